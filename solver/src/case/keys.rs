//! The keys of a case file, given by a program. They are read as TOML, and a place in that text is named by its key.

use std::ops::Range;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};

pub(super) fn text(keys: &toml::Table) -> Result<String> {
    toml::to_string(keys).map_err(|error| Error::Input(error.to_string()))
}

pub(super) fn read<T: DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let refusal = Error::Input(holomax_formula::explain_toml(text, error.message(), None));
        error.span().iter().fold(refusal, |refusal, span| refusal.within(name(text, span)))
    })
}

/// Such as `` `material[0].regions` ``.
pub(super) fn name(text: &str, span: &Range<usize>) -> String {
    let path = DeTable::parse(text).ok().and_then(|root| path(&DeValue::Table(root.into_inner()), span));
    path.map_or("the case".into(), |path| format!("`{}`", path.trim_start_matches('.')))
}

/// From `value` down to the key or the value that has this span.
fn path(value: &DeValue, span: &Range<usize>) -> Option<String> {
    let below = |own: &toml::Spanned<DeValue>| path(own.get_ref(), span).or((own.span() == *span).then(String::new));
    match value {
        DeValue::Table(table) => table.iter().find_map(|(key, own)| {
            Some(format!(".{}{}", key.get_ref(), below(own).or((key.span() == *span).then(String::new))?))
        }),
        DeValue::Array(entries) => entries.iter().zip(0..).find_map(|(own, at)| Some(format!("[{at}]{}", below(own)?))),
        _ => None,
    }
}
