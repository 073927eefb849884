//! Robust losses: how much a residual may pull.

use crate::Error;

/// A cost ρ(r) on a residual r measured in standard deviations, and its weight ρ′(r) / r.
///
/// Near zero the cost should be r²/2 and the weight 1. A loss need not be symmetric.
pub trait Loss {
    /// ρ(r): the negative log-density, less its value at zero.
    fn cost(&self, residual: f64) -> f64;
    /// (6): ψ = ρ′(r) / r, from 0 to 1. It divides the measurement's variance, as in (7).
    fn weight(&self, residual: f64) -> f64;
}

/// `None` is the [`Quadratic`] loss, so that robustness can be a run-time choice.
impl<L: Loss> Loss for Option<L> {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        self.as_ref()
            .map_or(Quadratic.cost(residual), |loss| loss.cost(residual))
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        self.as_ref().map_or(1.0, |loss| loss.weight(residual))
    }
}

/// ρ(r) = r²/2: the ordinary Kalman filter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Quadratic;

impl Loss for Quadratic {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        0.5 * residual * residual
    }

    #[inline]
    fn weight(&self, _residual: f64) -> f64 {
        1.0
    }
}

/// Defines a loss with one positive constant, checked when built and when deserialised.
macro_rules! one_constant_loss {
    ($(#[$doc:meta])* $name:ident, $constant:ident, $default:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize), serde(transparent))]
        pub struct $name {
            $constant: f64,
        }

        impl $name {
            #[doc = concat!("With the given `", stringify!($constant), "`, which must be finite and positive.")]
            pub fn new($constant: f64) -> Result<Self, Error> {
                Error::require_positive(stringify!($constant), $constant).map(|$constant| Self { $constant })
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $constant: $default }
            }
        }

        #[cfg(feature = "serde")]
        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::new(f64::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }
    };
}

one_constant_loss! {
    /// (5): ρ(r) = r²/2 up to the threshold γ, then γ|r| − γ²/2. An outlier's pull is bounded, and
    /// the cost has one minimum. The default γ = 1.345 is 95 % efficient on normal noise.
    Huber, threshold, 1.345
}

impl Loss for Huber {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        let inner = residual.abs().min(self.threshold);
        inner * (residual.abs() - 0.5 * inner)
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        self.threshold / residual.abs().max(self.threshold)
    }
}

one_constant_loss! {
    /// ρ(r) = (ν + 1)/2 · ln(1 + r²/(ν + 1)): Student's t with ν degrees of freedom, scaled so that
    /// the weight is 1 at zero. An outlier's pull fades as it grows. The default is ν = 4.
    StudentT, degrees_of_freedom, 4.0
}

impl Loss for StudentT {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        let width = self.degrees_of_freedom + 1.0;
        0.5 * width * libm::log1p(residual * residual / width)
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        let width = self.degrees_of_freedom + 1.0;
        width / (width + residual * residual)
    }
}

one_constant_loss! {
    /// Tukey's biweight: ρ(r) = c²/6 · (1 − (1 − r²/c²)³) up to the threshold c, then constant. A
    /// residual beyond c is ignored, so the filter needs a good start. The default c = 4.685 is
    /// 95 % efficient on normal noise.
    Tukey, threshold, 4.685
}

impl Tukey {
    #[inline]
    fn inside(&self, residual: f64) -> f64 {
        let ratio = residual / self.threshold;
        (1.0 - ratio * ratio).max(0.0)
    }
}

impl Loss for Tukey {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        let inside = self.inside(residual);
        self.threshold * self.threshold / 6.0 * (1.0 - inside * inside * inside)
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        let inside = self.inside(residual);
        inside * inside
    }
}
