//! The receiver's signal level and noise levels, as learnt from all its signals together.

use super::measurement::{CodeClass, Fits, Kind, Rows};
use super::state::FEWEST_SATELLITES;
use crate::config::Config;
use crate::statistics::{NORMAL_MEDIAN_SQUARE, Sample, fading_gain};

/// The C/N0 of a strong signal in a good antenna, and the highest of any, dB-Hz.
const NOMINAL_CN0_DBHZ: f64 = 45.0;
const HIGHEST_CN0_DBHZ: f64 = 60.0;
/// The fewest residuals that say something of their noise, since a fit absorbs four.
const FEWEST_RESIDUALS: f64 = 6.0;
/// Turns the excess share of large residuals into a step of the variance's logarithm. For normal
/// noise that share changes by 0.43 with each unit.
const STEP_PER_VOTE: f64 = 3.0;

/// A factor on one kind of variance.
#[derive(Clone, Copy, Debug)]
struct Level {
    factor: f64,
    largest: f64,
    /// How many epochs it rests on.
    epochs: f64,
}

impl Level {
    const fn new(factor: f64, largest: f64, epochs: f64) -> Self {
        Self {
            factor,
            largest,
            epochs,
        }
    }

    /// Moves the factor's logarithm by a part of `step`, which is worth `epochs`: a large part at
    /// first, then a steady one.
    fn nudge(&mut self, step: f64, epochs: f64, dt_s: f64, config: &Config) {
        self.epochs += epochs;
        let gain =
            fading_gain(dt_s.min(5.0), config.tuning.model.level_memory_s).max(1.0 / self.epochs);
        self.factor = (self.factor * (gain * epochs * step).exp()).clamp(0.05, self.largest);
    }
}

/// How many more residuals were above their usual median than below it, and how many there were.
#[derive(Clone, Copy, Debug, Default)]
struct Votes {
    excess: f64,
    count: f64,
}

impl Votes {
    fn add(&mut self, square: f64, median_square: f64) {
        self.excess += (square - median_square).signum();
        self.count += 1.0;
    }

