//! Keeps each arc's integer, adds new ones, and lets go of those that stop fitting.

use nav_gnss::NotFixed;

use super::hypothesis::{Ambiguity, Hypothesis};
use super::search::{Candidates, bootstrap, open_ambiguities, search};
use crate::carrier::filter::float::FloatFilter;
use crate::carrier::model::noise::Noise;
use crate::carrier::model::position::Position;
use crate::carrier::model::states::ArcId;
use crate::carrier::observe::signal::Observed;

/// One more than a position needs, so that the integers can be tested.
pub(in crate::carrier) const FEWEST_SATELLITES: usize = 5;
/// The probability that no integers are right, because the model is wrong altogether.
const WRONG_MODEL: f64 = 0.05;
/// With less evidence than this, integers fit worse than chance and are let go together.
const LEAST_EVIDENCE: f64 = -2.0;
/// They also give way to a candidate with this much more.
const OUTWEIGHED: f64 = 5.0;
/// An arc that has ended still tells of position and atmosphere. So many are kept, for so long, s.
const MOST_ENDED: usize = 16;
const ENDED_S: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
struct Held {
    ambiguity: Ambiguity,
    integer: f64,
    /// The time since its arc ended, s.
    ended_s: f64,
}

/// The integers of one epoch, each with its place among the signals.
pub(in crate::carrier) type Integers = Vec<(usize, f64)>;

/// What one epoch's integers rest on.
pub(in crate::carrier) struct Attempt<'a> {
    /// After its update with the `epoch`.
    pub(in crate::carrier) filter: &'a FloatFilter,
    pub(in crate::carrier) epoch: &'a Observed,
    /// The integers that another pass has found.
    pub(in crate::carrier) known: &'a [(usize, f64)],
    pub(in crate::carrier) dt_s: f64,
    /// Whether it is time to test the held integers against a search that does not know them.
    pub(in crate::carrier) is_thorough: bool,
    pub(in crate::carrier) failure_rate: f64,
}

/// What the integers make of one epoch.
#[derive(Clone, Debug, Default)]
pub(in crate::carrier) struct Resolution {
    /// The float position conditioned on the integers, if any are held.
    pub(in crate::carrier) position: Option<Position>,
    pub(in crate::carrier) not_fixed: Option<NotFixed>,
    pub(in crate::carrier) ratio: Option<f64>,
    pub(in crate::carrier) evidence: f64,
    pub(in crate::carrier) integers: Integers,
    /// For each precise carrier, with its place among the signals: its distance from the nearest
    /// integer, cycles, and the variance of that without the carrier's own bias.
    pub(in crate::carrier) misses: Vec<(usize, f64, f64)>,
}

#[derive(Clone, Debug, Default)]
pub(in crate::carrier) struct Hold {
    held: Vec<Held>,
    /// Of the last search that did not know the held integers.
    ratio: Option<f64>,
}

impl Hold {
    pub(in crate::carrier) fn holds(&self, arc: ArcId) -> bool {
        self.find(arc).is_some()
    }

    pub(in crate::carrier) fn resolve(
        &mut self,
        attempt: &Attempt<'_>,
        noise: &Noise,
    ) -> Option<Resolution> {
        let Attempt {
            filter,
            epoch,
            failure_rate,
            ..
        } = *attempt;
        let whole = filter
            .carriers()
            .iter()
            .filter(|carrier| epoch.signals[carrier.signal].is_whole());
        let (signals, mut ambiguities): (Vec<usize>, Vec<Ambiguity>) = whole
            .map(|carrier| {
                (
                    carrier.signal,
                    Ambiguity::new(carrier.arc, &epoch.signals[carrier.signal], noise),
                )
            })
            .unzip();
        let current = signals.len();
        self.add_ended(&mut ambiguities, attempt.dt_s);
        let float = Hypothesis::new(filter.states(), &ambiguities, noise)?;

        let mut fixed = self.apply(&float);
        let mut symptom = NotFixed::Ambiguous;
        let mut is_held = release_misfits(&mut fixed)
            && (!attempt.is_thorough || self.check(&mut fixed, &float, current));
        if !is_held {
            let found = search(&float, current, failure_rate);
            self.ratio = found.candidates.as_ref().map(|all| all.ratio);
            if found.fits_nothing() {
                symptom = NotFixed::Residuals;
            }
            let accepted = found
                .accepted
                .filter(|found| is_beyond_chance(found, failure_rate));
            is_held = accepted.is_some();
            fixed = accepted.unwrap_or(float);
        }
        if !attempt.known.is_empty() {
            let placed = |&(signal, integer): &(usize, f64)| {
                Some((signals.binary_search(&signal).ok()?, integer))
            };
            fixed.adopt(&attempt.known.iter().filter_map(placed).collect::<Vec<_>>());
            is_held = release_misfits(&mut fixed);
        }
        let mut resolution = Resolution {
            not_fixed: Some(symptom),
            ratio: self.ratio,
            ..Resolution::default()
        };
        if !is_held {
            self.held.clear();
            return Some(resolution);
        }

        bootstrap(&mut fixed, current, failure_rate);
        // Far from the base, a satellite's bands are only precise together.
        if attempt.is_thorough || fixed.satellites(current) < 2 * FEWEST_SATELLITES {
            let found = search(&fixed, current, failure_rate);
            if found.fits_nothing() {
                self.held.clear();
                return Some(Resolution {
                    not_fixed: Some(NotFixed::Residuals),
                    ..resolution
                });
            }
            fixed = found.accepted.unwrap_or(fixed);
            bootstrap(&mut fixed, current, failure_rate);
        }
        self.keep(&fixed);
        for (place, &signal) in signals.iter().enumerate() {
            let (cycles, variance) = fixed.float(place);
            let variance = variance - fixed.ambiguities[place].bias;
            resolution.integers.extend(
                fixed
                    .is_fixed(place)
                    .then_some((signal, fixed.integers[place])),
            );
            resolution.misses.extend(
                fixed
                    .is_precise(place)
                    .then(|| (signal, cycles - cycles.round(), variance)),
            );
        }
        resolution
            .not_fixed
            .take_if(|_| fixed.satellites(current) >= FEWEST_SATELLITES);
        (resolution.position, resolution.evidence) = (Some(fixed.position()), fixed.evidence());
        Some(resolution)
    }

