//! The float ambiguities, and how well a set of integers fits them.

use std::f64::consts::TAU;

use nav_core::keyed::States;
use nav_gnss::Satellite;
use nav_gnss::nalgebra::{Matrix3, Vector3};

use crate::carrier::filter::conditional::Conditional;
use crate::carrier::model::noise::Noise;
use crate::carrier::model::position::Position;
use crate::carrier::model::states::{ArcId, Key};
use crate::carrier::observe::signal::{Group, Signal};

/// The share of the carriers whose fraction of a cycle is random, as a reflection's is.
const BLUNDER_SHARE: f64 = 0.03;
/// The covariance's scale is as uncertain as if it rested on this many degrees of freedom.
pub(super) const SCALE_DEGREES: f64 = 4.0;
/// An ambiguity that is less certain than this tells no integer from the next, cycles.
const USELESS_CYCLES: f64 = 0.25;

/// An arc whose ambiguity is a whole number, up to a constant of its group.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ambiguity {
    pub(super) arc: ArcId,
    satellite: Satellite,
    group: Group,
    /// The variance of what no averaging takes out of it, cycles².
    pub(super) bias: f64,
    /// Its change with an error of the position, cycles/m.
    slope: Vector3<f64>,
}

impl Ambiguity {
    pub(super) fn new(arc: ArcId, signal: &Signal, noise: &Noise) -> Self {
        Self {
            arc,
            satellite: signal.satellite,
            group: signal.group,
            bias: noise.bias_m2(signal) / signal.wavelength_m.powi(2),
            slope: -signal.geometry.slope / signal.wavelength_m,
        }
    }
}

/// An integer for each of some ambiguities. Those that are *fixed* condition the others, and the
/// position.
#[derive(Clone, Debug)]
pub(super) struct Hypothesis<'a> {
    pub(super) ambiguities: &'a [Ambiguity],
    pub(super) integers: Vec<f64>,
    /// The ambiguities, and then the position.
    conditional: Conditional,
    means: Vec<f64>,
    /// Each ambiguity's variance before any is fixed, which is that of its group's bias, cycles².
    variances: Vec<f64>,
    /// Those that have been unfixed as blunders.
    blunders: Vec<usize>,
}

impl<'a> Hypothesis<'a> {
    /// With none fixed. To the filter's covariance it adds the errors that the filter cannot see:
    /// each carrier's bias, and a shift of the position.
    pub(super) fn new(
        states: &States<Key>,
        ambiguities: &'a [Ambiguity],
        noise: &Noise,
    ) -> Option<Self> {
        let keys = ambiguities
            .iter()
            .map(|ambiguity| Key::Ambiguity(ambiguity.arc));
        let keys = keys.chain([0, 1, 2].map(Key::Position));
        let places: Vec<usize> = keys.map(|key| states.index(&key)).collect::<Option<_>>()?;
        let (estimate, count) = (states.estimate(), ambiguities.len());
        let means: Vec<f64> = places.iter().map(|&place| estimate.mean()[place]).collect();
        let integers: Vec<f64> = means[..count].iter().map(|mean| mean.round()).collect();
        let mut residuals: Vec<f64> = integers.iter().zip(&means).map(|(a, b)| a - b).collect();
        residuals.resize(places.len(), 0.0);

        let slopes = ambiguities.iter().map(|ambiguity| ambiguity.slope);
        let slopes = slopes.chain((0..3).map(|axis| Vector3::ith(axis, 1.0)));
        let unseen_m = noise.unseen_m();
        let unseen: Vec<_> = slopes.map(|slope| slope * unseen_m).collect();
        let covariance = |row: usize, column: usize| {
            let own = ambiguities.get(row).filter(|_| row == column);
            estimate.covariances(places[column])[places[row]]
                + unseen[row].dot(&unseen[column])
                + own.map_or(0.0, |ambiguity| ambiguity.bias)
        };
        Some(Self {
            ambiguities,
            integers,
            variances: (0..count).map(|place| covariance(place, place)).collect(),
            conditional: Conditional::new(residuals, covariance),
            means,
            blunders: Vec::new(),
        })
    }

