//! From the values in a satellite's record to an epoch's observations.

use nav_gnss::{Epoch, GpsTime, Observation, Satellite};

use super::fields::{OBSERVATION_WIDTH, number, standard_value};
use super::layout::Role;
use super::observation_header::Header;
use crate::decoder::Context;
use crate::input::{Excerpt, Line};
use crate::limits::MAX_SATELLITES_PER_EPOCH;
use crate::{Error, Place};

const VALUE_WIDTH: usize = 14;
/// No signal from orbit arrives stronger, dB-Hz.
const STRONGEST_DBHZ: f64 = 70.0;
/// An epoch with nothing stronger is on the old scale of 1 to 9.
const TOP_OF_COARSE_SCALE: f64 = 9.0;

/// One satellite's values and loss-of-lock flags, by column. Zero is blank.
pub(super) struct Row {
    pub(super) values: [f64; 256],
    pub(super) flags: [u8; 256],
    /// The columns in which the file has shown that it writes three decimals.
    standard: [bool; 256],
}

impl Row {
    /// Reads `count` fields from `text`, which is all or the end of `line`, into the columns from
    /// `first` on. What follows damage may have shifted, so it is left blank.
    #[inline]
    pub(super) fn parse(
        &mut self,
        text: &[u8],
        first: usize,
        count: usize,
        line: Line<'_>,
        context: &mut Context,
    ) -> Result<(), Error> {
        let (values, flags) = (
            &mut self.values[first..first + count],
            &mut self.flags[first..first + count],
        );
        values.fill(0.0);
        let (whole, stump) = text.as_chunks::<OBSERVATION_WIDTH>();
        let mut last = [b' '; OBSERVATION_WIDTH];
        last[..stump.len()].copy_from_slice(stump);
        let mut first_unusual = None;
        for column in 0..count.min(whole.len() + 1) {
            let field = whole.get(column).unwrap_or(&last);
            flags[column] = field[VALUE_WIDTH];
            if field[..VALUE_WIDTH] == [b' '; VALUE_WIDTH] {
                continue;
            }
            if let Some(value) = standard_value(field) {
                (values[column], self.standard[first + column]) = (value, true);
                continue;
            }
            let written = &field[..VALUE_WIDTH];
            let rest = &text[column * OBSERVATION_WIDTH..];
            if let Some((value, width)) = overwide_value(rest) {
                (values[column], flags[column]) = (value, rest.get(width).copied().unwrap_or(b' '));
                let rest = rest.get(width + 2..).unwrap_or_default();
                return self.parse(rest, first + column + 1, count - column - 1, line, context);
            }
            match unusual_value(field, self.standard[first + column]) {
                Some(value) => values[column] = value,
                None if is_overflow(written) => context.warn(
                    line.place,
                    "left out a value that is not a number",
                    Excerpt(written),
                )?,
                None => {
                    values[first_unusual.unwrap_or(column)..].fill(0.0);
                    let cause = match line.complete {
                        true => "left out a damaged value and those after it on its line",
                        false => "the file is cut inside a number, which is left out",
                    };
                    return context.warn(line.place, cause, Excerpt(written));
                }
            }
            first_unusual.get_or_insert(column);
        }
        if text.len() > count * OBSERVATION_WIDTH {
            let surplus = Excerpt(&text[count * OBSERVATION_WIDTH..]);
            context.warn(
                line.place,
                "ignored values beyond the header's observation types",
                surplus,
            )?;
        }
        Ok(())
    }
}

/// A value with other than three decimals, unless it looks cut or shifted.
#[cold]
fn unusual_value(field: &[u8; OBSERVATION_WIDTH], usually_standard: bool) -> Option<f64> {
    let written = &field[..VALUE_WIDTH];
    let value = number(written)?;
    let fills_field = written[VALUE_WIDTH - 1].is_ascii_digit();
    let shifted = if written[..10].contains(&b'.') {
        usually_standard
    } else {
        field[VALUE_WIDTH] != b' '
    };
    let plain = !written.iter().any(u8::is_ascii_alphabetic);
    (value == 0.0 || fills_field && plain && !shifted).then_some(value)
}

/// A value too large for its field, which C's `printf` lets push the rest of the line along, and its width.
#[cold]
fn overwide_value(text: &[u8]) -> Option<(f64, usize)> {
    let width = text.iter().position(|&byte| byte == b'.')? + 4;
    let written = text
        .get(..width)
        .filter(|written| width > VALUE_WIDTH && !written.contains(&b' '))?;
    Some((number(written)?, width))
}

/// What Fortran and C print in place of a number.
fn is_overflow(written: &[u8]) -> bool {
    let word = written.trim_ascii().to_ascii_lowercase();
    word.iter().all(|&byte| byte == b'*') || word.ends_with(b"nan") || word.ends_with(b"inf")
}

