//! What a reader made of each record, and the rules for damaged ones and for heights.

use nav_gnss::Fix;

use super::{Track, TrackError};
use crate::track::geoid;

/// What a record's height was measured from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Height {
    Ellipsoidal,
    AboveSeaLevel,
    /// The record has none, and its position is on the ellipsoid.
    Absent,
}

/// A record's fix, whose height is as yet the number that was written.
pub(super) struct Point {
    pub(super) fix: Fix,
    pub(super) height: Height,
}

#[derive(Default)]
pub(super) struct Records {
    pub(super) undated: bool,
    fixes: Vec<Fix>,
    /// With their line numbers.
    without_height: Vec<(usize, Fix)>,
    warnings: Vec<String>,
    damaged: usize,
    first_damage: Option<TrackError>,
}

impl Records {
    pub(super) fn add(&mut self, line: usize, record: Result<Point, String>) {
        let Point { mut fix, height } = match record {
            Ok(point) => point,
            Err(cause) => return self.damage(line, cause),
        };
        if height == Height::AboveSeaLevel {
            let mut place = fix.geodetic();
            place.height_m += geoid::height_m(&place);
            fix.position_m = place.to_ecef();
        }
        match height {
            Height::Absent => self.without_height.push((line, fix)),
            Height::Ellipsoidal | Height::AboveSeaLevel => self.fixes.push(fix),
        }
    }

    pub(super) fn damage(&mut self, line: usize, cause: String) {
        self.damaged += 1;
        self.first_damage
            .get_or_insert(TrackError::Invalid { line, cause });
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    /// The number of sound records.
    pub(super) fn len(&self) -> usize {
        self.fixes.len() + self.without_height.len()
    }

    pub(super) fn into_track(mut self) -> Result<Track, TrackError> {
        let lacks_heights = self.settle_heights();
        match self.first_damage {
            Some(error) if self.damaged > self.fixes.len() => return Err(error),
            Some(error) => {
                let count = self.damaged;
                self.warnings
                    .push(format!("{error} (records skipped: {count})"));
            }
            None if self.fixes.is_empty() => return Err(TrackError::Empty),
            None => {}
        }
        Ok(Track {
            warnings: self.warnings,
            undated: self.undated,
            lacks_heights,
            ..self.fixes.into_iter().collect()
        })
    }

    /// A track has heights or it has none, as most of its records do. Returns whether it has none.
    fn settle_heights(&mut self) -> bool {
        let without_height = std::mem::take(&mut self.without_height);
        let with_height = self.fixes.len();
        if without_height.len() <= with_height {
            for (line, _) in without_height {
                self.damage(line, "the height is missing".to_owned());
            }
            return false;
        }
        if with_height > 0 {
            self.warn(format!(
                "only {with_height} positions have a height, so none is used"
            ));
        }
        self.fixes
            .extend(without_height.into_iter().map(|(_, fix)| fix));
        true
    }
}
