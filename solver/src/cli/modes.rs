//! `holomax modes`.

use std::path::PathBuf;

use itertools::Itertools;
use serde_json::json;

use super::console::{self, Console};
use super::refinement::Refinement;
use super::{Answer, forecast, summary};
use crate::case::Case;
use crate::case::quantity::{Frequency, Quantity};
use crate::case::review::{self, Study};
use crate::error::Result;
use crate::modes::{Mode, ModeSearch, Progress, Spectrum};
use crate::output::{Folder, Reuse, Slice, table, vtk};
use crate::physics::EdgeScheme;
use crate::units::{meaningful_digits, rounded, with_prefix};

pub(super) const DEFAULT_COUNT: usize = 8;
const MAX_PICTURES: usize = 8;
/// Below this, losses are no small perturbation.
const LOWEST_Q: f64 = 10.0;
/// Below this, a mode does not oscillate.
const OVERDAMPED_Q: f64 = 0.5;
/// About the error of the loss at a sharp edge, whatever that of the frequency is.
const EDGE_LOSS_ERROR: f64 = 0.1;
/// With 360 degrees of field around an edge the loss has no limit, and from here on no mesh comes near its value.
const KNIFE: f64 = 320.0;
const BLIND_SPOTS: &str = "The errors are relative. They do not see flat facets in place of a curved surface, or the \
    shift that losses cause.";

#[derive(clap::Args)]
pub(super) struct Options {
    /// A case file, or a bare mesh: vacuum, conducting walls, metres
    pub input: PathBuf,
    /// How many resonances to find; a degenerate cluster is never cut
    #[arg(long, default_value_t = DEFAULT_COUNT)]
    count: usize,
    /// Find those nearest to this frequency, such as 2.4GHz, instead of the lowest
    #[arg(long, value_name = "FREQUENCY")]
    near: Option<Quantity<Frequency>>,
    /// A folder for modes.csv, the fields and a report
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace earlier results in that folder
    #[arg(long)]
    force: bool,
    /// Give up after so many iterations [default: 2000, and 100 for each mode]
    #[arg(long, value_name = "N")]
    max_iterations: Option<usize>,
}

fn frequency(mode: &Mode) -> String {
    with_prefix(mode.frequency_hz, meaningful_digits(mode.frequency_hz, mode.estimated_error), "Hz")
}

