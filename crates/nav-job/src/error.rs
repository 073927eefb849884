//! Why a job failed.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use crate::wording::without_passwords;

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input could not be read, or is damaged and [`Options::strict`](crate::Options::strict) is set.
    Input,
    /// An output could not be written.
    Output,
    /// The reader of an output went away, which is usually no fault.
    ClosedPipe,
    /// The job contradicts itself, has a setting out of range, or would overwrite an input.
    Invalid,
    /// A download failed, or a live source could not be reached or refused the user.
    Network,
    /// Smoothing could not get the memory for all epochs.
    Memory,
    /// The inputs gave no fix.
    NoFix,
    /// [`Options::cancel`](crate::Options::cancel) was set before the end of stored inputs.
    Cancelled,
}

/// A failure. It prints as a sentence that names the file and the cause, and what to do.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

pub(crate) type Result<T = (), E = Error> = std::result::Result<T, E>;

impl Error {
    /// What kind of failure it is.
    pub const fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self {
            kind,
            message: message.to_string(),
        }
    }

    pub(crate) fn invalid(message: impl Display) -> Self {
        Self::new(ErrorKind::Invalid, message)
    }

    pub(crate) fn in_file(path: &Path, cause: impl Display) -> Self {
        let name = without_passwords(&path.to_string_lossy());
        Self::new(ErrorKind::Input, format_args!("{name}: {cause}"))
    }

    pub(crate) fn writing(name: impl Display, error: &io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::BrokenPipe => ErrorKind::ClosedPipe,
            _ => ErrorKind::Output,
        };
        let name = without_passwords(&name.to_string());
        Self::new(kind, format_args!("cannot write {name}: {error}"))
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "interrupted")
    }
}

impl From<nav_io::Error> for Error {
    fn from(error: nav_io::Error) -> Self {
        let nav_io::ErrorKind::MixedReceivers { other, .. } = error.kind() else {
            // An address may have been given where only a file will do.
            let name = without_passwords(error.file());
            return Self::new(
                ErrorKind::Input,
                error.to_string().replacen(error.file(), &name, 1),
            );
        };
        let is_called_base = |file: &&str| {
            let last_two = Path::new(file).iter().rev().take(2);
            last_two
                .map(|part| part.to_string_lossy().to_lowercase())
                .any(|part| part.contains("base"))
        };
        let mut candidates = [error.file(), other].into_iter().filter(is_called_base);
        let base = candidates.next().filter(|_| candidates.next().is_none());
        let message = format!("{error}, with --base {}", base.unwrap_or("FILE"));
        Self::new(ErrorKind::Input, message)
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
