//! `holomax check`.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use itertools::Itertools;
use serde_json::{Value, json};

use super::console::{self, Console};
use super::modes::DEFAULT_COUNT;
use super::summary::{self, Facts};
use super::{Answer, forecast};
use crate::case::Case;
use crate::case::review::{self, Study};
use crate::error::{Result, refuse};
use crate::memory;
use crate::mesh::{Group, Side};
use crate::modes::ModeSearch;
use crate::operator::Census;
use crate::physics::Wall;
use crate::time::Simulation;
use crate::units::{IMPEDANCE, with_prefix};

/// The points per wavelength that give errors of about a per cent or less.
const ENOUGH_POINTS: f64 = 8.0;

#[derive(clap::Args)]
pub(super) struct Options {
    /// A case file, or a bare mesh: vacuum, conducting walls, metres
    pub input: PathBuf,
    /// Also show how the mesh would be shared among so many MPI ranks, such as 8,64
    #[arg(long, value_delimiter = ',', value_parser = clap::value_parser!(u32).range(2..=1_000_000))]
    ranks: Vec<u32>,
}

fn siemens(case: &Case, conductivity: f64) -> String {
    with_prefix(conductivity / case.units.conductivity(1.0), 3, "S/m")
}

fn condition(case: &Case, side: Side) -> String {
    let port = case.ports.iter().position(|port| port.sides.binary_search(&side).is_ok());
    match (port, case.walls.get(&side), case.mesh.across(side)) {
        (Some(port), ..) => match case.ports[port].resistance {
            Some(resistance) => {
                format!("lumped port {} of {}", port + 1, with_prefix(resistance * IMPEDANCE, 4, "ohm"))
            }
            None => format!("wave port {}", port + 1),
        },
        (_, Some(&Wall::PERFECT), _) => "pec".into(),
        (_, Some(&Wall::Electric { conductivity }), _) => format!("pec of {}", siemens(case, conductivity)),
        (_, Some(Wall::Magnetic), _) => "pmc".into(),
        (_, Some(_), _) => "absorbing".into(),
        (_, None, None) => "pec by default".into(),
        (_, None, Some(_)) => "inner, open".into(),
    }
}

fn title<T>(group: &Group<T>) -> String {
    group.name.as_ref().map_or_else(|| group.tag.to_string(), |name| format!("{} \"{name}\"", group.tag))
}

/// The physical groups, and what the case makes of them.
pub(super) fn groups(case: &Case) -> Facts {
    let tally = |kinds: &mut dyn Iterator<Item = String>, noun: &str| {
        let counts: BTreeMap<_, _> = kinds.counts().into_iter().collect();
        if counts.is_empty() {
            "empty".into()
        } else {
            counts.iter().map(|(kind, count)| format!("{count} {noun}, {kind}")).join("; ")
        }
    };
    let filling = |element: usize| {
        let material = case.material(element);
        let medium = match (case.material_of[element], material.numbers()) {
            (0, _) => "vacuum".into(),
            (_, Some([permittivity, permeability])) => {
                format!("permittivity {permittivity}, permeability {permeability}")
            }
            (number, None) => format!("material {number}"),
        };
        let conductivity = material.relaxation * material.permittivity.number().unwrap_or(0.0);
        let extras = [
            (conductivity > 0.0).then(|| format!("conductivity {}", siemens(case, conductivity))),
            material.metal.map(|_| "a metal whose surface is pec".into()),
            (material.loss_tangent > 0.0).then(|| format!("loss tangent {}", material.loss_tangent)),
            case.layers.rates.contains_key(&element).then(|| "PML".into()),
        ];
        std::iter::once(medium).chain(extras.into_iter().flatten()).join(", ")
    };
    let regions = case.mesh.regions.iter().map(|group| {
        (
            "region",
            format!(
                "{}: {}",
                title(group),
                tally(&mut group.members.iter().map(|&element| filling(element)), "elements")
            ),
        )
    });
    let surfaces = case.mesh.surfaces.iter().map(|group| {
        (
            "surface",
            format!(
                "{}: {}",
                title(group),
                tally(&mut case.mesh.faces_of(&group.members).map(|side| condition(case, side)), "faces")
            ),
        )
    });
    let grouped: HashSet<_> = case.mesh.surfaces.iter().flat_map(|group| &group.members).collect();
    let unnamed = case.default_walls().filter(|side| !grouped.contains(side)).count();
    let unnamed = (unnamed > 0).then(|| ("surface", format!("in no group: {unnamed} faces, pec by default")));
    regions.chain(surfaces).chain(unnamed).collect()
}

/// The heaviest load on any rank, in elements, in faces that it shares, and in neighbours.
fn partition(case: &Case, ranks: usize) -> Result<Value> {
    if !cfg!(feature = "mpi") {
        refuse!("--ranks needs a holomax that was built with `--features mpi`");
    }
    let owners = Census::new(case).partition(ranks)?;
    let pairs =
        case.mesh.sides().filter_map(|side| Some((owners[side.element()], owners[case.mesh.across(side)?.element()])));
    let shared = pairs.filter(|(own, other)| own != other).collect_vec();
    let most = |ranks: &mut dyn Iterator<Item = u32>| ranks.counts().into_values().max().unwrap_or(0);
    let faces = most(&mut shared.iter().map(|pair| pair.0));
    Ok(json!({
        "ranks": ranks,
        "elements": most(&mut owners.iter().copied()),
        // A rank without elements has no count.
        "fewest_elements": owners.iter().counts().into_values().chain([0]).take(ranks).min(),
        "shared_faces": faces,
        "neighbours": most(&mut shared.iter().unique().map(|pair| pair.0)),
        "bytes_sent_per_step": faces * Census::new(case).record_bytes(),
    }))
}

