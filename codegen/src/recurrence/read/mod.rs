//! From the TOML to checked definitions.

mod basis;
mod form;
mod operator;

use holomax_formula::{Formula, Kind, suggestion};
use itertools::Itertools;

#[cfg(feature = "exact")]
pub(crate) use {basis::check_derivatives, operator::applied};

use super::format::{BasisEntry, FORMAT, FamilyEntry, File, OperatorEntry, Text};
use super::{Basis, Definition, Map, Parameter, Recurrences};
use crate::error::{Error, Result, refuse};
use crate::number::{FUNCTIONS, Fraction, Scope, Wide};
use crate::syntax::Helper;

const MAX_ENTRIES: usize = 64;

fn from_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text)
        .map_err(|error| Error::Input(holomax_formula::explain_toml(text, error.message(), error.span())))
}

pub(crate) fn is_generator(name: &str) -> bool {
    name.starts_with("S_") || name.starts_with("D_")
}

/// Each must be a name that formulas can hold, and occur once.
pub(crate) fn check_distinct_names(names: &[impl AsRef<str>]) -> Result<()> {
    for name in names.iter().map(AsRef::as_ref) {
        let parses = Formula::parse(name, FUNCTIONS)
            .is_ok_and(|parsed| matches!(&parsed.root().kind, Kind::Name(n) if n == name));
        if !parses || is_generator(name) {
            refuse!("`{name}` cannot name an index, a parameter or a variable");
        }
    }
    check_once(names.iter().map(AsRef::as_ref))
}

fn check_once<'a>(names: impl Iterator<Item = &'a str>) -> Result<()> {
    names.duplicates().next().map_or(Ok(()), |name| refuse!("`{name}` is named twice"))
}

/// Names of bases and operators become names in Rust and C.
fn check_identifier(name: &str) -> Result<()> {
    let allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_';
    if name.len() > 60 || !name.starts_with(|c: char| c.is_ascii_lowercase()) || !name.chars().all(allowed) {
        refuse!("the name `{name}` must start with a lower-case letter, and hold up to 60 of them, digits and `_`");
    }
    Ok(())
}

pub(super) fn constant(text: &str) -> Result<Fraction> {
    match Scope::<Wide>::default().fraction(Formula::parse(text, &[])?.root()) {
        Some(value) if value.numer().abs().max(*value.denom()) < 1 << 31 => Ok(value),
        _ => refuse!("`{text}` must be a fraction of numbers below 2^31, such as -1/2"),
    }
}

#[cfg(feature = "exact")]
pub(crate) fn read_families(text: &str) -> Result<Vec<Definition>> {
    /// Other tables are ignored, so that a basis file can lend its families.
    #[derive(serde::Deserialize)]
    struct Families {
        #[serde(default)]
        family: Vec<FamilyEntry>,
    }
    let entries = from_toml::<Families>(text)?.family;
    Reader { text, ..Reader::default() }.families(&entries)
}

pub(super) fn read(text: &str) -> Result<Recurrences> {
    #[derive(serde::Deserialize)]
    struct Version {
        format: Option<u32>,
    }
    let text = text.trim_start_matches('\u{feff}');
    let file = from_toml::<File>(text);
    let version = file.as_ref().map(|file| file.format).ok().or_else(|| from_toml::<Version>(text).ok()?.format);
    if let Some(other) = version.filter(|&version| version != FORMAT) {
        refuse!("the file has format {other}, and this release reads format {FORMAT}; a newer release may read it");
    }
    checked(file?, text)
}

