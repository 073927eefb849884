//! The IMM of VB-Huber filters, and the seven simpler filters that are parts of it.

use nav_core::{Error, Iteration, Loss, Measurement, NoiseModel, Residual, Reweighting, Updater};
use nav_imm::{Mixer, TransitionMatrix};
use nav_vb::{InverseGamma, VariationalNoise, VbConfig};

use crate::dynamics::{Mode, Step};
use crate::loss::FadingHuber;
use crate::state::{HALF, Row, Rows, State, VELOCITY, triple};
use crate::{Config, Motion};

type HalfUpdater = Updater<HALF, Option<FadingHuber>, Option<VariationalNoise>>;

/// Updates the half of `state` from `START` on with the `rows` that involve it. Returns the
/// log-likelihood.
pub(crate) fn update_half<const START: usize>(
    updater: &mut Updater<HALF, impl Loss, impl NoiseModel>,
    state: &mut State,
    rows: &[Row],
    measurements: &mut Vec<Measurement<HALF>>,
) -> Result<f64, Error> {
    let mut half = state.marginal::<START, HALF>();
    measurements.clear();
    measurements.extend(rows.iter().map(|row| row.measurement(&half.mean)));
    let log_likelihood = updater.update(&mut half, measurements)?.log_likelihood;
    *state = state.with_marginal::<START, HALF>(&half)?;
    Ok(log_likelihood)
}

/// One mode's updates.
#[derive(Clone, Debug)]
struct Updaters {
    ranges: HalfUpdater,
    rates: HalfUpdater,
}

impl Updaters {
    fn new(config: &Config) -> Result<Self, Error> {
        let updater = |loss, alpha, forgetting| {
            let learning = VbConfig::default()
                .with_prior(InverseGamma::new(alpha, alpha))
                .with_forgetting(forgetting)
                .relaxing();
            let noise = config
                .filter
                .learns_noise()
                .then(|| VariationalNoise::new(learning))
                .transpose()?;
            let iteration = Iteration::new(
                Reweighting::Updated,
                k!("iter", 10.0) as usize,
                k!("tol", 0.2),
            );
            Ok(Updater::new(
                config.filter.is_robust().then_some(loss),
                noise,
                iteration,
            ))
        };
        Ok(Self {
            ranges: updater(FadingHuber::for_ranges(), k!("ar", 1.0), k!("fr", 0.9))?,
            rates: updater(FadingHuber::for_rates(), k!("ad", 3.0), k!("fd", 0.7))?,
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
pub(crate) struct Estimator {
    pub(crate) estimate: State,
    motion: Motion,
    mixer: Mixer,
    /// One of each for every mode.
    modes: Vec<Mode>,
    states: Vec<State>,
    mixed: Vec<State>,
    updaters: Vec<Updaters>,
    log_likelihoods: Vec<f64>,
    measurements: Vec<Measurement<HALF>>,
}

impl Estimator {
    pub(crate) fn new(start: State, config: &Config) -> Result<Self, Error> {
        let (stop, go, swap) = (k!("pstop", 0.03), k!("pgo", 0.02), k!("pswap", 0.1));
        let chain = if config.filter.has_modes() && config.motion != Motion::Static {
            TransitionMatrix::new(
                &[
                    [1.0 - go, go / 2.0, go / 2.0],
                    [stop, 1.0 - stop - swap, swap],
                    [stop, swap, 1.0 - stop - swap],
                ],
                1.0,
            )?
        } else {
            TransitionMatrix::uniform(1, 1.0, 1.0)?
        };
        let count = chain.modes();
        Ok(Self {
            estimate: start,
            motion: config.motion,
            mixer: Mixer::new(chain),
            modes: vec![Mode::Still; count],
            states: vec![start; count],
            mixed: vec![start; count],
            updaters: vec![Updaters::new(config)?; count],
            log_likelihoods: vec![0.0; count],
            measurements: Vec::new(),
        })
    }

    pub(crate) fn predict(&mut self, step: &Step) -> Result<(), Error> {
        let velocity = triple(&self.estimate.mean, VELOCITY);
        let modes = Mode::all(self.motion, velocity.norm(), velocity.dot(&step.up));
        // A filter with one mode must be ready for the liveliest.
        let count = self.modes.len();
        self.modes.copy_from_slice(&modes[modes.len() - count..]);
        self.mixer.mix(
            step.dt_s.min(k!("mixcap", 3.0)),
            &self.states,
            &mut self.mixed,
        )?;
        for (index, start) in self.mixed.iter().enumerate() {
            self.states[index] =
                start.predicted(&step.transition(self.modes[index], &start.mean))?;
            self.updaters[index]
                .noises()
                .for_each(|noise| noise.predict(step.dt_s));
            // The chain lets any mode stop, but nothing brakes from speed within one step.
            let braking = 2.0 * step.dt_s.max(0.5);
            let spread = self
                .estimate
                .covariance
                .fixed_view::<3, 3>(VELOCITY, VELOCITY)
                .trace();
            let stopping = -0.5 * velocity.norm_squared() / (braking * braking + spread);
            self.log_likelihoods[index] = if self.modes[index] == Mode::Still {
                stopping
            } else {
                0.0
            };
        }
        Ok(())
    }

    pub(crate) fn update(&mut self, rows: &Rows) -> Result<(), Error> {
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
            )?;
            *log_likelihood += update_half::<0>(
                &mut updaters.ranges,
                state,
                &rows.ranges,
                &mut self.measurements,
            )?;
        }
        self.mixer.observe(&self.log_likelihoods)?;
        self.estimate = self.mixer.combine(&self.states)?;

        // Noise belongs to a signal, not to a motion: a wrong mode must not learn to doubt Doppler.
        let (earlier, rest) = self.updaters.split_at_mut(self.mixer.likeliest());
        if let Some((best, later)) = rest.split_first_mut() {
            for other in earlier.iter_mut().chain(later) {
                other
                    .noises()
                    .zip(best.noises())
                    .for_each(|(noise, best)| noise.adopt(best));
            }
        }
        Ok(())
    }

    /// The likeliest mode's residuals of the ranges.
    pub(crate) fn range_residuals(&self) -> &[Residual] {
        &self.updaters[self.mixer.likeliest()]
            .ranges
            .last_update()
            .residuals
    }

    /// The likeliest mode's residuals of the rates.
    pub(crate) fn rate_residuals(&self) -> &[Residual] {
        &self.updaters[self.mixer.likeliest()]
            .rates
            .last_update()
            .residuals
    }

    pub(crate) fn probabilities(&self) -> &[f64] {
        self.mixer.probabilities()
    }

    /// The motion of the last step, as one mode.
    pub(crate) fn blended_mode(&self) -> Mode {
        Mode::blend(&self.modes, self.mixer.probabilities())
    }
}
