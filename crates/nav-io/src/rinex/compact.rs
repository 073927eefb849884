//! Hatanaka's Compact RINEX, versions 1 and 3.
//!
//! Epoch lines and flags are stored as the characters that changed, and values as differences
//! along an arc. After damage an arc is therefore lost until the file starts it again.

use nav_gnss::Satellite;

use super::assemble::too_many_satellites;
use super::epoch_line::EpochLine;
use super::fields::{columns, integer};
use super::frame::{Frame, STRAY_LINE, UNMATCHED_LINES};
use super::gathered::Gathered;
use super::header::body_line;
use crate::decoder::Context;
use crate::input::{Excerpt, Input, Line};
use crate::limits::{MAX_OBSERVATION_TYPES, MAX_SATELLITES_PER_EPOCH};
use crate::{Error, Place};

const MAX_ORDER: usize = 9;
const LONGEST_EPOCH_LINE: usize = 41 + 3 * 999;
const LONGEST_DATA_LINE: usize = 24 * MAX_OBSERVATION_TYPES;

/// One observation type of one satellite, in thousandths.
#[derive(Clone, Copy, Default)]
struct Arc {
    /// The last value and its differences.
    terms: [i64; MAX_ORDER + 1],
    order: u8,
    /// The order of the next difference. Zero between arcs.
    next_order: u8,
}

impl Arc {
    /// Takes in `3&value`, which starts an arc of order 3, or a difference.
    fn advance(&mut self, token: &[u8]) -> Option<i64> {
        if let [order @ b'0'..=b'9', b'&', value @ ..] = token {
            (self.order, self.next_order, self.terms[0]) = (order - b'0', 1, integer(value)?);
            return Some(self.terms[0]);
        }
        if self.next_order == 0 {
            return None;
        }
        let order = self.next_order.min(self.order);
        self.terms[usize::from(order)] = integer(token)?;
        for lower in (0..usize::from(order)).rev() {
            self.terms[lower] = self.terms[lower].checked_add(self.terms[lower + 1])?;
        }
        self.next_order = order + 1;
        Some(self.terms[0])
    }
}

#[derive(Default)]
struct Track {
    name: [u8; 3],
    arcs: Vec<Arc>,
    flags: Vec<u8>,
}

/// Applies changed characters to `text`. A blank keeps the old one, and `&` makes it blank.
fn patch(text: &mut Vec<u8>, changes: &[u8]) {
    text.resize(text.len().max(changes.len()), b' ');
    for (old, &new) in text.iter_mut().zip(changes) {
        match new {
            b' ' => {}
            b'&' => *old = b' ',
            _ => *old = new,
        }
    }
}

pub(super) struct Compact {
    version2: bool,
    /// Empty when the next one must be given in full.
    epoch_line: Vec<u8>,
    /// The satellites of the previous epoch, and of this one as it is read.
    previous: Vec<Track>,
    tracks: Vec<Track>,
    lines: Gathered,
    clock_line_due: bool,
}

impl Compact {
    pub(super) fn new(version2: bool) -> Self {
        Self {
            version2,
            epoch_line: Vec::new(),
            previous: Vec::new(),
            tracks: Vec::new(),
            lines: Gathered::default(),
            clock_line_due: true,
        }
    }

    fn is_full_epoch_line(&self, text: &[u8]) -> bool {
        text.first() == Some(if self.version2 { &b'&' } else { &b'>' })
    }

    pub(super) fn next_opening(
        &mut self,
        input: &mut Input,
        context: &mut Context,
    ) -> Result<Option<(EpochLine, Place)>, Error> {
        let (mut after_blank, mut warned) = (false, false);
        while let Some(line) = body_line(input)? {
            let (text, place) = (line.text, line.place);
            self.clock_line_due = true;
            match text {
                [] => {
                    after_blank = true;
                    continue;
                }
                _ if self.is_full_epoch_line(text) => {
                    self.tracks.clear();
                    self.epoch_line.clear();
                    patch(&mut self.epoch_line, columns(text, 0..LONGEST_EPOCH_LINE));
                }
                // Version 3 reserves these lines for later use.
                [b'&', ..] => continue,
                _ if self.epoch_line.is_empty() => {}
                [b' ', ..] => patch(&mut self.epoch_line, columns(text, 0..LONGEST_EPOCH_LINE)),
                // A repeated epoch changes nothing in its line, and may have no clock either.
                [b'0'..=b'9' | b'-', ..] if after_blank => {
                    self.clock_line_due = !text.contains(&b' ');
                    input.unread_line(0);
                    return Ok(EpochLine::parse(&self.epoch_line, self.version2)
                        .map(|opening| (opening, place)));
                }
                _ => self.epoch_line.clear(),
            }
            let opening = EpochLine::parse(self.epoch_line.trim_ascii_end(), self.version2);
            if opening.is_none_or(|opening| opening.is_event()) {
                self.epoch_line.clear();
            }
            if let Some(opening) = opening {
                return Ok(Some((opening, place)));
            }
            if !std::mem::replace(&mut warned, true) {
                let cause =
                    "skipped Hatanaka data from a damaged epoch line to the next one given in full";
                context.warn(place, cause, Excerpt(text))?;
            }
        }
        Ok(None)
    }

