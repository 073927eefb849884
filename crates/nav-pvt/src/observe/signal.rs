//! Takes the satellite, the path and the atmosphere out of a signal's measurements.

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::Vector3;
use nav_gnss::{
    Atmosphere, Code, GpsTime, Klobuchar, LineOfSight, LocalFrame, Navigation, Satellite,
};

use super::bands::Band;
use super::selection::Transmission;
use crate::model::measurement::{Change, Kind, Row};
use crate::model::noise::{Reception, Variances};

/// Some converters store Doppler in 16 unsigned bits. No real one reaches half of that.
const DOPPLER_WRAP_HZ: f64 = 65_536.0;

/// A range with this much noise says nothing, m.
const LARGEST_SIGMA_M: f64 = 1e6;

/// A signal whose measurements are linear in the receiver's state, with e its `direction`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signal {
    pub(crate) satellite: Satellite,
    pub(crate) code: Code,
    pub(crate) band_rank: u8,
    pub(crate) bias: Option<u8>,
    pub(crate) report: usize,
    pub(crate) issue: (GpsTime, u64),
    /// ECEF unit vector towards the satellite.
    pub(crate) direction: Vector3<f64>,
    /// The same in east, north and up.
    pub(crate) direction_enu: Vector3<f64>,
    pub(crate) cn0_dbhz: Option<f64>,
    /// How far the group delay may be wrong because it was not broadcast.
    pub(crate) group_delay_sigma_m: f64,
    /// What the user adds to the range's noise.
    extra_sigma_m: f64,
    /// (f_L1 / f)².
    pub(crate) ionosphere_factor: f64,
    /// The modelled delay on L1.
    pub(crate) ionosphere_m: f64,
    /// −e · position + clock.
    pub(crate) range_m: f64,
    /// What a base station or second frequency says is to be taken off `range_m`. `None`
    /// if the range cannot be used for want of it.
    pub(crate) correction_m: Option<f64>,
    /// The base station's part of that.
    pub(super) base_m: Option<f64>,
    /// How much of that is new since the previous epoch.
    pub(super) base_change_m: f64,
    /// −e · velocity + drift.
    pub(crate) rate_mps: Option<f64>,
    /// What the satellite's motion and clock give the range rate, which is not in `rate_mps`.
    pub(crate) satellite_rate_mps: f64,
    /// −e · position + clock + a constant that holds until a slip.
    pub(crate) carrier_m: Option<f64>,
    pub(crate) lost_lock: bool,
    pub(crate) half_cycle: bool,
    pub(crate) doppler_unwrapped: bool,
    pub(crate) change: Change,
    pub(crate) variances: Variances,
}

impl Signal {
    /// Orders and identifies signals.
    pub(crate) fn key(&self) -> (Satellite, u8) {
        (self.satellite, self.band_rank)
    }

    pub(crate) const fn band(&self) -> Band {
        Band {
            system: self.satellite.system,
            number: self.code.band(),
        }
    }

    /// Multiplies the Doppler as it was measured.
    pub(super) fn scale_doppler(&mut self, factor: f64) {
        let satellite_mps = self.satellite_rate_mps;
        self.rate_mps = self
            .rate_mps
            .map(|rate_mps| (rate_mps + satellite_mps) * factor - satellite_mps);
    }

    pub(crate) fn corrected_m(&self) -> Option<f64> {
        Some(self.range_m - self.correction_m?)
    }

    /// Adds to the correction. An `amount_m` that is unknown makes the range unusable.
    pub(super) fn correct(&mut self, amount_m: Option<f64>) {
        self.correction_m = self
            .correction_m
            .zip(amount_m)
            .map(|(before_m, amount_m)| before_m + amount_m);
    }

    pub(super) fn reception(&self) -> Reception {
        Reception {
            system: self.satellite.system,
            code: self.code,
            group_delay_sigma_m: self.group_delay_sigma_m,
            extra_sigma_m: self.extra_sigma_m,
            cn0_dbhz: self.cn0_dbhz,
            sin_elevation: self.direction_enu.z,
            ionosphere_m: self.ionosphere_factor * self.ionosphere_m,
        }
    }

    /// A whole, unskewed measurement of this signal.
    pub(crate) const fn row(&self, kind: Kind, value: f64, variance: f64) -> Row {
        Row {
            band: self.band_rank,
            bias: self.bias,
            report: self.report,
            nlos_odds: self.variances.nlos_odds,
            nlos_delay_m: self.variances.nlos_delay_m,
            ..Row::new(kind, self.satellite, self.direction, value, variance)
        }
    }

