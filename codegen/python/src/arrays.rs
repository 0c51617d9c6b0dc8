//! Kernels and matrices, with NumPy's arrays.

use numpy::{PyArray1, PyReadonlyArray2, PyReadwriteArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::{PACKAGE, fault};

/// About so many operations go between two looks for Ctrl-C.
const BATCH: usize = 1 << 24;

/// At its highest order.
#[pyclass(frozen, module = "_holomax_codegen.native")]
pub(crate) struct Kernel(pub holomax_codegen::Kernel);

#[pymethods]
impl Kernel {
    /// The name, the order, and the numbers of inputs, outputs and operations.
    fn describe(&self) -> (&str, usize, usize, usize, usize) {
        let (kernel, order) = (&self.0, self.0.max_order());
        (kernel.name(), order, kernel.inputs(order), kernel.outputs(order), kernel.operations(order))
    }

    /// To each row. NumPy has allocated the output, and so has refused one that does not fit.
    fn apply(&self, py: Python, input: PyReadonlyArray2<f64>, mut output: PyReadwriteArray2<f64>) -> PyResult<()> {
        let ((_, order, inputs, outputs, operations), rows) = (self.describe(), input.shape()[0]);
        if input.shape() != [rows, inputs] || output.shape() != [rows, outputs] {
            return Err(PACKAGE.internal("the arrays do not fit the kernel").into());
        }
        let (input, output, batch) =
            (input.as_slice()?, output.as_slice_mut()?, BATCH.div_ceil(1 + inputs + operations));
        for first in (0..rows).step_by(batch) {
            py.detach(|| {
                for row in first..rows.min(first + batch) {
                    output[row * outputs..][..outputs]
                        .copy_from_slice(&self.0.apply(order, &input[row * inputs..][..inputs]));
                }
            });
            py.check_signals()?;
        }
        Ok(())
    }
}

#[pyclass(frozen, module = "_holomax_codegen.native")]
pub(crate) struct Matrix(pub holomax_codegen::Matrix);

#[pymethods]
impl Matrix {
    /// The title, the indices and the blocks.
    fn describe(&self) -> (&str, &[Vec<i64>], &[String]) {
        (&self.0.title, &self.0.indices, &self.0.blocks)
    }

    /// The row and the column of each entry in turn.
    fn places<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i64>> {
        PyArray1::from_iter(py, self.0.entries.iter().flat_map(|entry| [entry.row as i64, entry.column as i64]))
    }

    fn exact(&self) -> Vec<&str> {
        self.0.entries.iter().map(|entry| entry.exact.as_str()).collect()
    }

    fn doubles<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(PyArray1::from_vec(py, self.0.doubles().map_err(fault)?))
    }

    fn text(&self) -> String {
        self.0.to_string()
    }

    fn picture(&self) -> String {
        self.0.picture()
    }
}
