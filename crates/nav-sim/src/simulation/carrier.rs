//! The errors that matter to RTK alone: carrier multipath, slips, and the ionosphere of a base.

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::simulation::Multipath;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use nav_gnss::Observation;

use crate::scenario::format::{Carrier, File};

/// How long the ionosphere's difference between two places lasts, s.
const IONOSPHERE_TIME_S: f64 = 1_200.0;
const LARGEST_SLIP_CYCLES: i32 = 5;

/// Those of one signal.
#[derive(Debug)]
pub(super) struct CarrierErrors {
    multipath: Multipath,
    ionosphere: Multipath,
    slipped_cycles: i32,
    random: StdRng,
}

impl CarrierErrors {
    /// The bands of one satellite have the same `satellite_seed`, and so the same ionosphere.
    pub(super) fn new(file: &File, is_base: bool, satellite_seed: u64, band: u8) -> Self {
        let mut random = StdRng::seed_from_u64(satellite_seed.wrapping_add(band.into()));
        let mut multipath = Multipath::new(random.random());
        if let Some(carrier) = file.carrier {
            multipath =
                multipath.with_correlated(carrier.multipath_sigma_m.0, carrier.time_constant_s.0);
        }
        let mut ionosphere = Multipath::new(!satellite_seed);
        if let Some(base) = file.base.as_ref().filter(|_| is_base) {
            ionosphere = ionosphere.with_correlated(base.ionosphere_sigma_m.0, IONOSPHERE_TIME_S);
        }
        Self {
            multipath,
            ionosphere,
            slipped_cycles: 0,
            random,
        }
    }

    /// Adds them to an `observation`, whose noise is `scale` times that at the zenith.
    pub(super) fn disturb(
        &mut self,
        observation: &mut Observation,
        wavelength_m: f64,
        file: &File,
        time_s: f64,
        scale: f64,
    ) {
        let factor = (wavelength_m * L1_FREQUENCY / SPEED_OF_LIGHT).powi(2);
        let delay_m = factor * self.ionosphere.sample(time_s, 1.0).error_m;
        observation.pseudorange_m = observation.pseudorange_m.map(|range_m| range_m + delay_m);
        let Some(cycles) = &mut observation.carrier_cycles else {
            return;
        };
        if let Some(Carrier {
            mean_time_to_slip_s: Some(mean_s),
            unflagged_share,
            ..
        }) = file.carrier
            && self.random.random::<f64>() < file.interval_s.get_ref().0 / mean_s.0
        {
            let sign = if self.random.random() { 1 } else { -1 };
            self.slipped_cycles += sign * self.random.random_range(1..=LARGEST_SLIP_CYCLES);
            observation.lost_lock |= self.random.random::<f64>() >= unflagged_share.0;
        }
        let error_m = self.multipath.sample(time_s, scale).error_m - delay_m;
        *cycles += f64::from(self.slipped_cycles) + error_m / wavelength_m;
    }
}
