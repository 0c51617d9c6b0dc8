//! Keyword arguments as the values of a TOML file, so that the libraries read and refuse both alike.

use std::fmt::Display;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyComplex, PyDict, PyMapping, PySequence, PyString};
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::Package;

/// No file nests half as deeply. A list that holds itself ends here.
const MAX_NESTING: usize = 16;
const MAX_VALUES: usize = 1_000_000;

/// The keyword arguments of a call. One that is `None` counts as not given.
pub struct Arguments<'py> {
    pub(crate) package: Package,
    pub(crate) given: Bound<'py, PyDict>,
}

impl<'py> Arguments<'py> {
    /// Errors are those of `package`.
    pub fn new(package: Package, given: &Bound<'py, PyDict>) -> Self {
        Self { package, given: given.clone() }
    }

    /// The error for an argument that is wrong.
    pub fn refusal(&self, name: &str, cause: impl Display) -> PyErr {
        self.package.refusal(format_args!("`{name}`: {cause}")).into()
    }

    pub(crate) fn object(&self, name: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.given.get_item(name)?.filter(|object| !object.is_none()))
    }

    /// One that may be left out.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> PyResult<Option<T>> {
        let Some(object) = self.object(name)? else { return Ok(None) };
        let value = Converter { arguments: self, count: 0 }.value(&object, name, 0)?;
        let explain = |error: toml::de::Error| holomax_formula::explain_toml("", error.message(), None);
        value.try_into().map(Some).map_err(|error| self.refusal(name, explain(error)))
    }

    /// One that may not.
    pub fn require<T: DeserializeOwned>(&self, name: &str) -> PyResult<T> {
        self.get(name)?.ok_or_else(|| self.refusal(name, "this needs a value"))
    }

    /// One that is false if it is left out.
    pub fn flag(&self, name: &str) -> PyResult<bool> {
        Ok(self.get(name)?.unwrap_or(false))
    }

    /// A path, which need not be Unicode.
    pub fn path(&self, name: &str) -> PyResult<Option<PathBuf>> {
        self.object(name)?.map(|object| object.extract().map_err(|_| self.refusal(name, "expected a path"))).transpose()
    }

    /// All of them.
    pub fn table(&self) -> PyResult<Table> {
        Converter { arguments: self, count: 0 }.table(self.given.as_mapping(), "", 0)
    }
}

/// As the quantities of Pint, Astropy and unyt have, and NumPy's times.
fn has_unit(object: &Bound<PyAny>) -> PyResult<bool> {
    let kind = object.getattr_opt("dtype")?.map(|dtype| dtype.getattr_opt("kind")).transpose()?.flatten();
    let is_time = kind.is_some_and(|kind| matches!(kind.to_string().as_str(), "m" | "M"));
    Ok(is_time || object.hasattr("units")? || object.hasattr("unit")?)
}

/// The plain value of one of NumPy or pandas, or of a path.
fn unwrapped<'py>(object: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyAny>>> {
    for method in ["tolist", "to_numpy", "__fspath__"] {
        if object.hasattr(method)? {
            // A long double gives itself.
            return Ok(Some(object.call_method0(method)?).filter(|plain| !plain.get_type().is(object.get_type())));
        }
    }
    Ok(None)
}

struct Converter<'a, 'py> {
    arguments: &'a Arguments<'py>,
    count: usize,
}

impl Converter<'_, '_> {
    fn table(&mut self, mapping: &Bound<PyMapping>, place: &str, depth: usize) -> PyResult<Table> {
        let mut table = Table::new();
        for item in mapping.items()? {
            let (key, value): (Bound<PyAny>, Bound<PyAny>) = item.extract()?;
            let key: String = key.extract().map_err(|_| self.arguments.refusal(place, "each key must be a text"))?;
            if !value.is_none() {
                let below = if place.is_empty() { key.clone() } else { format!("{place}.{key}") };
                table.insert(key, self.value(&value, &below, depth + 1)?);
            }
        }
        Ok(table)
    }

    fn value(&mut self, object: &Bound<PyAny>, place: &str, depth: usize) -> PyResult<Value> {
        let arguments = self.arguments;
        let refusal = |cause: &str| arguments.refusal(place, cause);
        self.count += 1;
        if depth > MAX_NESTING || self.count > MAX_VALUES {
            return Err(refusal(&format!("the arguments may hold {MAX_VALUES} values, nested {MAX_NESTING} deep")));
        }
        if let Ok(flag) = object.cast::<PyBool>() {
            Ok(flag.is_true().into())
        } else if let Ok(text) = object.cast::<PyString>() {
            Ok(text.to_cow().map_err(|_| refusal("this text is not Unicode"))?.as_ref().into())
        } else if has_unit(object)? {
            Err(refusal("its unit would be lost; give a text such as \"4 ns\", or a bare number"))
        } else if let Some(plain) = unwrapped(object)? {
            self.value(&plain, place, depth + 1)
        } else if let Ok(mapping) = object.cast::<PyMapping>() {
            self.table(mapping, place, depth).map(Value::Table)
        } else if object.is_instance_of::<PyBytes>() || object.is_instance_of::<PyByteArray>() {
            Err(refusal("expected a text, and not bytes"))
        } else if object.cast::<PySequence>().is_ok() {
            let entry = |(entry, at): (PyResult<_>, usize)| self.value(&entry?, &format!("{place}[{at}]"), depth + 1);
            object.try_iter()?.zip(0..).map(entry).collect::<PyResult<_>>().map(Value::Array)
        } else if object.is_instance_of::<PyComplex>() {
            Err(refusal("no key takes a complex number"))
        } else if let Ok(number) =
            object.extract::<i64>().map(Value::from).or_else(|_| object.extract::<f64>().map(Value::from))
        {
            Ok(number)
        } else {
            let name = object.get_type().name()?;
            Err(refusal(&format!(
                "expected a number, a text, a list or a dictionary, and not a value of the type `{name}`"
            )))
        }
    }
}
