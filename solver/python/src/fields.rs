//! Fields at arrays of points.

use std::sync::Arc;

use holomax_python_bridge::{Arguments, Call, Link};
use numpy::{PyArray1, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};
use rayon::prelude::*;

use crate::PACKAGE;
use crate::case::rows;

/// Fewer points are not worth more threads.
const FEW_POINTS: usize = 1000;

#[pyclass(frozen, module = "_holomax.native")]
pub(crate) struct Fields(Arc<holomax::Fields>);

impl From<holomax::Fields> for Fields {
    fn from(fields: holomax::Fields) -> Self {
        Self(fields.into())
    }
}

#[pymethods]
impl Fields {
    /// Three numbers for each point, which are NaN outside the mesh.
    fn at<'py>(&self, points: PyReadonlyArrayDyn<'py, f64>, is_magnetic: bool) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, points, fields) = (points.py(), rows(&points)?, self.0.clone());
        let field = if is_magnetic { holomax::Fields::magnetic } else { holomax::Fields::electric };
        let threads = [("threads", (points.len() < FEW_POINTS).then_some(1))].into_py_dict(py)?;
        let values: Vec<_> = Call::new(&Arguments::new(PACKAGE, &threads))?.run(move |link: Link<String>| {
            let value = |&point| if link.should_stop() { None } else { field(&fields, point) };
            Ok(points.par_iter().map(|point| value(point).unwrap_or([f64::NAN; 3])).collect())
        })?;
        Ok(PyArray1::from_vec(py, values.into_flattened()))
    }

    #[getter]
    fn time_s(&self) -> f64 {
        self.0.time_s()
    }
}

/// What the fields and the report of modes are made from when they are asked for.
#[pyclass(frozen, module = "_holomax.native")]
pub(crate) struct Shapes(pub Arc<holomax::Modes>);

#[pymethods]
impl Shapes {
    fn report(&self, py: Python) -> PyResult<Option<String>> {
        let modes = self.0.clone();
        Call::new(&Arguments::new(PACKAGE, &PyDict::new(py)))?.run(move |_: Link<String>| Ok(modes.report()))
    }

    fn fields(&self, py: Python, mode: usize) -> PyResult<Fields> {
        let modes = self.0.clone();
        Call::new(&Arguments::new(PACKAGE, &PyDict::new(py)))?.run(move |_: Link<String>| {
            modes.fields(mode).map(Fields::from).ok_or_else(|| PACKAGE.refusal(format_args!("there is no mode {mode}")))
        })
    }
}
