//! The body of an observation file: a run of epochs and events.

use super::assemble::Assembler;
use super::compact::Compact;
use super::epoch_line::EpochLine;
use super::frame::Frame;
use super::header::{Preamble, filled_line, read_header};
use super::observation_header::Header;
use super::site::Site;
use super::version2::Version2;
use super::version3;
use crate::decoder::{Context, Decoder};
use crate::input::{Excerpt, Input};
use crate::{Error, Mark, Place, Record};

enum Syntax {
    Version2(Version2),
    Version3,
    Compact(Compact),
}

pub(super) struct ObservationBody {
    header: Header,
    syntax: Syntax,
    assembler: Assembler,
    /// Once the header has been read.
    site: Option<Site>,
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
            site: None,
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

    /// Reads the lines of an event, and applies the header lines among them.
    fn read_event(
        &mut self,
        opening: EpochLine,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<(), Error> {
        let mut site = self.site.take().unwrap_or_else(|| Site::new(context));
        site.begin_event(opening.flag, context);
        for _ in 0..opening.count {
            // Any header line may be repeated here, even the one that starts a file.
            let Some(line) = input.line()? else { break };
            if self.is_opening(line.text) {
                input.unread_line(0);
                break;
            }
            self.header.apply(line, context)?;
        }
        site.end_event(opening.flag, context);
        self.site = Some(site);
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
        self.site = Some(Site::new(context));
        self.header.settle(context)
    }

    fn next(&mut self, input: &mut Input, context: &mut Context) -> Result<Option<Record>, Error> {
        while let Some((opening, place)) = self.next_opening(input, context)? {
            context.unused.events += u64::from(opening.is_event());
            let has_slips = opening.flag == EpochLine::CYCLE_SLIPS && !self.header.preamble.compact;
            if opening.is_event() && !has_slips {
                self.read_event(opening, input, context)?;
                if opening.flag == EpochLine::EXTERNAL_EVENT && context.options.marks {
                    let time = opening.date.map(self.header.time_system);
                    return Ok(Some(Record::Mark(Mark::at(time.and_then(Result::ok)))));
                }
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
