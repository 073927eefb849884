//! One receiver's signals less the precise products: what PPP observes. See `docs/ppp.md`.

use std::collections::BTreeMap;

use nav_gnss::constants::SPEED_OF_LIGHT;
use nav_gnss::{Epoch, Fix, Navigation, Satellite, Site};

use super::expected::Strength;
use super::product_errors::{PRIORS, code_bias_m2, latency, path_m2};
use super::reading::{Reading, geometry, readings, troposphere_slope};
use super::signal::{Carrier, Group, LockId, Observed, Signal};
use crate::Config;

/// What must stay the same for a carrier to go on: its satellite, group and half-cycle flag.
type Lock = (Satellite, Group, bool);

/// Takes the models out of one receiver's signals, and follows their locks and wind-up.
#[derive(Clone, Debug, Default)]
pub(crate) struct Undifferenced {
    locks: Vec<(Lock, LockId)>,
    lock_count: LockId,
    /// With their whole turns.
    wind_ups_cycles: BTreeMap<Satellite, f64>,
}

impl Undifferenced {
    /// The `epoch`, modelled at the code navigator's `fix`.
    pub(crate) fn push(
        &mut self,
        epoch: &Epoch,
        fix: &Fix,
        navigation: &Navigation,
        config: &Config,
    ) -> Observed {
        let (time, products) = (epoch.time, navigation.products());
        let site = Site::new(fix.position_m, time)
            .with_antenna(navigation.rover_antenna())
            .with_tides(products.ocean_loading(&fix.position_m));
        let air = troposphere_slope(&site, epoch);
        let sin_mask = config.elevation_mask_deg.to_radians().sin();
        // The clocks refer to two bands. GPS's third drifts against them by centimetres in a day.
        let most_bands = 1 + usize::from(config.use_second_frequency);
        let earlier = std::mem::take(&mut self.locks);
        let mut signals = Vec::with_capacity(earlier.len());
        for seen in readings(epoch, navigation, config).chunk_by(|a, b| a.satellite == b.satellite)
        {
            let satellite = seen[0].satellite;
            let precise = site.precise_path(navigation, satellite, time, seen[0].range_m);
            let precise = precise.filter(|precise| precise.path.direction_enu.z >= sin_mask);
            let (Some(precise), Ok(ephemeris)) = (precise, navigation.select(satellite, time))
            else {
                continue;
            };
            let geometry = geometry(&precise.path, &air);
            let wind_up_cycles = self.wind_up_cycles(satellite, precise.wind_up_cycles);
            let is_uncalibrated = precise.antenna.is_none();
            let bands = seen.chunk_by(|a, b| a.code.band() == b.code.band());
            for (place, modes) in bands.take(most_bands).enumerate() {
                let phase = modes
                    .iter()
                    .find(|mode| mode.carrier_m.is_some())
                    .unwrap_or(&modes[0]);
                let is_tied = |mode: &&Reading| products.has_code_bias(satellite, mode.code, time);
                let tied = modes.iter().find(is_tied);
                let range = tied.unwrap_or(phase);
                let group = Group::new(satellite, phase.code, range.code);
                let modelled_m = phase.modelled_m(&site, &precise.path)
                    + precise.antenna_m(SPEED_OF_LIGHT / phase.wavelength_m);
                let delay_m =
                    SPEED_OF_LIGHT * navigation.group_delay(ephemeris, range.code).delay_s;
                let carrier_m = phase.carrier_m.filter(|_| !precise.attitude.is_yaw_unknown);
                let carrier = carrier_m.map(|carrier_m| Carrier {
                    value_m: carrier_m - modelled_m - phase.wavelength_m * wind_up_cycles,
                    lock: self.lock(
                        (satellite, group, phase.half_cycle),
                        phase.lost_lock,
                        &earlier,
                    ),
                    // Phase biases would be taken out here, and make it whole.
                    is_whole: false,
                });
                let strength = Strength {
                    wavelength_m: phase.wavelength_m,
                    sin_elevation: geometry.sin_elevation,
                    cn0_dbhz: [phase.cn0_dbhz; 2],
                    fade_db: 0.0,
                    is_semi_codeless: group.is_semi_codeless(),
                };
                // One receiver has half the variance of a difference. A free ionosphere takes up
                // whatever lasting error the second band has, so the first carries that of both.
                let mut expected = strength.expected();
                expected.range_m2 /= 2.0;
                expected.tracking_m2 /= 2.0;
                expected.multipath_m2 *= if place == 0 { 0.5 } else { 0.0 };
                signals.push(Signal {
                    satellite,
                    group,
                    wavelength_m: phase.wavelength_m,
                    frequency_number: 0,
                    geometry,
                    range_m: range.range_m - modelled_m - delay_m,
                    carrier,
                    expected,
                    extra_m2: range.extra_m2,
                    bias_m2: code_bias_m2(
                        satellite.system,
                        place == 0,
                        tied.is_some(),
                        is_uncalibrated,
                    ),
                    path_m2: path_m2(satellite.system, &precise, is_uncalibrated),
                    latency: latency(&precise.clock, time),
                });
            }
        }
        Observed {
            time,
            origin_m: fix.position_m,
            reference: 0,
            has_corrections: !signals.is_empty(),
            priors: PRIORS,
            signals,
        }
    }

    /// The `fraction` of a cycle, with the whole turns that keep it nearest to the last one.
    fn wind_up_cycles(&mut self, satellite: Satellite, fraction: f64) -> f64 {
        let cycles = self.wind_ups_cycles.entry(satellite).or_default();
        *cycles = fraction + (*cycles - fraction).round();
        *cycles
    }

    fn lock(&mut self, lock: Lock, is_lost: bool, earlier: &[(Lock, LockId)]) -> LockId {
        let kept = earlier.iter().find(|known| known.0 == lock && !is_lost);
        self.lock_count += 1;
        let id = kept.map_or(self.lock_count, |known| known.1);
        self.locks.push((lock, id));
        id
    }
}
