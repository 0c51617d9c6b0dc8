//! The TOML as it is stored.

use std::collections::BTreeMap;
use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::Recurrences;

/// The only format so far. A change that older files do not fit needs a new number and a migration.
pub(super) const FORMAT: u32 = 1;

const HEADER: &str = "\
# Derived and proved by `holomax-codegen derive`; `holomax-codegen audit` proves it again.
#
# A relation says, at each index where it is valid: the sum of its `source` terms, which are the operator applied to
# the basis, equals the sum of its `target` terms, which are functions of the target basis. A term with an index
# outside its basis is left out. The first source term is the one that the relation is solved for.
";

const ON_FORMS: &str = "\
#
# A closed form writes an integrand as products of factors, and relations write those in orthogonal functions. So each
# entry is a short sum of coefficients times norms. A band lists these sums: for the rows in `valid`, the entry in the
# column `at`, unless that is outside its block. Formulas that meet at one place add up, and all other entries between
# the two blocks are zero. In a mirrored band, each entry off the diagonal also stands at the transposed place.
";

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    #[serde(default = "first_format")]
    pub format: u32,
    pub basis: BasisEntry,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, ParameterEntry>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub formulas: BTreeMap<String, HelperEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub family: Vec<FamilyEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub target: Vec<BasisEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub operator: Vec<OperatorEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub form: Vec<FormEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub orthogonal: Vec<BasisEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub factor: Vec<OperatorEntry>,
    #[serde(default, skip_serializing)]
    pub closed_form: Vec<ClosedFormEntry>,
    #[serde(default, skip_serializing)]
    pub band: Vec<BandEntry>,
    #[serde(default, skip_serializing)]
    pub relation: Vec<RelationEntry>,
}

#[cfg(feature = "exact")]
impl File {
    /// Without the tables that `derive` writes.
    pub fn underived(&self) -> Self {
        let (orthogonal, factor, closed_form, band, relation) = Default::default();
        Self { orthogonal, factor, closed_form, band, relation, ..self.clone() }
    }
}

