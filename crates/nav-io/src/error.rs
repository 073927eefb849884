//! Why reading stopped, and where.

use std::{fmt, io};

/// A position in a file, after decompression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of text, from 1.
    Line(u64),
    /// An offset into binary data, from 0.
    Byte(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(number) => write!(f, "line {number}"),
            Self::Byte(offset) => write!(f, "byte {offset}"),
        }
    }
}

/// Writes the `file, line 7: ` that opens a message.
pub(crate) fn write_origin(
    f: &mut fmt::Formatter<'_>,
    file: &str,
    place: Option<Place>,
) -> fmt::Result {
    match place {
        Some(place) => write!(f, "{file}, {place}: "),
        None => write!(f, "{file}: "),
    }
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system could not open or read it.
    #[error("{0}")]
    Io(io::Error),
    /// It holds nothing.
    #[error("the file is empty; if it is a download, fetch it again")]
    Empty,
    /// It is a web page.
    #[error(
        "this is an HTML page, not GNSS data: probably a login or error page saved in place of a \
         download. Log in to the archive and download the file again"
    )]
    Html,
    /// It is in no format that is read here.
    #[error(
        "not GNSS data: expected RINEX, an Android GnssLogger log, u-blox UBX, RTCM 3 or a precise product"
    )]
    Unrecognised,
    /// It is in a known format that is not read here.
    #[error("{0}")]
    Unsupported(String),
    /// It is too damaged to read on, or [`ReadOptions::strict`](crate::ReadOptions::strict) met a warning.
    #[error("{0}")]
    Malformed(String),
    /// It passes one of the [`limits`](crate::limits).
    #[error("over the limit of {limit} {what}")]
    #[non_exhaustive]
    Limit {
        /// What is counted, such as `bytes in a line`.
        what: &'static str,
        /// The most that is accepted.
        limit: u64,
    },
    /// It comes from another receiver than a file that it was to be merged with.
    #[error(
        "recorded by another receiver than {other} ({evidence}). Give the files of one receiver \
         only, and a base station's separately"
    )]
    #[non_exhaustive]
    MixedReceivers {
        /// The other file.
        other: String,
        /// How they differ.
        evidence: String,
    },
}

/// A failure to read. It prints as the file, the place and the cause.
#[derive(Debug)]
pub struct Error {
    file: String,
    place: Option<Place>,
    kind: Box<ErrorKind>,
}

impl Error {
    /// The name of the file or stream.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// Where in it, if one place is to blame.
    pub fn place(&self) -> Option<Place> {
        self.place
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// An error that is still to be given its file's name.
    pub(crate) fn new(kind: ErrorKind) -> Self {
        Self {
            file: String::new(),
            place: None,
            kind: Box::new(kind),
        }
    }

    pub(crate) fn io(error: io::Error) -> Self {
        // A limit met below a decompressor comes up through `Read`.
        error
            .downcast()
            .unwrap_or_else(|error| Self::new(ErrorKind::Io(error)))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed(cause.into()))
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported(cause.into()))
    }

    pub(crate) fn limit(what: &'static str, limit: u64) -> Self {
        Self::new(ErrorKind::Limit { what, limit })
    }

    pub(crate) fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.place = place.into();
        self
    }

    /// Whether the file is merely something else, which a folder or an archive may well hold.
    pub(crate) fn is_other_content(&self) -> bool {
        use ErrorKind::{Empty, Html, Unrecognised, Unsupported};
        matches!(*self.kind, Empty | Html | Unrecognised | Unsupported(_))
    }

    /// Names the file, unless that has been done.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        if self.file.is_empty() {
            self.file = file.to_string();
        }
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_origin(f, &self.file, self.place)?;
        self.kind.fmt(f)
    }
}

impl std::error::Error for Error {}
