//! The satellites of an epoch in version 2: a list of names, then unnamed lines of five values.
//!
//! Only a line's position says whose it is, and blank lines count. So an epoch's lines are
//! gathered first, and used only if their number adds up.

use std::ops::Range;

use nav_gnss::{Satellite, System};

use super::assemble::too_many_satellites;
use super::epoch_line::EpochLine;
use super::fields::columns;
use super::header::{body_line, filled_line};
use super::observation::Frame;
use crate::input::{Excerpt, Input, Line};
use crate::limits::MAX_SATELLITES_PER_EPOCH;
use crate::{Error, Place};

const NAMES_PER_LINE: usize = 12;
const LIST_COLUMN: usize = 32;
const VALUES_PER_LINE: usize = 5;
/// More of a line than this is damage anyway.
const KEPT_COLUMNS: usize = 96;

struct Gathered {
    text: Range<usize>,
    place: Place,
    complete: bool,
}

#[derive(Default)]
pub(super) struct Version2 {
    /// `None` for a name that cannot be read.
    satellites: Vec<Option<Satellite>>,
    text: Vec<u8>,
    lines: Vec<Gathered>,
}

impl Version2 {
    /// `input` has just read the epoch line.
    pub(super) fn read_satellites(
        &mut self,
        input: &mut Input,
        frame: &mut Frame<'_>,
    ) -> Result<(), Error> {
        self.read_list(input, frame)?;
        frame.check_count(self.satellites.len(), false)?;
        let types = frame.header.types(System::Gps);
        let [listed, declared] =
            [types.names.len(), types.declared].map(|count| count.div_ceil(VALUES_PER_LINE).max(1));
        let count = self.satellites.len();
        let at_end = self.gather(input, count * listed)?;
        let fitting = [listed, declared]
            .into_iter()
            .find(|each| self.fit(count * each));
        let each = match fitting {
            Some(each) => each,
            None if at_end && self.lines.len() < count * listed => {
                let detail = format_args!("{} of {} lines", self.lines.len(), count * listed);
                frame.context.warn(
                    frame.place,
                    "the file is cut short in its last epoch",
                    detail,
                )?;
                listed
            }
            None if self.has_orphans(count * listed) => {
                let place = self.lines[count * listed].place;
                frame
                    .context
                    .warn(place, "skipped lines that belong to no epoch", "")?;
                listed
            }
            None => {
                let detail = format_args!(
                    "{} lines where {} are due",
                    self.lines.len(),
                    count * listed
                );
                return frame.context.warn(
                    frame.place,
                    "left out an epoch whose lines cannot be matched to its satellites",
                    detail,
                );
            }
        };
        for (satellite, lines) in self.satellites.iter().zip(self.lines.chunks(each)) {
            let Some(satellite) = *satellite else {
                continue;
            };
            let total = types.names.len();
            frame.assembler.row.values[..total].fill(0.0);
            for (gathered, first) in lines.iter().zip((0..total).step_by(VALUES_PER_LINE)) {
                let line = Line {
                    text: &self.text[gathered.text.clone()],
                    place: gathered.place,
                    complete: gathered.complete,
                };
                frame.assembler.row.parse(
                    line.text,
                    first,
                    VALUES_PER_LINE.min(total - first),
                    line,
                    frame.context,
                )?;
            }
            frame
                .assembler
                .push(satellite, frame.header, lines[0].place, frame.context)?;
        }
        Ok(())
    }

    fn read_list(&mut self, input: &mut Input, frame: &mut Frame<'_>) -> Result<(), Error> {
        self.satellites.clear();
        let (mut line, mut start) = (input.last_line(), frame.opening.end);
        loop {
            let letter = columns(line.text, start - 1..start + 3)
                .iter()
                .position(u8::is_ascii_uppercase);
            let first = letter.map_or(start, |offset| start - 1 + offset);
            let before = self.satellites.len();
            let names = columns(line.text, first..first + 3 * NAMES_PER_LINE).chunks(3);
            for name in names.take_while(|name| !name.trim_ascii().is_empty()) {
                let satellite = frame.header.satellite(name);
                if satellite.is_none() {
                    frame.context.warn(
                        line.place,
                        "left out a satellite of unknown name",
                        Excerpt(name),
                    )?;
                }
                self.satellites.push(satellite);
            }
            let count = self.satellites.len();
            if count > MAX_SATELLITES_PER_EPOCH {
                return Err(too_many_satellites(line.place));
            }
            if count - before < NAMES_PER_LINE || count >= frame.opening.count {
                return Ok(());
            }
            let Some(next) = filled_line(input, true)? else {
                return Ok(());
            };
            if next.text.contains(&b'.')
                || !columns(next.text, 0..LIST_COLUMN - 1)
                    .trim_ascii()
                    .is_empty()
            {
                input.unread_line(0);
                return Ok(());
            }
            (line, start) = (next, LIST_COLUMN);
        }
    }

    /// Collects lines up to the next epoch line. Returns whether the file ended first.
    fn gather(&mut self, input: &mut Input, due: usize) -> Result<bool, Error> {
        self.text.clear();
        self.lines.clear();
        while self.lines.len() < due
            || input.can_look_ahead() && self.lines.len() < 3 * due + NAMES_PER_LINE
        {
            let Some(line) = body_line(input)? else {
                return Ok(true);
            };
            // Other text after the last line due is a damaged epoch line, and no fault of this epoch.
            let surplus_text =
                self.lines.len() == due && !line.text.is_empty() && !holds_values(line.text);
            if surplus_text || EpochLine::opens(line.text, true) {
                input.unread_line(0);
                break;
            }
            let start = self.text.len();
            self.text
                .extend_from_slice(columns(line.text, 0..KEPT_COLUMNS));
            self.lines.push(Gathered {
                text: start..self.text.len(),
                place: line.place,
                complete: line.complete,
            });
        }
        Ok(false)
    }

    /// Whether most of another epoch, which has lost its epoch line, follows the lines `due`.
    fn has_orphans(&self, due: usize) -> bool {
        let filled = |lines: &[Gathered]| lines.iter().filter(|line| !line.text.is_empty()).count();
        self.lines
            .split_at_checked(due)
            .is_some_and(|(own, others)| {
                let in_step =
                    own.first().is_none_or(|line| !line.text.is_empty()) && 2 * filled(own) > due;
                in_step && filled(others) > (filled(own) * 2 / 3).max(2)
            })
    }

    /// Drops surplus blank lines so that `due` remain, if there is just one way to do it.
    fn fit(&mut self, due: usize) -> bool {
        let lines = &mut self.lines;
        if lines.len() <= due {
            return lines.len() == due;
        }
        let blank = |line: &Gathered| line.text.is_empty();
        if lines.len() >= 2 * due
            && lines.iter().step_by(2).all(blank)
            && lines[2 * due..].iter().all(blank)
        {
            let mut keep = [false, true].into_iter().cycle();
            lines.retain(|_| keep.next() == Some(true));
        } else if !lines[due..].iter().all(blank) {
            if lines.iter().filter(|line| !blank(line)).count() != due {
                return false;
            }
            lines.retain(|line| !blank(line));
        }
        lines.truncate(due);
        true
    }
}

fn holds_values(text: &[u8]) -> bool {
    text.iter().skip(10).step_by(16).any(|&byte| byte == b'.')
}
