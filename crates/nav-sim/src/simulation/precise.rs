//! The errors that a base station would cancel, and the precise products that stand in for one.

use std::collections::BTreeMap;
use std::sync::Arc;

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::simulation::{IdealSignal, Multipath, nominal_ephemerides};
use nav_gnss::{
    Antenna, Atmosphere, Attitude, Fix, GpsTime, LocalFrame, Navigation, OrbitEpoch, Origin,
    PhaseCentre, Product, Satellite, Troposphere, solid_earth_tide_m, sun_position_m,
};

use crate::scenario::format::{File, Products};

const ORBIT_STEP_S: f64 = 900.0;
const CLOCK_STEP_S: f64 = 30.0;
/// How many steps of the orbits lie before the run and after it, so that they interpolate well.
const MARGIN_STEPS: f64 = 5.0;
/// How long the error of a broadcast clock lasts, and how long the weather does, s.
const CLOCK_TIME_S: f64 = 500_000.0;
const WEATHER_TIME_S: f64 = 200_000.0;

/// How far the receiver's phase centre is above its reference point, m.
const PHASE_CENTRE_M: f64 = 0.08;

/// How far a satellite's antenna is below its centre of mass, m.
fn antenna_offset_m(satellite: Satellite) -> f64 {
    0.5 * f64::from(1 + satellite.number % 4)
}

fn antenna(satellite: Option<Satellite>, offset_m: f64) -> Product {
    let (mut antenna, mut centre) = (Antenna::default(), PhaseCentre::default());
    (centre.frequency_hz, centre.offset_m.z) = (L1_FREQUENCY, offset_m);
    antenna.name = if satellite.is_some() {
        "SIMULATED"
    } else {
        "SIMULATED       NONE"
    }
    .to_owned();
    (antenna.satellite, antenna.phase_centres) = (satellite, vec![centre]);
    Product::Antenna(Arc::new(antenna))
}

/// What a scenario with `[products]` adds to the signals.
#[derive(Debug)]
pub(super) struct PreciseWorld {
    settings: Products,
    /// The first and the last epoch of the products.
    span: (GpsTime, GpsTime),
    orbits: Navigation,
    /// How far each true clock is ahead of the broadcast one at each step of the clocks, m.
    clocks_m: BTreeMap<Satellite, Vec<f64>>,
    weather: Multipath,
    wet_m: f64,
    wind_ups_cycles: BTreeMap<Satellite, f64>,
}

impl PreciseWorld {
    pub(super) fn new(file: &File, seed: u64) -> Option<Self> {
        let (settings, start) = (file.products?, file.start.0);
        let first =
            start.plus(-(start.seconds_of_week() % ORBIT_STEP_S) - MARGIN_STEPS * ORBIT_STEP_S);
        let steps = ((start - first + file.duration_s.0) / ORBIT_STEP_S).ceil() + MARGIN_STEPS;
        let span = (first, first.plus(steps * ORBIT_STEP_S));
        let (mut orbits, mut clocks_m) = (Navigation::new(), BTreeMap::new());
        for system in file.sky.systems.0.iter() {
            // The nominal clocks start from the run's start, and its first issue serves back from it.
            for ephemeris in nominal_ephemerides(system, start, span.1) {
                let number = clocks_m.len() as u64;
                clocks_m.entry(ephemeris.satellite()).or_insert_with(|| {
                    let mut error = Multipath::new(seed.rotate_left(32) ^ number)
                        .with_correlated(settings.broadcast_sigma_m.0, CLOCK_TIME_S);
                    let steps = 0..=((span.1 - span.0) / CLOCK_STEP_S) as u32;
                    steps
                        .map(|step| error.sample(f64::from(step) * CLOCK_STEP_S, 1.0).error_m)
                        .collect()
                });
                orbits.insert(ephemeris).ok()?;
            }
        }
        Some(Self {
            settings,
            span,
            orbits,
            clocks_m,
            weather: Multipath::new(!seed.rotate_left(32))
                .with_correlated(settings.wet_delay_sigma_m.0, WEATHER_TIME_S),
            wet_m: 0.0,
            wind_ups_cycles: BTreeMap::new(),
        })
    }

