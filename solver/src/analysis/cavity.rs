//! The figures of a mode. Its Q comes from the losses that its loss-free fields would suffer.

use serde::Serialize;

use super::beam::Beam;
use super::walls::WallFields;
use crate::eigen::{Eigenpair, Space};
use crate::mesh::Group;
use crate::physics::Problem;
use crate::units::IMPEDANCE;

/// The estimated error from which on a mode is not resolved.
const UNRESOLVED: f64 = 0.01;

/// One resonance.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mode {
    /// The frequency in hertz.
    pub frequency_hz: f64,
    /// `ω / c` in inverse mesh units.
    pub wavenumber: f64,
    /// `‖A e - k² e‖ / ‖k² e‖` for the discrete operator `A`. The frequency is off by about its square, or less.
    pub residual: f64,
    /// The share of the magnetic energy that sits in the face unknowns. It grows with the error of the mode.
    pub face_energy_share: f64,
    /// Whether the estimated error is below 1%.
    pub resolved: bool,
    /// The quality factor by perturbation, if the case has losses.
    pub q: Option<f64>,
    /// How far the frequency may be from the true one, relatively. It takes flat facets for the true geometry, and
    /// leaves out the shift that losses cause.
    pub estimated_error: f64,
    /// `V² / (ω U)`, if the case has a beam. `V` is what a charge gains that crosses at the speed of light.
    pub r_over_q_ohm: Option<f64>,
    /// That voltage, when the mode holds one joule.
    pub voltage_v: Option<f64>,
    /// The Q of the walls times their surface resistance. If some have a conductivity, the others do not count.
    pub geometry_factor_ohm: Option<f64>,
    /// The largest `E` on those walls, when the mode holds one joule. With a sharp edge there is none.
    pub peak_surface_e_v_per_m: Option<f64>,
    /// Likewise `H`.
    pub peak_surface_h_a_per_m: Option<f64>,
    /// For each group of elements.
    pub regions: Vec<Share>,
    /// For each group of faces that has a lossy wall.
    pub surfaces: Vec<Share>,
    #[serde(skip)]
    pub(crate) is_spurious: bool,
}

/// The part that a group has in a mode.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Share {
    /// Its name, or else its number.
    pub name: String,
    /// Of the electric energy.
    pub electric_energy: f64,
    /// Of the magnetic energy.
    pub magnetic_energy: f64,
    /// Of all that is lost, if anything is.
    pub loss: Option<f64>,
}

impl Mode {
    /// `space` holds its fields, with `E` and `H` of unit norm.
    pub(crate) fn new(
        problem: &Problem,
        beam: Option<&Beam>,
        space: &Space,
        pair: &Eigenpair,
        estimated_error: f64,
    ) -> Self {
        let (wavenumber, one_joule) = (pair.wavenumber, problem.units.one_joule());
        let [electric, magnetic] = [&space.e, &space.h].map(|field| space.operator.energies(problem, field));
        let walls = WallFields::new(problem, space, wavenumber);
        let in_element = |element: usize| {
            let material = problem.material(element);
            electric[element] * (material.loss_tangent + material.relaxation / wavenumber)
        };
        let loss = (0..problem.elements()).map(in_element).chain(walls.losses.values().copied()).sum::<f64>();
        let share = |part: f64| (loss > 0.0).then_some(part / loss);
        let totals = [&electric, &magnetic].map(|all| all.iter().sum::<f64>().max(f64::MIN_POSITIVE));
        let region = |group: &Group<usize>| {
            let sum = |part: &dyn Fn(usize) -> f64| group.members.iter().map(|&element| part(element)).sum::<f64>();
            let [electric_energy, magnetic_energy] =
                [sum(&|at| electric[at]) / totals[0], sum(&|at| magnetic[at]) / totals[1]];
            Share { name: group.label(), electric_energy, magnetic_energy, loss: share(sum(&in_element)) }
        };
        let surface = |group: &Group<_>| {
            let part = group.members.iter().filter_map(|side| walls.losses.get(side).copied()).reduce(|a, b| a + b)?;
            Some(Share { name: group.label(), electric_energy: 0.0, magnetic_energy: 0.0, loss: share(part) })
        };
        let voltage = beam.map(|beam| beam.voltage(problem, space, wavenumber));
        let has_walls = walls.square > 0.0;
        let peak = |value: f64| (has_walls && problem.sharp_edges.fans.is_empty()).then_some(value * one_joule);
        Self {
            frequency_hz: problem.units.hertz(wavenumber),
            wavenumber,
            residual: pair.residual,
            face_energy_share: pair.face_share,
            resolved: estimated_error < UNRESOLVED,
            q: problem.is_lossy().then(|| loss.recip()),
            estimated_error,
            r_over_q_ohm: voltage.map(|voltage| 2.0 * IMPEDANCE * voltage * voltage / wavenumber),
            voltage_v: voltage.map(|voltage| voltage * one_joule * problem.units.metres),
            geometry_factor_ohm: has_walls.then(|| IMPEDANCE * wavenumber / walls.square),
            peak_surface_e_v_per_m: peak(walls.peaks[0]),
            peak_surface_h_a_per_m: peak(walls.peaks[1] / IMPEDANCE),
            regions: problem.mesh.regions.iter().map(region).collect(),
            surfaces: problem.mesh.surfaces.iter().filter_map(surface).collect(),
            is_spurious: pair.is_spurious(),
        }
    }
}
