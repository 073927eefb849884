//! The errors in a single difference, as far as they have been learnt.

use super::difference::{Difference, Differences, Group};
use super::level::{Level, Levels, MEMORY_S};
use crate::statistics::fading_gain;

/// The vertical delay on L1 between the receivers, per baseline.
const IONOSPHERE_GRADIENT: f64 = 1.5e-6;
/// The lowest that levels go, since a quiet spell says little of the next.
const LEAST_LEVEL: f64 = 0.25;
const LEAST_TRACKING: f64 = 0.1;
const LEAST_MULTIPATH: f64 = 0.3;
const LEAST_CHANNEL: f64 = 0.5;
/// The float position's unseen error with ranges of the expected noise, and its limits, m. Under
/// Rosalia's forest, at a level of 1.6, one band's float position drifts 1.1 m upward.
const FLOAT_FLOOR_M: f64 = 0.2;
const LEAST_FLOAT_FLOOR_M: f64 = 0.02;
const MOST_FLOAT_FLOOR_M: f64 = 0.6;
/// Cauchy's scale, which half of the signals cannot spoil, comes out low on normal noise.
const CAUCHY_GAIN: f64 = 1.5;
/// Reflections come and go within seconds, s.
const UNSTEADY_MEMORY_S: f64 = 6.0;
const JUMPING_MEMORY_S: f64 = 10.0;
/// An epoch counts for at most this much time, s.
const LONGEST_STEP_S: f64 = 3.0;

/// The time that passes for what has been learnt. At a low rate, memory is a number of epochs.
pub(super) fn learning_step_s(dt_s: f64) -> f64 {
    dt_s.min(LONGEST_STEP_S)
}

/// What has been learnt of the two receivers and of the air between them.
#[derive(Clone, Debug)]
pub(super) struct Noise {
    /// Of all ranges, and of each group's on top of that.
    pub(super) range: Level,
    range_groups: Levels<Group>,
    /// Of a carrier from one epoch to the next.
    tracking: Level,
    /// Of each channel's on top of that. A reflection's carrier drifts as the antenna moves.
    tracking_channels: Levels<u64>,
    /// Of a carrier against its integer, and of each channel's on top of that. It multiplies the
    /// ranges' level: the same reflections cause both, and that one is known before any fix.
    multipath: Level,
    multipath_channels: Levels<u64>,
    ionosphere: Level,
    /// The share of the carriers that have lately jumped without a flag.
    pub(super) jumping: f64,
}

const RECEIVER_PRIOR: Level = Level::new(1.0, 10.0);
const SIGNAL_PRIOR: Level = Level::new(1.0, 8.0);
const TRACKING_PRIOR: Level = Level::new(1.0, 3.0);

impl Default for Noise {
    fn default() -> Self {
        Self {
            range: RECEIVER_PRIOR,
            range_groups: Levels::new(SIGNAL_PRIOR),
            tracking: RECEIVER_PRIOR,
            tracking_channels: Levels::new(TRACKING_PRIOR),
            multipath: Level::new(1.0, 50.0),
            multipath_channels: Levels::new(SIGNAL_PRIOR),
            ionosphere: Level::new(1.0, 30.0),
            jumping: 0.0,
        }
    }
}

impl Noise {
    pub(super) fn age(&mut self, dt_s: f64) {
        let (prior, dt_s) = (Self::default(), learning_step_s(dt_s));
        self.range.age(dt_s, prior.range);
        self.tracking.age(dt_s, prior.tracking);
        self.multipath.age(dt_s, prior.multipath);
        self.ionosphere.age(dt_s, prior.ionosphere);
        self.tracking_channels
            .age(dt_s * MEMORY_S / UNSTEADY_MEMORY_S);
        self.multipath_channels.age(dt_s);
        self.range_groups.age(dt_s);
    }

    /// Takes in the residuals of all of an epoch's ranges.
    pub(super) fn learn_ranges(
        &mut self,
        signals: &[Difference],
        residuals_m: impl Iterator<Item = Option<f64>>,
    ) {
        // With few signals the fit absorbs much of their noise.
        let count = signals.len() as f64;
        let absorbed = count / (count - 4.0).max(1.0);
        for (signal, residual_m) in signals.iter().zip(residuals_m) {
            let Some(residual_m) = residual_m else {
                continue;
            };
            let square =
                CAUCHY_GAIN * absorbed * residual_m * residual_m / self.pooled_range_m2(signal);
            let group = self.range_groups.of(signal.group);
            group.observe_shared(square / group.factor(), 1.0);
            self.range.observe_shared(square, 1.0);
        }
    }

    /// Takes in the normalised squares of an epoch's changes in carrier; `None` for a slip.
    pub(super) fn learn_tracking<'a>(
        &mut self,
        squares: impl Iterator<Item = (&'a Difference, Option<f64>)>,
        dt_s: f64,
    ) {
        let (mut count, mut jumps) = (0.0_f64, 0.0);
        for (signal, square) in squares {
            let factor = self.unsteadiness(signal);
            let channel = self.tracking_channels.of(signal.channel());
            channel
                .observe(square.map_or(f64::INFINITY, |square| square * factor / channel.factor()));
            count += 1.0;
            match square {
                Some(square) => self.tracking.observe_shared(CAUCHY_GAIN * square, 1.0),
                None => jumps += 1.0,
            }
        }
        let gain = fading_gain(learning_step_s(dt_s), JUMPING_MEMORY_S);
        self.jumping += gain * (jumps / count.max(1.0) - self.jumping);
    }

