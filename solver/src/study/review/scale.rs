//! Values that are absurd for the mesh, mostly because a bare number is in SI units.

use std::f64::consts::TAU;

use itertools::Itertools;

use super::findings::Review;
use crate::error::{Result, refuse};
use crate::physics::Waveform;
use crate::time::Span;
use crate::units::with_prefix;

/// The size of the mesh in wavelengths that a sweep needs: for silence, and at all. Its steps grow with the inverse.
const SMALLEST: [f64; 2] = [1e-4, 1e-5];
/// A run in which light crosses the mesh more often than this takes billions of steps.
const MOST_CROSSINGS: f64 = 1e7;
/// A permittivity and a permeability below these are likely in F/m and H/m.
const ABSOLUTE: [f64; 2] = [1e-6, 1e-4];

/// Such as `"2.4 GHz"`, as it would be typed.
fn typed(value: f64, unit: &str) -> String {
    let text = with_prefix(value, 6, unit);
    let (number, unit) = text.split_once(' ').unwrap_or_default();
    format!("\"{} {unit}\"", number.parse::<f64>().unwrap_or(value))
}

/// The power of 1000 that brings a value nearest to what is likely.
fn thousands(value: f64, likely: f64) -> f64 {
    1000f64.powf(((likely / value).log10() / 3.0).round())
}

impl Review<'_> {
    fn wavelengths(&self, wavenumber: f64) -> f64 {
        wavenumber * self.problem.mesh.diameter() / TAU
    }

    pub(super) fn is_too_slow(&self, wavenumber: f64) -> bool {
        self.wavelengths(wavenumber) < SMALLEST[0]
    }

    /// The same digits with the prefix that makes the mesh about a wavelength long at the last of them.
    pub(super) fn hint(&self, wavenumbers: &[f64]) -> String {
        let factor = thousands(self.wavelengths(wavenumbers[wavenumbers.len() - 1]), 1.0);
        let values = wavenumbers.iter().map(|&wavenumber| typed(factor * self.problem.units.hertz(wavenumber), "Hz"));
        format!(". Bare numbers are in Hz; did you mean {}?", values.dedup().join(" to "))
    }

    fn too_slow(&self, subject: &str, wavenumber: f64) -> String {
        format!(
            "{subject} is at {}, where the mesh of {} is only {:.0e} wavelengths long",
            self.hertz(wavenumber),
            with_prefix(self.problem.mesh.diameter() * self.problem.units.metres, 3, "m"),
            self.wavelengths(wavenumber)
        )
    }

    pub(super) fn slow_frequency(&mut self, subject: &str, wavenumber: f64) {
        if wavenumber > 0.0 && self.is_too_slow(wavenumber) {
            self.warn(self.too_slow(subject, wavenumber) + &self.hint(&[wavenumber]));
        }
    }

    pub(super) fn target(&mut self, wavenumber: f64) {
        self.slow_frequency("the target of --near", wavenumber);
    }

    pub(super) fn slow_waveform(&mut self, name: &str, waveform: &Waveform) {
        let hint = match (waveform, waveform.carrier()) {
            (_, Some(carrier)) => self.hint(&[carrier]),
            (Waveform::Samples(_), _) => {
                ". Its times are in seconds, unless its header has a unit, such as `time (ns)`".into()
            }
            _ => ". Bare numbers are in seconds and Hz; give a unit, such as \"1 ns\" or \"1 GHz\"".into(),
        };
        self.warn(self.too_slow(name, waveform.carrier().unwrap_or(waveform.highest())) + &hint);
    }

    /// That of a sweep.
    pub(super) fn band(&mut self, [low, high]: [f64; 2]) -> Result<()> {
        let message = self.too_slow("the end of the sweep", high) + ", so its pulse would last for ages";
        let message = message + &self.hint(&[low, high]);
        if self.wavelengths(high) < SMALLEST[1] {
            refuse!("{message}");
        } else if self.is_too_slow(high) {
            self.warn(message);
        }
        self.check_resolved(low)
    }

    pub(super) fn duration(&mut self) {
        let Some(Span::Duration(duration)) = self.settings.timing.span else { return };
        let crossings = duration / self.problem.mesh.diameter();
        if crossings > MOST_CROSSINGS {
            self.warn(format!(
                "in the `duration` of {}, light crosses the mesh {crossings:.0e} times. Bare numbers are in seconds; \
                 did you mean {}?",
                self.seconds(duration),
                typed(thousands(crossings, 50.0) * self.problem.units.seconds(duration), "s")
            ));
        }
    }

    pub(super) fn materials(&mut self) {
        let problem = self.problem;
        for (kind, name) in ["permittivity", "permeability"].into_iter().enumerate() {
            let is_absolute = |&element: &usize| {
                let material = problem.material(element);
                [&material.permittivity, &material.permeability][kind].largest(&problem.mesh.shape(element).centre())
                    < ABSOLUTE[kind]
            };
            let firsts = (0..problem.elements()).unique_by(|&element| problem.material_of[element]);
            self.warn_of(
                firsts.filter(is_absolute).map(|element| format!("the {name} of {}", problem.mesh.describe(element))),
                &format!("is below {:.0e}", ABSOLUTE[kind]),
                "it is relative to that of the vacuum, and not in SI units",
            );
        }
    }
}
