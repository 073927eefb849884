//! A robust position from one epoch alone, with no idea of where the receiver is.

use nav_core::{Gaussian, Huber, Iteration, KnownNoise, Reweighting, Updater, Vector};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Geodetic, GpsTime, Navigation, Satellite};

use crate::model::measurement::{FAULT_M, Kind};
use crate::model::state::{BIASES, Block, FEWEST_SATELLITES, HALF};
use crate::observe::selection::Transmission;
use crate::observe::signal::Site;
use crate::outcome::NoFix;

/// Residuals within this are ordinary noise, m.
const CLOSE_M: f64 = 20.0;
/// Bounds the search, whose work grows with the square of the number of satellites for each.
const MOST_FAULTS: usize = 8;
const ZENITH_SIGMA_M: f64 = 5.0;
/// Phones delay some constellations by microseconds.
const BIAS_SIGMA_M: f64 = 100.0;
/// From below any mine's mouth to where the atmosphere's models end.
const POSSIBLE_HEIGHTS_M: std::ops::Range<f64> = -2e3..1e5;
/// A shift of the time tags takes the place of the last bias, so BeiDou's generations share one.
const TAG_SHIFT: usize = BIASES.end - 1;

/// What a fit solves for, besides the clock and the biases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unknowns {
    Position,
    PositionAndTime,
}

/// A position that the pseudoranges agree on, good to some tens of metres.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snapshot {
    /// The position, clock and inter-system biases.
    pub(super) mean: Vector<HALF>,
    /// What was added to the epoch's tag, s.
    pub(super) tag_shift_s: f64,
    /// How many satellites agree.
    pub(super) satellites: usize,
    pub(super) total_residual_m: f64,
    largest_residual_m: f64,
}

impl Snapshot {
    /// The fit to all satellites, if it is sound.
    pub(super) fn solve_whole(
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &Navigation,
    ) -> Option<Self> {
        Ranges::new(transmissions, time, navigation)
            .fit(&Vector::zeros(), Unknowns::Position)
            .filter(Self::is_sound)
    }

    /// Solves from the Earth's centre, without as few satellites as it takes to be sound.
    pub(super) fn solve(
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &Navigation,
    ) -> Result<Self, NoFix> {
        FaultExclusion::new(transmissions, time, navigation)?.first_sound()
    }

    /// The same, but goes on if dropping more satellites leaves the rest in close agreement: with
    /// few of them a fit absorbs most of a fault. Also returns the satellites dropped.
    pub(super) fn solve_strictly(
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &Navigation,
    ) -> Result<(Self, Vec<Satellite>), NoFix> {
        let mut search = FaultExclusion::new(transmissions, time, navigation)?;
        let sound = search.first_sound()?;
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

    pub(super) fn position_m(&self) -> Vector3<f64> {
        Block::Position.of(&self.mean)
    }

    pub(super) fn is_close(&self) -> bool {
        self.largest_residual_m < CLOSE_M
    }

    pub(super) fn is_sound(&self) -> bool {
        self.largest_residual_m < FAULT_M && POSSIBLE_HEIGHTS_M.contains(&self.height_m())
    }

    /// Whether satellites to spare agree on a place that is too high.
    fn is_in_space(&self) -> bool {
        self.satellites > FEWEST_SATELLITES + 1
            && self.largest_residual_m < FAULT_M
            && self.height_m() >= POSSIBLE_HEIGHTS_M.end
    }

    fn height_m(&self) -> f64 {
        Geodetic::from_ecef(&self.position_m()).height_m
    }
}

/// One range of each satellite of an epoch.
#[derive(Clone)]
pub(super) struct Ranges<'a> {
    transmissions: Vec<Transmission>,
    time: GpsTime,
    navigation: &'a Navigation,
}

impl<'a> Ranges<'a> {
    pub(super) fn new(
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &'a Navigation,
    ) -> Self {
        let mut transmissions = transmissions.to_vec();
        transmissions.dedup_by_key(|transmission| transmission.satellite());
        Self {
            transmissions,
            time,
            navigation,
        }
    }

    /// How many more there are than coordinates and clocks.
    pub(super) fn redundancy(&self) -> usize {
        let clock_of = |transmission: &Transmission| transmission.bias.map(usize::from);
        let is_used = |clock| {
            self.transmissions
                .iter()
                .any(|transmission| clock_of(transmission) == clock)
        };
        let clocks = BIASES
            .map(Some)
            .chain([None])
            .filter(|&clock| is_used(clock))
            .count();
        self.transmissions.len().saturating_sub(3 + clocks)
    }

