//! ANTEX 1.3 and 1.4: absolute calibrations of receiver and satellite antennas.

use std::sync::Arc;

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Antenna, Code, GpsTime, PhaseCentre, Product};

use super::parser::{Parser, Ready, TimeScale, text};
use crate::Error;
use crate::decoder::Context;
use crate::input::{Excerpt, Line};
use crate::rinex::fields::{columns, number, numbers, satellite, words};

pub(super) const FIRST_LABEL: &[u8] = b"ANTEX VERSION / SYST";
const LAST_LABEL: &[u8] = b"END OF ANTENNA";
/// The finest grid and the most frequencies that are believed, which bound an antenna's size.
const FINEST_STEP_DEG: f64 = 0.25;
const MOST_FREQUENCIES: usize = 64;
/// No offset or variation is larger, mm.
const LARGEST_MM: f64 = 10_000.0;

/// An antenna that is being read.
#[derive(Default)]
struct Draft {
    antenna: Antenna,
    /// Of the grid: its azimuths, which may be none, and its angles from the axis.
    rows: usize,
    columns: usize,
    /// The frequency that is being read, and whether its offset has come.
    centre: Option<(PhaseCentre, bool)>,
}

fn millimetres(word: &[u8]) -> Option<f64> {
    number(word)
        .filter(|mm| mm.abs() < LARGEST_MM)
        .map(|mm| mm * 1e-3)
}

fn three(content: &[u8], parse: fn(&[u8]) -> Option<f64>) -> Option<[f64; 3]> {
    let mut values = numbers(content).map(parse);
    Some([values.next()??, values.next()??, values.next()??])
}

/// How many points a grid has that covers `span_deg` in steps of `step_deg`.
fn points(span_deg: f64, step_deg: f64) -> Option<usize> {
    ((0.0..=360.0).contains(&span_deg) && step_deg >= FINEST_STEP_DEG)
        .then(|| (span_deg / step_deg).round() as usize + 1)
}

impl Draft {
    /// `None` if the line is damaged.
    fn take(&mut self, line: &[u8]) -> Option<()> {
        let labelled = |label: &str| line.strip_suffix(label.as_bytes());
        // The first satellites flew before GPS time began.
        let date = |content| match words(content).next()? {
            [b'1', b'9', b'7', _] => Some(GpsTime::default()),
            _ => TimeScale::Gps.date(&mut words(content)),
        };
        let antenna = &mut self.antenna;
        if line.last().is_some_and(u8::is_ascii_digit) {
            return self.take_row(line);
        } else if let Some(content) = labelled("TYPE / SERIAL NO") {
            antenna.name = text(columns(content, 0..20));
            let serial = columns(content, 20..40).trim_ascii();
            antenna.satellite = satellite(serial, None).filter(|_| serial.len() == 3);
            if antenna.satellite.is_none() {
                antenna.serial = text(serial);
            }
        } else if let Some(content) = labelled("ZEN1 / ZEN2 / DZEN") {
            let [first, last, step] = three(content, number)?;
            self.columns = points(last - first, step)?;
            (antenna.first_angle_rad, antenna.angle_step_rad) =
                (first.to_radians(), step.to_radians());
        } else if let Some(content) = labelled("DAZI") {
            let step = number(content)?;
            self.rows = if step == 0.0 { 0 } else { points(360.0, step)? };
        } else if let Some(content) = labelled("VALID FROM") {
            antenna.valid_from = Some(date(content)?);
        } else if let Some(content) = labelled("VALID UNTIL") {
            antenna.valid_until = Some(date(content)?);
        } else if let Some(content) = labelled("SINEX CODE") {
            antenna.model = text(content).to_ascii_uppercase();
        } else if let Some(content) = labelled("START OF FREQUENCY") {
            // A frequency is named like a satellite. One that is unknown here is passed over.
            let band = satellite(columns(content, 3..6), Some(nav_gnss::System::Gps))?;
            let frequency_hz = Code::new(band.number, b'X').frequency_hz(band.system, Some(0));
            let is_expected =
                self.centre.is_none() && antenna.phase_centres.len() < MOST_FREQUENCIES;
            is_expected.then_some(())?;
            self.centre = frequency_hz.map(|frequency_hz| {
                let mut centre = PhaseCentre::default();
                centre.frequency_hz = frequency_hz;
                (centre, false)
            });
        } else if let (Some(content), Some(centre)) =
            (labelled("NORTH / EAST / UP"), &mut self.centre)
        {
            let [first, second, third] = three(content, millimetres)?;
            centre.0.offset_m = match antenna.satellite {
                Some(_) => Vector3::new(first, second, third),
                None => Vector3::new(second, first, third),
            };
            centre.1 = true;
        } else if labelled("END OF FREQUENCY").is_some()
            && let Some((mut centre, has_offset)) = self.centre.take()
        {
            (has_offset && centre.variations_m.len() == 1 + self.rows).then_some(())?;
            // The mean over azimuths comes first, and serves only where there is nothing else.
            centre.variations_m.drain(..self.rows.min(1));
            antenna.phase_centres.push(centre);
        }
        Some(())
    }

