//! What the terminal and the report both say about a case.

use std::path::Path;

use super::console::Console;
use crate::case::{Case, Integrator};
use crate::mesh::{EDGES, describe};
use crate::operator::Census;
use crate::output::Report;
use crate::parallel;
use crate::physics::{Wall, Waveform};
use crate::time::Simulation;
use crate::units::with_prefix;

/// With fewer points in a wavelength, errors are of the order of ten per cent.
const FEWEST_POINTS: f64 = 4.0;
/// The stability limit of the fourth-order integrator over that of leapfrog: the root of `x³ / 6 - x = 1`.
const FOURTH_ORDER_LIMIT: f64 = 2.847;

pub(super) type Facts = Vec<(&'static str, String)>;

pub(super) fn of_case(case: &Case) -> Facts {
    let curved = (0..case.elements()).filter(|&element| case.mesh.is_curved(element)).count();
    let [low, high] = case.mesh.bounds(0..case.elements());
    let sides: Vec<_> = (high - low).iter().map(|side| with_prefix(side * case.units.metres, 3, "m")).collect();
    let sharp = match case.sharp_edges.count() {
        0 => "none".into(),
        count => format!("{count}, in {} elements; {}", case.sharp_edges.marks.len(), case.edges().name()),
    };
    vec![
        ("elements", format!("{}, of which {curved} are curved", case.elements())),
        ("size", sides.join(" x ")),
        ("sharp edges", sharp),
        ("order", format!("{}, with {} unknowns of E and H", case.order, Census::new(case).unknowns())),
    ]
}

pub(super) fn of_simulation(simulation: &Simulation) -> Facts {
    let (case, mut facts) = (simulation.case, of_case(simulation.case));
    let step = with_prefix(simulation.time_step(), 4, "s");
    facts.push((
        "time step",
        format!(
            "{step}, {:.3} of leapfrog's limit; {}",
            simulation.step / simulation.limit,
            case.timing.integrator.name()
        ),
    ));
    let threads = rayon::current_num_threads();
    facts.push((
        "machine",
        format!("{}; ranks: {}; threads in each: {threads}", simulation.operator.isa.name(), parallel::size()),
    ));
    facts
}

/// The highest wavenumber that the case asks about.
pub(super) fn highest_wavenumber(case: &Case) -> Option<f64> {
    let far = case.radiation.iter().flat_map(|radiation| radiation.wavenumbers.iter().copied());
    let asked = case.sweep.iter().map(|sweep| case.units.wavenumber(sweep.ends()[1])).chain(far).reduce(f64::max);
    asked.or_else(|| case.waveforms().map(Waveform::highest).reduce(f64::max))
}

/// The points in a wavelength at the wavenumber 1, in the element that has the fewest: the order for each mean edge.
pub(super) fn resolution(case: &Case) -> f64 {
    let optical_edge = |element: usize| {
        let shape = case.mesh.shape(element);
        EDGES.iter().map(|&[a, b]| (shape.corners[a] - shape.corners[b]).norm() / 6.0).sum::<f64>()
            * case.material(element).index(&shape.centre())
    };
    let outside_layers = (0..case.elements()).filter(|element| !case.layers.rates.contains_key(element));
    std::f64::consts::TAU * case.order as f64 / outside_layers.map(optical_edge).fold(0.0, f64::max)
}

/// About what would spoil a run in the time domain. `steps` tells whether one is about to start.
pub(super) fn warn(simulation: &Simulation, steps: bool, console: &mut Console) {
    let case = simulation.case;
    let reach = if case.timing.integrator == Integrator::FourthOrder { FOURTH_ORDER_LIMIT } else { 1.0 };
    if simulation.step > reach * simulation.limit {
        console.warn("the time step is above the stability limit, so the fields will grow without bound");
    }
    if let Some(wavenumber) =
        highest_wavenumber(case).filter(|wavenumber| resolution(case) / wavenumber < FEWEST_POINTS)
    {
        let (points, frequency) = (resolution(case) / wavenumber, with_prefix(case.units.hertz(wavenumber), 3, "Hz"));
        console.warn(format!("the coarsest element has only {points:.1} points per wavelength at {frequency}; raise the order, refine the mesh, or check `length_unit`"));
    }
    let has_lossy_wall = case.walls.values().any(|&wall| wall.conducts() && wall != Wall::PERFECT);
    if steps && (has_lossy_wall || case.materials.iter().any(|material| material.loss_tangent > 0.0)) {
        console.warn("a `loss_tangent`, and the `conductivity` of a wall or a metal, count in `modes` alone; in time they are free of loss");
    }
}

/// A report that opens with the warnings and the set-up.
pub(super) fn report(command: &str, input: &Path, case: &Case, mut facts: Facts, console: &Console) -> Report {
    let mut report =
        Report::new(&format!("holomax {command}: {}", input.file_name().unwrap_or_default().to_string_lossy()));
    console.warnings.iter().for_each(|warning| report.warning(warning));
    facts.extend(super::check::groups(case));
    let hertz = |wavenumber| with_prefix(case.units.hertz(wavenumber), 3, "Hz");
    let dipoles =
        case.dipoles.iter().map(|dipole| (format!("a dipole at {}", describe(&dipole.position)), &dipole.waveform));
    let waves = case
        .plane_waves
        .iter()
        .map(|wave| (format!("a plane wave along {}", describe(&wave.slowness.normalize())), &wave.waveform));
    facts.extend(
        dipoles
            .chain(waves)
            .map(|(source, waveform)| ("source", format!("{source}, up to {}", hertz(waveform.highest())))),
    );
    report.heading("Set-up");
    report.facts(&facts);
    report
}
