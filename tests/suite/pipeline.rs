//! From the formula of the basis, through relations and kernels, to the solver.

use holomax::build::{Boundary, CaseBuilder, Mesh};
use holomax::{ModeSearch, Study};
use holomax_codegen::{Recurrences, Search};
use itertools::Itertools;
use nalgebra::DMatrix;

use crate::support::{path, worst};

/// The curl in the orthonormal basis, from the derivatives along the axes. The solver's kernels are other ones.
fn curl(relations: &Recurrences, order: usize) -> DMatrix<f64> {
    let [dx, dy, dz] = ["dx", "dy", "dz"].map(|name| {
        let kernel = relations.kernel(name, order).unwrap();
        let unit = DMatrix::<f64>::identity(kernel.inputs(order), kernel.inputs(order));
        let images = unit.column_iter().flat_map(|column| kernel.apply(order, column.as_slice()));
        DMatrix::from_iterator(kernel.outputs(order), kernel.inputs(order), images)
    });
    let (rows, columns) = dx.shape();
    let mut curl = DMatrix::zeros(3 * rows, 3 * columns);
    for (axis, derivative) in [dx, dy, dz].iter().enumerate() {
        let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
        curl.view_mut((last * rows, next * columns), (rows, columns)).copy_from(derivative);
        curl.view_mut((next * rows, last * columns), (rows, columns)).copy_from(&-derivative);
    }
    curl
}

/// Between magnetic walls, one element has no fluxes, so its wavenumbers are the singular values of the curl.
#[test]
fn the_solver_has_the_spectrum_of_freshly_derived_kernels() {
    let relations =
        Recurrences::read(path("recurrences/bases/tetrahedron.toml")).unwrap().derive(&Search::new()).unwrap();
    assert!(
        relations.to_string() == holomax_recurrences::TETRAHEDRON,
        "the solver is built on stale relations; run `make recurrences`"
    );

    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let mesh = Mesh::new(corners, [[0, 1, 2, 3]]).surface("skin", (0..4).array_combinations());
    for order in [2, 3, 5] {
        let singular = curl(&relations, order).singular_values();
        let expected = singular.iter().copied().filter(|&value| value > 1e-6).sorted_by(f64::total_cmp).take(8);
        let case = CaseBuilder::with_mesh(mesh.clone()).order(order).boundary(Boundary::pmc(["skin"])).build().unwrap();
        let found = Study::of(&case).modes(&ModeSearch::lowest(8).tolerance(1e-12)).unwrap().modes;
        assert!(worst(expected.zip_eq(&found[..8]).map(|(expected, mode)| mode.wavenumber / expected - 1.0)) < 1e-10);
    }
}
