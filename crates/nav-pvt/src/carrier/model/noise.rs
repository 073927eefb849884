//! The variances of a signal's errors: what is expected, times the levels that have been learnt.

use super::level::{Level, Levels};
use crate::carrier::observe::signal::{Channel, Group, Observed, Priors, Signal};

/// How long levels are remembered, s: the receivers', a single signal's, and the ionosphere's.
const MEMORY_S: f64 = 30.0;
const CHANNEL_MEMORY_S: f64 = 8.0;
const IONOSPHERE_MEMORY_S: f64 = 400.0;
/// For the first two, an epoch counts for at most this long, s. At a low rate, memory is in epochs.
const LONGEST_STEP_S: f64 = 3.0;
/// How many errors it takes to outweigh what is expected. The ionosphere may be ten times off.
const PRIOR_COUNT: f64 = 8.0;
const CHANNEL_COUNT: f64 = 3.0;
const IONOSPHERE_COUNT: f64 = 0.5;
/// The lowest that levels go, since a quiet spell says little of the next.
const LEAST_LEVEL: f64 = 0.1;
const LEAST_OWN_LEVEL: f64 = 0.5;
const LEAST_IONOSPHERE: f64 = 0.04;
/// The carriers' lasting bias over their multipath, as variances, and how long it lasts, s.
const BIAS_SHARE: f64 = 0.15;
const BIAS_TIME_S: f64 = 2000.0;
/// The float position's unseen error with ranges of the expected noise, and its limit, m. Under
/// Rosalia's forest, at a level of 2, the float position drifts 1.9 m upward.
const UNSEEN_M: f64 = 0.2;
const MOST_UNSEEN_M: f64 = 0.6;
/// The degrees of freedom of Student's t for the carriers' lasting errors.
const CARRIER_DEGREES: f64 = 4.0;
/// The scale of Student's t comes out low on normal noise, by about this factor.
const ROBUST_GAIN: f64 = 1.4;

/// What has been learnt of the receivers, their surroundings and the ionosphere.
#[derive(Clone, Debug)]
pub(in crate::carrier) struct Noise {
    /// Of all ranges, and on top of that of each group's and each channel's.
    range: Level,
    range_groups: Levels<Group>,
    range_channels: Levels<Channel>,
    /// Of a carrier from one epoch to the next. A reflection's jumps about as the antenna moves.
    tracking: Level,
    tracking_channels: Levels<Channel>,
    multipath: Level,
    /// Of a carrier against its integer. It multiplies the ranges' level: the same reflections
    /// cause both, and that one is known before any fix.
    bias: Level,
    bias_channels: Levels<Channel>,
    /// Of how fast the ionosphere changes.
    ionosphere: Level,
    /// The share of the carriers that have lately slipped without a flag.
    slipping: f64,
}

impl Default for Noise {
    fn default() -> Self {
        Self {
            range: Level::new(PRIOR_COUNT),
            range_groups: Levels::new(PRIOR_COUNT),
            range_channels: Levels::new(CHANNEL_COUNT),
            tracking: Level::new(PRIOR_COUNT),
            tracking_channels: Levels::new(CHANNEL_COUNT),
            multipath: Level::new(PRIOR_COUNT),
            bias: Level::new(PRIOR_COUNT),
            bias_channels: Levels::new(PRIOR_COUNT),
            ionosphere: Level::new(IONOSPHERE_COUNT),
            slipping: 0.0,
        }
    }
}

impl Noise {
    /// The variance of a range, m².
    pub(in crate::carrier) fn range_m2(&self, signal: &Signal) -> f64 {
        let own =
            self.range_groups.factor(signal.group) * self.range_channels.factor(signal.channel());
        let level =
            self.range.factor() * own.max(LEAST_OWN_LEVEL) * self.unsteadiness(signal).sqrt();
        signal.expected.range_m2 * level + signal.extra_m2
    }

    /// The variance of a carrier's white noise, m².
    pub(in crate::carrier) fn tracking_m2(&self, signal: &Signal) -> f64 {
        signal.expected.tracking_m2
            * self.tracking.factor().max(LEAST_LEVEL)
            * self.unsteadiness(signal)
    }

    /// The variance of a carrier's multipath, m².
    pub(in crate::carrier) fn multipath_m2(&self, signal: &Signal) -> f64 {
        signal.expected.multipath_m2 * self.multipath.factor().max(LEAST_LEVEL)
    }

    /// The variance of an error that lasts so long that it passes for part of the ambiguity, m².
    pub(in crate::carrier) fn bias_m2(&self, signal: &Signal) -> f64 {
        let level = (self.bias.factor() * self.range.factor()).max(LEAST_LEVEL);
        let own = self
            .bias_channels
            .factor(signal.channel())
            .max(LEAST_OWN_LEVEL);
        signal.expected.multipath_m2 * BIAS_SHARE * level * own
    }

    /// How fast that error changes, m²/s.
    pub(in crate::carrier) fn drift_m2ps(&self, signal: &Signal) -> f64 {
        2.0 * self.bias_m2(signal) / BIAS_TIME_S
    }

    /// The variance of a satellite's vertical ionosphere on L1, m², and how long it lasts, s.
    pub(in crate::carrier) fn ionosphere(&self, epoch: &Observed) -> (f64, f64) {
        let Priors {
            ionosphere,
            smooth_ionosphere,
            ..
        } = epoch.priors;
        let changing_m2 =
            ionosphere.sigma_m.powi(2) * self.ionosphere.factor().max(LEAST_IONOSPHERE);
        let smooth_m2 = smooth_ionosphere.sigma_m.powi(2);
        // One state stands for both parts, with the sum of their variances and of their rates.
        let rate_m2ps = changing_m2 / ionosphere.time_s + smooth_m2 / smooth_ionosphere.time_s;
        (
            changing_m2 + smooth_m2,
            (changing_m2 + smooth_m2) / rate_m2ps,
        )
    }