pub(super) fn execute(case: &Case, options: &Options, console: &mut Console) -> Result<Answer> {
    let partitions: Vec<Value> = options.ranks.iter().map(|&ranks| partition(case, ranks as usize)).try_collect()?;
    let is_run = case.timing.span.is_some() && case.sweep.is_none() || case.waveforms().next().is_some();
    let studies =
        is_run.then_some(Study::Run).into_iter().chain(case.sweep.as_ref().map(|_| Study::Sweep)).collect_vec();
    for &study in &studies {
        console.warn_all(review::study(case, study)?);
    }
    let (mut simulation, forecast) = forecast::set_up(case, studies.last().copied().unwrap_or(Study::Run), console)?;
    if studies.len() > 1 {
        console.warn_all(review::schedule(case, Study::Run, simulation.step, simulation.limit));
    }
    let Simulation { operator, e, h, limit, planned, .. } = &mut simulation;
    let (element, limit, planned) = (operator.limiting_element(case, e, h, *limit), *limit, *planned);
    let (mut facts, bytes) = (summary::of_simulation(&simulation), forecast.bytes + case.mesh.bytes());
    let seconds = forecast.step_seconds;

    facts.extend(groups(case));
    for (port, number) in case.ports.iter().zip(1..) {
        if let Some([lowest, next]) =
            port.cut_offs().map(|both| both.map(|wavenumber| with_prefix(case.units.hertz(wavenumber), 5, "Hz")))
        {
            facts.push(("wave port", format!("{number}: cut-off {lowest}; next mode {next}")));
        }
    }
    facts.push(("c dt max", format!("{limit:.5e} mesh units, set by {}", case.mesh.describe(element))));
    let (resolution, highest) = (review::points_per_wavelength(case), review::highest_wavenumber(case));
    let wavenumber = highest.unwrap_or(resolution / ENOUGH_POINTS);
    let frequency = with_prefix(case.units.hertz(wavenumber), 3, "Hz");
    facts.push((
        "resolution",
        format!("{:.1} points per wavelength at {frequency}, in the coarsest element", resolution / wavenumber),
    ));
    // A case without a span or a sweep is one for `modes`, if that takes it.
    let is_timed = planned.is_some() || case.sweep.is_some();
    let search = (!is_timed && !case.is_open()).then(|| ModeSearch::lowest(DEFAULT_COUNT));
    let search_bytes = search.as_ref().map(|search| search.bytes(case) + memory::OUTPUT_BYTES + case.mesh.bytes());
    let for_modes =
        search_bytes.map(|bytes| format!("; {} for {DEFAULT_COUNT} modes", with_prefix(bytes as f64, 2, "B")));
    facts.push(("memory", format!("about {}{}", with_prefix(bytes as f64, 2, "B"), for_modes.unwrap_or_default())));
    let (expected, whole) = match search.map(|search| search.expected_steps(case, limit) * seconds) {
        Some(expected) => (Some(expected), format!("; {DEFAULT_COUNT} modes in {}", forecast::about(expected))),
        None if is_timed => (Some(forecast.seconds(0)), format!("; {}", forecast.describe(0))),
        None => (None, String::new()),
    };
    facts.push(("time", format!("{} for each step{whole}", with_prefix(seconds, 2, "s"))));
    for partition in &partitions {
        let [ranks, elements, faces, neighbours] =
            ["ranks", "elements", "shared_faces", "neighbours"].map(|key| &partition[key]);
        facts.push((
            "ranks",
            format!("{ranks}: at most {elements} elements, {faces} shared faces and {neighbours} neighbours on one"),
        ));
    }
    let json = json!({
        "elements": case.elements(),
        "curved_elements": (0..case.elements()).filter(|&element| case.mesh.is_curved(element)).count(),
        "sharp_edges": case.sharp_edges.count(),
        "elements_at_sharp_edges": case.sharp_edges.marks.len(),
        "edges": case.edges(),
        "order": case.order,
        "unknowns": Census::new(case).unknowns(),
        "regions": case.mesh.regions.iter().map(|group| json!({"tag": group.tag, "name": group.name, "elements": group.members.len()})).collect_vec(),
        "surfaces": case.mesh.surfaces.iter().map(|group| json!({"tag": group.tag, "name": group.name, "faces": case.mesh.faces_of(&group.members).count()})).collect_vec(),
        "default_pec_faces": case.default_walls().count(),
        "c_dt_max": limit,
        "limiting_element": case.mesh.elements[element].tag,
        "time_step_s": simulation.time_step(),
        "steps": planned,
        "points_per_wavelength": highest.map(|wavenumber| resolution / wavenumber),
        "memory_bytes": bytes,
        "modes_memory_bytes": search_bytes,
        "seconds_per_step": seconds,
        "expected_seconds": expected,
        "partitions": partitions,
    });
    Ok(Answer::new(json, console::facts(&facts)))
}
