//! Reading one file or stream.

use std::fmt;
use std::io::Read;
use std::path::Path;

use crate::decoder::{Context, Decoder};
use crate::input::{Files, Input};
use crate::{
    Error, ErrorKind, FileInfo, Place, ReadOptions, Record, Warnings, formats, receiver_log,
};

/// The records of one file or stream, in the order in which it holds them.
///
/// Format, compression and text encoding are recognised by content. Of a zip archive, the GNSS
/// files are read in turn. Damage costs the records that it touches and adds to the
/// [`warnings`](Self::warnings); after an error the iterator ends.
pub struct Reader {
    name: String,
    pub(crate) files: Files,
    current: Option<(Input, Box<dyn Decoder>)>,
    pub(crate) context: Context,
}

impl Reader {
    /// Opens a file, named pipe or device, and reads enough to recognise it.
    pub fn open(path: impl AsRef<Path>, options: ReadOptions) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let files = Files::open(path.as_ref()).map_err(|error| error.in_file(&name))?;
        Self::from_files(files, name, options)
    }

    /// Reads a stream, such as standard input, that messages will call `name`.
    ///
    /// The stream may be live: each record is yielded as soon as its last byte has arrived.
    pub fn new(
        stream: impl Read + Send + 'static,
        name: impl Into<String>,
        options: ReadOptions,
    ) -> Result<Self, Error> {
        Self::from_files(Files::new(stream, true), name.into(), options)
    }

    pub(crate) fn from_files(
        files: Files,
        name: String,
        options: ReadOptions,
    ) -> Result<Self, Error> {
        let context = Context::new(name.clone(), options);
        let mut reader = Self {
            name,
            files,
            current: None,
            context,
        };
        match reader.start_next_file() {
            Ok(_) if reader.current.is_some() => Ok(reader),
            Ok(refusal) => Err(refusal
                .unwrap_or(Error::new(ErrorKind::Unrecognised))
                .in_file(reader.name)),
            Err(error) => Err(error.in_file(reader.context.name)),
        }
    }

    /// What the file says of itself. Where files are joined or archived, it is the current one's.
    pub fn info(&self) -> &FileInfo {
        &self.context.info
    }

    /// The faults met so far.
    pub fn warnings(&self) -> &Warnings {
        &self.context.warnings
    }

    /// Goes by what has arrived of a stream, so that corrections at its start are not taken for the
    /// receiver's own measurements.
    pub(crate) fn look_ahead(&mut self) {
        let head = self.current.as_ref().map(|(input, _)| input.buffered());
        self.context.has_own_measurements |= head.is_some_and(receiver_log::has_own_measurements);
    }

    /// Where the latest epoch began or, failing that, how far reading has come.
    pub(crate) fn place(&self) -> Option<Place> {
        self.context
            .epoch_place
            .or(self.current.as_ref().map(|(input, _)| input.place()))
    }

    /// Moves on to the next file that holds GNSS data. Returns why the last one before it was
    /// passed over.
    fn start_next_file(&mut self) -> Result<Option<Error>, Error> {
        self.current = None;
        self.context.epoch_place = None;
        let mut refusal = None;
        while let Some(file) = self.files.next()? {
            self.context.station = Default::default();
            self.context.has_own_measurements = false;
            self.context.name = format!("{}{}", self.name, file.suffix);
            let previous = self.context.info.clone();
            let started = file.input.and_then(|mut input| {
                let (format, mut decoder) = formats::detect(&mut input)?;
                self.context.info = FileInfo {
                    compression: file.compression,
                    ..FileInfo::new(format)
                };
                decoder.start(&mut input, &mut self.context)?;
                Ok((input, decoder))
            });
            match started {
                Ok(started) => {
                    self.current = Some(started);
                    break;
                }
                Err(error) if error.is_other_content() => {
                    self.context.info = previous;
                    refusal = Some(error.in_file(&self.context.name));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(refusal)
    }

    fn read(&mut self) -> Result<Option<Record>, Error> {
        while let Some((input, decoder)) = &mut self.current {
            if let Some(record) = decoder.next(input, &mut self.context)? {
                if self.context.wanted.includes(&record) {
                    return Ok(Some(record));
                }
                continue;
            }
            if let Some(damage) = input.take_damage() {
                self.context.warn(
                    input.place(),
                    "the compressed data is damaged or cut short",
                    damage,
                )?;
            }
            self.start_next_file()?;
        }
        Ok(None)
    }
}

impl Iterator for Reader {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read()
            .map_err(|error| {
                self.current = None;
                error.in_file(&self.context.name)
            })
            .transpose()
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("name", &self.name)
            .field("info", self.info())
            .finish_non_exhaustive()
    }
}
