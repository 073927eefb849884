//! Follows a base whose broadcast position changes, as when a network hands over to another station.

use nav_gnss::nalgebra::Vector3;

/// A smaller change is the same antenna with new coordinates, as at the end of a survey-in, m.
const ANOTHER_STATION_M: f64 = 15.0;

#[derive(Default)]
pub(super) struct Moves {
    /// The first and the latest position that was broadcast.
    broadcast_m: Option<[Vector3<f64>; 2]>,
    count: u64,
    largest_m: f64,
}

impl Moves {
    /// The position to use from now on. One that the user has `given_m` is the first station's, and
    /// moves along to another.
    pub(super) fn follow(
        &mut self,
        now_m: Vector3<f64>,
        given_m: Option<Vector3<f64>>,
    ) -> Vector3<f64> {
        let [first_m, latest_m] = self.broadcast_m.get_or_insert([now_m; 2]);
        let step_m = (now_m - std::mem::replace(latest_m, now_m)).norm();
        if step_m > given_m.map_or(0.0, |_| ANOTHER_STATION_M) {
            self.count += 1;
            self.largest_m = self.largest_m.max(step_m);
        }
        let moved_m = now_m - *first_m;
        match given_m {
            Some(given_m) if moved_m.norm() > ANOTHER_STATION_M => given_m + moved_m,
            given_m => given_m.unwrap_or(now_m),
        }
    }

    pub(super) fn warning(&self) -> Option<String> {
        (self.count > 0).then(|| {
            format!(
                "the base's broadcast position changed by up to {:.3} m, and was followed: the \
                 track may step there (changes: {})",
                self.largest_m, self.count
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_given_position_follows_another_station_but_not_new_coordinates() {
        let (mut moves, east) = (Moves::default(), |metres| Vector3::x() * metres);
        let mut follow = |broadcast_m| moves.follow(east(broadcast_m), Some(east(1.0))).x;
        assert_eq!(
            [0.0, 3.0, 5e3, 5e3].map(&mut follow),
            [1.0, 1.0, 5001.0, 5001.0]
        );
        assert_eq!(moves.count, 1);
    }
}
