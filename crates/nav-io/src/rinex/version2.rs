//! The satellites of an epoch in version 2: a list of names, then unnamed lines of five values.
//!
//! Only a line's position says whose it is, and blank lines count. So an epoch's lines are
//! gathered first, and used only if their number adds up.

use nav_gnss::{Satellite, System};

use super::assemble::too_many_satellites;
use super::epoch_line::EpochLine;
use super::fields::{OBSERVATION_WIDTH, columns, number};
use super::frame::{Frame, STRAY_LINE, UNMATCHED_LINES};
use super::gathered::Gathered;
use super::header::{body_line, filled_line};
use super::layout::TypeName;
use crate::Error;
use crate::decoder::Context;
use crate::input::{Excerpt, Input};
use crate::limits::MAX_SATELLITES_PER_EPOCH;

const NAMES_PER_LINE: usize = 12;
const LIST_COLUMN: usize = 32;
const VALUES_PER_LINE: usize = 5;
/// More of a line than this is damage anyway.
const KEPT_COLUMNS: usize = 96;
/// Bounds the search for the lines that do not belong.
const MAX_REPAIRS: usize = 64;

#[derive(Default)]
pub(super) struct Version2 {
    /// `None` for a name that cannot be read.
    satellites: Vec<Option<Satellite>>,
    lines: Gathered,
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
        let (names, count) = (&types.names[..], self.satellites.len());
        let [listed, declared] =
            [names.len(), types.declared].map(|types| types.div_ceil(VALUES_PER_LINE).max(1));
        let at_end = self.gather(input, count * listed)?;
        let each = if self.lines.len() == count * declared && declared < listed {
            declared
        } else {
            listed
        };
        let (due, found) = (count * each, self.lines.len());
        if found < due && at_end {
            let detail = format_args!("{found} of {due} lines");
            frame.context.warn(
                frame.place,
                "the file is cut short in its last epoch",
                detail,
            )?;
            // The line that is missing need not be the last.
            let misfit = (0..found).find(|&index| self.misfits(index, index % each, names) > 0);
            self.lines
                .retain(|index| misfit.is_none_or(|misfit| index < misfit - misfit % each));
        } else if found < due
            || found > due && !self.drop_surplus(due, each, names, frame.context)?
        {
            let detail = format_args!("{found} lines where {due} are due");
            return frame.context.warn(frame.place, UNMATCHED_LINES, detail);
        }
        for (satellite, start) in self
            .satellites
            .iter()
            .zip((0..self.lines.len()).step_by(each))
        {
            let Some(satellite) = *satellite else {
                continue;
            };
            let row = &mut frame.assembler.row;
            row.values[..names.len()].fill(0.0);
            for (index, first) in (start..self.lines.len().min(start + each))
                .zip((0..names.len()).step_by(VALUES_PER_LINE))
            {
                let line = self.lines.get(index);
                row.parse(
                    line.text,
                    first,
                    VALUES_PER_LINE.min(names.len() - first),
                    line,
                    frame.context,
                )?;
            }
            frame.assembler.push(
                satellite,
                frame.header,
                self.lines.get(start).place,
                frame.context,
            )?;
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
        self.lines.clear();
        while self.lines.len() < due
            || input.can_look_ahead() && self.lines.len() < 3 * due + NAMES_PER_LINE
        {
            let Some(line) = body_line(input)? else {
                return Ok(true);
            };
            // Other text after the last line due is a damaged epoch line, and no fault of this epoch.
            let surplus_text = self.lines.len() == due
                && !line.text.is_empty()
                && !holds_values(line.text)
                && self.lines.intruder().is_none();
            if surplus_text || EpochLine::opens(line.text, true) {
                input.unread_line(0);
                break;
            }
            self.lines.push(line, KEPT_COLUMNS);
        }
        Ok(false)
    }

    /// Drops lines so that `due` remain, if it can be told which ones do not belong.
    fn drop_surplus(
        &mut self,
        due: usize,
        each: usize,
        names: &[TypeName],
        context: &mut Context,
    ) -> Result<bool, Error> {
        for _ in 0..MAX_REPAIRS {
            let Some(intruder) = self.lines.intruder().filter(|_| self.lines.len() > due) else {
                break;
            };
            let line = self.lines.get(intruder);
            context.warn(line.place, STRAY_LINE, Excerpt(line.text))?;
            self.lines.retain(|index| index != intruder);
        }
        let (lines, found) = (&self.lines, self.lines.len());
        let filled =
            |range: std::ops::Range<usize>| range.filter(|&index| !lines.is_blank(index)).count();
        let mut choices: Vec<Vec<usize>> = Vec::new();
        if found >= 2 * due
            && (0..found).step_by(2).all(|index| lines.is_blank(index))
            && filled(2 * due..found) == 0
        {
            choices.push((1..2 * due).step_by(2).collect());
        } else if filled(0..found) == due {
            choices.push((0..found).filter(|&index| !lines.is_blank(index)).collect());
        } else if filled(due..found) > (filled(0..due) * 2 / 3).max(2) {
            // Most of another epoch, which has lost its epoch line.
            context.warn(
                lines.get(due).place,
                "skipped lines that belong to no epoch",
                "",
            )?;
            choices.push((0..due).collect());
        } else {
            // One run of blank lines: most likely after the epoch, but perhaps within it.
            let surplus = found - due;
            let starts = (0..=due)
                .rev()
                .filter(|&start| (start..start + surplus).all(|index| lines.is_blank(index)));
            let distinct = starts.filter(|&start| start == due || !lines.is_blank(start + surplus));
            choices.extend(
                distinct
                    .take(MAX_REPAIRS)
                    .map(|start| (0..start).chain(start + surplus..found).collect()),
            );
        }
        let faults = |kept: &Vec<usize>| {
            let misfits: usize = kept
                .iter()
                .enumerate()
                .map(|(place, &index)| self.misfits(index, place % each, names))
                .sum();
            (
                misfits,
                kept.chunks(each)
                    .filter(|record| record.iter().all(|&index| lines.is_blank(index)))
                    .count(),
            )
        };
        let best = choices
            .into_iter()
            .map(|kept| (faults(&kept), kept))
            .min_by_key(|&(faults, _)| faults);
        let Some(((0, _), kept)) = best else {
            return Ok(false);
        };
        self.lines
            .retain(|index| kept.binary_search(&index).is_ok());
        Ok(true)
    }

    /// How many values of a line cannot be of their type, if it is line `part` of a satellite's.
    fn misfits(&self, index: usize, part: usize, names: &[TypeName]) -> usize {
        let fields = self
            .lines
            .get(index)
            .text
            .chunks(OBSERVATION_WIDTH)
            .zip(part * VALUES_PER_LINE..);
        let values = fields.filter_map(|(field, column)| {
            Some((number(field.get(..OBSERVATION_WIDTH - 2)?)?.abs(), column))
        });
        let misfits = values.filter(|&(size, column)| match names.get(column) {
            None => true,
            Some([b'C' | b'P', ..]) => size > 0.0 && size < 1e6,
            Some([b'D', ..]) => size > 1e6,
            Some([b'S', ..]) => size > 1e3,
            Some(_) => false,
        });
        misfits.count()
    }
}

fn holds_values(text: &[u8]) -> bool {
    text.iter().skip(10).step_by(16).any(|&byte| byte == b'.')
}
