//! Meshes and cases.

use std::path::PathBuf;

use holomax::Error;
use holomax::build::{self, CaseBuilder};
use holomax_python_bridge::{Arguments, Call, Link};
use numpy::{Element, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::{PACKAGE, fault};

type Indices<'py> = PyReadonlyArrayDyn<'py, usize>;

/// Those of an array in C's order.
pub(crate) fn rows<T: Element + Copy, const N: usize>(array: &PyReadonlyArrayDyn<T>) -> PyResult<Vec<[T; N]>> {
    Ok(array.as_slice()?.as_chunks().0.to_vec())
}

#[pyclass(frozen, module = "_holomax.native")]
pub(crate) struct Mesh(build::Mesh);

#[pymethods]
impl Mesh {
    #[new]
    fn new(
        nodes: PyReadonlyArrayDyn<f64>,
        tetrahedra: Indices,
        regions: Vec<(String, Indices)>,
        surfaces: Vec<(String, Indices)>,
    ) -> PyResult<Self> {
        let mut mesh = build::Mesh::new(rows(&nodes)?, rows(&tetrahedra)?);
        for (name, elements) in regions {
            mesh = mesh.region(name, elements.as_slice()?.to_vec());
        }
        for (name, triangles) in surfaces {
            mesh = mesh.surface(name, rows(&triangles)?);
        }
        Ok(Self(mesh))
    }
}

#[pyclass(frozen, module = "_holomax.native")]
pub(crate) struct Case {
    pub case: holomax::Case,
    /// The file that it was read from.
    pub path: Option<PathBuf>,
}

impl Case {
    fn make(
        given: &Bound<PyDict>,
        path: Option<PathBuf>,
        work: impl FnOnce() -> Result<holomax::Case, Error> + Send + 'static,
    ) -> PyResult<Self> {
        let call = Call::new(&Arguments::new(PACKAGE, given))?;
        Ok(Self { case: call.run(|_: Link<String>| work().map_err(fault))?, path })
    }
}

#[pymethods]
impl Case {
    #[staticmethod]
    fn read(path: PathBuf, given: &Bound<PyDict>) -> PyResult<Self> {
        Self::make(given, Some(path.clone()), || holomax::Case::read(path))
    }

    #[staticmethod]
    fn parse(text: String, folder: PathBuf, given: &Bound<PyDict>) -> PyResult<Self> {
        Self::make(given, None, move || holomax::Case::parse(&text, folder))
    }

    #[staticmethod]
    fn build(mesh: &Bound<PyAny>, keys: &Bound<PyDict>, given: &Bound<PyDict>) -> PyResult<Self> {
        let builder = match mesh.cast::<Mesh>() {
            Ok(arrays) => CaseBuilder::with_mesh(arrays.get().0.clone()),
            Err(_) => CaseBuilder::new(
                mesh.extract::<PathBuf>().map_err(|_| PACKAGE.refusal("`mesh`: expected a path or a holomax.Mesh"))?,
            ),
        };
        let keys = Arguments::new(PACKAGE, keys).table()?;
        Self::make(given, None, move || builder.build_from(&keys))
    }

    #[getter]
    fn elements(&self) -> usize {
        self.case.elements()
    }

    #[getter]
    fn order(&self) -> usize {
        self.case.order()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.case.warnings().into()
    }
}
