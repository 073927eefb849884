//! Finds the integers that could explain the carriers, and how probable the best ones are.

use nav_gnss::nalgebra::{Cholesky, DMatrix, DVector, Dyn, Vector3};

use super::carriers::{Carrier, Carriers};
use super::fit::Fit;
use super::lambda;
use super::solution::Position;

/// Enough to single out a place, which all carriers then test.
const MOST_AMBIGUITIES: usize = 24;
/// Half as many do within a prior that is well under a wavelength, m, in a quarter of the time.
const NARROW_M: f64 = 0.05;
/// Solutions that are closer than this differ only in one outlying carrier's integer, m.
const SAME_PLACE_M: f64 = 0.1;
/// A solution that is further off than this is wrong, m.
const WRONG_M: f64 = 0.25;
/// A set that is this many times as far as the nearest, and has a negligible share of the evidence,
/// is not tried. The ratio keeps rivals when blunders put every set far off.
const DISTANT_RATIO: f64 = 3.0;
const NEGLIGIBLE: f64 = 1e-3;
/// The factor on the wide lanes' evidence, since the ionosphere may be worse than expected. With 1,
/// a simulated base at 20 km gives wrong fixes for one seed in 20.
const WIDE_LANE_CAUTION: f64 = 20.0;

/// The outcome of a search.
#[derive(Clone, Debug)]
pub(super) struct Search {
    /// One solution for each place, the likeliest first.
    pub(super) fits: Vec<Fit>,
    /// LAMBDA's second squared distance over its first.
    pub(super) ratio: f64,
    /// The evidence that is to be expected of all the integers that were not tried.
    untried: f64,
    /// The logarithm of the same for those that share the best one's wide lanes.
    pub(super) wide_lanes: f64,
    /// The power to which evidence counts, since the bands of a satellite are reflected alike.
    independence: f64,
}

/// The sets of integers that are nearest for the most precise carriers.
pub(super) struct Candidates {
    /// The position that each gives, the nearest first.
    seeds_m: Vec<Vector3<f64>>,
    ratio: f64,
    /// The share of the evidence that is to be expected of all the others.
    beyond: f64,
}

impl Candidates {
    /// The `count` nearest. `None` if there are too few carriers to test anything.
    pub(super) fn new(carriers: &Carriers<'_>, prior: &Position, count: usize) -> Option<Self> {
        let most = MOST_AMBIGUITIES / if prior.sigma_m() < NARROW_M { 2 } else { 1 };
        let subset = Subset::new(carriers, prior, most)?;
        let nearest = lambda::nearest(&subset.float, &subset.covariance, count)?;
        let [(best, _), (second, _), ..] = nearest.candidates[..] else {
            return None;
        };
        // The evidence of all integers together is 1 on average. Those from some distance on have
        // the chi-square tail's share of it, here with twice the expected noise.
        let beyond =
            |distance: f64| chi_square_tail_bound(distance / 4.0, subset.float.len() as f64);
        let gain = subset.covariance.solve(&subset.with_position);
        let (mut seeds_m, mut last) = (Vec::new(), best);
        for (distance, integers) in &nearest.candidates {
            last = *distance;
            if last > DISTANT_RATIO * best && beyond(last) < NEGLIGIBLE {
                break;
            }
            let shift_m = gain.tr_mul(&(&subset.float - integers));
            seeds_m.push(prior.mean_m + Vector3::from_column_slice(shift_m.as_slice()));
        }
        Some(Self {
            seeds_m,
            ratio: (second / best.max(1e-9)).min(999.9),
            beyond: if nearest.complete { beyond(last) } else { 1.0 },
        })
    }

    /// Whether the nearest set puts the antenna at `position`.
    pub(super) fn agree_with(&self, position: &Position) -> bool {
        is_same_place(&self.seeds_m[0], &position.mean_m)
    }
}

impl Search {
    /// Tries each of the `candidates`, and the position `also_m`, on all carriers.
    pub(super) fn new(
        carriers: &Carriers<'_>,
        prior: &Position,
        candidates: Candidates,
        also_m: Option<Vector3<f64>>,
    ) -> Option<Self> {
        let (mut tried_m, mut fits) = (Vec::<Vector3<f64>>::new(), Vec::new());
        for seed_m in also_m.into_iter().chain(candidates.seeds_m) {
            if tried_m
                .iter()
                .all(|known_m| (known_m - seed_m).norm() > 0.3 * SAME_PLACE_M)
            {
                tried_m.push(seed_m);
                fits.extend(
                    carriers
                        .fit(&seed_m, prior)
                        .filter(|fit| fit.evidence.is_finite()),
                );
            }
        }
        fits.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        let mut distinct: Vec<Fit> = Vec::new();
        for fit in fits {
            if distinct
                .iter()
                .all(|known| !is_same_place(&known.position.mean_m, &fit.position.mean_m))
            {
                distinct.push(fit);
            }
        }
        // The integers that were not tried have at most the prior's share of the places that would be
        // wrong. Two thirds of its variance are taken to lie along one axis.
        let room_m = (WRONG_M - (distinct.first()?.position.mean_m - prior.mean_m).norm()).max(0.0);
        let elsewhere = chi_square_tail_bound((room_m / prior.sigma_m()).powi(2) * 1.5, 1.0);
        // On a long baseline the wide lanes fit far more places than were tried.
        let wide_lanes = (carriers.is_long_baseline && elsewhere > NEGLIGIBLE.powi(2))
            .then(|| carriers.wide_lane_evidence(&distinct[0].position.mean_m, prior));
        Some(Self {
            wide_lanes: wide_lanes.flatten().map_or(f64::NEG_INFINITY, |evidence| {
                evidence + (WIDE_LANE_CAUTION * elsewhere).ln()
            }),
            fits: distinct,
            independence: (carriers.by_satellite().count() as f64 / carriers.all.len() as f64)
                .sqrt(),
            ratio: candidates.ratio,
            untried: elsewhere.min(candidates.beyond),
        })
    }

