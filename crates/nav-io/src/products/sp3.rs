//! SP3 orbits and clocks, versions a to d.

use std::ops::Range;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{OrbitEpoch, Origin, Product, System};

use super::parser::{Parser, Ready, TimeScale, check_room, text};
use crate::Error;
use crate::decoder::Context;
use crate::input::{Excerpt, Line};
use crate::rinex::fields::{columns, number, satellite, words};

/// The distances of navigation satellites from the Earth's centre, km.
const RADII_KM: Range<f64> = 2e4..5e4;
/// A clock that is unknown is written as 999999.999999 µs.
const LARGEST_CLOCK_US: f64 = 999_999.0;
/// Steps that an orbit can be interpolated over, s.
const INTERVALS_S: Range<f64> = 0.1..3_601.0;

pub(super) fn is_first_line(text: &[u8]) -> bool {
    matches!(text, [b'#', b'a'..=b'd', b'P' | b'V', b'1' | b'2', ..])
}

#[derive(Default)]
pub(super) struct Sp3 {
    /// Until the header ends.
    origin: Option<Origin>,
    scale: Option<TimeScale>,
    interval_s: Option<f64>,
    /// `None` after a damaged date too, whose satellites must not join the epoch before.
    epoch: Option<OrbitEpoch>,
    awaits_end: bool,
}

impl Sp3 {
    fn take_position(&mut self, line: Line<'_>, context: &mut Context) -> Result<(), Error> {
        let Some(epoch) = &mut self.epoch else {
            return Ok(());
        };
        check_room(epoch.positions_m.len().max(epoch.clocks_s.len()), line)?;
        let field = |index: usize| {
            line.text
                .get(4 + 14 * index..18 + 14 * index)
                .and_then(number)
        };
        let name = satellite(&line.text[1..], Some(System::Gps));
        let (Some(name), Some(x), Some(y), Some(z)) = (name, field(0), field(1), field(2)) else {
            return context.warn(
                line.place,
                "left out a damaged position",
                Excerpt(line.text),
            );
        };
        let mut names = epoch.positions_m.iter().map(|entry| entry.0);
        if names.any(|known| known == name) {
            self.epoch = None;
            return context.warn(
                line.place,
                "left out two epochs with no date between them",
                "",
            );
        }
        let is_flagged = |column: usize, flag: u8| line.text.get(column) == Some(&flag);
        let position_km = Vector3::new(x, y, z);
        if RADII_KM.contains(&position_km.norm()) {
            // A manoeuvre leaves a gap, which nothing is interpolated across.
            if !is_flagged(78, b'M') {
                epoch.positions_m.push((name, position_km * 1e3));
            }
        } else if position_km != Vector3::zeros() {
            context.warn(
                line.place,
                "left out an impossible position",
                Excerpt(line.text),
            )?;
        }
        // So does a clock's jump. A predicted clock is no better than the broadcast one.
        let is_sound = !is_flagged(74, b'E') && !is_flagged(75, b'P');
        match field(3) {
            Some(us) if is_sound && us.abs() < LARGEST_CLOCK_US => {
                epoch.clocks_s.push((name, us * 1e-6))
            }
            None if !columns(line.text, 46..60).trim_ascii().is_empty() => {
                context.warn(line.place, "left out a damaged clock", Excerpt(line.text))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn start_epoch(&mut self, line: Line<'_>, context: &mut Context) -> Result<(), Error> {
        let Some(interval_s) = self.interval_s.filter(|step| INTERVALS_S.contains(step)) else {
            let cause = "the header's second line gives no usable step between epochs";
            return Err(Error::malformed(cause).at(line.place));
        };
        match self
            .scale
            .unwrap_or_default()
            .date(&mut words(&line.text[1..]))
        {
            Some(time) => self.epoch = Some(OrbitEpoch::new(time, interval_s)),
            None => context.warn(
                line.place,
                "left out an epoch with a damaged date",
                Excerpt(line.text),
            )?,
        }
        Ok(())
    }
}

impl Parser for Sp3 {
    const LAST_LINE: Option<&[u8]> = Some(b"EOF");

    fn take(
        &mut self,
        line: Line<'_>,
        context: &mut Context,
        ready: &mut Ready,
    ) -> Result<(), Error> {
        // A file that lacks its final line ending runs on into the next one.
        let content = line.text.strip_prefix(b"EOF").unwrap_or(line.text);
        match content {
            [] => {
                self.finish(ready);
                self.awaits_end = false;
            }
            _ if is_first_line(content) => {
                self.finish(ready);
                context.info.version = text(&content[1..2]);
                let mut origin = Origin::default();
                origin.frame = text(columns(content, 46..51));
                origin.agency = text(columns(content, 56..60));
                *self = Self {
                    origin: Some(origin),
                    awaits_end: true,
                    ..Self::default()
                };
            }
            [b'#', b'#', rest @ ..] => self.interval_s = words(rest).nth(2).and_then(number),
            [b'%', b'c', ..] if self.scale.is_none() => {
                self.scale = Some(TimeScale::named(columns(content, 9..12), line)?);
            }
            [b'/', b'*', rest @ ..] => {
                let model = words(rest).find_map(|word| word.strip_prefix(b"PCV:"));
                if let (Some(origin), Some(model)) = (&mut self.origin, model) {
                    origin.antenna_model = text(model).to_ascii_uppercase();
                }
            }
            [b'*', ..] => {
                self.finish(ready);
                self.start_epoch(line, context)?;
            }
            // The rest of the header, velocities, correlations, and satellites in low orbits.
            [b'+' | b'%' | b'V', ..] | [b'E', b'P' | b'V', ..] | [b'P', b'L', ..] => {}
            [b'P', ..] => self.take_position(line, context)?,
            _ => context.warn(
                line.place,
                "skipped a line that is not SP3",
                Excerpt(content),
            )?,
        }
        Ok(())
    }

    fn finish(&mut self, ready: &mut Ready) -> bool {
        ready.extend(
            self.origin
                .take()
                .map(|origin| Product::Origin(Box::new(origin))),
        );
        ready.extend(self.epoch.take().map(Product::Orbits));
        self.awaits_end
    }
}
