//! One epoch's carriers that can be fixed.

use nav_gnss::nalgebra::Vector3;

use super::difference::{Difference, Differences};
use super::float::FloatFilter;
use super::noise::{Noise, Shared};

/// A carrier that is less certain than this tells no integer from the next, cycles.
const USELESS_CYCLES: f64 = 0.3;
/// A cycle on both L1 and L2 equals 0.107 m of range and 0.083 m of ionosphere. That begins to be
/// a rival where the ionosphere has this RMS, m.
const WIDE_IONOSPHERE_M: f64 = 0.015;

/// A carrier whose ambiguity differs from the others of its group by whole cycles.
#[derive(Clone, Copy, Debug)]
pub(super) struct Carrier<'a> {
    pub(super) signal: &'a Difference,
    /// The number of its group among this epoch's.
    pub(super) group: usize,
    /// Its own error's variance, m².
    pub(super) variance_m2: f64,
    pub(super) shared: Shared,
    /// The variance of all its errors, cycles².
    pub(super) uncertainty: f64,
    /// The single difference by the float filter, without clock and zenith delay, m.
    value_m: f64,
}

/// The carriers, by satellite.
#[derive(Clone, Debug)]
pub(super) struct Carriers<'a> {
    pub(super) all: Vec<Carrier<'a>>,
    pub(super) groups: usize,
    pub(super) zenith_delay_m2: f64,
    /// Whether the ionosphere can stand in for a cycle on all of a satellite's bands.
    pub(super) is_long_baseline: bool,
    origin_m: Vector3<f64>,
}

impl<'a> Carriers<'a> {
    pub(super) fn new(epoch: &'a Differences, filter: &FloatFilter, noise: &Noise) -> Self {
        let mut all = Vec::with_capacity(epoch.signals.len());
        for bands in epoch.signals.chunk_by(|a, b| a.satellite == b.satellite) {
            let mut whole = bands.iter().filter(|signal| signal.whole).peekable();
            let Some(first) = whole.peek() else { continue };
            let stale_m2 = first.base.variance_m2;
            let shared = noise.shared(first, epoch).with_stale(stale_m2);
            all.extend(whole.filter_map(|signal| {
                let own_stale_m2 = (signal.base.variance_m2 - 0.9 * stale_m2).max(0.1 * stale_m2);
                let (value_m, white_m2) = filter.carrier(signal, epoch)?;
                let variance_m2 = noise.multipath_m2(signal) + white_m2 + own_stale_m2;
                Some(Carrier {
                    signal,
                    group: 0,
                    variance_m2,
                    shared,
                    uncertainty: (variance_m2 + shared.on(signal)) / signal.wavelength_m.powi(2),
                    value_m,
                })
            }));
        }
        all.retain(|carrier| carrier.uncertainty < USELESS_CYCLES.powi(2));
        // A carrier that is alone in its group has nothing to differ from.
        let mut members: Vec<_> = all.iter().map(|carrier| carrier.signal.group).collect();
        members.sort_unstable();
        let shared_groups = members
            .chunk_by(|a, b| a == b)
            .filter(|group| group.len() > 1);
        let groups: Vec<_> = shared_groups.map(|group| group[0]).collect();
        all.retain_mut(|carrier| {
            let found = groups.binary_search(&carrier.signal.group);
            found.map(|group| carrier.group = group).is_ok()
        });
        let ionosphere_m2: f64 = all.iter().map(|carrier| carrier.shared.ionosphere_m2).sum();
        Self {
            is_long_baseline: ionosphere_m2 > WIDE_IONOSPHERE_M.powi(2) * all.len() as f64,
            all,
            groups: groups.len(),
            zenith_delay_m2: filter.zenith_delay_m2(),
            origin_m: epoch.origin_m,
        }
    }

    pub(super) fn by_satellite(&self) -> impl Iterator<Item = &[Carrier<'a>]> {
        self.all
            .chunk_by(|a, b| a.signal.satellite == b.signal.satellite)
    }

    /// A carrier's ambiguity and its group's phase if the antenna is at `position_m`, cycles.
    pub(super) fn cycles(&self, carrier: &Carrier<'_>, position_m: &Vector3<f64>) -> f64 {
        let geometry_m = carrier.signal.path.slope.dot(&(position_m - self.origin_m));
        (carrier.value_m - geometry_m) / carrier.signal.wavelength_m
    }
}
