//! One run of a scenario, epoch by epoch.

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::simulation::{IdealSignal, Multipath, RangeError, nominal_ephemerides};
use nav_gnss::{
    Atmosphere, Code, Epoch, Fix, GpsTime, Klobuchar, LocalFrame, Navigation, Observation,
    Satellite, System,
};
use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::Scenario;
use crate::scenario::format::{File, Receiver};
use crate::trajectory::Vehicle;

/// How much weaker a signal is at the horizon than at the zenith.
const HORIZON_LOSS_DB: f64 = 12.0;
const CN0_SIGMA_DB: f64 = 1.0;

/// What went into one simulated observation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignalTruth {
    /// The signal without noise or multipath.
    pub ideal: IdealSignal,
    /// What was added to its pseudorange.
    pub error: RangeError,
}

/// One epoch's measurements and the truth behind them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulatedEpoch {
    /// What the receiver reports. It has no observations in a tunnel.
    pub epoch: Epoch,
    /// The true time, position, velocity and receiver clock.
    pub truth: Fix,
    /// One entry for each observation, in the same order.
    pub signals: Vec<SignalTruth>,
}

/// One satellite's place in the receiver.
#[derive(Debug)]
struct Channel {
    satellite: Satellite,
    multipath: Multipath,
    /// The reflection's bias at the last epoch, if the signal was tracked then.
    tracked_with_m: Option<f64>,
    ambiguity_cycles: f64,
}

/// An iterator over the epochs of one run. Its memory does not grow with their number.
#[derive(Debug)]
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    navigation: Navigation,
    vehicle: Vehicle<'a>,
    channels: Vec<Channel>,
    random: StdRng,
    clock_bias_m: f64,
    clock_drift_mps: f64,
    epochs_done: usize,
}

impl<'a> Simulation<'a> {
    pub(crate) fn new(scenario: &'a Scenario, seed: u64) -> Self {
        let file = &scenario.file;
        let mut random = StdRng::seed_from_u64(seed);
        let vehicle = Vehicle::new(&file.trajectory);
        let navigation = broadcast(file);
        let channels = channels(file, &navigation, &vehicle.frame, &mut random);
        Self {
            scenario,
            navigation,
            vehicle,
            channels,
            random,
            clock_bias_m: file.receiver.clock_bias_m.0,
            clock_drift_mps: file.receiver.clock_drift_mps.0,
            epochs_done: 0,
        }
    }

    /// The ephemerides of the whole run, and the ionosphere coefficients if it has an atmosphere.
    pub const fn navigation(&self) -> &Navigation {
        &self.navigation
    }

    /// The receiver at the instant when its own clock reads `tag`.
    fn truth(&self, tag: GpsTime) -> Fix {
        let ahead_s = self.clock_bias_m / SPEED_OF_LIGHT;
        let velocity_mps = self.vehicle.velocity_mps();
        let position_m = self.vehicle.position_m - velocity_mps * ahead_s;
        let mut truth = Fix::new(tag.plus(-ahead_s), position_m);
        truth.velocity_mps = velocity_mps;
        truth.clock_bias_m = self.clock_bias_m;
        truth.clock_drift_mps = self.clock_drift_mps;
        truth
    }

    /// The drift is a random walk and the bias is its integral.
    fn advance_clock(&mut self, step_s: f64) {
        let walk_mps = self.scenario.file.receiver.clock_walk_mps.0 * step_s.sqrt();
        let change_mps = walk_mps * normal(&mut self.random);
        let wander_mps = walk_mps * normal(&mut self.random) / 12.0_f64.sqrt();
        self.clock_bias_m += (self.clock_drift_mps + 0.5 * change_mps + wander_mps) * step_s;
        self.clock_drift_mps += change_mps;
    }
}

impl Iterator for Simulation<'_> {
    type Item = SimulatedEpoch;

    fn next(&mut self) -> Option<SimulatedEpoch> {
        if self.epochs_done == self.scenario.epoch_count() {
            return None;
        }
        let file = &self.scenario.file;
        let time_s = self.epochs_done as f64 * self.scenario.interval_s();
        let tag = self.scenario.start().plus(time_s);
        self.vehicle.advance_to(time_s);
        let (truth, frame) = (self.truth(tag), self.vehicle.frame);
        let klobuchar = self.navigation.klobuchar();
        let air = klobuchar.map(|model| Atmosphere::new(frame.origin(), truth.time, model));
        let view = View::new(file, time_s, self.vehicle.heading_rad());

        let mut observations = Vec::with_capacity(self.channels.len());
        let mut signals = Vec::with_capacity(self.channels.len());
        for channel in &mut self.channels {
            let code = match channel.satellite.system {
                System::BeiDou => Code::new(2, b'I'),
                _ => Code::L1C,
            };
            let ephemeris = self.navigation.select(channel.satellite, tag).ok();
            let signal = ephemeris
                .and_then(|orbit| IdealSignal::new(orbit, code, &truth, &frame, air.as_ref()))
                .filter(|ideal| view.above_mask(&ideal.direction_enu))
                .map(|ideal| {
                    let scale = noise_scale(elevation_loss_db(&file.receiver, &ideal));
                    let error = channel.multipath.sample(time_s, scale);
                    SignalTruth { ideal, error }
                })
                .filter(|s| {
                    s.error.reflection_m > 0.0 || !view.behind_wall(&s.ideal.direction_enu)
                });
            if let Some(signal) = signal {
                observations.push(channel.observe(file, &signal, &mut self.random));
                signals.push(signal);
            }
            channel.tracked_with_m = signal.map(|signal| signal.error.reflection_m);
        }
        self.epochs_done += 1;
        self.advance_clock(self.scenario.interval_s());
        Some(SimulatedEpoch {
            epoch: Epoch::new(tag, observations),
            truth,
            signals,
        })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let left = self.scenario.epoch_count() - self.epochs_done;
        (left, Some(left))
    }
}

