//! The IMM of VB-Huber filters, and the seven simpler filters that are parts of it.

use nav_core::{Error, Iteration, Loss, Measurement, NoiseModel, Reweighting, Update, Updater};
use nav_gnss::ModeProbabilities;
use nav_gnss::nalgebra::Matrix3;
use nav_imm::{Mixer, TransitionMatrix};
use nav_vb::{InverseGamma, VariationalNoise, VbConfig};

use super::standstill::Standstill;
use crate::config::{Config, Motion};
use crate::model::loss::{FadingHuber, Losses};
use crate::model::measurement::{Fits, Row, Rows};
use crate::model::motion::{Mode, Step};
use crate::model::state::{Block, HALF, State};

/// Firm braking, m/s².
const BRAKING: f64 = 2.0;
/// The longest step over which the mode chain runs, s. An antenna that was still at the last of
/// some widely spaced epochs most likely still is.
const LONGEST_MIXING_S: f64 = 3.0;

/// Motion is plain when it is this much likelier than rest, as a logarithm. What went before then
/// says nothing of the next stop.
const PLAIN_MOTION: f64 = 3.0;
/// A mode this improbable changes nothing.
const NEGLIGIBLE: f64 = 1e-2;

type HalfUpdater = Updater<HALF, Option<FadingHuber>, Option<VariationalNoise>>;

/// Updates the half of `state` from `START` on with the `rows` that involve it.
pub(super) fn update_half<'a, const START: usize>(
    updater: &'a mut Updater<HALF, impl Loss, impl NoiseModel>,
    state: &mut State,
    rows: &[Row],
    measurements: &mut Vec<Measurement<HALF>>,
) -> Result<&'a Update, Error> {
    let mut half = state.marginal::<START, HALF>();
    measurements.clear();
    measurements.extend(rows.iter().map(|row| row.measurement(&half.mean)));
    let update = updater.update(&mut half, measurements)?;
    state.set_marginal::<START, HALF>(&half)?;
    Ok(update)
}

/// One mode's updates.
#[derive(Clone, Debug)]
struct Updaters {
    ranges: HalfUpdater,
    rates: HalfUpdater,
}

impl Updaters {
    fn new(config: &Config) -> Result<Self, Error> {
        let losses = Losses::new(config)?;
        let half_count = config.noise_prior_count / 2.0;
        let updater = |loss, memory_s: f64, tolerance| {
            let learning = VbConfig::default()
                .with_prior(InverseGamma::new(half_count, half_count))
                .with_forgetting((-1.0 / memory_s).exp())
                .with_relaxing(true);
            let noise = config
                .filter
                .learns_noise()
                .then_some(VariationalNoise::new(learning)?);
            let (limit, tolerance) = (
                config.iteration_limit as usize,
                config.iteration_tolerance * tolerance,
            );
            Ok(Updater::new(
                loss,
                noise,
                Iteration::new(Reweighting::Updated, limit, tolerance),
            ))
        };
        Ok(Self {
            ranges: updater(losses.ranges, config.range_noise_memory_s, 1.0)?,
            rates: updater(losses.rates, config.rate_noise_memory_s, 3.0)?,
        })
    }

