//! Finds Doppler that is wrong by a factor, as from another sign or another band's wavelength.
//!
//! Most of a Doppler is the satellite's own motion, which is known to millimetres a second. So with
//! d the measured range rate, the factor 1 + κ on some bands is one more unknown of the velocity fit:
//! d − (the satellite's part) = −e · velocity + drift − κ d.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Measurement, Reweighting, Updater, Vector};

use super::monitor::{Evidence, Monitor, Schedule, Verdict};
use crate::model::measurement::Kind;
use crate::model::state::{FEWEST_SATELLITES, HALF};
use crate::observe::bands::{Band, Bands};
use crate::observe::remedies::{HARMLESS_SCALE_ERROR, Remedy};
use crate::observe::signal::{Signal, by_satellite};

/// The place of κ, after velocity and drift.
const SCALE: usize = 4;
/// A receiver's first epochs are all checked, and later ones at this interval, s.
const FIRST_EPOCHS: u32 = 10;
const CHECK_INTERVAL_S: f64 = 20.0;
/// What sound Doppler misses a fit by on average, however good it is, m/s.
const NOISE_MPS: f64 = 0.03;
/// A factor must shrink the residuals this many times.
const LEAST_GAIN: f64 = 4.0;
/// Chance shrinks them f times with a probability of about f to the minus the number of spare
/// signals. This is the negative logarithm of the largest that is accepted, over epochs in a row.
const SIGNIFICANT: f64 = 12.0;
/// Reflections last, so only a gain beyond theirs counts again at the next epoch.
const MOST_EPOCHS: u32 = 5;
/// Epochs agree on a κ to within this share of it.
const SAME_WITHIN: f64 = 0.1;
/// A factor this near to −1 is exactly that.
const REVERSED_WITHIN: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
struct Fit {
    bands: Bands,
    kappa: f64,
    kappa_variance: f64,
    /// The weighted mean size of the residuals, m/s.
    misfit_mps: f64,
}

/// A factor that the last epochs have agreed on.
#[derive(Clone, Copy, Debug)]
struct Suspicion {
    fit: Fit,
    significance: f64,
    epochs: u32,
}

#[derive(Clone, Debug)]
pub(super) struct DopplerScaleMonitor {
    epochs: u32,
    schedule: Schedule,
    suspicion: Option<Suspicion>,
    /// Bands whose factor is in force and is averaged on, with the information on it so far.
    refined: Option<(Bands, f64)>,
    updater: Updater<HALF, Huber>,
    measurements: Vec<Measurement<HALF>>,
}

impl Default for DopplerScaleMonitor {
    fn default() -> Self {
        Self {
            epochs: 0,
            schedule: Schedule::default(),
            suspicion: None,
            refined: None,
            updater: Updater::new(
                Huber::default(),
                KnownNoise,
                Iteration::new(Reweighting::Updated, 10, 0.3),
            ),
            measurements: Vec::new(),
        }
    }
}

impl Monitor for DopplerScaleMonitor {
    fn check(&mut self, evidence: &Evidence<'_>) -> Verdict {
        let signals = &evidence.observed.signals;
        let satellites = by_satellite(signals)
            .filter(|bands| bands.iter().any(|signal| signal.rate_mps.is_some()));
        if !evidence.config.use_doppler || satellites.count() <= FEWEST_SATELLITES {
            return Verdict::Keep;
        }
        self.epochs = self.epochs.saturating_add(1);
        let is_due = self.epochs <= FIRST_EPOCHS
            || self.suspicion.is_some()
            || evidence.observed.measurements.conditions.first
            || (!fits_the_filter(evidence)
                && self.schedule.is_due(evidence.time(), CHECK_INTERVAL_S));
        let found = is_due.then(|| self.search(signals)).flatten();
        found
            .or_else(|| self.refine(signals))
            .map_or(Verdict::Keep, Verdict::Remedy)
    }
}

/// Whether the filter's own velocity leaves too little of the Doppler for a factor to explain.
fn fits_the_filter(evidence: &Evidence<'_>) -> bool {
    let count = evidence
        .observed
        .measurements
        .rows
        .dopplers_and_changes()
        .0
        .len();
    let total_mps: f64 = evidence.fits.rates[..count]
        .iter()
        .map(|fit| fit.residual.abs())
        .sum();
    count > FEWEST_SATELLITES && total_mps < LEAST_GAIN * NOISE_MPS * count as f64
}

