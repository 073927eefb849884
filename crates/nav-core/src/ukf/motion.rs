//! One step of motion through sigma points.

use super::points::{Rule, root};
use crate::algebra::{Algebra, dense, identity, transpose, zero};
use crate::angle::wrap_angles;
use crate::kernels::vectorized;
use crate::{Error, Gaussian, Matrix, MotionModel, Transition, Vector, wrap_angle};

/// x' = mean + G u + w, where the state before was x + S u.
pub(super) struct Step<const N: usize> {
    /// With G as its Jacobian, and Q + C Cᵀ as its noise.
    from_unit: Transition<N>,
    root: Matrix<N>,
}

impl<const N: usize> Step<N> {
    pub(super) fn new(
        motion: &impl MotionModel<N>,
        rule: Rule<N>,
        angles: &[usize],
        start: &Gaussian<N>,
        dt: f64,
    ) -> Result<Self, Error> {
        let root = root(start)?;
        let centre = motion.transition(&start.mean, Error::require_time_step(dt)?);
        let mut rows = [[[0.0; N]; 2]; N];
        for (j, &column) in root.data.0.iter().enumerate() {
            for (side, reach) in [rule.reach, -rule.reach].into_iter().enumerate() {
                let offset = Vector::from(column) * reach;
                let mut change = motion.transition(&(start.mean + offset), dt).mean - centre.mean;
                // Measured from where the point started, an angle may be uncertain by many turns.
                for &angle in angles {
                    change[angle] = offset[angle] + wrap_angle(change[angle] - offset[angle]);
                }
                for (row, &value) in rows.iter_mut().zip(&change) {
                    row[side][j] = value;
                }
            }
        }
        let shift = Vector::from_fn(|i, _| rule.regress(&mut rows[i]));
        let [bend, slope] = [0, 1].map(|part| transpose(&dense(rows.map(|row| row[part]))));
        let noise = vectorized!(simd => centre.noise + simd.view(&bend) * simd.view(&bend).t());
        Ok(Self {
            from_unit: Transition::new(wrap_angles(centre.mean + shift, angles), slope, noise),
            root,
        })
    }

    /// The estimate after the step.
    pub(super) fn end(&self) -> Result<Gaussian<N>, Error> {
        let mut end = Gaussian::new(zero(), *identity());
        end.predict(&self.from_unit).map(|()| end)
    }

    /// The linear step with the same end and the same covariance with the start: F = G S⁻¹.
    pub(super) fn transition(&self) -> Result<Transition<N>, Error> {
        let Transition {
            mean,
            jacobian,
            noise,
        } = self.from_unit;
        let transposed = self.root.tr_solve_lower_triangular(&jacobian.transpose());
        let transposed = transposed.ok_or(Error::NotPositiveDefinite)?;
        Ok(Transition::new(mean, transposed.transpose(), noise))
    }
}