fn first_format() -> u32 {
    1
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BasisEntry {
    pub name: String,
    pub description: Option<String>,
    pub variables: Vec<String>,
    pub indices: Option<Vec<String>>,
    pub lowest: Option<Vec<u8>>,
    pub expression: Option<Texts>,
    pub degree: Option<Vec<Text>>,
    pub hierarchical: Option<bool>,
    pub domain: Option<Vec<String>>,
    pub weight: Option<Text>,
    pub norm_squared: Option<Text>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<CaseEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub block: Vec<BlockEntry>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BlockEntry {
    pub name: String,
    pub description: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub indices: Vec<String>,
    pub lowest: Option<Vec<u8>>,
    pub expression: Texts,
    pub degree: Option<Vec<Text>>,
    pub norm_squared: Option<Text>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cases: Vec<CaseEntry>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CaseEntry {
    pub when: String,
    pub expression: Texts,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(try_from = "toml::Value", untagged)]
pub(crate) enum HelperEntry {
    Plain(Texts),
    WithCases(Piecewise),
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Piecewise {
    pub expression: Texts,
    #[serde(default)]
    pub cases: Vec<CaseEntry>,
}

impl TryFrom<toml::Value> for HelperEntry {
    type Error = String;
    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::Table(_) => value.try_into().map(Self::WithCases).map_err(|error| error.message().into()),
            _ => Ok(Self::Plain(Texts::try_from(value)?)),
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ParameterEntry {
    pub above: Option<Text>,
    pub value: Text,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FamilyEntry {
    pub name: String,
    pub arguments: Vec<String>,
    pub operators: Vec<Text>,
    pub initial: Vec<Text>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OperatorEntry {
    pub name: String,
    pub apply: Option<Texts>,
    pub target: Option<String>,
    pub arguments: Option<Vec<Text>>,
    pub restrict: Option<Vec<String>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FormEntry {
    pub name: String,
    pub integrand: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ClosedFormEntry {
    pub form: String,
    pub products: Vec<PairEntry>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PairEntry {
    pub scale: String,
    pub u: String,
    pub v: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BandEntry {
    pub form: String,
    pub row: Option<String>,
    pub column: Option<String>,
    pub mirrored: bool,
    pub entries: Vec<ValueEntry>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ValueEntry {
    pub valid: String,
    pub at: String,
    pub value: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RelationEntry {
    pub name: String,
    pub operator: String,
    pub block: Option<String>,
    /// Counted from 1.
    pub component: Option<usize>,
    pub valid: String,
    pub source: Vec<TermEntry>,
    pub target: Vec<TermEntry>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TermEntry {
    pub block: Option<String>,
    pub at: String,
    pub coefficient: String,
}

/// A formula. A bare number counts as one.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "toml::Value")]
pub(crate) struct Text(pub String);

impl TryFrom<toml::Value> for Text {
    type Error = &'static str;
    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        match value {
            toml::Value::String(text) => Ok(Self(text)),
            toml::Value::Integer(_) | toml::Value::Float(_) => Ok(Self(value.to_string())),
            _ => Err("expected a formula in quotes, or a number"),
        }
    }
}

/// One formula, or a list of them for a vector.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "toml::Value", into = "toml::Value")]
pub(crate) struct Texts(pub Vec<String>);

impl TryFrom<toml::Value> for Texts {
    type Error = &'static str;
    fn try_from(value: toml::Value) -> Result<Self, Self::Error> {
        let values = if let toml::Value::Array(values) = value { values } else { vec![value] };
        values.into_iter().map(|value| Ok(Text::try_from(value)?.0)).try_collect().map(Self)
    }
}

impl From<Texts> for toml::Value {
    fn from(Texts(mut texts): Texts) -> Self {
        if texts.len() == 1 { texts.remove(0).into() } else { texts.into() }
    }
}

/// `key = "text"` for each text that is given.
fn assignments<'a>(pairs: &'a [(&str, Option<&String>)]) -> impl Iterator<Item = String> + 'a {
    pairs.iter().filter_map(|(key, text)| Some(format!("{key} = {}", toml::Value::from(text.as_ref()?.as_str()))))
}

/// An array with a line for each of its tables.
fn list<'a, const N: usize>(key: &str, rows: impl Iterator<Item = [(&'a str, Option<&'a String>); N]>) -> String {
    let lines = rows.map(|row| format!("    {{ {} }},\n", assignments(&row).join(", "))).join("");
    format!("{key} = [{}{lines}]", if lines.is_empty() { "" } else { "\n" })
}

impl fmt::Display for File {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let on_forms = if self.closed_form.is_empty() { "" } else { ON_FORMS };
        write!(f, "{HEADER}{on_forms}\n{}", toml::to_string(self).map_err(|_| fmt::Error)?)?;
        let lines = |pairs: &[(&str, Option<&String>)]| assignments(pairs).join("\n");
        for ClosedFormEntry { form, products } in &self.closed_form {
            let products = products.iter().map(|own| [("scale", &own.scale), ("u", &own.u), ("v", &own.v)].map(given));
            writeln!(f, "\n[[closed_form]]\n{}\n{}", lines(&[("form", Some(form))]), list("products", products))?;
        }
        for BandEntry { form, row, column, mirrored, entries } in &self.band {
            let head = lines(&[("form", Some(form)), ("row", row.as_ref()), ("column", column.as_ref())]);
            let entries =
                entries.iter().map(|own| [("valid", &own.valid), ("at", &own.at), ("value", &own.value)].map(given));
            writeln!(f, "\n[[band]]\n{head}\nmirrored = {mirrored}\n{}", list("entries", entries))?;
        }
        for RelationEntry { name, operator, block, component, valid, source, target } in &self.relation {
            let head = lines(&[("name", Some(name)), ("operator", Some(operator)), ("block", block.as_ref())]);
            let component = component.map(|number| format!("component = {number}\n")).unwrap_or_default();
            writeln!(f, "\n[[relation]]\n{head}\n{component}{}", lines(&[("valid", Some(valid))]))?;
            for (side, terms) in [("source", source), ("target", target)] {
                let rows = terms.iter().map(|TermEntry { block, at, coefficient }| {
                    [("block", block.as_ref()), ("at", Some(at)), ("coefficient", Some(coefficient))]
                });
                writeln!(f, "{}", list(side, rows))?;
            }
        }
        Ok(())
    }
}

fn given<'a>((key, text): (&'a str, &'a String)) -> (&'a str, Option<&'a String>) {
    (key, Some(text))
}

/// The text of the file, which [`Recurrences::parse`] reads back.
impl fmt::Display for Recurrences {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.file.fmt(f)
    }
}
