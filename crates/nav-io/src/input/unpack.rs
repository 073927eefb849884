//! Peels compression off a stream, by content, down to the plain files inside.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::sync::Arc;

use flate2::bufread::MultiGzDecoder;

use super::meter::{Expanded, Meter, Stored};
use super::{Input, lzw, text, zip};
use crate::limits::MAX_COMPRESSION_LAYERS;
use crate::{Compression, Error};

/// A plain file: the whole source, or one member of an archive.
pub(crate) struct PlainFile {
    /// What to append to the source's name: nothing, or `/member`.
    pub(crate) suffix: String,
    pub(crate) compression: Vec<Compression>,
    pub(crate) input: Result<Input, Error>,
}

/// An archive that is being read, and the way to it.
struct OpenArchive {
    archive: zip::Archive,
    suffix: String,
    compression: Vec<Compression>,
}

/// The plain files in one source, in order.
pub(crate) struct Files {
    source: Option<Input>,
    archives: Vec<OpenArchive>,
    /// Whether to stop after the first member of the outermost archive.
    single_member: bool,
    pub(crate) live: bool,
    pub(crate) meter: Arc<Meter>,
}

impl Files {
    pub(crate) fn new(source: impl Read + Send + 'static, live: bool) -> Self {
        let meter = Arc::<Meter>::default();
        Self {
            source: Some(Input::new(Stored(source, meter.clone()), live)),
            archives: Vec::new(),
            single_member: false,
            live,
            meter,
        }
    }

    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).map_err(Error::io)?;
        let live = !file.metadata().map_err(Error::io)?.is_file();
        Ok(Self::new(file, live))
    }

    /// The member of a zip file at one of its [`Self::member_offsets`].
    pub(crate) fn open_member(path: &Path, offset: u64) -> Result<Self, Error> {
        let mut file = File::open(path).map_err(Error::io)?;
        file.seek(SeekFrom::Start(offset)).map_err(Error::io)?;
        Ok(Self {
            single_member: true,
            ..Self::new(file, false)
        })
    }

    /// Where each member of a regular file starts. Empty unless it is a zip archive.
    pub(crate) fn member_offsets(path: &Path) -> Result<Vec<u64>, Error> {
        let mut input = Input::new(File::open(path).map_err(Error::io)?, false);
        let mut offsets = Vec::new();
        if zip::recognises(input.peek(4)?) {
            let archive = zip::Archive::new(input);
            while let Some(member) = archive.next()? {
                offsets.push(member.offset);
            }
        }
        Ok(offsets)
    }

    /// The next plain file. The previous one can no longer be read.
    pub(crate) fn next(&mut self) -> Result<Option<PlainFile>, Error> {
        loop {
            let (mut suffix, mut compression) = (String::new(), Vec::new());
            let packed = if let Some(source) = self.source.take() {
                Ok(source)
            } else if let Some(open) = self.archives.last() {
                let Some(member) = open.archive.next()? else {
                    self.archives.pop();
                    continue;
                };
                suffix = format!("{}/{}", open.suffix, member.name);
                compression.clone_from(&open.compression);
                if std::mem::take(&mut self.single_member) {
                    self.archives.clear();
                }
                member.content.map(|content| self.expand(content))
            } else {
                return Ok(None);
            };
            let unpacked = packed.and_then(|input| self.unpack(input, &suffix, &mut compression));
            if let Some(input) = unpacked.transpose() {
                return Ok(Some(PlainFile {
                    suffix,
                    compression,
                    input,
                }));
            }
        }
    }

    fn expand(&self, decompressor: impl Read + Send + 'static) -> Input {
        Input::new(Expanded(decompressor, self.meter.clone()), self.live)
    }

    /// The plain content of `input`, or `None` if it is an archive, which is then entered.
    fn unpack(
        &mut self,
        mut input: Input,
        suffix: &str,
        compression: &mut Vec<Compression>,
    ) -> Result<Option<Input>, Error> {
        while compression.len() <= MAX_COMPRESSION_LAYERS {
            let head = input.peek(4)?;
            if head.starts_with(b"\x1f\x8b\x08") {
                compression.push(Compression::Gzip);
                input = self.expand(MultiGzDecoder::new(input));
            } else if lzw::recognises(head) {
                let flags = head[2];
                input.advance(3);
                compression.push(Compression::UnixCompress);
                input = self.expand(lzw::Lzw::new(input, flags));
            } else if zip::recognises(head) {
                compression.push(Compression::Zip);
                self.archives.push(OpenArchive {
                    archive: zip::Archive::new(input),
                    suffix: suffix.to_owned(),
                    compression: compression.clone(),
                });
                return Ok(None);
            } else {
                return text::normalise(input).map(Some);
            }
        }
        Err(Error::limit(
            "layers of compression",
            MAX_COMPRESSION_LAYERS as u64,
        ))
    }
}
