//! Sweeps that stop when S has settled.

use holomax::build::{CaseBuilder, Sweep};

use crate::grid::Grid;

#[test]
fn a_tolerance_must_be_positive() {
    let case = CaseBuilder::with_mesh(Grid::cube(1).arrays()).sweep(Sweep::new(1e8, 2e8).tolerance(0.0));
    assert!(case.build().unwrap_err().to_string().contains("tolerance"));
}
