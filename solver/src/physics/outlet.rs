//! The end of a guide that should go on for ever.
//!
//! No termination absorbs a wave near its cut-off, so the guide before it rings. Such a resonance belongs to the
//! termination, not to the structure.

use num_complex::Complex;

/// About what a mesh reflects of any wave at a termination.
const LEAST_ECHO: f64 = 1e-3;
/// A resonance is the termination's if a round trip can return this share of it. For all of it, the share is 1.
const SUSTAINED: f64 = 0.7;

pub(crate) enum Termination {
    /// Its admittance is relative to that of the medium.
    Sheet { admittance: f64 },
    /// A PML that reflects so much of a plane wave.
    Layer { reflection: f64 },
}

pub(crate) struct Outlet {
    /// The free-space wavenumbers at which the lowest mode, and the next, start to travel.
    pub cut_offs: [f64; 2],
    pub index: f64,
    pub area: f64,
    pub termination: Termination,
}

/// How far up the line of a resonance reaches. The imaginary part of its wavenumber is its decay.
fn upper_flank(wavenumber: Complex<f64>) -> f64 {
    wavenumber.re + 2.0 * wavenumber.im
}

impl Outlet {
    /// The wavenumber along the guide over that of a plane wave, which is also the ratio of their admittances.
    fn slope(&self, wavenumber: Complex<f64>) -> Complex<f64> {
        (1.0 - (self.cut_offs[0] / wavenumber).powi(2)).sqrt()
    }

    /// The amplitude that comes back of the lowest mode.
    fn echo(&self, wavenumber: Complex<f64>) -> f64 {
        let slope = self.slope(wavenumber);
        LEAST_ECHO.max(match self.termination {
            Termination::Sheet { admittance } => ((slope - admittance) / (slope + admittance)).norm(),
            Termination::Layer { reflection } => reflection.powf(slope.re),
        })
    }

    /// Whether a resonance sends a wave down the guide.
    pub fn carries(&self, wavenumber: Complex<f64>) -> bool {
        upper_flank(wavenumber) > self.cut_offs[0]
    }

    /// Whether it may send the next mode too.
    pub fn is_overmoded(&self, wavenumber: Complex<f64>) -> bool {
        upper_flank(wavenumber) > self.cut_offs[1]
    }

    /// A wave that decays in time grows along its way: so much on a round trip over a distance in the vacuum.
    fn growth(&self, wavenumber: Complex<f64>, distance: f64) -> f64 {
        (2.0 * distance * (wavenumber * self.slope(wavenumber)).im.abs()).exp()
    }

    /// Whether the echo could keep up a resonance, if what sends it back lies at most so far away.
    pub fn sustains(&self, wavenumber: Complex<f64>, distance: f64) -> bool {
        self.carries(wavenumber) && self.echo(wavenumber) * self.growth(wavenumber, distance) > SUSTAINED
    }

    /// About the share by which the mismatch at its frequency changes the Q of a resonator that lies so far away.
    pub fn bias(&self, wavenumber: Complex<f64>, distance: f64) -> f64 {
        let echo = f64::from(self.carries(wavenumber)) * self.echo(wavenumber.re.into());
        2.0 * echo * self.growth(wavenumber, distance)
    }
}
