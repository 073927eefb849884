//! What the smoother needs of one epoch, packed into about 3 kB.
//!
//! A row is kept as its residual at the filter's estimate, for which single precision is ample.

use std::collections::TryReserveError;

use nav_core::{Residual, Vector};
use nav_gnss::nalgebra::{Matrix3, Vector3};
use nav_gnss::{Code, Exclusion, Fix, LocalFrame, LookAngles, Satellite, SignalReport};

use super::estimator::Estimator;
use crate::model::measurement::{Kind, Measurements, Row, is_fault};
use crate::model::motion::{Mode, Step};
use crate::model::state::{Block, HALF, STATES, halves};

/// A positive number from e⁻³² to e³², to 0.05 %.
#[derive(Clone, Copy, Debug)]
struct Logarithm(i16);

impl Logarithm {
    const STEPS: f32 = 1024.0;

    fn new(value: f64) -> Self {
        Self(((value as f32).ln() * Self::STEPS).round() as i16)
    }

    fn get(self) -> f64 {
        f64::from((f32::from(self.0) / Self::STEPS).exp())
    }
}

/// A [`SignalReport`], with its odds of a reflection. A value is there if its flag says so.
#[derive(Clone, Copy, Debug)]
struct PackedSignal {
    satellite: Satellite,
    code: Code,
    exclusion: Option<Exclusion>,
    has: Flags,
    azimuth_rad: f32,
    elevation_rad: f32,
    residual_m: f32,
    cn0_centi_dbhz: i16,
    sigma_m: Logarithm,
    weight: Logarithm,
    nlos_odds: Logarithm,
    nlos_delay_m: Logarithm,
}

#[derive(Clone, Copy, Debug)]
struct Flags {
    angles: bool,
    cn0: bool,
    fit: bool,
}

impl PackedSignal {
    fn new(report: &SignalReport) -> Self {
        let angles = report.look_angles.unwrap_or_default();
        Self {
            satellite: report.satellite,
            code: report.code,
            exclusion: report.exclusion,
            has: Flags {
                angles: report.look_angles.is_some(),
                cn0: report.cn0_dbhz.is_some(),
                fit: report.residual_m.is_some(),
            },
            azimuth_rad: angles.azimuth_rad as f32,
            elevation_rad: angles.elevation_rad as f32,
            residual_m: report.residual_m.unwrap_or_default() as f32,
            cn0_centi_dbhz: (report.cn0_dbhz.unwrap_or_default() * 100.0).round() as i16,
            sigma_m: Logarithm::new(report.sigma_m.unwrap_or(1.0)),
            weight: Logarithm::new(report.weight),
            nlos_odds: Logarithm(0),
            nlos_delay_m: Logarithm(0),
        }
    }

    fn report(&self) -> SignalReport {
        let mut report = SignalReport::new(self.satellite, self.code);
        report.exclusion = self.exclusion;
        report.cn0_dbhz = self.has.cn0.then(|| f64::from(self.cn0_centi_dbhz) / 100.0);
        report.look_angles = self.has.angles.then(|| LookAngles {
            azimuth_rad: self.azimuth_rad.into(),
            elevation_rad: self.elevation_rad.into(),
        });
        if self.has.fit {
            (report.residual_m, report.sigma_m) =
                (Some(self.residual_m.into()), Some(self.sigma_m.get()));
            report.weight = self.weight.get();
        }
        report
    }

    fn direction_enu(&self) -> Vector3<f64> {
        let ((east, north), (up, level)) =
            (self.azimuth_rad.sin_cos(), self.elevation_rad.sin_cos());
        Vector3::new(east * level, north * level, up).cast()
    }
}

#[derive(Clone, Copy, Debug)]
struct PackedRow {
    residual: f32,
    variance: Logarithm,
    share: Logarithm,
    skew: Logarithm,
    /// The precision with which the filter took it.
    precision: Logarithm,
    report: u16,
    kind: Kind,
    band: u8,
    bias: Option<u8>,
}