    /// The error on each axis that the float filter cannot see, m. Where ranges are poor, carriers
    /// drift with their reflections, which looks like the geometry of another place.
    pub(in crate::carrier) fn unseen_m(&self) -> f64 {
        (UNSEEN_M * self.range.factor().powi(2)).min(MOST_UNSEEN_M)
    }

    pub(in crate::carrier) fn slipping(&self) -> f64 {
        self.slipping
    }

    /// How much more a carrier has lately jumped about than the others, as a variance.
    fn unsteadiness(&self, signal: &Signal) -> f64 {
        self.tracking_channels
            .factor(signal.channel())
            .clamp(1.0, 1e3)
    }

    /// Lets `dt_s` pass.
    pub(in crate::carrier) fn fade(&mut self, dt_s: f64) {
        let [kept, channel_kept] = [MEMORY_S, CHANNEL_MEMORY_S]
            .map(|memory_s| (-dt_s.min(LONGEST_STEP_S) / memory_s).exp());
        for level in [&mut self.range, &mut self.tracking, &mut self.multipath] {
            level.fade(kept);
        }
        self.bias.fade(kept.sqrt());
        self.range_groups.fade(kept);
        self.bias_channels.fade(kept);
        self.range_channels.fade(channel_kept);
        self.tracking_channels.fade(channel_kept);
        self.ionosphere.loosen((-dt_s / IONOSPHERE_MEMORY_S).exp());
    }

    /// Raises the ranges' level at once, by a `square` that is typical of an epoch's.
    pub(in crate::carrier) fn gauge_ranges(&mut self, square: f64) {
        self.range.scale(square.max(1.0));
    }

    /// Takes in the square of a range's error, m².
    pub(in crate::carrier) fn learn_range(&mut self, signal: &Signal, square_m2: f64) {
        let own = square_m2 / self.range_m2(signal);
        self.range_channels.of(signal.channel()).observe(own, 1.0);
        let pooled_m2 = signal.expected.range_m2 * self.range.factor();
        let square = ROBUST_GAIN * square_m2 / (pooled_m2 + signal.extra_m2);
        let (group, share) = (
            self.range_groups.of(signal.group),
            pooled_m2 / (pooled_m2 + signal.extra_m2),
        );
        group.observe_robustly(square / group.factor(), 1.0, share);
        self.range.observe_robustly(square, 1.0, share);
    }

    /// Takes in a carrier's squared innovation over its variance, of which this `share` is white
    /// noise. It is infinite for a slip.
    pub(in crate::carrier) fn learn_tracking(&mut self, signal: &Signal, square: f64, share: f64) {
        let unsteadiness = self.unsteadiness(signal);
        let channel = self.tracking_channels.of(signal.channel());
        channel.observe(square * unsteadiness / channel.factor(), 1.0);
        if square.is_finite() {
            self.tracking
                .observe_robustly(ROBUST_GAIN * square, 1.0, share);
        }
    }

    /// Takes in the share of an epoch's carriers that have slipped without a flag.
    pub(in crate::carrier) fn learn_slips(&mut self, share: f64) {
        self.slipping += (share - self.slipping) / PRIOR_COUNT;
    }

    /// Takes in an estimate of a carrier's multipath: its mean, m, and variance, m².
    pub(in crate::carrier) fn learn_multipath(
        &mut self,
        signal: &Signal,
        (mean_m, variance_m2): (f64, f64),
    ) {
        // MacKay's form of the update: only the share that the signals have resolved counts.
        let share = 1.0 - variance_m2 / self.multipath_m2(signal);
        if share > 0.0 {
            let square =
                mean_m * mean_m / share / (signal.expected.multipath_m2 * self.multipath.factor());
            self.multipath
                .observe_robustly(ROBUST_GAIN * square, CARRIER_DEGREES, share);
        }
    }

    /// Takes in by how much an ambiguity misses its integer, m, and the variance that all but its
    /// own bias give that, m².
    pub(in crate::carrier) fn learn_bias(
        &mut self,
        signal: &Signal,
        (miss_m, others_m2): (f64, f64),
    ) {
        let variance_m2 = others_m2 + self.bias_m2(signal);
        let share = self.bias_m2(signal) / variance_m2;
        let channel = self.bias_channels.of(signal.channel());
        let square = miss_m * miss_m / variance_m2 * channel.factor().max(LEAST_OWN_LEVEL);
        channel.observe(square / channel.factor(), share);
        // Below its floor a level has no effect, so nothing would stop it from sinking.
        let floored = (LEAST_LEVEL / (self.bias.factor() * self.range.factor())).max(1.0);
        self.bias
            .observe_robustly(ROBUST_GAIN * square * floored, CARRIER_DEGREES, share);
    }

    /// Takes in this `share` of a square of the ionosphere's change, over its variance.
    pub(in crate::carrier) fn learn_ionosphere_rate(&mut self, square: f64, share: f64) {
        let floored = (LEAST_IONOSPHERE / self.ionosphere.factor()).max(1.0);
        self.ionosphere
            .observe_robustly(ROBUST_GAIN * square * floored, CARRIER_DEGREES, share);
    }
}
