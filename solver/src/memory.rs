//! Refusing work that cannot fit, before any of it is allocated.

use crate::error::{Error, Result};
use crate::parallel;
use crate::units::with_prefix;

/// The bytes that this process may use: the machine's memory, or a lower limit on its control group or address space.
fn capacity() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let address_space =
        limits.lines().find_map(|line| line.strip_prefix("Max address space")?.split_whitespace().next()?.parse().ok());
    let machine = Some(system.total_memory()).filter(|&bytes| bytes > 0)?;
    [Some(machine), system.cgroup_limits().map(|limits| limits.total_memory), address_space].into_iter().flatten().min()
}

/// `bytes` are those of all ranks together.
pub(crate) fn check(bytes: usize, remedy: &str) -> Result<()> {
    let needed = (bytes / parallel::size()) as u64;
    parallel::agree(match capacity().filter(|&capacity| needed > capacity) {
        None => Ok(()),
        Some(capacity) => {
            let [needed, capacity] = [needed, capacity].map(|bytes| with_prefix(bytes as f64, 3, "B"));
            Err(Error::Input(format!("this needs about {needed} of memory, and there are only {capacity}; {remedy}")))
        }
    })
}

/// The most memory that this process has held, where the system tells.
pub(crate) fn peak() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(
        1024 * status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()?,
    )
}
