//! Touchstone files of S-parameters.

use std::io::{self, Write};

use itertools::Itertools;
use nalgebra::DMatrix;
use num_complex::Complex;

/// The format needs a resistance for a wave port too, though its waves are those of its mode.
const NOMINAL: f64 = 50.0;

/// `resistances` are in ohms, and missing for wave ports. Version 1 has room for one, so version 2 serves if they differ.
/// `offsets` are those of the reference planes, in metres.
pub(crate) fn write(
    file: &mut dyn Write,
    resistances: &[Option<f64>],
    offsets: &[f64],
    hertz: &[f64],
    matrices: &[DMatrix<Complex<f64>>],
) -> io::Result<()> {
    let ports = resistances.len();
    writeln!(
        file,
        "! holomax {}. Phasors go with exp(+jwt), and the reference planes are the ports.",
        env!("CARGO_PKG_VERSION")
    )?;
    for (_, number) in resistances.iter().zip(1..).filter(|(resistance, _)| resistance.is_none()) {
        writeln!(
            file,
            "! Number {number} is a wave port, normalised to its mode at each frequency; its resistance is nominal."
        )?;
    }
    for (offset, number) in offsets.iter().zip(1..).filter(|&(&offset, _)| offset != 0.0) {
        writeln!(file, "! Number {number} is an exception: its reference plane lies {offset:.6e} m further in.")?;
    }
    // To twelve digits, which undoes the rounding on the way through the solver's units.
    let ohms = resistances
        .iter()
        .map(|ohms| format!("{:.11e}", ohms.unwrap_or(NOMINAL)).parse().unwrap_or(NOMINAL))
        .collect_vec();
    let is_plain = ohms.iter().all_equal();
    if !is_plain {
        writeln!(file, "[Version] 2.0")?;
    }
    writeln!(file, "# Hz S RI R {}", ohms[0])?;
    if !is_plain {
        writeln!(file, "[Number of Ports] {ports}{}", if ports == 2 { "\n[Two-Port Data Order] 21_12" } else { "" })?;
        writeln!(
            file,
            "[Number of Frequencies] {}\n[Reference] {}\n[Network Data]",
            hertz.len(),
            ohms.iter().join(" ")
        )?;
    }
    for (hertz, matrix) in hertz.iter().zip(matrices) {
        // Two ports go column by column on one line. More go row by row, with four entries to a line at most.
        let (entries, row) = if ports == 2 { (matrix.clone(), 4) } else { (matrix.transpose(), ports) };
        let lines = entries.as_slice().chunks(row).flat_map(|row| row.chunks(4));
        let mut lines =
            lines.map(|line| line.iter().map(|entry| format!("{:.12e} {:.12e}", entry.re, entry.im)).join(" "));
        writeln!(file, "{hertz} {}", lines.join("\n "))?;
    }
    if is_plain { Ok(()) } else { writeln!(file, "[End]") }
}
