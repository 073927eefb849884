//! Physical constants, as WGS 84 and IS-GPS-200 define them, and the size of a 95 % ellipse.

/// Speed of light in vacuum, m/s.
pub const SPEED_OF_LIGHT: f64 = 299_792_458.0;
/// The Earth's rotation rate, rad/s.
pub const EARTH_ROTATION_RATE: f64 = 7.292_115_146_7e-5;
/// Semi-major axis of the WGS 84 ellipsoid, m.
pub const WGS84_SEMI_MAJOR_AXIS: f64 = 6_378_137.0;
/// Flattening of the WGS 84 ellipsoid.
pub const WGS84_FLATTENING: f64 = 1.0 / 298.257_223_563;
/// The GPS L1 carrier, Hz.
pub const L1_FREQUENCY: f64 = 1_575.42e6;
/// Length of a day without a leap second, s.
pub const SECONDS_PER_DAY: f64 = 86_400.0;
/// How far BeiDou time is behind GPS time, s.
pub const BEIDOU_LAG_S: f64 = 14.0;
/// Length of a week, s.
pub const SECONDS_PER_WEEK: f64 = 604_800.0;
/// The 95 % point of the chi-square distribution with two degrees of freedom. A horizontal error d
/// with covariance C lies inside the 95 % ellipse if dᵀ C⁻¹ d is at most this.
pub const CHI_SQUARE_95_2D: f64 = 5.991;
