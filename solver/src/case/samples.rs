//! Waveforms from CSV files.

use itertools::Itertools;

use super::heading::{self, Heading};
use crate::error::{Error, Result, refuse};
use crate::physics::Waveform;
use crate::units::Units;

/// What the rows above the numbers say.
#[derive(Default)]
struct Header {
    /// In seconds.
    unit: Option<f64>,
    time_column: usize,
    /// Whether a row has named the columns.
    has_names: bool,
    /// The last heading of the times whose unit is not understood, and its line.
    puzzle: Option<(String, u64)>,
    /// A unit of the values that has a prefix.
    scaled: Option<String>,
}

impl Header {
    fn read(&mut self, cells: &[&str], is_comment: bool, line: u64) -> Result<()> {
        let headings = cells.iter().map(|cell| Heading::new(cell)).collect_vec();
        let (heading, unit) = match &headings[..] {
            [first, second] if !is_comment || first.is_of_time() || second.is_of_time() => {
                if let Some(unit) = second.unit().ok().flatten().filter(|_| first.names_unit_of_time()) {
                    self.unit = Some(unit);
                    return Ok(());
                }
                if first.is_of_time() != second.is_of_time() {
                    self.time_column = usize::from(second.is_of_time());
                }
                let (times, values) = (&headings[self.time_column], &headings[1 - self.time_column]);
                self.scaled = values.scaled_unit().or(self.scaled.take());
                let is_row_of_units = self.has_names && self.unit.is_none() && !times.is_of_time() && values.is_unit();
                self.has_names |= times.is_of_time();
                (cells[self.time_column].into(), if is_row_of_units { Err(heading::Unknown) } else { times.unit() })
            }
            _ => (cells.join(" "), Heading::new(&cells.join(" ")).unit_in_prose()),
        };
        match (unit, self.unit) {
            (Ok(Some(unit)), Some(earlier)) if unit != earlier => {
                refuse!("line {line}: `{heading}` gives the times another unit than a line above it; keep one")
            }
            (Ok(Some(unit)), _) => (self.unit, self.puzzle) = (Some(unit), None),
            // A title may look like a heading, but then the true one follows.
            (Ok(None), _) if headings.len() == 2 && headings[self.time_column].is_of_time() => {
                self.puzzle.take_if(|(earlier, _)| !Heading::new(earlier).is_of_time());
            }
            (Ok(None), _) => {}
            (Err(heading::Unknown), _) => self.puzzle = Some((heading, line)),
        }
        Ok(())
    }

    fn seconds(&self) -> Result<f64> {
        match &self.puzzle {
            None => Ok(self.unit.unwrap_or(1.0)),
            Some((heading, line)) => refuse!(
                "line {line}: the unit of the times in `{}` is not understood; write the heading like `time (ns)` or \
                 `time (s)`",
                heading.chars().take(60).collect::<String>()
            ),
        }
    }
}

/// How the numbers of a file use the point and the comma. Either may also part thousands, as in `1,250`.
#[derive(Default)]
struct Marks {
    is_decimal: [bool; 2],
    /// The first number that may have thousands, and its line.
    doubtful: [Option<(String, u64)>; 2],
}

impl Marks {
    fn read(&mut self, number: &str, line: u64) {
        for (at, mark) in ['.', ','].into_iter().enumerate() {
            let Some((whole, rest)) = number.trim_matches(['"', '-', '+', '−']).split_once(mark) else { continue };
            let is_group = rest.len() == 3 && rest.bytes().all(|byte| byte.is_ascii_digit());
            match is_group && (1..=3).contains(&whole.len()) && !whole.starts_with('0') {
                true => _ = self.doubtful[at].get_or_insert_with(|| (number.into(), line)),
                false => self.is_decimal[at] = true,
            }
        }
    }

    /// Without other evidence, commas are decimal between semicolons, and else points are.
    fn check(&self, delimiter: u8) -> Result<()> {
        let is_decimal =
            |at: usize| self.is_decimal[at] || !self.is_decimal[1 - at] && at == usize::from(delimiter == b';');
        match (0..2).filter(|&at| !is_decimal(at)).find_map(|at| self.doubtful[at].as_ref()) {
            Some((number, line)) => refuse!(
                "line {line}: `{number}` may have a mark for thousands; write numbers without one, and decimals like \
                 1.2500"
            ),
            None => Ok(()),
        }
    }
}

