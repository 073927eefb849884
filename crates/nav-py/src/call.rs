//! Runs work without the GIL, hears Ctrl-C meanwhile, and turns failures into exceptions.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use nav_job::ErrorKind;
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// How long Ctrl-C may go unheard.
const POLL: Duration = Duration::from_millis(50);

/// An exception of a class in `navfix._errors`.
fn exception(class: &str, message: impl Display) -> PyErr {
    Python::attach(|py| {
        let made = || {
            py.import("navfix._errors")?
                .call_method1(class, (message.to_string(),))
        };
        made().map_or_else(|error| error, PyErr::from_value)
    })
}

pub(crate) fn invalid(message: impl Display) -> PyErr {
    exception("OptionError", message)
}

pub(crate) fn internal(message: impl Display) -> PyErr {
    exception("Error", message)
}

pub(crate) fn raise(error: nav_job::Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Input | ErrorKind::Network => "InputError",
        ErrorKind::Output | ErrorKind::ClosedPipe => "OutputError",
        ErrorKind::Invalid => "OptionError",
        ErrorKind::NoFix => "NoFixError",
        ErrorKind::Memory => return PyMemoryError::new_err(error.to_string()),
        _ => "Error",
    };
    exception(class, error)
}

/// Runs `work` on a thread of its own, since only the calling one can run Python's signal handlers.
/// If one of them raises, `cancel` is set, and the exception is returned beside what `work` gave.
pub(crate) fn watch<T: Send>(
    py: Python<'_>,
    cancel: &AtomicBool,
    work: impl FnOnce() -> T + Send,
) -> (T, Option<PyErr>) {
    py.detach(|| {
        thread::scope(|scope| {
            let (running, ended) = mpsc::channel::<()>();
            let worker = scope.spawn(move || {
                let _running = running;
                work()
            });
            let mut interruption = None;
            while interruption.is_none()
                && ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout)
            {
                interruption = Python::attach(|py| py.check_signals().err());
            }
            cancel.fetch_or(interruption.is_some(), Ordering::Relaxed);
            let outcome = worker
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            (outcome, interruption)
        })
    })
}

/// As [`watch`], raising the interruption or the failure.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    cancel: &AtomicBool,
    work: impl FnOnce() -> Result<T, nav_job::Error> + Send,
) -> PyResult<T> {
    match watch(py, cancel, work) {
        (_, Some(interruption)) => Err(interruption),
        (outcome, None) => outcome.map_err(raise),
    }
}
