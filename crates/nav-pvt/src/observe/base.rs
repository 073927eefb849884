//! Corrections from a base station at a known position.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Ephemeris, Epoch, GpsTime, Navigation, Satellite};

use super::signal::{Signal, by_satellite};
use crate::config::Config;
use crate::model::state::FEWEST_SATELLITES;
use crate::statistics::Sample;

/// This many corrected satellites beat any number of others. Fewer must be at least half of all.
const AMPLE_SATELLITES: usize = 6;

/// What the models miss in one signal's range, as the base last saw it.
#[derive(Clone, Copy, Debug)]
struct Correction {
    key: (Satellite, u8),
    time: GpsTime,
    range_m: f64,
    /// The correction holds only with this ephemeris.
    ephemeris: Ephemeris,
}

/// An epoch of the base that may be used.
pub(crate) struct BaseEpoch<'a> {
    /// In GPS time, and without faulty satellites.
    pub(crate) epoch: &'a Epoch,
    /// The antenna's reference point, ECEF.
    pub(crate) position_m: Vector3<f64>,
    /// The antenna's type and radome. Empty if unknown.
    pub(crate) antenna: &'a str,
    /// Its signals less their models at that position.
    pub(crate) signals: &'a [Signal],
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Base {
    /// Sorted by key.
    corrections: Vec<Correction>,
    sample: Sample,
    /// The tag of the rover's last epoch that was corrected.
    used_at: Option<GpsTime>,
}

impl Base {
    pub(crate) fn push(&mut self, base: &BaseEpoch<'_>, navigation: &Navigation, config: &Config) {
        let &BaseEpoch {
            epoch,
            position_m,
            signals,
            ..
        } = base;
        self.corrections.retain(|correction| {
            (epoch.time - correction.time).abs() <= config.correction_age_limit_s
        });

        // The base's clock is taken out so that corrections carry on smoothly from the earlier
        // ones. Those of different ages can then be mixed, and the rover's clock stays its own.
        let error_m = |signal: &Signal| signal.range_m + signal.direction.dot(&position_m);
        let corrections = &self.corrections;
        let carried_on = |signal: &Signal| {
            Some(error_m(signal) - corrections[find(corrections, signal.key()).ok()?].range_m)
        };
        let clock_m = self
            .sample
            .median(signals.iter().filter_map(carried_on))
            .or_else(|| self.sample.median(signals.iter().map(error_m)));
        for signal in signals {
            let (Some(clock_m), Ok(&ephemeris)) =
                (clock_m, navigation.select(signal.satellite, epoch.time))
            else {
                continue;
            };
            let correction = Correction {
                key: signal.key(),
                time: epoch.time,
                range_m: error_m(signal) - clock_m,
                ephemeris,
            };
            match find(&self.corrections, correction.key) {
                Ok(place) => self.corrections[place] = correction,
                Err(place) => self.corrections.insert(place, correction),
            }
        }
    }

    /// Sets the `signals`' corrections if enough satellites have one, and returns their age, s.
    pub(crate) fn correct(
        &mut self,
        signals: &mut [Signal],
        time: GpsTime,
        config: &Config,
    ) -> Option<f64> {
        let correction = |signal: &Signal| self.correction(signal.key(), time, config);
        let ages_s = by_satellite(signals)
            .filter_map(|bands| bands.iter().find_map(correction))
            .map(|found| (time - found.time).abs());
        let (count, age_s) = ages_s.fold((0, f64::MAX), |(count, least), age_s| {
            (count + 1, least.min(age_s))
        });
        if count
            < by_satellite(signals)
                .count()
                .div_ceil(2)
                .clamp(FEWEST_SATELLITES, AMPLE_SATELLITES)
        {
            return None;
        }
        for signal in signals {
            signal.base_m = correction(signal).map(|found| found.range_m);
            signal.correction_m = signal.base_m;
        }
        self.used_at = Some(time);
        Some(age_s)
    }

    /// Drops all corrections if the rover's epoch at `time` has used them, and says whether it did.
    pub(crate) fn drop_if_used_at(&mut self, time: GpsTime) -> bool {
        self.corrections.retain(|_| self.used_at != Some(time));
        self.used_at.take() == Some(time)
    }

    fn correction(
        &self,
        key: (Satellite, u8),
        time: GpsTime,
        config: &Config,
    ) -> Option<&Correction> {
        let correction = &self.corrections[find(&self.corrections, key).ok()?];
        ((time - correction.time).abs() <= config.correction_age_limit_s).then_some(correction)
    }

    /// The ephemeris that a satellite's latest correction holds for.
    pub(crate) fn ephemeris(
        &self,
        satellite: Satellite,
        time: GpsTime,
        config: &Config,
    ) -> Option<&Ephemeris> {
        let (Ok(first) | Err(first)) = find(&self.corrections, (satellite, 0));
        let key = self
            .corrections
            .get(first)
            .map(|found| found.key)
            .filter(|key| key.0 == satellite)?;
        self.correction(key, time, config)
            .map(|correction| &correction.ephemeris)
    }
}

fn find(corrections: &[Correction], key: (Satellite, u8)) -> Result<usize, usize> {
    corrections.binary_search_by_key(&key, |correction| correction.key)
}
