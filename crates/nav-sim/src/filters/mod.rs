//! The paper's eight filters, composed from three choices, our changes to them, and two yardsticks.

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

impl Tuning {
    fn learning(&self, kind: StudyFilter) -> VbConfig {
        // The paper has one ρ for all modes.
        if matches!(
            kind,
            StudyFilter::ImmVbekfPrinted | StudyFilter::ImmVbhekfPrinted
        ) {
            return VbConfig::printed().with_forgetting(SINGLE.forgetting);
        }
        let learning = VbConfig::default().with_forgetting(self.forgetting);
        self.anchor.map_or(learning, |anchor| {
            learning
                .with_prior(InverseGamma::new(anchor, anchor))
                .with_relaxing(true)
        })
    }
}

const SINGLE: Tuning = Tuning {
    variance_factor: 1.0,
    forgetting: 0.7,
    anchor: None,
};
const RELAXING: Tuning = Tuning {
    anchor: Some(1.0),
    ..SINGLE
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
/// As in the paper, they use pseudoranges only, and two modes that differ in their noise. Six of its
/// eight have its own equations under its own names. The other two do as
/// [`ImmVbekfPrinted`](Self::ImmVbekfPrinted) and [`ImmVbhekfPrinted`](Self::ImmVbhekfPrinted).
/// The navigator of `nav-pvt` gives the same names to filters for real data.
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
    /// Two interacting VBEKFs, with the changes of [`ImmVbhekf`](Self::ImmVbhekf).
    ImmVbekf,
    /// Two interacting HEKFs.
    ImmHekf,
    /// Two interacting VBHEKFs, with our changes: each mode has its own ρ, the calm one relaxes to its
    /// prior, and the likelihood pays for a change of variance.
    ImmVbhekf,
    /// The EKF told each measurement's true variance.
    Oracle,
    /// An EKF that infers a noise level common to all satellites and an outlier level for each.
    Best,
    /// Two interacting VBEKFs, by the paper's equations with only their slips corrected.
    ImmVbekfPrinted,
    /// Two interacting VBHEKFs, by the paper's equations with only their slips corrected.
    ImmVbhekfPrinted,
    /// A single VBHEKF that relaxes to its prior, to tell that change's gain from the IMM's.
    VbhekfRelaxing,
}

impl StudyFilter {
    /// All of them. The first eight have the names of the paper's, in the order of its tables.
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
        Self::ImmVbekfPrinted,
        Self::ImmVbhekfPrinted,
        Self::VbhekfRelaxing,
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
            Self::ImmVbekfPrinted => "imm-vbekf-printed",
            Self::ImmVbhekfPrinted => "imm-vbhekf-printed",
            Self::VbhekfRelaxing => "vbhekf-relaxing",
        }
    }

    const fn has_huber(self) -> bool {
        matches!(
            self,
            Self::Hekf
                | Self::Vbhekf
                | Self::ImmHekf
                | Self::ImmVbhekf
                | Self::ImmVbhekfPrinted
                | Self::VbhekfRelaxing
        )
    }

    const fn has_vb(self) -> bool {
        matches!(
            self,
            Self::Vbekf
                | Self::Vbhekf
                | Self::ImmVbekf
                | Self::ImmVbhekf
                | Self::ImmVbekfPrinted
                | Self::ImmVbhekfPrinted
                | Self::VbhekfRelaxing
        )
    }

    const fn has_imm(self) -> bool {
        matches!(
            self,
            Self::ImmEkf
                | Self::ImmVbekf
                | Self::ImmHekf
                | Self::ImmVbhekf
                | Self::ImmVbekfPrinted
                | Self::ImmVbhekfPrinted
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
        let learning = tuning.learning(kind);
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
    if kind == StudyFilter::VbhekfRelaxing {
        return Ok(Box::new(mode(RELAXING)?));
    }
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