    fn step(self) -> f64 {
        STEP_PER_VOTE * self.excess / self.count
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Levels {
    strongest_dbhz: Option<f64>,
    /// A strong signal's white range noise, m².
    white: Level,
    /// The factor on it for each class of code. The first is the reference.
    classes: [Level; CodeClass::COUNT],
    multipath: Level,
    doppler: Level,
    carrier: Level,
    sample: Sample,
}

impl Levels {
    /// The levels start at a phone's, since too much early trust is the harder to undo.
    pub(crate) fn new(config: &Config) -> Self {
        let tuning = &config.tuning.model;
        let white = Level::new(tuning.first_white_m2, 1e3, 1.0);
        // A wrong position would pass for multipath, so that level has little room to rise.
        let multipath = Level::new(1.0, tuning.largest_multipath, 1.0);
        let mut classes = [Level::new(1.0, 20.0, tuning.class_prior_epochs); _];
        classes[CodeClass::Wideband as usize].factor = tuning.wideband_white;
        Self {
            strongest_dbhz: None,
            white,
            classes,
            multipath,
            doppler: Level::new(2.0, 1e3, 1.0),
            carrier: Level::new(2.0, 1e3, 1.0),
            sample: Sample::default(),
        }
    }

    /// The C/N0 below which noise grows, dB-Hz.
    pub(super) fn strong_dbhz(&self, config: &Config) -> Option<f64> {
        let above_db = self.strongest_dbhz? - NOMINAL_CN0_DBHZ;
        Some(NOMINAL_CN0_DBHZ + config.tuning.model.own_level_share * above_db)
    }

    pub(super) fn white(&self, class: CodeClass) -> f64 {
        self.white.factor * self.classes[class as usize].factor
    }

    /// No class learns its own from its residuals: with more weight it would draw the fix to itself,
    /// and so seem better still.
    pub(super) const fn multipath(&self) -> f64 {
        self.multipath.factor
    }

    pub(super) const fn doppler(&self) -> f64 {
        self.doppler.factor
    }

    pub(super) const fn carrier(&self) -> f64 {
        self.carrier.factor
    }

    /// Follows the mean of the two highest C/N0s.
    pub(crate) fn follow_signal_level(
        &mut self,
        cn0s_dbhz: impl Iterator<Item = f64>,
        dt_s: f64,
        config: &Config,
    ) {
        let tuning = &config.tuning.model;
        let mut top = [f64::NEG_INFINITY; 2];
        for cn0 in cn0s_dbhz {
            top = [top[0].max(cn0), top[1].max(top[0].min(cn0))];
        }
        if top[1].is_finite() {
            let now = ((top[0] + top[1]) / 2.0).min(HIGHEST_CN0_DBHZ);
            let level = self.strongest_dbhz.get_or_insert(now);
            let memory_s = if now > *level {
                tuning.level_rise_s
            } else {
                tuning.level_fall_s
            };
            *level += (now - *level) * fading_gain(dt_s, memory_s);
        }
    }

    /// Learns from the gaps between the ranges' changes and those of Doppler or carrier, each given
    /// with its class and expected white noise. The receiver's movement cancels in a gap, so a wrong
    /// position cannot mislead it.
    pub(crate) fn learn_white(
        &mut self,
        gaps: impl Iterator<Item = (f64, CodeClass, f64)> + Clone,
        dt_s: f64,
        config: &Config,
    ) {
        let common_m = self
            .sample
            .median(gaps.clone().map(|gap| gap.0))
            .unwrap_or_default();
        let standardised =
            gaps.map(|(gap_m, class, white)| (class, (gap_m - common_m) / (2.0 * white).sqrt()));
        let (mut all, mut votes) = (Votes::default(), [Votes::default(); CodeClass::COUNT]);
        // The median itself has no gap.
        for (class, gap) in standardised.clone().filter(|&(_, gap)| gap != 0.0) {
            all.add(gap * gap, NORMAL_MEDIAN_SQUARE);
            votes[class as usize].add(gap * gap, NORMAL_MEDIAN_SQUARE);
        }
        for (level, own) in self.classes.iter_mut().zip(votes).skip(1) {
            if own.count > 0.0 && all.count >= FEWEST_RESIDUALS {
                level.nudge(
                    own.step() - all.step(),
                    own.count / (own.count + FEWEST_RESIDUALS),
                    dt_s,
                    config,
                );
            }
        }
        if let Some(centre) = self.sample.centre(standardised.map(|(_, gap)| gap))
            && centre.count > FEWEST_SATELLITES
        {
            // A small sample's median deviation runs low.
            let count = centre.count as f64;
            let ratio = centre.spread * count / (count - 1.5);
            self.white
                .nudge(2.0 * ratio.clamp(0.2, 5.0).ln(), 1.0, dt_s, config);
        }
    }

    /// Moves each level towards where half of its standardised residuals are within their usual median.
    pub(crate) fn learn(&mut self, rows: &Rows, fits: Fits<'_>, dt_s: f64, config: &Config) {
        let tuning = &config.tuning.model;
        let levels = [
            (&mut self.multipath, Kind::Range, tuning.range_median_square),
            (&mut self.doppler, Kind::Doppler, NORMAL_MEDIAN_SQUARE),
            (&mut self.carrier, Kind::Tdcp, NORMAL_MEDIAN_SQUARE),
        ];
        for (level, kind, median_square) in levels {
            let (rows, fits) = if kind == Kind::Range {
                (&rows.ranges, fits.ranges)
            } else {
                (&rows.rates, fits.rates)
            };
            let mut votes = Votes::default();
            for (row, fit) in rows.iter().zip(fits).filter(|(row, _)| row.kind == kind) {
                votes.add(
                    fit.residual.powi(2),
                    median_square * row.variance_at(fit.residual, row.variance),
                );
            }
            if votes.count >= FEWEST_RESIDUALS {
                level.nudge(votes.step(), 1.0, dt_s, config);
            }
        }
    }
}
