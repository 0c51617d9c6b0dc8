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

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct File {
    #[serde(default = "first_format")]
    pub format: u32,
    pub basis: BasisEntry,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, ParameterEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub family: Vec<FamilyEntry>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub target: Vec<BasisEntry>,
    pub operator: Vec<OperatorEntry>,
    #[serde(default, skip_serializing)]
    pub relation: Vec<RelationEntry>,
}

fn first_format() -> u32 {
    1
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BasisEntry {
    pub name: String,
    pub description: Option<String>,
    pub variables: Vec<String>,
    pub indices: Vec<String>,
    pub lowest: Option<Vec<u8>>,
    pub expression: Text,
    pub degree: Option<Vec<Text>>,
    pub hierarchical: Option<bool>,
    pub domain: Option<Vec<String>>,
    pub weight: Option<Text>,
    pub norm_squared: Option<Text>,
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

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OperatorEntry {
    pub name: String,
    pub apply: Option<Text>,
    pub target: Option<String>,
    pub arguments: Option<Vec<Text>>,
    pub restrict: Option<Vec<String>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct RelationEntry {
    pub name: String,
    pub operator: String,
    pub valid: String,
    pub source: Vec<TermEntry>,
    pub target: Vec<TermEntry>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TermEntry {
    pub at: String,
    pub coefficient: String,
}

/// A formula. A bare number counts as one.
#[derive(Clone, Debug, Deserialize, Serialize)]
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

/// The text of the file, which [`Recurrences::parse`] reads back.
impl fmt::Display for Recurrences {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{HEADER}\n{}", toml::to_string(&self.file).map_err(|_| fmt::Error)?)?;
        let quoted = |text: &str| toml::Value::from(text).to_string();
        for RelationEntry { name, operator, valid, source, target } in &self.file.relation {
            writeln!(
                f,
                "\n[[relation]]\nname = {}\noperator = {}\nvalid = {}",
                quoted(name),
                quoted(operator),
                quoted(valid)
            )?;
            for (side, terms) in [("source", source), ("target", target)] {
                let line = |term: &TermEntry| {
                    format!("    {{ at = {}, coefficient = {} }},\n", quoted(&term.at), quoted(&term.coefficient))
                };
                let opening = if terms.is_empty() { "" } else { "\n" };
                writeln!(f, "{side} = [{opening}{}]", terms.iter().map(line).join(""))?;
            }
        }
        Ok(())
    }
}
