//! GNSS time, frames, broadcast and precise orbits, atmosphere and measurement models.
//!
//! This crate knows nothing of files or filters. It holds the types that pass between them
//! ([`Epoch`], [`Ephemeris`], [`Fix`]), the models that predict a measurement ([`Navigation`],
//! [`LineOfSight`], [`Atmosphere`], and for carrier phase [`Site`]), and a [`simulation`] of
//! satellites and multipath.
//!
//! ```
//! use nav_gnss::nalgebra::Vector3;
//! use nav_gnss::simulation::nominal_ephemerides;
//! use nav_gnss::{Calendar, Geodetic, GpsTime, LineOfSight, LocalFrame};
//! use nav_gnss::{Dop, Navigation, Satellite, System};
//!
//! // How good is the geometry of the GPS satellites above 10°?
//! let time = GpsTime::from_utc(Calendar::new(2024, 3, 6, 12, 0, 0.0))?;
//! let mut navigation = Navigation::new();
//! for ephemeris in nominal_ephemerides(System::Gps, time, time) {
//!     navigation.insert(ephemeris)?;
//! }
//! let place = Geodetic::from_degrees(48.1, 11.6, 560.0);
//! let frame = LocalFrame::new(place);
//! let directions = (1..=32)
//!     .filter_map(|number| navigation.select(Satellite::new(System::Gps, number), time).ok())
//!     .map(|orbit| LineOfSight::new(&orbit.state_at(time), &place.to_ecef(), &Vector3::zeros()))
//!     .map(|path| frame.rotation() * path.direction)
//!     .filter(|enu| enu.z > 10.0_f64.to_radians().sin());
//! assert!(Dop::from_directions(directions).is_some_and(|dop| dop.horizontal < 2.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod antenna;
mod atmosphere;
mod attitude;
pub mod constants;
mod ephemeris;
mod epoch;
mod fix;
mod frames;
mod geometry;
mod glonass_slot;
mod ionosphere;
mod navigation;
mod orbit;
mod products;
mod satellite;
mod signal;
mod signal_delay;
pub mod simulation;
mod site;
#[doc(hidden)]
pub mod spelling;
mod sun_and_moon;
mod tides;
mod time;
mod troposphere;
mod validity;

pub use antenna::{Antenna, PhaseCentre};
pub use atmosphere::Atmosphere;
pub use attitude::Attitude;
pub use ephemeris::{Ephemeris, GlonassEphemeris, KeplerEphemeris, Klobuchar, Message};
pub use epoch::{Epoch, Observation};
pub use fix::{Dop, Exclusion, Fix, ModeProbabilities, NotFixed, Quality, SignalReport};
pub use frames::{Geodetic, LocalFrame, LookAngles};
pub use geometry::LineOfSight;
pub use ionosphere::DatedKlobuchar;
pub use nalgebra;
pub use navigation::Navigation;
pub use orbit::{GroupDelay, PreciseEphemeris, SatelliteState};
pub use products::{CodeBias, OrbitEpoch, Origin, PreciseClock, Product, Products};
pub use satellite::{InvalidName, Satellite, System, SystemSet};
pub use signal::Code;
pub use signal_delay::SignalDelay;
pub use site::{PrecisePath, SignalPath, Site};
pub use sun_and_moon::sun_position_m;
pub use tides::{OceanLoading, solid_earth_tide_m};
pub use time::{Calendar, GpsTime, InvalidDate};
pub use troposphere::{Mapping, Troposphere};
pub use validity::ImpossibleEphemeris;