    /// Which of the `fits` is at `position_m`.
    pub(super) fn place_of(&self, position_m: &Vector3<f64>) -> Option<usize> {
        let is_there = |fit: &Fit| is_same_place(&fit.position.mean_m, position_m);
        self.fits.iter().position(is_there)
    }

    /// The evidence of the fit at `place` less that of the best other one.
    pub(super) fn margin(&self, place: usize) -> f64 {
        let rival = self.fits.get(usize::from(place == 0));
        self.fits[place].evidence - rival.map_or(f64::NEG_INFINITY, |fit| fit.evidence)
    }

    /// Whether every set of integers that could fit has been tried.
    pub(super) fn is_exhaustive(&self) -> bool {
        self.untried < 0.5
    }

    /// The probability that the best solution is wrong, if `misled` is the probability that the
    /// prior or the carriers are not as modelled at all. `lead` is the evidence of earlier epochs.
    pub(super) fn failure(&self, misled: f64, lead: f64) -> f64 {
        let best = self.fits[0].evidence;
        let rivals: f64 = self.fits[1..]
            .iter()
            .map(|fit| (fit.evidence - best).exp())
            .sum();
        let odds = rivals
            + (self.wide_lanes - best).exp()
            + self.untried * (-best).exp()
            + misled * (-self.independence * best).exp();
        1.0 / (1.0 + lead.exp() / odds)
    }
}

fn is_same_place(a_m: &Vector3<f64>, b_m: &Vector3<f64>) -> bool {
    (a_m - b_m).norm() < SAME_PLACE_M
}

/// Chernoff's bound on the probability that a chi-square variable exceeds `value`.
fn chi_square_tail_bound(value: f64, degrees: f64) -> f64 {
    let ratio = (value / degrees).max(1.0);
    (0.5 * degrees * (1.0 - ratio + ratio.ln())).exp()
}

/// Double-differenced float ambiguities, each against the most precise carrier of its group.
struct Subset {
    /// In cycles.
    float: DVector<f64>,
    covariance: Cholesky<f64, Dyn>,
    /// The covariance of their errors with that of the prior position, negated, m.
    with_position: DMatrix<f64>,
}

impl Subset {
    /// Of the most precise carriers, with up to `most` ambiguities.
    fn new(carriers: &Carriers<'_>, prior: &Position, most: usize) -> Option<Self> {
        let mut sorted: Vec<&Carrier<'_>> = carriers.all.iter().collect();
        sorted.sort_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty));
        let mut references = vec![None; carriers.groups];
        let paired = sorted.into_iter().filter_map(|carrier| {
            let reference = *references[carrier.group].get_or_insert(carrier);
            (!std::ptr::eq(reference, carrier)).then_some([carrier, reference])
        });
        let pairs: Vec<[&Carrier<'_>; 2]> = paired.take(most).collect();
        if pairs.len() < 4 {
            return None;
        }
        let slopes: Vec<Vector3<f64>> = (pairs.iter())
            .map(|[one, reference]| {
                (one.signal.path.slope - reference.signal.path.slope) / one.signal.wavelength_m
            })
            .collect();
        let spread: Vec<Vector3<f64>> = slopes
            .iter()
            .map(|slope| prior.covariance * slope)
            .collect();
        let between = |a: &Carrier<'_>, b: &Carrier<'_>| {
            let (one, other) = (a.signal, b.signal);
            let mut covariance_m2 =
                carriers.zenith_delay_m2 * one.path.mapping * other.path.mapping;
            if one.satellite == other.satellite {
                covariance_m2 += a.shared.delay_m2
                    + a.shared.ionosphere_m2 * one.ionosphere_factor() * other.ionosphere_factor();
                covariance_m2 += if a.group == b.group {
                    a.variance_m2
                } else {
                    0.0
                };
            }
            covariance_m2 / (one.wavelength_m * other.wavelength_m)
        };
        let size = pairs.len();
        let cycles = |carrier| carriers.cycles(carrier, &prior.mean_m);
        let mut covariance = DMatrix::zeros(size, size);
        for (column, &[c, d]) in pairs.iter().enumerate() {
            for (row, &[a, b]) in pairs.iter().enumerate().skip(column) {
                covariance[(row, column)] = slopes[row].dot(&spread[column]) + between(a, c)
                    - between(a, d)
                    - between(b, c)
                    + between(b, d);
            }
        }
        Some(Self {
            float: DVector::from_fn(size, |row, _| cycles(pairs[row][0]) - cycles(pairs[row][1])),
            covariance: covariance.cholesky()?,
            with_position: DMatrix::from_fn(size, 3, |row, axis| spread[row][axis]),
        })
    }
}