impl DopplerScaleMonitor {
    fn search(&mut self, signals: &[Signal]) -> Option<Remedy> {
        let earlier = self.suspicion.take();
        let (fit, significance) = self.best_factor(signals)?;
        let same = |earlier: &Suspicion| {
            earlier.fit.bands == fit.bands
                && (earlier.fit.kappa / fit.kappa - 1.0).abs() < SAME_WITHIN
                && earlier.epochs < MOST_EPOCHS
        };
        let (before, epochs) = earlier
            .filter(same)
            .map_or((0.0, 0), |earlier| (earlier.significance, earlier.epochs));
        if before + significance < SIGNIFICANT {
            self.suspicion = Some(Suspicion {
                fit,
                significance: before + significance,
                epochs: epochs + 1,
            });
            return None;
        }
        let is_reversed = (fit.kappa + 2.0).abs() < REVERSED_WITHIN;
        self.refined = (!is_reversed).then(|| (fit.bands, fit.information()));
        Some(Remedy::ScaleDoppler {
            bands: fit.bands,
            factor: if is_reversed { -1.0 } else { 1.0 + fit.kappa },
        })
    }

    /// The factor that explains the most, on all bands, one frequency, one constellation or one
    /// band of it, and the negative logarithm of the probability that chance does as well.
    fn best_factor(&mut self, signals: &[Signal]) -> Option<(Fit, f64)> {
        let plain_mps = self.fit(signals, Bands::default())?.misfit_mps;
        if plain_mps < LEAST_GAIN * NOISE_MPS {
            return None;
        }
        let with_doppler = || signals.iter().filter(|signal| signal.rate_mps.is_some());
        let present: Bands = with_doppler().map(Signal::band).collect();
        let such_as = |test: &dyn Fn(&Band) -> bool| present.iter().filter(test).collect::<Bands>();
        let mut candidates = vec![present];
        for band in present.iter() {
            let own = [
                such_as(&|other| other.number == band.number),
                such_as(&|other| other.system == band.system),
                such_as(&|other| *other == band),
            ];
            for bands in own {
                if !candidates.contains(&bands) {
                    candidates.push(bands);
                }
            }
        }
        let spare = with_doppler().count().checked_sub(FEWEST_SATELLITES + 1)?;
        let explanations = candidates.into_iter().filter_map(|bands| {
            let members = with_doppler()
                .filter(|signal| bands.contains(signal.band()))
                .count();
            let fit = self.fit(signals, bands)?;
            let gain = plain_mps / fit.misfit_mps;
            let significance = spare.min(members - 1) as f64 * gain.ln();
            (gain >= LEAST_GAIN && members > 1 && fit.kappa.abs() > 2.0 * HARMLESS_SCALE_ERROR)
                .then_some((fit, significance))
        });
        explanations.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// One epoch gives a factor to about 10⁻⁴, which is 0.05 m/s. Later ones improve on that.
    fn refine(&mut self, signals: &[Signal]) -> Option<Remedy> {
        let (bands, information) = self.refined?;
        let fit = self.fit(signals, bands)?;
        let total = information + fit.information();
        self.refined = Some((bands, total));
        let step = (fit.kappa * fit.information() / total)
            .clamp(-HARMLESS_SCALE_ERROR / 2.0, HARMLESS_SCALE_ERROR / 2.0);
        Some(Remedy::ScaleDoppler {
            bands,
            factor: 1.0 + step,
        })
    }

    fn fit(&mut self, signals: &[Signal], bands: Bands) -> Option<Fit> {
        let mut state = Gaussian::from_sigmas(
            [0.0; HALF],
            Vector::from_fn(|index, _| if index == SCALE { 10.0 } else { 1e4 }),
        );
        self.measurements.clear();
        self.measurements
            .extend(signals.iter().filter_map(|signal| {
                let rate_mps = signal.rate_mps?;
                let mut row = signal
                    .row(Kind::Doppler, rate_mps, signal.variances.doppler)
                    .measurement(&state.mean);
                if bands.contains(signal.band()) {
                    row.jacobian[SCALE] = -(rate_mps + signal.satellite_rate_mps);
                }
                Some(row)
            }));
        let fits = &self
            .updater
            .update(&mut state, &self.measurements)
            .ok()?
            .residuals;
        let (sizes, weights) =
            fits.iter()
                .filter(|fit| fit.used)
                .fold((0.0, 0.0), |(sizes, weights), fit| {
                    let weight = fit.variance.sqrt().recip();
                    (sizes + weight * fit.residual.abs(), weights + weight)
                });
        let (kappa, misfit_mps) = (state.mean[SCALE], sizes / weights + NOISE_MPS);
        misfit_mps.is_finite().then_some(Fit {
            bands,
            kappa,
            kappa_variance: state.covariance[(SCALE, SCALE)],
            misfit_mps,
        })
    }
}

impl Fit {
    /// Its weight among the fits of other epochs.
    fn information(&self) -> f64 {
        1.0 / (self.kappa_variance * self.misfit_mps)
    }
}
