//! The table of channels, and its part in an update.

use alloc::vec::Vec;

use nav_core::{Error, NoiseModel, Residual};

use crate::channel::Channel;
use crate::{InverseGamma, VbConfig};

/// From this many channels on, a new one takes the place of the one that is longest forgotten.
const CROWDED: usize = 256;
/// Keeps a sensor that repeats one value exactly from learning a variance of zero.
const SMALLEST_SQUARE: f64 = 1e-12;
const LARGEST_SQUARE: f64 = 1.0 / (SMALLEST_SQUARE * SMALLEST_SQUARE);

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
/// starts over once that has been all but forgotten. Measurements that share a channel share its
/// belief, and all add to it, so [name the sensors](nav_core::Measurement::on_channel).
///
/// Where there may be outliers, start from [`robust`](Self::robust), not from `default`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored", into = "Stored")
)]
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

    /// With the settings of [`VbConfig::robust`], which an outlier does not throw off.
    pub fn robust() -> Self {
        Self {
            config: VbConfig::robust(),
            ..Self::default()
        }
    }

    /// The belief about a channel, if it is remembered. The learnt variance is the stated one times
    /// its [`factor`](InverseGamma::factor).
    pub fn channel(&self, id: u64) -> Option<InverseGamma> {
        self.channels[self.find(id, 0).ok()?].belief(&self.config)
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

    /// Adds a channel at its `place`, and returns where it then stands.
    #[cold]
    fn insert(&mut self, mut place: usize, channel: Channel) -> usize {
        if self.channels.len() >= CROWDED {
            let forgotten = self.channels.iter().enumerate();
            let forgotten =
                forgotten.filter_map(|(at, old)| Some((at, old.forgotten_for(&self.config)?)));
            if let Some((oldest, _)) = forgotten.max_by(|a, b| a.1.total_cmp(&b.1)) {
                self.channels.remove(oldest);
                place -= usize::from(oldest < place);
            }
        }
        self.channels.insert(place, channel);
        place
    }
}

impl NoiseModel for VariationalNoise {
    fn predict(&mut self, dt: f64) {
        let kept = libm::pow(self.config.forgetting, dt);
        self.channels
            .retain_mut(|channel| channel.predict(dt, kept, &self.config));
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
            let remembered = found
                .ok()
                .and_then(|place| self.channels[place].belief(&self.config));
            let predicted = remembered.unwrap_or(self.config.prior);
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
            // (21) and (28): the iteration starts with α already updated and β not yet.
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
            // (34), in units of the stated variance, and then (28).
            let square = (residual.residual * residual.residual + fitted) / pending.stated_variance;
            pending.square = square.clamp(SMALLEST_SQUARE, LARGEST_SQUARE);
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
            if self.config.penalizes {
                // The gamma density of the log precision, relative to its peak.
                let ratio = predicted.factor() / predicted.observed(square, share).factor();
                log_prior += predicted.alpha * (libm::log(ratio) + 1.0 - ratio);
            }
            let place = self
                .find(id, place)
                .unwrap_or_else(|place| self.insert(place, Channel::new(id, predicted)));
            // Only what is remembered is clipped. An outlier's own update keeps its wide variance,
            // or its cost would go to whichever mode of an IMM had learnt the least noise.
            let clipped = |sigmas: f64| square.min(sigmas * sigmas * predicted.factor());
            let square = self.config.clipping.map_or(square, clipped);
            self.channels[place].observe(square, share, &self.config);
        }
        self.pending.clear();
        log_prior
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
#[serde(rename = "VariationalNoise", deny_unknown_fields)]
struct Stored {
    version: nav_core::FormatVersion<1>,
    config: VbConfig,
    channels: Vec<Channel>,
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for VariationalNoise {
    type Error = Error;

    fn try_from(
        Stored {
            config, channels, ..
        }: Stored,
    ) -> Result<Self, Error> {
        channels.iter().try_for_each(Channel::validate)?;
        if let Some(pair) = channels.windows(2).find(|pair| pair[0].id >= pair[1].id) {
            let range = "above the one before it";
            return Err(Error::out_of_range(
                "a channel's id",
                range,
                pair[1].id as f64,
            ));
        }
        Ok(Self {
            channels,
            ..Self::new(config)?
        })
    }
}

#[cfg(feature = "serde")]
impl From<VariationalNoise> for Stored {
    fn from(noise: VariationalNoise) -> Self {
        Self {
            version: nav_core::FormatVersion,
            config: noise.config,
            channels: noise.channels,
        }
    }
}
