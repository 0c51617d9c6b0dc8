//! Checking single values, with messages that name their place.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::fmt::{Debug, Display};
use std::io::Read;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use holomax_formula::{Diagnostic, locate, suggestion};
use itertools::Itertools;

use super::keys;
use super::place::{Place, Placed};
use super::quantity::{Dimension, Frequency, Length, Quantity, Time};
use super::schema::{Direction, Groups, Key, Position};
use super::value::Datum;
use crate::error::{Error, Result};
use crate::memory;
use crate::mesh::{self, Group, Mesh, Point, Side};
use crate::physics::Expression;
use crate::units::Units;

/// The most bytes of a case file or a waveform.
const MAX_BYTES: u64 = 64 << 20;
/// About what parsing takes for each byte of TOML.
const BYTES_PER_BYTE: usize = 60;

pub(super) const STRAY: &str = "lies on the mesh without sharing its nodes, so it would have no effect; fragment it \
    with the volumes (BooleanFragments) and mesh again";

pub(super) fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Error::reading(path, error))? as u64 > MAX_BYTES {
        return Err(Error::reading(path, format_args!("it is larger than the limit of {} MiB", MAX_BYTES >> 20)));
    }
    holomax_formula::decode(&bytes).map_err(|cause| Error::reading(path, cause))
}

pub(super) fn afford_parsing(toml: &str) -> Result<()> {
    memory::afford(BYTES_PER_BYTE * toml.len(), "shorten the case")
}

pub(super) struct Reader<'a> {
    pub text: &'a str,
    /// Whether the text was written from a program's keys, so that its lines would tell the user nothing.
    pub names_keys: bool,
    pub folder: &'a Path,
    pub units: Units,
    /// Of all that the results depend on.
    pub fingerprint: crc32fast::Hasher,
    pub warnings: Vec<String>,
    /// Of the regions and of the surfaces.
    labels: [OnceCell<Labels>; 2],
}

/// The places of groups in their list, by name and by number.
struct Labels([HashMap<String, Vec<usize>>; 2]);

impl Labels {
    fn new<T>(groups: &[Group<T>]) -> Self {
        let names = groups.iter().zip(0..).filter_map(|(group, at)| Some((group.name.clone()?, at)));
        Self([names.into_group_map(), groups.iter().map(|group| group.tag.to_string()).zip(0..).into_group_map()])
    }
}

impl<'a> Reader<'a> {
    /// The text is empty if a program gave the tables.
    pub fn new(text: &'a str, folder: &'a Path, fingerprint: crc32fast::Hasher) -> Self {
        let (warnings, labels) = Default::default();
        Self { text, names_keys: false, folder, units: Units { metres: 1.0 }, fingerprint, warnings, labels }
    }

    /// Such as `line 12`, or `` `material[0].regions` ``.
    fn describe(&self, span: &Range<usize>) -> String {
        match self.names_keys {
            true => keys::name(self.text, span),
            false => format!("line {}", locate(self.text, span.start).0),
        }
    }

    /// Puts a place before an error that shows its own excerpt.
    pub fn within_place(&self, place: &Place, error: Error) -> Error {
        match place {
            Place::Text(span) => error.within(self.describe(span)),
            Place::Key(name) => error.within(format_args!("`{name}`")),
            Place::Table => error,
        }
    }

    pub fn blame<T>(&self, Placed { place, .. }: &Placed<T>, message: impl Display) -> Error {
        let message = match place {
            Place::Text(span) if !self.names_keys => {
                Diagnostic::new(self.text, span.clone(), message.to_string()).to_string()
            }
            _ => message.to_string(),
        };
        self.within_place(place, Error::Input(message))
    }

    /// Such as `line 12`, or else `port 2`, for a key of the table that has this kind and this index.
    pub fn refer<T>(&self, key: &Placed<T>, kind: &str, index: usize) -> String {
        match &key.place {
            Place::Text(span) => self.describe(span),
            _ => format!("{kind} {}", index + 1),
        }
    }

    /// Where no line tells which table of a kind an error is about, its number does.
    pub fn in_table(&self, kind: &str, index: usize, error: Error) -> Error {
        if self.text.is_empty() { error.within(format_args!("{kind} {}", index + 1)) } else { error }
    }

    /// Reads all tables of a kind.
    pub fn each<T>(
        &mut self,
        kind: &str,
        tables: &[T],
        mut read: impl FnMut(&mut Self, &T) -> Result<()>,
    ) -> Result<()> {
        tables
            .iter()
            .enumerate()
            .try_for_each(|(index, table)| read(self, table).map_err(|error| self.in_table(kind, index, error)))
    }

