//! What the filter takes: one epoch's signals less their models, and what may be left in them.

use nav_gnss::constants::{L1_FREQUENCY, SPEED_OF_LIGHT};
use nav_gnss::nalgebra::{Vector2, Vector3};
use nav_gnss::{Code, GpsTime, Satellite, System};

use super::expected::Expected;

/// Numbers an unbroken run of one signal's carrier, as far as the receivers' flags tell.
pub(in crate::carrier) type LockId = u64;
/// A satellite and one of its bands.
pub(in crate::carrier) type Channel = (Satellite, u8);

/// Signals that the receivers delay alike, so that their ambiguities differ by whole cycles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::carrier) struct Group {
    pub(in crate::carrier) system: System,
    /// Some makes shift BeiDou's geostationary satellites by half a cycle against the others.
    geostationary: bool,
    rover: Code,
    base: Code,
}

impl Group {
    /// By the two receivers' tracking codes. Without a base, give the rover's twice.
    pub(super) fn new(satellite: Satellite, rover: Code, base: Code) -> Self {
        Self {
            system: satellite.system,
            geostationary: satellite.system == System::BeiDou
                && !(6..59).contains(&satellite.number),
            rover,
            base,
        }
    }

    pub(super) fn is_semi_codeless(&self) -> bool {
        let is = |code: Code| matches!(code.attribute(), b'W' | b'P' | b'Y' | b'D');
        self.system == System::Gps && (is(self.rover) || is(self.base))
    }
}

/// How the errors of the model enter all signals of one satellite.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Geometry {
    /// The modelled range's derivative by the antenna's ECEF position.
    pub(in crate::carrier) slope: Vector3<f64>,
    pub(in crate::carrier) sin_elevation: f64,
    /// Its derivative, on L1, by the vertical ionosphere that all satellites share.
    pub(in crate::carrier) shell_mapping: f64,
    /// Its derivatives by the wet zenith delay, and by that delay's east and north gradients.
    pub(in crate::carrier) wet_mapping: f64,
    pub(in crate::carrier) gradient_mapping: Vector2<f64>,
}

impl Geometry {
    pub(in crate::carrier) fn obliquity(&self) -> f64 {
        obliquity(self.sin_elevation)
    }
}

/// The ionosphere's slant delay over its vertical one, for a thin shell 350 km up.
pub(super) fn obliquity(sin_elevation: f64) -> f64 {
    (1.0 - 0.9 * (1.0 - sin_elevation.powi(2))).sqrt().recip()
}

/// Carrier phase less its model.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Carrier {
    pub(in crate::carrier) value_m: f64,
    pub(in crate::carrier) lock: LockId,
    /// Whether its ambiguity differs from the others of its group by whole cycles.
    pub(in crate::carrier) is_whole: bool,
}

/// The error of a correction that was carried over from another time: mostly the satellite's clock.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::carrier) struct Latency {
    /// The distance in time to the nearest epoch of the corrections, s.
    pub(in crate::carrier) age_s: f64,
    /// The error's variance, m², and how fast the error changes, m²/s.
    pub(in crate::carrier) variance_m2: f64,
    pub(in crate::carrier) wander_m2ps: f64,
    /// The share of that variance which differs from band to band.
    pub(in crate::carrier) dispersive_share: f64,
}

/// One band of one satellite, less its model. With a base it is the rover's less the base's.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Signal {
    pub(in crate::carrier) satellite: Satellite,
    pub(in crate::carrier) group: Group,
    pub(in crate::carrier) wavelength_m: f64,
    /// GLONASS's frequency number, and otherwise 0.
    pub(in crate::carrier) frequency_number: i8,
    pub(in crate::carrier) geometry: Geometry,
    pub(in crate::carrier) range_m: f64,
    pub(in crate::carrier) carrier: Option<Carrier>,
    pub(in crate::carrier) expected: Expected,
    /// What the caller adds to the range's variance, m².
    pub(in crate::carrier) extra_m2: f64,
    /// The variance of a constant bias of this one range, m².
    pub(in crate::carrier) bias_m2: f64,
    /// The variance of a lasting error that is the same on all bands, such as the orbit's, m².
    pub(in crate::carrier) path_m2: f64,
    pub(in crate::carrier) latency: Latency,
}

impl Signal {
    pub(in crate::carrier) fn channel(&self) -> Channel {
        (self.satellite, self.group.rover.band())
    }

    /// (f_L1 / f)².
    pub(in crate::carrier) fn ionosphere_factor(&self) -> f64 {
        (self.wavelength_m * L1_FREQUENCY / SPEED_OF_LIGHT).powi(2)
    }

    pub(in crate::carrier) fn is_whole(&self) -> bool {
        self.carrier.is_some_and(|carrier| carrier.is_whole)
    }
}

/// An error of the model, as a first-order Gauss-Markov process.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Prior {
    pub(in crate::carrier) sigma_m: f64,
    pub(in crate::carrier) time_s: f64,
}

/// What the models may miss. Only these tell a near base from a far one, or from none.
#[derive(Clone, Copy, Debug)]
pub(in crate::carrier) struct Priors {
    /// Each satellite's ionosphere on L1, mapped to the vertical. Its level is learnt.
    pub(in crate::carrier) ionosphere: Prior,
    /// A further part of that which is too smooth to show within minutes. Its level is learnt too.
    pub(in crate::carrier) smooth_ionosphere: Prior,
    /// The vertical delay that they all share, which enters by `shell_mapping`.
    pub(in crate::carrier) shell: Prior,
    pub(in crate::carrier) wet_delay: Prior,
    pub(in crate::carrier) wet_gradient: Prior,
    /// How long each signal's `path_m2` lasts, s.
    pub(in crate::carrier) path_time_s: f64,
}

/// One epoch.
#[derive(Clone, Debug)]
pub(crate) struct Observed {
    pub(in crate::carrier) time: GpsTime,
    /// Where the models were linearised.
    pub(in crate::carrier) origin_m: Vector3<f64>,
    /// The filter starts afresh when this changes, as it does with another base.
    pub(in crate::carrier) reference: u64,
    /// Whether the base, or what stands for it, has anything that is recent enough.
    pub(in crate::carrier) has_corrections: bool,
    pub(in crate::carrier) priors: Priors,
    /// Sorted by satellite.
    pub(in crate::carrier) signals: Vec<Signal>,
}

impl Observed {
    pub(in crate::carrier) fn by_satellite(&self) -> impl Iterator<Item = &[Signal]> {
        self.signals.chunk_by(|a, b| a.satellite == b.satellite)
    }

    /// The number of satellites with a signal that is `wanted`.
    pub(in crate::carrier) fn satellites(&self, wanted: impl Fn(&Signal) -> bool) -> usize {
        self.by_satellite()
            .filter(|bands| bands.iter().any(&wanted))
            .count()
    }
}