/// What the filter saw and concluded at one epoch.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    /// The step from the previous epoch, and its motion. Unused for the first.
    pub(super) step: Step,
    pub(super) mode: Mode,
    pub(super) added_covariance: Matrix3<f64>,
    /// Without its signals.
    pub(super) fix: Fix,
    /// The filter's estimate, at which the rows' residuals were taken.
    mean: Vector<STATES>,
    signals: Box<[PackedSignal]>,
    /// The ranges, and then the rates.
    rows: Box<[PackedRow]>,
}

impl Record {
    /// `added_covariance` is what the fix's position has on top of the filter's.
    pub(super) fn new(
        measurements: &Measurements,
        estimator: &Estimator,
        added_covariance: Matrix3<f64>,
        fix: &Fix,
    ) -> Result<Self, TryReserveError> {
        let (given, fits, mean) = (
            &measurements.rows,
            estimator.fits(),
            estimator.estimate().mean,
        );
        let (mut signals, mut rows) = (Vec::new(), Vec::new());
        signals.try_reserve_exact(fix.signals.len())?;
        rows.try_reserve_exact(given.ranges.len() + given.rates.len())?;
        signals.extend(fix.signals.iter().map(PackedSignal::new));
        let (ranges, rates) = halves(&mean);
        let mut pack = |row: &Row, fit: &Residual, half: &Vector<HALF>| {
            // No receiver has as many signals as do not fit.
            let Ok(report) = u16::try_from(row.report) else {
                return;
            };
            signals[row.report].nlos_odds = Logarithm::new(row.nlos_odds);
            signals[row.report].nlos_delay_m = Logarithm::new(row.nlos_delay_m);
            rows.extend(fit.used.then(|| PackedRow {
                residual: row.residual(half) as f32,
                variance: Logarithm::new(row.variance),
                share: Logarithm::new(row.share),
                skew: Logarithm::new(row.skew),
                precision: Logarithm::new(
                    fit.share * fit.weight / row.variance_at(fit.residual, fit.variance),
                ),
                report,
                kind: row.kind,
                band: row.band,
                bias: row.bias,
            }));
        };
        given
            .ranges
            .iter()
            .zip(fits.ranges)
            .for_each(|(row, fit)| pack(row, fit, &ranges));
        given
            .rates
            .iter()
            .zip(fits.rates)
            .for_each(|(row, fit)| pack(row, fit, &rates));
        let (step, mode) = estimator.last_step();
        let mut fix = fix.clone();
        fix.signals = Vec::new();
        Ok(Self {
            step,
            mode,
            added_covariance,
            fix,
            mean,
            signals: signals.into(),
            rows: rows.into(),
        })
    }

    pub(super) fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The ranges and then the rates, each with the precision that the filter gave it.
    pub(super) fn rows(&self) -> impl Iterator<Item = (Row, f64)> {
        let to_ecef = LocalFrame::at_ecef(&Block::Position.of(&self.mean))
            .rotation()
            .transpose();
        let (ranges, rates) = halves(&self.mean);
        self.rows.iter().map(move |packed| {
            let signal = &self.signals[usize::from(packed.report)];
            let direction = to_ecef * signal.direction_enu();
            let mut row = Row {
                band: packed.band,
                bias: packed.bias,
                report: packed.report.into(),
                share: packed.share.get(),
                skew: packed.skew.get(),
                nlos_odds: signal.nlos_odds.get(),
                nlos_delay_m: signal.nlos_delay_m.get(),
                ..Row::new(
                    packed.kind,
                    signal.satellite,
                    direction,
                    0.0,
                    packed.variance.get(),
                )
            };
            row.value = f64::from(packed.residual)
                - row.residual(if row.kind == Kind::Range {
                    &ranges
                } else {
                    &rates
                });
            (row, packed.precision.get())
        })
    }

    /// Sets how a signal's range fared.
    pub(super) fn revise_signal(&mut self, place: usize, residual_m: f64, weight: f64) {
        let signal = &mut self.signals[place];
        (signal.residual_m, signal.weight) = (residual_m as f32, Logarithm::new(weight));
        signal.exclusion = is_fault(residual_m, weight).then_some(Exclusion::Outlier);
    }

    pub(super) fn into_fix(mut self) -> Fix {
        self.fix.signals = self.signals.iter().map(PackedSignal::report).collect();
        self.fix
    }
}
