//! Why a command failed, and the exit code that says so.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use nav_job::ErrorKind;

/// The documented exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// The reader of the output went away, which is no fault.
    ClosedPipe = 0,
    File = 1,
    Usage = 2,
    NoResult = 3,
    SomeFailed = 4,
    Interrupted = 130,
}

#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) exit: Exit,
    message: String,
}

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

impl Failure {
    pub(crate) fn new(exit: Exit, message: impl Display) -> Self {
        Self {
            exit,
            message: message.to_string(),
        }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(Exit::Usage, message)
    }

    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::new(Exit::File, format_args!("{}: {cause}", path.display()))
    }

    pub(crate) fn writing(name: impl Display, error: &io::Error) -> Self {
        let exit = match error.kind() {
            io::ErrorKind::BrokenPipe => Exit::ClosedPipe,
            _ => Exit::File,
        };
        Self::new(exit, format_args!("cannot write {name}: {error}"))
    }
}

impl From<nav_io::Error> for Failure {
    fn from(error: nav_io::Error) -> Self {
        nav_job::Error::from(error).into()
    }
}

impl From<nav_job::Error> for Failure {
    fn from(error: nav_job::Error) -> Self {
        let exit = match error.kind() {
            ErrorKind::ClosedPipe => Exit::ClosedPipe,
            ErrorKind::Invalid => Exit::Usage,
            ErrorKind::NoFix => Exit::NoResult,
            ErrorKind::Cancelled => Exit::Interrupted,
            _ => Exit::File,
        };
        Self::new(exit, error)
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
