//! The seam between the reader and the formats: a new format is a [`Decoder`] and a line in [`recognise`].

use std::collections::BTreeMap;
use std::fmt::Display;

use nav_gnss::System;

use crate::input::Input;
use crate::{
    Error, ErrorKind, FileInfo, Format, Place, ReadOptions, Record, Warnings, android, binary,
    rinex,
};

/// How far into a file the first sign of its format may lie, bytes.
const RECOGNITION_BYTES: usize = 64 << 10;

/// Turns the bytes of one format into records.
pub(crate) trait Decoder: Send {
    /// Reads a header, if the format has one, into `context.info`.
    fn start(&mut self, _input: &mut Input, _context: &mut Context) -> Result<(), Error> {
        Ok(())
    }

    /// The next record, or `None` at the end. On a live input it waits for no byte that the record
    /// does not need. It is not called again after an error or the end.
    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error>;
}

/// The format that `head`, the bytes so far, is known to be in. After `None` it is asked again
/// with more.
fn recognise(head: &[u8]) -> Option<(Format, Box<dyn Decoder>)> {
    if rinex::recognises(head) {
        // The header settles which kind of RINEX it is.
        return Some((
            Format::RinexObservation,
            Box::<rinex::RinexDecoder>::default(),
        ));
    }
    if android::recognises(head) {
        return Some((Format::Android, Box::<android::AndroidDecoder>::default()));
    }
    Some((
        binary::recognise(head)?,
        Box::<binary::BinaryDecoder>::default(),
    ))
}

/// Finds the decoder for `input`, without consuming any of it.
pub(crate) fn detect(input: &mut Input) -> Result<(Format, Box<dyn Decoder>), Error> {
    loop {
        let head = input.buffered();
        if let Some(found) = recognise(head) {
            return Ok(found);
        }
        if head.len() >= RECOGNITION_BYTES || !input.fill()? {
            return Err(match input.take_damage() {
                Some(damage) => Error::malformed(format!(
                    "the compressed data is damaged or cut short: {damage}"
                )),
                None => explain_refusal(input.buffered()),
            });
        }
    }
}

fn explain_refusal(head: &[u8]) -> Error {
    let text = head.trim_ascii().to_ascii_lowercase();
    let has = |word: &str| memchr::memmem::find(&text, word.as_bytes()).is_some();
    let archives: [(&[u8], &str); 5] = [
        (b"BZh", "bzip2"),
        (b"\xfd7zXZ", "xz"),
        (b"\x28\xb5\x2f\xfd", "Zstandard"),
        (b"7z\xbc\xaf", "7-Zip"),
        (b"Rar!", "RAR"),
    ];
    let archive = archives
        .iter()
        .find(|(magic, _)| head.starts_with(magic))
        .map(|&(_, name)| name);
    let tar = (head.get(257..262) == Some(b"ustar")).then_some("tar");
    if text.is_empty() {
        Error::new(ErrorKind::Empty)
    } else if text.starts_with(b"<") && (has("<html") || has("<!doctype html") || has("<body")) {
        Error::new(ErrorKind::Html)
    } else if let Some(name) = archive.or(tar) {
        Error::unsupported(format!("{name} files are not read: unpack it first"))
    } else if matches!(head, [b'#', b'a'..=b'd', b'P' | b'V', b'1' | b'2', ..]) {
        Error::unsupported("SP3 precise orbits are not read: give a broadcast navigation file")
    } else {
        Error::new(ErrorKind::Unrecognised)
    }
}

/// What a file holds beyond the records yielded, so that a summary can count everything.
#[derive(Debug, Default)]
pub(crate) struct Unused {
    pub(crate) satellite_records: BTreeMap<System, u64>,
    pub(crate) ephemerides: BTreeMap<System, u64>,
    pub(crate) events: u64,
}

impl Unused {
    /// Counts a satellite's record that gave no observation.
    pub(crate) fn satellite_record(&mut self, system: System) {
        *self.satellite_records.entry(system).or_default() += 1;
    }

    /// Counts an ephemeris that was not yielded.
    pub(crate) fn ephemeris(&mut self, system: System) {
        *self.ephemerides.entry(system).or_default() += 1;
    }
}

/// What a decoder is told, and where it reports.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) name: String,
    pub(crate) options: ReadOptions,
    pub(crate) info: FileInfo,
    pub(crate) warnings: Warnings,
    pub(crate) unused: Unused,
    /// The latest ionosphere record holds QZSS's coefficients, which must not displace GPS's.
    pub(crate) regional_ionosphere: bool,
    /// Where the latest epoch began, if the decoder says.
    pub(crate) epoch_place: Option<Place>,
}

impl Context {
    /// Reports a fault that reading can get past, which is an error if the options are strict.
    /// Faults with the same `cause` are counted together; `detail`, which may be empty, is kept
    /// for the first.
    pub(crate) fn warn(
        &mut self,
        place: impl Into<Option<Place>>,
        cause: &'static str,
        detail: impl Display,
    ) -> Result<(), Error> {
        let describe = || match detail.to_string() {
            detail if detail.is_empty() => cause.to_owned(),
            detail => format!("{cause}: {detail}"),
        };
        if self.options.strict {
            return Err(Error::malformed(describe()).at(place).in_file(&self.name));
        }
        self.warnings.add(&self.name, place.into(), cause, describe);
        Ok(())
    }
}
