//! Ionosphere coefficients with their time, and the choice among them.

use crate::constants::SECONDS_PER_DAY;
use crate::{GpsTime, Klobuchar, System};

const DAY_NS: i64 = SECONDS_PER_DAY as i64 * 1_000_000_000;
/// After one rotation of the Sun, coefficients say little that typical ones do not.
const REACH_S: f64 = 27.0 * SECONDS_PER_DAY;

/// A set of ionosphere coefficients, with who sent it and when.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DatedKlobuchar {
    /// The coefficients.
    pub model: Klobuchar,
    /// GPS, or QZSS, whose coefficients are fitted to its own region.
    pub system: System,
    /// An instant at which they were in force, if the source tells.
    pub time: Option<GpsTime>,
}

impl DatedKlobuchar {
    /// `model` as `system` sent it at `time`.
    pub const fn new(model: Klobuchar, system: System, time: Option<GpsTime>) -> Self {
        Self {
            model,
            system,
            time,
        }
    }

    /// A total order, so that the order of arrival decides nothing.
    fn key(&self) -> impl Ord + use<> {
        let bits = [self.model.alpha, self.model.beta].map(|terms| terms.map(f64::to_bits));
        (self.time, self.system, bits)
    }

    fn day(&self) -> Option<i64> {
        self.time.map(|time| time.as_nanos().div_euclid(DAY_NS))
    }
}

/// All sets at hand: those without a time, then the others in time order.
#[derive(Clone, Debug, Default)]
pub(crate) struct IonosphereHistory(Vec<DatedKlobuchar>);

impl IonosphereHistory {
    pub(crate) fn insert(&mut self, set: DatedKlobuchar) {
        if set.model.is_plausible()
            && let Err(place) = self.0.binary_search_by_key(&set.key(), DatedKlobuchar::key)
        {
            self.0.insert(place, set);
        }
    }

    fn of_day(&self, day: Option<i64>) -> &[DatedKlobuchar] {
        let start = self.0.partition_point(|set| set.day() < day);
        &self.0[start..self.0.partition_point(|set| set.day() <= day)]
    }

    /// The set in force at `time`, from its own day or else from the nearest within reach.
    pub(crate) fn at(&self, time: GpsTime) -> Option<&Klobuchar> {
        let today = Some(time.as_nanos().div_euclid(DAY_NS));
        let split = self.0.partition_point(|set| set.time <= Some(time));
        let neighbours = self.0.iter().skip(split.saturating_sub(1)).take(2);
        let distance_ns = |then: GpsTime| then.as_nanos().abs_diff(time.as_nanos());
        let (nearest, _) = neighbours
            .filter_map(|set| Some((set, set.time?)))
            .filter(|&(_, then)| (then - time).abs() <= REACH_S)
            .min_by_key(|&(set, then)| (set.day() != today, distance_ns(then)))?;
        let preference = |set: &&DatedKlobuchar| {
            let is_future = set.time > Some(time);
            (set.system, is_future, set.time.map(distance_ns))
        };
        let chosen = self.of_day(nearest.day()).iter().min_by_key(preference);
        chosen.map(|set| &set.model)
    }

    /// The first of the sets without a time, which is GPS's if it has one.
    pub(crate) fn undated(&self) -> Option<&Klobuchar> {
        self.of_day(None).first().map(|set| &set.model)
    }

    pub(crate) const fn last(&self) -> Option<&Klobuchar> {
        match self.0.as_slice() {
            [.., last] => Some(&last.model),
            [] => None,
        }
    }

    pub(crate) fn drop_expired(&mut self, time: GpsTime) {
        self.0
            .retain(|set| set.time.is_none_or(|then| time - then <= REACH_S));
    }
}
