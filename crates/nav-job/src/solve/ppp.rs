//! What the summary says of precise point positioning.

use std::collections::BTreeSet;

use nav_gnss::constants::SECONDS_PER_DAY;
use nav_gnss::{Calendar, Fix, GpsTime, Navigation, Quality};
use nav_pvt::{Config, Motion};

use super::rtk::describe_position;

#[derive(Default)]
pub(super) struct PppTally {
    pub(super) fixes: u64,
    /// The last one, which in a static run rests on all the others.
    last: Option<Fix>,
}

/// The frames of the precise orbits, as their files name them.
pub(super) fn frame(navigation: &Navigation) -> Option<String> {
    let frames = navigation
        .products()
        .origins()
        .map(|origin| origin.frame.as_str());
    let frames: BTreeSet<&str> = frames.filter(|frame| !frame.is_empty()).collect();
    (!frames.is_empty()).then(|| Vec::from_iter(frames).join(" and "))
}

fn decimal_year(time: GpsTime) -> f64 {
    let year = time.to_calendar().year;
    let new_year = GpsTime::from_calendar(Calendar::new(year, 1, 1, 0, 0, 0.0)).unwrap_or(time);
    f64::from(year) + (time - new_year) / (365.25 * SECONDS_PER_DAY)
}

impl PppTally {
    pub(super) fn add(&mut self, fix: &Fix) {
        if fix.quality == Quality::Ppp {
            self.fixes += 1;
            self.last = Some(fix.clone());
        }
    }

    /// The one position of a static run, and the `frame` and epoch of all positions.
    pub(super) fn remarks(&self, frame: Option<&str>, config: &Config) -> Vec<String> {
        let Some(last) = &self.last else {
            return Vec::new();
        };
        let position = (config.motion == Motion::Static).then(|| describe_position(last));
        let frame = format!(
            "PPP positions are in {}, at epoch {:.2}. National frames such as ETRS89 and NAD83 \
             differ from that by up to metres",
            frame.unwrap_or("the products' frame"),
            decimal_year(last.time),
        );
        position.into_iter().chain([frame]).collect()
    }
}
