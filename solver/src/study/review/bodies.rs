//! Whether the mesh and its walls are the bodies that were drawn.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::mesh::{Group, Pieces, Side};
use crate::physics::Problem;

const JOIN: &str = "join the volumes (Coherence or BooleanFragments) and mesh again";

impl Review<'_> {
    pub(super) fn bodies(&mut self) -> Result<()> {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let pieces = mesh.pieces(|_| false);
        if let Some((side, other)) = mesh.first_overlap(&pieces) {
            refuse!(
                "the volumes overlap: {} lies inside {}, and neither would see the other; {JOIN}",
                mesh.describe_face(side),
                mesh.describe(other)
            );
        }
        let touch = |(side, other): (Side, usize)| {
            format!(
                "{} touches element {} without sharing its nodes",
                mesh.describe_face(side),
                mesh.elements[other].tag
            )
        };
        if let Some(contact) = mesh.first_contact(&problem.default_walls().collect_vec()) {
            refuse!(
                "{}, so it would act as a wall; {JOIN}, or name the surface in a [[boundary]] if a wall is meant",
                touch(contact)
            );
        }
        if let [_, (second, _), ..] = pieces.all[..] {
            let apart = mesh.boundary().filter(|side| pieces.of[side.element()] > 0).collect_vec();
            let place =
                mesh.first_contact(&apart).map_or_else(|| format!("the second holds {}", mesh.describe(second)), touch);
            self.warn(format!(
                "the mesh is in {} pieces, and no field passes between them: {place}; if they are one space, close any \
                 gap, {JOIN}",
                pieces.all.len()
            ));
        }
        let periodic = mesh.periodic.iter().filter(|side| !problem.walls.contains_key(side));
        self.warn_of(
            periodic.map(|&side| mesh.describe_face(side)),
            "is periodic in the mesh, but acts as a \"pec\" wall",
            "periodic boundaries are not supported, so cut the cell at its planes of symmetry, and name the faces in a \
             [[boundary]] as \"pec\" or \"pmc\"",
        );
        self.sealed_materials();
        self.layers();
        Ok(())
    }

    /// A PML is matched to its own material, and is a vacuum like any region that has none.
    fn layers(&mut self) {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let sides = iproduct!(problem.layers.rates.keys(), 0..4).map(|(&element, face)| Side::new(element, face));
        let differs = |&side: &Side| {
            let inner = mesh.across(side).map(Side::element).filter(|inner| !problem.layers.rates.contains_key(inner));
            let (own, inner) = (problem.material(side.element()), inner.filter(|_| problem.wall(side).is_none()));
            let inner = inner.map(|inner| problem.material(inner)).filter(|inner| inner.numbers().is_some());
            inner.is_some_and(|inner| inner.numbers() != own.numbers() || inner.poles != own.poles)
        };
        self.warn_of(
            sides.filter(differs).map(|side| mesh.describe_face(side)),
            "parts the PML from another material, and so reflects",
            "carry that material on through the PML, or leave some space between them",
        );
    }

    /// A group of all surfaces makes a wall of every interface too.
    fn sealed_materials(&mut self) {
        let problem = self.problem;
        let is_inner_wall = |side: Side| problem.conducts(side) && problem.mesh.across(side).is_some();
        if !problem.walls.keys().any(|&side| is_inner_wall(side)) {
            return;
        }
        let chambers = problem.chambers();
        let ports = problem.ports.iter().flat_map(|port| &port.sides).map(|side| side.element());
        let dipoles = problem.dipoles.iter().flat_map(|dipole| problem.site(&dipole.position).elements);
        let used: BTreeSet<_> =
            ports.chain(dipoles.map(|found| found.0)).map(|element| chambers.of[element]).chain([0]).collect();
        let in_use = (0..problem.elements()).filter(|&element| used.contains(&chambers.of[element]));
        let seen: BTreeSet<_> = in_use.map(|element| problem.material_of[element]).chain([0]).collect();
        let seals = |side: &&Side| {
            let element = side.element();
            is_inner_wall(**side)
                && !seen.contains(&problem.material_of[element])
                && problem.material(element).relaxation == 0.0
        };
        let mut outer_groups =
            problem.mesh.surfaces.iter().filter(|group| bounds_main_chamber(problem, &chambers, group));
        if let Some((group, side)) = outer_groups.find_map(|group| Some((group, group.members.iter().find(seals)?))) {
            self.warn(format!(
                "the material of {} is walled off from the rest, because the surface `{}` holds its faces as well as \
                 outer ones; take the inner faces out of that group",
                problem.mesh.describe(side.element()),
                group.label()
            ));
        }
    }
}

fn bounds_main_chamber(problem: &Problem, chambers: &Pieces, group: &Group<Side>) -> bool {
    group.members.iter().any(|&side| problem.mesh.across(side).is_none() && chambers.of[side.element()] == 0)
}

/// For each element, whether it lies within a conducting skin of its own, like the inside of a metal part.
pub(crate) fn solids(problem: &Problem) -> Vec<bool> {
    let chambers = problem.chambers();
    let skins = problem.mesh.surfaces.iter().filter(|group| !bounds_main_chamber(problem, &chambers, group));
    let skin: BTreeSet<Side> = skins.flat_map(|group| &group.members).copied().collect();
    let is_skin = |side: &Side| skin.contains(side) && problem.walls.get(side).is_some_and(|wall| wall.conducts());
    let other_walls = problem.mesh.sides().filter(|side| problem.wall(*side).is_some() && !is_skin(side));
    let hollow: BTreeSet<_> = other_walls.map(|side| chambers.of[side.element()]).chain([0]).collect();
    chambers.of.iter().map(|chamber| !hollow.contains(chamber)).collect()
}
