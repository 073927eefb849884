//! Finding the slot of a GLONASS satellite that a receiver knows only by its frequency channel.

use nalgebra::{Matrix3, Vector3};

use crate::{Ephemeris, Epoch, Navigation, Observation, Satellite, System};

const EARTH_RADIUS_M: f64 = 6.371e6;
/// How far a pseudorange may be from the rough range: a few milliseconds of clock error. The
/// satellite across the Earth, which has the same channel, is at least 2,400 km further off.
const RANGE_TOLERANCE_M: f64 = 1.2e6;

impl Navigation {
    /// Gives their slots to the satellites of `epoch` that go by [`Satellite::on_glonass_channel`].
    ///
    /// Two satellites on opposite sides of the Earth share each channel. The one whose distance
    /// fits the pseudorange is taken, which needs three other satellites with ephemerides and a
    /// receiver near the ground. A satellite that cannot be told keeps its number.
    pub fn name_glonass_slots(&self, epoch: &mut Epoch) {
        let is_unnamed = |signal: &Observation| signal.satellite.stands_for_channel().is_some();
        if !epoch.observations.iter().any(is_unnamed) {
            return;
        }
        let Some(receiver_m) = self.rough_position_m(epoch) else {
            return;
        };
        for index in 0..epoch.observations.len() {
            let signal = epoch.observations[index];
            let is_free = |&slot: &Satellite| {
                let mut others = epoch.observations.iter();
                others.all(|other| (other.satellite, other.code) != (slot, signal.code))
            };
            if let Some(slot) = self.slot(&signal, epoch, &receiver_m).filter(is_free) {
                epoch.observations[index].satellite = slot;
            }
        }
    }

    fn slot(
        &self,
        signal: &Observation,
        epoch: &Epoch,
        receiver_m: &Vector3<f64>,
    ) -> Option<Satellite> {
        let channel = signal.satellite.stands_for_channel()?;
        let pseudorange_m = signal.pseudorange_m?;
        let fits = |orbit: &Ephemeris| {
            let range_m = (orbit.state_at(epoch.time).position_m - receiver_m).norm();
            (range_m - pseudorange_m).abs() < RANGE_TOLERANCE_M
        };
        let mut slots = (1..=32)
            .map(|number| Satellite::new(System::Glonass, number))
            .filter(|&slot| self.glonass_channel_at(slot, epoch.time) == Some(channel))
            .filter(|&slot| self.select(slot, epoch.time).is_ok_and(fits));
        slots.next().filter(|_| slots.next().is_none())
    }

    /// The receiver's position x to some hundred kilometres. With |x| the Earth's radius, each
    /// range ρ to a satellite at s is linear in it: 2 s·x = |s|² + |x|² − ρ².
    fn rough_position_m(&self, epoch: &Epoch) -> Option<Vector3<f64>> {
        // Directions that lie nearly in one plane leave the position open.
        const LEAST_DETERMINANT: f64 = 1e-3;
        let (mut normal, mut right_m) = (Matrix3::zeros(), Vector3::zeros());
        for signal in &epoch.observations {
            let orbit = self.select(signal.satellite, epoch.time);
            if let (Ok(orbit), Some(range_m)) = (orbit, signal.pseudorange_m) {
                let satellite_m = orbit.state_at(epoch.time).position_m;
                let radius_m = satellite_m.norm();
                let direction = satellite_m / radius_m;
                let squares = radius_m.powi(2) + EARTH_RADIUS_M.powi(2) - range_m.powi(2);
                normal += direction * direction.transpose();
                right_m += direction * (squares / (2.0 * radius_m));
            }
        }
        let inverse = normal.try_inverse()?;
        (normal.determinant() > LEAST_DETERMINANT).then(|| inverse * right_m)
    }
}
