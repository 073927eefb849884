//! A smoother for an IMM run.

use alloc::vec;
use alloc::vec::Vec;

use nav_core::nalgebra::{DMatrix, DVectorView};
use nav_core::{
    Error, Filter, Gaussian, Matrix, Measurement, MeasurementModel, Transition, Update, Updater,
    Vector, smooth, wrap_angles,
};

use crate::Imm;
use crate::mixture::{merge, normalize_logs};

/// A variance that smoothing has cut by less than this share may differ by rounding alone.
const SMALLEST_GAIN: f64 = 1e-10;

/// What is known of one instant.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImmEstimate<const N: usize> {
    /// The modes' estimates, combined.
    pub estimate: Gaussian<N>,
    /// The probability of each mode.
    pub probabilities: Vec<f64>,
}

/// An [`Imm`] that records its run, so that it can [`smooth`](Self::smooth) it afterwards. Step it
/// through the [`Filter`] trait, with the same results as the IMM alone.
///
/// It keeps each mode's estimate and step of motion as they were taken, so uneven steps, control
/// inputs and learnt noise need no care. That is about 32 N² bytes for each mode and instant.
/// [`set_estimate`](Filter::set_estimate) starts a new track: nothing is smoothed across it.
///
/// ```
/// use nav_imm::nav_core::{ConstantVelocity, Ekf, Filter, Gaussian, Measurement, Vector};
/// use nav_imm::{Imm, ImmSmoother, TransitionMatrix};
///
/// let start = Gaussian::from_sigmas([0.0, 0.0], [0.1, 0.1]);
/// let steady = Ekf::new(start, ConstantVelocity::new(1e-4))?;
/// let changing = Ekf::new(start, ConstantVelocity::new(1.0))?;
/// let imm = Imm::new(vec![steady, changing], TransitionMatrix::uniform(2, 0.95, 1.0)?)?;
/// let mut run = ImmSmoother::new(imm)?;
/// for height in [0.0, 0.0, 0.0, 0.0, 1.0, 3.0, 5.0, 7.0, 9.0] {
///     run.predict(1.0)?;
///     run.update(&|x: &Vector<2>| [Measurement::new(height - x[0], [1.0, 0.0], 0.01)])?;
/// }
/// let track = run.smooth()?;
/// assert_eq!(track.len(), 9);
/// assert!(track[4].probabilities[1] > 0.9 && (track[5].estimate.mean[1] - 2.0).abs() < 0.1);
/// # Ok::<(), nav_imm::nav_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ImmSmoother<const N: usize, F> {
    imm: Imm<N, F>,
    /// The instants before the present one, each with the step that left it unless a track ends there.
    past: Vec<(Modes<N>, Option<Step<N>>)>,
    /// Whether a prediction or an update has made the present an instant of the run.
    begun: bool,
}

/// Each mode's estimate and probability at one instant.
#[derive(Clone, Debug)]
struct Modes<const N: usize> {
    estimates: Vec<Gaussian<N>>,
    probabilities: Vec<f64>,
}

/// A prediction: p_ij, and each mode's motion with the mixed estimate that it started from.
#[derive(Clone, Debug)]
struct Step<const N: usize> {
    switching: DMatrix<f64>,
    motions: Vec<(Gaussian<N>, Transition<N>)>,
}

impl<const N: usize, F: Filter<N>> ImmSmoother<N, F> {
    /// Starts to record. Fails if a mode has no [`next_step`](Filter::next_step).
    pub fn new(imm: Imm<N, F>) -> Result<Self, Error> {
        for mode in imm.modes() {
            mode.next_step(&mode.estimate().mean, 1.0)
                .ok_or(Error::UnknownMotion)?;
        }
        Ok(Self {
            imm,
            past: Vec::new(),
            begun: false,
        })
    }

    /// The IMM, as it stands after the last step.
    pub fn imm(&self) -> &Imm<N, F> {
        &self.imm
    }

    /// The modes' filters, to change their models; see [`Imm::modes_mut`].
    pub fn modes_mut(&mut self) -> &mut [F] {
        self.imm.modes_mut()
    }

    /// The estimates given all measurements so far: one for each prediction, and one before those if
    /// the run began with an update. The run can go on afterwards.
    ///
    /// Going backward, mode j's next smoothed estimate over its prediction is the likelihood of all
    /// later measurements, given that mode. For each mode i that j may have come from, that
    /// likelihood updates i's estimate as moved by j, and a Rauch-Tung-Striebel step brings the
    /// result back. The pair's weight is μˢ_j times its share of p_ij μ_i Λ_ij, where Λ_ij is that
    /// update's likelihood. The pairs are then merged for each i. With one mode this is
    /// [`nav_core::smooth`].
    pub fn smooth(&self) -> Result<Vec<ImmEstimate<N>>, Error> {
        if !self.begun {
            return Ok(Vec::new());
        }
        let angles = &self.imm.mixer.angles;
        let mut smoothed = self.present();
        let mut track = vec![smoothed.combined(angles)];
        for (filtered, step) in self.past.iter().rev() {
            smoothed = match step {
                Some(step) => filtered.smoothed(step, &smoothed, angles)?,
                None => filtered.clone(),
            };
            track.push(smoothed.combined(angles));
        }
        track.reverse();
        Ok(track)
    }

    fn present(&self) -> Modes<N> {
        Modes {
            estimates: self.imm.estimates.clone(),
            probabilities: self.imm.probabilities().to_vec(),
        }
    }

