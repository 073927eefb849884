//! Huber's loss, shaped for reflections.

use nav_core::{Error, Huber, Loss};

use crate::config::Config;

/// The pull of a range that is too short fades from this many standard deviations on. Further out,
/// one faulty satellite could outweigh several good ones.
const SHORT_THRESHOLD: f64 = 2.2;

/// Huber's loss up to an edge, beyond which the pull fades as 1 / r.
///
/// A reflection only adds path, so for pseudoranges the edge is near on the long side and far on
/// the short one. For rates both sides are alike.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FadingHuber {
    huber: Huber,
    long: Edge,
    short: Edge,
}

#[derive(Clone, Copy, Debug)]
struct Edge {
    at: f64,
    /// The weight there times the square of `at`.
    strength: f64,
}

/// The losses of ranges and of rates. Without robustness both are quadratic.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Losses {
    pub(crate) ranges: Option<FadingHuber>,
    pub(crate) rates: Option<FadingHuber>,
}

impl Losses {
    pub(crate) fn new(config: &Config) -> Result<Self, Error> {
        let huber = Huber::new(config.huber_threshold)?;
        let edge = |at: f64| Edge {
            at,
            strength: huber.weight(at) * at * at,
        };
        let loss = |long, short| {
            config.filter.is_robust().then(|| FadingHuber {
                huber,
                long: edge(long),
                short: edge(short),
            })
        };
        let long = if config.use_asymmetry {
            config.reflection_threshold
        } else {
            SHORT_THRESHOLD
        };
        Ok(Self {
            ranges: loss(long, SHORT_THRESHOLD),
            rates: loss(config.rate_outlier_threshold, config.rate_outlier_threshold),
        })
    }
}

impl FadingHuber {
    #[inline]
    fn edge(&self, residual: f64) -> &Edge {
        if residual > 0.0 {
            &self.long
        } else {
            &self.short
        }
    }
}

impl Loss for FadingHuber {
    #[inline]
    fn cost(&self, residual: f64) -> f64 {
        let (size, edge) = (residual.abs(), self.edge(residual));
        if size <= edge.at {
            return self.huber.cost(size);
        }
        self.huber.cost(edge.at) + edge.strength * (size / edge.at).ln()
    }

    #[inline]
    fn weight(&self, residual: f64) -> f64 {
        // The two curves cross at the edge, and the fading one is the lower beyond it.
        let fading = self.edge(residual).strength / (residual * residual);
        let huber = self.huber.weight(residual);
        if fading < huber { fading } else { huber }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weight_is_the_slope_of_the_cost_and_favours_short_ranges() {
        let losses = Losses::new(&Config::default()).unwrap();
        for loss in [losses.ranges, losses.rates] {
            for residual in [-40.0, -9.0, -1.5, -0.5, 0.5, 1.2, 1.5, 3.0, 40.0] {
                let slope = (loss.cost(residual + 1e-6) - loss.cost(residual - 1e-6)) / 2e-6;
                assert!((slope / residual - loss.weight(residual)).abs() < 1e-6);
            }
            assert_eq!(loss.weight(0.0), 1.0);
        }
        assert!((losses.ranges.weight(5.0) - 1.0 / 25.0).abs() < 1e-12);
        assert!((losses.ranges.weight(-5.0) - 1.345 * 2.2 / 25.0).abs() < 1e-12);
    }
}