    pub(super) fn read_satellites(
        &mut self,
        input: &mut Input,
        frame: &mut Frame<'_>,
    ) -> Result<(), Error> {
        if frame.opening.count > MAX_SATELLITES_PER_EPOCH {
            return Err(too_many_satellites(frame.place));
        }
        std::mem::swap(&mut self.previous, &mut self.tracks);
        self.tracks.clear();
        let list_column = if self.version2 { 32 } else { 41 };
        let names = columns(
            &self.epoch_line,
            list_column..list_column + 3 * frame.opening.count,
        );
        for &name in names.trim_ascii_end().as_chunks().0 {
            let known = self.previous.iter().position(|track| track.name == name);
            self.tracks.push(known.map_or_else(
                || Track {
                    name,
                    ..Track::default()
                },
                |index| self.previous.swap_remove(index),
            ));
        }
        // The receiver's clock offset has a line of its own. The navigator estimates it anyway.
        let first = usize::from(self.clock_line_due);
        let due = first + self.tracks.len();
        let at_end = self.gather(input, due)?;
        // With a line lost or added, differences would go to the wrong satellites.
        if !at_end && (self.lines.len() < due || !self.get_in_step(input, frame.context)?) {
            self.epoch_line.clear();
            return frame.context.warn(frame.place, UNMATCHED_LINES, "");
        }
        for (track, index) in self.tracks.iter_mut().zip(first..self.lines.len()) {
            match frame.header.satellite(&track.name) {
                Some(satellite) => track.read(satellite, self.lines.get(index), frame)?,
                None => frame.context.warn(
                    frame.place,
                    "left out a satellite of unknown name",
                    Excerpt(&track.name),
                )?,
            }
        }
        frame.check_count(self.lines.len().saturating_sub(first), at_end)
    }

    /// Collects up to `due` lines. Returns whether the file ended first.
    fn gather(&mut self, input: &mut Input, due: usize) -> Result<bool, Error> {
        self.lines.clear();
        while self.lines.len() < due {
            let Some(line) = body_line(input)? else {
                return Ok(true);
            };
            if self.is_full_epoch_line(line.text) {
                input.unread_line(0);
                break;
            }
            self.lines.push(line, LONGEST_DATA_LINE);
        }
        Ok(false)
    }

    /// Whether the next line, if it is there yet, can follow the epoch. While it is more
    /// data, a stray or blank line gives way to it.
    fn get_in_step(&mut self, input: &mut Input, context: &mut Context) -> Result<bool, Error> {
        let count = self.lines.len();
        for _ in 0..=count {
            if count == 0 || !input.can_look_ahead() {
                return Ok(true);
            }
            let Some(next) = body_line(input)? else {
                return Ok(true);
            };
            if !matches!(next.text, [b'0'..=b'9' | b'-', ..]) {
                let took_epoch_line =
                    next.text.is_empty() && self.advances_time(self.lines.get(count - 1).text);
                input.unread_line(0);
                return Ok(!took_epoch_line);
            }
            self.lines.push(next, LONGEST_DATA_LINE);
            let intruder = self.lines.intruder();
            if let Some(line) = intruder.map(|index| self.lines.get(index)) {
                context.warn(line.place, STRAY_LINE, Excerpt(line.text))?;
            }
            // A blank first line is the clock's own, unless a lone number follows it.
            let first_spare = usize::from(self.lines.get(1).text.contains(&b' '));
            let Some(spare) =
                intruder.or((first_spare..count).rfind(|&index| self.lines.is_blank(index)))
            else {
                break;
            };
            self.lines.retain(|index| index != spare);
        }
        Ok(false)
    }

    /// Whether `text` changes digits of the time of day and nothing before them.
    fn advances_time(&self, text: &[u8]) -> bool {
        let hour_column = if self.version2 { 10 } else { 13 };
        let changes = |range| !columns(text, range).trim_ascii().is_empty();
        !changes(0..hour_column) && changes(hour_column..hour_column + 16)
    }
}

impl Track {
    fn read(
        &mut self,
        satellite: Satellite,
        line: Line<'_>,
        frame: &mut Frame<'_>,
    ) -> Result<(), Error> {
        let types = frame.header.types(satellite.system);
        // The compressor went by the declared number.
        let count = types.declared;
        self.arcs.resize(count, Arc::default());
        let row = &mut frame.assembler.row;
        row.values[..count.max(types.names.len())].fill(0.0);
        let mut rest = line.text;
        for (arc, value) in self.arcs.iter_mut().zip(&mut row.values) {
            let length = rest
                .iter()
                .position(|&byte| byte == b' ')
                .unwrap_or(rest.len());
            let (token, may_be_cut) = (&rest[..length], !line.complete && length == rest.len());
            rest = rest.get(length + 1..).unwrap_or_default();
            if token.is_empty() {
                arc.next_order = 0;
            } else if let Some(thousandths) = arc.advance(token).filter(|_| !may_be_cut) {
                *value = thousandths as f64 / 1000.0;
            } else {
                arc.next_order = 0;
                let cause = match may_be_cut {
                    true => "the file may be cut inside its last number, which is left out",
                    false => "left out Hatanaka values from a damaged one to the end of its arc",
                };
                frame.context.warn(
                    line.place,
                    cause,
                    format_args!("{satellite} {}", Excerpt(token)),
                )?;
            }
        }
        patch(&mut self.flags, columns(rest, 0..2 * MAX_OBSERVATION_TYPES));
        self.flags.resize(2 * count, b' ');
        for ((flags, arc), lost_lock) in self
            .flags
            .chunks_exact_mut(2)
            .zip(&self.arcs)
            .zip(&mut row.flags)
        {
            // Only the compact form of version 2 takes a blank value to have blank flags.
            if arc.next_order == 0 && frame.header.preamble.is_version2() {
                flags.fill(b' ');
            }
            *lost_lock = flags[0];
        }
        frame
            .assembler
            .push(satellite, frame.header, line.place, frame.context)
    }
}
