//! The saved form of a filter.

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Ekf, Numbering, Relinearizer};
use crate::{FormatVersion, Gaussian, Iteration, Loss, NoiseModel, Updater};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Ekf", deny_unknown_fields)]
struct Stored<const N: usize, M, L, V> {
    version: FormatVersion<1>,
    estimate: Gaussian<N>,
    motion: M,
    loss: L,
    noise: V,
    iteration: Iteration,
    relinearizes: bool,
    numbering: Numbering,
}

impl<const N: usize, M: Serialize, L: Serialize, V: Serialize> Serialize for Ekf<N, M, L, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            version: FormatVersion,
            estimate: self.estimate,
            motion: &self.motion,
            loss: &self.updater.loss,
            noise: &self.updater.noise,
            iteration: self.updater.iteration,
            relinearizes: self.relinearizer.is_some(),
            numbering: self.numbering,
        };
        stored.serialize(serializer)
    }
}

impl<'de, const N: usize, M, L, V> Deserialize<'de> for Ekf<N, M, L, V>
where
    M: Deserialize<'de>,
    L: Deserialize<'de> + Loss,
    V: Deserialize<'de> + NoiseModel,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = Stored::<N, M, L, V>::deserialize(deserializer)?;
        stored.estimate.validate().map_err(D::Error::custom)?;
        Ok(Self {
            estimate: stored.estimate,
            motion: stored.motion,
            updater: Updater::new(stored.loss, stored.noise, stored.iteration),
            measurements: Vec::new(),
            numbering: stored.numbering,
            relinearizer: stored.relinearizes.then(Relinearizer::default),
        })
    }
}