    pub(super) fn places(&self) -> std::ops::Range<usize> {
        0..self.ambiguities.len()
    }

    pub(super) fn is_fixed(&self, place: usize) -> bool {
        self.conditional.is_given(place)
    }

    pub(super) fn fixed(&self) -> impl Iterator<Item = usize> {
        self.places().filter(|&place| self.is_fixed(place))
    }

    /// The other fixed ambiguities of one's group.
    pub(super) fn fellows(&self, place: usize) -> impl Iterator<Item = usize> {
        let group = self.ambiguities[place].group;
        self.fixed()
            .filter(move |&other| other != place && self.ambiguities[other].group == group)
    }

    /// An ambiguity's real value and variance, given the others that are fixed.
    pub(super) fn float(&self, place: usize) -> (f64, f64) {
        let (residual, variance) = self.conditional.residual(place);
        (self.integers[place] - residual, variance)
    }

    /// Whether, given those others, it tells one integer from the next.
    pub(super) fn is_precise(&self, place: usize) -> bool {
        self.float(place).1 < USELESS_CYCLES.powi(2)
    }

    /// Of two ambiguities that are not fixed, cycles².
    pub(super) fn covariance(&self, a: usize, b: usize) -> f64 {
        self.conditional.covariance(a, b)
    }

    pub(super) fn fix(&mut self, place: usize, integer: f64) {
        self.conditional
            .shift(place, integer - self.integers[place]);
        self.integers[place] = integer;
        self.conditional.set_given(place, true);
    }

    /// Fixes one to the nearest integer, given the others.
    pub(super) fn round(&mut self, place: usize) {
        self.fix(place, self.float(place).0.round());
    }

    /// Fixes these to whatever integers they have, which sets the covariances but not the means.
    pub(super) fn fix_as_they_are(&mut self, places: &[usize]) {
        places
            .iter()
            .for_each(|&place| self.conditional.set_given(place, true));
    }

    pub(super) fn unfix(&mut self, place: usize) {
        self.conditional.set_given(place, false);
    }

