//! Signals. They end the program at once, except while it holds steps that no checkpoint has.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::parallel;

const SIGHUP: i32 = 1;
const SIGNALS: [i32; 3] = [SIGINT, SIGTERM, SIGHUP];

/// The signal that asks for a stop, or 0.
static PENDING: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));

/// `nohup` asks for the signal to be ignored. Where the system does not tell, it is left as it is.
fn heeds_hangup() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| u128::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    ignored.is_some_and(|mask| mask & 1 << (SIGHUP - 1) == 0)
}

pub(super) fn listen() -> io::Result<()> {
    // A second Ctrl-C does not wait for the checkpoint.
    let is_impatient = Arc::new(AtomicBool::new(false));
    flag::register_conditional_shutdown(SIGINT, 128 + SIGINT, is_impatient.clone())?;
    flag::register(SIGINT, is_impatient)?;
    // A limit on the size of files then shows as an error from `write`, like a full disk.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
    for signal in SIGNALS.into_iter().filter(|&signal| signal != SIGHUP || heeds_hangup()) {
        flag::register_usize(signal, PENDING.clone(), signal as usize)?;
        flag::register_conditional_shutdown(signal, 128 + signal, AT_ONCE.clone())?;
    }
    Ok(())
}

/// From now on, a signal waits for [`is_pending`] to be asked.
pub(super) fn defer() {
    AT_ONCE.store(false, Ordering::SeqCst);
}

fn pending() -> i32 {
    PENDING.load(Ordering::SeqCst) as i32
}

pub(super) fn is_pending() -> bool {
    pending() != 0
}

/// That of a program which a signal has stopped, on whichever rank.
pub(super) fn status() -> u8 {
    let all = parallel::each(pending().into());
    128 + SIGNALS.into_iter().find(|&signal| all.contains(&signal.into())).unwrap_or(SIGINT) as u8
}

/// All is saved, so a signal ends the program at once again; also one that has been waiting.
pub(super) fn allow() {
    AT_ONCE.store(true, Ordering::SeqCst);
    if let signal @ 1.. = pending() {
        std::process::exit(128 + signal);
    }
}
