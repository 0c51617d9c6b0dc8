//! The table of a waveform.

use super::place::Placed;
use super::reader::{Reader, read_text};
use super::samples;
use super::schema::{self, WaveformType};
use crate::error::Result;
use crate::physics::Waveform;

/// The latest time of a sample, in seconds, and its largest value.
const LARGEST: f64 = 1e30;

fn given(reader: &Reader, key: &Placed<Vec<Vec<f64>>>) -> Result<Waveform> {
    if let Some(at) = key.value.iter().position(|sample| sample.len() != 2) {
        return Err(reader.blame(key, format_args!("sample {at} is not a pair of a time and a value")));
    }
    let samples: Vec<_> = key.value.iter().map(|pair| [reader.units.time(pair[0]), pair[1]]).collect();
    if let Some(at) = key.value.iter().position(|sample| !sample.iter().all(|number| number.abs() <= LARGEST)) {
        return Err(reader.blame(key, format_args!("sample {at} is not finite, or above {LARGEST:e}")));
    }
    if let Some(at) = samples.windows(2).position(|pair| pair[0][0] >= pair[1][0]) {
        return Err(reader.blame(key, format_args!("the times must rise, and that of sample {} does not", at + 1)));
    }
    if samples.len() < 2 {
        return Err(reader.blame(key, "a waveform needs two samples or more"));
    }
    Ok(Waveform::Samples(samples))
}

pub(super) fn read(reader: &mut Reader, key: &Placed<schema::Waveform>) -> Result<Waveform> {
    let table = &key.value;
    if table.r#type != WaveformType::Modulated {
        reader.forbid(&table.frequency, "only a \"modulated\" waveform has a frequency")?;
    }
    if table.r#type == WaveformType::Csv {
        let fixed = match table.samples {
            Some(_) => "samples alone give the shape of their waveform",
            None => "a \"csv\" waveform takes its shape from its file alone",
        };
        reader
            .forbid(&table.width, fixed)
            .and(reader.forbid(&table.bandwidth, fixed))
            .and(reader.forbid(&table.delay, fixed))?;
        if let Some(samples) = &table.samples {
            reader.forbid(&table.file, fixed)?;
            return given(reader, samples);
        }
        let missing = || reader.blame(key, "the key `file` is missing, or else `samples`");
        let name = table.file.as_ref().ok_or_else(missing)?;
        let path = reader.path(name);
        let text = read_text(&path).map_err(|error| reader.blame(name, error))?;
        reader.fingerprint.update(text.as_bytes());
        let (waveform, warning) =
            samples::from_csv(&text, reader.units).map_err(|error| error.within(path.display()))?;
        reader.warnings.extend(warning.map(|warning| format!("{}: {warning}", path.display())));
        return Ok(waveform);
    }
    reader.forbid(&table.file, "only a \"csv\" waveform has a file")?;
    reader.forbid(&table.samples, "only a waveform of the type \"samples\" has them")?;
    let carrier = match table.r#type {
        WaveformType::Modulated => Some(reader.wavenumber(reader.require(&table.frequency, "frequency", key)?)?),
        _ => None,
    };
    let width = match (reader.time(&table.width)?, &table.bandwidth) {
        (Some(width), None) => width,
        // Without a carrier, half of the band is at negative frequencies.
        (None, Some(band)) => {
            Waveform::dual_width(reader.wavenumber(band)? * if carrier.is_some() { 1.0 } else { 2.0 })
        }
        _ => return Err(reader.blame(key, "a pulse needs either `width` or `bandwidth`")),
    };
    let delay = table.delay.as_ref().map(|key| reader.quantity(key)).transpose()?;
    Ok(Waveform::pulse(width, delay.map(|seconds| reader.units.time(seconds)), carrier))
}
