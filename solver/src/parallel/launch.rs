//! What the environment says of how this process was started.

/// The variables of launchers for the number of copies, and for the number of this one.
const VARIABLES: [[&str; 2]; 4] = [
    ["OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"],
    ["MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"],
    ["PMI_SIZE", "PMI_RANK"],
    ["SLURM_STEP_NUM_TASKS", "SLURM_PROCID"],
];

fn number(name: &str) -> Option<usize> {
    std::env::var(name).ok()?.parse().ok()
}

pub(super) fn is_set(name: &str) -> bool {
    std::env::var_os(name).is_some()
}

/// A shell from `srun --pty` is the first task of its step, and its commands inherit the variables of that. A task
/// itself is a child of Slurm's daemon.
pub(super) fn is_in_slurm_shell() -> bool {
    #[cfg(unix)]
    let parent = || std::fs::read_to_string(format!("/proc/{}/comm", std::os::unix::process::parent_id())).ok();
    #[cfg(not(unix))]
    let parent = || None::<String>;
    is_set("SLURM_PTY_PORT")
        && number("SLURM_PROCID").is_none_or(|task| task == 0)
        && parent().is_none_or(|name| name.trim() != "slurmstepd")
}

/// The number of copies that a launcher such as `mpirun` started, and the number of this one.
pub(crate) fn launch() -> Option<(usize, usize)> {
    // Slurm's PMI names a job, and that of MPICH's launcher counts the local ranks.
    let is_from_slurm = |name: &str| {
        name.starts_with("SLURM") || name == "PMI_SIZE" && is_set("PMI_JOBID") && !is_set("MPI_LOCALNRANKS")
    };
    let mut own = VARIABLES.iter().filter(|[size, _]| !(is_from_slurm(size) && is_in_slurm_shell()));
    own.find_map(|&[size, rank]| Some((number(size)?, number(rank).unwrap_or(0))))
}
