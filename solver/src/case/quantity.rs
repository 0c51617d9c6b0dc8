//! Numbers with units, such as `"2.4 GHz"`.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserialize, Deserializer, Visitor};

pub(crate) trait Dimension {
    /// Such as `a frequency`.
    const NAME: &str;
    const EXAMPLE: &str;
    /// The spellings of the SI unit, which take prefixes.
    const UNITS: &[&str];
    /// Units that take no prefix, with their sizes.
    const OTHERS: &[(&str, f64)] = &[];
}

macro_rules! dimensions {
    ($($type:ident: $name:literal, $example:literal, $units:expr $(, $others:expr)?;)*) => {$(
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum $type {}
        impl Dimension for $type {
            const NAME: &str = $name;
            const EXAMPLE: &str = $example;
            const UNITS: &[&str] = &$units;
            $(const OTHERS: &[(&str, f64)] = &$others;)?
        }
    )*};
}

dimensions! {
    Length: "a length", "3 mm", ["m"], [("cm", 0.01), ("dm", 0.1), ("in", 0.0254), ("mil", 2.54e-5), ("ft", 0.3048)];
    Time: "a time", "10 ns", ["s"], [("min", 60.0), ("h", 3600.0)];
    Frequency: "a frequency", "2.4 GHz", ["Hz"];
    Resistance: "a resistance", "50 ohm", ["ohm", "Ohm", "ohms", "\u{3a9}", "\u{2126}"];
    Inductance: "an inductance", "3 nH", ["H"];
    Capacitance: "a capacitance", "1 pF", ["F"];
    Conductivity: "a conductivity", "58 MS/m", ["S/m"];
    Voltage: "a voltage", "1 V", ["V"];
    FieldStrength: "a field strength", "1 V/m", ["V/m"];
    Moment: "a current times a length", "1 mA*m", ["A*m", "A m", "A·m", "Am"];
}

const PREFIXES: [(&str, i32); 14] = [
    ("", 0),
    ("a", -18),
    ("f", -15),
    ("p", -12),
    ("n", -9),
    ("u", -6),
    ("\u{b5}", -6),
    ("\u{3bc}", -6),
    ("m", -3),
    ("k", 3),
    ("M", 6),
    ("G", 9),
    ("T", 12),
    ("P", 15),
];

/// Values beyond this size, or this close to zero, are mistakes, and would overflow once they are squared.
const LARGEST: f64 = 1e30;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quantity<D> {
    /// In SI if a unit was written.
    pub value: f64,
    pub has_unit: bool,
    dimension: PhantomData<D>,
}

impl<D: Dimension> Quantity<D> {
    fn new(value: f64, has_unit: bool) -> Result<Self, String> {
        if value != 0.0 && !(LARGEST.recip()..=LARGEST).contains(&value.abs()) {
            return Err(format!("{} must be zero, or from {:.0e} to {LARGEST:e} in size", D::NAME, LARGEST.recip()));
        }
        Ok(Self { value, has_unit, dimension: PhantomData })
    }

    /// As a program gives it. It has yet to be [checked](Self::checked).
    pub fn bare(value: f64) -> Self {
        Self { value, has_unit: false, dimension: PhantomData }
    }

    pub fn checked(&self) -> Result<f64, String> {
        Self::new(self.value, self.has_unit).map(|quantity| quantity.value)
    }

    /// The message for what is no such quantity at all.
    pub fn expectation() -> String {
        format!("expected {}, such as \"{}\"", D::NAME, D::EXAMPLE)
    }

    /// `count` times the unit with this name.
    pub fn of_unit(count: f64, unit: &str) -> Result<Self, String> {
        let prefixed =
            |base: &'static &str| PREFIXES.iter().map(move |&(prefix, power)| (format!("{prefix}{base}"), power));
        if let Some((_, power)) = D::UNITS.iter().flat_map(prefixed).find(|(name, _)| name == unit) {
            // Dividing by an exact power of ten rounds once, so `3 mm` is the same double as `0.003`.
            return Self::new(if power < 0 { count / 10f64.powi(-power) } else { count * 10f64.powi(power) }, true);
        }
        if let Some((_, size)) = D::OTHERS.iter().find(|(name, _)| *name == unit) {
            return Self::new(count * size, true);
        }
        let mut alike = D::UNITS.iter().flat_map(prefixed).filter(|(name, _)| name.eq_ignore_ascii_case(unit));
        let hint = alike
            .next_back()
            .map_or_else(|| format!("write it like \"{}\"", D::EXAMPLE), |(name, _)| format!("did you mean `{name}`?"));
        Err(format!("`{unit}` is not a unit of {}; {hint}", D::NAME))
    }
}

impl<D: Dimension> std::str::FromStr for Quantity<D> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().replace('−', "-");
        let ends = text.char_indices().map(|(at, _)| at).chain([text.len()]).take(64);
        let number = ends.filter_map(|end| Some((text[..end].parse::<f64>().ok()?, text[end..].trim()))).last();
        match number {
            Some((value, "")) => Self::new(value, false),
            Some((_, rest)) if rest.starts_with(',') => {
                Err("write numbers with a decimal point, and without commas".into())
            }
            Some((value, unit)) => Self::of_unit(value, unit),
            None => Err(Self::expectation()),
        }
    }
}

/// For the Python package, and no part of the API: the hertz of a frequency such as `2.4 GHz`.
#[doc(hidden)]
pub fn hertz(text: &str) -> Result<f64, String> {
    text.parse().map(|frequency: Quantity<Frequency>| frequency.value)
}

impl<D: Dimension> Default for Quantity<D> {
    fn default() -> Self {
        Self::bare(0.0)
    }
}

impl<D> serde::Serialize for Quantity<D> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.value)
    }
}

impl<'de, D: Dimension> Deserialize<'de> for Quantity<D> {
    fn deserialize<T: Deserializer<'de>>(deserializer: T) -> Result<Self, T::Error> {
        struct NumberOrText<D>(PhantomData<D>);
        impl<D: Dimension> Visitor<'_> for NumberOrText<D> {
            type Value = Quantity<D>;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                write!(f, "{}, such as \"{}\"", D::NAME, D::EXAMPLE)
            }
            fn visit_i64<E: de::Error>(self, value: i64) -> Result<Self::Value, E> {
                self.visit_f64(value as f64)
            }
            fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self::Value, E> {
                Quantity::new(value, false).map_err(E::custom)
            }
            fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
                text.parse().map_err(E::custom)
            }
        }
        deserializer.deserialize_any(NumberOrText(PhantomData))
    }
}
