//! Between SI and the solver's units.
//!
//! The solver measures lengths in mesh units, and times in the time that light takes for one of them. It stores `E` in
//! V/m, and `Z0 H` in place of `H`, so that the vacuum has `ε = μ = 1`.

use std::f64::consts::TAU;

/// The speed of light in m/s.
pub(crate) const LIGHT: f64 = 299_792_458.0;
/// The impedance of the vacuum in ohms (CODATA 2022).
pub(crate) const IMPEDANCE: f64 = 376.730_313_412;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Units {
    /// The length of one mesh unit.
    pub metres: f64,
}

impl Units {
    pub fn time(self, seconds: f64) -> f64 {
        seconds * LIGHT / self.metres
    }

    pub fn seconds(self, time: f64) -> f64 {
        time * self.metres / LIGHT
    }

    pub fn wavenumber(self, hertz: f64) -> f64 {
        TAU * self.seconds(hertz)
    }

    pub fn hertz(self, wavenumber: f64) -> f64 {
        self.time(wavenumber) / TAU
    }

    pub fn conductivity(self, siemens_per_metre: f64) -> f64 {
        siemens_per_metre * IMPEDANCE * self.metres
    }

    /// The factor on fields of unit norm that gives a mode one joule.
    pub fn one_joule(self) -> f64 {
        self.joules(0.5).sqrt().recip()
    }

    pub fn joules(self, energy: f64) -> f64 {
        energy * self.metres.powi(3) / (IMPEDANCE * LIGHT)
    }
}

/// Such as `2.4 GHz`, to this many digits.
pub(crate) fn with_prefix(value: f64, digits: usize, unit: &str) -> String {
    const PREFIXES: [&str; 12] = ["a", "f", "p", "n", "µ", "m", "", "k", "M", "G", "T", "P"];
    let rounded: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    let exponent = rounded.abs().log10().floor();
    let thousands = (exponent / 3.0).floor();
    match PREFIXES.get((thousands + 6.0) as usize).filter(|_| thousands >= -6.0) {
        Some(prefix) => {
            let decimals = (digits - 1).saturating_sub((exponent - 3.0 * thousands) as usize);
            format!("{:.decimals$} {prefix}{unit}", rounded / 1000f64.powf(thousands))
        }
        None if value == 0.0 => format!("0 {unit}"),
        None => format!("{value:.0$e} {unit}", digits - 1),
    }
}

/// The digits of a value up to the first that a relative error touches, from 2 to 10.
pub(crate) fn meaningful_digits(value: f64, error: f64) -> usize {
    let [first, last] = [value, value * error].map(|value| value.abs().log10().floor());
    ((first - last + 1.0) as usize).clamp(2, 10)
}

/// To its [`meaningful_digits`].
pub(crate) fn rounded(value: f64, error: f64) -> String {
    let digits = meaningful_digits(value, error);
    let text = format!("{value:.0$e}", digits - 1);
    match text.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        // Zeros before the point would pass for digits.
        Some(exponent @ -4..) if exponent < digits as i32 => {
            format!("{value:.0$}", (digits as i32 - 1 - exponent) as usize)
        }
        _ => text,
    }
}

/// To so many digits, so that the last bits of an estimate, which depend on the partition, do not reach the results.
pub(crate) fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

#[cfg(test)]
#[test]
fn rounding() {
    let cases =
        [(3.27081, 4e-3, "3.27"), (0.068551, 1e-3, "0.06855"), (23456.7, 0.02, "2.35e4"), (9.996, 2e-3, "10.0")];
    for (value, error, expected) in cases {
        assert_eq!(rounded(value, error), expected);
    }
}

#[cfg(test)]
#[test]
fn prefixes() {
    let cases =
        [(2.4e9, "2.40 GHz"), (999.9, "1.00 kHz"), (-1.25e-7, "-125 nHz"), (0.0, "0 Hz"), (1e-30, "1.00e-30 Hz")];
    for (value, expected) in cases {
        assert_eq!(with_prefix(value, 3, "Hz"), expected);
    }
}
