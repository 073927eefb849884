//! The one position of an antenna that never moves: the weighted mean of its fixed solutions.
//!
//! The float filter lets each carrier's bias drift, so a fixed solution rests on the last minutes
//! alone. Their mean averages over the whole run.

use nav_gnss::GpsTime;

use super::model::position::Position;
use super::pass::{CONFLICT_M, FLOOR_M, Solution};

/// How long a fixed solution's errors last at rest: multipath for minutes, the air for longer, s.
const ERROR_TIME_S: f64 = 600.0;
const MOST_CLUSTERS: usize = 4;

/// Fixed solutions that agree.
#[derive(Clone, Debug)]
struct Cluster {
    /// The latest, with the mean of all as if their errors were independent.
    solution: Solution,
    count: f64,
    /// How many independent ones they are worth.
    worth: f64,
    time: GpsTime,
}

/// Wrong fixes gather in clusters of their own, and stay out of the mean.
#[derive(Clone, Debug, Default)]
pub(super) struct Survey {
    /// The largest first.
    clusters: Vec<Cluster>,
}

impl Survey {
    pub(super) fn add(&mut self, solution: &Solution, time: GpsTime) {
        if !solution.is_fixed() {
            return;
        }
        let new = solution.position;
        let is_same = |known: &&mut Cluster| {
            (known.solution.position.mean_m - new.mean_m).norm() < CONFLICT_M
        };
        if let Some(known) = self.clusters.iter_mut().find(is_same) {
            *known = Cluster {
                solution: Solution {
                    position: known.solution.position.fused(&new),
                    ..solution.clone()
                },
                count: known.count + 1.0,
                worth: known.worth + (0.5 * (time - known.time).abs() / ERROR_TIME_S).tanh(),
                time,
            };
        } else {
            self.clusters.truncate(MOST_CLUSTERS - 1);
            self.clusters.push(Cluster {
                solution: solution.clone(),
                count: 1.0,
                worth: 1.0,
                time,
            });
        }
        self.clusters.sort_by(|a, b| b.count.total_cmp(&a.count));
    }

    /// The mean, as a fixed solution, unless an epoch's own `position` contradicts it.
    pub(super) fn mean_near(&self, position: &Position) -> Option<Solution> {
        let Cluster {
            solution,
            count,
            worth,
            ..
        } = self.clusters.first()?;
        let mean = solution.position.scaled(count / worth).widened(FLOOR_M);
        let agrees = (position.mean_m - mean.mean_m).norm() < CONFLICT_M + 2.0 * position.sigma_m();
        agrees.then(|| Solution {
            position: mean,
            ..solution.clone()
        })
    }
}
