//! The currents that hold `E` to its constraints. They are part of the current in a wall: at a strong edge they take
//! the place of `G`.

use std::collections::HashMap;

use super::access::turned;
use super::constants::Constants;
use super::precision::specialize;
use super::records::View;
use super::scratch::Scratch;
use super::taps::Taps;
use super::unknowns::Unknowns;
use super::{Field, Operator};
use crate::basis::face_size;
use crate::kernels::{Lanes, Pair, Simd, Vector, add_lift, weak_curl};
use crate::mesh::Side;
use crate::physics::Problem;

impl<V: Vector> Constants<V> {
    /// The fluxes on the four faces of a batch whose lifts keep the rate of `E` within the constraints.
    #[inline(never)]
    pub(super) fn reaction_fluxes<'s>(
        &self,
        s: impl Simd<Vector = V>,
        h: &Unknowns<V>,
        index: usize,
        scratch: &'s mut Scratch<V>,
    ) -> Option<&'s [Pair<V>]> {
        let (batch, order) = (&self.batches[index], self.order);
        let constraints = batch.constraints.as_ref()?;
        s.vectorize(
            #[inline(always)]
            || {
                scratch.rate.fill([V::ZERO; 3]);
                weak_curl(s, order, h.values(index), &mut scratch.rate, &mut scratch.buffer);
                for (face, unknowns) in h.blocks[index].face.chunks(face_size(order)).enumerate() {
                    View::new(h, order - 1, &self.levels[0].visits[index], face).magnetic_flux(
                        s,
                        unknowns,
                        &mut scratch.face,
                    );
                    add_lift(s, face, order, &scratch.face, &mut scratch.rate, &mut scratch.buffer);
                }
            },
        );
        batch.inverse_mass[0].apply(s, &self.quadrature[0], &scratch.rate, &mut scratch.previous, &mut scratch.planes);
        scratch.constraints.fluxes.fill([V::ZERO; 2]);
        constraints.reaction(s, order, false, &scratch.previous, &mut scratch.constraints, &mut scratch.buffer);
        Some(&scratch.constraints.fluxes)
    }

    /// For all batches, in double precision.
    fn all_reaction_fluxes(&self, s: impl Simd<Vector = V>, h: &Unknowns<V>) -> Vec<Vec<Pair>> {
        let widened = |pair: &Pair<V>| pair.map(|axis| axis.convert::<Lanes>() * Lanes::splat(h.unit));
        let of_batch = |index| {
            self.reaction_fluxes(s, h, index, &mut self.scratch()).unwrap_or_default().iter().map(widened).collect()
        };
        (0..self.batches.len()).map(of_batch).collect()
    }
}

impl Operator {
    /// For the marked sides of this rank, what they add to `H` as [`Self::on_side`] gives it.
    pub fn reactions(&self, problem: &Problem, h: &Field) -> HashMap<Side, Vec<[f64; 2]>> {
        let (taps, count) = (Taps::new(problem, &self.layout, self.order, |_| true), face_size(self.order));
        let mut fluxes = specialize!(self, |s, constants| constants.all_reaction_fluxes(s, h.unknowns.get()));
        taps.pass(false, &mut vec![0.0; taps.moments], &mut fluxes, Vec::as_mut_slice);
        let on_side = |side: Side| {
            let (batch, lane) = self.layout.place(side.element())?;
            let flux = fluxes[batch][side.face() * count..][..count].iter();
            Some((side, flux.map(|pair| turned(side, pair.map(|axis| axis.get(lane)))).collect()))
        };
        let faces = |element: usize| {
            problem.marks(element).unwrap_or_default().faces().map(move |face| Side::new(element, face))
        };
        self.layout.elements().flat_map(faces).filter_map(on_side).collect()
    }
}
