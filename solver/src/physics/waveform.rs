//! How a source varies in time.

use std::f64::consts::{LN_10, PI};

use crate::error::{Error, Result, refuse};
use crate::units::Units;

/// The default delay of a pulse in widths. It then starts at 2e-9 of its peak.
const DELAY: f64 = 4.5;
/// Beyond this many widths from its peak, a pulse is below rounding and counts as zero.
const REACH: f64 = 6.0;

#[derive(Clone, Debug)]
pub(crate) enum Waveform {
    /// `exp(-((t - delay) / width)^2)`, times `sin(carrier (t - delay))` if there is a carrier.
    Pulse { width: f64, delay: f64, carrier: Option<f64> },
    /// Times and values, joined by straight lines. It is zero before and after them.
    Samples(Vec<[f64; 2]>),
}

/// The seconds in the unit of a heading such as `time (ns)`, `t_ps`, `time in ms` or just `ns`.
fn time_unit(heading: &str) -> Option<f64> {
    let heading = heading.to_lowercase().replace(" in ", "(").replace(['\u{b5}', '\u{3bc}'], "u");
    let last = heading.rsplit(['(', '[', '_', '/']).next()?.trim_matches([')', ']', ' ']);
    let units = [("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9), ("ps", 1e-12), ("fs", 1e-15)];
    units.into_iter().find(|(name, _)| *name == last).map(|(_, seconds)| seconds)
}

/// What a spreadsheet writes for a failed cell, such as `#N/A` or `#DIV/0!`, is none.
fn is_comment(field: &str) -> bool {
    let is_error = |rest: &str| rest == "N/A" || rest.ends_with(['!', '?']) && !rest.contains(char::is_lowercase);
    field.strip_prefix('#').is_some_and(|rest| !is_error(rest))
}

impl Waveform {
    pub fn pulse(width: f64, delay: Option<f64>, carrier: Option<f64>) -> Self {
        Self::Pulse { width, delay: delay.unwrap_or(DELAY * width), carrier }
    }

    /// The width of a pulse whose spectrum falls to a tenth at the ends of a band this wide, and conversely.
    pub fn dual_width(band: f64) -> f64 {
        4.0 * LN_10.sqrt() / band
    }

    /// Reads rows of times and values. Fields may be parted by commas, by tabs, or by semicolons with decimal commas.
    /// Times are in seconds, and come first, unless the header says otherwise.
    pub fn from_csv(text: &str, units: Units) -> Result<Self> {
        let is_data = |line: &&str| !line.trim().is_empty() && !line.starts_with('#');
        let sample_line = text.lines().rfind(is_data).unwrap_or("");
        let delimiter =
            [b';', b'\t', b',', b' '].into_iter().find(|&byte| sample_line.contains(char::from(byte))).unwrap_or(b',');
        let mut options = csv::ReaderBuilder::new();
        options.has_headers(false).flexible(true).delimiter(delimiter).trim(csv::Trim::All);
        let (mut samples, mut unit, mut time_column) = (Vec::<[f64; 2]>::new(), 1.0, 0);
        for record in options.from_reader(text.as_bytes()).records() {
            let record = record.map_err(|error| Error::Input(error.to_string()))?;
            let line = record.position().map_or(0, csv::Position::line);
            let number = |field: &str| field.trim_matches('"').replace(',', ".").replace('−', "-").parse::<f64>().ok();
            let mut fields: Vec<_> = record.iter().filter(|field| !field.is_empty()).map(number).collect();
            if time_column == 1 {
                fields.reverse();
            }
            let is_comment = record.get(0).is_some_and(is_comment);
            match fields[..] {
                [Some(time), Some(value)] if units.time(time).is_finite() && value.is_finite() => {
                    if samples.last().is_some_and(|last| last[0] >= units.time(time * unit)) {
                        refuse!("line {line}: the times must rise");
                    }
                    samples.push([units.time(time * unit), value]);
                }
                [] => {}
                _ if samples.is_empty() && (is_comment || fields.iter().all(Option::is_none)) => {
                    if !is_comment && record.get(1).is_some_and(|heading| heading.to_lowercase().starts_with("time")) {
                        time_column = 1;
                    }
                    unit = record.get(time_column).and_then(time_unit).unwrap_or(unit);
                }
                _ if is_comment => {}
                _ => {
                    let found: String = record.iter().collect::<Vec<_>>().join(", ").chars().take(60).collect();
                    refuse!("line {line}: expected two finite numbers, the time and the value, and found `{found}`")
                }
            }
        }
        if samples.len() < 2 {
            refuse!("a waveform needs two rows or more, each with the time in seconds and the value");
        }
        Ok(Self::Samples(samples))
    }

    pub fn at(&self, time: f64) -> f64 {
        match self {
            Self::Pulse { width, delay, .. } if (time - delay).abs() > REACH * width => 0.0,
            Self::Pulse { width, delay, carrier } => {
                (-((time - delay) / width).powi(2)).exp()
                    * carrier.map_or(1.0, |carrier| (carrier * (time - delay)).sin())
            }
            Self::Samples(samples) => {
                let after = samples.partition_point(|sample| sample[0] < time).max(1);
                match samples.get(after - 1..=after) {
                    Some(&[[from, first], [to, second]]) if time >= from => {
                        first + (second - first) * (time - from) / (to - from)
                    }
                    _ => 0.0,
                }
            }
        }
    }

    /// The time after which it is zero.
    pub fn end(&self) -> f64 {
        match self {
            Self::Pulse { width, delay, .. } => delay + REACH * width,
            Self::Samples(samples) => samples
                .iter()
                .rposition(|sample| sample[1] != 0.0)
                .map_or(0.0, |last| samples[(last + 1).min(samples.len() - 1)][0]),
        }
    }

    pub fn carrier(&self) -> Option<f64> {
        if let Self::Pulse { carrier, .. } = self { *carrier } else { None }
    }

    /// The wavenumber above which its spectrum is below a tenth; for samples, an estimate from their slope.
    pub fn highest(&self) -> f64 {
        match self {
            Self::Pulse { width, carrier, .. } => carrier.unwrap_or(0.0) + Self::dual_width(*width) / 2.0,
            Self::Samples(samples) => {
                let spans = || samples.windows(2).map(|pair| (pair[1][0] - pair[0][0], pair[0][1], pair[1][1]));
                let slope: f64 = spans().map(|(span, a, b)| (b - a).powi(2) / span).sum();
                let size: f64 = spans().map(|(span, a, b)| span * (a * a + a * b + b * b) / 3.0).sum();
                PI / 2.0 * (slope / size.max(f64::MIN_POSITIVE)).sqrt()
            }
        }
    }
}

#[cfg(test)]
#[test]
fn headers_give_the_unit_and_the_column_of_the_times() {
    let units = Units { metres: 1.0 };
    let same = [
        "# measured by us\n0,0\n2e-9,3\n# done",
        "TIME [NS],V\n0,0\n2,3",
        "# t_ps, value\n0,0\n2000,3",
        "time,value\nns,V\n0,0\n2,3",
        "current,time in ns\n0,0\n3,2",
    ];
    for text in same {
        assert!((Waveform::from_csv(text, units).unwrap().at(units.time(1e-9)) - 1.5).abs() < 1e-12, "{text}");
    }
    assert!(Waveform::from_csv("0,0\n#DIV/0!,1\n2,3", units).unwrap_err().to_string().contains("line 2"));
}
