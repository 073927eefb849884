//! The one position of an antenna that never moves: the weighted mean of its fixed solutions.

use nav_gnss::GpsTime;

use super::solution::{CONFLICT_M, Position, Solution};

/// How long a fixed solution's errors last at rest: multipath for minutes, the air for longer, s.
const ERROR_TIME_S: f64 = 600.0;
/// What no averaging removes, such as the antennas' phase centres, m.
const FLOOR_M: f64 = 0.003;
const MOST_PLACES: usize = 4;

/// Fixed solutions that agree.
#[derive(Clone, Copy, Debug)]
struct Place {
    /// As if their errors were independent.
    mean: Position,
    count: f64,
    /// How many independent ones they are worth.
    worth: f64,
    time: GpsTime,
}

impl Place {
    fn position(&self) -> Position {
        self.mean.scaled(self.count / self.worth).widened(FLOOR_M)
    }
}

/// Wrong fixes gather in places of their own, and stay out of the mean.
#[derive(Clone, Debug, Default)]
pub(super) struct Survey {
    /// The best founded first.
    places: Vec<Place>,
}

impl Survey {
    pub(super) fn add(&mut self, solution: &Solution, time: GpsTime) {
        if !solution.is_fixed() {
            return;
        }
        let new = solution.position;
        let is_same = |place: &&mut Place| (place.mean.mean_m - new.mean_m).norm() < CONFLICT_M;
        if let Some(place) = self.places.iter_mut().find(is_same) {
            *place = Place {
                mean: place.mean.fused(&new),
                count: place.count + 1.0,
                worth: place.worth + (0.5 * (time - place.time).abs() / ERROR_TIME_S).tanh(),
                time,
            };
        } else {
            self.places.truncate(MOST_PLACES - 1);
            self.places.push(Place {
                mean: new,
                count: 1.0,
                worth: 1.0,
                time,
            });
        }
        self.places.sort_by(|a, b| b.count.total_cmp(&a.count));
    }

    /// The mean position, if a `solution` agrees with it.
    pub(super) fn mean_near(&self, solution: &Position) -> Option<Position> {
        let mean = self.places.first()?.position();
        let apart_m = (solution.mean_m - mean.mean_m).norm();
        (apart_m < CONFLICT_M.max(3.0 * solution.sigma_m())).then_some(mean)
    }
}
