//! A robust position from one epoch alone, with no idea of where the receiver is.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Reweighting, Updater, Vector};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, GpsTime, Navigation, Satellite};

use crate::model::measurement::{FAULT_M, Kind};
use crate::model::state::{BIASES, Block, FEWEST_SATELLITES, HALF};
use crate::observe::selection::Sighting;
use crate::observe::signal::Site;
use crate::outcome::NoFix;

/// Residuals within this are ordinary noise, m.
const CLOSE_M: f64 = 20.0;
/// Bounds the search, whose work grows with the square of the number of satellites for each.
const MOST_FAULTS: usize = 8;
const ZENITH_SIGMA_M: f64 = 5.0;
/// Phones delay some constellations by microseconds.
const BIAS_SIGMA_M: f64 = 100.0;
const POSSIBLE_HEIGHTS_M: std::ops::Range<f64> = -2e3..1e5;

/// A position that the pseudoranges agree on, good to some tens of metres.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Snapshot {
    /// The position, clock and inter-system biases.
    pub(crate) mean: Vector<HALF>,
    /// How many satellites agree.
    pub(crate) satellites: usize,
    total_residual_m: f64,
    largest_residual_m: f64,
}

impl Snapshot {
    /// Solves from the Earth's centre, without as few satellites as it takes to be sound.
    pub(crate) fn solve(
        sightings: &[Sighting],
        time: GpsTime,
        navigation: &Navigation,
    ) -> Result<Self, NoFix> {
        Search::new(sightings, time, navigation)?
            .find(Self::is_sound)
            .ok_or(NoFix::Inconsistent)
    }

    /// The same, but goes on if dropping more satellites leaves the rest in close agreement: with
    /// few of them a fit absorbs most of a fault. Also returns the satellites dropped.
    pub(crate) fn solve_strictly(
        sightings: &[Sighting],
        time: GpsTime,
        navigation: &Navigation,
    ) -> Result<(Self, Vec<Satellite>), NoFix> {
        let mut search = Search::new(sightings, time, navigation)?;
        let sound = search.find(Self::is_sound).ok_or(NoFix::Inconsistent)?;
        let mut best = (sound, search.dropped.clone());

        if !sound.is_close()
            && let Some(close) = search.by_ref().take(2).find(Self::is_close)
            && close.is_sound()
            && 3.0 * close.total_residual_m < sound.total_residual_m
        {
            best = (close, search.dropped);
        }
        Ok(best)
    }

    pub(crate) fn position_m(&self) -> Vector3<f64> {
        Block::Position.of(&self.mean)
    }

    pub(crate) fn is_close(&self) -> bool {
        self.largest_residual_m < CLOSE_M
    }

    fn is_sound(&self) -> bool {
        self.largest_residual_m < FAULT_M
            && POSSIBLE_HEIGHTS_M.contains(&Geodetic::from_ecef(&self.position_m()).height_m)
    }

    /// Gauss-Newton with Huber's loss.
    fn fit(sightings: &[Sighting], time: GpsTime, navigation: &Navigation) -> Option<Self> {
        let mut updater = Updater::new(
            Huber::default(),
            KnownNoise,
            Iteration::new(Reweighting::Updated, 5, 0.1),
        );
        let sigmas = Vector::from_fn(|state, _| {
            if BIASES.contains(&state) {
                BIAS_SIGMA_M
            } else {
                1e7
            }
        });
        let (mut mean, mut signals) = (Vector::<HALF>::zeros(), Vec::new());
        for _ in 0..10 {
            let site = Site::new(Block::Position.of(&mean), time, navigation);
            site.reduce(sightings, &mut signals);
            mean.rows_range_mut(BIASES).fill(0.0);
            let rows = signals.iter().map(|signal| {
                let variance = ZENITH_SIGMA_M * ZENITH_SIGMA_M / signal.direction_enu.z.max(0.1);
                signal
                    .row(Kind::Range, signal.range_m, variance)
                    .measurement(&mean)
            });
            let mut estimate = Gaussian::from_sigmas(mean, sigmas);
            let update = updater
                .update(&mut estimate, &rows.collect::<Vec<_>>())
                .ok()?;
            mean = estimate.mean;
            if (Block::Position.of(&mean) - site.position_m).norm() < 100.0 {
                let sizes_m = update
                    .residuals
                    .iter()
                    .map(|residual| residual.residual.abs());
                return Some(Self {
                    mean,
                    satellites: sightings.len(),
                    total_residual_m: sizes_m.clone().sum(),
                    largest_residual_m: sizes_m.fold(0.0, f64::max),
                });
            }
        }
        None
    }
}

/// Fits to ever fewer satellites. Each step drops the one without which the others fit best, as long
/// as they are a majority and enough to check each other.
struct Search<'a> {
    kept: Vec<Sighting>,
    dropped: Vec<Satellite>,
    fewest: usize,
    begun: bool,
    time: GpsTime,
    navigation: &'a Navigation,
}

impl<'a> Search<'a> {
    fn new(
        sightings: &[Sighting],
        time: GpsTime,
        navigation: &'a Navigation,
    ) -> Result<Self, NoFix> {
        let mut kept = sightings.to_vec();
        kept.dedup_by_key(|sighting| sighting.satellite());
        if kept.len() < FEWEST_SATELLITES {
            return Err(NoFix::TooFewSatellites);
        }
        let fewest = (FEWEST_SATELLITES + 1)
            .max(kept.len() / 2 + 1)
            .max(kept.len().saturating_sub(MOST_FAULTS));
        Ok(Self {
            kept,
            dropped: Vec::new(),
            fewest,
            begun: false,
            time,
            navigation,
        })
    }
}

impl Iterator for Search<'_> {
    type Item = Snapshot;

    fn next(&mut self) -> Option<Snapshot> {
        let fit = |sightings: &[Sighting]| Snapshot::fit(sightings, self.time, self.navigation);
        if !std::mem::replace(&mut self.begun, true)
            && let Some(whole) = fit(&self.kept)
        {
            return Some(whole);
        }
        let without = |place: usize| {
            Some((
                fit(&[&self.kept[..place], &self.kept[place + 1..]].concat())?,
                place,
            ))
        };
        let candidates = (0..self.kept.len())
            .filter(|_| self.kept.len() > self.fewest)
            .filter_map(without);
        let (best, place) =
            candidates.min_by(|a, b| a.0.total_residual_m.total_cmp(&b.0.total_residual_m))?;
        self.dropped.push(self.kept.remove(place).satellite());
        Some(best)
    }
}
