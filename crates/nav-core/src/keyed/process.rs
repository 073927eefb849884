//! What is known of one state beforehand, and how it changes.

/// How a state changes over a time dt: x ← φ x + w, where w has the variance q.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Process {
    /// φ = 1 and q = 0.
    Constant,
    /// φ = 1 and q = density · dt.
    RandomWalk {
        /// The variance that it gains in a unit of time.
        density: f64,
    },
    /// First-order Gauss-Markov about zero: φ = exp(−dt / time) and q = variance · (1 − φ²).
    GaussMarkov {
        /// The variance that it tends to.
        variance: f64,
        /// Its correlation time.
        time: f64,
    },
    /// New at each step, however short: φ = 0 and q = variance.
    White {
        /// Its variance about zero.
        variance: f64,
    },
}

impl Process {
    /// φ and q for a step of `dt`.
    pub fn step(&self, dt: f64) -> (f64, f64) {
        match *self {
            Self::Constant => (1.0, 0.0),
            Self::RandomWalk { density } => (1.0, density * dt),
            Self::GaussMarkov { variance, time } => {
                let kept = (-dt / time).exp();
                (kept, variance * (1.0 - kept * kept))
            }
            Self::White { variance } => (0.0, variance),
        }
    }
}

/// The declaration of a state: its prior, and its process model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// Its mean when it first appears.
    pub mean: f64,
    /// Its variance then, which may be zero.
    pub variance: f64,
    /// How it changes.
    pub process: Process,
}

impl State {
    /// From the prior's mean and variance, and the process model.
    pub const fn new(mean: f64, variance: f64, process: Process) -> Self {
        Self {
            mean,
            variance,
            process,
        }
    }

    /// A [Gauss-Markov](Process::GaussMarkov) state that has long been running unseen.
    pub const fn stationary(variance: f64, time: f64) -> Self {
        Self::new(0.0, variance, Process::GaussMarkov { variance, time })
    }
}