    /// Unfixes the worst, until none is likelier to be a blunder than to be its integer by more than
    /// these logarithmic `odds`.
    pub(super) fn unfix_blunders(&mut self, odds: f64) {
        loop {
            let scale = self.scale();
            let doubts = self
                .fixed()
                .map(|place| (self.blunder_odds(place, scale), place));
            match doubts.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((doubt, place)) if doubt > odds => {
                    self.unfix(place);
                    self.blunders.push(place);
                }
                _ => break,
            }
        }
        for place in self.blunders.clone() {
            let nearest = self.float(place).0.round();
            self.conditional
                .shift(place, nearest - self.integers[place]);
            self.integers[place] = nearest;
        }
    }

    /// The factor on the covariance with which blunders are judged. Blunders themselves raise it,
    /// so it has a limit.
    pub(super) fn scale(&self) -> f64 {
        let count = self.fixed().count() as f64;
        ((SCALE_DEGREES + self.conditional.misfit().0) / (SCALE_DEGREES + count)).clamp(1.0, 2.0)
    }

    /// The logarithm of the odds that an ambiguity's fraction of a cycle is random, given the others.
    pub(super) fn blunder_odds(&self, place: usize, scale: f64) -> f64 {
        let (miss, variance) = self.conditional.residual(place);
        let miss = if self.is_fixed(place) {
            miss
        } else {
            miss - miss.round()
        };
        // A wider normal density is flat over a cycle.
        let volume = (TAU * variance * scale).min(1.0);
        0.5 * miss * miss / (variance * scale)
            + (volume.sqrt() * BLUNDER_SHARE / (1.0 - BLUNDER_SHARE)).ln()
    }

    /// The same as if the position were known.
    pub(super) fn at_known_position(&self) -> Self {
        let mut known = self.clone();
        known.fix_as_they_are(&[0, 1, 2].map(|axis| self.ambiguities.len() + axis));
        known
    }

    pub(super) fn position(&self) -> Position {
        let first = self.ambiguities.len();
        Position {
            mean_m: Vector3::from_fn(|axis, _| {
                self.means[first + axis] - self.conditional.residual(first + axis).0
            }),
            covariance: Matrix3::from_fn(|a, b| self.covariance(first + a, first + b)),
        }
    }

    /// The logarithm of how much likelier the float ambiguities are with these integers than if
    /// their fractions of a cycle were random. The density is a multivariate Student's t, so a
    /// misfit counts for less where all candidates misfit, as in the ratio test.
    pub(super) fn evidence(&self) -> f64 {
        let (squares, mut log_volume) = self.conditional.misfit();
        // One integer of each group only sets the group's bias.
        let (mut groups, mut count) = (Vec::new(), 0.0);
        for place in self.fixed() {
            if groups.contains(&self.ambiguities[place].group) {
                count += 1.0;
            } else {
                groups.push(self.ambiguities[place].group);
                log_volume -= (TAU * self.variances[place]).ln();
            }
        }
        let degrees = SCALE_DEGREES;
        // The ratio of gamma functions, by Stirling's formula.
        let normaliser = (degrees + count - 1.0) * (count / degrees).ln_1p() - count;
        let deviance = log_volume + (degrees + count) * (squares / degrees).ln_1p() - normaliser;

        // Each may also be the other of the two things, a blunder or an integer.
        let scale = self.scale();
        let or_else = |log_odds: f64| 1.0 + log_odds.min(0.0).exp();
        let blunders = self.blunders.iter().filter(|&&place| !self.is_fixed(place));
        let blunders =
            blunders.map(|&place| BLUNDER_SHARE * or_else(-self.blunder_odds(place, scale)));
        let integers = self
            .fixed()
            .map(|place| (1.0 - BLUNDER_SHARE) * or_else(self.blunder_odds(place, scale)));
        blunders.chain(integers).product::<f64>().ln() - 0.5 * deviance
    }

    /// The fixed ambiguities to which `other` gives another integer, beyond a constant of their group.
    pub(super) fn disputed_by(&self, other: &Self) -> Vec<usize> {
        let gap = |place: usize| {
            let cycles = (self.integers[place] - other.integers[place]) as i64;
            (self.ambiguities[place].group, cycles, place)
        };
        let mut gaps: Vec<_> = self.fixed().map(gap).collect();
        gaps.sort_unstable();
        let mut disputed = Vec::new();
        for group in gaps.chunk_by(|a, b| a.0 == b.0) {
            let commonest = group
                .chunk_by(|a, b| a.1 == b.1)
                .max_by_key(|same| same.len());
            let usual = commonest.map(|same| same[0].1);
            disputed.extend(
                group
                    .iter()
                    .filter(|gap| Some(gap.1) != usual)
                    .map(|gap| gap.2),
            );
        }
        disputed
    }

    /// The number of satellites, among the first `count` ambiguities, that are fixed against another.
    pub(super) fn satellites(&self, count: usize) -> usize {
        let is_paired =
            |&place: &usize| place < count && self.fellows(place).any(|other| other < count);
        let paired = self.fixed().filter(is_paired);
        let mut satellites: Vec<_> = paired
            .map(|place| self.ambiguities[place].satellite)
            .collect();
        satellites.sort_unstable();
        satellites.dedup();
        satellites.len()
    }

    /// Adds another pass's integers, unless they contradict these.
    pub(super) fn adopt(&mut self, known: &[(usize, f64)]) {
        let is_news = |&(place, _): &(usize, f64)| !self.is_fixed(place);
        if !known.iter().any(is_news) {
            return;
        }
        let mut both = self.clone();
        let group = |place: usize| self.ambiguities[place].group;
        for &(place, integer) in known {
            // Each pass has its own constant for each group.
            let shared = known
                .iter()
                .find(|other| group(other.0) == group(place) && both.is_fixed(other.0));
            let integer = match shared {
                Some(&(other, theirs)) => integer + both.integers[other] - theirs,
                None if both.fellows(place).next().is_none() => both.float(place).0.round(),
                None => continue,
            };
            if both.is_fixed(place) && both.integers[place] != integer {
                return;
            }
            both.fix(place, integer);
        }
        *self = both;
    }
}
