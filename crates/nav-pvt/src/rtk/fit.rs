//! How well a set of integers explains an epoch's carriers.

use std::f64::consts::TAU;

use nav_core::dynamic::{Estimate, Measurements, Updater};
use nav_core::{Iteration, KnownNoise, Loss, Reweighting, StudentT};
use nav_gnss::nalgebra::{Matrix3, Vector3};

use super::carriers::{Carrier, Carriers};
use super::noise::Noise;
use super::rounding::{Fraction, allow_for_ionosphere, round};
use super::solution::Position;

/// The share of the carriers whose fraction of a cycle is random, as a reflection's is.
const BLUNDER_SHARE: f64 = 0.03;
/// Factors on all the expected standard deviations, and their probabilities.
const NOISE_SCALES: [(f64, f64); 3] = [(0.5, 0.25), (1.0, 0.6), (2.0, 0.15)];
/// The density of the default [`StudentT`] at zero: Γ(5/2) / (Γ(2) √(5π)).
const STUDENT_PEAK: f64 = 0.3354;
/// The prior of a group's phase: wide enough to be flat over a cycle, m.
const PHASE_SIGMA_M: f64 = 1.0;
/// The same for the cycles that a satellite's bands have in common.
const COMMON_SIGMA_CYCLES: f64 = 10.0;
const ZENITH_DELAY: usize = 3;
const FIRST_PHASE: usize = 4;

/// The solution with one set of integers.
#[derive(Clone, Debug)]
pub(super) struct Fit {
    pub(super) position: Position,
    /// The logarithm of how much likelier the carriers are with these integers, at any position
    /// that the prior allows, than if their fractions of a cycle were random.
    pub(super) evidence: f64,
    /// For each carrier, its residual's square plus the variance of what was fitted to it, m².
    squares_m2: Vec<f64>,
    /// For each satellite, the same for its ionosphere, over the expected variance.
    ionosphere_squares: Vec<f64>,
}

