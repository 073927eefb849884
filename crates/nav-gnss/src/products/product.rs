//! What analysis centres publish: orbits, clocks, biases and calibrations.

use std::sync::Arc;

use nalgebra::Vector3;

use crate::{Antenna, Code, GpsTime, OceanLoading, Satellite};

/// One item of a precise product, for [`Navigation::insert_product`](crate::Navigation::insert_product).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Product {
    /// What a file of orbits or clocks says of its making.
    Origin(Box<Origin>),
    /// One epoch of a table of orbits.
    Orbits(OrbitEpoch),
    /// Satellite clocks at one instant, s ahead of GPS time, without relativity. They take
    /// precedence over those that come with the orbits.
    Clocks(GpsTime, Vec<(Satellite, f64)>),
    /// A satellite's bias in one code.
    Bias(CodeBias),
    /// An antenna's calibration.
    Antenna(Arc<Antenna>),
    /// A station's ocean loading.
    Loading(Box<OceanLoading>),
}

/// Who made a product, and with what. Text that the file does not give is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Origin {
    /// The analysis centre, such as `COD`.
    pub agency: String,
    /// The orbits' reference frame, such as `IGS20`.
    pub frame: String,
    /// The antenna calibrations that it was made with, such as `IGS20_2239`.
    pub antenna_model: String,
}

/// The satellites at one epoch of a table. Those that it lacks or flags are left out.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OrbitEpoch {
    /// The instant.
    pub time: GpsTime,
    /// The table's step, s. A longer one is a gap.
    pub interval_s: f64,
    /// Centres of mass, ECEF, m.
    pub positions_m: Vec<(Satellite, Vector3<f64>)>,
    /// Clocks, s ahead of GPS time, without relativity.
    pub clocks_s: Vec<(Satellite, f64)>,
}

impl OrbitEpoch {
    /// An epoch with no satellites yet.
    pub fn new(time: GpsTime, interval_s: f64) -> Self {
        Self {
            time,
            interval_s,
            ..Self::default()
        }
    }
}

/// How much longer a satellite makes the pseudorange of one code.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CodeBias {
    /// The transmitter.
    pub satellite: Satellite,
    /// The signal.
    pub code: Code,
    /// The signal that a differential bias is relative to.
    pub relative_to: Option<Code>,
    /// The start and the end of the time that it was estimated for.
    pub span: (GpsTime, GpsTime),
    /// The bias, s.
    pub delay_s: f64,
}

impl CodeBias {
    /// An observable-specific bias.
    pub const fn new(
        satellite: Satellite,
        code: Code,
        span: (GpsTime, GpsTime),
        delay_s: f64,
    ) -> Self {
        Self {
            satellite,
            code,
            relative_to: None,
            span,
            delay_s,
        }
    }
}
