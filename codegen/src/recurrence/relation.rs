//! One relation: its terms, and the box of indices where it is valid.

use holomax_formula::Formula;
use itertools::Itertools;

use crate::error::{Result, refuse};

/// The largest bound of a range, and the largest shift.
const MAX_OFFSET: i64 = 300;

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub name: String,
    pub valid: Vec<Range>,
    /// Never empty; the first term is at the relation's own index.
    pub source: Vec<Term>,
    pub target: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    /// That of the target, or `None` for a source term.
    pub block: Option<usize>,
    pub at: Vec<Index>,
    pub coefficient: Formula,
}

/// The values of one index: `from` alone, or all from there on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Range {
    pub from: i64,
    pub fixed: bool,
}

/// A constant, or one of the relation's indices plus a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Index {
    pub position: Option<usize>,
    pub offset: i64,
}

impl Relation {
    pub fn covers(&self, index: &[i64]) -> bool {
        Range::all_hold(&self.valid, index)
    }
}

impl Term {
    pub fn index(&self, own: &[i64]) -> Vec<i64> {
        Index::all_at(&self.at, own)
    }
}

fn small(text: &str) -> Option<i64> {
    text.parse().ok().filter(|value| (-MAX_OFFSET..=MAX_OFFSET).contains(value))
}

fn entries(text: &str, count: usize) -> Option<Vec<String>> {
    let entries = text.split(',').map(|entry| entry.split_whitespace().join("")).filter(|entry| !entry.is_empty());
    Some(entries.collect_vec()).filter(|entries| entries.len() == count)
}

impl Range {
    pub fn all_hold(ranges: &[Self], index: &[i64]) -> bool {
        ranges.iter().zip(index).all(|(range, &value)| value == range.from || !range.fixed && value > range.from)
    }

    pub fn parse_all(text: &str, names: &[String]) -> Result<Vec<Self>> {
        let range = |(entry, name): (&String, &String)| {
            let rest = entry.strip_prefix(name.as_str())?;
            Some(Self {
                from: small(rest.strip_prefix(">=").or(rest.strip_prefix('='))?)?,
                fixed: rest.starts_with('='),
            })
        };
        match entries(text, names.len()).and_then(|entries| entries.iter().zip(names).map(range).collect()) {
            Some(ranges) => Ok(ranges),
            None => refuse!(
                "`{text}` must give `= N` or `>= N`, up to {MAX_OFFSET}, for each of {} in turn",
                names.join(", ")
            ),
        }
    }

    pub fn text_of_all(ranges: &[Self], names: &[String]) -> String {
        let text =
            |(range, name): (&Self, &String)| format!("{name} {} {}", if range.fixed { "=" } else { ">=" }, range.from);
        ranges.iter().zip(names).map(text).join(", ")
    }
}

impl Index {
    pub fn all_at(indices: &[Self], own: &[i64]) -> Vec<i64> {
        indices.iter().map(|index| index.position.map_or(0, |position| own[position]) + index.offset).collect()
    }

    pub fn parse_all(text: &str, count: usize, names: &[String]) -> Result<Vec<Self>> {
        let index = |entry: &String| {
            let (name, offset) = entry.split_at(entry.find(['+', '-']).unwrap_or(entry.len()));
            let position = names.iter().position(|known| known == name);
            let terms = if position.is_some() { offset } else { entry }.replace('-', "+-");
            let mut terms = terms.split('+').enumerate().filter(|&(at, term)| at > 0 || !term.is_empty());
            let offset = terms.try_fold(0, |sum, (_, term)| Some(sum + small(term)?))?;
            (offset.abs() <= MAX_OFFSET).then_some(Self { position, offset })
        };
        match entries(text, count).and_then(|entries| entries.iter().map(index).collect()) {
            Some(indices) => Ok(indices),
            None => refuse!(
                "`{text}` must list {count} indices, each a constant or an index plus a constant up to {MAX_OFFSET}"
            ),
        }
    }

    #[cfg(feature = "exact")]
    pub fn text_of_all(indices: &[Self], names: &[String]) -> String {
        let text = |index: &Self| match (index.position, index.offset) {
            (None, offset) => offset.to_string(),
            (Some(position), 0) => names[position].clone(),
            (Some(position), offset) => format!("{}{offset:+}", names[position]),
        };
        indices.iter().map(text).join(", ")
    }
}