/// Collects the satellites of one epoch.
pub(super) struct Assembler {
    pub(super) row: Row,
    observations: Vec<Observation>,
    /// Each record so far, and where its observations start.
    records: Vec<(Satellite, usize)>,
}

impl Assembler {
    pub(super) fn new() -> Self {
        Self {
            row: Row {
                values: [0.0; 256],
                flags: [0; 256],
                standard: [false; 256],
            },
            observations: Vec::new(),
            records: Vec::new(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.records.len()
    }

    pub(super) fn has(&self, satellite: Satellite) -> bool {
        self.records.iter().any(|&(known, _)| known == satellite)
    }

    /// Forgets all but the first `count` records.
    pub(super) fn truncate(&mut self, count: usize) {
        if let Some(&(_, start)) = self.records.get(count) {
            self.observations.truncate(start);
            self.records.truncate(count);
        }
    }

    /// Adds `row` as the record of `satellite`.
    pub(super) fn push(
        &mut self,
        satellite: Satellite,
        header: &Header,
        place: Place,
        context: &mut Context,
    ) -> Result<(), Error> {
        if self.records.len() >= MAX_SATELLITES_PER_EPOCH {
            return Err(too_many_satellites(place));
        }
        let (start, repeated) = (self.observations.len(), self.has(satellite));
        self.records.push((satellite, start));
        let layout = header.layout(satellite.system);
        if repeated {
            return context.warn(
                place,
                "left out a satellite's second record in one epoch",
                satellite,
            );
        }
        if layout.columns == 0 {
            return context.warn(
                place,
                "left out a constellation for which the header has no observation types",
                satellite.system,
            );
        }
        for &(column, factor) in &layout.scales {
            self.row.values[column] /= factor;
        }
        let glonass_channel = header.glonass_channel(satellite);
        let value =
            |column: u8| Some(self.row.values[usize::from(column)]).filter(|&value| value != 0.0);
        for signal in &layout.signals {
            let mut observation = Observation::new(satellite, signal.code);
            observation.pseudorange_m = value(signal.range);
            observation.carrier_cycles = value(signal.carrier);
            observation.doppler_hz = value(signal.doppler);
            observation.cn0_dbhz = value(signal.strength);
            observation.glonass_channel = glonass_channel;
            if observation.carrier_cycles.is_some() {
                // A blank has none of the low bits that a digit's value sets.
                let flag = self.row.flags[usize::from(signal.carrier)];
                (observation.lost_lock, observation.half_cycle) = (flag & 1 != 0, flag & 2 != 0);
            } else if observation
                .pseudorange_m
                .or(observation.doppler_hz)
                .or(observation.cn0_dbhz)
                .is_none()
            {
                continue;
            }
            match (signal.role, &mut self.observations[start..]) {
                (Role::Alias, earlier) if earlier.iter().any(|known| known.code == signal.code) => {
                }
                (Role::Second, [.., first])
                    if first.code.band() == signal.code.band() && first.pseudorange_m.is_none() =>
                {
                    (first.code, first.pseudorange_m) = (signal.code, observation.pseudorange_m);
                }
                _ => self.observations.push(observation),
            }
        }
        Ok(())
    }

    pub(super) fn finish(
        &mut self,
        time: GpsTime,
        power_failure: bool,
        header: &Header,
        context: &mut Context,
    ) -> Epoch {
        let mut end = self.observations.len();
        for (satellite, start) in self.records.drain(..).rev() {
            if std::mem::replace(&mut end, start) == start {
                context.unused.satellite_record(satellite.system);
            }
        }
        let in_dbhz = header
            .strength_in_dbhz
            .unwrap_or_else(|| looks_like_dbhz(&self.observations));
        for observation in &mut self.observations {
            observation
                .cn0_dbhz
                .take_if(|strength| !(in_dbhz && (0.0..=STRONGEST_DBHZ).contains(strength)));
            observation.lost_lock |= power_failure;
        }
        let room = Vec::with_capacity(self.observations.len() + self.observations.len() / 8);
        Epoch::new(time, std::mem::replace(&mut self.observations, room))
    }
}

pub(super) fn too_many_satellites(place: Place) -> Error {
    Error::limit("satellites in an epoch", MAX_SATELLITES_PER_EPOCH as u64).at(place)
}

/// Older receivers give signal strength from 1 to 9, or from 0 to 255.
fn looks_like_dbhz(observations: &[Observation]) -> bool {
    let strengths = || {
        observations
            .iter()
            .filter_map(|observation| observation.cn0_dbhz)
    };
    strengths().any(|strength| strength > TOP_OF_COARSE_SCALE)
        && 4 * strengths()
            .filter(|&strength| strength > STRONGEST_DBHZ)
            .count()
            <= strengths().count()
}
