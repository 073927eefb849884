//! One run of a scenario, epoch by epoch.

mod carrier;
mod channel;
mod ionosphere;
mod precise;
mod view;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::nalgebra::Vector3;
use nav_gnss::simulation::{Disturbance, IdealSignal, nominal_ephemerides};
use nav_gnss::{Atmosphere, Epoch, Fix, GpsTime, Klobuchar, Navigation, Product};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::Scenario;
use crate::scenario::format::File;
use crate::trajectory::Vehicle;
use channel::{Channel, channels, elevation_loss_db, noise_scale};
use ionosphere::Shell;
use precise::PreciseWorld;
use view::View;

/// What went into one simulated observation.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SignalTruth {
    /// The signal without noise or multipath.
    pub ideal: IdealSignal,
    /// What was added to its pseudorange.
    pub error: Disturbance,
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

/// An iterator over the epochs of one run. Its memory does not grow with their number.
#[derive(Debug)]
pub struct Simulation<'a> {
    scenario: &'a Scenario,
    navigation: Navigation,
    vehicle: Vehicle<'a>,
    channels: Vec<Channel>,
    precise: Option<PreciseWorld>,
    shell: Option<Shell>,
    random: StdRng,
    clock: Walk,
    /// How far the vehicle has strayed from its legs, on each ECEF axis.
    straying: [Walk; 3],
    epochs_done: usize,
}

impl<'a> Simulation<'a> {
    pub(crate) fn new(scenario: &'a Scenario, seed: u64) -> Self {
        let file = &scenario.file;
        let mut random = StdRng::seed_from_u64(if scenario.is_base { !seed } else { seed });
        let vehicle = Vehicle::new(&file.trajectory);
        let navigation = broadcast(file);
        let channels = channels(scenario, &navigation, &vehicle.frame, &mut random);
        Self {
            scenario,
            navigation,
            vehicle,
            channels,
            precise: PreciseWorld::new(file, seed),
            shell: Shell::new(scenario, seed),
            random,
            clock: Walk {
                value_m: file.receiver.clock_bias_m.0,
                rate_mps: file.receiver.clock_drift_mps.0,
            },
            straying: Default::default(),
            epochs_done: 0,
        }
    }

    /// The ephemerides of the whole run, and the ionosphere coefficients if it has an atmosphere.
    pub const fn navigation(&self) -> &Navigation {
        &self.navigation
    }

    /// The precise orbits, clocks and antennas of the whole run, if the scenario has `[products]`.
    pub fn products(&self) -> Vec<Product> {
        self.precise
            .as_ref()
            .map(PreciseWorld::products)
            .unwrap_or_default()
    }

    /// The receiver at the instant when its own clock reads `tag`.
    fn truth(&self, tag: GpsTime) -> Fix {
        let ahead_s = self.clock.value_m / SPEED_OF_LIGHT;
        let velocity_mps =
            self.vehicle.velocity_mps() + Vector3::from(self.straying.map(|axis| axis.rate_mps));
        let position_m =
            self.vehicle.position_m + Vector3::from(self.straying.map(|axis| axis.value_m));
        let mut truth = Fix::new(tag.plus(-ahead_s), position_m - velocity_mps * ahead_s);
        truth.velocity_mps = velocity_mps;
        truth.clock_bias_m = self.clock.value_m;
        truth.clock_drift_mps = self.clock.rate_mps;
        truth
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
        let truth = self.truth(tag);
        let frame = truth.local_frame();
        let klobuchar = self.navigation.klobuchar();
        let air = klobuchar.map(|model| Atmosphere::new(frame.origin(), truth.time, model));
        let speed_mps = (frame.rotation() * truth.velocity_mps).xy().norm();
        let view = View::new(file, time_s, self.vehicle.heading_rad());

        if let Some(world) = &mut self.precise {
            world.advance_to(time_s);
        }

        let mut observations = Vec::with_capacity(self.channels.len());
        let mut signals = Vec::with_capacity(self.channels.len());
        let mut reflection_m = 0.0;
        for channel in &mut self.channels {
            let code = channel.code;
            let ephemeris = self.navigation.select(channel.satellite, tag).ok();
            let signal = ephemeris
                .and_then(|orbit| IdealSignal::new(orbit, code, &truth, &frame, air.as_ref()))
                .filter(|ideal| view.above_mask(&ideal.direction_enu))
                .map(|mut ideal| {
                    if let Some(shell) = &self.shell {
                        shell.disturb(
                            &mut ideal,
                            &self.vehicle.frame.to_enu(&truth.position_m),
                            time_s,
                        );
                    }
                    if let Some(world) = &mut self.precise {
                        world.disturb(&mut ideal, &truth, &frame, air.as_ref());
                    }
                    let scale = noise_scale(elevation_loss_db(&file.receiver, &ideal));
                    let mut error = channel.multipath.sample(time_s, scale);
                    if channel.is_second {
                        error.error_m += reflection_m;
                        error.variance_m2 += reflection_m * reflection_m;
                        error.reflection_m = reflection_m;
                    }
                    reflection_m = error.reflection_m;
                    SignalTruth { ideal, error }
                })
                .filter(|s| {
                    s.error.reflection_m > 0.0 || !view.behind_wall(&s.ideal.direction_enu)
                });
            if let Some(signal) = signal {
                let crosswise_mps = speed_mps * view.across(&signal.ideal.direction_enu);
                observations.push(channel.observe(
                    file,
                    &signal,
                    crosswise_mps,
                    time_s,
                    &mut self.random,
                ));
                signals.push(signal);
            }
            channel.tracked_with_m = signal.map(|signal| signal.error.reflection_m);
        }
        self.epochs_done += 1;
        let step_s = self.scenario.interval_s();
        self.clock
            .advance(step_s, file.receiver.clock_walk_mps.0, &mut self.random);
        for axis in &mut self.straying {
            axis.advance(
                step_s,
                file.trajectory.velocity_walk_mps.0,
                &mut self.random,
            );
        }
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

/// A quantity whose rate is a random walk.
#[derive(Clone, Copy, Debug, Default)]
struct Walk {
    value_m: f64,
    rate_mps: f64,
}

impl Walk {
    /// `walk_mps` is the standard deviation of the rate's change in one second.
    fn advance(&mut self, step_s: f64, walk_mps: f64, random: &mut StdRng) {
        let sigma_mps = walk_mps * step_s.sqrt();
        let change_mps = sigma_mps * normal(random);
        let wander_mps = sigma_mps * normal(random) / 12.0_f64.sqrt();
        self.value_m += (self.rate_mps + 0.5 * change_mps + wander_mps) * step_s;
        self.rate_mps += change_mps;
    }
}

fn normal(random: &mut StdRng) -> f64 {
    random.sample(StandardNormal)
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
