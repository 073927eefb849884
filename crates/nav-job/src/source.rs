//! Where an input comes from.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::wording::without_passwords;

/// An input: a path, an address, or a file's content in memory.
///
/// A path may be a file, a folder, a named pipe, a device, or `-` for standard input. An address
/// is given like a path: `serial://DEVICE:BAUD`, `tcp://HOST:PORT`,
/// `ntrip://USER:PASSWORD@HOST:PORT/MOUNT` or `ntrips://…`. Without `:PASSWORD`, that is taken from
/// `NAVFIX_NTRIP_PASSWORD`. It is never shown.
#[derive(Clone)]
pub struct Source(pub(crate) Origin);

#[derive(Clone)]
pub(crate) enum Origin {
    Path(PathBuf),
    Bytes { name: String, content: Arc<[u8]> },
}

impl Source {
    /// The content of a file, which messages will call `name`. While the job runs, it is kept in the
    /// system's temporary folder.
    pub fn bytes(name: impl Into<String>, content: impl Into<Arc<[u8]>>) -> Self {
        let (name, content) = (name.into(), content.into());
        Self(Origin::Bytes { name, content })
    }
}

impl<P: Into<PathBuf>> From<P> for Source {
    fn from(path: P) -> Self {
        Self(Origin::Path(path.into()))
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Origin::Path(path) => without_passwords(&path.to_string_lossy()).fmt(f),
            Origin::Bytes { name, .. } => name.fmt(f),
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.to_string()).finish()
    }
}

/// Whether `path` is `-`, which stands for standard input or output.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}
