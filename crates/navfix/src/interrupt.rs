//! Ctrl-C and SIGTERM as a request to stop, so that outputs can be closed first.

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

pub(crate) fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

pub(crate) fn failure() -> Failure {
    Failure::new(Exit::Interrupted, "interrupted")
}
