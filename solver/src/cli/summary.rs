//! What the terminal and the report both say about a case.

use std::path::Path;

use super::console::Console;
use crate::case::Case;
use crate::mesh::describe;
use crate::operator::Census;
use crate::output::Report;
use crate::parallel;
use crate::time::Simulation;
use crate::units::with_prefix;

pub(super) type Facts = Vec<(&'static str, String)>;

pub(super) fn of_case(case: &Case) -> Facts {
    let curved = (0..case.elements()).filter(|&element| case.mesh.is_curved(element)).count();
    let [low, high] = case.mesh.extent;
    let sides: Vec<_> = (high - low).iter().map(|side| with_prefix(side * case.units.metres, 3, "m")).collect();
    let sharp = match case.sharp_edges.count() {
        0 => "none".into(),
        count => format!("{count}, in {} elements; {}", case.sharp_edges.marks.len(), case.edges().name()),
    };
    vec![
        ("elements", format!("{}, of which {curved} are curved", case.elements())),
        ("size", sides.join(" x ")),
        ("sharp edges", sharp),
        ("order", format!("{}, with {} unknowns of E and H", case.order, Census::new(case).unknowns())),
    ]
}

pub(super) fn of_simulation(simulation: &Simulation) -> Facts {
    let (case, mut facts) = (simulation.case, of_case(simulation.case));
    let step = with_prefix(simulation.time_step(), 4, "s");
    facts.push((
        "time step",
        format!(
            "{step}, {:.3} of leapfrog's limit; {}",
            simulation.step / simulation.limit,
            case.timing.integrator.name()
        ),
    ));
    let threads = rayon::current_num_threads();
    facts.push((
        "machine",
        format!("{}; ranks: {}; threads in each: {threads}", simulation.operator.isa.name(), parallel::size()),
    ));
    facts
}

/// A report that opens with the warnings and the set-up.
pub(super) fn report(command: &str, input: &Path, case: &Case, mut facts: Facts, console: &Console) -> Report {
    let mut report =
        Report::new(&format!("holomax {command}: {}", input.file_name().unwrap_or_default().to_string_lossy()));
    console.warnings.iter().for_each(|warning| report.warning(warning));
    facts.extend(super::check::groups(case));
    let hertz = |wavenumber| with_prefix(case.units.hertz(wavenumber), 3, "Hz");
    let dipoles =
        case.dipoles.iter().map(|dipole| (format!("a dipole at {}", describe(&dipole.position)), &dipole.waveform));
    let waves = case
        .plane_waves
        .iter()
        .map(|wave| (format!("a plane wave along {}", describe(&wave.slowness.normalize())), &wave.waveform));
    facts.extend(
        dipoles
            .chain(waves)
            .map(|(source, waveform)| ("source", format!("{source}, up to {}", hertz(waveform.highest())))),
    );
    report.heading("Set-up");
    report.facts(&facts);
    report
}
