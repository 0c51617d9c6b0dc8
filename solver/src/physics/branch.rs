//! A resistor, a coil and a capacitor in series.
//!
//! A lumped element is a few of these side by side. So is a dispersive medium, with the field for the voltage and the
//! polarisation for the charge: Debye's has no coil, Drude's no capacitor, and Lorentz's all three.

use num_complex::Complex;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Branch {
    pub resistance: f64,
    pub inductance: f64,
    /// The inverse of the capacitance.
    pub elastance: f64,
}

/// A capacitor, and beside it a branch in the variables `u` and `w` whose squares are twice its energies:
///
/// ```text
/// du/dt = coupling V - damping u - frequency w,        dw/dt = frequency u,        current = coupling u.
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tamed {
    pub capacitance: f64,
    pub coupling: f64,
    pub damping: f64,
    pub frequency: f64,
}

impl Branch {
    /// With the susceptibility `strength / (1 + s time)`.
    pub fn debye(strength: f64, time: f64) -> Self {
        Self { resistance: time, inductance: 0.0, elastance: 1.0 }.times(strength)
    }

    /// `plasma² / (s² + s damping)`.
    pub fn drude(plasma: f64, damping: f64) -> Self {
        Self { resistance: damping, inductance: 1.0, elastance: 0.0 }.times(plasma * plasma)
    }

    /// `strength centre² / (s² + s damping + centre²)`.
    pub fn lorentz(strength: f64, centre: f64, damping: f64) -> Self {
        Self { resistance: damping, inductance: 1.0, elastance: centre * centre }.times(strength * centre * centre)
    }

    /// With so many times the admittance.
    pub fn times(self, factor: f64) -> Self {
        let [resistance, inductance, elastance] =
            [self.resistance, self.inductance, self.elastance].map(|part| part / factor);
        Self { resistance, inductance, elastance }
    }

    /// The charge over the voltage.
    pub fn susceptibility(&self, wavenumber: f64) -> Complex<f64> {
        Complex::new(self.elastance - wavenumber * wavenumber * self.inductance, wavenumber * self.resistance).inv()
    }

    /// A passive circuit that has the same admittance to second order in `ω lag`, and the same resonance, but rings no
    /// faster than `1 / lag`. So leapfrog can step it however stiff the branch is.
    ///
    /// Taking a capacitor `C` out of the branch leaves, with `d = 1 - C elastance`, the elastance over `d`, the
    /// resistance over `d²` and the coil `L / d + C R² / d³`. `C` is the one with which that rings at `1 / lag`.
    pub fn tamed(&self, lag: f64) -> Tamed {
        let Self { resistance, inductance, elastance } = *self;
        if resistance == 0.0 && inductance <= elastance * lag * lag {
            return Tamed { capacitance: elastance.recip(), ..Tamed::default() };
        }
        // `C / d`, which the square of the ringing time rises with.
        let ratio = if resistance == 0.0 {
            lag * lag / (inductance - elastance * lag * lag)
        } else {
            let ringing = |ratio: f64| inductance * ratio / (1.0 + elastance * ratio) + (ratio * resistance).powi(2);
            let (mut low, mut high) = ((lag * lag / inductance).min(lag / resistance) / 2.0, lag / resistance);
            for _ in 0..64 {
                let middle = low.sqrt() * high.sqrt();
                *if ringing(middle) < lag * lag { &mut low } else { &mut high } = middle;
            }
            high
        };
        let rest = (1.0 + elastance * ratio).recip();
        let capacitance = ratio * rest;
        Tamed {
            capacitance,
            coupling: (capacitance * rest).sqrt() / lag,
            damping: resistance * ratio / (lag * lag),
            frequency: (elastance * capacitance).sqrt() / lag,
        }
    }
}

#[cfg(test)]
#[test]
fn a_tamed_branch_keeps_its_response_at_any_stiffness() {
    let (lag, parts) = (0.01, [0.0, 1e-9, 1e-4, 1e-2, 0.3, 1e3, 1e9]);
    for (resistance, inductance, elastance) in itertools::iproduct!(parts, parts, parts).skip(1) {
        let branch = Branch { resistance, inductance, elastance };
        let Tamed { capacitance, coupling, damping, frequency } = branch.tamed(lag);
        assert!(coupling * coupling / capacitance + frequency * frequency < 1.000001 / (lag * lag), "{branch:?}");
        for k in [0.2, 0.7, 2.0] {
            let found = capacitance + coupling * coupling / Complex::new(frequency * frequency - k * k, k * damping);
            assert!((found / branch.susceptibility(k) - 1.0).norm() < 2.0 * (k * lag).powi(2), "{branch:?} at {k}");
        }
    }
}
