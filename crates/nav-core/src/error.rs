//! The error type shared by the filter crates.

/// Why a filter could not be built or stepped. A step that fails leaves the estimate as it was.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A covariance is singular, indefinite or not symmetric.
    #[error("the covariance is not symmetric and positive definite")]
    NotPositiveDefinite,
    /// A state or covariance holds, or would come to hold, NaN or infinity.
    #[error("the estimate is not finite")]
    NotFinite,
    /// A number lies outside its range.
    #[error("{name} must be {range}, not {value}")]
    #[non_exhaustive]
    OutOfRange {
        /// What the number is.
        name: &'static str,
        /// What it may be.
        range: &'static str,
        /// What it was.
        value: f64,
    },
    /// Two sizes that must agree differ.
    #[error("expected {expected} {name}, found {found}")]
    #[non_exhaustive]
    WrongSize {
        /// What was counted.
        name: &'static str,
        /// The count that fits.
        expected: usize,
        /// The count that was given.
        found: usize,
    },
    /// In an update that linearises again, no step along the Jacobians brought the model closer to
    /// the readings.
    #[error("the measurements' Jacobians do not match their model: each must be ∂h/∂x")]
    WrongJacobian,
    /// A model that gives no Jacobian was used where one is needed.
    #[error("the model gives no Jacobian: give it one, or use a `Ukf`")]
    NoJacobian,
    /// A smoother needs [`Filter::next_step`](crate::Filter::next_step), and the filter has none.
    #[error("the filter does not tell its motion, so it cannot be smoothed")]
    UnknownMotion,
}

/// Checks for those who write their own models and filters.
impl Error {
    /// The error for a `value`, called `name`, that is not within `range`.
    pub const fn out_of_range(name: &'static str, range: &'static str, value: f64) -> Self {
        Self::OutOfRange { name, range, value }
    }

    /// `value` if it is finite and above zero, else an error that calls it `name`.
    pub fn require_positive(name: &'static str, value: f64) -> Result<f64, Self> {
        let valid = value > 0.0 && value.is_finite();
        valid.then_some(value).ok_or(Self::OutOfRange {
            name,
            range: "finite and positive",
            value,
        })
    }

    /// `dt` if it is finite and not negative, else an error.
    pub fn require_time_step(dt: f64) -> Result<f64, Self> {
        let error = Self::OutOfRange {
            name: "the time step",
            range: "finite and not negative",
            value: dt,
        };
        (dt >= 0.0 && dt.is_finite()).then_some(dt).ok_or(error)
    }

    /// An error unless `found` equals `expected`. `name` is what was counted, in the plural.
    pub fn require_size(name: &'static str, expected: usize, found: usize) -> Result<(), Self> {
        (expected == found).then_some(()).ok_or(Self::WrongSize {
            name,
            expected,
            found,
        })
    }
}