    /// Gauss-Newton with Huber's loss, from `start`.
    pub(super) fn fit(&self, start: &Vector<HALF>, unknowns: Unknowns) -> Option<Snapshot> {
        let finds_time = unknowns == Unknowns::PositionAndTime;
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
        let (mut mean, mut tag_shift_s) = (*start, 0.0);
        let (mut transmissions, mut signals) = (self.transmissions.clone(), Vec::new());
        for _ in 0..10 {
            let site = Site::new(Block::Position.of(&mean), self.time, self.navigation);
            site.reduce(&transmissions, &mut signals);
            mean.rows_range_mut(BIASES).fill(0.0);
            let rows = signals.iter().map(|signal| {
                let variance = ZENITH_SIGMA_M * ZENITH_SIGMA_M / signal.direction_enu.z.max(0.1);
                let mut row = signal
                    .row(Kind::Range, signal.range_m, variance)
                    .measurement(&mean);
                if finds_time {
                    row.jacobian[TAG_SHIFT - 1] +=
                        std::mem::replace(&mut row.jacobian[TAG_SHIFT], signal.satellite_rate_mps);
                }
                row
            });
            let mut estimate = Gaussian::from_sigmas(mean, sigmas);
            let update = updater
                .update(&mut estimate, &rows.collect::<Vec<_>>())
                .ok()?;
            mean = estimate.mean;
            let step_s = if finds_time { mean[TAG_SHIFT] } else { 0.0 };
            tag_shift_s += step_s;
            if (Block::Position.of(&mean) - site.position_m).norm() < 100.0 && step_s.abs() < 0.1 {
                let sizes_m = update.residuals.iter().map(|fit| fit.residual.abs());
                return Some(Snapshot {
                    mean,
                    tag_shift_s,
                    satellites: transmissions.len(),
                    total_residual_m: sizes_m.clone().sum(),
                    largest_residual_m: sizes_m.fold(0.0, f64::max),
                })
                .filter(|fit| fit.satellites >= FEWEST_SATELLITES);
            }
            if finds_time {
                let time = self.time.plus(tag_shift_s);
                for transmission in &mut transmissions {
                    let ephemeris = self
                        .navigation
                        .select(transmission.satellite(), self.time)
                        .ok()?;
                    transmission.state =
                        ephemeris.state_at_transmission(time, transmission.pseudorange_m);
                }
            }
        }
        None
    }

    /// The best fit that leaves one satellite out, and that satellite's place.
    pub(super) fn without_worst(&self) -> Option<(Snapshot, usize)> {
        let without = |place: usize| {
            let mut others = self.clone();
            others.transmissions.remove(place);
            Some((others.fit(&Vector::zeros(), Unknowns::Position)?, place))
        };
        let candidates = (0..self.transmissions.len()).filter_map(without);
        candidates.min_by(|a, b| a.0.total_residual_m.total_cmp(&b.0.total_residual_m))
    }
}

/// Fits to ever fewer satellites. Each step drops the one without which the others fit best, as long
/// as they are a majority and enough to check each other.
struct FaultExclusion<'a> {
    kept: Ranges<'a>,
    dropped: Vec<Satellite>,
    fewest: usize,
    begun: bool,
}

impl<'a> FaultExclusion<'a> {
    fn new(
        transmissions: &[Transmission],
        time: GpsTime,
        navigation: &'a Navigation,
    ) -> Result<Self, NoFix> {
        let kept = Ranges::new(transmissions, time, navigation);
        let count = kept.transmissions.len();
        if count < FEWEST_SATELLITES {
            return Err(NoFix::TooFewSatellites);
        }
        let fewest = (FEWEST_SATELLITES + 1)
            .max(count / 2 + 1)
            .max(count.saturating_sub(MOST_FAULTS));
        Ok(Self {
            kept,
            dropped: Vec::new(),
            fewest,
            begun: false,
        })
    }

    fn first_sound(&mut self) -> Result<Snapshot, NoFix> {
        let found = self.find(|fit| fit.is_sound() || fit.is_in_space());
        let found = found.ok_or(NoFix::Inconsistent)?;
        found.is_sound().then_some(found).ok_or(NoFix::TooHigh)
    }
}

impl Iterator for FaultExclusion<'_> {
    type Item = Snapshot;

    fn next(&mut self) -> Option<Snapshot> {
        if !std::mem::replace(&mut self.begun, true)
            && let Some(whole) = self.kept.fit(&Vector::zeros(), Unknowns::Position)
        {
            return Some(whole);
        }
        if self.kept.transmissions.len() <= self.fewest {
            return None;
        }
        let (best, place) = self.kept.without_worst()?;
        self.dropped
            .push(self.kept.transmissions.remove(place).satellite());
        // Among many subsets some fit by chance, so each fault needs a satellite that checks the rest.
        (self.dropped.len() < 2 || self.kept.redundancy() >= self.dropped.len()).then_some(best)
    }
}
