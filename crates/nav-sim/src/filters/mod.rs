//! The paper's eight filters, composed from three choices, and two yardsticks.

mod levels;

use std::fmt;

use nav_core::{
    ConstantVelocity, Ekf, Error, Filter, Gaussian, Huber, Iteration, Measurement,
    MeasurementModel, Reweighting, Update, Vector,
};
use nav_imm::{Imm, TransitionMatrix};
use nav_vb::{InverseGamma, VariationalNoise, VbConfig};

use crate::scenario::format::Filters;
use levels::NoiseLevels;

/// ECEF position and clock bias, m, and then their rates, m/s.
pub(crate) const STATES: usize = 8;

/// Equations (10) and (29), and the stopping rule of the variational iteration.
const PAPER_ITERATION: Iteration = Iteration::new(Reweighting::Predicted, 10, 0.01);
/// The second pass corrects levels that the first took from a poor prediction; a third adds nothing.
const BEST_ITERATION: Iteration = Iteration::new(Reweighting::Updated, 2, 0.01);
/// The probability that an IMM keeps its mode for a second.
const STAY: f64 = 0.9;

/// How one filter treats the measurement noise.
struct Tuning {
    /// Multiplies the stated variance. Without VB, this is what sets the modes apart.
    variance_factor: f64,
    /// ρ of equation (20), for one second.
    forgetting: f64,
    /// The α = β that take the place of forgotten evidence, if any do. With VB the factor is soon
    /// forgotten, and this keeps the modes apart: the calm one always returns to the stated noise.
    anchor: Option<f64>,
}

const SINGLE: Tuning = Tuning {
    variance_factor: 1.0,
    forgetting: 0.7,
    anchor: None,
};
const CALM: Tuning = Tuning {
    variance_factor: 1.0,
    forgetting: 0.5,
    anchor: Some(3.0),
};
const DISTURBED: Tuning = Tuning {
    variance_factor: 100.0,
    forgetting: 0.8,
    anchor: None,
};

/// A filter that a scenario can be run through. All share one motion model and one start.
///
/// These are the filters as the paper has them: pseudoranges only, and two modes that differ in
/// their noise. The navigator of `nav-pvt` gives the same names to filters for real data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum StudyFilter {
    /// The extended Kalman filter.
    Ekf,
    /// With variational learning of each satellite's noise.
    Vbekf,
    /// With Huber's weights.
    Hekf,
    /// With both.
    Vbhekf,
    /// Two interacting EKFs.
    ImmEkf,
    /// Two interacting VBEKFs.
    ImmVbekf,
    /// Two interacting HEKFs.
    ImmHekf,
    /// Two interacting VBHEKFs.
    ImmVbhekf,
    /// The EKF told each measurement's true variance.
    Oracle,
    /// An EKF that infers a noise level common to all satellites and an outlier level for each.
    Best,
}

impl StudyFilter {
    /// The paper's eight in the order of its tables, then [`Oracle`](Self::Oracle) and
    /// [`Best`](Self::Best).
    pub const ALL: &[Self] = &[
        Self::Ekf,
        Self::Vbekf,
        Self::Hekf,
        Self::Vbhekf,
        Self::ImmEkf,
        Self::ImmVbekf,
        Self::ImmHekf,
        Self::ImmVbhekf,
        Self::Oracle,
        Self::Best,
    ];