    fn take_row(&mut self, line: &[u8]) -> Option<()> {
        // Outside a frequency, the rows are standard deviations.
        let Some((centre, _)) = &mut self.centre else {
            return Some(());
        };
        let mut row = Vec::with_capacity(self.columns);
        for word in numbers(line).skip(1).take(self.columns) {
            row.push(millimetres(word)? as f32);
        }
        (self.columns > 0 && row.len() == self.columns && centre.variations_m.len() <= self.rows)
            .then(|| centre.variations_m.push(row))
    }
}

#[derive(Default)]
pub(super) struct Antex {
    /// `None` between antennas, and for the rest of a damaged one.
    draft: Option<Draft>,
    is_skipping: bool,
}

impl Parser for Antex {
    const LAST_LINE: Option<&[u8]> = Some(LAST_LABEL);

    fn take(
        &mut self,
        line: Line<'_>,
        context: &mut Context,
        ready: &mut Ready,
    ) -> Result<(), Error> {
        const DAMAGED: &str = "left out a damaged antenna";
        let content = line.text;
        if content.ends_with(FIRST_LABEL) {
            context.info.version = text(words(content).next().unwrap_or_default());
            if !context.info.version.starts_with("1.") {
                let cause = format!(
                    "ANTEX version {} is not read: use 1.4",
                    context.info.version
                );
                return Err(Error::unsupported(cause).at(line.place));
            }
        } else if content.ends_with(b"PCV TYPE / REFANT") && content.starts_with(b"R") {
            let cause = "these calibrations are relative to another antenna: use absolute ones, such as igs20.atx";
            return Err(Error::unsupported(cause).at(line.place));
        } else if content.ends_with(b"START OF ANTENNA") {
            self.is_skipping = false;
            if let Some(open) = self.draft.replace(Draft::default()) {
                context.warn(
                    line.place,
                    DAMAGED,
                    format!("{} has no end", open.antenna.name),
                )?;
            }
        } else if content.ends_with(LAST_LABEL) {
            match self.draft.take() {
                Some(Draft {
                    antenna,
                    centre: None,
                    ..
                }) if !antenna.name.is_empty() && !antenna.phase_centres.is_empty() => {
                    ready.push_back(Product::Antenna(Arc::new(antenna)));
                }
                None if std::mem::take(&mut self.is_skipping) => {}
                _ => context.warn(line.place, DAMAGED, "some of its lines are missing")?,
            }
        } else if let Some(draft) = &mut self.draft
            && !content.ends_with(b"COMMENT")
            && draft.take(content).is_none()
        {
            let detail = format!("{}, at {}", draft.antenna.name, Excerpt(content));
            (self.draft, self.is_skipping) = (None, true);
            context.warn(line.place, DAMAGED, detail)?;
        }
        Ok(())
    }

    fn finish(&mut self, _: &mut Ready) -> bool {
        self.draft.is_some()
    }
}
