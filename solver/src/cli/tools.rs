//! The commands that solve nothing.

use std::path::Path;
use std::time::Instant;

use serde_json::json;

use super::arguments::{Arguments, Bench, Init};
use super::console::{Answer, Console};
use super::studies;
use crate::case::template;
use crate::error::{Result, refuse};
use crate::physics::DEFAULT_ORDER;
use crate::study::Benchmark;

pub(super) fn init(flags: &Init, &Arguments { order, precision, .. }: &Arguments) -> Result<Answer> {
    let name = flags.mesh.file_name().unwrap_or_default().to_string_lossy();
    let out = flags.out.clone().unwrap_or_else(|| Path::new(name.trim_end_matches(".gz")).with_extension("toml"));
    let text = template::text(&flags.mesh, &out, order.unwrap_or(DEFAULT_ORDER), precision.unwrap_or_default())?;
    if out == Path::new("-") {
        return Ok(Answer { json: json!({"text": text}), text, failure: None });
    }
    template::write(&text, &flags.mesh, &out, flags.force)?;
    let text = format!("Wrote {0}. Next: holomax check {0}\n", out.display());
    Ok(Answer { json: json!({"case": out.to_string_lossy()}), text, failure: None })
}

pub(super) fn bench(flags: &Bench, arguments: &Arguments, console: &mut Console) -> Result<Answer> {
    if !(0.0..=3600.0).contains(&flags.seconds) {
        refuse!("--seconds must be from 0 to 3600");
    }
    let (start, case) = (Instant::now(), studies::read(&flags.input, arguments)?);
    let orders = if flags.orders.is_empty() { vec![case.order()] } else { flags.orders.clone() };
    let benchmark =
        Benchmark { orders, seconds: flags.seconds, times_kernels: flags.kernels, reading: start.elapsed() };
    Ok(Answer::of(&benchmark.measure(case, console)?, None))
}
