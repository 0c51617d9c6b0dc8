//! What remembers the past of the fields, in a step: dispersive media, lumped elements and skins.

use itertools::Either;
use nalgebra::{Matrix3, Vector2};

use super::batch::Target;
use super::constants::Constants;
use super::mass::InverseMass;
use super::measure::product;
use super::precision::either;
use super::scratch::Scratch;
use super::sheet::Sheet;
use super::unknowns::Unknowns;
use super::{Field, Kind, Operator};
use crate::basis::{face_size, volume_size};
use crate::kernels::{Lanes, Simd, Triple, Vector, trace};
use crate::mesh::{Mesh, Point, Side};

/// The lag of a branch over the step. At a half, a stiff one would be at the very limit of leapfrog.
pub(super) const LEAST_LAG: f64 = 0.55;

/// Takes the currents of the poles out of a state that has been updated with this gain.
#[inline(never)]
pub(super) fn polarize<V: Vector>(s: impl Simd<Vector = V>, state: &mut [Triple<V>], gain: V, currents: &[Triple<V>]) {
    s.vectorize(
        #[inline(always)]
        || s.accumulate(state.as_flattened_mut(), V::ZERO - gain, currents.as_flattened()),
    );
}

impl Operator {
    /// Prepares it for steps in time of this length.
    pub fn set_step(&mut self, step: f64) {
        self.orthonormalize_constraints(Some(step));
        self.tune_memories(step);
    }

    /// Without a step, only those that lag have an effect: they add to the mass.
    pub(super) fn tune_memories(&mut self, step: f64) {
        either!(&mut self.constants, |constants| constants.tune(step));
    }

    /// Gives `take` numbers whose squares are about twice the energy that these hold in an element of this rank. `root`
    /// does that for the coefficients of the field.
    pub fn recollect(
        &self,
        mesh: &Mesh,
        field: &Field,
        element: usize,
        root: &Matrix3<f64>,
        take: &mut impl FnMut(Point),
    ) {
        let Some(place) = self.layout.place(element) else { return };
        either!(&self.constants, |constants| constants.recollect(
            mesh,
            field.unknowns.get(),
            (element, place),
            root,
            take
        ));
    }
}

impl<V: Vector> Constants<V> {
    fn tune(&mut self, step: f64) {
        let cap = self.edge_skins.as_ref().map_or(f64::INFINITY, |own| own.cap);
        for batch in self.batches.iter_mut().filter(|batch| step > 0.0 || batch.lag.is_some()) {
            let lag = batch.lag.unwrap_or(LEAST_LAG * step);
            batch.medium.iter_mut().for_each(|medium| medium.tune(lag, step));
            batch.skins.iter_mut().filter(|_| step > 0.0).for_each(|skin| skin.tune(step, cap));
            for Sheet { circuit, factor, .. } in &mut batch.sheets {
                // A sheet acts as a capacitor of its admittance times this, beside a part that `recall` takes out.
                let time = batch.lag.unwrap_or(step / 2.0);
                if let Some(circuit) = circuit {
                    circuit.tune(lag, step);
                    *factor = V::from_fn(|lane| {
                        Some(time / circuit.capacitance.get(lane)).filter(|own| own.is_finite()).unwrap_or(1.0)
                    });
                }
            }
        }
    }

    /// Before an update, while the state is still the field itself. Leaves the currents of the poles in the `spare` of
    /// `scratch`, and what the faces need in its `on_faces`.
    #[inline(never)]
    pub(super) fn recall(&self, s: impl Simd<Vector = V>, target: &mut Target<V>, step: f64, scratch: &mut Scratch<V>) {
        s.vectorize(
            #[inline(always)]
            || {
                if target.kind == Kind::Magnetic {
                    return self.note_wall_currents(s, target, scratch);
                }
                if let Some(medium) = &target.batch.medium {
                    let (field, currents) = (target.state.as_flattened(), scratch.spare.as_flattened_mut());
                    medium.advance(s, field, &mut target.block.polarization, currents);
                }
                if !target.block.on_faces.is_empty() {
                    self.advance_lumped(s, target, step, scratch);
                }
            },
        );
    }

    /// The offset of a sheet makes its current that of the branches, in place of that which the old field would drive.
    #[inline(always)]
    fn advance_lumped(&self, s: impl Simd<Vector = V>, target: &mut Target<V>, step: f64, scratch: &mut Scratch<V>) {
        let (order, batch, length) = (self.order, target.batch, target.block.on_faces.len() / 4);
        let Scratch { face: voltage, rate, planes, buffer, on_faces, .. } = scratch;
        match (batch.lag, &batch.inverse_mass[0]) {
            (None, _) => {}
            (_, InverseMass::Uniform(_)) => rate.copy_from_slice(&target.block.delayed),
            (_, mass) => mass.apply(s, &self.quadrature[0], &target.block.delayed, rate, planes),
        }
        for (sheet, offset) in batch.sheets.iter().zip(on_faces.chunks_exact_mut(face_size(order))) {
            let offset = offset.as_flattened_mut();
            let Some(circuit) = &sheet.circuit else {
                offset.fill(V::ZERO);
                continue;
            };
            trace(s, sheet.face, order, target.block.values(target.state), voltage, buffer);
            circuit.advance(
                s,
                voltage.as_flattened(),
                &mut target.block.on_faces[sheet.face * length..][..length],
                offset,
            );
            let mut scale = circuit.mask();
            if batch.lag.is_some() {
                trace(s, sheet.face, order, rate, voltage, buffer);
                scale = s.mul(scale, s.splat(step));
            }
            for (offset, old) in offset.iter_mut().zip(voltage.as_flattened()) {
                *offset = s.mul(scale, s.sub(s.mul(sheet.factor, *offset), *old));
            }
        }
    }

