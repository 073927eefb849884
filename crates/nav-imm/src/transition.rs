//! The Markov chain between modes.

use alloc::vec::Vec;

use nav_core::Error;
use nav_core::nalgebra::DMatrix;

/// How far from one the sum of given probabilities may be.
pub(crate) const SUM_TOLERANCE: f64 = 1e-9;

/// The probabilities p_ij of going from mode i to mode j within one interval of time.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "Stored", into = "Stored")
)]
pub struct TransitionMatrix {
    matrix: DMatrix<f64>,
    interval: f64,
}

impl TransitionMatrix {
    /// From one row for each mode, and the `interval` that they hold for, in the motion models'
    /// unit of time. Each row must have an entry for each mode, none negative, that sum to one.
    pub fn new(rows: &[impl AsRef<[f64]>], interval: f64) -> Result<Self, Error> {
        let modes = rows.len();
        Error::require_positive("the number of modes", modes as f64)?;
        Error::require_positive("the transition interval", interval)?;
        rows.iter()
            .try_for_each(|row| require_distribution(row.as_ref(), modes, SUM_TOLERANCE))?;
        Ok(Self {
            matrix: DMatrix::from_fn(modes, modes, |from, to| rows[from].as_ref()[to]),
            interval,
        })
    }

    /// A chain that stays in a mode for one `interval` with probability `stay`, and otherwise goes
    /// to any other alike. A single mode always stays.
    pub fn uniform(modes: usize, stay: f64, interval: f64) -> Result<Self, Error> {
        let stay = if modes == 1 { 1.0 } else { stay };
        let row = |from| {
            (0..modes)
                .map(|to| {
                    if from == to {
                        stay
                    } else {
                        (1.0 - stay) / (modes - 1) as f64
                    }
                })
                .collect()
        };
        Self::new(&(0..modes).map(row).collect::<Vec<Vec<f64>>>(), interval)
    }

    /// The number of modes.
    pub fn modes(&self) -> usize {
        self.matrix.nrows()
    }

    /// The matrix for a step of `dt` = n + f intervals, with n whole: Pⁿ ((1 − f) I + f P).
    ///
    /// It is exact for whole intervals, a transition matrix for any step, and tends to the chain's
    /// long-run probabilities as the step grows.
    pub fn scaled(&self, dt: f64) -> Result<DMatrix<f64>, Error> {
        let mut scaler = Scaler::new(self.clone());
        scaler.over(Error::require_time_step(dt)?);
        Ok(scaler.result)
    }
}

/// An error unless `probabilities` has `modes` entries, none negative, that sum to one within
/// `tolerance`.
pub(crate) fn require_distribution(
    probabilities: &[f64],
    modes: usize,
    tolerance: f64,
) -> Result<(), Error> {
    Error::require_size("probabilities", modes, probabilities.len())?;
    if let Some(&value) = probabilities
        .iter()
        .find(|value| !(0.0..=1.0 + tolerance).contains(*value))
    {
        return Err(Error::out_of_range("a probability", "from 0 to 1", value));
    }
    let value: f64 = probabilities.iter().sum();
    let error = Error::out_of_range("the sum of the probabilities", "1", value);
    ((value - 1.0).abs() <= tolerance)
        .then_some(())
        .ok_or(error)
}

/// Scales a transition matrix to time steps without allocating.
#[derive(Clone, Debug)]
pub(crate) struct Scaler {
    pub(crate) given: TransitionMatrix,
    /// The step that `result` is for, unless that is still the given matrix.
    pub(crate) scaled_to: Option<f64>,
    result: DMatrix<f64>,
    power: DMatrix<f64>,
    product: DMatrix<f64>,
}

impl Scaler {
    pub(crate) fn new(chain: TransitionMatrix) -> Self {
        let matrix = || chain.matrix.clone();
        Self {
            scaled_to: None,
            result: matrix(),
            power: matrix(),
            product: matrix(),
            given: chain,
        }
    }

    pub(crate) fn over(&mut self, dt: f64) -> &DMatrix<f64> {
        if dt != self.scaled_to.unwrap_or(self.given.interval) {
            self.scale(dt);
        }
        &self.result
    }

    pub(crate) fn scale(&mut self, dt: f64) {
        self.scaled_to = Some(dt);
        let intervals = dt / self.given.interval;
        let mut whole = intervals as u64;
        let fraction = (intervals - whole as f64).min(1.0);
        self.power.copy_from(&self.given.matrix);
        self.result.fill_with_identity();
        self.result.zip_apply(&self.power, |entry, step| {
            *entry += fraction * (step - *entry)
        });
        while whole > 0 {
            if whole % 2 == 1 {
                multiply_stochastic(&self.result, &self.power, &mut self.product);
                core::mem::swap(&mut self.result, &mut self.product);
            }
            multiply_stochastic(&self.power, &self.power, &mut self.product);
            core::mem::swap(&mut self.power, &mut self.product);
            whole /= 2;
        }
    }
}

/// A B with its rows normalised, since repeated squaring would blow up their rounding.
fn multiply_stochastic(a: &DMatrix<f64>, b: &DMatrix<f64>, product: &mut DMatrix<f64>) {
    for (from, mut row) in product.row_iter_mut().enumerate() {
        row.iter_mut()
            .enumerate()
            .for_each(|(to, entry)| *entry = a.row(from).tr_dot(&b.column(to)));
        row /= row.sum();
    }
}

#[cfg(feature = "serde")]
#[derive(serde::Serialize, serde::Deserialize)]
struct Stored {
    rows: Vec<Vec<f64>>,
    interval: f64,
}

#[cfg(feature = "serde")]
impl TryFrom<Stored> for TransitionMatrix {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        Self::new(&stored.rows, stored.interval)
    }
}

#[cfg(feature = "serde")]
impl From<TransitionMatrix> for Stored {
    fn from(chain: TransitionMatrix) -> Self {
        Self {
            rows: chain
                .matrix
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
            interval: chain.interval,
        }
    }
}