impl ExactSizeIterator for Simulation<'_> {}

impl Channel {
    fn observe(&mut self, file: &File, signal: &SignalTruth, random: &mut StdRng) -> Observation {
        let (receiver, SignalTruth { ideal, error }) = (&file.receiver, signal);
        let reflection = file.reflections.filter(|_| error.reflection_m > 0.0);
        let loss_db = elevation_loss_db(receiver, ideal)
            + reflection.map_or(0.0, |reflection| reflection.attenuation_db.0);
        let mut observation = ideal.observation;
        // A change of path breaks the carrier's lock, as a gap does.
        if receiver.carrier_sigma_m.is_some() && self.tracked_with_m != Some(error.reflection_m) {
            observation.lost_lock = true;
            self.ambiguity_cycles = f64::from(random.random_range(-1_000..=1_000));
        }
        let mut noise = |sigma: f64| sigma * noise_scale(loss_db) * normal(random);
        observation.pseudorange_m = observation.pseudorange_m.map(|range| range + error.error_m);
        observation.doppler_hz = (observation.doppler_hz.zip(receiver.doppler_sigma_mps))
            .map(|(doppler, sigma)| doppler + noise(sigma.0) / ideal.wavelength_m);
        observation.carrier_cycles = (observation.carrier_cycles.zip(receiver.carrier_sigma_m))
            .map(|(phase, sigma)| {
                let error_m = error.reflection_m + noise(sigma.0);
                phase + self.ambiguity_cycles + error_m / ideal.wavelength_m
            });
        observation.cn0_dbhz = receiver
            .zenith_cn0_dbhz
            .map(|zenith| (zenith.0 - loss_db + CN0_SIGMA_DB * normal(random)).max(1.0));
        observation
    }
}

fn normal(random: &mut StdRng) -> f64 {
    random.sample(StandardNormal)
}

/// Zero for a receiver with no C/N0, whose noise is the same all over the sky.
fn elevation_loss_db(receiver: &Receiver, signal: &IdealSignal) -> f64 {
    let loss_db = HORIZON_LOSS_DB * (1.0 - signal.direction_enu.z);
    receiver.zenith_cn0_dbhz.map_or(0.0, |_| loss_db)
}

/// Tracking noise is inversely proportional to the signal's amplitude.
fn noise_scale(loss_db: f64) -> f64 {
    10.0_f64.powf(loss_db / 20.0)
}

/// The part of the sky that is open at one instant.
struct View {
    sin_mask: f64,
    tan_roofline: f64,
    across_street: Vector3<f64>,
}

impl View {
    fn new(file: &File, time_s: f64, heading_rad: f64) -> Self {
        let mut streets = file.sky.streets.iter();
        let street = streets.rfind(|s| (s.from_s.0..s.to_s.get_ref().0).contains(&time_s));
        let roofline_deg = street.map_or(0.0, |street| street.roofline_deg.0);
        let tunnel = roofline_deg == 90.0;
        let mask_rad = file.sky.elevation_mask_deg.0.to_radians();
        Self {
            sin_mask: if tunnel {
                f64::INFINITY
            } else {
                mask_rad.sin()
            },
            tan_roofline: roofline_deg.to_radians().tan(),
            across_street: Vector3::new(heading_rad.cos(), -heading_rad.sin(), 0.0),
        }
    }

    fn above_mask(&self, direction_enu: &Vector3<f64>) -> bool {
        direction_enu.z >= self.sin_mask
    }

    fn behind_wall(&self, direction_enu: &Vector3<f64>) -> bool {
        direction_enu.z < self.tan_roofline * direction_enu.dot(&self.across_street).abs()
    }
}

fn broadcast(file: &File) -> Navigation {
    let (start, mut navigation) = (file.start.0, Navigation::new());
    for system in file.sky.systems.0.iter() {
        for ephemeris in nominal_ephemerides(system, start, start.plus(file.duration_s.0)) {
            let inserted = navigation.insert(ephemeris);
            debug_assert!(inserted.is_ok(), "nominal orbits are possible ones");
        }
    }
    if file.sky.atmosphere {
        navigation.set_klobuchar(Klobuchar::TYPICAL);
    }
    navigation
}

/// The satellites that the receiver tracks, each with its share of the scenario's errors.
fn channels(
    file: &File,
    navigation: &Navigation,
    start: &LocalFrame,
    random: &mut StdRng,
) -> Vec<Channel> {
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
        satellites.truncate(count.get().into());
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

    let channel = |satellite| {
        let mut multipath = Multipath::new(random.random());
        for level in &file.noise {
            multipath = multipath.with_noise(level.from_s.0, level.sigma_m.0);
        }
        for &(_, from_s, to_s, sigma_m) in bursts.iter().filter(|burst| burst.0 == satellite) {
            multipath = multipath.with_burst(from_s, to_s, sigma_m);
        }
        if let Some(slow) = file.multipath {
            multipath = multipath.with_correlated(slow.sigma_m.0, slow.time_constant_s.0);
        }
        if let Some(r) = file.reflections {
            multipath = multipath.with_reflections(r.share.0, r.mean_bias_m.0, r.mean_duration_s.0);
        }
        Channel {
            satellite,
            multipath,
            tracked_with_m: None,
            ambiguity_cycles: 0.0,
        }
    };
    satellites.into_iter().map(channel).collect()
}
