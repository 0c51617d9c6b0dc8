//! Checking single values, with messages that point at their line.

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::fmt::{Debug, Display};
use std::io::Read;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use holomax_formula::{Diagnostic, locate, suggestion};
use itertools::Itertools;
use toml::{Spanned, Value};

use super::quantity::{Frequency, Length, Quantity, Time};
use super::schema::{Direction, Groups, Key, Position};
use crate::error::{Error, Result};
use crate::mesh::{self, Group, Mesh, Point, Side};
use crate::physics::Expression;
use crate::units::Units;

/// The most bytes of a case file or a waveform.
const MAX_BYTES: u64 = 64 << 20;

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

pub(super) struct Reader<'a> {
    pub text: &'a str,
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
    pub fn new(text: &'a str, folder: &'a Path) -> Self {
        let (fingerprint, warnings, labels) = Default::default();
        Self { text, folder, units: Units { metres: 1.0 }, fingerprint, warnings, labels }
    }

    pub fn line(&self, span: &Range<usize>) -> usize {
        locate(self.text, span.start).0
    }

    pub fn blame<T>(&self, place: &Spanned<T>, message: impl Display) -> Error {
        let diagnostic = Diagnostic::new(self.text, place.span(), message.to_string());
        Error::Input(format!("line {}: {diagnostic}", self.line(&place.span())))
    }

    pub fn require<'k, T, P>(&self, key: &'k Option<T>, name: &str, table: &Spanned<P>) -> Result<&'k T> {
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
            Some(key) if !range.contains(key.get_ref()) => {
                Err(self.blame(key, format_args!("`{name}` must be from {:?} to {:?}", range.start(), range.end())))
            }
            _ => Ok(key.as_ref().map(|key| *key.get_ref())),
        }
    }

    pub fn positive<D>(&self, key: &Spanned<Quantity<D>>) -> Result<f64> {
        Some(key.get_ref().value).filter(|&value| value > 0.0).ok_or_else(|| self.blame(key, "this must be positive"))
    }

    pub fn time(&self, key: &Key<Quantity<Time>>) -> Result<Option<f64>> {
        key.as_ref().map(|key| Ok(self.units.time(self.positive(key)?))).transpose()
    }

    pub fn wavenumber(&self, key: &Spanned<Quantity<Frequency>>) -> Result<f64> {
        Ok(self.units.wavenumber(self.positive(key)?))
    }

    pub fn length(&self, length: &Quantity<Length>) -> f64 {
        if length.has_unit { length.value / self.units.metres } else { length.value }
    }

    /// A path relative to the case file. Backslashes part folders unless a file has them in its name.
    pub fn path(&self, key: &Spanned<String>) -> PathBuf {
        let literal = self.folder.join(key.get_ref());
        if literal.exists() { literal } else { self.folder.join(key.get_ref().replace('\\', "/")) }
    }

    pub fn three<'k, T>(&self, key: &'k Spanned<Vec<T>>) -> Result<&'k [T; 3]> {
        key.get_ref()[..].try_into().map_err(|_| self.blame(key, "expected three entries, for x, y and z"))
    }

    pub fn direction(&self, key: &Direction) -> Result<Point> {
        let direction = Point::from(*self.three(key)?).try_normalize(0.0).filter(|unit| unit.norm() > 0.5);
        direction.ok_or_else(|| self.blame(key, "a direction must be finite and not zero"))
    }

    pub fn position(&self, key: &Position, mesh: &Mesh) -> Result<Point> {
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

    pub fn expression<T>(&self, value: &Value, place: &Spanned<T>) -> Result<Expression> {
        match value {
            Value::Integer(number) => Ok(Expression::Constant(*number as f64)),
            Value::Float(number) => Ok(Expression::Constant(*number)),
            Value::String(text) => Expression::parse(text)
                .map_err(|error| Error::Input(format!("line {}: {error}", self.line(&place.span())))),
            _ => Err(self.blame(place, "expected a number, or a formula in x, y and z in quotes")),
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
        if key.get_ref().is_empty() {
            return Err(self.blame(key, format_args!("name one {kind} or more")));
        }
        let (mut named, Labels([by_name, by_number])) = (Vec::new(), labels.get_or_init(|| Labels::new(groups)));
        for entry in key.get_ref() {
            let label = match entry.get_ref() {
                Value::String(name) => name.clone(),
                Value::Integer(number) => number.unsigned_abs().to_string(),
                _ => return Err(self.blame(entry, "expected the name or the number of a physical group")),
            };
            let places = by_name.get(&label).filter(|_| entry.get_ref().is_str()).or(by_number.get(&label));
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