    /// The step that the IMM has just taken.
    fn step_taken(&mut self, dt: f64) -> Option<Step<N>> {
        let starts = self.imm.modes().iter().zip(&self.imm.mixed);
        let motions = starts.map(|(mode, start)| Some((*start, mode.step_from(start, dt)?)));
        Some(Step {
            motions: motions.collect::<Option<_>>()?,
            switching: self.imm.mixer.chain.over(dt).clone(),
        })
    }
}

impl<const N: usize> Modes<N> {
    fn combined(&self, angles: &[usize]) -> ImmEstimate<N> {
        ImmEstimate {
            estimate: merge(&self.estimates, self.probabilities.iter().copied(), angles),
            probabilities: self.probabilities.clone(),
        }
    }

    /// These filtered modes, given also the smoothed ones that are one `step` `later`.
    fn smoothed(&self, step: &Step<N>, later: &Self, angles: &[usize]) -> Result<Self, Error> {
        let count = self.estimates.len();
        let mut pairs: Vec<_> = self.estimates.iter().map(|&own| vec![own; count]).collect();
        let mut weights = DMatrix::zeros(count, count);
        let (mut updater, mut moved) = (Updater::default(), Vec::new());
        for (j, (start, motion)) in step.motions.iter().enumerate() {
            let mut predicted = *start;
            predicted.predict(motion)?;
            let evidence = evidence(&predicted, &later.estimates[j], angles)
                .ok_or(Error::NotPositiveDefinite)?;
            let mut origins = vec![f64::NEG_INFINITY; count];
            for (i, filtered) in self.estimates.iter().enumerate() {
                let prior = step.switching[(i, j)] * self.probabilities[i];
                if prior == 0.0 || later.probabilities[j] == 0.0 {
                    continue;
                }
                // Mode j's step, from mode i's estimate in place of the mixed one.
                let offset = motion.jacobian * wrap_angles(filtered.mean - start.mean, angles);
                let motion = Transition::new(motion.mean + offset, motion.jacobian, motion.noise);
                moved.clone_from(&evidence);
                for given in &mut moved {
                    given.innovation -= given.jacobian.dot(&offset);
                }
                let mut pair = [*filtered; 2];
                pair[1].predict(&motion)?;
                origins[i] =
                    libm::log(prior) + updater.update(&mut pair[1], &moved)?.log_likelihood;
                smooth(&mut pair, |_, _| motion)?;
                pairs[i][j] = pair[0];
            }
            if normalize_logs(&mut origins).is_some() {
                for (i, origin) in origins.iter().enumerate() {
                    weights[(i, j)] = later.probabilities[j] * origin;
                }
            }
        }
        weights /= Error::require_positive("the smoothed probabilities' sum", weights.sum())?;
        let mut smoothed = self.clone();
        for (i, row) in weights.row_iter().enumerate() {
            let total = row.sum();
            smoothed.probabilities[i] = total;
            if total > 0.0 {
                let shares = (0..count).map(|j| row[j] / total);
                smoothed.estimates[i] = merge(&pairs[i], shares, angles);
            }
        }
        Ok(smoothed)
    }
}

/// The independent measurements, linearised at `predicted`, that would turn it into `smoothed`.
///
/// With P⁻ = S Sᵀ and S⁻¹ Pˢ S⁻ᵀ = V Λ Vᵀ, each row h of Vᵀ S⁻¹ has gone from a variance of 1 to λ.
/// That takes a measurement with R = λ / (1 − λ) and the innovation h (xˢ − x⁻) / (1 − λ). Merging
/// modes can leave λ above 1, and nothing is then known in that direction.
fn evidence<const N: usize>(
    predicted: &Gaussian<N>,
    smoothed: &Gaussian<N>,
    angles: &[usize],
) -> Option<Vec<Measurement<N>>> {
    let root = predicted.covariance.cholesky()?.unpack();
    let whitening = root.solve_lower_triangular(&Matrix::<N>::identity())?;
    let narrowed = whitening * smoothed.covariance * whitening.transpose();
    let axes = DMatrix::from_column_slice(N, N, narrowed.as_slice())
        .try_symmetric_eigen(f64::EPSILON, 100 * N)?;
    let shift = wrap_angles(smoothed.mean - predicted.mean, angles);
    let axes = axes.eigenvectors.column_iter().zip(&axes.eigenvalues);
    let measurement = |(axis, &left): (DVectorView<f64>, &f64)| {
        let row = whitening.tr_mul(&Vector::<N>::from_fn(|i, _| axis[i]));
        let (left, gain) = (left.max(f64::EPSILON), 1.0 - left);
        (gain > SMALLEST_GAIN).then(|| Measurement::new(row.dot(&shift) / gain, row, left / gain))
    };
    Some(axes.filter_map(measurement).collect())
}

impl<const N: usize, F: Filter<N>> Filter<N> for ImmSmoother<N, F> {
    fn estimate(&self) -> &Gaussian<N> {
        self.imm.estimate()
    }

    fn set_estimate(&mut self, estimate: &Gaussian<N>) {
        self.imm.set_estimate(estimate);
        if let Some((_, step)) = self.past.last_mut() {
            *step = None;
        }
    }

    fn predict(&mut self, dt: f64) -> Result<(), Error> {
        let left = self.present();
        self.imm.predict(dt)?;
        if self.begun {
            let step = self.step_taken(dt);
            self.past.push((left, step));
        }
        self.begun = true;
        Ok(())
    }

    fn update(&mut self, model: &dyn MeasurementModel<N>) -> Result<&Update, Error> {
        let update = self.imm.update(model)?;
        self.begun = true;
        Ok(update)
    }
}
