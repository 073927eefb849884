//! Ocean loading in the BLQ format of the Onsala Space Observatory's service.
//!
//! A station is known by the position in its comment, as its name may be anything.

use memchr::memmem;
use nav_gnss::{Geodetic, OceanLoading, Product};

use super::parser::{Parser, Ready};
use crate::Error;
use crate::decoder::Context;
use crate::input::{Excerpt, Line};
use crate::rinex::fields::{number, numbers};

const POSITION_LABEL: &[u8] = b"lon/lat:";
/// No tide loads the ground by more, m.
const LARGEST_M: f64 = 0.5;

/// What follows the label, if this is the comment with a station's position.
fn position_text(line: &[u8]) -> Option<&[u8]> {
    let comment = line.strip_prefix(b"$$")?;
    Some(&comment[memmem::find(comment, POSITION_LABEL)? + POSITION_LABEL.len()..])
}

pub(super) fn recognises(head: &[u8]) -> bool {
    memmem::find(head, POSITION_LABEL).is_some()
        && head
            .split(|byte| matches!(byte, b'\n' | b'\r'))
            .any(|line| position_text(line).is_some())
}

#[derive(Default)]
pub(super) struct Blq {
    /// Three rows of amplitudes and three of phases are to come.
    station: Option<(Geodetic, Vec<[f64; 11]>)>,
}

impl Parser for Blq {
    const LAST_LINE: Option<&[u8]> = Some(b"END TABLE");

    fn take(
        &mut self,
        line: Line<'_>,
        context: &mut Context,
        ready: &mut Ready,
    ) -> Result<(), Error> {
        let values = |text| numbers(text).map(number).collect::<Option<Vec<f64>>>();
        let mut is_sound = true;
        if let Some(text) = position_text(line.text) {
            is_sound = self.station.take().is_none();
            match values(text).as_deref() {
                Some(&[longitude, latitude, ref height @ ..]) => {
                    let height_m = height.first().copied().unwrap_or(0.0);
                    self.station = Some((
                        Geodetic::from_degrees(latitude, longitude, height_m),
                        Vec::new(),
                    ));
                }
                _ => is_sound = false,
            }
        } else if let Some((place, mut rows)) =
            self.station.take_if(|_| !line.text.starts_with(b"$$"))
        {
            let row = values(line.text).and_then(|row| <[f64; 11]>::try_from(row).ok());
            let row = row.filter(|row| rows.len() >= 3 || row.iter().all(|m| m.abs() < LARGEST_M));
            is_sound = row.is_some();
            rows.extend(row);
            if let [up, west, south, up_lag, west_lag, south_lag] = rows[..] {
                let lags_rad = [up_lag, west_lag, south_lag].map(|row| row.map(f64::to_radians));
                let loading = OceanLoading::new(place, [up, west, south], lags_rad);
                ready.push_back(Product::Loading(Box::new(loading)));
            } else if is_sound {
                self.station = Some((place, rows));
            }
        }
        match is_sound {
            true => Ok(()),
            false => context.warn(line.place, "left out a damaged station", Excerpt(line.text)),
        }
    }

    fn finish(&mut self, _: &mut Ready) -> bool {
        self.station.is_some()
    }
}