fn rows(case: &Case, modes: &[Mode]) -> Vec<Vec<String>> {
    let has_losses = modes.iter().any(|mode| mode.q.is_some());
    let least_q_error = case.sharp_edges.lossiest.map_or(0.0, |_| EDGE_LOSS_ERROR);
    let head = ["mode", "frequency", "wavenumber", "estimated error", "residual", "face share"]
        .into_iter()
        .chain(has_losses.then_some("Q"))
        .chain([""]);
    let row = |(mode, number): (&Mode, usize)| {
        let flag = match (mode.resolved, mode.is_spurious()) {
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

fn warn(case: &Case, spectrum: &Spectrum, console: &mut Console) {
    let (modes, solids) = (&spectrum.modes, review::solids(case));
    let has_solids = solids.contains(&true);
    let inside = (0..modes.len()).filter(|&mode| has_solids && spectrum.share(mode, &solids) > 0.5).collect_vec();
    if !inside.is_empty() {
        console.warn(format!(
            "mode {} lies inside a closed \"pec\" surface, not in the space around it; if that is the skin of a solid \
             metal, leave its volume out of the mesh",
            inside.iter().map(|mode| mode + 1).join(", ")
        ));
    }
    let unresolved = modes.iter().zip(1..).filter(|(mode, _)| !mode.resolved).map(|(_, number)| number).collect_vec();
    if !unresolved.is_empty() {
        let spurious =
            if modes.iter().any(Mode::is_spurious) { "; a higher `penalty` also moves spurious modes up" } else { "" };
        let is_weak = case.edges() == EdgeScheme::Weak && case.sharp_edges.count() > 0;
        console.warn(format!(
            "the mesh does not resolve mode {}: the estimated error is up to {:.1}%; {}raise --order, or refine the \
             mesh where the report of --out shows{spurious}",
            unresolved.iter().join(", "),
            100.0 * modes.iter().map(|mode| mode.estimated_error).fold(0.0, f64::max),
            if is_weak { "set edges = \"strong\", " } else { "" }
        ));
    }
    if let Some((side, _)) = case.sharp_edges.lossiest.filter(|&(_, degrees)| degrees > KNIFE) {
        console.warn(format!(
            "the Q does not converge, because a lossy conductor has an edge of no thickness, or next to none, at {}: \
             the loss there keeps growing with the order and on finer meshes; give the edge its thickness",
            case.mesh.describe_face(side)
        ));
    }
    if modes.iter().any(|mode| mode.q.is_some_and(|q| q < LOWEST_Q)) {
        console.warn(format!(
            "a Q is below {LOWEST_Q}, and these are the modes without loss; `run` takes the loss in full"
        ));
    }
}

pub(super) fn execute(case: &Case, options: &Options, console: &mut Console) -> Result<Answer> {
    let reuse = if options.force { Reuse::Replace } else { Reuse::Refuse };
    let near = options.near.map_or(0.0, |frequency| frequency.value);
    console.warn_all(review::study(case, Study::Modes { near: case.units.wavenumber(near) })?);
    let will_write = |name: &str| {
        ["modes.csv", "report.html"].contains(&name)
            || vtk::MODES.number(name).is_some_and(|mode| mode <= options.count)
    };
    let folder = options.out.as_ref().map(|path| Folder::claim(path, reuse, will_write)).transpose()?;
    let search = ModeSearch::near(near, options.count);
    let search = options.max_iterations.into_iter().fold(search, ModeSearch::max_iterations);
    let mut bar = console.progress(0, options.count as u64, "modes", false);
    let mut spectrum = search.solve(case, &mut |progress| match progress {
        Progress::Started { seconds } => {
            console.expect(&format!("the search in {}", forecast::about(seconds)));
        }
        Progress::Searching { found, steps } => {
            bar.remark(format!("({steps} steps)"));
            bar.set(found as u64);
        }
    })?;
    drop(bar);

    let modes = &spectrum.modes;
    if modes.len() > options.count {
        console.note(&format!(
            "Listing {} modes, because {} would cut through a degenerate cluster.",
            modes.len(),
            options.count
        ));
    }
    warn(case, &spectrum, console);
    let (mut text, [steps, estimate_steps]) =
        (format!("{}{BLIND_SPOTS}\n", console::columns(&rows(case, modes))), spectrum.steps());
    let json = json!({
        "modes": modes,
        "converged": spectrum.failure.is_none(),
        "order": case.order,
        "steps": steps,
        "estimate_steps": estimate_steps,
    });
    if let Some(folder) = folder {
        write(case, options, &mut spectrum, &folder, console)?;
        console.warn_all(folder.remarks());
        text += &format!("\nResults: {}\n", folder.file("report.html").display());
    }
    let is_overdamped = spectrum.modes.iter().any(|mode| mode.q.is_some_and(|q| q < OVERDAMPED_Q));
    let overdamped = is_overdamped.then(|| {
        "the losses are too large for these modes to exist; if a region is a metal, make its surface a \"pec\" \
         [[boundary]] with that `conductivity`, and else use `run`"
            .into()
    });
    let shortfall = spectrum.failure.map(|error| error.to_string()).or(overdamped);
    Ok(Answer { json, text, shortfall: shortfall.map(|message| (message, 1)) })
}

fn write(case: &Case, options: &Options, spectrum: &mut Spectrum, folder: &Folder, console: &Console) -> Result<()> {
    folder.clear()?;
    let columns =
        ["mode", "frequency_hz", "wavenumber", "residual", "face_energy_share", "resolved", "q", "estimated_error"];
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
    };
    folder.write("modes.csv", |file| table::write(file, &columns, spectrum.modes.iter().zip(1..).map(row)))?;
    let mut report = summary::report("modes", &options.input, case, summary::of_case(case), console);
    spectrum.failure.iter().for_each(|failure| report.warning(&failure.to_string()));
    report.heading("Resonances");
    report.table(&rows(case, &spectrum.modes));
    report.paragraph(BLIND_SPOTS);
    let mut refinement = Refinement::new(case);
    report.heading("Fields, each holding one joule");
    let (slice, scale) = (Slice::new(case), case.units.joules(0.5).sqrt().recip());
    for mode in 0..spectrum.modes.len() {
        let caption = format!("|E| of mode {} at {}", mode + 1, frequency(&spectrum.modes[mode]));
        let indicator = spectrum.indicator(case, mode);
        refinement.add(&indicator);
        let (operator, fields) = spectrum.fields(mode);
        let content = vtk::Content { operator, fields, scale, indicator: Some(&indicator) };
        vtk::write_fields(folder, &vtk::MODES.stem(mode + 1), case, content)?;
        if mode < MAX_PICTURES {
            let values = slice.sample(case, operator, fields[0]).into_iter().map(|value| value * scale).collect_vec();
            report.slice(&caption, &slice, case, &values);
        }
    }
    refinement.illustrate(&mut report);
    report.write(folder)
}
