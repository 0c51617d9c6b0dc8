//! Basis files, and the relations that `derive` adds to them. `docs/basis-file.md` describes the format.

mod basis;
mod check;
mod definition;
mod domain;
mod form;
pub(crate) mod format;
mod map;
mod read;
mod relation;
mod sample;

use std::path::Path;

pub(crate) use basis::{Basis, Block, Member};
pub(crate) use definition::Definition;
pub(crate) use domain::PI_NAMES;
pub(crate) use form::Form;
use holomax_formula::suggestion;
pub(crate) use map::{Map, Part};
pub(crate) use relation::{Relation, Term};
#[cfg(feature = "exact")]
pub(crate) use {
    basis::grid,
    domain::{Domain, Limits},
    form::{Band, Entry, Pair},
    read::{applied, check_derivatives, check_distinct_names, is_generator, read_families},
    relation::{Index, Range},
    sample::{Sample, sum},
};

use crate::error::{Error, Result, refuse};
use crate::number::{Fraction, Scope};

/// The largest file that is read.
const MAX_BYTES: u64 = 16 << 20;

/// A basis with its operators and, once derived, their relations.
#[derive(Clone, Debug)]
pub struct Recurrences {
    pub(crate) file: format::File,
    /// The basis itself, then the targets, then the orthogonal functions of closed forms.
    pub(crate) bases: Vec<Basis>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) families: Vec<Definition>,
    pub(crate) maps: Vec<Map>,
    pub(crate) forms: Vec<Form>,
    /// The operators that closed forms are made of.
    #[cfg_attr(not(feature = "exact"), expect(dead_code))]
    pub(crate) factors: Vec<Map>,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: String,
    pub above: Option<Fraction>,
    pub value: Fraction,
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

    /// The names of the forms, in file order.
    pub fn forms(&self) -> impl Iterator<Item = &str> {
        self.forms.iter().map(|form| form.name.as_str())
    }

    /// The names of those forms for which the file has a closed form.
    pub fn closed_forms(&self) -> impl Iterator<Item = &str> {
        self.forms.iter().filter(|form| !form.pairs.is_empty()).map(|form| form.name.as_str())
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

    /// The same from tables that were made here.
    #[cfg(feature = "exact")]
    pub(crate) fn from_file(file: format::File) -> Result<Self> {
        read::checked(file, "")
    }

    /// The parts of all operators, and those of factors that have relations.
    #[cfg(feature = "exact")]
    pub(crate) fn parts(&self) -> impl Iterator<Item = (&Map, &Part)> + Clone {
        fn of(map: &Map) -> impl Iterator<Item = (&Map, &Part)> + Clone {
            map.parts.iter().map(move |part| (map, part))
        }
        self.maps
            .iter()
            .flat_map(of)
            .chain(self.factors.iter().flat_map(of).filter(|(_, own)| !own.relations.is_empty()))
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

    #[cfg(feature = "exact")]
    pub(crate) fn form(&self, name: &str) -> Result<&Form> {
        match self.forms.iter().find(|form| form.name == name) {
            Some(form) => Ok(form),
            None if self.forms.is_empty() => refuse!("the file has no `[[form]]`"),
            None => refuse!("unknown form `{name}`; {}", suggestion(name, self.forms())),
        }
    }

    /// Such as `, a = 1/2, b = 0`.
    pub(crate) fn settings(&self) -> String {
        self.parameters.iter().map(|own| format!(", {} = {}", own.name, own.value)).collect()
    }

    /// The parameters at their values, and the indices of `block` at `index`.
    pub(crate) fn scope<'a, N>(&'a self, block: &'a Block, index: &[i64]) -> Scope<'a, N> {
        let indices = block.indices.iter().zip(index).map(|(name, &value)| (name.as_str(), value.into()));
        let parameters = self.parameters.iter().map(|parameter| (parameter.name.as_str(), parameter.value));
        Scope { exact: indices.chain(parameters).collect(), values: Vec::new(), families: &self.families }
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
