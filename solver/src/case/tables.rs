//! The tables of a case, for a program to fill. Each method sets the key of its name.

use std::convert::identity;

use super::place::Placed;
use super::quantity::{Dimension, Quantity};
use super::schema::{self, Axis, BoundaryType, Circuit, Groups, PortType, SourceType, WaveformType};
use super::value::{Datum, Value};
use crate::time::Integrator;

/// Declares a table, and a method for each of its optional keys, with the function that stores the value.
macro_rules! table {
    ($(#[$doc:meta])* $name:ident($table:ident) { $($(#[$key_doc:meta])* $key:ident($type:ty) = $store:expr;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        #[must_use]
        pub struct $name(pub(super) schema::$table);

        impl $name {$(
            $(#[$key_doc])*
            pub fn $key(mut self, $key: $type) -> Self {
                self.0.$key = Some(Placed::key(stringify!($key), $store($key)));
                self
            }
        )*}
    };
}

fn bare<D: Dimension>(key: &'static str, value: f64) -> Placed<Quantity<D>> {
    Placed::key(key, Quantity::bare(value))
}

fn datum(value: impl Into<Value>) -> Datum {
    value.into().0
}

/// One that is too large is refused like any other beyond the range of its key.
pub(super) fn count(value: impl TryInto<i64>) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}

pub(super) fn list(key: &'static str, entries: impl IntoIterator<Item = impl Into<Value>>) -> Groups {
    Placed::key(key, entries.into_iter().map(|entry| Placed::key(key, datum(entry))).collect())
}

pub(super) fn position(key: &'static str, position: [f64; 3]) -> schema::Position {
    Placed::key(key, position.map(Quantity::bare).into())
}

table! {
    /// What fills some regions. The others are vacuum.
    Material(Material) {
        /// Relative: a number or a formula; three of them for a diagonal; or three rows of three, symmetric.
        permittivity(impl Into<Value>) = datum;
        /// Likewise.
        permeability(impl Into<Value>) = datum;
        /// In S/m. The permittivity must then be one number.
        conductivity(f64) = Quantity::bare;
        /// It is the same over the band of the study.
        loss_tangent(f64) = identity;
        /// The hertz at which the permittivity holds if there is a loss tangent, by default the middle of that band.
        quoted_at(f64) = Quantity::bare;
    }
}

impl Material {
    /// A vacuum in the regions with these names or numbers.
    pub fn new(regions: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Material { regions: list("regions", regions), ..Default::default() })
    }

    /// Adds `strength / (1 + jωτ)` to the permittivity, with `τ` in seconds.
    pub fn debye(mut self, strength: f64, relaxation_time: f64) -> Self {
        let (strength, relaxation_time) =
            (Placed::key("debye.strength", strength), bare("debye.relaxation_time", relaxation_time));
        self.0.debye.push(schema::Debye { strength, relaxation_time });
        self
    }

    /// Adds `-plasma_frequency² / (f² - j f damping)`, all in hertz.
    pub fn drude(mut self, plasma_frequency: f64, damping: f64) -> Self {
        let plasma_frequency = bare("drude.plasma_frequency", plasma_frequency);
        self.0.drude.push(schema::Drude { plasma_frequency, damping: Some(bare("drude.damping", damping)) });
        self
    }

    /// Adds `strength frequency² / (frequency² - f² + j f damping)`, all in hertz.
    pub fn lorentz(mut self, strength: f64, frequency: f64, damping: f64) -> Self {
        let (strength, frequency) = (Placed::key("lorentz.strength", strength), bare("lorentz.frequency", frequency));
        self.0.lorentz.push(schema::Lorentz { strength, frequency, damping: Some(bare("lorentz.damping", damping)) });
        self
    }
}

table! {
    /// The condition on some surfaces. The other outer faces conduct. Inside the mesh, a wall is a sheet.
    Boundary(Boundary) {
        /// Of a conducting wall, in S/m.
        conductivity(f64) = Quantity::bare;
    }
}

impl Boundary {
    fn of(r#type: BoundaryType, surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Boundary { surfaces: list("surfaces", surfaces), r#type, conductivity: None })
    }

    /// A conductor.
    pub fn pec(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::of(BoundaryType::Pec, surfaces)
    }

    /// A magnetic wall.
    pub fn pmc(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::of(BoundaryType::Pmc, surfaces)
    }

    /// An outer wall that is exact at normal incidence.
    pub fn absorbing(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::of(BoundaryType::Absorbing, surfaces)
    }
}

