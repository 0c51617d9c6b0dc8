//! Basis files, and the relations that `derive` adds to them. `docs/new-basis.md` describes the format.

mod basis;
mod check;
mod definition;
mod domain;
mod format;
mod read;
mod relation;
mod sample;

use std::path::Path;

pub(crate) use basis::Basis;
#[cfg(feature = "exact")]
pub(crate) use basis::grid;
pub(crate) use definition::Definition;
pub(crate) use domain::PI_NAMES;
#[cfg(feature = "exact")]
pub(crate) use domain::{Domain, Limits};
#[cfg(feature = "exact")]
pub(crate) use format::{RelationEntry, TermEntry};
use holomax_formula::{Formula, suggestion};
#[cfg(feature = "exact")]
pub(crate) use read::check_distinct_names;
#[cfg(feature = "exact")]
pub(crate) use read::is_generator;
#[cfg(feature = "exact")]
pub(crate) use read::read_families;
#[cfg(feature = "exact")]
pub(crate) use relation::{Index, Range};
pub(crate) use relation::{Relation, Term};

use crate::error::{Error, Result, refuse};
use crate::number::{Analytic, Fraction, Scope};

/// The largest file that is read.
const MAX_BYTES: u64 = 16 << 20;

/// A basis with its operators and, once derived, their relations.
#[derive(Clone, Debug)]
pub struct Recurrences {
    pub(crate) file: format::File,
    /// The basis itself, then the targets.
    pub(crate) bases: Vec<Basis>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) families: Vec<Definition>,
    pub(crate) maps: Vec<Map>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    pub above: Option<Fraction>,
    pub value: Fraction,
}

/// An operator of a basis file: a linear map from the basis into the span of a target basis.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub name: String,
    /// Of first order in the derivatives.
    pub apply: Formula,
    /// The value of each variable of the basis.
    pub point: Vec<Formula>,
    pub target: usize,
    /// The value of each variable of the target.
    pub arguments: Vec<Formula>,
    pub relations: Vec<Relation>,
}

impl Recurrences {
    /// Reads the text of a basis file, with or without relations.
    pub fn parse(text: &str) -> Result<Self> {
        read::read(text)
    }

    /// Reads a file. Errors start with its path.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        read_text(path).and_then(|text| Self::parse(&text).map_err(|error| error.within(path.display())))
    }

    /// The name of the basis.
    pub fn name(&self) -> &str {
        &self.basis().name
    }

    /// The names of the operators, in file order.
    pub fn operators(&self) -> impl Iterator<Item = &str> {
        self.maps.iter().map(|map| map.name.as_str())
    }

    /// Gives a parameter the value, such as `-1/2`, for which kernels are made.
    pub fn set_parameter(&mut self, name: &str, value: &str) -> Result<()> {
        let hint = suggestion(name, self.parameters.iter().map(|parameter| parameter.name.as_str()));
        let Some(parameter) = self.parameters.iter_mut().find(|parameter| parameter.name == name) else {
            refuse!("unknown parameter `{name}`; {hint}");
        };
        *parameter = Parameter::new(name, parameter.above, read::constant(value)?)?;
        Ok(())
    }

    pub(crate) fn basis(&self) -> &Basis {
        &self.bases[0]
    }

    pub(crate) fn map(&self, name: &str) -> Result<&Map> {
        match self.maps.iter().find(|map| map.name == name) {
            Some(map) => Ok(map),
            None => refuse!("unknown operator `{name}`; {}", suggestion(name, self.operators())),
        }
    }

    /// The parameters at their values, and the indices of `basis` at `index`.
    pub(crate) fn scope<'a, N>(&'a self, basis: &'a Basis, index: &[i64]) -> Scope<'a, N> {
        let indices = basis.indices.iter().zip(index).map(|(name, &value)| (name.as_str(), value.into()));
        let parameters = self.parameters.iter().map(|parameter| (parameter.name.as_str(), parameter.value));
        Scope { exact: indices.chain(parameters).collect(), values: Vec::new(), families: &self.families }
    }
}

impl Recurrences {
    /// The multiplier of an operator, and the coefficient of each derivative. Setting one derivative to 1 and the
    /// others to 0 reads it off.
    pub(crate) fn first_order_parts<N: Analytic>(&self, map: &Map, scope: &Scope<N>) -> Option<(N, Vec<N>)> {
        let derivatives: Vec<String> = self.basis().variables.iter().map(|name| format!("D_{name}")).collect();
        let symbol = |chosen: Option<usize>| {
            let mut scope = scope.clone();
            let units = derivatives
                .iter()
                .enumerate()
                .map(|(axis, name)| (name.as_str(), N::integer((Some(axis) == chosen).into())));
            scope.values.extend(units);
            scope.evaluate(map.apply.root())
        };
        let slopes = (0..derivatives.len()).map(|axis| Some(symbol(Some(axis))? - symbol(None)?));
        Some((symbol(None)?, slopes.collect::<Option<_>>()?))
    }
}

impl Parameter {
    fn new(name: &str, above: Option<Fraction>, value: Fraction) -> Result<Self> {
        match above {
            Some(bound) if value <= bound => refuse!("parameter `{name}` must be above {bound}, and is {value}"),
            _ => Ok(Self { name: name.into(), above, value }),
        }
    }
}

/// Reads a text file of at most 16 MiB, as any editor may have saved it. Errors start with its path.
pub fn read_text(path: &Path) -> Result<String> {
    let read = || {
        let mut bytes = Vec::new();
        let file = std::fs::File::open(path).map_err(|error| error.to_string())?;
        std::io::Read::read_to_end(&mut std::io::Read::take(file, MAX_BYTES + 1), &mut bytes)
            .map_err(|e| e.to_string())?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(format!("the file is larger than the limit of {} MiB", MAX_BYTES >> 20));
        }
        holomax_formula::decode(&bytes)
    };
    read().map_err(|cause| Error::Input(cause).within(path.display()))
}
