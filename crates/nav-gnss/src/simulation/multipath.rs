//! Noise and multipath on one pseudorange.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use rand_distr::{Exp1, StandardNormal};

/// The error of one pseudorange at one instant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Disturbance {
    /// All parts together, m.
    pub error_m: f64,
    /// Its expected square, m², given the schedule and the present reflection.
    pub variance_m2: f64,
    /// The part that is a reflection's extra path, m. Zero without one, and never negative.
    pub reflection_m: f64,
}

#[derive(Clone, Copy, Debug)]
struct Burst {
    from_s: f64,
    to_s: f64,
    sigma_m: f64,
}

#[derive(Clone, Copy, Debug)]
struct Correlated {
    sigma_m: f64,
    time_constant_s: f64,
    /// The present value, in units of `sigma_m`.
    value: f64,
}

#[derive(Clone, Copy, Debug)]
struct Reflections {
    share: f64,
    mean_bias_m: f64,
    mean_duration_s: f64,
    bias_m: f64,
}

/// The error process of one signal: a sum of white noise whose level changes, outlier bursts,
/// time-correlated multipath and reflections. It starts with none of them.
///
/// ```
/// use nav_gnss::simulation::Multipath;
///
/// let mut errors = Multipath::new(7).with_noise(0.0, 3.0).with_burst(10.0, 20.0, 4.0);
/// assert_eq!(errors.sample(5.0, 1.0).variance_m2, 9.0);
/// assert_eq!(errors.sample(15.0, 1.0).variance_m2, 25.0);
/// ```
#[derive(Debug)]
pub struct Multipath {
    random: StdRng,
    /// Start, s, and standard deviation, m, in order of time.
    noise: Vec<(f64, f64)>,
    bursts: Vec<Burst>,
    correlated: Option<Correlated>,
    reflections: Option<Reflections>,
    last_time_s: f64,
}

impl Multipath {
    /// A process with no error yet. The same seed gives the same draws.
    pub fn new(seed: u64) -> Self {
        Self {
            random: StdRng::seed_from_u64(seed),
            noise: Vec::new(),
            bursts: Vec::new(),
            correlated: None,
            reflections: None,
            last_time_s: f64::NEG_INFINITY,
        }
    }

    /// White Gaussian noise of `sigma_m`, from `from_s` until the next level starts.
    #[must_use]
    pub fn with_noise(mut self, from_s: f64, sigma_m: f64) -> Self {
        let place = self.noise.partition_point(|level| level.0 <= from_s);
        self.noise.insert(place, (from_s, sigma_m));
        self
    }

    /// Further white Gaussian noise of `sigma_m`, from `from_s` up to but not including `to_s`.
    #[must_use]
    pub fn with_burst(mut self, from_s: f64, to_s: f64, sigma_m: f64) -> Self {
        self.bursts.push(Burst {
            from_s,
            to_s,
            sigma_m,
        });
        self
    }

    /// First-order Gauss-Markov multipath, with autocovariance σ² exp(−|Δt| / τ).
    #[must_use]
    pub fn with_correlated(mut self, sigma_m: f64, time_constant_s: f64) -> Self {
        self.correlated = Some(Correlated {
            sigma_m,
            time_constant_s,
            value: 0.0,
        });
        self
    }

    /// Reflections that come and go, and are present for `share` (0 to 1) of the time. Each keeps
    /// one positive bias. Biases and durations are exponentially distributed.
    #[must_use]
    pub fn with_reflections(mut self, share: f64, mean_bias_m: f64, mean_duration_s: f64) -> Self {
        self.reflections = Some(Reflections {
            share,
            mean_bias_m,
            mean_duration_s,
            bias_m: 0.0,
        });
        self
    }

    /// The error at `time_s`, which should grow from call to call. `scale` multiplies the white
    /// noise and the correlated multipath, as a weak signal would.
    pub fn sample(&mut self, time_s: f64, scale: f64) -> Disturbance {
        let step_s = (time_s - self.last_time_s).abs();
        self.last_time_s = time_s;
        let random = &mut self.random;
        let level = self.noise.iter().rfind(|level| level.0 <= time_s);
        let bursts = self.bursts.iter();
        let mut variance_m2 = bursts
            .filter(|burst| (burst.from_s..burst.to_s).contains(&time_s))
            .fold(
                level.map_or(0.0, |level| (scale * level.1).powi(2)),
                |sum, burst| sum + burst.sigma_m.powi(2),
            );
        let mut error_m = variance_m2.sqrt() * random.sample::<f64, _>(StandardNormal);

        if let Some(process) = &mut self.correlated {
            let kept = (-step_s / process.time_constant_s).exp();
            let fresh: f64 = random.sample(StandardNormal);
            process.value = kept * process.value + (1.0 - kept * kept).sqrt() * fresh;
            error_m += scale * process.sigma_m * process.value;
            variance_m2 += (scale * process.sigma_m).powi(2);
        }
        let reflection_m = self
            .reflections
            .as_mut()
            .map_or(0.0, |reflections| reflections.advance(step_s, random));
        Disturbance {
            error_m: error_m + reflection_m,
            variance_m2: variance_m2 + reflection_m * reflection_m,
            reflection_m,
        }
    }
}

impl Reflections {
    /// The state is drawn afresh at the times of a Poisson process, which is exact for any step.
    /// A draw ends a reflection with probability 1 − share, whence the rate.
    fn advance(&mut self, step_s: f64, random: &mut StdRng) -> f64 {
        let kept = (-step_s / (self.mean_duration_s * (1.0 - self.share))).exp();
        if random.random::<f64>() >= kept {
            if random.random::<f64>() >= self.share {
                self.bias_m = 0.0;
            } else if self.bias_m == 0.0 {
                self.bias_m = self.mean_bias_m * random.sample::<f64, _>(Exp1);
            }
        }
        self.bias_m
    }
}