    /// The name in scenario files and results, such as `imm-vbhekf`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Ekf => "ekf",
            Self::Vbekf => "vbekf",
            Self::Hekf => "hekf",
            Self::Vbhekf => "vbhekf",
            Self::ImmEkf => "imm-ekf",
            Self::ImmVbekf => "imm-vbekf",
            Self::ImmHekf => "imm-hekf",
            Self::ImmVbhekf => "imm-vbhekf",
            Self::Oracle => "oracle",
            Self::Best => "best",
        }
    }

    const fn has_huber(self) -> bool {
        matches!(
            self,
            Self::Hekf | Self::Vbhekf | Self::ImmHekf | Self::ImmVbhekf
        )
    }

    const fn has_vb(self) -> bool {
        matches!(
            self,
            Self::Vbekf | Self::Vbhekf | Self::ImmVbekf | Self::ImmVbhekf
        )
    }

    const fn has_imm(self) -> bool {
        matches!(
            self,
            Self::ImmEkf | Self::ImmVbekf | Self::ImmHekf | Self::ImmVbhekf
        )
    }
}

impl fmt::Display for StudyFilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A filter that can say how probable its modes are.
pub(crate) trait Estimator: Filter<STATES> {
    /// The probability of the disturbed mode, if there is one.
    fn disturbed_probability(&self) -> Option<f64> {
        None
    }
}

impl Estimator for Mode {}

impl Estimator for Ekf<STATES, ConstantVelocity, nav_core::Quadratic, NoiseLevels> {}

impl Estimator for Imm<STATES, Mode> {
    fn disturbed_probability(&self) -> Option<f64> {
        self.probabilities().get(1).copied()
    }
}

pub(crate) fn build(
    kind: StudyFilter,
    settings: &Filters,
    start: Gaussian<STATES>,
) -> Result<Box<dyn Estimator>, Error> {
    let motion = ConstantVelocity::new(settings.acceleration_density_m2ps3.0);
    let plain = Ekf::new(start, motion)?;
    if kind == StudyFilter::Best {
        let learning = plain.with_noise(NoiseLevels::default());
        return Ok(Box::new(learning.with_iteration(BEST_ITERATION)));
    }
    let mode = |tuning: Tuning| {
        let mut learning = VbConfig::default().with_forgetting(tuning.forgetting);
        if let Some(anchor) = tuning.anchor {
            learning = learning
                .with_prior(InverseGamma::new(anchor, anchor))
                .with_relaxing(true);
        }
        let noise = kind.has_vb().then(|| VariationalNoise::new(learning));
        let filter = plain
            .clone()
            .with_loss(kind.has_huber().then(Huber::default))
            .with_noise(noise.transpose()?)
            .with_iteration(PAPER_ITERATION);
        Ok::<_, Error>(Mode {
            filter,
            variance_factor: tuning.variance_factor,
        })
    };
    if !kind.has_imm() {
        return Ok(Box::new(mode(SINGLE)?));
    }
    let switching = TransitionMatrix::uniform(2, STAY, 1.0)?;
    Ok(Box::new(Imm::new(
        vec![mode(CALM)?, mode(DISTURBED)?],
        switching,
    )?))
}

/// One of the paper's four single filters, which takes the stated variances times a factor.
struct Mode {
    filter: Ekf<STATES, ConstantVelocity, Option<Huber>, Option<VariationalNoise>>,
    variance_factor: f64,
}

struct Inflated<'a>(&'a dyn MeasurementModel<STATES>, f64);

impl MeasurementModel<STATES> for Inflated<'_> {
    fn linearize(&self, state: &Vector<STATES>, measurements: &mut Vec<Measurement<STATES>>) {
        let first = measurements.len();
        self.0.linearize(state, measurements);
        for measurement in &mut measurements[first..] {
            measurement.variance *= self.1;
        }
    }
}

impl Filter<STATES> for Mode {
    fn estimate(&self) -> &Gaussian<STATES> {
        self.filter.estimate()
    }

    fn set_estimate(&mut self, estimate: &Gaussian<STATES>) {
        self.filter.set_estimate(estimate);
    }

    fn predict(&mut self, dt: f64) -> Result<(), Error> {
        self.filter.predict(dt)
    }

    fn update(&mut self, model: &dyn MeasurementModel<STATES>) -> Result<&Update, Error> {
        self.filter.update(&Inflated(model, self.variance_factor))
    }
}