/// `text` is where errors look for their lines.
pub(super) fn checked(file: File, text: &str) -> Result<Recurrences> {
    let typed =
        [file.operator.len(), file.target.len(), file.form.len(), file.orthogonal.len(), file.closed_form.len()];
    let derived = [file.relation.len(), file.factor.len(), file.band.len()];
    if typed.iter().any(|&count| count > MAX_ENTRIES) || derived.iter().any(|&count| count > MAX_ENTRIES.pow(2)) {
        let most = MAX_ENTRIES.pow(2);
        refuse!("a file may hold {MAX_ENTRIES} operators, as many targets and forms, and {most} relations or bands");
    }
    let mut reader = Reader { text, parameters: file.parameters.keys().cloned().collect(), ..Reader::default() };
    reader.families = reader.families(&file.family)?;
    if let Some(family) = reader.families.iter().find(|family| !family.has_recurrence()) {
        refuse!(
            "family `{}`: in a basis file, the first operator must be a recurrence in the first argument",
            family.name
        );
    }
    let parameters = file.parameters.iter().map(|(name, entry)| {
        let above = entry.above.as_ref().map(|bound| constant(&bound.0)).transpose()?;
        Parameter::new(name, above, constant(&entry.value.0)?)
    });
    let parameters = parameters.try_collect()?;
    if let Some(entry) = file.orthogonal.iter().find(|entry| entry.domain.is_some()) {
        refuse!("`{}` is orthogonal on the `domain` of the basis, and has none of its own", entry.name);
    }
    let on_the_domain = |entry: &BasisEntry| BasisEntry { domain: file.basis.domain.clone(), ..entry.clone() };
    let typed = [&file.basis].into_iter().chain(&file.target).cloned();
    let entries = typed.chain(file.orthogonal.iter().map(on_the_domain)).collect_vec();
    let declared = entries.iter().flat_map(|entry| {
        let indices = entry.indices.iter().chain(entry.block.iter().map(|block| &block.indices));
        indices.flatten().chain(&entry.variables).map(String::as_str)
    });
    reader.helpers = reader.helpers(&file.formulas, &declared.collect_vec())?;
    let bases: Vec<Basis> =
        entries.iter().map(|own| reader.located(reader.basis(own), "basis", &own.name)).try_collect()?;
    check_once(bases.iter().map(|basis| basis.name.as_str()))?;
    let operators = file.operator.iter().chain(&file.factor).map(|entry| entry.name.as_str());
    check_once(operators.chain(file.form.iter().map(|entry| entry.name.as_str())))?;
    check_once(file.relation.iter().map(|entry| entry.name.as_str()))?;
    let map = |entry: &OperatorEntry| reader.located(reader.map(entry, &bases), "operator", &entry.name);
    let mut maps: Vec<Map> = file.operator.iter().chain(&file.factor).map(map).try_collect()?;
    for entry in &file.relation {
        reader.located(reader.add_relation(entry, &mut maps), "relation", &entry.name)?;
    }
    let factors = maps.split_off(file.operator.len());
    let forms = reader.forms(&file, &bases, &factors)?;
    Ok(Recurrences { bases, parameters, families: reader.families, maps, forms, factors, file })
}

/// The position of `name` among the `known` names of its `kind`.
fn position<'a>(kind: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    match known.clone().position(|own| own == name) {
        Some(position) => Ok(position),
        None => refuse!("unknown {kind} `{name}`; {}", suggestion(name, known)),
    }
}

/// The block of this label. A basis that is not written in blocks takes none.
fn block_of(basis: &Basis, label: Option<&String>) -> Result<usize> {
    match label {
        Some(label) => position("block", label, basis.blocks.iter().filter_map(|block| block.label.as_deref())),
        None if basis.blocks[0].label.is_none() => Ok(0),
        None => refuse!("a block of `{}` must be named", basis.name),
    }
}

#[derive(Default)]
struct Reader<'a> {
    text: &'a str,
    parameters: Vec<String>,
    families: Vec<Definition>,
    helpers: Vec<Helper>,
}

impl Reader<'_> {
    /// Adds the table and its line to an error.
    fn located<T>(&self, result: Result<T>, kind: &str, name: &str) -> Result<T> {
        result.map_err(|error| {
            let names_it =
                |line: &str| line.trim_start().starts_with("name") && line.split(['"', '\'']).nth(1) == Some(name);
            let line =
                self.text.lines().position(names_it).map_or(String::new(), |line| format!("line {}, ", line + 1));
            error.within(format_args!("{line}{kind} `{name}`"))
        })
    }

    /// A formula in the parameters and the given names.
    fn formula(&self, text: &str, names: &[&[String]]) -> Result<Formula> {
        let formula = Formula::parse(text, &Definition::functions(&self.families))?;
        formula
            .check_names(&names.iter().copied().flatten().chain(&self.parameters).map(String::as_str).collect_vec())?;
        Ok(formula)
    }

    fn families(&self, entries: &[FamilyEntry]) -> Result<Vec<Definition>> {
        let family = |FamilyEntry { name, arguments, operators, initial }: &FamilyEntry| {
            check_distinct_names(&[std::slice::from_ref(name), arguments].concat())?;
            if [arguments.len(), operators.len(), initial.len()].iter().any(|count| !(1..=16).contains(count)) {
                refuse!("it needs from 1 to 16 arguments, operators and initial values");
            }
            let parse = |texts: &[Text]| texts.iter().map(|text| Formula::parse(&text.0, FUNCTIONS)).try_collect();
            let definition = Definition {
                name: name.clone(),
                arguments: arguments.clone(),
                operators: parse(operators)?,
                initial: parse(initial)?,
            };
            let free = if definition.has_recurrence() { &arguments[1..] } else { &arguments[..arguments.len() - 1] };
            let free = free.iter().map(String::as_str).collect_vec();
            definition.initial.iter().try_for_each(|value| value.check_names(&free))?;
            Ok(definition)
        };
        check_once(entries.iter().map(|entry| entry.name.as_str()))?;
        entries.iter().map(|entry| self.located(family(entry), "family", &entry.name)).collect()
    }
}
