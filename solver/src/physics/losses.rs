//! The losses that act in time: fitted loss tangents and skins, dispersive media and lumped elements.

use std::collections::HashMap;

use super::{Band, Branch, Fit, Problem, Wall};
use crate::mesh::Side;

/// Below this, a loss tangent is lost in rounding.
const LEAST_TANGENT: f64 = 1e-12;

impl Problem {
    /// Without a band, loss tangents and skins do not act in time.
    pub fn fit_losses(&mut self, band: Option<Band>) {
        let mut fits = HashMap::new();
        for material in &mut self.materials {
            material.fit = match band.filter(|_| material.loss_tangent > LEAST_TANGENT) {
                Some(band) => {
                    let key @ [tangent, at] = [material.loss_tangent, material.quoted_at.unwrap_or(band.middle)];
                    fits.entry(key.map(f64::to_bits)).or_insert_with(|| Fit::loss_tangent(tangent, at, band)).clone()
                }
                None => Fit::ONE,
            };
        }
        self.skin = band.filter(|_| self.walls.values().any(|wall| wall.is_lossy())).map(Fit::skin);
        self.fitted_band = band.filter(|_| self.skin.is_some() || !fits.is_empty());
    }

    /// The conductivity of a wall whose skin acts in time. In a PML it does not.
    pub fn skin_on(&self, side: Side) -> Option<f64> {
        let (element, wall) = (side.element(), *self.skin.as_ref().and(self.walls.get(&side))?);
        let has_field = !self.layers.rates.contains_key(&element) && self.material(element).metal.is_none();
        match wall {
            Wall::Electric { conductivity } if wall.is_lossy() && has_field => Some(conductivity),
            _ => None,
        }
    }

    /// Whether a material has poles of its own, or there is a lumped element.
    pub fn has_circuits(&self) -> bool {
        self.given_branches().next().is_some()
    }

    /// For how long a lumped element may go on adding to a transform, as it discharges into the ports. A large capacitor
    /// or coil does that with little energy and no voltage to speak of, but decides S at low frequencies.
    pub fn discharge_time(&self, wavenumber: f64) -> f64 {
        let resistances = || self.ports.iter().map(|port| port.gap * port.gap / port.admittance);
        let [in_series, in_parallel] = [resistances().sum(), resistances().map(f64::recip).sum::<f64>().recip()];
        let time = |&Branch { resistance, inductance, elastance }: &Branch| {
            let of_capacitor = if elastance > 0.0 { (resistance + in_series) / elastance } else { 0.0 };
            of_capacitor.max(inductance / (resistance + in_parallel))
        };
        self.lumped.iter().flat_map(|element| &element.branches).map(time).fold(0.0, f64::max).min(wavenumber.recip())
    }

    /// Whether a material, a wall or a lumped element turns energy into heat in time.
    pub fn heats(&self) -> bool {
        self.fitted_band.is_some()
            || self.given_branches().any(|branch| branch.resistance > 0.0)
            || self.materials.iter().any(|material| material.relaxation > 0.0 && material.metal.is_none())
    }

    fn given_branches(&self) -> impl Iterator<Item = &Branch> {
        let poles = self.materials.iter().flat_map(|material| &material.poles);
        poles.chain(self.lumped.iter().flat_map(|element| &element.branches))
    }
}
