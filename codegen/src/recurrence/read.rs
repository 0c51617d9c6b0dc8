//! From the TOML to checked definitions.

use holomax_formula::{Expr, Formula, Kind, suggestion};
use itertools::Itertools;

use super::basis::grid;
use super::domain::{Domain, Limits, PI_NAMES, is_reserved};
use super::format::{BasisEntry, FORMAT, FamilyEntry, File, OperatorEntry, RelationEntry, TermEntry, Text};
use super::relation::{Index, Range};
use super::{Basis, Definition, Map, Parameter, Recurrences, Relation, Term};
use crate::error::{Error, Result, refuse};
use crate::number::{FUNCTIONS, Fraction, Scope, Wide};

const MAX_INDICES: usize = 4;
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

/// A bound on the degree of a polynomial. `None` if the formula is not written as one.
fn degree_as_written(expr: &Expr) -> Option<i64> {
    match &expr.kind {
        _ if expr.names().is_empty() => Some(0),
        Kind::Name(_) => Some(1),
        Kind::Negation(operand) => degree_as_written(operand),
        Kind::Sum(terms) => terms.iter().try_fold(0, |most, term| Some(degree_as_written(term)?.max(most))),
        Kind::Product(factors) => factors.iter().try_fold(0, |sum, factor| degree_as_written(factor)?.checked_add(sum)),
        Kind::Power(base, exponent) => {
            let count = Scope::<Wide>::default().integer(exponent).filter(|&count| count >= 0)?;
            degree_as_written(base)?.checked_mul(count)
        }
        _ => None,
    }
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
    Reader { text, parameters: Vec::new(), families: Vec::new() }.families(&entries)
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
    let file = file?;
    if file.operator.len().max(file.target.len()) > MAX_ENTRIES || file.relation.len() > MAX_ENTRIES * MAX_ENTRIES {
        refuse!(
            "a file may hold {MAX_ENTRIES} operators, as many targets, and {} relations",
            MAX_ENTRIES * MAX_ENTRIES
        );
    }
    let mut reader = Reader { text, parameters: file.parameters.keys().cloned().collect(), families: Vec::new() };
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
    let bases = [&file.basis].into_iter().chain(&file.target);
    let bases: Vec<_> = bases.map(|entry| reader.located(reader.basis(entry), "basis", &entry.name)).try_collect()?;
    check_once(bases.iter().map(|basis| basis.name.as_str()))?;
    check_once(file.operator.iter().map(|entry| entry.name.as_str()))?;
    check_once(file.relation.iter().map(|entry| entry.name.as_str()))?;
    let maps = file.operator.iter().map(|entry| reader.located(reader.map(entry, &bases), "operator", &entry.name));
    let mut maps: Vec<Map> = maps.try_collect()?;
    for entry in &file.relation {
        reader.located(reader.add_relation(entry, &bases, &mut maps), "relation", &entry.name)?;
    }
    Ok(Recurrences { bases, parameters, families: reader.families, maps, file })
}

