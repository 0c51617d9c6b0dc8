//! What the terminal and the report both say about a problem.

use std::collections::{BTreeMap, HashSet};

use itertools::Itertools;

use super::network::MAX_PLOTTED;
use super::text::Facts;
use super::{Report, port_mode};
use crate::mesh::{Group, Side, describe};
use crate::operator::{Census, Nesting};
use crate::parallel;
use crate::physics::{Band, Emitter, Mirror, Port, Precision, Problem, Wall};
use crate::time::Stepper;
use crate::units::{IMPEDANCE, with_prefix};

pub(crate) fn of_problem(problem: &Problem) -> Facts {
    let [low, high] = problem.mesh.extent;
    let sides: Vec<_> = (high - low).iter().map(|side| with_prefix(side * problem.units.metres, 3, "m")).collect();
    let sharp = match problem.sharp_edges.count() {
        0 => "none".into(),
        count => format!("{count}, in {} elements; {}", problem.sharp_edges.marks.len(), problem.edges().name()),
    };
    let precision = if problem.precision() == Precision::Single { " in single precision" } else { "" };
    vec![
        ("elements", format!("{}, of which {} are curved", problem.elements(), problem.curved_elements())),
        ("size", sides.join(" x ")),
        ("sharp edges", sharp),
        (
            "order",
            format!("{}, with {} unknowns of E and H{precision}", problem.order, Census::new(problem).unknowns()),
        ),
    ]
}

pub(crate) fn of_stepper(stepper: &Stepper) -> Facts {
    let (step, integrator) = (with_prefix(stepper.step_seconds(), 4, "s"), stepper.timing.integrator.name());
    let (mut facts, threads) = (of_problem(stepper.problem), rayon::current_num_threads());
    facts.push(("time step", format!("{step}, {:.3} of leapfrog's limit; {integrator}", stepper.step / stepper.limit)));
    if let nesting @ Nesting { levels: levels @ 1.., .. } = &stepper.operator.layout.nesting {
        let (elements, gain) = (nesting.elements(), stepper.limit / stepper.uniform_limit);
        facts.push((
            "local steps",
            format!("in {elements} elements; levels: {levels}; {gain:.1} times the uniform step"),
        ));
    }
    if let Some(Band { low, high, .. }) = stepper.problem.fitted_band {
        let [low, high] = [low, high].map(|wavenumber| with_prefix(stepper.problem.units.hertz(wavenumber), 3, "Hz"));
        facts.push(("losses", format!("fitted from {low} to {high}")));
    }
    facts.extend([(
        "machine",
        format!("{}; ranks: {}; threads in each: {threads}", stepper.operator.isa.name(), parallel::size()),
    )]);
    facts
}

fn siemens(problem: &Problem, conductivity: f64) -> String {
    with_prefix(conductivity / problem.units.conductivity(1.0), 3, "S/m")
}

/// Of a lumped port or element, unless it is one uniform gap.
fn shape(port: &Port) -> &'static str {
    [", as a film between its conductors", "", ", across two gaps in parallel"][port.gaps().len()]
}

/// The modes of the wave ports, in the middle of a band.
pub(crate) fn wave_ports(problem: &Problem, middle: f64) -> Facts {
    let hertz = |wavenumber: f64| with_prefix(problem.units.hertz(wavenumber), 5, "Hz");
    let describe = |(port, number): (&Port, usize)| {
        let (wave, [lowest, next]) = (port.mode()?, port.cut_offs()?);
        let own = match wave.is_line() {
            true => format!(
                "a line of {} with the effective permittivity {:.4} at {}",
                with_prefix(wave.quoted_impedance(problem.matter(), middle).re * IMPEDANCE, 4, "ohm"),
                wave.index(problem.matter(), middle).re.powi(2),
                hertz(middle)
            ),
            false => format!("cut-off {}", hertz(lowest)),
        };
        Some(("wave port", format!("{number}: {own}; next mode {}", hertz(next))))
    };
    problem.ports.iter().zip(1..).filter_map(describe).collect()
}

/// What the far field takes the walls at its rim for.
pub(crate) fn mirrors(mirrors: &[Mirror]) -> Facts {
    let role = |mirror: &Mirror| if mirror.is_ground { "an endless ground" } else { "a plane of symmetry" };
    mirrors
        .iter()
        .map(|mirror| ("far field", format!("with {} that faces {}", role(mirror), describe(&mirror.normal))))
        .collect()
}