table! {
    /// Perfectly matched layers on the faces of a box that is parallel to the axes.
    Pml(Pml) {
        /// The amplitude that comes back from the wall behind the layer, by default 1e-5.
        reflection(f64) = identity;
    }
}

impl Pml {
    /// In these regions.
    pub fn new(regions: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Pml { regions: list("pml.regions", regions), reflection: None })
    }
}

table! {
    /// How a source varies in time. A pulse needs either its `width` or its `bandwidth`.
    Waveform(Waveform) {
        /// In seconds.
        width(f64) = Quantity::bare;
        /// In hertz: the band in which the spectrum is above a tenth of its peak.
        bandwidth(f64) = Quantity::bare;
        /// The time of the peak in seconds, by default 4.5 widths.
        delay(f64) = Quantity::bare;
    }
}

impl Waveform {
    /// `exp(-((t - delay) / width)²)`.
    pub fn gaussian() -> Self {
        Self(schema::Waveform { r#type: WaveformType::Gaussian, ..Default::default() })
    }

    /// That, times `sin(2π frequency (t - delay))`.
    pub fn modulated(frequency: f64) -> Self {
        let frequency = Some(Placed::key("frequency", Quantity::bare(frequency)));
        Self(schema::Waveform { r#type: WaveformType::Modulated, frequency, ..Default::default() })
    }

    /// Seconds and values, joined by straight lines, and zero beyond them.
    pub fn samples(samples: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let samples = Some(Placed::key("samples", samples.into_iter().map(Vec::from).collect()));
        Self(schema::Waveform { r#type: WaveformType::Csv, samples, ..Default::default() })
    }

    fn table(self) -> schema::Waveform {
        self.0
    }
}

table! {
    /// A port. In a run, one without a waveform is a load.
    Port(Port) {
        /// That of `E`. A square or round guide needs it.
        direction([f64; 3]) = Vec::from;
        /// Of a lumped port in ohms, by default 50.
        resistance(f64) = Quantity::bare;
        /// That of the incident wave in a run.
        waveform(Waveform) = Waveform::table;
        /// The factor on that in volts, by default 1.
        voltage(f64) = Quantity::bare;
        /// The ohms that the waves of a line are referred to, in place of its own impedance.
        renormalize(f64) = Quantity::bare;
        /// How far into the structure the reference plane of a wave port lies.
        deembed(f64) = Quantity::bare;
    }
}

impl Port {
    /// A rectangle or the mantle of a cylinder between two conductors, with `E` in this direction; or two gaps on
    /// either side of one conductor.
    pub fn lumped(surfaces: impl IntoIterator<Item = impl Into<Value>>, direction: [f64; 3]) -> Self {
        Self::annular(surfaces).direction(direction)
    }

    /// A lumped port on a ring, or on any other surface between an inner conductor and the rest.
    pub fn annular(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Port { r#type: PortType::Lumped, ..Self::wave(surfaces).0 })
    }

    /// The plane end of a line or a guide.
    pub fn wave(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Port { surfaces: list("surfaces", surfaces), r#type: PortType::Wave, ..Default::default() })
    }

    /// Drives the conductors that have these surfaces. Those that are not named are ground.
    pub fn positive(self, surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Port { positive: Some(list("positive", surfaces)), ..self.0 })
    }

    /// Drives these in the opposite sense.
    pub fn negative(self, surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Port { negative: Some(list("negative", surfaces)), ..self.0 })
    }
}

table! {
    /// A resistor, a coil and a capacitor, or some of them, on a surface like that of a lumped port.
    Lumped(Lumped) {
        /// That of the current. A ring needs none.
        direction([f64; 3]) = Vec::from;
        /// In ohms.
        resistance(f64) = Quantity::bare;
        /// In henries.
        inductance(f64) = Quantity::bare;
        /// In farads.
        capacitance(f64) = Quantity::bare;
    }
}

impl Lumped {
    fn of(circuit: Circuit, surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::Lumped { surfaces: list("surfaces", surfaces), circuit: Some(circuit), ..Default::default() })
    }

    /// One after the other.
    pub fn series(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::of(Circuit::Series, surfaces)
    }

    /// Side by side.
    pub fn parallel(surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::of(Circuit::Parallel, surfaces)
    }
}

table! {
    /// A dipole or a plane wave.
    Source(Source) {
        /// Of a dipole: the current times the length in A m, by default 1.
        moment(f64) = Quantity::bare;
        /// Of a plane wave in V/m, by default 1.
        amplitude(f64) = Quantity::bare;
    }
}

impl Source {
    fn of(r#type: SourceType, direction: [f64; 3], waveform: Waveform) -> schema::Source {
        let (direction, waveform) = (Placed::key("direction", direction.into()), Placed::key("waveform", waveform.0));
        schema::Source { r#type, direction, waveform, ..Default::default() }
    }

    /// A current element at a point.
    pub fn dipole(at: [f64; 3], direction: [f64; 3], waveform: Waveform) -> Self {
        Self(schema::Source {
            position: Some(position("position", at)),
            ..Self::of(SourceType::Dipole, direction, waveform)
        })
    }

    /// It travels in `direction`, with `E` along `polarization`. It is part of the field inside a closed surface, and
    /// outside that the field is the scattered one.
    pub fn plane_wave(
        surfaces: impl IntoIterator<Item = impl Into<Value>>,
        direction: [f64; 3],
        polarization: [f64; 3],
        waveform: Waveform,
    ) -> Self {
        let (surfaces, polarization) =
            (Some(list("surfaces", surfaces)), Some(Placed::key("polarization", polarization.into())));
        Self(schema::Source { surfaces, polarization, ..Self::of(SourceType::PlaneWave, direction, waveform) })
    }
}

table! {
    /// The length of a run, and its steps.
    #[derive(Default)]
    Time(Timing) {
        /// In seconds. It shortens the step until it fits. In a sweep, the most for each port.
        duration(f64) = Quantity::bare;
        /// In place of a duration.
        steps(u64) = count;
        /// The step as a share of the stability limit of leapfrog, by default 0.9.
        courant(f64) = identity;
        /// In seconds, in place of that.
        step(f64) = Quantity::bare;
        /// By default leapfrog.
        integrator(Integrator) = identity;
        /// Whether small elements take steps of their own. By default they do where that pays, unless `steps` or `step`
        /// is given.
        local_steps(bool) = identity;
    }
}

impl Time {
    /// With no key set.
    pub fn new() -> Self {
        Self::default()
    }
}

table! {
    /// The frequencies of S-parameters.
    Sweep(Sweep) {
        /// Their number, by default 101. They are evenly spaced.
        points(usize) = count;
        /// A port's run ends when S has settled to this. By default 1e-3, unless there is a `decay`.
        tolerance(f64) = identity;
        /// A port's run ends when the energy has fallen to this share of its peak.
        decay(f64) = identity;
    }
}

impl Sweep {
    /// From one frequency to another, in hertz.
    pub fn new(start: f64, stop: f64) -> Self {
        let [start, stop] = [bare("start", start), bare("stop", stop)];
        Self(schema::Sweep { start, stop, ..Default::default() })
    }
}

table! {
    /// A request for the field far outside a closed surface.
    FarField(FarField) {
        /// The degrees between directions, from 0.25 to 30 and by default 5. It is rounded to a divisor of 90.
        resolution(f64) = identity;
    }
}

impl FarField {
    /// The surface lies in one plain medium, around all sources and bodies, and may end on plane walls. The frequencies
    /// are in hertz.
    pub fn new(
        surfaces: impl IntoIterator<Item = impl Into<Value>>,
        frequencies: impl IntoIterator<Item = f64>,
    ) -> Self {
        let frequencies = frequencies.into_iter().map(|hertz| Placed::key("frequencies", Quantity::bare(hertz)));
        let (surfaces, frequencies) =
            (list("far_field.surfaces", surfaces), Placed::key("frequencies", frequencies.collect()));
        Self(schema::FarField { surfaces, frequencies, resolution: None, symmetry: None })
    }

    /// Takes these conducting walls for planes of symmetry, and not for a ground.
    pub fn symmetry(self, surfaces: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self(schema::FarField { symmetry: Some(list("far_field.symmetry", surfaces)), ..self.0 })
    }
}

table! {
    /// What is recorded, and how often.
    #[derive(Default)]
    Output(Output) {
        /// The steps between two values of the probes and the ports, by default 1.
        probes_every(u64) = count;
        /// Likewise of the energy, by default 10.
        energy_every(u64) = count;
        /// The number of copies of the fields, spread evenly up to the end of a run.
        snapshots(usize) = count;
        /// In seconds on the clock of the machine, by default 300.
        checkpoint_every(f64) = Quantity::bare;
        /// The axis across the pictures of the report, by default the thinnest side.
        slice_axis(Axis) = identity;
        /// The coordinate on it, by default the middle.
        slice_at(f64) = Quantity::bare;
    }
}

impl Output {
    /// With no key set.
    pub fn new() -> Self {
        Self::default()
    }
}
