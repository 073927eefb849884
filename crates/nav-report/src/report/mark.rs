//! A named point on the map.

use nav_gnss::nalgebra::Vector2;
use nav_gnss::{Fix, LocalFrame};

use super::sample::Sample;
use super::text::cut;

/// Enough for the name of a DJI photo.
const NAME_CHARACTERS: usize = 32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Mark {
    pub(crate) name: String,
    pub(crate) map_m: Vector2<f64>,
    pub(crate) horizontal_95_m: f64,
    pub(crate) quality_rank: f64,
}

impl Mark {
    pub(super) fn new(name: &str, fix: &Fix, origin: &LocalFrame) -> Self {
        let sample = Sample::new(0, fix, None, origin);
        Self {
            name: cut(name, NAME_CHARACTERS),
            map_m: sample.map_m,
            horizontal_95_m: sample.horizontal_95_m,
            quality_rank: sample.quality_rank(),
        }
    }
}