    /// Twice the energy that they hold in a batch.
    pub(super) fn stored(&self, s: impl Simd<Vector = V>, target: &Target<V>, scratch: &mut Scratch<V>) -> f64 {
        let Target { batch, block, state, .. } = target;
        if block.polarization.is_empty() && block.on_faces.is_empty() {
            return 0.0;
        }
        let Scratch { face: voltage, rate, spare, planes, buffer, on_faces, .. } = scratch;
        let (mass, size, length) = (&batch.inverse_mass[0], 2 * face_size(self.order), block.on_faces.len() / 4);
        let wide = |value: &V| value.convert::<Lanes>();
        s.vectorize(
            #[inline(always)]
            || {
                let on_face = |sheet: &Sheet<V>, a: &[V], b: &[V]| {
                    let weighted = b.as_chunks().0.iter().map(|[x, y]| sheet.weigh(target.kind, [wide(x), wide(y)]));
                    weighted.flatten().zip(a).map(|(weighted, a)| (weighted * wide(a)).sum()).sum::<f64>()
                };
                let states = |sheet: &Sheet<V>| &block.on_faces[sheet.face * length..][..length];
                if target.kind == Kind::Magnetic {
                    let coils = batch
                        .skins
                        .iter()
                        .flat_map(|own| states(&own.metric).chunks(size).map(|row| (&own.metric, row)));
                    return coils.map(|(metric, row)| on_face(metric, row, row)).sum();
                }
                let mut sum = 0.0;
                if let Some(medium) = batch.medium.as_ref().filter(|medium| medium.is_running()) {
                    sum += medium.stored(
                        s,
                        state.as_flattened(),
                        &block.polarization,
                        spare.as_flattened_mut(),
                        |a, b| {
                            let (a, b) = (a.as_chunks().0, b.as_chunks().0);
                            if let InverseMass::Uniform(_) = mass {
                                return product(mass, a, b);
                            }
                            mass.apply(s, &self.quadrature[0], b, rate, planes);
                            product(mass, a, rate)
                        },
                    );
                }
                for sheet in &batch.sheets {
                    if let Some(circuit) = sheet.circuit.as_ref().filter(|circuit| circuit.is_running()) {
                        trace(s, sheet.face, self.order, block.values(state), voltage, buffer);
                        let work = &mut on_faces.as_flattened_mut()[..size];
                        sum +=
                            circuit.stored(s, voltage.as_flattened(), states(sheet), work, |a, b| on_face(sheet, a, b));
                    }
                }
                sum
            },
        )
    }

    fn recollect(
        &self,
        mesh: &Mesh,
        field: &Unknowns<V>,
        (element, (index, lane)): (usize, (usize, usize)),
        root: &Matrix3<f64>,
        take: &mut impl FnMut(Point),
    ) {
        let (batch, block, count) = (&self.batches[index], &field.blocks[index], face_size(self.order));
        let number = |value: &V| field.unit * value.get(lane);
        if let Some(medium) = batch.medium.as_ref().filter(|_| field.kind == Kind::Electric) {
            // Where the mass varies, a state is the mass times the coefficients.
            let root = if block.values.is_empty() { *root } else { root.try_inverse().unwrap_or_default().transpose() };
            let rooted = |triple: &Triple<V>| root * Point::from(triple.each_ref().map(number));
            let (state, capacitance) = (&field.state[index * volume_size(self.order)..], medium.capacitance.get(lane));
            state[..volume_size(self.order)].iter().for_each(|triple| take(rooted(triple) * capacitance.sqrt()));
            block.polarization.as_chunks().0.iter().for_each(|triple| take(rooted(triple)));
        }
        // Each face with the capacitance on it.
        let faces = match field.kind {
            Kind::Electric => Either::Left(batch.sheets.iter().filter_map(|sheet| {
                Some((sheet.face, sheet.circuit.as_ref()?.capacitance.get(lane))).filter(|own| own.1 > 0.0)
            })),
            Kind::Magnetic => Either::Right(
                batch.skins.iter().filter(|skin| skin.lanes[lane].is_some()).map(|skin| (skin.metric.face, 0.0)),
            ),
        };
        for (face, capacitance) in faces {
            let (side, length) = (Side::new(element, face), block.on_faces.len() / 4);
            let metric = mesh.flat_metric(side);
            let metric = if field.kind == Kind::Electric { metric } else { metric.try_inverse().unwrap_or_default() };
            let root = metric.cholesky().map(|factors| factors.l().transpose()).unwrap_or_default();
            let voltages = (0..count).map(|at| Vector2::from(field.trace(self.layout.record(side), at)) * field.unit);
            let states = block.on_faces[face * length..][..length].as_chunks::<2>().0.iter();
            let all = voltages
                .map(|voltage| voltage * capacitance.sqrt())
                .chain(states.map(|pair| pair.each_ref().map(number).into()));
            all.for_each(|pair| take((root * pair).push(0.0)));
        }
    }
}
