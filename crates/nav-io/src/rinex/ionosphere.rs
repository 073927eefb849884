//! The ionosphere coefficients of a navigation file, in its header or in records.

use std::collections::VecDeque;

use nav_gnss::{DatedKlobuchar, GpsTime, Klobuchar, System};

use super::fields::{number, numbers};
use super::header::labelled;
use crate::decoder::Context;
use crate::histogram::Hours;
use crate::input::Line;
use crate::{Error, Place, Record};

/// The model from eight coefficients.
fn klobuchar(values: &[Option<f64>]) -> Option<Klobuchar> {
    let values: Vec<f64> = values.iter().copied().collect::<Option<_>>()?;
    let (alpha, beta) = values.split_first_chunk()?;
    let model = Klobuchar {
        alpha: *alpha,
        beta: beta.try_into().ok()?,
    };
    // The navigation message has no room for more than these.
    let fits = model.alpha.iter().all(|alpha| alpha.abs() < 1e-5)
        && model.beta.iter().all(|beta| beta.abs() < 1e7);
    fits.then_some(model)
}

#[derive(Default)]
pub(super) struct Coefficients {
    /// The header's lines of α and β, of GPS and then of QZSS.
    halves: [Option<(Place, Vec<Option<f64>>)>; 4],
    /// What waits for the end of the file: a header's sets for the time of its ephemerides or,
    /// when they are not dated, QZSS's in case GPS's turn up.
    held: Vec<DatedKlobuchar>,
    ready: VecDeque<DatedKlobuchar>,
    had_gps: bool,
    pub(super) ephemeris_hours: Hours,
}

impl Coefficients {
    /// Takes in a header line of a file of `system`.
    pub(super) fn read_header_line(&mut self, line: Line<'_>, system: Option<System>) {
        let own = match system {
            None | Some(System::Gps) => Some(0),
            Some(System::Qzss) => Some(2),
            _ => None,
        };
        let with = |label| labelled(line.text, label);
        let named = with("IONOSPHERIC CORR").and_then(|content| {
            let index = [b"GPSA", b"GPSB", b"QZSA", b"QZSB"]
                .iter()
                .position(|name| content.starts_with(*name))?;
            Some((index, &content[4..]))
        });
        let found = named
            .or(own.zip(with("ION ALPHA")))
            .or(own.map(|index| index + 1).zip(with("ION BETA")));
        if let Some((index, content)) = found {
            self.halves[index] = Some((line.place, numbers(content).take(4).map(number).collect()));
        }
    }

    /// A live file may never end, so its header's sets are also passed on without their time.
    pub(super) fn end_header(&mut self, is_live: bool, context: &mut Context) -> Result<(), Error> {
        let halves = std::mem::take(&mut self.halves);
        for (halves, system) in halves.chunks(2).zip([System::Gps, System::Qzss]) {
            if let [Some((place, alpha)), Some((_, beta))] = halves {
                self.add(&[&alpha[..], beta].concat(), system, None, *place, context)?;
            }
        }
        if is_live && context.options.date_ionosphere {
            self.ready.extend(&self.held);
        }
        Ok(())
    }

    /// Takes α and β. `time` is `None` for a header's.
    pub(super) fn add(
        &mut self,
        values: &[Option<f64>],
        system: System,
        time: Option<GpsTime>,
        place: Place,
        context: &mut Context,
    ) -> Result<(), Error> {
        let Some(model) = klobuchar(values) else {
            return context.warn(place, "left out damaged ionosphere coefficients", "");
        };
        if model.alpha == [0.0; 4] {
            return Ok(());
        }
        let must_wait = match context.options.date_ionosphere {
            true => time.is_none(),
            false => system == System::Qzss,
        };
        let set = DatedKlobuchar::new(model, system, time);
        if must_wait {
            self.held.retain(|held| held.system != system);
            self.held.push(set);
        } else {
            self.had_gps |= system == System::Gps;
            self.ready.push_back(set);
        }
        Ok(())
    }

    /// The next record that need wait no longer.
    pub(super) fn next(&mut self, has_ended: bool, context: &mut Context) -> Option<Record> {
        let is_dated = context.options.date_ionosphere;
        let set = self.ready.pop_front().or_else(|| {
            let is_due = has_ended && (is_dated || !self.had_gps);
            let mut set = self.held.pop_if(|_| is_due)?;
            set.time = self.ephemeris_hours.median();
            Some(set)
        })?;
        context.regional_ionosphere = set.system == System::Qzss;
        Some(match is_dated {
            true => Record::DatedIonosphere(set),
            false => Record::Ionosphere(set.model),
        })
    }
}
