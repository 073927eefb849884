//! GNSS time, frames, broadcast orbits, atmosphere and measurement models.

pub mod constants;
mod ephemeris;
mod epoch;
mod fix;
mod frames;
mod satellite;
mod signal;
mod time;

pub use ephemeris::{Ephemeris, GlonassEphemeris, KeplerEphemeris, Klobuchar, Message};
pub use epoch::{Epoch, Observation};
pub use fix::{Dop, Exclusion, Fix, ModeProbabilities, Quality, SignalReport};
pub use frames::{Geodetic, LocalFrame, LookAngles};
pub use nalgebra;
pub use satellite::{NameError, Satellite, System, SystemSet};
pub use signal::Code;
pub use time::{Calendar, GpsTime, InvalidDate};