    /// Takes in a fixed carrier's squared residual, of which `other_m2` is not from multipath.
    pub(super) fn learn_multipath(&mut self, signal: &Difference, square_m2: f64, other_m2: f64) {
        let square = square_m2 / (self.pooled_multipath_m2(signal) + other_m2);
        let channel = self.multipath_channels.of(signal.channel());
        channel.observe_shared(square / channel.factor(), 4.0);
        self.multipath.observe_shared(1.2 * square, 3.0);
    }

    /// Takes in a satellite's fitted ionosphere, as a normalised square.
    pub(super) fn learn_ionosphere(&mut self, square: f64) {
        self.ionosphere.observe(square);
    }

    /// The variance of a range, m², but for its group's level.
    pub(super) fn pooled_range_m2(&self, signal: &Difference) -> f64 {
        signal.expected.range_m2 * self.range.factor()
    }

    pub(super) fn range_m2(&self, signal: &Difference) -> f64 {
        self.pooled_range_m2(signal)
            * self.range_groups.factor(signal.group).max(LEAST_LEVEL)
            * self.unsteadiness(signal).sqrt()
    }

    /// How much more a carrier has lately jumped about than the others, as a variance.
    fn unsteadiness(&self, signal: &Difference) -> f64 {
        self.tracking_channels
            .factor(signal.channel())
            .clamp(1.0, 1e3)
    }

    /// The variance of a carrier's white noise, m².
    pub(super) fn tracking_m2(&self, signal: &Difference) -> f64 {
        signal.expected.tracking_m2
            * self.tracking.factor().max(LEAST_TRACKING)
            * self.unsteadiness(signal)
    }

    /// The variance of a carrier's whole error at the antennas, m², but for its channel's level.
    fn pooled_multipath_m2(&self, signal: &Difference) -> f64 {
        signal.expected.multipath_m2
            * (self.multipath.factor() * self.range.factor()).max(LEAST_MULTIPATH)
    }

    pub(super) fn multipath_m2(&self, signal: &Difference) -> f64 {
        let learnt_m2 = self.pooled_multipath_m2(signal)
            * self
                .multipath_channels
                .factor(signal.channel())
                .max(LEAST_CHANNEL);
        learnt_m2.max(0.3 * self.tracking_m2(signal))
    }

    /// The error on each axis that the float filter cannot see, m. Where ranges are poor, carriers
    /// drift with their reflections, which looks like the geometry of another place.
    pub(super) fn float_floor_m(&self) -> f64 {
        (FLOAT_FLOOR_M * self.range.factor().powi(2)).clamp(LEAST_FLOAT_FLOOR_M, MOST_FLOAT_FLOOR_M)
    }

    /// The errors that the bands of `signal`'s satellite have in common.
    pub(super) fn shared(&self, signal: &Difference, epoch: &Differences) -> Shared {
        let (baseline_m, path) = (epoch.baseline_m(), &signal.path);
        // The slant factor of a thin shell 350 km up.
        let obliquity_squared = 1.0 / (1.0 - 0.9 * (1.0 - path.sin_elevation.powi(2)));
        let level = self.ionosphere.factor().max(LEAST_LEVEL);
        Shared {
            ionosphere_m2: (IONOSPHERE_GRADIENT * baseline_m).powi(2) * obliquity_squared * level,
            delay_m2: (DELAY_GRADIENT * baseline_m * path.mapping).powi(2),
        }
    }
}

/// Orbit errors, and the part of the troposphere that is not the same all round, per baseline.
const DELAY_GRADIENT: f64 = 2e-7;
/// How long the atmosphere's difference between two places lasts, s.
pub(super) const ATMOSPHERE_TIME_S: f64 = 1200.0;

/// Variances of the errors that all bands of one satellite have, m².
#[derive(Clone, Copy, Debug)]
pub(super) struct Shared {
    /// Of the ionosphere on L1.
    pub(super) ionosphere_m2: f64,
    /// Of the part that is the same on all bands.
    pub(super) delay_m2: f64,
}

impl Shared {
    /// With the error of a correction from another time: mostly the satellite's clock.
    pub(super) fn with_stale(self, variance_m2: f64) -> Self {
        Self {
            ionosphere_m2: self.ionosphere_m2 + 0.2 * variance_m2,
            delay_m2: self.delay_m2 + 0.7 * variance_m2,
        }
    }

    /// The variances that they gain as they change over `dt_s`.
    pub(super) fn change(self, dt_s: f64) -> Self {
        let share = 2.0 * (dt_s / ATMOSPHERE_TIME_S).min(1.0);
        Self {
            ionosphere_m2: self.ionosphere_m2 * share,
            delay_m2: self.delay_m2 * share,
        }
    }

    /// Both together, on `signal`'s band.
    pub(super) fn on(&self, signal: &Difference) -> f64 {
        self.ionosphere_m2 * signal.ionosphere_factor().powi(2) + self.delay_m2
    }
}

/// The variance of the troposphere's zenith delay at the rover less that at the base, m². The
/// model's change with height is good to a tenth, and weather adds 1 mm a kilometre up to 5 cm.
pub(super) fn zenith_delay_m2(epoch: &Differences) -> f64 {
    let by_distance_m = (1e-6 * epoch.baseline_m()).min(0.05);
    by_distance_m.powi(2) + (0.1 * epoch.zenith_delay_m).powi(2) + 1e-8
}