    fn noises(&mut self) -> impl Iterator<Item = &mut VariationalNoise> {
        self.ranges
            .noise_mut()
            .iter_mut()
            .chain(self.rates.noise_mut())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Bank {
    estimate: State,
    mixer: Mixer,
    standstill: Standstill,
    /// One of each for every mode.
    modes: Vec<Mode>,
    states: Vec<State>,
    mixed: Vec<State>,
    updaters: Vec<Updaters>,
    log_likelihoods: Vec<f64>,
    measurements: Vec<Measurement<HALF>>,
}

impl Bank {
    pub(super) fn new(start: State, config: &Config) -> Result<Self, Error> {
        let (stop, swap) = (
            1.0 / config.stop_duration_s,
            1.0 / config.manoeuvre_duration_s,
        );
        let chain = if config.filter.has_modes() && config.motion != Motion::Static {
            let stay = 1.0 - stop - swap;
            TransitionMatrix::new(
                &[
                    [1.0 - stop, stop / 2.0, stop / 2.0],
                    [stop, stay, swap],
                    [stop, swap, stay],
                ],
                1.0,
            )?
        } else {
            TransitionMatrix::uniform(1, 1.0, 1.0)?
        };
        let count = chain.modes();
        Ok(Self {
            estimate: start,
            mixer: Mixer::new(chain),
            standstill: Standstill::default(),
            modes: vec![Mode::Still; count],
            states: vec![start; count],
            mixed: vec![start; count],
            updaters: vec![Updaters::new(config)?; count],
            log_likelihoods: vec![0.0; count],
            measurements: Vec::new(),
        })
    }

    pub(super) fn predict(&mut self, step: &Step, config: &Config) -> Result<(), Error> {
        let velocity = Block::Velocity.of(&self.estimate.mean);
        let modes = Mode::all(config, velocity.norm(), velocity.dot(&step.up));
        // A filter with one mode must be ready for the liveliest.
        let count = self.modes.len();
        self.modes.copy_from_slice(&modes[modes.len() - count..]);
        self.mixer.mix(
            step.dt_s.min(LONGEST_MIXING_S),
            &self.states,
            &mut self.mixed,
        )?;
        // The chain lets any mode stop, but only a velocity that is known to be small can be braked
        // away within one step.
        let braked = (BRAKING * step.dt_s.max(0.5)).powi(2);
        let reach = braked + Block::Velocity.covariance(&self.estimate).trace();
        let stopping = -0.5 * velocity.norm_squared() / reach + 1.5 * (braked / reach).ln();
        for (index, start) in self.mixed.iter().enumerate() {
            self.states[index] = *start;
            self.states[index].predict(&step.transition(self.modes[index], &start.mean))?;
            self.updaters[index]
                .noises()
                .for_each(|noise| noise.predict(step.dt_s));
            self.log_likelihoods[index] = if self.modes[index] == Mode::Still {
                stopping
            } else {
                0.0
            };
        }
        Ok(())
    }

    pub(super) fn update(&mut self, rows: &Rows, dt_s: f64) -> Result<(), Error> {
        for ((state, updaters), log_likelihood) in self
            .states
            .iter_mut()
            .zip(&mut self.updaters)
            .zip(&mut self.log_likelihoods)
        {
            *log_likelihood += update_half::<HALF>(
                &mut updaters.rates,
                state,
                &rows.rates,
                &mut self.measurements,
            )?
            .log_likelihood;
        }
        if let ([still, cruising, manoeuvring], [.., liveliest]) =
            (&mut self.log_likelihoods[..], &self.updaters[..])
        {
            if *still < cruising.max(*manoeuvring) - PLAIN_MOTION {
                self.standstill = Standstill::default();
            } else {
                *still +=
                    self.standstill
                        .observe(rows, &liveliest.rates.last_update().residuals, dt_s);
            }
        }
        self.mixer.observe(&self.log_likelihoods)?;

        // The rates mostly settle the matter. A mode gains on the leader at most what the leader's
        // ranges misfit, and one that would still be negligible is spared its ranges.
        let before_ranges = Block::Position.of(&self.states[0].mean);
        let (leader, mut negligible) = (self.mixer.likeliest(), 0.0);
        let probabilities = self.mixer.probabilities();
        for index in (leader..self.modes.len()).chain(0..leader) {
            self.log_likelihoods[index] = f64::NEG_INFINITY;
            if probabilities[index] > negligible {
                let update = update_half::<0>(
                    &mut self.updaters[index].ranges,
                    &mut self.states[index],
                    &rows.ranges,
                    &mut self.measurements,
                )?;
                self.log_likelihoods[index] = update.log_likelihood;
                if index == leader {
                    negligible = NEGLIGIBLE * (-0.5 * update.normalized_innovation_squared).exp();
                }
            }
        }
        self.mixer.observe(&self.log_likelihoods)?;
        self.estimate = self.mixer.combine(&self.states)?;
        self.standstill.follow(
            &(Block::Position.of(&self.states[0].mean) - before_ranges),
            dt_s,
        );

        // Noise belongs to a signal, not to a motion. Rates take that of the liveliest mode, since a
        // stop that is wrong would learn to doubt the very rates that show the start.
        let (likeliest, liveliest) = (self.mixer.likeliest(), self.modes.len() - 1);
        self.share_noise(likeliest, |updaters| &mut updaters.ranges);
        self.share_noise(liveliest, |updaters| &mut updaters.rates);
        Ok(())
    }

    /// Gives all modes the noise that the mode `source` has learnt of one `half` of the rows.
    fn share_noise(&mut self, source: usize, half: fn(&mut Updaters) -> &mut HalfUpdater) {
        for other in 0..self.modes.len() {
            if let Ok(pair) = self.updaters.get_disjoint_mut([other, source])
                && let [Some(noise), Some(learnt)] = pair.map(|mode| half(mode).noise_mut())
            {
                noise.adopt(learnt);
            }
        }
    }

    pub(super) const fn estimate(&self) -> &State {
        &self.estimate
    }

    /// How fast a still antenna's position walks because it may be creeping, m²/s.
    pub(super) fn creep_density(&self) -> Matrix3<f64> {
        self.standstill.creep_density()
    }

    /// Between prediction and update, what the liveliest mode expects.
    pub(super) fn widest_prediction(&self) -> &State {
        self.states.last().unwrap_or(&self.estimate)
    }

    /// How the rows fared in the likeliest mode.
    pub(super) fn fits(&self) -> Fits<'_> {
        let Updaters { ranges, rates } = &self.updaters[self.mixer.likeliest()];
        Fits {
            ranges: &ranges.last_update().residuals,
            rates: &rates.last_update().residuals,
        }
    }

    pub(super) fn probabilities(&self) -> Option<ModeProbabilities> {
        let &[still, cruising, manoeuvring] = self.mixer.probabilities() else {
            return None;
        };
        Some(ModeProbabilities::new(still, cruising, manoeuvring))
    }

    /// The motion of the last step, as one mode.
    pub(super) fn blended_mode(&self) -> Mode {
        Mode::blend(&self.modes, self.mixer.probabilities())
    }
}
