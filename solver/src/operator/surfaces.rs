//! The sheets and the skins of a batch, from the problem.

use itertools::{Itertools, iproduct};
use nalgebra::Matrix2;

use super::Kind;
use super::assembler::Assembler;
use super::batch::Batch;
use super::circuit::Circuit;
use super::load::reference_tangents;
use super::mass::InverseMass;
use super::sheet::Sheet;
use super::skin::{Lane, Skin};
use crate::basis::{Barycentric, CENTRE};
use crate::error::Result;
use crate::kernels::Vector;
use crate::mesh::Side;
use crate::physics::{Lumped, Wall};

impl Assembler<'_> {
    /// An empty one for a face of this batch.
    fn sheet<V: Vector>(&self, batch: &Batch<V>, face: usize) -> Sheet<V> {
        let may_be_curved = matches!(batch.inverse_mass[0], InverseMass::Pointwise(_));
        Sheet::new(face, usize::from(may_be_curved) * self.face_rule.points.len())
    }

    fn set_sheet<V: Vector>(&self, sheet: &mut Sheet<V>, lane: usize, side: Side, admittance: f64) -> Result<()> {
        let (mesh, shape) = (&self.problem.mesh, self.problem.mesh.shape(side.element()));
        sheet.set(lane, &(mesh.flat_metric(side) * admittance), &self.tangential_weight(side, Kind::Electric, CENTRE)?);
        sheet.set_pointwise(lane, &self.face_rule, |at| shape.face_point(side.face(), at).metric() * admittance);
        Ok(())
    }

    /// That of a port, an absorbing wall or a lumped element, if the side has one.
    pub(super) fn fill_sheet<V: Vector>(&self, batch: &mut Batch<V>, lane: usize, side: Side) -> Result<()> {
        let (problem, mesh, lumped) = (self.problem, &self.problem.mesh, self.lumped.get(&side));
        let absorbing = || {
            let medium = || problem.material(side.element()).admittance(&mesh.shape(side.element()).middle().0);
            (problem.wall(side) == Some(Wall::Absorbing)).then(medium)
        };
        let Some(admittance) = self.ports.get(&side).copied().or(lumped.map(|_| 1.0)).or_else(absorbing) else {
            return Ok(());
        };
        let at = batch.sheets.partition_point(|sheet| sheet.face < side.face());
        if batch.sheets.get(at).is_none_or(|sheet| sheet.face != side.face()) {
            batch.sheets.insert(at, self.sheet(batch, side.face()));
        }
        if let Some(Lumped { sheet, branches }) = lumped {
            let per_square = branches.iter().map(|branch| branch.times(sheet.admittance_on(mesh, side)));
            batch.sheets[at].circuit.get_or_insert_with(Box::<Circuit<V>>::default).set(lane, per_square);
        }
        self.set_sheet(&mut batch.sheets[at], lane, side, admittance)
    }

    pub(super) fn fill_skins<V: Vector>(&self, batch: &mut Batch<V>, lane: usize, element: usize) -> Result<()> {
        let (problem, Some(fit)) = (self.problem, &self.problem.skin) else { return Ok(()) };
        let sides = (0..4).map(|face| Side::new(element, face));
        let lossy = sides.filter_map(|side| Some((side, problem.skin_on(side)?))).collect_vec();
        let yielding = lossy.iter().map(|&(side, _)| self.yielding(side)).sum::<Result<f64>>()?;
        for (side, conductivity) in lossy {
            let is_held = problem.marks(element).is_some_and(|marks| marks.faces().contains(&side.face()));
            let (key, key_of) = ((side.face(), is_held), |skin: &Skin<V>| (skin.metric.face, skin.is_held));
            let at = batch.skins.partition_point(|skin| key_of(skin) < key);
            if batch.skins.get(at).is_none_or(|skin| key_of(skin) != key) {
                batch.skins.insert(at, Skin::new(self.sheet(batch, side.face()), is_held, fit.clone()));
            }
            batch.skins[at].lanes[lane] = Some(Lane { conductivity, yielding, height: problem.mesh.height(side) });
            self.set_sheet(&mut batch.skins[at].metric, lane, side, 1.0)?;
        }
        Ok(())
    }

    /// A bound on how fast a tangential `E` on a wall changes the current in it.
    fn yielding(&self, side: Side) -> Result<f64> {
        let (mesh, element) = (&self.problem.mesh, side.element());
        let varies = mesh.is_curved(element) || self.problem.material(element).permeability.varies();
        let points = self.rules[Kind::Magnetic as usize].iter().take(if varies { usize::MAX } else { 1 });
        let weights: Vec<_> = points.map(|&(at, _)| self.tangential_weight(side, Kind::Magnetic, at)).try_collect()?;
        let on_face = self.face_rule.points.iter().take(if varies { usize::MAX } else { 1 });
        let metrics = on_face.map(|&(at, _)| mesh.shape(element).face_point(side.face(), at).metric()).collect_vec();
        let largest = |matrix: Matrix2<f64>| {
            matrix.trace() / 2.0 + (matrix.trace().powi(2) / 4.0 - matrix.determinant()).max(0.0).sqrt()
        };
        let flat = mesh.flat_metric(side).try_inverse().unwrap_or_default();
        let of_volume =
            iproduct!(&weights, &metrics).map(|(weight, metric)| largest(weight * metric)).fold(0.0, f64::max);
        let of_face = metrics.iter().map(|metric| largest(flat * metric)).fold(0.0, f64::max);
        Ok((self.order * (self.order + 2)) as f64 * of_volume + self.penalty([side; 2]) * of_face)
    }

    /// The inverse weight between the tangents of a face.
    fn tangential_weight(&self, side: Side, kind: Kind, at: Barycentric) -> Result<Matrix2<f64>> {
        let (tangents, sign) = (reference_tangents(side.face()), self.problem.mesh.shape(side.element()).sign());
        Ok(tangents.tr_mul(&(self.inverse_weight(side.element(), kind, sign, at)? * tangents)))
    }
}
