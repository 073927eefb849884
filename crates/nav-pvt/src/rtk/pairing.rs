//! The first half of an epoch: from the two receivers' signals to their differences.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Navigation};

use super::difference::{Differencer, Differences};
use super::reading::{Antenna, readings};
use super::station::Station;
use crate::Config;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pairing {
    station: Option<Station>,
    differencer: Differencer,
}

impl Pairing {
    /// Takes an epoch of the base, whose `position_m` is `None` while it cannot be trusted.
    /// Returns whether the station seems to have changed, so that its position is in doubt.
    pub(crate) fn push_base(
        &mut self,
        epoch: &Epoch,
        position_m: Option<Vector3<f64>>,
        navigation: &Navigation,
        config: &Config,
    ) -> bool {
        if self
            .station
            .as_ref()
            .map(|station| station.antenna.position_m)
            != position_m
        {
            self.station = position_m.map(|position_m| Station::new(position_m, epoch.time));
            self.differencer.interrupt();
        }
        let left = self
            .station
            .take_if(|station| station.push(epoch, navigation, config).is_none());
        left.is_some()
    }

    /// The differences of the rover's `epoch`, modelled at `rover_m`. `None` without a base.
    pub(crate) fn push(
        &mut self,
        epoch: &Epoch,
        rover_m: Vector3<f64>,
        navigation: &Navigation,
        config: &Config,
    ) -> Option<Differences> {
        let station = self.station.as_ref()?;
        let rover = Antenna::new(rover_m, epoch.time);
        let readings = readings(epoch, navigation, config);
        Some(
            self.differencer
                .form(&readings, epoch.time, &rover, station, config),
        )
    }
}
