//! Whether dipoles, probes and the beam lie where there is a field to drive or to read.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::findings::Review;
use crate::mesh::{NEAR_WALL, describe};
use crate::physics::{Site, Wall};

/// A wall that leaves less than this share of a dipole's moment shorts it.
const LEAST_LEFT: f64 = 0.3;

impl Review<'_> {
    pub(super) fn beam(&mut self) {
        if self.settings.beam.as_ref().is_some_and(|beam| beam.is_on_a_mirror()) {
            self.warn(
                "the beam runs along a \"pmc\" wall, and R/Q counts only the energy in the mesh; if that is a half or a \
                 quarter of the cavity, divide R/Q by 2 or 4",
            );
        }
    }

    pub(super) fn points(&mut self) {
        let problem = self.problem;
        let dipoles = problem.dipoles.iter().map(|dipole| {
            (format!("the dipole at {}", describe(&dipole.position)), problem.site_within(&dipole.position, NEAR_WALL))
        });
        let probes = self
            .settings
            .probes
            .iter()
            .map(|probe| (format!("the probe `{}`", probe.name), problem.site(&probe.position)));
        let (dipoles, probes) = (dipoles.collect_vec(), probes.collect_vec());
        let those = |points: &[(String, Site)], has_fault: &dyn Fn(&Site) -> bool| {
            points.iter().filter(|point| has_fault(&point.1)).map(|point| point.0.clone()).collect_vec()
        };
        let is_in = |site: &Site, holds: &dyn Fn(usize) -> bool| site.elements.iter().all(|found| holds(found.0));
        for points in [&dipoles, &probes] {
            let in_layer = those(points, &|site| is_in(site, &|element| problem.layers.rates.contains_key(&element)));
            self.warn_of(
                in_layer,
                "lies in the PML, where the field is damped and not the true one",
                "move it inwards",
            );
            let on_edge = those(points, &|site| site.is_at_sharp_edge);
            self.warn_of(on_edge, "lies on a sharp edge, where the field has no finite value", "move it off the edge");
            let on_sheet = those(points, &|site| site.is_two_sided && !site.is_at_sharp_edge);
            self.warn_of(
                on_sheet,
                "lies on a sheet, and counts half for either side",
                "move it to the side that is meant",
            );
        }
        let in_metal = those(&dipoles, &|site| is_in(site, &|element| problem.material(element).metal.is_some()));
        self.warn_of(in_metal, "lies inside a metal, which shorts it", "move it out");
        let absorbed = those(&dipoles, &|site| site.walls.contains(&Wall::Absorbing));
        self.warn_of(absorbed, "lies on an absorbing wall, which takes its near field", "move it inwards");
        let shorted = problem
            .dipoles
            .iter()
            .zip(&dipoles)
            .filter(|(dipole, (_, site))| (site.free * dipole.moment).norm() < LEAST_LEFT * dipole.moment.norm());
        self.warn_of(
            shorted.map(|(_, (name, _))| name.clone()),
            "lies on a wall that shorts it",
            "it must stand upright on a \"pec\" wall and lie flat on a \"pmc\" one, so turn it or move it off the wall",
        );

        if problem.waveforms().next().is_none() || problem.initial.iter().any(Option::is_some) {
            return;
        }
        let chambers = problem.chambers();
        let ports = problem.ports.iter().filter(|port| port.drive.is_some()).flat_map(|port| &port.sides);
        let sides =
            ports.chain(problem.plane_waves.iter().flat_map(|wave| &wave.surface.sides)).map(|side| side.element());
        let sources = dipoles.iter().flat_map(|(_, site)| &site.elements).map(|found| found.0).chain(sides);
        let lit: BTreeSet<u32> = sources.map(|element| chambers.of[element]).collect();
        let is_dark = |element: usize| !lit.contains(&chambers.of[element]);
        let far =
            self.settings.radiation.iter().filter(|far| far.surface.sides.iter().all(|side| is_dark(side.element())));
        self.warn_of(
            those(&probes, &|site| is_in(site, &is_dark))
                .into_iter()
                .chain(far.map(|_| "the far field's surface".into())),
            "is walled off from every source, so its field stays zero",
            "check that neither lies inside a conductor",
        );
    }
}
