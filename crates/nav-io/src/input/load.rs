//! Loading a whole text file.

use std::io::Read;
use std::path::Path;

use super::{Files, decode_bytes};
use crate::limits::MAX_TEXT_BYTES;
use crate::{Compression, Error};

/// Loads a text file, with `\n` for every line ending and no byte-order mark.
///
/// It may be UTF-8, UTF-16 or Latin-1, and compressed. Of a zip archive, the first file is read.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    let path = path.as_ref();
    load(path).map_err(|error| error.in_file(path.display()))
}

fn load(path: &Path) -> Result<String, Error> {
    let too_large = || Error::limit("bytes in a text file", MAX_TEXT_BYTES as u64);
    let mut bytes = Vec::new();
    if let Some(file) = Files::open(path)?.next()? {
        // Of an archive only the first file counts.
        let stored = path.metadata().map_or(0, |metadata| metadata.len());
        if stored > MAX_TEXT_BYTES as u64 && !file.compression.contains(&Compression::Zip) {
            return Err(too_large());
        }
        file.input?
            .take(MAX_TEXT_BYTES as u64 + 1)
            .read_to_end(&mut bytes)
            .map_err(Error::io)?;
    }
    if bytes.len() > MAX_TEXT_BYTES {
        return Err(too_large());
    }
    let text = decode_bytes(&bytes);
    let text = text.trim_end_matches(['\0', '\x1a']);
    if text.contains('\0') {
        return Err(Error::malformed(
            "not a text file: save it as plain text in UTF-8",
        ));
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}
