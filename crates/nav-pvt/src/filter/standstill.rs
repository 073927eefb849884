//! The test behind a zero-velocity update (ZUPT), for motion too slow to show in one epoch.
//!
//! At each epoch "still" is the simpler explanation of a slow drift, and the IMM has no memory of
//! having said so before. This averages the measured velocity until it can tell.

use nav_core::Residual;
use nav_gnss::nalgebra::{Matrix3, Matrix4, Vector3, Vector4};

use crate::model::measurement::{Kind, Row, Rows};
use crate::statistics::fading_gain;

/// The movement that multipath fakes in the ranges, m.
const RANGE_FLOOR_M: f64 = 0.5;
/// Motion is called from this squared number of standard deviations on.
const SIGNIFICANT: f64 = 16.0;

/// The liveliest random walk of a still antenna, m²/s.
const LARGEST_DENSITY: f64 = 1.0;

/// How long the velocity is averaged, s.
const MEMORY_S: f64 = 10.0;
/// The drift that the atmosphere and multipath fake in Doppler and carrier, m/s.
const RATE_FLOOR_MPS: f64 = 0.003;
/// An antenna that seems still mostly is, so it gets this share of a creeping one's walk.
const CREEP_SHARE: f64 = 0.3;
/// How long it is remembered which way the ranges drag a still position, s.
const DRAG_MEMORY_S: f64 = 60.0;

/// The normal equations of the mean velocity.
#[derive(Clone, Debug, Default)]
pub(crate) struct Standstill {
    information: Matrix3<f64>,
    weighted_sum: Vector3<f64>,
    span_s: f64,
    /// Of the mean velocity.
    covariance: Matrix3<f64>,
    /// The mean velocity at which the ranges have dragged the position.
    drag_mps: Vector3<f64>,
}

impl Standstill {
    /// Takes in an epoch's rates, with the `fits` of a mode that is free to move. Returns the
    /// log-likelihood that this costs the still mode.
    pub(crate) fn observe(&mut self, rows: &Rows, fits: &[Residual], dt_s: f64) -> f64 {
        let kept = (-dt_s / MEMORY_S).exp();
        self.information *= kept;
        self.weighted_sum *= kept;
        self.span_s = kept * self.span_s + dt_s;
        let (dopplers, changes) = rows.dopplers_and_changes();
        self.add(dopplers, fits, 1.0);
        self.add(changes, &fits[dopplers.len()..], dt_s);

        // The changes of a range add up to one difference, so their errors do not pile up.
        let of_ranges = changes
            .last()
            .is_some_and(|row| row.kind == Kind::RangeChange);
        let (shrunk, floor_mps) = if of_ranges {
            (dt_s / self.span_s, RANGE_FLOOR_M / self.span_s)
        } else {
            (1.0, RATE_FLOOR_MPS)
        };
        let covariance = (self.information + Matrix3::identity() * 1e-6)
            .try_inverse()
            .unwrap_or_default();
        let velocity = covariance * self.weighted_sum;
        self.covariance = covariance.symmetric_part() * shrunk;
        let floored = self.covariance + Matrix3::identity() * floor_mps * floor_mps;
        let square = velocity.dot(&(floored.try_inverse().unwrap_or_default() * velocity));
        2.0 * (SIGNIFICANT - square).min(0.0)
    }

    /// Takes in how far an epoch's ranges moved the still mode.
    pub(crate) fn follow(&mut self, moved_m: &Vector3<f64>, dt_s: f64) {
        // The first corrections only settle the position.
        if self.span_s > MEMORY_S / 2.0 {
            self.drag_mps += (moved_m / dt_s - self.drag_mps) * fading_gain(dt_s, DRAG_MEMORY_S);
        }
    }

    /// The random walk that stands for a velocity too small to be told from rest, and lets the
    /// ranges drag the position the more freely the more steadily they do so, m²/s.
    pub(crate) fn creep_density(&self) -> Matrix3<f64> {
        let density = self.covariance * self.span_s.min(MEMORY_S) * CREEP_SHARE
            + self.drag_mps * self.drag_mps.transpose() * DRAG_MEMORY_S;
        density / (density.trace() / LARGEST_DENSITY).max(1.0)
    }

    /// Adds rows that measure the velocity times `scale`, with their common clock term taken out.
    fn add(&mut self, rows: &[Row], fits: &[Residual], scale: f64) {
        let Some(reference) = rows.first().map(|row| row.value) else {
            return;
        };
        let (mut normal, mut sum) = (Matrix4::zeros(), Vector4::zeros());
        for (row, fit) in rows.iter().zip(fits) {
            let jacobian = (row.direction * -scale).push(1.0);
            let weighted = jacobian * (row.share * fit.weight / fit.variance.max(row.variance));
            normal += weighted * jacobian.transpose();
            sum += weighted * (row.value - reference);
        }
        let clock = normal.column(3).xyz();
        if normal.m44 > 0.0 {
            self.information +=
                normal.fixed_view::<3, 3>(0, 0) - clock * clock.transpose() / normal.m44;
            self.weighted_sum += sum.xyz() - clock * (sum.w / normal.m44);
        }
    }
}
