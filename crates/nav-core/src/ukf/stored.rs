//! The saved form of an unscented filter.

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{SigmaPoints, Ukf};
use crate::numbering::Numbering;
use crate::{Error, FormatVersion, Gaussian, Iteration, Loss, MotionModel, NoiseModel};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Ukf", deny_unknown_fields)]
struct Stored<const N: usize, M, L, V> {
    version: FormatVersion<1>,
    estimate: Gaussian<N>,
    motion: M,
    loss: L,
    noise: V,
    iteration: Iteration,
    sigma_points: SigmaPoints,
    angles: Vec<usize>,
    numbering: Numbering,
}

impl<const N: usize, M: MotionModel<N>, L: Loss, V: NoiseModel> Stored<N, M, L, V> {
    fn restore(self) -> Result<Ukf<N, M, L, V>, Error> {
        let mut filter = Ukf::new(self.estimate, self.motion)?
            .with_loss(self.loss)
            .with_noise(self.noise)
            .with_iteration(self.iteration)
            .with_sigma_points(self.sigma_points)?
            .with_angles(&self.angles)?;
        filter.core.numbering = self.numbering;
        Ok(filter)
    }
}

impl<const N: usize, M: Serialize, L: Serialize, V: Serialize> Serialize for Ukf<N, M, L, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            version: FormatVersion,
            estimate: self.core.estimate,
            motion: &self.motion,
            loss: &self.loss,
            noise: &self.noise,
            iteration: self.core.iteration,
            sigma_points: self.core.points,
            angles: self.core.angles.clone(),
            numbering: self.core.numbering,
        };
        stored.serialize(serializer)
    }
}

impl<'de, const N: usize, M, L, V> Deserialize<'de> for Ukf<N, M, L, V>
where
    M: Deserialize<'de> + MotionModel<N>,
    L: Deserialize<'de> + Loss,
    V: Deserialize<'de> + NoiseModel,
{
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        (Stored::deserialize(deserializer)?.restore()).map_err(D::Error::custom)
    }
}