    pub fn require<'k, T, P>(&self, key: &'k Option<T>, name: &str, table: &Placed<P>) -> Result<&'k T> {
        key.as_ref().ok_or_else(|| self.blame(table, format_args!("the key `{name}` is missing")))
    }

    /// Refuses a key that would have no effect.
    pub fn forbid<T>(&self, key: &Key<T>, reason: &str) -> Result<()> {
        key.as_ref().map_or(Ok(()), |key| Err(self.blame(key, reason)))
    }

    pub fn within<T: Copy + PartialOrd + Debug>(
        &self,
        key: &Key<T>,
        name: &str,
        range: RangeInclusive<T>,
    ) -> Result<Option<T>> {
        match key {
            Some(key) if !range.contains(&key.value) => {
                Err(self.blame(key, format_args!("`{name}` must be from {:?} to {:?}", range.start(), range.end())))
            }
            _ => Ok(key.as_ref().map(|key| key.value)),
        }
    }

    pub fn quantity<D: Dimension>(&self, key: &Placed<Quantity<D>>) -> Result<f64> {
        key.value.checked().map_err(|message| self.blame(key, message))
    }

    pub fn quantity_or<D: Dimension>(&self, key: &Key<Quantity<D>>, default: f64) -> Result<f64> {
        key.as_ref().map_or(Ok(default), |key| self.quantity(key))
    }

    pub fn positive<D: Dimension>(&self, key: &Placed<Quantity<D>>) -> Result<f64> {
        Some(self.quantity(key)?).filter(|&value| value > 0.0).ok_or_else(|| self.blame(key, "this must be positive"))
    }

    pub fn time(&self, key: &Key<Quantity<Time>>) -> Result<Option<f64>> {
        key.as_ref().map(|key| Ok(self.units.time(self.positive(key)?))).transpose()
    }

    pub fn wavenumber(&self, key: &Placed<Quantity<Frequency>>) -> Result<f64> {
        Ok(self.units.wavenumber(self.positive(key)?))
    }

    pub fn length(&self, length: &Quantity<Length>) -> f64 {
        if length.has_unit { length.value / self.units.metres } else { length.value }
    }

    /// A path relative to the case file. Backslashes part folders unless a file has them in its name.
    pub fn path(&self, key: &Placed<String>) -> PathBuf {
        let literal = self.folder.join(&key.value);
        if literal.exists() { literal } else { self.folder.join(key.value.replace('\\', "/")) }
    }

    pub fn three<'k, T>(&self, key: &'k Placed<Vec<T>>) -> Result<&'k [T; 3]> {
        key.value[..].try_into().map_err(|_| self.blame(key, "expected three entries, for x, y and z"))
    }

    pub fn direction(&self, key: &Direction) -> Result<Point> {
        let direction = Point::from(*self.three(key)?).try_normalize(0.0).filter(|unit| unit.norm() > 0.5);
        direction.ok_or_else(|| self.blame(key, "a direction must be finite and not zero"))
    }

    pub fn position(&self, key: &Position, mesh: &Mesh) -> Result<Point> {
        key.value
            .iter()
            .try_for_each(|length| length.checked().map(drop))
            .map_err(|message| self.blame(key, message))?;
        let point = Point::from(self.three(key)?.each_ref().map(|length| self.length(length)));
        if mesh.locate_near(&point).is_empty() {
            let [low, high] = mesh.extent;
            let [point, low, high] = [point, low, high].map(|point| mesh::describe(&point));
            let message = format!(
                "{point} is outside the mesh, which lies between {low} and {high}; bare numbers are in `length_unit`"
            );
            return Err(self.blame(key, message));
        }
        Ok(point)
    }

    pub fn expression<T>(&self, value: &Datum, key: &Placed<T>) -> Result<Expression> {
        match value {
            Datum::Integer(number) => Ok(Expression::Constant(*number as f64)),
            Datum::Float(number) => Ok(Expression::Constant(*number)),
            Datum::Text(text) => {
                Expression::parse(text).map_err(|error| self.within_place(&key.place, Error::Input(error.to_string())))
            }
            _ => Err(self.blame(key, "expected a number, or a formula in x, y and z in quotes")),
        }
    }

    /// The named groups. `groups` are those of this `kind`, and `others` those of the other dimension.
    fn groups<'m, T, U>(
        &self,
        key: &Groups,
        kind: &str,
        labels: &OnceCell<Labels>,
        groups: &'m [Group<T>],
        others: &[Group<U>],
    ) -> Result<Vec<&'m Group<T>>> {
        if key.value.is_empty() {
            return Err(self.blame(key, format_args!("name one {kind} or more")));
        }
        let (mut named, Labels([by_name, by_number])) = (Vec::new(), labels.get_or_init(|| Labels::new(groups)));
        for entry in &key.value {
            let label = match &entry.value {
                Datum::Text(name) => name.clone(),
                Datum::Integer(number) => number.unsigned_abs().to_string(),
                _ => return Err(self.blame(entry, "expected the name or the number of a physical group")),
            };
            let places =
                by_name.get(&label).filter(|_| matches!(entry.value, Datum::Text(_))).or(by_number.get(&label));
            let found = places.into_iter().flatten().map(|&at| &groups[at]).collect_vec();
            if found.is_empty() {
                let labels: Vec<_> = groups.iter().map(Group::label).collect();
                let other = if others.iter().any(|group| group.label() == label) {
                    " (that group has another dimension)"
                } else {
                    ""
                };
                let hint = suggestion(&label, labels.iter().map(String::as_str));
                return Err(self.blame(entry, format_args!("the mesh has no {kind} `{label}`{other}; {hint}")));
            }
            if found.iter().all(|group| group.members.is_empty()) {
                if found.iter().any(|group| !group.strays.is_empty()) {
                    return Err(self.blame(entry, format_args!("the {kind} `{label}` {STRAY}")));
                }
                return Err(self.blame(
                    entry,
                    format_args!("the {kind} `{label}` is empty: the mesh names it, but holds nothing in it"),
                ));
            }
            named.extend(found);
        }
        Ok(named)
    }

    pub fn regions(&self, key: &Groups, mesh: &Mesh) -> Result<BTreeSet<usize>> {
        let groups = self.groups(key, "region", &self.labels[0], &mesh.regions, &mesh.surfaces)?;
        Ok(groups.iter().flat_map(|group| &group.members).copied().collect())
    }

    pub fn surface_groups<'m>(&self, key: &Groups, mesh: &'m Mesh) -> Result<Vec<&'m Group<Side>>> {
        self.groups(key, "surface", &self.labels[1], &mesh.surfaces, &mesh.regions)
    }

    pub fn surfaces(&self, key: &Groups, mesh: &Mesh) -> Result<BTreeSet<Side>> {
        Ok(self.surface_groups(key, mesh)?.iter().flat_map(|group| &group.members).copied().collect())
    }
}
