//! The receiver's channels: which satellites it tracks, and the noise that it adds.

use nav_gnss::simulation::{IdealSignal, Multipath};
use nav_gnss::{Code, LocalFrame, Navigation, Observation, Satellite, System};
use rand::RngExt;
use rand::rngs::StdRng;
use rand::seq::SliceRandom;

use super::carrier::CarrierErrors;
use super::{SignalTruth, normal};
use crate::Scenario;
use crate::scenario::format::{File, Receiver};

/// How much weaker a signal is at the horizon than at the zenith.
const HORIZON_LOSS_DB: f64 = 12.0;
const CN0_SIGMA_DB: f64 = 1.0;
/// How far a reflecting wall is from parallel with the street.
const WALL_SKEW_SIGMA_RAD: f64 = 0.1;

/// One signal's place in the receiver.
#[derive(Debug)]
pub(super) struct Channel {
    pub(super) satellite: Satellite,
    pub(super) code: Code,
    /// A second band comes the way of the first, whose channel is the one before.
    pub(super) is_second: bool,
    pub(super) multipath: Multipath,
    carrier: CarrierErrors,
    /// The reflection's bias at the last epoch, if the signal was tracked then.
    pub(super) tracked_with_m: Option<f64>,
    path: Path,
}

/// What holds for as long as a signal keeps coming the same way.
#[derive(Debug, Default)]
struct Path {
    attenuation_db: f64,
    wall_skew_rad: f64,
    /// The carrier's whole cycles and the drift that a skew wall has added since.
    offset_cycles: f64,
}

impl Path {
    fn draw(file: &File, reflected: bool, random: &mut StdRng) -> Self {
        let mut path = Self {
            offset_cycles: f64::from(random.random_range(-1_000..=1_000)),
            ..Self::default()
        };
        if let Some(reflections) = file.reflections.filter(|_| reflected) {
            path.attenuation_db = 2.0 * reflections.attenuation_db.0 * random.random::<f64>();
            path.wall_skew_rad = WALL_SKEW_SIGMA_RAD * normal(random);
        }
        path
    }
}

impl Channel {
    /// `crosswise_mps` is the ground speed times the across-street part of the satellite's direction.
    pub(super) fn observe(
        &mut self,
        file: &File,
        signal: &SignalTruth,
        crosswise_mps: f64,
        time_s: f64,
        random: &mut StdRng,
    ) -> Observation {
        let (receiver, SignalTruth { ideal, error }) = (&file.receiver, signal);
        let mut observation = ideal.observation;
        // A change of path breaks the carrier's lock, as a gap does.
        if self.tracked_with_m != Some(error.reflection_m) {
            observation.lost_lock = receiver.carrier_sigma_m.is_some();
            self.path = Path::draw(file, error.reflection_m > 0.0, random);
        }
        let path = &mut self.path;
        // A wall with normal n mirrors the direction e, which changes the rate by 2 (e·n)(v·n).
        let mirrored_hz = 2.0 * crosswise_mps * path.wall_skew_rad / ideal.wavelength_m;
        path.offset_cycles -= mirrored_hz * file.interval_s.get_ref().0;

        let loss_db = elevation_loss_db(receiver, ideal) + path.attenuation_db;
        let mut noise = |sigma: f64| sigma * noise_scale(loss_db) * normal(random);
        observation.pseudorange_m = observation.pseudorange_m.map(|range| range + error.error_m);
        observation.doppler_hz = (observation.doppler_hz.zip(receiver.doppler_sigma_mps))
            .map(|(doppler, sigma)| doppler + mirrored_hz + noise(sigma.0) / ideal.wavelength_m);
        observation.carrier_cycles = (observation.carrier_cycles.zip(receiver.carrier_sigma_m))
            .map(|(phase, sigma)| {
                let error_m = error.reflection_m + noise(sigma.0);
                phase + path.offset_cycles + error_m / ideal.wavelength_m
            });
        observation.cn0_dbhz = receiver
            .zenith_cn0_dbhz
            .map(|zenith| (zenith.0 - loss_db + CN0_SIGMA_DB * normal(random)).max(1.0));
        self.carrier.disturb(
            &mut observation,
            ideal.wavelength_m,
            file,
            time_s,
            noise_scale(loss_db),
        );
        observation
    }
}

