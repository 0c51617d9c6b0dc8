//! The values of keys that take more than one type.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(from = "toml::Value", into = "serde_json::Value")]
pub(super) enum Datum {
    Integer(i64),
    Float(f64),
    Text(String),
    List(Vec<Self>),
    /// Of a type that no key takes.
    Other,
}

impl From<toml::Value> for Datum {
    fn from(value: toml::Value) -> Self {
        match value {
            toml::Value::Integer(number) => Self::Integer(number),
            toml::Value::Float(number) => Self::Float(number),
            toml::Value::String(text) => Self::Text(text),
            toml::Value::Array(entries) => Self::List(entries.into_iter().map(Self::from).collect()),
            _ => Self::Other,
        }
    }
}

impl From<Datum> for serde_json::Value {
    fn from(datum: Datum) -> Self {
        match datum {
            Datum::Integer(number) => number.into(),
            Datum::Float(number) => number.into(),
            Datum::Text(text) => text.into(),
            Datum::List(entries) => entries.into(),
            Datum::Other => Self::Null,
        }
    }
}

/// A number, a text, or three of these: the name or the number of a group, a formula in `x`, `y` and `z`, or a tensor.
#[derive(Clone, Debug)]
pub struct Value(pub(super) Datum);

macro_rules! conversions {
    ($($type:ty => $variant:ident),*) => {$(
        impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self(Datum::$variant(value.into()))
            }
        }
    )*};
}
conversions!(i32 => Integer, u32 => Integer, f64 => Float, &str => Text, String => Text, &String => Text);

impl<T: Into<Value>> From<[T; 3]> for Value {
    fn from(entries: [T; 3]) -> Self {
        Self(Datum::List(entries.map(|entry| entry.into().0).into()))
    }
}
