//! The table of channels, and its part in an update.

use alloc::vec::Vec;

use nav_core::{Error, NoiseModel, Residual};

use crate::{InverseGamma, VbConfig};

/// A channel is dropped once less than this share of its last evidence is left.
const FORGOTTEN: f64 = 1e-3;
/// Keeps a sensor that repeats one value exactly from learning a variance of zero.
const SMALLEST_SQUARE: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
struct Channel {
    id: u64,
    belief: InverseGamma,
    /// The share that is left of the evidence of its last measurement.
    freshness: f64,
}

/// One measurement of the update in progress.
#[derive(Clone, Copy, Debug)]
struct Pending {
    row: usize,
    id: u64,
    /// Where the channel stood in the table when the update began.
    place: usize,
    stated_variance: f64,
    share: f64,
    square: f64,
    predicted: InverseGamma,
}

/// A [`NoiseModel`] that learns one [`InverseGamma`] for each channel.
///
/// A channel starts from the prior when it first appears, keeps its belief while it is absent, and
/// is dropped once that has been all but forgotten. Measurements that share a channel share its
/// belief, and all add to it.
#[derive(Clone, Debug, Default)]
pub struct VariationalNoise {
    config: VbConfig,
    /// Sorted by id.
    channels: Vec<Channel>,
    pending: Vec<Pending>,
}

impl VariationalNoise {
    /// With no channels yet. Fails if a setting is out of range.
    pub fn new(config: VbConfig) -> Result<Self, Error> {
        config.validate().map(|()| Self {
            config,
            ..Self::default()
        })
    }

    /// The belief about a channel, if it is remembered.
    pub fn channel(&self, id: u64) -> Option<InverseGamma> {
        self.find(id, 0)
            .ok()
            .map(|place| self.channels[place].belief)
    }

    /// Replaces all beliefs by `other`'s and keeps the settings. The modes of a multiple-model
    /// filter can share what the likeliest of them has learnt in this way.
    pub fn adopt(&mut self, other: &Self) {
        self.channels.clone_from(&other.channels);
    }

    /// The channel's place, or where it would go. Channels tend to come in order, hence the guess.
    fn find(&self, id: u64, guess: usize) -> Result<usize, usize> {
        match self.channels.get(guess) {
            Some(channel) if channel.id == id => Ok(guess),
            _ => self
                .channels
                .binary_search_by_key(&id, |channel| channel.id),
        }
    }
}

impl NoiseModel for VariationalNoise {
    fn predict(&mut self, dt: f64) {
        let kept = libm::pow(self.config.forgetting, dt);
        let target = if self.config.relaxes {
            self.config.prior
        } else {
            InverseGamma::new(0.0, 0.0)
        };
        self.channels.retain_mut(|channel| {
            channel.belief = channel.belief.faded(kept, &target);
            channel.freshness *= kept;
            channel.freshness >= FORGOTTEN
        });
    }

    fn begin(&mut self, residuals: &mut [Residual]) {
        self.pending.clear();
        let mut next = 0;
        for (row, residual) in residuals
            .iter_mut()
            .enumerate()
            .filter(|(_, residual)| residual.used)
        {
            let found = self.find(residual.channel, next);
            let predicted = found.map_or(self.config.prior, |place| self.channels[place].belief);
            let (Ok(place) | Err(place)) = found;
            next = place + 1;
            let (id, stated_variance, share) =
                (residual.channel, residual.variance, residual.share);
            self.pending.push(Pending {
                row,
                id,
                place,
                stated_variance,
                share,
                square: 0.0,
                predicted,
            });
            // The iteration starts with α already updated and β not yet.
            residual.variance *= predicted.observed(0.0, share).factor();
        }
    }

    fn refine(&mut self, residuals: &mut [Residual], fitted_variances: &[f64]) {
        for pending in &mut self.pending {
            let (Some(residual), Some(fitted)) = (
                residuals.get_mut(pending.row),
                fitted_variances.get(pending.row),
            ) else {
                continue;
            };
            let square = (residual.residual * residual.residual + fitted) / pending.stated_variance;
            pending.square =
                square.clamp(SMALLEST_SQUARE, 1.0 / (SMALLEST_SQUARE * SMALLEST_SQUARE));
            residual.variance = pending.stated_variance
                * pending
                    .predicted
                    .observed(pending.square, pending.share)
                    .factor();
        }
    }

    fn commit(&mut self) -> f64 {
        let mut log_prior = 0.0;
        for index in 0..self.pending.len() {
            let Pending {
                id,
                place,
                share,
                square,
                predicted,
                ..
            } = self.pending[index];
            // The gamma density of the log precision, relative to its peak. Without this term the
            // quickest learner would always be the likeliest mode.
            let ratio = predicted.factor() / predicted.observed(square, share).factor();
            log_prior += predicted.alpha * (libm::log(ratio) + 1.0 - ratio);

            let place = self.find(id, place).unwrap_or_else(|place| {
                self.channels.insert(
                    place,
                    Channel {
                        id,
                        belief: predicted,
                        freshness: 1.0,
                    },
                );
                place
            });
            self.channels[place] = Channel {
                id,
                belief: self.channels[place].belief.observed(square, share),
                freshness: 1.0,
            };
        }
        self.pending.clear();
        log_prior
    }
}
