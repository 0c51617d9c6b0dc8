//! The waves at a port, from the transforms of its voltages and of its drive.

use num_complex::Complex;

use crate::physics::{Gauge, Port, Problem, Wave};
use crate::time::Stepper;

type Phasor = Complex<f64>;

/// The mode of a port at one frequency. Half the real part of the voltage times the conjugate current is its power.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    problem: &'a Problem,
    port: &'a Port,
    wavenumber: f64,
    voltage: Phasor,
    /// Into the structure.
    current: Phasor,
    impedance: Phasor,
}

/// The voltage over the current in a wave.
fn impedance(problem: &Problem, port: &Port, wavenumber: f64) -> Phasor {
    port.mode().map_or(port.admittance.recip().into(), |wave| wave.impedance(problem.matter(), wavenumber))
}

/// How much an error in the voltages may grow on its way into S, which is referred to the modes and not to the sheets.
pub(super) fn sensitivity(problem: &Problem, wavenumber: f64) -> f64 {
    let at_port = |port: &Port| {
        let Some(wave) = port.mode() else { return 1.0 };
        let to_sheet = port.admittance * impedance(problem, port, wavenumber).norm()
            / wave.gauge(wavenumber).voltage.norm_squared();
        let to_reference =
            port.reference.map_or(1.0, |own| wave.quoted_impedance(problem.matter(), wavenumber).norm() / own);
        let shifted = (-2.0 * wavenumber * wave.index(problem.matter(), wavenumber).im * port.offset).exp().max(1.0);
        [to_sheet, to_reference].iter().map(|ratio| ratio.max(ratio.recip())).product::<f64>() * shifted
    };
    problem.ports.iter().map(at_port).fold(1.0, f64::max)
}

impl<'a> Reading<'a> {
    /// `signal` gives the transform of each of the problem's signals.
    pub fn new(
        stepper: &Stepper<'a>,
        number: usize,
        wavenumber: f64,
        drive: Phasor,
        signal: impl Fn(usize) -> Phasor,
    ) -> Self {
        let (problem, port) = (stepper.problem, &stepper.problem.ports[number]);
        let gauge = port.mode().map_or_else(Gauge::plain, |wave| wave.gauge(wavenumber));
        let [voltage, on_sheet] = [&gauge.voltage, &gauge.sheet].map(|weights| {
            problem.signals_of(number).zip(weights).map(|(at, weight)| signal(at) * weight).sum::<Phasor>()
        });
        let response = stepper.port_response(stepper.timing.integrator.frequency(wavenumber, stepper.step));
        let current = (drive * gauge.drive - on_sheet * port.admittance * response) * stepper.port_norm(number);
        Self { problem, port, wavenumber, voltage, current, impedance: impedance(problem, port, wavenumber) }
    }

    /// The incoming and the outgoing one.
    fn waves_for(&self, impedance: Phasor) -> [Phasor; 2] {
        [1.0, -1.0].map(|sign| (self.voltage + self.current * impedance * sign) / (2.0 * impedance.sqrt()))
    }

    /// At the port itself, and for a real impedance, so that their squares are twice their power.
    pub fn power_waves(&self) -> [Phasor; 2] {
        self.waves_for(self.impedance.norm().into())
    }

    /// At a distance into the structure.
    fn moved(&self, wave: &Wave, offset: f64) -> [Phasor; 2] {
        let Self { problem, wavenumber, voltage, current, impedance, .. } = *self;
        let matter = problem.matter();
        if matter.for_losses(wavenumber) == wavenumber {
            let [incoming, outgoing] = self.waves_for(impedance);
            let delay = (-Phasor::I * wave.index(matter, wavenumber) * wavenumber * offset).exp();
            return [incoming * delay, outgoing / delay];
        }
        // The impedance is that of a higher frequency, so the line mixes its two waves.
        let [series, shunt] = wave.per_length(matter, wavenumber).map(|part| part * offset);
        let angle = (series * shunt).sqrt();
        let (even, odd) = (angle.cosh(), if angle == Phasor::ZERO { Phasor::ONE } else { angle.sinh() / angle });
        let [voltage, current] = [voltage * even - current * series * odd, current * even - voltage * shunt * odd];
        Self { voltage, current, ..*self }.waves_for(impedance)
    }

    /// Likewise, and for the resistance that the port asks for.
    fn referred(&self, offset: f64) -> [Phasor; 2] {
        let Some(wave) = self.port.mode() else { return self.waves_for(self.impedance) };
        let waves @ [incoming, outgoing] = self.moved(wave, offset);
        let Some(resistance) = self.port.reference else { return waves };
        let root = (wave.quoted_impedance(self.problem.matter(), self.wavenumber) / resistance).sqrt();
        [1.0, -1.0].map(|sign| ((incoming + outgoing) * root + (incoming - outgoing) / root * sign) / 2.0)
    }

    /// Those of the S-parameters.
    pub fn waves(&self) -> [Phasor; 2] {
        self.referred(self.port.offset)
    }

    /// The power that the structure accepts, and that which is offered to it.
    pub fn powers(&self) -> [f64; 2] {
        let accepted = (self.voltage * self.current.conj()).re / 2.0;
        [accepted, accepted + self.referred(0.0)[1].norm_sqr() / 2.0]
    }
}
