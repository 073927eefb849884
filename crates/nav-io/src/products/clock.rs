//! RINEX clock files, versions 2 and 3. Only the satellites' clocks are read.

use nav_gnss::{GpsTime, Origin, Product, Satellite};

use super::parser::{Parser, Ready, TimeScale, check_room, text};
use crate::Error;
use crate::decoder::Context;
use crate::input::{Excerpt, Line};
use crate::rinex::fields::{number, numbers, satellite, words};

/// No satellite's clock is further off than this, s.
const LARGEST_OFFSET_S: f64 = 0.1;

pub(super) fn is_first_line(text: &[u8]) -> bool {
    text.ends_with(b"RINEX VERSION / TYPE")
        && matches!(words(text).nth(1), Some(b"C" | b"CLOCK"))
        && !words(text).any(|word| word.starts_with(b"NAV"))
}

#[derive(Default)]
pub(super) struct Clock {
    /// Until the header ends.
    origin: Option<Origin>,
    scale: TimeScale,
    epoch: Option<(GpsTime, Vec<(Satellite, f64)>)>,
}

impl Clock {
    fn parse(&self, record: &[u8]) -> Option<(Satellite, GpsTime, f64)> {
        let mut words = numbers(record);
        let name = satellite(words.next()?, None)?;
        let time = self.scale.date(&mut words)?;
        // The exponent comes last, so a number that has one is whole.
        let value = words
            .nth(1)
            .filter(|word| word.iter().any(u8::is_ascii_alphabetic))?;
        Some((
            name,
            time,
            number(value).filter(|s| s.abs() < LARGEST_OFFSET_S)?,
        ))
    }
}

impl Parser for Clock {
    fn take(
        &mut self,
        line: Line<'_>,
        context: &mut Context,
        ready: &mut Ready,
    ) -> Result<(), Error> {
        let content = line.text;
        let word = |index: usize| words(content).nth(index).unwrap_or_default();
        if is_first_line(content) {
            self.finish(ready);
            context.info.version = text(word(0));
            *self = Self {
                origin: Some(Origin::default()),
                ..Self::default()
            };
        } else if let Some(origin) = &mut self.origin {
            if content.ends_with(b"TIME SYSTEM ID") {
                self.scale = TimeScale::named(word(0), line)?;
            } else if content.ends_with(b"ANALYSIS CENTER") {
                origin.agency = text(word(0));
            } else if content.ends_with(b"SYS / PCVS APPLIED") {
                let mut names = words(content).map(|word| text(word).to_ascii_uppercase());
                let model = names.find_map(|name| Some(name.strip_suffix(".ATX")?.to_owned()));
                origin.antenna_model = model.unwrap_or_default();
            } else if content.ends_with(b"END OF HEADER") {
                self.finish(ready);
            } else if content
                .strip_prefix(b"AS ")
                .and_then(|rest| self.parse(rest))
                .is_some()
            {
                context.warn(line.place, "the data starts without END OF HEADER", "")?;
                self.finish(ready);
                return self.take(line, context, ready);
            }
        } else if let Some(record) = content.strip_prefix(b"AS ") {
            let Some((name, time, offset_s)) = self.parse(record) else {
                return context.warn(line.place, "left out a damaged clock", Excerpt(content));
            };
            if self.epoch.as_ref().is_some_and(|epoch| epoch.0 != time) {
                self.finish(ready);
            }
            let (_, clocks) = self.epoch.get_or_insert_with(|| (time, Vec::new()));
            check_room(clocks.len(), line)?;
            clocks.push((name, offset_s));
        } else if !matches!(word(0), b"AR" | b"CR" | b"DR" | b"MS") && number(word(0)).is_none() {
            context.warn(
                line.place,
                "skipped a line that is no clock",
                Excerpt(content),
            )?;
        }
        Ok(())
    }

    fn finish(&mut self, ready: &mut Ready) -> bool {
        let is_in_header = self.origin.is_some();
        ready.extend(
            self.origin
                .take()
                .map(|origin| Product::Origin(Box::new(origin))),
        );
        ready.extend(
            self.epoch
                .take()
                .map(|(time, clocks)| Product::Clocks(time, clocks)),
        );
        is_in_header
    }
}
