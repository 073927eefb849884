//! Chooses one signal on each band of a satellite, and finds the satellite at transmission.

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{
    Code, Ephemeris, Epoch, Exclusion, GpsTime, Navigation, Observation, Satellite, SatelliteState,
    SignalReport, System, SystemSet,
};

use crate::config::Config;
use crate::model::state::bias_of;

/// Wide enough for a receiver clock that is tens of milliseconds off.
const POSSIBLE_RANGES_M: std::ops::Range<f64> = 1e6..3e8;

/// A constellation's bands, the preferred first: the main civil one, then those whose group delay
/// is broadcast.
fn bands(system: System) -> &'static [u8] {
    match system {
        System::Gps | System::Qzss => &[1, 2, 5],
        System::Glonass => &[1, 2],
        System::Galileo => &[1, 5, 7, 8, 6],
        System::BeiDou => &[2, 6, 7, 1, 5, 8],
        _ => &[],
    }
}

/// A signal's place in the order of preference: by band, then by tracking mode.
pub(crate) fn rank(system: System, code: Code) -> Option<(u8, u8)> {
    let modes: &[u8] = if (system, code.band()) == (System::Gps, 2) {
        b"WPYLXSCD"
    } else {
        b"CQIXLSPWBDA"
    };
    let band = bands(system).iter().position(|&band| band == code.band())?;
    let mode = modes
        .iter()
        .position(|&mode| mode == code.attribute())
        .unwrap_or(modes.len());
    Some((band as u8, mode as u8))
}

/// A signal that is to be used, with its satellite's state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Transmission {
    pub(crate) observation: Observation,
    pub(crate) pseudorange_m: f64,
    /// Its place in the epoch, and so among the fix's reports.
    pub(crate) report: usize,
    /// Its band's place in the constellation's order of preference.
    pub(crate) band_rank: u8,
    /// The place in the state of its inter-system bias, if it has one.
    pub(crate) bias: Option<u8>,
    /// Unknown for a GLONASS satellite whose channel is.
    pub(crate) frequency_hz: Option<f64>,
    pub(crate) state: SatelliteState,
    pub(crate) group_delay_m: f64,
    /// How far that may be wrong because it was not broadcast.
    pub(crate) group_delay_sigma_m: f64,
    /// Differs between two ephemerides of a satellite.
    pub(crate) issue: (GpsTime, u64),
}

impl Transmission {
    pub(crate) fn satellite(&self) -> Satellite {
        self.observation.satellite
    }
}

/// One epoch's chosen signals, by satellite and then by the rank of their band.
#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    pub(crate) transmissions: Vec<Transmission>,
    /// Those of constellations that have been found faulty.
    pub(crate) set_aside: Vec<Transmission>,
    /// One for each observation of the epoch.
    pub(crate) reports: Vec<SignalReport>,
    candidates: Vec<(Satellite, (u8, u8), u32)>,
}

