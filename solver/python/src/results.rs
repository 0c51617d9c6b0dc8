//! Results as dictionaries: the keys of the command's JSON, and beside them the text, the report and the arrays.

use std::fmt::Display;

use holomax::{Check, Direction, Modes, Pattern, Run, Sparams};
use numpy::{Element, PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde::Serialize;

use crate::PACKAGE;
use crate::fields::{Fields, Shapes};

type Dict<'py> = Bound<'py, PyDict>;

fn summary<'py>(py: Python<'py>, result: &(impl Serialize + Display), report: Option<String>) -> PyResult<Dict<'py>> {
    let json = serde_json::to_string(result).map_err(|error| PACKAGE.internal(error))?;
    let summary: Dict = py.import("json")?.call_method1("loads", (json,))?.cast_into()?;
    summary.set_item("text", result.to_string())?;
    summary.set_item("_report", report)?;
    Ok(summary)
}

/// Each quantity by θ and φ, or `None` if the pattern lacks it.
fn pattern<'py>(py: Python<'py>, pattern: &Pattern) -> PyResult<Dict<'py>> {
    fn grid<'py, T: Element>(
        py: Python<'py>,
        directions: &[Direction],
        quantity: fn(&Direction) -> Option<T>,
    ) -> PyResult<Option<Bound<'py, PyArray2<T>>>> {
        let azimuths = directions.iter().take_while(|own| own.theta_deg == 0.0).count().max(1);
        let values: Option<Vec<T>> = directions.iter().map(quantity).collect();
        values.map(|values| PyArray1::from_vec(py, values).reshape([directions.len() / azimuths, azimuths])).transpose()
    }
    let (all, table) = (&Vec::from_iter(pattern.directions()), PyDict::new(py));
    table.set_item("frequency_hz", pattern.frequency_hz())?;
    table.set_item("theta_deg", grid(py, all, |own| Some(own.theta_deg))?)?;
    table.set_item("phi_deg", grid(py, all, |own| Some(own.phi_deg))?)?;
    table.set_item("e_theta", grid(py, all, |own| Some(own.e_theta))?)?;
    table.set_item("e_phi", grid(py, all, |own| Some(own.e_phi))?)?;
    table.set_item("directivity", grid(py, all, |own| Some(own.directivity))?)?;
    table.set_item("rcs_m2", grid(py, all, |own| own.rcs_m2)?)?;
    table.set_item("gain", grid(py, all, |own| own.gain)?)?;
    table.set_item("realized_gain", grid(py, all, |own| own.realized_gain)?)?;
    Ok(table)
}

fn patterns<'py>(py: Python<'py>, all: &[Pattern]) -> PyResult<Vec<Dict<'py>>> {
    all.iter().map(|own| pattern(py, own)).collect()
}

pub(crate) fn check(py: Python, check: Check) -> PyResult<Dict> {
    summary(py, &check, check.report())
}

pub(crate) fn modes(py: Python, modes: Modes) -> PyResult<Dict> {
    let table = summary(py, &modes, None)?;
    table.set_item("_shapes", Shapes(modes.into()))?;
    Ok(table)
}

pub(crate) fn run(py: Python, run: Run) -> PyResult<Dict> {
    let table = summary(py, &run, run.report())?;
    let (signals, mut clocks) = (PyDict::new(py), std::collections::HashMap::new());
    for signal in run.signals() {
        // The signals of one table share their times.
        let times = clocks.entry(signal.times_s.as_ptr()).or_insert_with(|| PyArray1::from_slice(py, signal.times_s));
        signals.set_item(signal.name, (&*times, PyArray1::from_slice(py, signal.values)))?;
    }
    table.set_item("signals", signals)?;
    table.set_item("patterns", patterns(py, &run.patterns)?)?;
    table.set_item("snapshots", Vec::from_iter(run.snapshots.into_iter().map(Fields::from)))?;
    table.set_item("fields", Fields::from(run.fields))?;
    Ok(table)
}

pub(crate) fn sparams(py: Python, network: Sparams) -> PyResult<Dict> {
    /// By frequency and then by column.
    fn columns<T: Element + Copy>(py: Python, columns: impl Iterator<Item = Option<Vec<T>>>) -> PyResult<Bound<PyAny>> {
        PyArray2::from_vec2(py, &Vec::from_iter(columns.flatten()))?.getattr("T")
    }
    let (table, Sparams { ports, points, .. }) = (summary(py, &network, network.report())?, &network);
    let all = || 1..=*ports;
    let entries = all().flat_map(|to| all().map(move |from| (to, from))).map(|(to, from)| network.s(to, from));
    let permittivity = |port| network.effective_permittivity(port).or(Some(vec![f64::NAN; *points]));
    table.set_item("frequencies_hz", PyArray1::from_slice(py, &network.frequencies_hz))?;
    table.set_item("s", columns(py, entries)?.call_method1("reshape", (points, ports, ports))?)?;
    table.set_item("input_impedance_ohm", columns(py, all().map(|port| network.input_impedance(port)))?)?;
    table.set_item("port_impedance_ohm", columns(py, all().map(|port| network.port_impedance(port)))?)?;
    table.set_item("vswr", columns(py, all().map(|port| network.vswr(port)))?)?;
    table.set_item("effective_permittivity", columns(py, all().map(permittivity))?)?;
    table.set_item("resistances_ohm", &network.resistances_ohm)?;
    table.set_item("patterns", network.patterns.iter().map(|own| patterns(py, own)).collect::<PyResult<Vec<_>>>()?)?;
    Ok(table)
}