fn condition(problem: &Problem, side: Side) -> String {
    let port = problem.ports.iter().position(|port| port.sides.binary_search(&side).is_ok());
    if let Some(at) = problem.lumped.iter().position(|own| own.sheet.sides.binary_search(&side).is_ok()) {
        return format!("lumped element {}{}", at + 1, shape(&problem.lumped[at].sheet));
    }
    match (port, problem.walls.get(&side), problem.mesh.across(side)) {
        (Some(at), ..) => match &problem.ports[at] {
            port @ Port { resistance: Some(resistance), .. } => {
                format!("lumped port {} of {}{}", at + 1, with_prefix(resistance * IMPEDANCE, 4, "ohm"), shape(port))
            }
            _ => format!("wave port {}", at + 1),
        },
        (_, Some(&Wall::PERFECT), _) => "pec".into(),
        (_, Some(&Wall::Electric { conductivity }), _) => format!("pec of {}", siemens(problem, conductivity)),
        (_, Some(Wall::Magnetic), _) => "pmc".into(),
        (_, Some(_), _) => "absorbing".into(),
        (_, None, None) => "pec by default".into(),
        (_, None, Some(_)) => "inner, open".into(),
    }
}

fn title<T>(group: &Group<T>) -> String {
    group.name.as_ref().map_or_else(|| group.tag.to_string(), |name| format!("{} \"{name}\"", group.tag))
}

/// The physical groups, and what the problem makes of them.
pub(crate) fn groups(problem: &Problem) -> Facts {
    let tally = |kinds: &mut dyn Iterator<Item = String>, noun: &str| {
        let counts: BTreeMap<_, _> = kinds.counts().into_iter().collect();
        if counts.is_empty() {
            "empty".into()
        } else {
            counts.iter().map(|(kind, count)| format!("{count} {noun}, {kind}")).join("; ")
        }
    };
    let filling = |element: usize| {
        let material = problem.material(element);
        let medium = match (problem.material_of[element], material.numbers()) {
            (0, _) => "vacuum".into(),
            (_, Some([permittivity, permeability])) => {
                format!("permittivity {permittivity}, permeability {permeability}")
            }
            (number, None) => format!("material {number}"),
        };
        let conductivity = material.relaxation * material.permittivity.number().unwrap_or(0.0);
        let extras = [
            (conductivity > 0.0).then(|| format!("conductivity {}", siemens(problem, conductivity))),
            material.metal.map(|_| "a metal whose surface is pec".into()),
            (material.loss_tangent > 0.0).then(|| format!("loss tangent {}", material.loss_tangent)),
            (!material.poles.is_empty()).then(|| format!("poles: {}", material.poles.len())),
            problem.layers.rates.contains_key(&element).then(|| "PML".into()),
        ];
        std::iter::once(medium).chain(extras.into_iter().flatten()).join(", ")
    };
    let regions = problem.mesh.regions.iter().map(|group| {
        (
            "region",
            format!(
                "{}: {}",
                title(group),
                tally(&mut group.members.iter().map(|&element| filling(element)), "elements")
            ),
        )
    });
    let surfaces = problem.mesh.surfaces.iter().map(|group| {
        (
            "surface",
            format!(
                "{}: {}",
                title(group),
                tally(&mut problem.mesh.faces_of(&group.members).map(|side| condition(problem, side)), "faces")
            ),
        )
    });
    let grouped: HashSet<_> = problem.mesh.surfaces.iter().flat_map(|group| &group.members).collect();
    let unnamed = problem.default_walls().filter(|side| !grouped.contains(side)).count();
    let unnamed = (unnamed > 0).then(|| ("surface", format!("in no group: {unnamed} faces, pec by default")));
    regions.chain(surfaces).chain(unnamed).collect()
}

/// A report that opens with the warnings and the set-up. `name` is that of the input.
pub(crate) fn report(command: &str, name: &str, problem: &Problem, mut facts: Facts, warnings: &[String]) -> Report {
    let mut report = Report::new(&format!("holomax {command}: {name}"));
    warnings.iter().for_each(|warning| report.warning(warning));
    facts.extend(groups(problem));
    for (emitter, waveform) in problem.emitters() {
        let source = match emitter {
            Emitter::Dipole(dipole) => format!("a dipole at {}", describe(&dipole.position)),
            Emitter::PlaneWave(wave) => format!("a plane wave along {}", describe(&wave.slowness.normalize())),
            Emitter::Port(_) => continue,
        };
        facts.push((
            "source",
            format!("{source}, up to {}", with_prefix(problem.units.hertz(waveform.highest()), 3, "Hz")),
        ));
    }
    report.heading("Set-up");
    report.facts(&facts);
    for (port, number) in problem.ports.iter().zip(1..).filter(|(port, _)| port.mode().is_some()).take(MAX_PLOTTED) {
        let (svg, up) = port_mode::draw(&problem.mesh, port);
        report.drawing(
            &format!("The mode of port {number} in the middle of the band, seen from outside with {up} upwards."),
            &svg,
        );
    }
    report
}
