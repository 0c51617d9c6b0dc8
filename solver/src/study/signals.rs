//! The tables of a run, and their columns as values.

use itertools::iproduct;

use super::Case;
use super::journal::{Journal, Layout};
use crate::analysis::{MAX_PROBES, signal_rows};
use crate::error::Result;
use crate::operator::Kind;
use crate::output::names;
use crate::output::table::Choice;

/// Every table starts with these.
pub(super) const CLOCK: [&str; 2] = ["step", "time_s"];

/// One quantity over the time of a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Signal<'a> {
    /// That of its column in the CSV files, such as `energy_j`, `centre.Ez` for a probe, or `port1.V`.
    pub name: &'a str,
    /// In seconds.
    pub times_s: &'a [f64],
    /// In SI units.
    pub values: &'a [f64],
}

/// The columns and the rows of the probes that are searched for resonances, in a run of so many steps.
pub(super) fn searched(Case { settings, .. }: &Case, steps: u64) -> [usize; 2] {
    let probes = settings.probes.len();
    [CLOCK.len() + 6 * probes.min(MAX_PROBES), signal_rows(probes, settings.recording.probes_every, steps)]
}

/// Energy, then probes and ports where the case has them.
pub(super) fn tables(case: &Case, steps: u64, keeps_values: bool) -> Vec<Layout> {
    let (recording, ports) = (&case.settings.recording, 1..=case.problem.ports.len());
    let components = iproduct!(&case.settings.probes, Kind::BOTH, ['x', 'y', 'z'])
        .map(|(probe, kind, axis)| format!("{}.{}{axis}", probe.name, kind.letter()));
    let sampled = steps / recording.probes_every + 1;
    let table = |name, own: Vec<String>, rows: u64, needed: [usize; 2]| {
        let columns = [CLOCK.map(String::from).into(), own].concat();
        Layout { name, wanted: if keeps_values { [columns.len(), rows as usize] } else { needed }, columns }
    };
    let energies = ["energy_j", "electric_j", "magnetic_j"].map(String::from).into();
    let all = [
        table(names::ENERGY, energies, steps.div_ceil(recording.energy_every) + 1, [0; 2]),
        table(names::PROBES, components.collect(), sampled, searched(case, steps)),
        table(names::PORTS, ports.map(|port| format!("port{port}.V")).collect(), sampled, [0; 2]),
    ];
    all.into_iter().filter(|table| table.columns.len() > CLOCK.len()).collect()
}

/// Whole tables, each with its layout.
#[derive(Default)]
pub(super) struct Signals(Vec<(Layout, Vec<Vec<f64>>)>);

impl Signals {
    pub fn take(journal: &mut dyn Journal, tables: Vec<Layout>) -> Result<Self> {
        let take = |table: Layout| journal.take(table.name, table.columns.len(), Choice::All).map(|all| (table, all));
        tables.into_iter().map(take).collect::<Result<_>>().map(Self)
    }

    /// A copy of the first so many columns and rows of a table.
    pub fn copy(&self, table: &str, [columns, rows]: [usize; 2]) -> Option<Vec<Vec<f64>>> {
        let (_, all) = self.0.iter().find(|(layout, _)| layout.name == table)?;
        Some(all.iter().take(columns).map(|column| column.iter().copied().take(rows).collect()).collect())
    }

    /// Likewise, with the rows spread evenly over all.
    pub fn spread(&self, table: &str, [columns, rows]: [usize; 2]) -> Vec<Vec<f64>> {
        let all = self.0.iter().filter(|(layout, _)| layout.name == table).flat_map(|(_, all)| all);
        let thin = |column: &Vec<f64>| column.iter().copied().step_by(column.len().div_ceil(rows).max(1)).collect();
        all.take(columns).map(thin).collect()
    }

    pub fn iter(&self) -> impl Iterator<Item = Signal<'_>> {
        self.0.iter().flat_map(|(layout, all)| {
            let named = layout.columns.iter().zip(all).skip(CLOCK.len());
            named.map(|(name, values)| Signal { name, times_s: &all[1], values })
        })
    }
}