struct Reader<'a> {
    text: &'a str,
    parameters: Vec<String>,
    families: Vec<Definition>,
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

    fn basis(&self, entry: &BasisEntry) -> Result<Basis> {
        let BasisEntry { name, variables, indices, .. } = entry;
        check_identifier(name)?;
        check_distinct_names(&[&indices[..], variables, &self.parameters].concat())?;
        let lowest = entry.lowest.clone().unwrap_or(vec![0; indices.len()]);
        if indices.len() > MAX_INDICES || lowest.len() != indices.len() {
            refuse!("there may be up to {MAX_INDICES} indices, and `lowest` needs one number for each");
        }
        let degree = match &entry.degree {
            Some(forms) => forms.iter().map(|form| self.degree_form(&form.0, indices)).try_collect()?,
            None => vec![(vec![1; indices.len()], 0)],
        };
        if let Some(unbounded) = (0..indices.len()).find(|&at| degree.iter().all(|(slopes, _)| slopes[at] == 0)) {
            refuse!("`degree` must grow with `{}`", indices[unbounded]);
        }
        let norm = |text: &Text| self.formula(&text.0, &[indices, &PI_NAMES.map(String::from)]);
        Ok(Basis {
            name: name.clone(),
            variables: variables.clone(),
            indices: indices.clone(),
            lowest: lowest.into_iter().map(i64::from).collect(),
            expression: self.formula(&entry.expression.0, &[indices, variables])?,
            degree,
            hierarchical: entry.hierarchical.unwrap_or(true),
            norm_squared: entry.norm_squared.as_ref().map(norm).transpose()?,
            domain: self.domain(entry)?,
        })
    }

    fn domain(&self, BasisEntry { domain, weight, variables, indices, .. }: &BasisEntry) -> Result<Option<Domain>> {
        let Some(inequalities) = domain else {
            return if weight.is_some() { refuse!("`weight` needs a `domain`") } else { Ok(None) };
        };
        if let Some(name) = indices.iter().chain(variables).chain(&self.parameters).find(|name| is_reserved(name)) {
            refuse!("beside a `domain`, `{name}` cannot name an index, a parameter or a variable");
        }
        let formula = |text: &str| self.formula(text, &[variables, &PI_NAMES.map(String::from)]);
        let limits = Limits::parse_all(inequalities, variables, formula)?;
        let weight = formula(weight.as_ref().map_or("1", |text| &text.0)).map_err(|error| error.within("`weight`"))?;
        Ok(Some(Domain { limits, weight }))
    }

    fn degree_form(&self, text: &str, indices: &[String]) -> Result<(Vec<i64>, i64)> {
        let formula = self.formula(text, &[indices])?;
        let value = |index: &[i64]| {
            let exact = indices.iter().zip(index).map(|(name, &value)| (name.as_str(), value.into())).collect();
            Scope::<Wide> { exact, ..Scope::default() }.integer(formula.root())
        };
        let form = value(&vec![0; indices.len()]).and_then(|constant| {
            let slope = |axis| Some(value(&(0..indices.len()).map(|at| (at == axis).into()).collect_vec())? - constant);
            let slopes: Vec<i64> = (0..indices.len()).map(slope).collect::<Option<_>>()?;
            let linear = |index: &Vec<i64>| {
                value(index) == Some(constant + index.iter().zip(&slopes).map(|(i, s)| i * s).sum::<i64>())
            };
            // A polynomial that is linear on a grid as wide as its degree is linear everywhere.
            let width = degree_as_written(formula.root()).filter(|&degree| degree <= 8)?;
            let fits = slopes.iter().all(|&slope| slope >= 0) && constant.abs() <= i64::from(u8::MAX);
            (fits && grid(indices.iter().map(|_| 0..=width)).iter().all(linear)).then_some((slopes, constant))
        });
        let cause = "a degree must be linear in the indices, with small whole coefficients and no negative slope";
        form.ok_or_else(|| formula.blame(formula.root(), cause).into())
    }

    fn map(&self, entry: &OperatorEntry, bases: &[Basis]) -> Result<Map> {
        check_identifier(&entry.name)?;
        let variables = &bases[0].variables;
        let in_variables = |text: &str| self.formula(text, &[variables]);
        let target = match &entry.target {
            None => 0,
            Some(name) => match bases.iter().position(|basis| basis.name == *name) {
                Some(target) => target,
                None => refuse!(
                    "unknown target `{name}`; {}",
                    suggestion(name, bases.iter().map(|basis| basis.name.as_str()))
                ),
            },
        };
        let arguments: Vec<Formula> = match &entry.arguments {
            Some(texts) => texts.iter().map(|text| in_variables(&text.0)).try_collect()?,
            None => bases[target].variables.iter().map(|name| in_variables(name)).try_collect()?,
        };
        if arguments.len() != bases[target].variables.len() {
            refuse!("`arguments` needs one formula for each variable of `{}`", bases[target].name);
        }
        let mut point: Vec<Formula> = variables.iter().map(|name| in_variables(name)).try_collect()?;
        let mut restricted = Vec::new();
        for equation in entry.restrict.iter().flatten() {
            let sides = equation
                .split_once('=')
                .map(|(left, right)| (variables.iter().position(|name| name == left.trim()), right));
            let Some((Some(position), value)) = sides else {
                refuse!("`{equation}` must set one of {} to a formula, as in `z = 1-x-y`", variables.join(", "));
            };
            point[position] = in_variables(value.trim())?;
            restricted.push(variables[position].as_str());
        }
        check_once(restricted.iter().copied())?;
        let derivatives = variables.iter().map(|name| format!("D_{name}")).collect_vec();
        let apply = self.formula(entry.apply.as_ref().map_or("1", |text| &text.0), &[variables, &derivatives])?;
        let used =
            point.iter().chain(&arguments).chain([&apply]).flat_map(|formula| formula.root().names()).collect_vec();
        if let Some(name) =
            used.into_iter().find(|name| restricted.contains(name) || is_generator(name) && !restricted.is_empty())
        {
            refuse!("`{name}` cannot be used beside this `restrict`: only the variables that stay free can");
        }
        Ok(Map { name: entry.name.clone(), apply, point, target, arguments, relations: Vec::new() })
    }

    fn add_relation(&self, entry: &RelationEntry, bases: &[Basis], maps: &mut [Map]) -> Result<()> {
        let Some(position) = maps.iter().position(|map| map.name == entry.operator) else {
            let hint = suggestion(&entry.operator, maps.iter().map(|map| map.name.as_str()));
            refuse!("unknown operator `{}`; {hint}", entry.operator);
        };
        let names = &bases[0].indices;
        let terms = |entries: &[TermEntry], basis: &Basis| -> Result<Vec<Term>> {
            let term = |entry: &TermEntry| {
                let at = Index::parse_all(&entry.at, basis.indices.len(), names)?;
                Ok(Term { at, coefficient: self.formula(&entry.coefficient, &[names])? })
            };
            entries.iter().map(term).collect()
        };
        let (source, target) = (terms(&entry.source, &bases[0])?, terms(&entry.target, &bases[maps[position].target])?);
        if source.is_empty() {
            refuse!("`source` needs a term to solve for");
        }
        let valid = Range::parse_all(&entry.valid, names)?;
        maps[position].relations.push(Relation { name: entry.name.clone(), valid, source, target });
        Ok(())
    }
}
