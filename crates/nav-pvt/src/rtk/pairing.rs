//! The first half of an epoch: from the two receivers' signals to their differences.

use nav_gnss::nalgebra::Vector3;
use nav_gnss::{Epoch, Navigation};

use super::difference::{Differencer, Differences};
use super::reading::{Antenna, readings};
use super::station::Station;
use crate::Config;
use crate::observe::base::BaseEpoch;

#[derive(Clone, Debug, Default)]
pub(crate) struct Pairing {
    station: Option<Station>,
    differencer: Differencer,
}

impl Pairing {
    pub(crate) fn forget_base(&mut self) {
        self.station = None;
        self.differencer.interrupt();
    }

    pub(crate) fn push_base(
        &mut self,
        base: &BaseEpoch<'_>,
        navigation: &Navigation,
        config: &Config,
    ) {
        let new = || Station::new(base.position_m, base.epoch.time);
        let station = self.station.get_or_insert_with(new);
        if station.push(base.epoch, navigation, config).is_none() {
            self.forget_base();
        }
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
