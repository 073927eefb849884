//! What the difference between a satellite's two ranges says of the ionosphere.
//!
//! After the broadcast models, that difference is a bias of the receiver, the same for all
//! satellites of a constellation, plus (γ₂ − γ₁) times the error of the modelled ionosphere.

use nav_gnss::{Satellite, System};

use crate::measurements::Conditions;
use crate::noise::{Variances, share};
use crate::signal::Signal;
use crate::statistics::Sample;

/// One satellite's difference between a band and its constellation's first, averaged over time.
#[derive(Clone, Copy, Debug)]
struct Difference {
    /// Constellation, band and satellite, so that those which share a bias are adjacent.
    key: (System, u8, Satellite),
    mean_m: f64,
    variance: f64,
    absent_s: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct DualFrequency {
    /// Sorted by key.
    differences: Vec<Difference>,
    biases_m: Vec<((System, u8), f64)>,
    sample: Sample,
}

fn key(signal: &Signal) -> (System, u8, Satellite) {
    (signal.satellite.system, signal.band_rank, signal.satellite)
}

impl DualFrequency {
    /// Adds to each signal's correction its band's bias and the ionosphere's error. A signal whose
    /// bias is not known yet gets a correction that is not a number.
    pub(crate) fn correct(
        &mut self,
        signals: &mut [Signal],
        variances: &[Variances],
        conditions: &Conditions,
    ) {
        let (dt_s, differential) = (conditions.dt_s, conditions.correction_age_s.is_some());
        self.differences.retain_mut(|difference| {
            difference.variance += k!("iq", 1e-4) * dt_s;
            difference.absent_s += dt_s;
            difference.absent_s < 600.0 + dt_s
        });
        let share = share(dt_s, k!("it", 15.0));
        for (pair, variances) in signals.windows(2).zip(variances.windows(2)) {
            if pair[0].satellite == pair[1].satellite && pair[0].band_rank == 0 {
                let corrected = |signal: &Signal| signal.range_m - signal.correction_m;
                self.average(
                    key(&pair[1]),
                    corrected(&pair[1]) - corrected(&pair[0]),
                    variances[0].range() + variances[1].range(),
                    share,
                );
            }
        }
        self.biases_m.clear();
        for group in self
            .differences
            .chunk_by(|a, b| (a.key.0, a.key.1) == (b.key.0, b.key.1))
        {
            let best = group
                .iter()
                .map(|difference| difference.variance)
                .fold(f64::MAX, f64::min);
            let known = group
                .iter()
                .filter(|difference| difference.variance < 4.0 * best + 1.0);
            let median = self
                .sample
                .median(known.clone().map(|difference| difference.mean_m))
                .unwrap_or_default();
            let offset = known
                .clone()
                .map(|difference| (difference.mean_m - median).clamp(-2.0, 2.0))
                .sum::<f64>()
                / known.count() as f64;
            self.biases_m
                .push(((group[0].key.0, group[0].key.1), median + offset));
        }

        for constellation in signals.chunk_by_mut(|a, b| a.satellite.system == b.satellite.system) {
            let leading = constellation
                .iter()
                .map(|signal| signal.band_rank)
                .min()
                .unwrap_or(0);
            for bands in constellation.chunk_by_mut(|a, b| a.satellite == b.satellite) {
                let error_m = match &*bands {
                    [first, second] if first.band_rank == 0 && !differential => {
                        self.ionosphere_error_m(first, second).unwrap_or(0.0)
                    }
                    _ => 0.0,
                };
                for signal in bands {
                    let unknown = if signal.band_rank == leading {
                        0.0
                    } else {
                        f64::NAN
                    };
                    signal.correction_m +=
                        self.bias_m(signal).unwrap_or(unknown) + signal.ionosphere_factor * error_m;
                }
            }
        }
    }

    /// A scalar Kalman update that an outlier cannot move far.
    fn average(&mut self, key: (System, u8, Satellite), value_m: f64, variance: f64, share: f64) {
        if !value_m.is_finite() {
            return;
        }
        match self
            .differences
            .binary_search_by_key(&key, |difference| difference.key)
        {
            Ok(place) => {
                let known = &mut self.differences[place];
                let innovation = value_m - known.mean_m;
                let surprise = (innovation * innovation / (4.0 * (known.variance + variance)))
                    .sqrt()
                    .max(1.0);
                let gain = known.variance / (known.variance + surprise * variance / share);
                known.mean_m += gain * innovation;
                known.variance *= 1.0 - gain;
                known.absent_s = 0.0;
            }
            Err(place) => self.differences.insert(
                place,
                Difference {
                    key,
                    mean_m: value_m,
                    variance,
                    absent_s: 0.0,
                },
            ),
        }
    }

    fn bias_m(&self, signal: &Signal) -> Option<f64> {
        self.biases_m
            .iter()
            .find(|(group, _)| *group == (signal.satellite.system, signal.band_rank))
            .map(|&(_, bias_m)| bias_m)
    }

    /// The error of the modelled delay on L1, shrunk towards zero as far as it is uncertain.
    fn ionosphere_error_m(&self, first: &Signal, second: &Signal) -> Option<f64> {
        let known = &self.differences[self
            .differences
            .binary_search_by_key(&key(second), |difference| difference.key)
            .ok()?];
        let slope = second.ionosphere_factor - first.ionosphere_factor;
        let prior = (k!("isig", 0.2) * first.ionosphere_m).powi(2);
        let total = slope * slope * prior + known.variance * k!("iv", 1.0) + k!("dcb", 0.5).powi(2);
        let limit_m = 3.0 * total.sqrt();
        Some(slope * prior / total * (known.mean_m - self.bias_m(second)?).clamp(-limit_m, limit_m))
    }
}
