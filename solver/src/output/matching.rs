//! The impedances of the ports and the resonances of a sweep, as text, as CSV and in the report.

use std::io::{self, Write};

use itertools::iproduct;

use super::network::{MAX_PLOTTED, entry_name};
use super::plot::axis_unit;
use super::{Plot, Report, table};
use crate::analysis::{LoadedResonance, Match, Matrix, PortFigures, PortKind};
use crate::units::{rounded, with_prefix};

/// A plot of the standing wave ratio ends here.
const HIGHEST_VSWR: f64 = 10.0;
/// Beyond this, the error of S decides it.
const LISTED_VSWR: f64 = 200.0;

pub(crate) fn write(file: &mut dyn Write, hertz: &[f64], matches: &[Vec<Match>]) -> io::Result<()> {
    let columns = [
        "port",
        "frequency_hz",
        "input_resistance_ohm",
        "input_reactance_ohm",
        "vswr",
        "impedance_re_ohm",
        "impedance_im_ohm",
        "effective_permittivity",
    ];
    let row = |(port, point): (usize, usize)| {
        let Match { input_impedance: input, vswr, impedance, effective_permittivity } = matches[port][point];
        let permittivity = effective_permittivity.unwrap_or(f64::NAN);
        let row = [port as f64 + 1.0, hertz[point], input.re, input.im, vswr, impedance.re, impedance.im, permittivity];
        row.map(|value| if value.is_finite() { value } else { f64::NAN })
    };
    table::write(file, &columns, iproduct!(0..matches.len(), 0..hertz.len()).map(row))
}

pub(crate) fn port_rows(ports: &[PortFigures]) -> Vec<Vec<String>> {
    let head = ["port", "kind", "impedance", "eff. permittivity", "best match", "VSWR", "input impedance"];
    let row = |(port, number): (&PortFigures, usize)| {
        let kind = match port.kind {
            PortKind::Lumped => "lumped",
            PortKind::Line => "line",
            PortKind::Guide => "guide",
        };
        let [resistance, reactance] = port.best_input_impedance_ohm;
        vec![
            number.to_string(),
            kind.into(),
            with_prefix(port.impedance_ohm, 4, "ohm"),
            port.effective_permittivity.map_or("-".into(), |permittivity| rounded(permittivity, 1e-3)),
            with_prefix(port.best_match_hz, 5, "Hz"),
            port.best_vswr
                .filter(|&vswr| vswr < LISTED_VSWR)
                .map_or(format!("above {LISTED_VSWR}"), |vswr| rounded(vswr, 1e-2)),
            format!("{resistance:.1} {} {:.1}j ohm", if reactance < 0.0 { '-' } else { '+' }, reactance.abs()),
        ]
    };
    std::iter::once(head.map(String::from).into()).chain(ports.iter().zip(1..).map(row)).collect()
}

pub(crate) fn resonance_rows(resonances: &[LoadedResonance]) -> Vec<Vec<String>> {
    let row = |found: &LoadedResonance| vec![with_prefix(found.frequency_hz, 6, "Hz"), rounded(found.q, 5e-3)];
    std::iter::once(vec!["resonance".into(), "loaded Q".into()]).chain(resonances.iter().map(row)).collect()
}

pub(crate) fn illustrate(report: &mut Report, hertz: &[f64], matrices: &[Matrix], matches: &[Vec<Match>]) {
    let ((unit, name), ports) = (axis_unit(hertz[hertz.len() - 1], "Hz"), matches.len());
    let (mut smith, mut vswr) = (Plot::smith(), Plot::new(format!("frequency ({name})"), "VSWR"));
    for (port, matches) in matches.iter().enumerate().take(MAX_PLOTTED) {
        let reflections = matrices.iter().map(|matrix| (matrix[(port, port)].re, matrix[(port, port)].im));
        smith = smith.with(entry_name(port, port, ports), reflections);
        let ratios = hertz.iter().zip(matches).map(|(hertz, own)| (hertz / unit, own.vswr.min(HIGHEST_VSWR)));
        vswr = vswr.with(format!("port {}", port + 1), ratios);
    }
    report.plot("The Smith chart of the reflections. A dot marks the start of the sweep.", &smith);
    report.plot(&format!("The standing wave ratio, up to {HIGHEST_VSWR}."), &vswr);
    if let [matches] = matches {
        let curve =
            |part: fn(&Match) -> f64| hertz.iter().zip(matches).map(move |(hertz, own)| (hertz / unit, part(own)));
        let plot = Plot::new(format!("frequency ({name})"), "impedance (ohm)")
            .with("resistance", curve(|own| own.input_impedance.re))
            .with("reactance", curve(|own| own.input_impedance.im));
        report.plot("The input impedance.", &plot);
    }
}
