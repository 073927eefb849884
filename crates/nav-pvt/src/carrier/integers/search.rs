//! Finds integers for the subset of the ambiguities on which all likely candidates agree.

use nav_gnss::nalgebra::{DMatrix, DVector};

use super::hypothesis::{Hypothesis, SCALE_DEGREES};
use super::lambda;

/// LAMBDA takes this many ambiguities, which single out a candidate. All the others then test it.
const MOST_AMBIGUITIES: usize = 30;
const CANDIDATES: usize = 10;
/// The subset is cut down at most this often.
const MOST_ROUNDS: usize = 4;
/// A candidate that is this many times as far as the nearest, and has a negligible share of the
/// evidence, is not tried. The ratio keeps candidates when blunders put all of them far off.
const DISTANT_RATIO: f64 = 3.0;
const NEGLIGIBLE: f64 = 1e-6;
/// Candidates that are not tried are allowed this factor on the variances that the nearest shows.
const TAIL_FACTOR: f64 = 2.0;
/// Evidence below this is far worse than chance.
const NO_FIT: f64 = -10.0;
/// The most that the .pos format has room for.
const LARGEST_RATIO: f64 = 999.9;

/// The likeliest sets of integers.
pub(super) struct Candidates<'a> {
    /// Each with its evidence, the best first.
    ranked: Vec<(f64, Hypothesis<'a>)>,
    /// The evidence that is to be expected of all the others together, as a logarithm.
    untried: f64,
    /// That of the farthest of them.
    farthest: f64,
    /// The ambiguities that LAMBDA took, and those that set a group's bias.
    subset: Vec<usize>,
    /// LAMBDA's second squared distance over its first.
    pub(super) ratio: f64,
}

/// Those of the first `count` ambiguities that are not `held` and are of use, the most precise first.
pub(super) fn open_ambiguities(held: &Hypothesis<'_>, count: usize) -> Vec<usize> {
    let mut open: Vec<usize> = (0..count).filter(|&place| !held.is_fixed(place)).collect();
    if open.is_empty() {
        return open;
    }
    open.sort_by(|&a, &b| {
        held.ambiguities[a]
            .bias
            .total_cmp(&held.ambiguities[b].bias)
    });
    let mut known = held.at_known_position();
    set_datums(&mut known, &open);
    open.sort_by_key(|&place| !known.is_fixed(place));
    // Each is the most precise given those before it, which keeps a satellite's bands together
    // where they share much ionosphere.
    for next in 0..open.len() {
        if !known.is_fixed(open[next]) {
            let variance = |rank: usize| known.float(open[rank]).1;
            let best = (next..open.len()).min_by(|&a, &b| variance(a).total_cmp(&variance(b)));
            open.swap(next, best.unwrap_or(next));
            known.fix_as_they_are(&open[next..=next]);
        }
    }
    open.retain(|&place| known.is_precise(place));
    open
}

/// Fixes the first of the `open` ambiguities in each group that has none fixed. That only sets the
/// group's bias, and makes double differences of the others.
fn set_datums(hypothesis: &mut Hypothesis<'_>, open: &[usize]) {
    for &place in open {
        if hypothesis.fellows(place).next().is_none() {
            hypothesis.round(place);
        }
    }
}

impl<'a> Candidates<'a> {
    /// For the `open` ambiguities, given those that are `held`.
    pub(super) fn new(held: &Hypothesis<'a>, open: &[usize]) -> Option<Self> {
        if open.is_empty() {
            return None;
        }
        let mut start = held.clone();
        set_datums(&mut start, open);
        let (datums, free): (Vec<usize>, Vec<usize>) =
            open.iter().partition(|&&place| start.is_fixed(place));
        let (subset, rest) = free.split_at(free.len().min(MOST_AMBIGUITIES));
        let size = subset.len();
        let float = DVector::from_fn(size, |row, _| start.float(subset[row]).0);
        let covariance =
            DMatrix::from_fn(size, size, |a, b| start.covariance(subset[a], subset[b]));
        let nearest = lambda::nearest(&float, &covariance.cholesky()?, CANDIDATES)?;
        let [(first, _), (second, _), ..] = nearest.candidates[..] else {
            return None;
        };
        // The evidence of all integers together is 1 on average. Those from some distance on have
        // the chi-square tail's share of it.
        let scale = (SCALE_DEGREES + first) / (SCALE_DEGREES + size as f64);
        let beyond =
            |distance: f64| log_chi_square_tail(distance / (TAIL_FACTOR * scale), size as f64);

        // The covariances do not depend on the integers, so they are conditioned only once.
        start.fix_as_they_are(subset);
        let mut whole = start.clone();
        whole.fix_as_they_are(rest);
        let (mut ranked, mut last) = (Vec::new(), first);
        for (distance, integers) in &nearest.candidates {
            last = *distance;
            if last > DISTANT_RATIO * first && beyond(last) < NEGLIGIBLE.ln() {
                break;
            }
            for (&place, &integer) in subset.iter().zip(integers) {
                start.fix(place, integer);
                whole.fix(place, integer);
            }
            rest.iter()
                .for_each(|&place| whole.fix(place, start.float(place).0.round()));
            rest.iter().for_each(|&place| whole.round(place));
            let mut candidate = whole.clone();
            candidate.unfix_blunders(0.0);
            ranked.push((candidate.evidence(), candidate));
        }
        Some(Self {
            farthest: ranked.last()?.0,
            ranked: distinct(ranked)?,
            untried: held.evidence() + if nearest.complete { beyond(last) } else { 0.0 },
            subset: [&datums, subset].concat(),
            ratio: (second / first).min(LARGEST_RATIO),
        })
    }