    /// `fixed_at_m` is the position that was found for the earlier epoch.
    pub(super) fn change_since(
        &self,
        before: &Self,
        fixed_at_m: &Vector3<f64>,
        dt_s: f64,
    ) -> Change {
        let turn_m = (self.direction - before.direction).dot(fixed_at_m);
        let comparable = before.code == self.code && before.issue == self.issue;
        // An unresolved half cycle cancels, until the receiver resolves it.
        let locked = comparable && !self.lost_lock && before.half_cycle == self.half_cycle;
        let carriers_m = before.carrier_m.zip(self.carrier_m).filter(|_| locked);
        let rates_mps = before.rate_mps.zip(self.rate_mps);
        Change {
            by_range_m: comparable.then_some(self.range_m - before.range_m + turn_m),
            by_carrier_m: carriers_m.map(|(before, now)| now - before + turn_m),
            by_doppler_m: rates_mps.map(|(before, now)| (before + now) / 2.0 * dt_s),
        }
    }
}

/// The signals of each satellite in turn.
pub(crate) fn by_satellite(signals: &[Signal]) -> impl Iterator<Item = &[Signal]> + Clone {
    signals.chunk_by(|a, b| a.satellite == b.satellite)
}

/// The place at which the models are linearised.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub(crate) position_m: Vector3<f64>,
    pub(crate) frame: LocalFrame,
    atmosphere: Atmosphere,
}

impl Site {
    pub(crate) fn new(position_m: Vector3<f64>, time: GpsTime, navigation: &Navigation) -> Self {
        let frame = LocalFrame::at_ecef(&position_m);
        let atmosphere = Atmosphere::new(
            frame.origin(),
            time,
            navigation.klobuchar_at(time).unwrap_or(&Klobuchar::TYPICAL),
        );
        Self {
            position_m,
            frame,
            atmosphere,
        }
    }

    /// The `transmissions` as seen from here. Signals of one satellite share its path.
    pub(crate) fn reduce(&self, transmissions: &[Transmission], signals: &mut Vec<Signal>) {
        signals.clear();
        for bands in transmissions.chunk_by(|a, b| a.satellite() == b.satellite()) {
            let state = &bands[0].state;
            let path = LineOfSight::new(state, &self.position_m, &Vector3::zeros());
            let direction_enu = self.frame.rotation() * path.direction;
            let ionosphere_m = self.atmosphere.ionosphere_l1_m(&direction_enu);
            let modelled_m = path.range_m
                + path.direction.dot(&self.position_m)
                + self.atmosphere.troposphere_m(&direction_enu)
                - SPEED_OF_LIGHT * state.clock_offset_s;
            let modelled_mps = path.range_rate_mps - SPEED_OF_LIGHT * state.clock_drift;
            signals.extend(bands.iter().map(|transmission| {
                let observation = &transmission.observation;
                // The middle channel is near enough for the ionosphere, but not for a wavelength.
                let nominal_hz = transmission.frequency_hz.or_else(|| {
                    observation
                        .code
                        .frequency_hz(observation.satellite.system, Some(0))
                });
                let ionosphere_factor =
                    nominal_hz.map_or(1.0, |frequency| (L1_FREQUENCY / frequency).powi(2));
                let delay_m = ionosphere_factor * ionosphere_m;
                let in_metres = |cycles: Option<f64>| {
                    Some(cycles? * SPEED_OF_LIGHT / transmission.frequency_hz?)
                        .filter(|metres| metres.abs() < 1e12)
                };
                let wrapped = observation
                    .doppler_hz
                    .is_some_and(|hz| (DOPPLER_WRAP_HZ / 2.0..DOPPLER_WRAP_HZ).contains(&hz));
                let doppler_hz = observation
                    .doppler_hz
                    .map(|hz| if wrapped { hz - DOPPLER_WRAP_HZ } else { hz });
                Signal {
                    satellite: observation.satellite,
                    code: observation.code,
                    band_rank: transmission.band_rank,
                    bias: transmission.bias,
                    report: transmission.report,
                    issue: transmission.issue,
                    direction: path.direction,
                    direction_enu,
                    cn0_dbhz: observation.cn0_dbhz,
                    group_delay_sigma_m: transmission.group_delay_sigma_m,
                    extra_sigma_m: observation
                        .extra_sigma_m
                        .filter(|sigma_m| sigma_m.is_finite())
                        .map_or(0.0, |sigma_m| sigma_m.abs().min(LARGEST_SIGMA_M)),
                    ionosphere_factor,
                    ionosphere_m,
                    range_m: transmission.pseudorange_m
                        - modelled_m
                        - delay_m
                        - transmission.group_delay_m,
                    correction_m: Some(0.0),
                    base_m: None,
                    base_change_m: 0.0,
                    rate_mps: in_metres(doppler_hz).map(|approach| -approach - modelled_mps),
                    carrier_m: in_metres(observation.carrier_cycles)
                        .map(|carrier| carrier - modelled_m + delay_m),
                    satellite_rate_mps: modelled_mps,
                    lost_lock: observation.lost_lock,
                    half_cycle: observation.half_cycle,
                    doppler_unwrapped: wrapped,

                    change: Change::default(),
                    variances: Variances::default(),
                }
            }));
        }
    }
}