/// What a spreadsheet writes for a failed cell, such as `#N/A` or `#DIV/0!`, is none.
fn is_comment(field: &str) -> bool {
    let is_error = |rest: &str| rest == "N/A" || rest.ends_with(['!', '?']) && !rest.contains(char::is_lowercase);
    field.strip_prefix('#').is_some_and(|rest| !is_error(rest))
}

/// Reads rows of times and values. Fields may be parted by commas, by tabs, or by semicolons with decimal commas.
/// Times are in seconds, and come first, unless the header says otherwise. May also return a warning.
pub(super) fn from_csv(text: &str, units: Units) -> Result<(Waveform, Option<String>)> {
    let is_data = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
    let sample_line = text.lines().rfind(is_data).unwrap_or("");
    let delimiter =
        [b';', b'\t', b',', b' '].into_iter().find(|&byte| sample_line.contains(char::from(byte))).unwrap_or(b',');
    let mut options = csv::ReaderBuilder::new();
    options.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
    let (mut samples, mut header, mut marks) = (Vec::<[f64; 2]>::new(), Header::default(), Marks::default());
    for record in options.from_reader(text.as_bytes()).records() {
        let record = record.map_err(|error| Error::Input(error.to_string()))?;
        let line = record.position().map_or(0, csv::Position::line);
        let number = |field: &str| field.trim_matches('"').replace(',', ".").replace('−', "-").parse::<f64>().ok();
        let cells = record.iter().filter(|field| !field.is_empty()).collect_vec();
        let mut fields = cells.iter().copied().map(number).collect_vec();
        if header.time_column == 1 {
            fields.reverse();
        }
        let is_comment = record.get(0).is_some_and(is_comment);
        match fields[..] {
            [Some(time), Some(value)] if units.time(3600.0 * time).is_finite() && value.is_finite() => {
                let time = units.time(time * header.seconds()?);
                if samples.last().is_some_and(|last| last[0] >= time) {
                    refuse!("line {line}: the times must rise");
                }
                cells.iter().for_each(|cell| marks.read(cell, line));
                samples.push([time, value]);
            }
            [] => {}
            _ if samples.is_empty() && (is_comment || fields.iter().all(Option::is_none)) => {
                let row = cells.join(" ");
                // A row of units may have none for the values.
                let padded = if record.len() == 2 { record.iter().collect() } else { cells };
                header.read(&if delimiter == b' ' { heading::split(&row) } else { padded }, is_comment, line)?;
            }
            _ if is_comment => {}
            _ => {
                let found: String = record.iter().collect::<Vec<_>>().join(", ").chars().take(60).collect();
                refuse!("line {line}: expected two finite numbers, the time and the value, and found `{found}`")
            }
        }
    }
    marks.check(delimiter)?;
    if samples.len() < 2 {
        refuse!("a waveform needs two rows or more, each with the time in seconds and the value");
    }
    let warning = header.scaled.map(|unit| {
        format!(
            "its values are plain factors on the source's `moment`, `amplitude` or `voltage`, so the {unit} \
                 of its header is not applied; scale that key or the values, and take the unit out of the header"
        )
    });
    Ok((Waveform::Samples(samples), warning))
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNITS: Units = Units { metres: 1.0 };

    /// The seconds of the time 2, in a file with this header.
    fn end(header: &str, rows: &str) -> Result<f64> {
        Ok(UNITS.seconds(from_csv(&format!("{header}\n{rows}"), UNITS)?.0.end()))
    }

    #[test]
    fn units_are_read_in_their_common_spellings() {
        let spellings = [
            (
                1.0,
                "time|t|Time (s)|Zeit|时间|timestamp|Elapsed time|time_s|Time [sec]|X|Time CH1|seconds|time stamp|Sample Time",
            ),
            (
                1e-9,
                "time ns|time-ns|timeNs|timens|t_ns|t/ns|ns|TIME [NS]|Time (nsec)|Time (nanoseconds)|Time (ns) CH1|time.ns",
            ),
            (
                1e-9,
                "Time (1e-9 s)|time in ns|Time (10^-9 s)|Time (×10⁻⁹ s)|time / 1e-9 s|Time (CH1) [nS]|nano seconds|Zeit（ns）",
            ),
            (
                1e-9,
                "Time (x1E-9 s)|time of arrival (ns)|Zeit in Nanosekunden|time: ns|time <ns>|time_1_ns|TimeInNs|Time (10**-9 s)",
            ),
            (1e-6, "t (µs)|t (μs)|time_us|Time (usec)|microseconds|time (microsec.)"),
            (1e-3, "time (ms)|TIME_MS|millis|Time (msecs)"),
            (1e-8, "time (10 ns)"),
            (60.0, "Time (min)|time_minutes"),
            (3600.0, "t [h]|Time (hours)"),
        ];
        for (seconds, headings) in spellings {
            for heading in headings.split('|') {
                let found = end(&format!("{heading},current"), "0,0\n2,3").unwrap_or_else(|error| panic!("{error}"));
                assert!((found / (2.0 * seconds) - 1.0).abs() < 1e-12, "{heading}: {found}");
            }
        }
    }

    #[test]
    fn the_unit_may_stand_anywhere_above_the_numbers() {
        let files = [
            ("# t_ns, value", "0,0\n2,3"),
            ("time,value\nns,V", "0,0\n2,3"),
            ("time,value\n[ns],", "0,0\n2,3"),
            ("# all times are in ns", "0,0\n2,3\n# done"),
            ("# time unit: ns\ntime,value", "0,0\n2,3"),
            ("Time Units,ns\ntime,value", "0,0\n2,3"),
            ("Test of lab A (draft), by us\n# rise time 35 ps\n# pulse width (us)\nt (ns),I", "0,0\n2,3"),
            ("current,time in ns", "0,0\n3,2"),
            ("I (A),t (ns)", "0,0\n3,2"),
            ("Time (ns)  Current (A)", "0 0\n2  3"),
            ("time ns current A", "0 0\n2 3"),
            ("# time(ns) value", "0\t0\n2\t3"),
            ("current time (ns)", "0 0\n3 2"),
        ];
        for (header, rows) in files {
            assert!(
                (end(header, rows).unwrap_or_else(|error| panic!("{error}")) / 2e-9 - 1.0).abs() < 1e-12,
                "{header}"
            );
        }
        assert_eq!(end("# measured by us\n# time series from the lab", "0,0\n2,3").unwrap(), 2.0);
    }

    #[test]
    fn what_is_not_understood_is_never_seconds() {
        let headings = "time (ticks)|time fortnights|time_jiffies|t/T|Time (n)|time (m)|Time (1e-9)|t*1e9|time (ns/div)|\
            Time (s) x 1e-9|Frequency (GHz)|time (ns) (ps)|Time (纳秒)|time 5 ns|timeTicks|time,value\nticks,V\n#";
        for heading in headings.split('|') {
            let message = end(&format!("{heading},current"), "0,0\n2,3").expect_err(heading).to_string();
            assert!(message.contains("not understood"), "{heading}: {message}");
        }
        assert!(end("time (ticks) current", "0 0\n2 3").is_err() && end("time ticks current", "0 0\n2 3").is_err());
        assert!(end("# times in ps\ntime (ns),I", "0,0\n2,3").unwrap_err().to_string().contains("another unit"));
        assert!(end("0,0", "#DIV/0!,1\n2,3").unwrap_err().to_string().contains("line 2"));
    }

    #[test]
    fn thousands_are_not_taken_for_decimals() {
        for rows in ["0,0\n1,\"1,250\"", "0;0,5\n1;-1.250", "0\t0.5\n1\t1,250", "0;0\n1;1.250"] {
            assert!(end("t,I", rows).unwrap_err().to_string().contains("thousands"), "{rows}");
        }
        for rows in ["0,0\n1,1.250", "0;0\n1;1,250", "0;0.5\n1;1.250", "0,\"0,5\"\n1,\"1,250\""] {
            assert_eq!(end("", rows).unwrap(), 1.0, "{rows}");
        }
    }

    #[test]
    fn a_prefix_on_the_values_is_pointed_out() {
        let warning = |heading: &str| from_csv(&format!("time,{heading}\n0,0\n1,1"), UNITS).unwrap().1;
        assert!(
            warning("current (mA)").unwrap().contains("mA")
                && warning("u_kV").is_some()
                && warning("v (dBV)").is_some()
        );
        assert!(["current (A)", "Pa", "value", "MA"].into_iter().all(|heading| warning(heading).is_none()));
    }
}
