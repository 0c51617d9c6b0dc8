//! The modes of a cavity, as rows of text and as CSV.

use std::io::{self, Write};

use super::table;
use crate::analysis::{Mode, Share};
use crate::physics::Problem;
use crate::units::{meaningful_digits, rounded, with_prefix};

/// About the error of the loss at a sharp edge, whatever that of the frequency is.
const EDGE_LOSS_ERROR: f64 = 0.1;
pub(crate) const BLIND_SPOTS: &str = "The errors are relative. They do not see flat facets in place of a curved \
    surface, or the shift that losses cause.";

pub(crate) fn frequency(mode: &Mode) -> String {
    with_prefix(mode.frequency_hz, meaningful_digits(mode.frequency_hz, mode.estimated_error), "Hz")
}

pub(crate) fn rows(problem: &Problem, modes: &[Mode]) -> Vec<Vec<String>> {
    let has_losses = modes.iter().any(|mode| mode.q.is_some());
    let least_q_error = problem.sharp_edges.lossiest.map_or(0.0, |_| EDGE_LOSS_ERROR);
    let head = ["mode", "frequency", "wavenumber", "estimated error", "residual", "face share"]
        .into_iter()
        .chain(has_losses.then_some("Q"))
        .chain([""]);
    let row = |(mode, number): (&Mode, usize)| {
        let flag = match (mode.resolved, mode.is_spurious) {
            (true, _) => "",
            (_, false) => "not resolved",
            (_, true) => "not resolved, likely spurious",
        };
        let numbers = [
            rounded(mode.wavenumber, mode.estimated_error),
            format!("{:.1e}", mode.estimated_error),
            format!("{:.1e}", mode.residual),
            format!("{:.1e}", mode.face_energy_share),
        ];
        [number.to_string(), frequency(mode)]
            .into_iter()
            .chain(numbers)
            // A loss is linear in the error of the field, and a frequency quadratic.
            .chain(mode.q.map(|q| rounded(q, mode.estimated_error.sqrt().max(least_q_error))))
            .chain([flag.into()])
            .collect()
    };
    std::iter::once(head.map(String::from).collect()).chain(modes.iter().zip(1..).map(row)).collect()
}

fn figures(mode: &Mode) -> [Option<f64>; 4] {
    [mode.r_over_q_ohm, mode.geometry_factor_ohm, mode.peak_surface_e_v_per_m, mode.peak_surface_h_a_per_m]
}

pub(crate) fn figure_rows(modes: &[Mode]) -> Vec<Vec<String>> {
    let head = ["mode", "R/Q", "geometry factor", "peak surface E at 1 J", "peak surface H at 1 J"];
    let row = |(mode, number): (&Mode, usize)| {
        let text = |(figure, (digits, unit)): (Option<f64>, _)| {
            figure.map_or("-".into(), |own| with_prefix(own, digits, unit))
        };
        let cells = figures(mode).into_iter().zip([(4, "ohm"), (4, "ohm"), (3, "V/m"), (3, "A/m")]).map(text);
        std::iter::once(number.to_string()).chain(cells).collect()
    };
    std::iter::once(head.map(String::from).into()).chain(modes.iter().zip(1..).map(row)).collect()
}

/// `None` unless there are several groups to tell apart.
pub(crate) fn share_rows(modes: &[Mode]) -> Option<Vec<Vec<String>>> {
    let head = ["mode", "group", "electric energy", "magnetic energy", "loss"];
    let percent = |share: Option<f64>| share.map_or("-".into(), |share| format!("{:.2}%", 100.0 * share));
    let of_mode = |(mode, number): (&Mode, usize)| {
        let groups = mode.regions.iter().map(|own| (own, true)).chain(mode.surfaces.iter().map(|own| (own, false)));
        let row = |(share, has_volume): (&Share, bool)| {
            let [electric, magnetic] =
                [share.electric_energy, share.magnetic_energy].map(|own| percent(has_volume.then_some(own)));
            vec![number.to_string(), share.name.clone(), electric, magnetic, percent(share.loss)]
        };
        groups.map(row).collect::<Vec<_>>()
    };
    let rows: Vec<_> =
        std::iter::once(head.map(String::from).into()).chain(modes.iter().zip(1..).flat_map(of_mode)).collect();
    (rows.len() > 1 + modes.len()).then_some(rows)
}

pub(crate) fn write(file: &mut dyn Write, modes: &[Mode]) -> io::Result<()> {
    let columns = [
        "mode",
        "frequency_hz",
        "wavenumber",
        "residual",
        "face_energy_share",
        "resolved",
        "q",
        "estimated_error",
        "r_over_q_ohm",
        "geometry_factor_ohm",
        "peak_surface_e_v_per_m",
        "peak_surface_h_a_per_m",
    ];
    let row = |(mode, number): (&Mode, u32)| {
        [
            number.into(),
            mode.frequency_hz,
            mode.wavenumber,
            mode.residual,
            mode.face_energy_share,
            mode.resolved.into(),
            mode.q.unwrap_or(f64::NAN),
            mode.estimated_error,
        ]
        .into_iter()
        .chain(figures(mode).map(|figure| figure.unwrap_or(f64::NAN)))
    };
    table::write(file, &columns, modes.iter().zip(1..).map(row))
}
