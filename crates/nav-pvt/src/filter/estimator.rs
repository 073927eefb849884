//! The filter of one track: its start, and the prediction and update of each epoch.

use nav_core::{Error, Vector};
use nav_gnss::nalgebra::Matrix3;
use nav_gnss::{GpsTime, ModeProbabilities};

use super::bank::Bank;
use super::nlos::NlosWeights;
use crate::config::Config;
use crate::model::clock::Clock;
use crate::model::measurement::{Conditions, Fits, Measurements};
use crate::model::motion::{Mode, Step};
use crate::model::state::{BIASES, Block, HALF, STATES, State};

/// A first fix's position, velocity and any large bias count as unknown, m and m/s.
const START_SIGMA: f64 = 300.0;
/// A crystal is right to ten parts per million, m/s.
const START_DRIFT_SIGMA_MPS: f64 = 3e3;
/// One epoch's inter-system bias is mostly multipath, unless it is larger than this, m.
const ORDINARY_BIAS_M: f64 = 50.0;
/// Position and biases are found anew, to within this, when a base station comes or goes, m.
const BASE_SHIFT_M: f64 = 1e3;
/// How well an ordinary inter-system bias is known beforehand, m.
const START_BIAS_SIGMA_M: f64 = 8.0;
/// How long an error in the measured movement lasts, s.
const RATE_ERROR_TIME_S: f64 = 4.5;

#[derive(Clone, Debug)]
pub(crate) struct Estimator {
    start: State,
    bank: Bank,
    clock: Clock,
    nlos: NlosWeights,
    /// The tag of the last epoch.
    time: Option<GpsTime>,
    /// The last step, and the mean that it began from.
    step: Step,
    before: Vector<STATES>,
    differential: bool,
    /// Process noise that the position needs because the ranges contradict it, m²/s.
    pub(crate) doubt: Matrix3<f64>,
}

impl Estimator {
    /// Starts from a rough position, clock and inter-system biases.
    pub(crate) fn new(rough: &Vector<HALF>, config: &Config) -> Result<Self, Error> {
        let ordinary = |index| BIASES.contains(&index) && rough[index].abs() < ORDINARY_BIAS_M;
        let mean = Vector::from_fn(|index, _| {
            if index >= HALF || ordinary(index) {
                0.0
            } else {
                rough[index]
            }
        });
        let sigmas = Vector::from_fn(|index, _| match index {
            _ if index == Block::Velocity.clock() => START_DRIFT_SIGMA_MPS,
            _ if ordinary(index) => START_BIAS_SIGMA_M,
            _ => START_SIGMA,
        });
        let start = State::from_sigmas(mean, sigmas);
        Ok(Self {
            start,
            bank: Bank::new(start, config)?,
            clock: Clock::new(),
            nlos: NlosWeights::default(),
            time: None,
            step: Step::default(),
            before: mean,
            differential: false,
            doubt: Matrix3::zeros(),
        })
    }

    /// What is known of the epoch tagged `time` before its signals are looked at.
    pub(crate) fn conditions(&self, time: GpsTime) -> Conditions {
        let mean = &self.bank.estimate().mean;
        let (velocity, dt_s) = (
            Block::Velocity.of(mean),
            self.time.map_or(1.0, |last| time - last),
        );
        Conditions {
            time,
            first: self.time.is_none(),
            dt_s,
            position_m: Block::Position.of(mean) + velocity * dt_s,
            speed_mps: velocity.norm(),
        }
    }

    /// Steps to the epoch of `measurements`, which show how the clock has moved.
    pub(crate) fn predict(
        &mut self,
        measurements: &Measurements,
        config: &Config,
    ) -> Result<(), Error> {
        let Conditions {
            time, first, dt_s, ..
        } = measurements.conditions;
        let differential = measurements.correction_age_s.is_some();
        let base_shift_m = BASE_SHIFT_M * f64::from(differential != self.differential);
        (self.time, self.differential) = (Some(time), differential);
        if first {
            return Ok(());
        }
        self.before = self.bank.estimate().mean;
        self.step = Step {
            dt_s,
            up: measurements.up,
            clock: self.clock.step(self.bank.estimate(), measurements),
            moving_noise: self.correlated_rate_noise(dt_s) + self.doubt * dt_s,
            still_noise: (self.bank.creep_density() + self.doubt) * dt_s,
            reopened: base_shift_m.powi(2),
        };
        self.bank.predict(&self.step, config)
    }

    pub(crate) fn update(
        &mut self,
        measurements: &Measurements,
        config: &Config,
    ) -> Result<(), Error> {
        let Measurements {
            conditions, rows, ..
        } = measurements;
        // A first epoch has no prediction to judge its rates by.
        let weighed = if config.filter.is_robust() && !conditions.first {
            self.nlos
                .weigh(self.bank.widest_prediction(), measurements, &self.step)
        } else {
            rows
        };
        self.bank.update(weighed, conditions.dt_s)?;

        if !conditions.first {
            let after = &self.bank.estimate().mean;
            self.clock
                .learn(&self.before, after, &self.step.clock, measurements);
        }
        Ok(())
    }

    pub(crate) const fn start(&self) -> &State {
        &self.start
    }

    pub(crate) const fn estimate(&self) -> &State {
        self.bank.estimate()
    }

    pub(crate) fn fits(&self) -> Fits<'_> {
        self.bank.fits()
    }

    pub(crate) fn probabilities(&self) -> Option<ModeProbabilities> {
        self.bank.probabilities()
    }

    /// The last step, and its motion as one mode.
    pub(crate) fn last_step(&self) -> (Step, Mode) {
        (self.step, self.bank.blended_mode())
    }

    /// What the position loses over a step because the last movement's error is likely to go on.
    fn correlated_rate_noise(&self, dt_s: f64) -> Matrix3<f64> {
        let last_dt_s = self.step.dt_s;
        if last_dt_s == 0.0 {
            return Matrix3::zeros();
        }
        let mean_velocity =
            Block::Movement.covariance(self.bank.estimate()) / (last_dt_s * last_dt_s);
        mean_velocity * (RATE_ERROR_TIME_S * dt_s)
    }
}
