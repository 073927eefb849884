//! GNSS time, frames, broadcast orbits, atmosphere and measurement models.

mod atmosphere;
pub mod constants;
mod ephemeris;
mod epoch;
mod fix;
mod frames;
mod geometry;
mod navigation;
mod orbit;
mod satellite;
mod signal;
pub mod simulation;
mod time;
mod validity;

pub use atmosphere::Atmosphere;
pub use ephemeris::{Ephemeris, GlonassEphemeris, KeplerEphemeris, Klobuchar, Message};
pub use epoch::{Epoch, Observation};
pub use fix::{Dop, Exclusion, Fix, ModeProbabilities, Quality, SignalReport};
pub use frames::{Geodetic, LocalFrame, LookAngles};
pub use geometry::LineOfSight;
pub use nalgebra;
pub use navigation::Navigation;
pub use orbit::SatelliteState;
pub use satellite::{NameError, Satellite, System, SystemSet};
pub use signal::Code;
pub use time::{Calendar, GpsTime, InvalidDate};
pub use validity::ImpossibleEphemeris;
