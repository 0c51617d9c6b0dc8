//! CSV files. Numbers are written with as many digits as it takes to read the same double back.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::Mark;
use crate::error::{Error, Result, refuse};

/// A cell that a spreadsheet shows as text, even if it starts like a formula.
fn as_text(cell: &str) -> String {
    let guard = if cell.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", cell.replace(char::is_control, " "))
}

fn header_line(names: &[impl AsRef<str>]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(names.iter().map(|name| as_text(name.as_ref())))?;
    writer.into_inner().map_err(|error| error.into_error())
}

/// A missing value, given as NaN, becomes an empty cell.
fn format_row(line: &mut String, values: impl IntoIterator<Item = f64>) {
    line.clear();
    for value in values {
        let _ = match value {
            _ if value.is_nan() => write!(line, ","),
            _ if value.fract() == 0.0 && value.abs() < 1e15 => write!(line, "{},", value as i64),
            _ => write!(line, "{value:e},"),
        };
    }
    line.pop();
    line.push('\n');
}

pub(crate) fn write<R: IntoIterator<Item = f64>>(
    file: &mut dyn Write,
    names: &[&str],
    rows: impl IntoIterator<Item = R>,
) -> io::Result<()> {
    file.write_all(&header_line(names)?)?;
    let mut line = String::new();
    rows.into_iter().try_for_each(|row| {
        format_row(&mut line, row);
        file.write_all(line.as_bytes())
    })
}

/// The rows that are read of a table which is only plotted.
pub(crate) const PLOTTED_ROWS: usize = 100_000;

/// Which rows to read.
#[derive(Clone, Copy)]
pub(crate) enum Choice {
    All,
    First(usize),
    /// At most so many, evenly over all.
    Spread(usize),
}

pub(super) struct Row(csv::StringRecord);

impl Row {
    /// An empty cell is NaN.
    pub fn number(&self, column: usize) -> f64 {
        self.0.get(column).and_then(|cell| cell.parse().ok()).unwrap_or(f64::NAN)
    }
}

pub(super) fn rows(path: &Path) -> Result<impl Iterator<Item = Result<Row>> + use<>> {
    let (reader, path) = (csv::Reader::from_path(path).map_err(|error| Error::reading(path, error))?, path.to_owned());
    Ok(reader.into_records().map(move |record| record.map(Row).map_err(|error| Error::reading(&path, error))))
}

/// The first so many columns.
pub(crate) fn read(path: &Path, columns: usize, choice: Choice) -> Result<Vec<Vec<f64>>> {
    let (count, room, most) = match choice {
        Choice::All => (usize::MAX, 0, usize::MAX),
        Choice::First(count) => (count, count, usize::MAX),
        Choice::Spread(most) => (usize::MAX, 0, most),
    };
    let (mut values, mut stride) = ((0..columns).map(|_| Vec::with_capacity(room)).collect_vec(), 1);
    for (number, row) in rows(path)?.take(count).enumerate() {
        let row = row?;
        if values[0].len() >= most {
            values.iter_mut().for_each(|column| *column = column.iter().copied().step_by(2).collect());
            stride *= 2;
        }
        if number.is_multiple_of(stride) {
            values.iter_mut().enumerate().for_each(|(at, column)| column.push(row.number(at)));
        }
    }
    Ok(values)
}

/// A file that grows by a row at a time, and that can be cut back to a [`Mark`].
pub(crate) struct Table {
    path: PathBuf,
    file: BufWriter<File>,
    length: u64,
    hasher: crc32fast::Hasher,
    line: String,
}

impl Table {
    /// Fails unless the file still starts with what it held at the mark.
    pub fn verify(path: &Path, mark: Mark) -> Result<()> {
        if mark.length > 0 && !mark.starts(path).map_err(|error| Error::reading(path, error))? {
            refuse!(
                "{} has changed since the checkpoint, so the run cannot go on; restore it, or start again with --force",
                path.display()
            );
        }
        Ok(())
    }

    /// Drops all that follows the mark.
    pub fn open(path: PathBuf, names: &[String], mark: Mark) -> Result<Self> {
        let open = || {
            let file = File::options().append(true).create(true).open(&path)?;
            File::options().write(true).open(&path)?.set_len(mark.length)?;
            Ok((BufWriter::new(file), header_line(names)?))
        };
        let (file, header) = open().map_err(|error: io::Error| Error::writing(&path, error))?;
        let hasher = crc32fast::Hasher::new_with_initial(mark.checksum);
        let mut table = Self { path, file, length: mark.length, hasher, line: String::from_utf8_lossy(&header).into() };
        if mark.length == 0 {
            table.write_line()?;
        }
        Ok(table)
    }

    fn write_line(&mut self) -> Result<()> {
        self.length += self.line.len() as u64;
        self.hasher.update(self.line.as_bytes());
        self.file.write_all(self.line.as_bytes()).map_err(|error| Error::writing(&self.path, error))
    }

    pub fn push(&mut self, values: impl IntoIterator<Item = f64>) -> Result<()> {
        format_row(&mut self.line, values);
        self.write_line()
    }

    /// Puts all rows on the disk.
    pub fn mark(&mut self) -> Result<Mark> {
        self.file
            .flush()
            .and_then(|()| self.file.get_ref().sync_data())
            .map_err(|error| Error::writing(&self.path, error))?;
        Ok(Mark { length: self.length, checksum: self.hasher.clone().finalize() })
    }
}