impl Selection {
    /// Chooses up to `most_bands` of each satellite from `epoch`.
    /// `pinned` gives the ephemeris that a base station's correction holds for.
    pub(crate) fn choose<'a>(
        &mut self,
        epoch: &Epoch,
        navigation: &'a Navigation,
        config: &Config,
        most_bands: usize,
        pinned: impl Fn(Satellite) -> Option<&'a Ephemeris>,
    ) {
        self.candidates.clear();
        let screen = |(observation, place): (&Observation, u32)| {
            let mut report = SignalReport::new(observation.satellite, observation.code);
            report.cn0_dbhz = observation.cn0_dbhz.filter(|cn0| cn0.is_finite());
            report.exclusion = Some(admit(observation, config).map_or_else(
                |exclusion| exclusion,
                |rank| {
                    self.candidates.push((observation.satellite, rank, place));
                    Exclusion::OtherSignal
                },
            ));
            report
        };
        let reports = &mut self.reports;
        reports.clear();
        reports.extend(epoch.observations.iter().zip(0..).map(screen));
        self.candidates.sort_unstable();
        self.transmissions.clear();
        for candidates in self.candidates.chunk_by(|a, b| a.0 == b.0) {
            let (satellite, _, first) = candidates[0];
            let ephemeris = match navigation.select(satellite, epoch.time) {
                Ok(newest) => pinned(satellite).unwrap_or(newest),
                Err(exclusion) => {
                    candidates.iter().for_each(|&(_, _, place)| {
                        reports[place as usize].exclusion = Some(exclusion)
                    });
                    continue;
                }
            };
            let first_range_m = epoch.observations[first as usize]
                .pseudorange_m
                .unwrap_or_default();
            let state = ephemeris.state_at_transmission(epoch.time, first_range_m);
            let best_of_bands = candidates
                .chunk_by(|a, b| a.1.0 == b.1.0)
                .map(|band| band[0]);
            for (_, (band_rank, _), place) in best_of_bands.take(most_bands) {
                let report = place as usize;
                let mut observation = epoch.observations[report];
                observation.cn0_dbhz = reports[report].cn0_dbhz;
                if satellite.system == System::Glonass {
                    observation.glonass_channel = observation
                        .glonass_channel
                        .or_else(|| navigation.glonass_channel_at(satellite, epoch.time));
                }
                reports[report].exclusion = None;
                let delay = navigation.group_delay(ephemeris, observation.code);
                self.transmissions.push(Transmission {
                    observation,
                    pseudorange_m: observation.pseudorange_m.unwrap_or_default(),
                    report,
                    band_rank,
                    bias: bias_of(ephemeris),
                    frequency_hz: observation
                        .code
                        .frequency_hz(satellite.system, observation.glonass_channel),
                    state,
                    group_delay_m: SPEED_OF_LIGHT * delay.delay_s,
                    group_delay_sigma_m: delay.spread_m.unwrap_or(0.0),
                    issue: issue(ephemeris),
                });
            }
        }
    }

    /// Leaves out some of the chosen signals.
    pub(crate) fn leave_out(&mut self, reason: Exclusion, which: impl Fn(&Transmission) -> bool) {
        for transmission in self
            .transmissions
            .extract_if(.., |transmission| which(transmission))
        {
            self.reports[transmission.report].exclusion = Some(reason);
        }
    }

    /// Leaves out whole constellations, and keeps their signals at hand to be checked again.
    pub(super) fn set_aside(&mut self, systems: SystemSet) {
        let is_faulty =
            |transmission: &Transmission| systems.contains(transmission.satellite().system);
        self.set_aside.clear();
        self.set_aside.extend(
            self.transmissions
                .iter()
                .filter(|transmission| is_faulty(transmission)),
        );
        self.leave_out(Exclusion::Outlier, is_faulty);
    }

    /// How many satellites were chosen or have one of the given `reasons` against them.
    pub(crate) fn satellites_with(&self, reasons: &[Exclusion]) -> usize {
        let counts = |report: &&SignalReport| {
            report
                .exclusion
                .is_none_or(|reason| reasons.contains(&reason))
        };
        let mut satellites: Vec<_> = self
            .reports
            .iter()
            .filter(counts)
            .map(|report| report.satellite)
            .collect();
        satellites.sort_unstable();
        satellites.dedup();
        satellites.len()
    }
}

/// The signal's rank, or why it cannot be used.
pub(crate) fn admit(observation: &Observation, config: &Config) -> Result<(u8, u8), Exclusion> {
    let system = observation.satellite.system;
    if !(config.systems.contains(system) && SystemSet::SUPPORTED.contains(system)) {
        Err(Exclusion::SystemOff)
    } else if !observation
        .pseudorange_m
        .is_some_and(|range| POSSIBLE_RANGES_M.contains(&range))
    {
        Err(Exclusion::BadPseudorange)
    } else if observation
        .cn0_dbhz
        .is_some_and(|cn0| cn0 < config.cn0_mask_dbhz)
    {
        Err(Exclusion::Weak)
    } else {
        rank(system, observation.code).ok_or(Exclusion::OtherSignal)
    }
}

pub(crate) fn issue(ephemeris: &Ephemeris) -> (GpsTime, u64) {
    let clock = if let Ephemeris::Kepler(kepler) = ephemeris {
        kepler.af0
    } else {
        0.0
    };
    (ephemeris.toe(), clock.to_bits())
}
