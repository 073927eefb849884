//! Gradients and travelling disturbances in a thin shell, which the rover and its base look through.

use std::f64::consts::TAU;

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::{Vector2, Vector3};
use nav_gnss::simulation::IdealSignal;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::Scenario;

const EARTH_RADIUS_KM: f64 = 6371.0;
const SHELL_HEIGHT_KM: f64 = 400.0;

/// A plane wave in the vertical delay on L1.
#[derive(Debug)]
struct Wave {
    amplitude_m: f64,
    cycles_per_km: Vector2<f64>,
    period_s: f64,
    phase_cycles: f64,
}

/// The shell, in kilometres east and north of the rover's start.
#[derive(Debug)]
pub(super) struct Shell {
    gradient_m_per_km: Vector2<f64>,
    waves: Vec<Wave>,
    /// Where this receiver starts.
    start_km: Vector2<f64>,
}

impl Shell {
    /// The same for a rover and its base, if they have the same `seed`.
    pub(super) fn new(scenario: &Scenario, seed: u64) -> Option<Self> {
        let given = scenario.file.ionosphere.as_ref()?;
        let mut random = StdRng::seed_from_u64(seed);
        let waves = given.waves.iter().map(|wave| {
            let (east, north) = wave.heading_deg.0.to_radians().sin_cos();
            Wave {
                amplitude_m: wave.amplitude_m.0,
                cycles_per_km: Vector2::new(east, north) / wave.wavelength_km.0,
                period_s: wave.period_s.0,
                phase_cycles: random.random(),
            }
        });
        let base = scenario.file.base.as_ref().filter(|_| scenario.is_base);
        Some(Self {
            gradient_m_per_km: Vector2::new(given.east_mm_per_km.0, given.north_mm_per_km.0) / 1e3,
            waves: waves.collect(),
            start_km: base.map_or(Vector2::zeros(), |base| {
                Vector2::new(base.east_m.0, base.north_m.0) / 1e3
            }),
        })
    }

    /// Delays a `signal`'s code and advances its carrier, at a receiver that has `moved_enu_m`.
    pub(super) fn disturb(
        &self,
        signal: &mut IdealSignal,
        moved_enu_m: &Vector3<f64>,
        time_s: f64,
    ) {
        let level = signal.direction_enu.xy();
        let sin_zenith = level.norm() * EARTH_RADIUS_KM / (EARTH_RADIUS_KM + SHELL_HEIGHT_KM);
        let reach_km = EARTH_RADIUS_KM * (level.norm().min(1.0).asin() - sin_zenith.asin());
        let pierced_km = self.start_km
            + moved_enu_m.xy() / 1e3
            + level.try_normalize(0.0).unwrap_or_default() * reach_km;
        let height_m = |wave: &Wave| {
            let cycles =
                wave.cycles_per_km.dot(&pierced_km) - time_s / wave.period_s + wave.phase_cycles;
            wave.amplitude_m * (TAU * cycles).sin()
        };
        let vertical_m =
            self.gradient_m_per_km.dot(&pierced_km) + self.waves.iter().map(height_m).sum::<f64>();
        let factor = (signal.wavelength_m * L1_FREQUENCY / SPEED_OF_LIGHT).powi(2);
        let delay_m = factor * vertical_m / (1.0 - sin_zenith * sin_zenith).sqrt();
        let observation = &mut signal.observation;
        observation.pseudorange_m = observation.pseudorange_m.map(|range_m| range_m + delay_m);
        observation.carrier_cycles =
            (observation.carrier_cycles).map(|cycles| cycles - delay_m / signal.wavelength_m);
    }
}
