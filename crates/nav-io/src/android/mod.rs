//! Android GnssLogger text logs: one `Raw` row for each signal, among other sensors' rows.

mod clock;
mod row;
mod signal;

use nav_gnss::{Code, Epoch, Satellite};

use self::clock::{Clock, Tick};
use self::row::{Columns, Row};
use crate::decoder::{Context, Decoder};
use crate::input::{Input, decode_bytes};
use crate::limits::MAX_SIGNALS_PER_EPOCH;
use crate::warning::Reason;
use crate::{Error, Place, Record};

/// Whether `head` holds the line that names the columns of `Raw` rows.
pub(crate) fn recognises(head: &[u8]) -> bool {
    head.split(|byte| matches!(byte, b'\n' | b'\r'))
        .any(Columns::is_header)
}

/// The epoch whose rows are being read.
struct OpenEpoch {
    hardware_ns: i64,
    tick: Tick,
    epoch: Epoch,
}

#[derive(Default)]
pub(crate) struct AndroidDecoder {
    columns: Option<Columns>,
    clock: Clock,
    open: Option<OpenEpoch>,
    /// The signals that had a carrier phase in the previous epoch.
    carriers: Vec<(Satellite, Code)>,
    has_had_epoch: bool,
}

impl AndroidDecoder {
    /// The next sound `Raw` row. With `header_only`, stops after the line of column names.
    fn next_row(
        &mut self,
        input: &mut Input,
        context: &mut Context,
        header_only: bool,
    ) -> Result<Option<(Row, Place)>, Error> {
        while let Some(line) = input.line()? {
            if line.text.starts_with(b"Raw,") {
                let row = match &self.columns {
                    Some(columns) => columns.parse(line.text, line.complete),
                    None => Err("no line before it names the columns".to_owned()),
                };
                match row {
                    Ok(Some(row)) => return Ok(Some((row, line.place))),
                    Ok(None) => context.omit(None, Reason::NoTime),
                    Err(fault) => context.warn(line.place, "a Raw row was left out", fault)?,
                }
            } else if Columns::is_header(line.text) {
                self.columns = Some(Columns::new(line.text).map_err(|error| error.at(line.place))?);
                if header_only {
                    break;
                }
            } else if line.text.starts_with(b"#") {
                describe(&decode_bytes(line.text), context);
            }
        }
        Ok(None)
    }

    fn close(&mut self) -> Option<Record> {
        let OpenEpoch {
            tick, mut epoch, ..
        } = self.open.take()?;
        let previous = std::mem::take(&mut self.carriers);
        for observation in epoch
            .observations
            .iter_mut()
            .filter(|signal| signal.carrier_cycles.is_some())
        {
            let signal = (observation.satellite, observation.code);
            observation.lost_lock |= !tick.is_continuous || !previous.contains(&signal);
            self.carriers.push(signal);
        }
        self.has_had_epoch |= !epoch.observations.is_empty();
        (!epoch.observations.is_empty()).then_some(Record::Epoch(epoch))
    }
}

impl Decoder for AndroidDecoder {
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        self.next_row(input, context, true).map(drop)
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        // Nothing marks an epoch's last row, so it ends with the first row of the next.
        while let Some((row, place)) = self.next_row(input, context, false)? {
            let is_new = self
                .open
                .as_ref()
                .is_some_and(|open| open.hardware_ns != row.hardware_ns);
            let finished = if is_new { self.close() } else { None };
            let OpenEpoch { tick, epoch, .. } = self.open.get_or_insert_with(|| {
                let tick = self.clock.tick(&row);
                OpenEpoch {
                    hardware_ns: row.hardware_ns,
                    epoch: Epoch::new(tick.time, Vec::new()),
                    tick,
                }
            });
            let observation = signal::observation(&row, tick.time)
                .inspect_err(|&reason| context.omit(signal::system(&row), reason));
            if let Ok(new) = observation
                && !epoch
                    .observations
                    .iter()
                    .any(|old| (old.satellite, old.code) == (new.satellite, new.code))
            {
                if epoch.observations.len() == MAX_SIGNALS_PER_EPOCH {
                    return Err(
                        Error::limit("signals in an epoch", MAX_SIGNALS_PER_EPOCH as u64).at(place),
                    );
                }
                epoch.observations.push(new);
            }
            if finished.is_some() {
                return Ok(finished);
            }
        }
        let last = self.close();
        if !self.has_had_epoch {
            context.warn(
                None,
                "the log holds no usable Raw rows",
                "log with Measurements switched on, under open sky",
            )?;
        }
        Ok(last)
    }
}

/// Takes the app's version and the phone's name from a comment such as
/// `# Version: v3.0.6.4 Platform: 14 Manufacturer: Google Model: Pixel 7`.
fn describe(comment: &str, context: &mut Context) {
    let Some((version, rest)) = comment
        .split_once("Version:")
        .and_then(|(_, rest)| rest.split_once("Platform:"))
    else {
        return;
    };
    let version = version.trim_matches([' ', ',', 'v']);
    if version.starts_with(|first: char| first.is_ascii_digit()) {
        version.clone_into(&mut context.info.version);
    }
    if let Some((_, phone)) = rest.split_once("Manufacturer:") {
        let words = phone
            .trim_end_matches(',')
            .split_whitespace()
            .filter(|&word| word != "Model:" && word != "null");
        context.info.receiver = words.collect::<Vec<_>>().join(" ");
    }
}
