//! The names of the results in a folder.

pub(crate) const CHECKPOINT: &str = "checkpoint.bin";
pub(crate) const ENERGY: &str = "energy.csv";
pub(crate) const FAR_FIELD: &str = "far_field.csv";
pub(crate) const IMPEDANCE: &str = "sparams_impedance.csv";
pub(crate) const MODES: &str = "modes.csv";
pub(crate) const PORTS: &str = "ports.csv";
pub(crate) const PROBES: &str = "probes.csv";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const RESONANCES: &str = "resonances.csv";
pub(crate) const SNAPSHOT_LIST: &str = "fields.pvd";

/// The folder within for a sweep at the neighbouring order, and the command that its checkpoint names.
pub(crate) const ESTIMATE: &str = "estimate";
pub(crate) const ESTIMATE_COMMAND: &str = "sparams --estimate";

pub(crate) fn touchstone(ports: usize) -> String {
    format!("sparams.s{ports}p")
}

/// Ports are counted from 1 here.
pub(crate) fn far_field_of(port: usize) -> String {
    format!("far_field_port{port}.csv")
}

/// Files that are numbered from 1.
pub(crate) struct Series {
    prefix: &'static str,
    digits: usize,
}

pub(crate) const SNAPSHOTS: Series = Series { prefix: "fields_", digits: 5 };
pub(crate) const MODE_FIELDS: Series = Series { prefix: "mode_", digits: 3 };

impl Series {
    pub fn stem(&self, number: usize) -> String {
        format!("{}{number:01$}", self.prefix, self.digits)
    }

    /// That of the field which a file holds, as a whole or as the piece of a rank.
    pub fn number(&self, name: &str) -> Option<usize> {
        let stem = name.strip_suffix(".vtu").or(name.strip_suffix(".pvtu"))?.strip_prefix(self.prefix)?;
        let (digits, rank) = stem.split_once('_').unwrap_or((stem, "0"));
        let number = rank.parse::<u32>().and(digits.parse()).ok()?;
        (number > 0 && self.stem(number).strip_prefix(self.prefix) == Some(digits)).then_some(number)
    }
}
