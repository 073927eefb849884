//! The body of an observation file: a run of epochs and events.

use super::assemble::Assembler;
use super::compact::Compact;
use super::epoch_line::EpochLine;
use super::header::{Preamble, filled_line, read_header};
use super::observation_header::Header;
use super::version2::Version2;
use super::version3;
use crate::decoder::{Context, Decoder};
use crate::input::{Excerpt, Input};
use crate::{Error, Place, Record};

pub(super) const UNMATCHED_LINES: &str =
    "left out an epoch whose lines cannot be matched to its satellites";
pub(super) const STRAY_LINE: &str = "skipped a stray line within an epoch";

/// What the three ways of writing an epoch's satellites all work with.
pub(super) struct Frame<'a> {
    pub(super) opening: EpochLine,
    pub(super) place: Place,
    pub(super) header: &'a Header,
    pub(super) assembler: &'a mut Assembler,
    pub(super) context: &'a mut Context,
}

impl Frame<'_> {
    /// Warns unless the epoch had as many satellites as it said.
    pub(super) fn check_count(&mut self, found: usize, at_end: bool) -> Result<(), Error> {
        let declared = self.opening.count;
        let cause = match at_end {
            _ if found == declared => return Ok(()),
            true if found < declared => "the file is cut short in its last epoch",
            _ => "an epoch's count of satellites is wrong",
        };
        self.context.warn(
            self.place,
            cause,
            format_args!("{declared} declared, {found} found"),
        )
    }
}

enum Syntax {
    Version2(Version2),
    Version3,
    Compact(Compact),
}

pub(super) struct ObservationBody {
    header: Header,
    syntax: Syntax,
    assembler: Assembler,
}

impl ObservationBody {
    pub(super) fn new(preamble: Preamble) -> Self {
        let syntax = match (preamble.compact, preamble.is_version2()) {
            (true, version2) => Syntax::Compact(Compact::new(version2)),
            (false, true) => Syntax::Version2(Version2::default()),
            (false, false) => Syntax::Version3,
        };
        Self {
            header: Header::new(preamble),
            syntax,
            assembler: Assembler::new(),
        }
    }

    fn next_opening(
        &mut self,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<Option<(EpochLine, Place)>, Error> {
        if let Syntax::Compact(compact) = &mut self.syntax {
            return compact.next_opening(input, context);
        }
        let version2 = self.header.preamble.is_version2();
        let mut warned = false;
        while let Some(line) = filled_line(input, true)? {
            if let Some(opening) = EpochLine::parse(line.text, version2) {
                if !opening.is_event() && opening.end != EpochLine::standard_end(version2) {
                    context.warn(
                        line.place,
                        "read an epoch line that is off its columns",
                        Excerpt(line.text),
                    )?;
                }
                return Ok(Some((opening, line.place)));
            }
            if !std::mem::replace(&mut warned, true) {
                let cause = match line.complete {
                    true => "skipped to the next epoch from a line that opens none",
                    false => "the file is cut inside an epoch line",
                };
                context.warn(line.place, cause, Excerpt(line.text))?;
            }
        }
        Ok(None)
    }

    /// Reads the `count` lines of an event, and applies the header lines among them.
    fn read_event(
        &mut self,
        count: usize,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<(), Error> {
        // A new site is no new receiver.
        let info = context.info.clone();
        for _ in 0..count {
            // Any header line may be repeated here, even the one that starts a file.
            let Some(line) = input.line()? else { break };
            if self.is_opening(line.text) {
                input.unread_line(0);
                break;
            }
            self.header.apply(line, context)?;
        }
        context.info = info;
        self.header.settle(context)
    }

    /// Tells an epoch line from header lines, whose free text may look like one.
    fn is_opening(&self, text: &[u8]) -> bool {
        let ends_in_label =
            text.len() > 60 && text.last().is_some_and(|byte| !byte.is_ascii_digit());
        !ends_in_label && EpochLine::parse(text, self.header.preamble.is_version2()).is_some()
    }
}

impl Decoder for ObservationBody {
    fn start(&mut self, input: &mut Input, context: &mut Context) -> Result<(), Error> {
        read_header(input, context, |line, context| {
            self.header.apply(line, context)?;
            Ok(!self.is_opening(line.text))
        })?;
        if !self.header.has_types() {
            return Err(Error::malformed("the header lists no observation types").at(input.place()));
        }
        self.header.settle(context)
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        while let Some((opening, place)) = self.next_opening(input, context)? {
            context.unused.events += u64::from(opening.is_event());
            let has_slips = opening.flag == EpochLine::CYCLE_SLIPS && !self.header.preamble.compact;
            if opening.is_event() && !has_slips {
                self.read_event(opening.count, input, context)?;
                continue;
            }
            self.assembler.truncate(0);
            let frame = &mut Frame {
                opening,
                place,
                header: &self.header,
                assembler: &mut self.assembler,
                context,
            };
            match &mut self.syntax {
                Syntax::Version2(version2) => version2.read_satellites(input, frame)?,
                Syntax::Version3 => version3::read_satellites(input, frame)?,
                Syntax::Compact(compact) => compact.read_satellites(input, frame)?,
            }
            let lost = opening.count > 0 && self.assembler.len() == 0;
            match opening
                .date
                .filter(|_| !has_slips && !lost)
                .map(self.header.time_system)
            {
                Some(Ok(time)) => {
                    context.epoch_place = Some(place);
                    let power_failure = opening.flag == EpochLine::POWER_FAILURE;
                    return Ok(Some(Record::Epoch(self.assembler.finish(
                        time,
                        power_failure,
                        &self.header,
                        context,
                    ))));
                }
                Some(Err(invalid)) => context.warn(place, "left out an epoch", invalid)?,
                None => {}
            }
        }
        Ok(None)
    }
}