/// Zero for a receiver with no C/N0, whose noise is the same all over the sky.
pub(super) fn elevation_loss_db(receiver: &Receiver, signal: &IdealSignal) -> f64 {
    let loss_db = HORIZON_LOSS_DB * (1.0 - signal.direction_enu.z);
    receiver.zenith_cn0_dbhz.map_or(0.0, |_| loss_db)
}

/// Tracking noise is inversely proportional to the signal's amplitude.
pub(super) fn noise_scale(loss_db: f64) -> f64 {
    10.0_f64.powf(loss_db / 20.0)
}

/// The satellites that the receiver tracks, each with its share of the scenario's errors.
pub(super) fn channels(
    scenario: &Scenario,
    navigation: &Navigation,
    start: &LocalFrame,
    random: &mut StdRng,
) -> Vec<Channel> {
    let file = &scenario.file;
    let elevation_deg = |satellite: Satellite, time_s: f64| {
        let time = file.start.0.plus(time_s);
        navigation.select(satellite, time).map_or(-90.0, |orbit| {
            let enu = start.to_enu(&orbit.state_at(time).position_m);
            (enu.z / enu.norm()).asin().to_degrees()
        })
    };
    let mut satellites: Vec<_> = navigation.iter().map(|orbit| orbit.satellite()).collect();
    satellites.dedup();
    if let Some(count) = file.sky.satellites {
        satellites.sort_by(|&a, &b| elevation_deg(b, 0.0).total_cmp(&elevation_deg(a, 0.0)));
        satellites.truncate(count.0);
        satellites.sort();
    }

    let mut bursts = Vec::new();
    for outliers in &file.outliers {
        let (from_s, to_s) = (outliers.from_s.0, outliers.to_s.get_ref().0);
        let length_s = (to_s - from_s) * outliers.share.map_or(1.0, |share| share.0);
        let mut victims = satellites.clone();
        victims.retain(|&victim| elevation_deg(victim, from_s) >= file.sky.elevation_mask_deg.0);
        victims.shuffle(random);
        for (victim, sigma) in victims.into_iter().cycle().zip(&outliers.sigmas_m) {
            let start_s = from_s + random.random::<f64>() * (to_s - from_s - length_s);
            bursts.push((victim, start_s, start_s + length_s, sigma.0));
        }
    }

    let mut satellite_seed = 0;
    let channel = |(satellite, is_second): (Satellite, bool)| {
        let seed = random.random();
        if !is_second {
            satellite_seed = seed;
        }
        let mut multipath = Multipath::new(seed);
        for level in &file.noise {
            multipath = multipath.with_noise(level.from_s.0, level.sigma_m.0);
        }
        for &(_, from_s, to_s, sigma_m) in bursts.iter().filter(|burst| burst.0 == satellite) {
            multipath = multipath.with_burst(from_s, to_s, sigma_m);
        }
        if let Some(slow) = file.multipath {
            multipath = multipath.with_correlated(slow.sigma_m.0, slow.time_constant_s.0);
        }
        if let Some(r) = file.reflections.filter(|_| !is_second) {
            multipath = multipath.with_reflections(r.share.0, r.mean_bias_m.0, r.mean_duration_s.0);
        }
        let code = match (satellite.system, is_second) {
            (System::BeiDou, false) => Code::new(2, b'I'),
            (System::BeiDou, true) => Code::new(7, b'I'),
            (System::Galileo, true) => Code::new(7, b'Q'),
            (_, true) => Code::new(2, b'L'),
            (_, false) => Code::L1C,
        };
        Channel {
            satellite,
            code,
            is_second,
            carrier: CarrierErrors::new(file, scenario.is_base, satellite_seed, code.band()),
            multipath,
            tracked_with_m: None,
            path: Path::default(),
        }
    };
    let bands = &[false, true][..=usize::from(file.receiver.second_band)];
    let signals = |satellite| bands.iter().map(move |&is_second| (satellite, is_second));
    satellites
        .into_iter()
        .flat_map(signals)
        .map(channel)
        .collect()
}