    /// With its evidence.
    pub(super) fn best(&self) -> &(f64, Hypothesis<'a>) {
        &self.ranked[0]
    }

    /// Whether the farthest that was tried has no weight. Otherwise candidates that differ in a few
    /// weak ambiguities may have crowded out one of another position.
    fn is_complete(&self, failure_rate: f64) -> bool {
        (self.farthest - self.best().0).exp() < failure_rate * failure_rate
    }

    /// The odds against each of the best one's integers.
    fn odds(&self) -> Vec<f64> {
        let (evidence, best) = self.best();
        let mut odds = vec![(self.untried - evidence).exp(); best.ambiguities.len()];
        for (other_evidence, other) in &self.ranked[1..] {
            for place in best.disputed_by(other) {
                odds[place] += (other_evidence - evidence).exp();
            }
        }
        odds
    }
}

/// The candidates, the best first, if there are any. Those that differ only in a blunder's integer
/// are one.
fn distinct(mut all: Vec<(f64, Hypothesis<'_>)>) -> Option<Vec<(f64, Hypothesis<'_>)>> {
    all.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut distinct: Vec<(f64, Hypothesis<'_>)> = Vec::new();
    for candidate in all.into_iter().filter(|candidate| candidate.0.is_finite()) {
        if distinct
            .iter()
            .all(|known| !known.1.disputed_by(&candidate.1).is_empty())
        {
            distinct.push(candidate);
        }
    }
    (!distinct.is_empty()).then_some(distinct)
}

/// What a search gives.
#[derive(Default)]
pub(super) struct Search<'a> {
    /// The held integers with the new ones, if any are sure enough.
    pub(super) accepted: Option<Hypothesis<'a>>,
    /// Those for all the open ambiguities.
    pub(super) candidates: Option<Candidates<'a>>,
}

impl Search<'_> {
    /// Whether even the best candidate fits far worse than chance.
    pub(super) fn fits_nothing(&self) -> bool {
        (self.candidates.as_ref()).is_some_and(|all| all.best().0 < NO_FIT)
    }
}

/// Adds to the `held` integers those of the first `count` ambiguities that are wrong with odds under
/// `failure_rate`. Those that are not sure are left real, and the rest is searched again.
pub(super) fn search<'a>(held: &Hypothesis<'a>, count: usize, failure_rate: f64) -> Search<'a> {
    let (mut open, mut outcome) = (open_ambiguities(held, count), Search::default());
    for _ in 0..MOST_ROUNDS {
        let Some(candidates) = Candidates::new(held, &open) else {
            break;
        };
        let ((_, best), odds) = (candidates.best(), candidates.odds());
        let is_sure = |place: usize| odds[place] < failure_rate;
        if candidates.is_complete(failure_rate)
            || candidates.subset.iter().all(|&place| is_sure(place))
        {
            let mut accepted = best.clone();
            for &place in open
                .iter()
                .filter(|place| !(candidates.subset.contains(place) && is_sure(**place)))
            {
                accepted.unfix(place);
            }
            outcome.accepted = Some(accepted);
            open.clear();
        }
        open.retain(|&place| is_sure(place));
        outcome.candidates.get_or_insert(candidates);
    }
    outcome
}

/// Fixes more of the first `count` ambiguities one by one, the most precise first, where the nearest
/// integer is sure enough.
pub(super) fn bootstrap(fixed: &mut Hypothesis<'_>, count: usize, failure_rate: f64) {
    loop {
        let scale = fixed.scale();
        let is_sure = |&place: &usize| {
            let (cycles, variance) = fixed.float(place);
            let odds = (((cycles - cycles.round()).abs() - 0.5) / (variance * scale)).exp();
            fixed.blunder_odds(place, scale) < -0.5 && odds < failure_rate
        };
        let open = (0..count).filter(|&place| !fixed.is_fixed(place) && fixed.is_precise(place));
        let by_variance = |&a: &usize, &b: &usize| fixed.float(a).1.total_cmp(&fixed.float(b).1);
        let Some(place) = open.filter(is_sure).min_by(by_variance) else {
            return;
        };
        fixed.round(place);
    }
}

/// The logarithm of Chernoff's bound on the probability that a chi-square variable exceeds `value`.
fn log_chi_square_tail(value: f64, degrees: f64) -> f64 {
    let ratio = (value / degrees).max(1.0);
    0.5 * degrees * (1.0 - ratio + ratio.ln())
}
