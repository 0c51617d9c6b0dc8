//! The poles of a dispersive material.

use super::place::Placed;
use super::quantity::{Frequency, Quantity};
use super::reader::Reader;
use super::schema::{self, Key};
use crate::error::Result;
use crate::physics::Branch;

const MAX_POLES: usize = 16;
const STRENGTHS: std::ops::RangeInclusive<f64> = 1e-12..=1e12;

fn strength(reader: &Reader, key: &Placed<f64>) -> Result<f64> {
    reader.within(&Some(key.clone()), "strength", STRENGTHS).map(|_| key.value)
}

fn damping(reader: &Reader, key: &Key<Quantity<Frequency>>) -> Result<f64> {
    let hertz = reader.quantity_or(key, 0.0)?;
    if hertz < 0.0 {
        reader.forbid(key, "a negative damping would make the fields grow")?;
    }
    Ok(reader.units.wavenumber(hertz))
}

/// Relative to the permittivity, which must then be one number.
pub(super) fn read(reader: &Reader, table: &schema::Material, permittivity: Option<f64>) -> Result<Vec<Branch>> {
    let debye = table.debye.iter().map(|pole| {
        let time = reader.units.time(reader.positive(&pole.relaxation_time)?);
        Ok(Branch::debye(strength(reader, &pole.strength)?, time))
    });
    let drude = table.drude.iter();
    let drude = drude
        .map(|pole| Ok(Branch::drude(reader.wavenumber(&pole.plasma_frequency)?, damping(reader, &pole.damping)?)));
    let lorentz = table.lorentz.iter().map(|pole| {
        let centre = reader.wavenumber(&pole.frequency)?;
        Ok(Branch::lorentz(strength(reader, &pole.strength)?, centre, damping(reader, &pole.damping)?))
    });
    let poles: Vec<_> = debye.chain(drude).chain(lorentz).collect::<Result<_>>()?;
    if poles.len() > MAX_POLES {
        return Err(reader.blame(&table.regions, format_args!("a material has {MAX_POLES} poles at most")));
    }
    if permittivity.is_none() && !poles.is_empty() {
        reader.forbid(&table.permittivity, "poles need a permittivity that is one number")?;
    }
    Ok(poles.into_iter().map(|pole| pole.times(permittivity.unwrap_or(1.0).recip())).collect())
}
