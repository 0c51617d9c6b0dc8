//! Whether each gap of a lumped port or element is a short rectangle between two conductors.

use std::collections::HashSet;
use std::f64::consts::TAU;

use itertools::Itertools;

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::mesh::{PatchEdge, Point, Side, describe};
use crate::physics::{Gap, Wall};

/// By how much of its length a lumped port may differ from a rectangle: silently, and at all. The error of its
/// resistance is about twice that.
const MISFITS: [f64; 2] = [0.01, 0.1];
/// The share of each end that must lie on a conductor: for silence, and at all.
const CONTACTS: [f64; 2] = [0.99, 0.8];
/// An edge of the rim is an end if the current crosses it at more than this sine.
const END_SINE: f64 = 0.3;
/// The pieces of one port act as one only within this share of a wavelength.
const COMPACT: f64 = 0.05;
/// In wavelengths.
const LONGEST: f64 = 0.25;

/// How a lumped port lies to the conductors, for a direction of its current.
struct Seat {
    /// The share of the length that the mean path of the current falls short of.
    shortfall: f64,
    /// The least share of an end that lies on a conductor.
    contact: f64,
    /// The conductor that is farthest from the ends: that distance over the length, and where it is.
    short: (f64, Point),
}

impl Seat {
    fn is_sound(&self) -> bool {
        self.shortfall.max(self.short.0) <= MISFITS[0] && self.contact >= CONTACTS[0]
    }
}

/// The lowest and the highest coordinate along a direction.
fn reach(edges: &[PatchEdge], direction: Point) -> [f64; 2] {
    let heights = edges.iter().flat_map(|edge| edge.ends).map(|point| point.dot(&direction));
    heights.minmax().into_option().unwrap_or_default().into()
}

impl Review<'_> {
    fn seat(&self, port: &Gap, direction: Point, edges: &[PatchEdge], sheets: &HashSet<Side>) -> Seat {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let [low, high] = reach(edges, direction);
        let is_wall = |edge: &PatchEdge| edge.fans.iter().any(|fan| problem.conducts(fan.end));
        // The current may also go on through another port, or through a material that conducts.
        let is_terminal = |edge: &PatchEdge| {
            edge.fans.iter().any(|fan| {
                sheets.contains(&fan.end) && port.sides.binary_search(&fan.end).is_err()
                    || fan.members.iter().any(|member| problem.material(member.0).relaxation * (high - low) >= 1.0)
            })
        };
        // For either end, its width and the part of that on a conductor.
        let (mut widths, mut short) = ([[0.0; 2]; 2], (0.0, Point::zeros()));
        for edge in edges {
            let crossing = edge.outward.map_or(0.0, |outward| outward.dot(&direction));
            let (end, width) = (&mut widths[usize::from(crossing > 0.0)], crossing.abs() * edge.length());
            *end = [end[0] + width, end[1] + width * f64::from(is_wall(edge) || is_terminal(edge))];
            let [a, b] = edge.ends.map(|point| (point.dot(&direction) - low) / (high - low));
            let depth = 0.5 - (0.5f64.clamp(a.min(b), a.max(b)) - 0.5).abs();
            if crossing.abs() < END_SINE && is_wall(edge) && depth > short.0 {
                short = (depth, edge.middle());
            }
        }
        let area = mesh.flat_area(mesh.faces_of(&port.sides));
        Seat {
            shortfall: 1.0 - area / ((high - low) * widths[0][0]),
            contact: widths.iter().map(|[width, held]| held / width.max(f64::MIN_POSITIVE)).fold(1.0, f64::min),
            short,
        }
    }

    pub(super) fn lumped(&mut self, port: &Gap, name: &str, edges: &[PatchEdge], sheets: &HashSet<Side>) -> Result<()> {
        let direction = port.field.normalize();
        let (mesh, seat) = (&self.problem.mesh, self.seat(port, direction, edges, sheets));
        let is_in_port =
            |axis: &Point| port.sides.iter().all(|&side| mesh.flat_normal(side).normalize().dot(axis).abs() < 1e-6);
        let mut axes = (0..3).map(|axis| Point::ith(axis, 1.0)).filter(|axis| !seat.is_sound() && is_in_port(axis));
        let better = axes.find(|&axis| self.seat(port, axis, edges, sheets).is_sound());
        let remedy = |otherwise: &str| {
            better.map_or(otherwise.into(), |axis| format!("did you mean direction = [{}]?", axis.iter().join(", ")))
        };
        const REACH: &str =
            "let each end lie on a \"pec\" surface or a metal over its whole width, and share its nodes";
        const SHAPE: &str = "make it a rectangle or the mantle of a cylinder; or leave `direction` out, and the field \
            follows from the conductors";
        let (contact, (depth, place)) = (100.0 * seat.contact, seat.short);
        if seat.contact < 1.0 - CONTACTS[0] {
            refuse!("the `direction` of {name} joins no two conductors, so its current has no path; {}", remedy(REACH));
        }
        if seat.shortfall > MISFITS[1] {
            refuse!(
                "{name} is not a rectangle with its `direction` along a side, so its field would not be uniform; {}",
                remedy(SHAPE)
            );
        }
        if depth > MISFITS[1] {
            refuse!(
                "a conductor crosses {name} or runs along its side, at {}, and shorts it; only its two ends may touch \
                 conductors, so make outer faces beside it \"pmc\", or move it into the mesh",
                describe(&place)
            );
        }
        if seat.contact < CONTACTS[1] {
            refuse!("only {contact:.0}% of an end of {name} lies on a conductor; {}", remedy(REACH));
        }
        if seat.contact < CONTACTS[0] {
            self.warn(format!(
                "only {contact:.0}% of an end of {name} lies on a conductor, so it absorbs power; {}",
                remedy(REACH)
            ));
        }
        let misfit = seat.shortfall.max(depth);
        if misfit > MISFITS[0] {
            self.warn(format!(
                "{name} is not quite a rectangle between its conductors, so its resistance is off by up to {:.0}%; {}",
                100.0 * ((1.0 - misfit).powi(-2) - 1.0),
                remedy("make it narrower, or give it straight ends")
            ));
        }
        self.compactness(port, name, direction, edges);
        Ok(())
    }

    fn compactness(&mut self, port: &Gap, name: &str, direction: Point, edges: &[PatchEdge]) {
        let (problem, mesh) = (self.problem, &self.problem.mesh);
        let per_length = self.settings.highest_wavenumber(problem).unwrap_or(0.0) / TAU;
        let centres =
            mesh.patches(&port.sides).iter().map(|sides| mesh.shape(sides[0].element()).centre()).collect_vec();
        if centres.iter().any(|centre| (centre - centres[0]).norm() * per_length > COMPACT) {
            self.warn(format!(
                "{name} is in {} pieces that lie apart, and acts as if ideal wires joined them; give each its own \
                 [[port]] or [[lumped]]",
                centres.len()
            ));
        }
        // Between magnetic walls the field is uniform at any size.
        let mut flanks =
            edges.iter().filter(|edge| edge.outward.is_some_and(|out| out.dot(&direction).abs() < END_SINE));
        let is_confined = flanks.all(|edge| problem.wall(edge.fans[0].end) == Some(Wall::Magnetic));
        let [low, high] = reach(edges, direction);
        if (high - low) * per_length > LONGEST && !is_confined {
            self.warn(format!(
                "{name} is {:.1} wavelengths long, too much for a uniform field; make it a short gap, and the rest a \
                 conductor",
                (high - low) * per_length
            ));
        }
    }
}
