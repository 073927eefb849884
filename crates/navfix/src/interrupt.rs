//! Ctrl-C, SIGTERM and SIGHUP as a request to stop, so that outputs can be closed first.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::failure::{Exit, Failure};

/// How often a waiting thread looks for the request.
const POLL: Duration = Duration::from_millis(100);

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on a signal only sets the flag that is returned. Another one, a second later, ends the process.
pub(crate) fn catch() -> Arc<AtomicBool> {
    let overdue = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        // If a handler cannot be set, the signal just keeps its usual effect.
        let code = Exit::Interrupted as i32;
        let _ = flag::register_conditional_shutdown(signal, code, Arc::clone(&overdue));
        let _ = flag::register(signal, Arc::clone(&REQUESTED));
    }
    #[cfg(unix)]
    if !is_under_nohup() {
        // A closing terminal and its shell each send one, so a repeat is no sign of impatience.
        let _ = flag::register(signal_hook::consts::SIGHUP, Arc::clone(&REQUESTED));
    }
    // The delay is for `timeout` and its like, which signal the process and then its group.
    thread::spawn(move || {
        while !requested() {
            thread::sleep(POLL);
        }
        thread::sleep(Duration::from_secs(1));
        overdue.store(true, Ordering::Relaxed);
    });
    Arc::clone(&REQUESTED)
}

/// Whether SIGHUP is ignored, which a handler would undo.
#[cfg(unix)]
fn is_under_nohup() -> bool {
    use std::io::IsTerminal;

    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(ignored) => ignored >> (signal_hook::consts::SIGHUP - 1) & 1 == 1,
        // Only Linux tells. Elsewhere, the sign is that nohup takes standard error off the terminal.
        None => !std::io::stderr().is_terminal(),
    }
}

pub(crate) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

pub(crate) fn failure() -> Failure {
    Failure::new(Exit::Interrupted, "interrupted")
}
