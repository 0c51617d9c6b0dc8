//! The commands that take a basis.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use holomax_codegen::commands::{self, Destination, Emission, KERNELS, Product, RELATIONS};
use holomax_codegen::{Error, Language, Recurrences, Search};
use holomax_python_bridge::{Arguments, Link};
use numpy::{PyArray1, PyArray4, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays::{Kernel, Matrix};
use crate::{PACKAGE, fault, search};

#[pyclass(frozen, module = "_holomax_codegen.native")]
pub(crate) struct Basis {
    recurrences: Recurrences,
    /// The file that it was read from.
    path: Option<PathBuf>,
}

impl Basis {
    fn make(
        py: Python,
        path: Option<PathBuf>,
        read: impl FnOnce() -> Result<Recurrences, Error> + Send + 'static,
    ) -> PyResult<Self> {
        Ok(Self { recurrences: search::run(&Arguments::new(PACKAGE, &PyDict::new(py)), |_, _| read())?, path })
    }

    /// With the `parameters` set. An error starts with the path, as the program's does.
    fn ask<T: Send + 'static>(
        &self,
        arguments: &Arguments,
        question: impl FnOnce(&Recurrences, Search, &Link<String>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let (mut recurrences, path) = (self.recurrences.clone(), self.path.clone());
        let parameters: BTreeMap<String, String> = arguments.get("parameters")?.unwrap_or_default();
        search::run(arguments, move |search, link| {
            parameters.iter().try_for_each(|(name, value)| recurrences.set_parameter(name, value))?;
            question(&recurrences, search, link)
                .map_err(|error| path.iter().fold(error, |own, at| own.within(at.display())))
        })
    }

    fn claim<'a>(&self, out: Option<&'a Path>, product: &Product, force: bool) -> PyResult<Option<Destination<'a>>> {
        Ok(out.map(|out| Destination::claim(out, self.path.as_deref(), product, force)).transpose().map_err(fault)?)
    }
}

fn deliver(out: Option<Destination>, text: &str) -> PyResult<()> {
    Ok(out.map_or(Ok(()), |out| out.write(text)).map_err(fault)?)
}

