//! Refusing work that cannot fit, before any of it is allocated.

use std::fs::read_to_string;
use std::path::Path;

use crate::error::{Error, Result};
use crate::parallel;
use crate::units::with_prefix;

/// A report with its pictures, and the buffers of files.
pub(crate) const OUTPUT_BYTES: usize = 12 << 20;

/// The number that follows a key in a file of `/proc/self`.
fn entry(file: &str, key: &str) -> Option<u64> {
    let text = read_to_string(Path::new("/proc/self").join(file)).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

fn status(key: &str) -> Option<u64> {
    Some(1024 * entry("status", key)?)
}

/// The lowest limit on the control group of a process or on one above it, from the process's `cgroup` and `mountinfo`.
fn group_limit(groups: &str, mounts: &str) -> Option<u64> {
    let has_memory = |list: &str| list.split(',').any(|name| name == "memory");
    let in_mount = |line: &str| {
        let (place, system) = line.split_once(" - ")?;
        let (place, system): (Vec<_>, Vec<_>) = (place.split(' ').collect(), system.split(' ').collect());
        let (file, is_unified) = match system[..] {
            ["cgroup2", ..] => ("memory.max", true),
            ["cgroup", _, options] if has_memory(options) => ("memory.limit_in_bytes", false),
            _ => return None,
        };
        let mut entries = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        let (_, own) = entries.find(|(list, _)| if is_unified { list.is_empty() } else { has_memory(list) })?;
        // A container may see only its own part of the hierarchy.
        let (root, folder) = (place.get(3)?, Path::new(place.get(4)?));
        let within = Path::new(own).strip_prefix(root).unwrap_or(Path::new(""));
        within
            .ancestors()
            .filter_map(|group| read_to_string(folder.join(group).join(file)).ok()?.trim().parse().ok())
            .min()
    };
    mounts.lines().filter_map(in_mount).min()
}

/// Refuses to let each rank take so many more bytes, if that exceeds a limit. It asks no other rank.
pub(crate) fn afford(bytes: usize, remedy: &str) -> Result<()> {
    compare(bytes, 0, remedy)
}

/// Likewise for bytes that the ranks share out among them, and for those that the root holds alone.
pub(crate) fn check(shared: usize, on_root: usize, remedy: &str) -> Result<()> {
    parallel::agree(compare(shared / parallel::size(), usize::from(parallel::is_root()) * on_root, remedy))
}

fn compare(each: usize, own: usize, remedy: &str) -> Result<()> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let [groups, mounts] = ["cgroup", "mountinfo"].map(|name| read_to_string(format!("/proc/self/{name}")));
    let group = group_limit(&groups.unwrap_or_default(), &mounts.unwrap_or_default());
    // With the entry that tells how much of each is taken, and the ranks that share it.
    let limits = [
        ("`ulimit -v` allows", entry("limits", "Max address space"), "VmSize:", 1),
        ("`ulimit -d` allows", entry("limits", "Max data size"), "VmData:", 1),
        ("the control group allows", group, "VmRSS:", 1),
        ("the machine has", Some(system.total_memory()), "VmRSS:", parallel::ranks_here()),
    ];
    for (source, limit, taken, ranks) in limits {
        let needed = (each as f64 + status(taken).unwrap_or(0) as f64) * ranks as f64 + own as f64;
        if let Some(limit) = limit.map(|limit| limit as f64).filter(|&limit| limit > 0.0 && needed > limit) {
            let [needed, limit] = [needed, limit].map(|bytes| with_prefix(bytes, 3, "B"));
            return Err(Error::Input(format!(
                "this needs about {needed} of memory, and {source} only {limit}; {remedy}"
            )));
        }
    }
    Ok(())
}

/// The most memory that this process has held, where the system tells.
pub(crate) fn peak() -> Option<u64> {
    status("VmHWM:")
}

#[cfg(test)]
#[test]
fn the_limit_is_the_lowest_from_the_own_group_upwards() {
    let folder = tempfile::tempdir().unwrap();
    let limits = [("", "max"), ("slurm", "9000"), ("slurm/job", "5000"), ("slurm/job/task", "max"), ("other", "10")];
    for (group, limit) in limits {
        std::fs::create_dir_all(folder.path().join(group)).unwrap();
        for file in ["memory.max", "memory.limit_in_bytes"] {
            std::fs::write(folder.path().join(group).join(file), format!("{limit}\n")).unwrap();
        }
    }
    let mount =
        |root: &str, system: &str| format!("36 32 0:33 {root} {} rw shared:9 - {system}", folder.path().display());
    let (unified, old) = (mount("/", "cgroup2 cgroup2 rw"), mount("/", "cgroup cgroup rw,memory"));
    assert_eq!(group_limit("0::/slurm/job/task", &unified), Some(5000));
    assert_eq!(group_limit("0::/", &unified), None);
    assert_eq!(group_limit("5:cpu:/other\n4:memory:/slurm\n0::/other", &old), Some(9000));
    assert_eq!(group_limit("4:memory:/docker/1/slurm", &mount("/docker/1", "cgroup cgroup rw,memory")), Some(9000));
    assert_eq!(group_limit("4:memory:/slurm", &mount("/", "cgroup cgroup rw,cpu")), None);
}
