//! Whether a far field, and the plane waves, mean what they are taken for.

use super::findings::{Review, Task};
use crate::error::{Result, refuse};
use crate::mesh::Side;
use crate::physics::{Enclosure, Wall};

/// The share of its peak that the source's spectrum must have at a frequency: for silence, and at all.
const COVERED: [f64; 2] = [1e-3, 1e-6];

impl Review<'_> {
    pub(super) fn far_field(&mut self, task: Task) -> Result<()> {
        let problem = self.problem;
        // In a closed box, the walls are outside any surface.
        if let Some(body) =
            problem.plane_waves.iter().filter(|_| problem.is_open()).find_map(|wave| self.outside(&wave.surface))
        {
            self.warn(format!(
                "{body} lies outside the surface of the plane wave, which does not light it; enclose it"
            ));
        }
        let Some(radiation) = &self.settings.radiation else { return Ok(()) };
        if let Some(body) = self.outside(&radiation.surface) {
            self.warn(format!(
                "{body} lies outside the surface of the far field, which takes all beyond it for free space; enclose \
                 every body, and give every outer face a PML or an \"absorbing\" wall"
            ));
        }
        let lowest = radiation.wavenumbers.iter().copied().fold(f64::INFINITY, f64::min);
        let pulse =
            self.settings.sweep.as_ref().filter(|_| task == Task::Sweep).map(|sweep| sweep.pulse(problem.units));
        let (source, remedy) = match pulse {
            Some(_) => ("the pulse of the sweep", "keep its `frequencies` between `start` and `stop`"),
            None => ("the first waveform", "widen its band, or change the far field's `frequencies`"),
        };
        let waveform = pulse.as_ref().or(problem.waveforms().next());
        if let Some((wavenumber, share)) = waveform.map(|waveform| waveform.weakest(&radiation.wavenumbers)) {
            let message = format!(
                "the far field at {} is outside the band of {source}, whose spectrum is below {:.0e} of its peak \
                 there; {remedy}",
                self.hertz(wavenumber),
                COVERED[usize::from(share < COVERED[1])]
            );
            if share < COVERED[1] {
                refuse!(
                    "{message}{}",
                    if self.is_too_slow(wavenumber) { self.hint(&[wavenumber]) } else { String::new() }
                );
            } else if share < COVERED[0] {
                self.warn(message);
            }
        }
        self.slow_frequency("the far field", lowest);
        Ok(())
    }

    /// A wall or another material outside the surface, and not in the PML.
    fn outside(&self, surface: &Enclosure) -> Option<String> {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let in_layer = |element: usize| problem.layers.rates.contains_key(&element);
        let is_ground = |element: usize| {
            problem.material(element).metal.is_some()
                && surface.mirrors.iter().any(|own| own.height(&mesh.shape(element).centre()) < 0.0)
        };
        let mut outer = (0..problem.elements())
            .filter(|&element| !surface.inside[element] && !in_layer(element) && !is_ground(element));
        outer.find_map(|element| {
            let is_mirror = |side: Side| surface.mirrors.iter().any(|mirror| mirror.holds(problem.matter(), side));
            let reflects =
                |&side: &Side| problem.wall(side).is_some_and(|wall| wall != Wall::Absorbing && !is_mirror(side));
            let wall = (0..4).map(|face| Side::new(element, face)).find(reflects);
            let material = || format!("the material of {}", mesh.describe(element));
            wall.map(|side| format!("a wall, {},", mesh.describe_face(side)))
                .or_else(|| (problem.medium(element) != Some(surface.medium)).then(material))
        })
    }
}