#[pymethods]
impl Basis {
    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        Self::make(py, Some(path.clone()), || Recurrences::read(path))
    }

    #[staticmethod]
    fn parse(py: Python, text: String) -> PyResult<Self> {
        Self::make(py, None, move || Recurrences::parse(&text))
    }

    #[staticmethod]
    fn build(keys: &Bound<PyDict>) -> PyResult<Self> {
        let table = Arguments::new(PACKAGE, keys).table()?;
        Self::make(keys.py(), None, || commands::from_keys(table))
    }

    #[staticmethod]
    fn included(py: Python, name: &str) -> PyResult<Self> {
        let all = holomax_recurrences::ALL;
        let hint = || holomax_formula::suggestion(name, all.iter().map(|(own, _)| *own));
        let found = all.iter().find(|(own, _)| *own == name);
        let (_, text) =
            found.ok_or_else(|| PACKAGE.refusal(format_args!("no basis `{name}` is included; {}", hint())))?;
        Self::make(py, None, || Recurrences::parse(text))
    }

    fn text(&self) -> String {
        commands::text(&self.recurrences)
    }

    /// The same as JSON.
    fn tables(&self) -> PyResult<String> {
        let tables: toml::Table = self.text().parse().map_err(|error| PACKAGE.internal(error))?;
        Ok(serde_json::json!(tables).to_string())
    }

    /// The derived basis, the text of its file, the notes and the failures.
    fn derive(&self, given: &Bound<PyDict>) -> PyResult<(Self, String, Vec<String>, Vec<String>)> {
        let arguments = Arguments::new(PACKAGE, given);
        let (out, limit) = (arguments.path("out")?, search::time_limit(&arguments)?);
        let (out, accepts_failure) =
            (self.claim(out.as_deref(), &RELATIONS, arguments.flag("force")?)?, arguments.flag("accept_failure")?);
        let derivation = self.ask(&arguments, move |basis, search, link| {
            let (derivation, _) = commands::derive(basis, &commands::for_derivation(search, limit))?;
            if !accepts_failure && !derivation.failures.is_empty() {
                return Err(Error::NotFound(derivation.failures.join("\n")));
            }
            derivation.notes.iter().for_each(|note| link.note(format_args!("note: {note}")));
            Ok(derivation)
        })?;
        let text = derivation.to_string();
        deliver(out, &text)?;
        Ok((Self { recurrences: derivation.recurrences, path: None }, text, derivation.notes, derivation.failures))
    }

    /// Its JSON, its text and its warnings.
    fn audit(&self, given: &Bound<PyDict>) -> PyResult<(String, String, Vec<String>)> {
        let arguments = Arguments::new(PACKAGE, given);
        let max_order = arguments.require("max_order")?;
        self.ask(&arguments, move |basis, search, link| {
            let audit = basis.audit(max_order, &search)?;
            let losses = audit.operators.iter().flat_map(|operator| &operator.losses);
            let warnings = losses.inspect(|loss| link.warn(loss)).map(ToString::to_string).collect();
            Ok((serde_json::json!(audit).to_string(), audit.to_string(), warnings))
        })
    }

    fn matrix(&self, given: &Bound<PyDict>) -> PyResult<Matrix> {
        let arguments = Arguments::new(PACKAGE, given);
        let (form, order) = (arguments.get::<String>("form")?, arguments.require("order")?);
        self.ask(&arguments, move |basis, search, _| {
            commands::matrix(basis, form.as_deref(), order, &search).map(Matrix)
        })
    }

    fn emit(&self, given: &Bound<PyDict>) -> PyResult<String> {
        let arguments = Arguments::new(PACKAGE, given);
        let out = arguments.path("out")?;
        let emission = Emission {
            max_order: arguments.require("max_order")?,
            language: match arguments.get::<String>("lang")?.as_deref() {
                None => Emission::language_of(out.as_deref()),
                Some("c") => Language::C,
                Some("rust") => Language::Rust,
                Some(_) => return Err(arguments.refusal("lang", "expected \"c\" or \"rust\"")),
            },
            unroll: arguments.get("unroll")?.unwrap_or(commands::DEFAULT_UNROLL),
            tabulate: arguments.flag("tabulate")?,
        };
        let out = self.claim(out.as_deref(), &KERNELS, arguments.flag("force")?)?;
        let text = self.ask(&arguments, move |basis, search, link| {
            let emitted = emission.of(basis, &search)?;
            emitted.warnings.iter().for_each(|warning| link.warn(warning));
            Ok(emitted.text)
        })?;
        deliver(out, &text).map(|()| text)
    }

    /// A kernel and its transpose.
    fn kernels(&self, given: &Bound<PyDict>) -> PyResult<Vec<Kernel>> {
        let arguments = Arguments::new(PACKAGE, given);
        let (operator, order): (String, _) = (arguments.require("operator")?, arguments.require("order")?);
        self.ask(&arguments, move |basis, search, link| {
            let (pair, warnings) = commands::kernel_pair(basis, &operator, order, &search)?;
            warnings.iter().for_each(|warning| link.warn(warning));
            Ok(pair.into_iter().map(Kernel).collect())
        })
    }

    /// The index and the block of each function.
    fn space(&self, given: &Bound<PyDict>) -> PyResult<(Vec<Vec<i64>>, Vec<String>)> {
        let arguments = Arguments::new(PACKAGE, given);
        let order = arguments.require("order")?;
        self.ask(&arguments, move |basis, _, _| commands::space(basis, order))
    }

    fn tabulate<'py>(
        &self,
        points: PyReadonlyArray2<f64>,
        given: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyArray4<f64>>> {
        let arguments = Arguments::new(PACKAGE, given);
        let (order, derivatives) = (arguments.require("order")?, arguments.flag("derivatives")?);
        let points = Vec::from_iter(points.as_array().rows().into_iter().map(|point| point.to_vec()));
        let (shape, values) = self.ask(&arguments, move |basis, search, link| {
            let (shape, values, warnings) = commands::tabulate(basis, order, derivatives, &points, &search)?;
            warnings.iter().for_each(|warning| link.warn(warning));
            Ok((shape, values))
        })?;
        PyArray1::from_vec(given.py(), values).reshape(shape)
    }
}
