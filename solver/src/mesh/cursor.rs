//! Numbers from a mesh file, as text or as bytes, with errors that say where.

use std::fmt::Display;
use std::str::FromStr;

use super::Point;
use super::raw::LARGEST;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub(super) struct Binary {
    pub big_endian: bool,
    /// Whether counts have 8 bytes rather than 4.
    pub wide: bool,
}

pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// How numbers are read from here on. Lines are always text.
    pub binary: Option<Binary>,
    pub section: String,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, binary: None, section: String::new() }
    }

    pub fn error(&self, cause: impl Display) -> Error {
        let place = match self.binary {
            Some(_) => format!("byte {}", self.at),
            None => format!(
                "line {}",
                1 + self.bytes[..self.at.saturating_sub(1)].iter().filter(|&&byte| byte == b'\n').count()
            ),
        };
        let section = if self.section.is_empty() { String::new() } else { format!(", in {}", self.section) };
        Error::Input(format!("{place}{section}: {cause}"))
    }

    pub fn truncated(&self) -> Error {
        self.error("the file ends too early, so it is truncated; save or copy it again")
    }

    fn take_until(&mut self, is_end: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&byte| is_end(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// The rest of this line, trimmed. The cursor moves to the start of the next.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let line = self.take_until(|byte| byte == b'\n' || byte == b'\r');
        let rest = &self.bytes[self.at..];
        self.at += if rest.starts_with(b"\r\n") { 2 } else { rest.len().min(1) };
        line.trim_ascii()
    }

    /// The next line that is not blank, or `None` at the end.
    pub fn line(&mut self) -> Option<&'a [u8]> {
        self.take_until(|byte| !byte.is_ascii_whitespace());
        Some(self.rest_of_line()).filter(|line| !line.is_empty())
    }

    pub fn word<T: FromStr>(&mut self, expected: &str) -> Result<T> {
        self.take_until(|byte| !byte.is_ascii_whitespace());
        let word = self.take_until(|byte| byte.is_ascii_whitespace());
        match str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(value) => Ok(value),
            None if self.at == self.bytes.len() => Err(self.truncated()),
            None if word.starts_with(b"$") => {
                Err(self.error("the section holds less than its counts say; save the mesh again"))
            }
            None => Err(self
                .error(format_args!("expected {expected}, and found `{}`", word[..word.len().min(40)].escape_ascii()))),
        }
    }

    /// In little-endian order.
    fn raw<const N: usize>(&mut self, binary: Binary) -> Result<[u8; N]> {
        let mut bytes = *self.bytes[self.at..].first_chunk::<N>().ok_or_else(|| self.truncated())?;
        self.at += N;
        if binary.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    pub fn int(&mut self) -> Result<i64> {
        match self.binary {
            Some(binary) => Ok(i32::from_le_bytes(self.raw(binary)?).into()),
            None => self.word("a whole number"),
        }
    }

    /// A tag that is stored as an `int`.
    pub fn tag(&mut self) -> Result<u64> {
        let tag = self.int()?;
        u64::try_from(tag)
            .map_err(|_| self.error(format_args!("expected a number that is not negative, and found {tag}")))
    }

    pub fn size(&mut self) -> Result<u64> {
        match self.binary {
            Some(binary @ Binary { wide: true, .. }) => Ok(u64::from_le_bytes(self.raw(binary)?)),
            _ => self.tag(),
        }
    }

    /// Refuses a number of items, of at least two bytes each, that the rest of the file cannot hold.
    pub fn bounded(&self, count: u64) -> Result<usize> {
        let left = self.bytes.len() - self.at;
        match usize::try_from(count) {
            Ok(count) if count <= left / 2 => Ok(count),
            _ => Err(self.error(format_args!(
                "the count {count} is larger than the remaining {left} bytes could hold, so the file is truncated or damaged; save it again"
            ))),
        }
    }

    pub fn count(&mut self) -> Result<usize> {
        self.size().and_then(|count| self.bounded(count))
    }

    /// A count that is text, on a line of its own, even in a binary file.
    pub fn count_line(&mut self) -> Result<usize> {
        let count = self.word("a count")?;
        self.rest_of_line();
        self.bounded(count)
    }

    pub fn real(&mut self) -> Result<f64> {
        match self.binary {
            Some(binary) => Ok(f64::from_le_bytes(self.raw(binary)?)),
            None => self.word("a number"),
        }
    }

    pub fn skip_reals(&mut self, count: i64) -> Result<()> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }

    pub fn point(&mut self) -> Result<Point> {
        let point = Point::new(self.real()?, self.real()?, self.real()?);
        if point.iter().all(|value| value.abs() < LARGEST) {
            Ok(point)
        } else {
            Err(self.error(format!("a coordinate is not a finite number below {LARGEST:e}")))
        }
    }
}
