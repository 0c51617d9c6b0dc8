//! Telling the results in a folder that has no ledger, as one of release 0.1.0, from the user's files.
//!
//! A result has its exact name, starts as holomax starts it, and belongs to the command that last wrote there.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use super::Header;
use super::names::{CHECKPOINT, IMPEDANCE, MODE_FIELDS, SNAPSHOTS};

/// What that release added to a name while it wrote the file.
pub(super) const UNFINISHED: &str = ".unfinished";
const GRID: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"2.2\"";
const PIECES: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"2.2\"";
const SERIES: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"2.2\"";
const FAR_FIELD: &str = "frequency_hz,theta_deg,phi_deg,e_theta_re,";
const MODES: &str = "mode,frequency_hz,wavenumber,residual,face_energy_share,";
const TITLE: &str = "initial-scale=1\">\n<title>holomax ";

fn start(path: &Path) -> Option<String> {
    let mut bytes = Vec::new();
    path.symlink_metadata().ok().filter(|file| file.is_file())?;
    File::open(path).ok()?.take(300).read_to_end(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes).into())
}

fn lines(path: &Path) -> impl Iterator<Item = String> + use<> {
    let file = start(path).and_then(|_| File::open(path).ok());
    file.into_iter().flat_map(|file| BufReader::new(file).lines().map_while(Result::ok))
}

/// The command that a report names.
fn reported(start: &str) -> Option<&str> {
    start.split_once(TITLE)?.1.split([' ', ':']).next()
}

/// Whether a result still has only what holomax writes in one. A remark, or a spreadsheet's way of saving, shows.
pub(super) fn is_untouched(path: &Path) -> bool {
    let lines =
        || File::open(path).into_iter().flat_map(|file| BufReader::new(file).split(b'\n').map_while(Result::ok));
    let is_numbers = |line: &[u8]| line.iter().all(|byte| b"0123456789e+-., ".contains(byte));
    match path.extension().and_then(|extension| extension.to_str()).unwrap_or("") {
        "csv" => lines().skip(1).all(|line| is_numbers(&line)),
        "html" => lines().last().is_some_and(|line| line == b"</html>"),
        "bin" | "vtu" | "pvtu" | "pvd" | "unfinished" => true,
        _ => lines().skip(1).all(|line| {
            is_numbers(&line) || [&b"! Number "[..], b"# Hz", b"["].iter().any(|own| line.starts_with(own))
        }),
    }
}

pub(super) struct Survey<'a> {
    folder: &'a Path,
    header: Option<Header>,
    /// `run`, `sparams` or `modes`.
    command: String,
    /// Of the snapshots, the ports or the modes.
    count: usize,
}

impl<'a> Survey<'a> {
    /// `None` if nothing shows that holomax wrote here.
    pub fn new(folder: &'a Path) -> Option<Self> {
        let (header, first) = (Header::within(folder), |name: &str| start(&folder.join(name)));
        let command = (header.as_ref().and_then(|header| Some(header.command.split(' ').next()?.to_string())))
            .or_else(|| Some(reported(&first("report.html")?)?.into()))
            .or_else(|| first("modes.csv")?.starts_with(MODES).then(|| "modes".into()))?;
        let lines = |name: &str| lines(&folder.join(name));
        let count = match command.as_str() {
            // A kill may come between a snapshot and its entry.
            "run" => 1 + lines("fields.pvd").filter(|line| line.starts_with("<DataSet")).count(),
            "sparams" => lines("energy.csv").filter_map(|line| line.split_once(',')?.0.parse().ok()).max().unwrap_or(0),
            _ => lines("modes.csv").skip(1).count(),
        };
        Some(Self { folder, header, command, count })
    }

    pub fn is_result(&self, name: &str) -> bool {
        let (path, finished) = (self.folder.join(name), name.strip_suffix(UNFINISHED));
        let Some(start) = start(&path) else { return false };
        // A file that was still being written may be empty.
        let opens = |words: &str| start.starts_with(words) || start.is_empty() && finished.is_some();
        let is_table = |words: &str| match self.header.as_ref().map_or(&[][..], |header| &header.marks) {
            [] => start.starts_with(words) || start.is_empty(),
            marks => marks.iter().any(|mark| mark.length > 0 && mark.starts(&path).unwrap_or(false)),
        };
        let (name, count) = (finished.unwrap_or(name), self.count);
        let grid = if name.ends_with(".pvtu") { PIECES } else { GRID };
        match (self.command.as_str(), name) {
            (command, "report.html") => reported(&start) == Some(command) || start.is_empty() && finished.is_some(),
            ("run" | "sparams", CHECKPOINT) => opens("HOLOMAX\n"),
            ("run", "energy.csv" | "probes.csv" | "ports.csv") => is_table("step,time_s,"),
            ("run", "resonances.csv") => opens("frequency_hz,wavenumber,q,amplitude,") && self.is_result("probes.csv"),
            ("run", "far_field.csv") => opens(FAR_FIELD),
            ("run", "fields.pvd") => opens(SERIES),
            ("run", _) => SNAPSHOTS.number(name).is_some_and(|number| number <= count) && opens(grid),
            ("sparams", "energy.csv") => is_table("port,step,time_s,"),
            ("sparams", IMPEDANCE) => opens("port,frequency_hz,input_resistance_ohm,"),
            ("sparams", _) if name == format!("sparams.s{count}p") => opens("! holomax "),
            ("sparams", _) => (1..=count).any(|port| name == format!("far_field_port{port}.csv")) && opens(FAR_FIELD),
            ("modes", "modes.csv") => opens(MODES),
            ("modes", _) => MODE_FIELDS.number(name).is_some_and(|number| number <= count) && opens(grid),
            _ => false,
        }
    }
}