impl Carriers<'_> {
    /// What is left of each carrier at `position_m`, less its group's phase and whole cycles.
    fn fractions(&self, position_m: &Vector3<f64>) -> Vec<Fraction> {
        let fraction = |carrier: &Carrier<'_>| Fraction {
            satellite: carrier.signal.satellite,
            group: carrier.group,
            value_m: self.cycles(carrier, position_m) * carrier.signal.wavelength_m,
            wavelength_m: carrier.signal.wavelength_m,
            ionosphere_m2: carrier.shared.ionosphere_m2,
            other_m2: carrier.variance_m2 + carrier.shared.delay_m2,
            ionosphere_factor: carrier.signal.ionosphere_factor(),
        };
        let mut fractions: Vec<_> = self.all.iter().map(fraction).collect();
        round(&mut fractions, self.groups);
        if self.is_long_baseline {
            allow_for_ionosphere(&mut fractions);
        }
        fractions
    }

    /// The robust solution with the integers that are nearest at `seed_m`.
    pub(super) fn fit(&self, seed_m: &Vector3<f64>, prior: &Position) -> Option<Fit> {
        self.solve(seed_m, prior, false)
    }

    /// The evidence of all sets together that share the wide lanes, the differences between bands,
    /// of the one at `seed_m`. The cycles that a satellite's bands have in common are left real.
    pub(super) fn wide_lane_evidence(
        &self,
        seed_m: &Vector3<f64>,
        prior: &Position,
    ) -> Option<f64> {
        Some(self.solve(seed_m, prior, true)?.evidence)
    }

    fn solve(&self, seed_m: &Vector3<f64>, prior: &Position, wide_lanes: bool) -> Option<Fit> {
        let offset_m = prior.mean_m - seed_m;
        let mut states: Vec<_> = offset_m.iter().map(|&mean_m| (mean_m, 0.0)).collect();
        states.push((0.0, self.zenith_delay_m2));
        states.resize(
            FIRST_PHASE + self.groups,
            (0.0, PHASE_SIGMA_M * PHASE_SIGMA_M),
        );

        let mut fractions = self.fractions(seed_m).into_iter();
        let (mut rows, mut ionospheres) = (Measurements::default(), Vec::new());
        let (mut system, mut freed) = (None, 0);
        for bands in self.by_satellite() {
            // An error that is small beside the carriers' own is not worth a state.
            let (shared, own_m2) = (bands[0].shared, bands[0].variance_m2);
            let mut state_for = |variance_m2: f64| {
                (variance_m2 > 0.2 * own_m2).then(|| {
                    states.push((0.0, variance_m2));
                    states.len() - 1
                })
            };
            let (ionosphere, delay) = (state_for(shared.ionosphere_m2), state_for(shared.delay_m2));
            // The groups' phases stand for those of a constellation's first satellite.
            let own = Some(bands[0].signal.satellite.system);
            let common = (wide_lanes && std::mem::replace(&mut system, own) == own).then(|| {
                freed += 1;
                states.push((0.0, COMMON_SIGMA_CYCLES.powi(2)));
                states.len() - 1
            });
            ionospheres.extend(ionosphere.map(|state| (state, shared.ionosphere_m2)));
            for (carrier, fraction) in bands.iter().zip(&mut fractions) {
                let path = &carrier.signal.path;
                let jacobian = (path.slope.iter().copied().enumerate())
                    .chain([
                        (ZENITH_DELAY, path.mapping),
                        (FIRST_PHASE + carrier.group, 1.0),
                    ])
                    .chain(ionosphere.map(|state| (state, carrier.signal.ionosphere_factor())))
                    .chain(delay.map(|state| (state, 1.0)))
                    .chain(common.map(|state| (state, carrier.signal.wavelength_m)));
                let innovation_m = fraction.value_m - path.slope.dot(&offset_m);
                rows.push(innovation_m, jacobian, carrier.variance_m2);
            }
        }

        let mut estimate = Estimate::independent(&states);
        for source in prior.covariance.cholesky()?.l().column_iter() {
            estimate.add_noise(&[0, 1, 2].map(|axis| (axis, source[axis])), 1.0);
        }
        let iteration = Iteration::new(Reweighting::Updated, 6, 0.5);
        let mut updater = Updater::new(StudentT::default(), KnownNoise, iteration);
        let update = updater.update(&mut estimate, &rows).ok()?;
        let residuals_m: Vec<f64> = update.residuals.iter().map(|fit| fit.residual).collect();
        let fitted = residuals_m.iter().zip(rows.jacobians());
        Some(Fit {
            position: Position {
                mean_m: seed_m + Vector3::from_column_slice(&estimate.mean()[..3]),
                covariance: Matrix3::from_fn(|row, column| estimate.covariances(column)[row]),
            },
            evidence: self.evidence(update.log_likelihood, &residuals_m, freed),
            squares_m2: fitted
                .map(|(m, jacobian)| m * m + estimate.variance(jacobian))
                .collect(),
            ionosphere_squares: (ionospheres.into_iter())
                .map(|(state, m2)| {
                    (estimate.mean()[state].powi(2) + estimate.variance(&[(state, 1.0)])) / m2
                })
                .collect(),
        })
    }

    /// Laplace's approximation, from the fit's own likelihood. In it each carrier's density is
    /// replaced by one that also allows for no information at all, and for another level of noise.
    /// So many satellites' common cycles were `freed`.
    fn evidence(&self, log_likelihood: f64, residuals_m: &[f64], freed: usize) -> f64 {
        let loss = StudentT::default();
        let mut volume = log_likelihood + freed as f64 * (TAU.sqrt() * COMMON_SIGMA_CYCLES).ln();
        let mut counted = vec![false; self.groups];
        for (carrier, residual_m) in self.all.iter().zip(residuals_m) {
            volume += loss.cost(residual_m / carrier.variance_m2.sqrt())
                + 0.5 * (TAU * carrier.variance_m2).ln();
            if !std::mem::replace(&mut counted[carrier.group], true) {
                volume += (TAU.sqrt() * PHASE_SIGMA_M / carrier.signal.wavelength_m).ln();
            }
        }
        let with_noise = |scale: f64| {
            let log_ratio = |(carrier, residual_m): (&Carrier<'_>, &f64)| {
                let sigma_m = scale * carrier.variance_m2.sqrt();
                let density = STUDENT_PEAK / sigma_m * (-loss.cost(residual_m / sigma_m)).exp();
                ((1.0 - BLUNDER_SHARE) * density * carrier.signal.wavelength_m + BLUNDER_SHARE).ln()
            };
            let fitted = (self.groups + 3 + freed) as f64 * scale.ln();
            self.all.iter().zip(residuals_m).map(log_ratio).sum::<f64>() + fitted
        };
        let terms = NOISE_SCALES.map(|(scale, prior)| with_noise(scale) + prior.ln());
        let largest = terms.into_iter().fold(f64::MIN, f64::max);
        volume
            + largest
            + terms
                .iter()
                .map(|term| (term - largest).exp())
                .sum::<f64>()
                .ln()
    }

    /// Learns the multipath and the ionosphere from an accepted `fit`.
    pub(super) fn teach(&self, fit: &Fit, noise: &mut Noise) {
        for (carrier, square_m2) in self.all.iter().zip(&fit.squares_m2) {
            let other_m2 = (carrier.variance_m2 - noise.multipath_m2(carrier.signal)).max(0.0);
            noise.learn_multipath(carrier.signal, *square_m2, other_m2);
        }
        for &square in &fit.ionosphere_squares {
            noise.learn_ionosphere(square);
        }
    }
}
