//! Where a value was given, for the message that refuses it.

use std::ops::Range;

use serde::{Deserialize, Deserializer, Serialize};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Place {
    /// The bytes in a case file.
    Text(Range<usize>),
    /// The key that a program set.
    Key(&'static str),
    /// A whole table that a program made.
    Table,
}

#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub(super) struct Placed<T> {
    pub value: T,
    #[serde(skip)]
    pub place: Place,
}

impl<T> Placed<T> {
    pub fn key(name: &'static str, value: T) -> Self {
        Self { value, place: Place::Key(name) }
    }

    pub fn table(value: T) -> Self {
        Self { value, place: Place::Table }
    }
}

impl<T: Default> Default for Placed<T> {
    fn default() -> Self {
        Self::table(T::default())
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Placed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let spanned = toml::Spanned::<T>::deserialize(deserializer)?;
        Ok(Self { place: Place::Text(spanned.span()), value: spanned.into_inner() })
    }
}