    fn find(&self, arc: ArcId) -> Option<&Held> {
        self.held.iter().find(|held| held.ambiguity.arc == arc)
    }

    /// Appends the held arcs that have lately ended to the current `ambiguities`.
    fn add_ended(&mut self, ambiguities: &mut Vec<Ambiguity>, dt_s: f64) {
        let current = ambiguities.len();
        self.held.sort_by(|a, b| a.ended_s.total_cmp(&b.ended_s));
        self.held.retain_mut(|held| {
            if ambiguities[..current]
                .iter()
                .any(|other| other.arc == held.ambiguity.arc)
            {
                return true;
            }
            let has_room = ambiguities.len() < current.max(MOST_ENDED) + MOST_ENDED;
            let is_kept = held.ended_s == 0.0 || (held.ended_s < ENDED_S && has_room);
            held.ended_s += dt_s;
            ambiguities.extend(is_kept.then_some(held.ambiguity));
            is_kept
        });
    }

    /// The `float` ambiguities with the held integers fixed.
    fn apply<'a>(&self, float: &Hypothesis<'a>) -> Hypothesis<'a> {
        let mut fixed = float.clone();
        for (place, ambiguity) in float.ambiguities.iter().enumerate() {
            if let Some(held) = self.find(ambiguity.arc) {
                fixed.fix(place, held.integer);
            }
        }
        fixed
    }

    fn keep(&mut self, fixed: &Hypothesis<'_>) {
        let held = |place: usize| {
            let ambiguity = fixed.ambiguities[place];
            let ended_s = self.find(ambiguity.arc).map_or(0.0, |held| held.ended_s);
            Held {
                ambiguity,
                integer: fixed.integers[place],
                ended_s,
            }
        };
        self.held = fixed.fixed().map(held).collect();
    }

    /// Searches the `current` ambiguities as if none were held, and unfixes the integers that a far
    /// better candidate disputes. Returns whether enough are left.
    fn check(
        &mut self,
        fixed: &mut Hypothesis<'_>,
        float: &Hypothesis<'_>,
        current: usize,
    ) -> bool {
        let open = open_ambiguities(float, current);
        let Some(candidates) = Candidates::new(float, &open) else {
            return true;
        };
        self.ratio = Some(candidates.ratio);
        let (evidence, best) = candidates.best();
        // The held integers, completed to the same ambiguities.
        let mut completed = fixed.clone();
        open.iter()
            .filter(|&&place| !fixed.is_fixed(place))
            .for_each(|&place| completed.round(place));
        let disputed = best.disputed_by(&completed);
        if !disputed.iter().any(|&place| fixed.is_fixed(place)) {
            return true;
        }
        let mut own = float.clone();
        open.iter()
            .for_each(|&place| own.fix(place, completed.integers[place]));
        own.unfix_blunders(0.0);
        if *evidence < own.evidence().max(LEAST_EVIDENCE) + OUTWEIGHED {
            return true;
        }
        disputed.iter().for_each(|&place| fixed.unfix(place));
        // Where many differ, the candidate is of another position, and the rest agree by chance.
        3 * disputed.len() <= open.len() && release_misfits(fixed)
    }
}

/// Unfixes the integers that no longer fit. Returns whether the rest can still be held.
fn release_misfits(fixed: &mut Hypothesis<'_>) -> bool {
    fixed.unfix_blunders(1.0);
    for place in fixed.places() {
        if fixed.is_precise(place) && fixed.float(place).0.round() != fixed.integers[place] {
            fixed.unfix(place);
        }
    }
    fixed.satellites(usize::MAX) >= FEWEST_SATELLITES && fixed.evidence() > LEAST_EVIDENCE
}

/// Whether integers fit too well for a model that is wrong altogether.
fn is_beyond_chance(found: &Hypothesis<'_>, failure_rate: f64) -> bool {
    found.satellites(usize::MAX) >= FEWEST_SATELLITES
        && WRONG_MODEL * (-found.evidence()).exp() < failure_rate
}