    fn clock_m(&self, satellite: Satellite, time: GpsTime) -> f64 {
        let place = (time - self.span.0) / CLOCK_STEP_S;
        let rest = self
            .clocks_m
            .get(&satellite)
            .and_then(|clock| clock.get(place as usize..));
        match rest {
            Some([before, after, ..]) => before + place.fract() * (after - before),
            Some([last]) => *last,
            _ => 0.0,
        }
    }

    pub(super) fn advance_to(&mut self, time_s: f64) {
        self.wet_m = self.weather.sample(time_s, 1.0).error_m;
    }

    /// Adds the true clock, tide, weather, antenna and wind-up to a signal that went through `air`.
    pub(super) fn disturb(
        &mut self,
        signal: &mut IdealSignal,
        truth: &Fix,
        frame: &LocalFrame,
        air: Option<&Atmosphere>,
    ) {
        let (satellite, direction_enu) = (signal.observation.satellite, signal.direction_enu);
        let direction = frame.rotation().tr_mul(&direction_enu);
        let weather_m = air.map_or(0.0, |air| {
            let troposphere = Troposphere::new(frame.origin(), truth.time);
            let mapping = troposphere.mapping(&direction_enu);
            troposphere.delay_m(&mapping) + self.wet_m * mapping.wet
                - air.troposphere_m(&direction_enu)
        });
        let error_m = weather_m
            - PHASE_CENTRE_M * direction_enu.z
            - self.clock_m(satellite, truth.time)
            - direction.dot(&solid_earth_tide_m(&truth.position_m, truth.time));
        let attitude = Attitude::new(&signal.satellite, &sun_position_m(truth.time), "");
        let fraction = attitude.wind_up_cycles(&direction, frame);
        let wound = self.wind_ups_cycles.entry(satellite).or_insert(fraction);
        *wound = fraction + (*wound - fraction).round();

        let observation = &mut signal.observation;
        signal.common_error_m += error_m;
        observation.pseudorange_m = observation.pseudorange_m.map(|range_m| range_m + error_m);
        observation.carrier_cycles = (observation.carrier_cycles)
            .map(|cycles| cycles + error_m / signal.wavelength_m + *wound);
    }

    pub(super) fn products(&self) -> Vec<Product> {
        let mut origin = Origin::default();
        (origin.agency, origin.frame) = ("SIM".to_owned(), "WGS84".to_owned());
        let mut products = vec![Product::Origin(Box::new(origin))];
        // Every issue describes the same orbit, so any one serves at any time.
        let mut orbits: Vec<_> = self.orbits.iter().collect();
        orbits.dedup_by_key(|orbit| orbit.satellite());
        products.push(antenna(None, PHASE_CENTRE_M));
        let satellites = orbits.iter().map(|orbit| orbit.satellite());
        products.extend(satellites.map(|name| antenna(Some(name), antenna_offset_m(name))));
        for step in 0..=((self.span.1 - self.span.0) / CLOCK_STEP_S) as u32 {
            let since_s = f64::from(step) * CLOCK_STEP_S;
            let time = self.span.0.plus(since_s);
            let mut epoch = OrbitEpoch::new(time, ORBIT_STEP_S);
            for first in &orbits {
                let satellite = first.satellite();
                let orbit = self.orbits.select(satellite, time).unwrap_or(first);
                let clock_s =
                    orbit.tabulated_clock_s(time) + self.clock_m(satellite, time) / SPEED_OF_LIGHT;
                let antenna_m = orbit.state_at(time).position_m;
                let centre_m = antenna_m + antenna_m.normalize() * antenna_offset_m(satellite);
                epoch.positions_m.push((satellite, centre_m));
                epoch.clocks_s.push((satellite, clock_s));
            }
            if self.settings.clock_file {
                products.push(Product::Clocks(time, epoch.clocks_s.clone()));
            }
            if since_s % ORBIT_STEP_S == 0.0 {
                products.push(Product::Orbits(epoch));
            }
        }
        products
    }
}
