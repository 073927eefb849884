//! The estimate: a mean and its covariance.

use fearless_simd::Simd;

use crate::algebra::{Algebra, Dense, dense, identity};
use crate::factors::Factors;
use crate::kernels::{self, vectorized};
use crate::{Error, Matrix, Transition, Vector};

/// A variance in Q that is negative by less than this share of the one in P is only rounding.
const NOISE_ROUNDING: f64 = 1e-12;

/// A normal distribution over `N` states. A method that fails leaves it as it was.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Gaussian<const N: usize> {
    /// The mean, x.
    pub mean: Vector<N>,
    /// The covariance, P: symmetric and positive definite.
    pub covariance: Matrix<N>,
}

impl<const N: usize> Gaussian<N> {
    /// From a mean and a covariance, which [`validate`](Self::validate) can check.
    pub fn new(mean: impl Into<Vector<N>>, covariance: Matrix<N>) -> Self {
        Self {
            mean: mean.into(),
            covariance,
        }
    }

    /// Independent states with the given standard deviations.
    pub fn from_sigmas(mean: impl Into<Vector<N>>, sigmas: impl Into<Vector<N>>) -> Self {
        Self::new(
            mean,
            Matrix::from_diagonal(&sigmas.into().map(|sigma| sigma * sigma)),
        )
    }

    /// An error unless all is finite and the covariance is symmetric and positive definite.
    pub fn validate(&self) -> Result<(), Error> {
        let p = &self.covariance;
        if !self.mean.iter().chain(p).all(|value| value.is_finite()) {
            return Err(Error::NotFinite);
        }
        let mut factors = Factors::IDENTITY;
        vectorized!(simd => factors.factor(simd, p))?;
        let regular = (0..N).all(|i| factors.diagonal[i] > 2.0 * f64::EPSILON * p[(i, i)]);
        let sigma = |i| kernels::sqrt(p[(i, i)]);
        let symmetric = (0..N)
            .all(|i| (0..i).all(|j| (p[(i, j)] - p[(j, i)]).abs() <= 1e-9 * sigma(i) * sigma(j)));
        (regular && symmetric)
            .then_some(())
            .ok_or(Error::NotPositiveDefinite)
    }

    /// Takes a step of motion, (8) and (9): x = f(x), P = F P Fᵀ + Q.
    ///
    /// A negative variance in Q is an error.
    pub fn predict(&mut self, transition: &Transition<N>) -> Result<(), Error> {
        self.require_noise(&transition.noise)?;
        vectorized!(simd => {
            let (f, p) = (simd.view(&transition.jacobian), simd.view(&self.covariance));
            let mut covariance = transition.noise + f * p.t() * f.t(); // (9)
            kernels::absorb_rounding(simd, &mut covariance.data.0);
            self.assign(simd, &transition.mean, &covariance)
        })
        .map_err(|error| transition.explain(error))?;
        kernels::symmetrize(&mut self.covariance.data.0);
        Ok(())
    }

    #[inline]
    fn require_noise(&self, noise: &Matrix<N>) -> Result<(), Error> {
        for i in 0..N {
            let variance = noise.data.0[i][i];
            if variance < 0.0 && variance < -NOISE_ROUNDING * self.covariance.data.0[i][i] {
                let name = "a variance of the process noise";
                return Err(Error::out_of_range(name, "zero or more", variance));
            }
        }
        Ok(())
    }

    /// The distribution of the `K` states from index `START` on.
    pub fn marginal<const START: usize, const K: usize>(&self) -> Gaussian<K> {
        const { assert!(START + K <= N, "the states must lie within the estimate") };
        let mut part = Gaussian::new(Vector::zeros(), Matrix::zeros());
        part.mean.data.0[0].copy_from_slice(&self.mean.data.0[0][START..START + K]);
        for (column, whole) in part
            .covariance
            .data
            .0
            .iter_mut()
            .zip(&self.covariance.data.0[START..])
        {
            column.copy_from_slice(&whole[START..START + K]);
        }
        part
    }

    /// Sets the `K` states from index `START` on to `posterior`. The other states follow through
    /// their correlation with these.
    ///
    /// When measurements involve only some states, updating their [`marginal`](Self::marginal) and
    /// putting it back gives the same result as a whole update, for less work.
    pub fn set_marginal<const START: usize, const K: usize>(
        &mut self,
        posterior: &Gaussian<K>,
    ) -> Result<(), Error> {
        let cross = dense(core::array::from_fn(|k| self.covariance.data.0[START + k]));
        self.revise(&cross, &self.marginal::<START, K>(), posterior)?;
        self.mean.data.0[0][START..START + K].copy_from_slice(&posterior.mean.data.0[0]);
        for (whole, column) in self.covariance.data.0[START..]
            .iter_mut()
            .zip(&posterior.covariance.data.0)
        {
            whole[START..START + K].copy_from_slice(column);
        }
        Ok(())
    }

    /// Follows a related quantity y, with covariance `cross` between the two, that has gone from
    /// `prior` to `posterior`: G = cross · P_y⁻¹, x += G Δy, P += G ΔP_y Gᵀ.
    pub(crate) fn revise<const K: usize>(
        &mut self,
        cross: &Dense<N, K>,
        prior: &Gaussian<K>,
        posterior: &Gaussian<K>,
    ) -> Result<(), Error> {
        let shift = posterior.mean - prior.mean;
        vectorized!(simd => {
            // With W Wᵀ = P_y⁻¹ and E = cross · W, the gain is E Wᵀ and G P_y Gᵀ is E Eᵀ.
            let mut p_y = Factors::IDENTITY;
            p_y.factor(simd, &prior.covariance)?;
            let (e, w) = (p_y.divide_by_root(simd, cross), p_y.divide_by_root(simd, identity()));
            let (e, w) = (simd.view(&e), simd.view(&w));
            let gain = (e * w.t()).eval();
            let (g, left) = (simd.view(&gain), simd.view(&posterior.covariance));
            let mean = simd.view(&self.mean) + g * &shift;

            // Taking out all that y explains, then adding back what is left of y, keeps a small
            // posterior from drowning in a large prior.
            let mut p = self.covariance;
            kernels::absorb_rounding(simd, &mut p.data.0);
            let covariance = p - e * e.t_stored() + g * left.t() * g.t_stored();
            self.assign(simd, &mean, &covariance)
        })?;
        kernels::symmetrize(&mut self.covariance.data.0);
        Ok(())
    }

    /// Becomes the given estimate, if that is finite.
    #[inline(always)]
    pub(crate) fn assign(
        &mut self,
        simd: impl Simd,
        mean: &Vector<N>,
        covariance: &Matrix<N>,
    ) -> Result<(), Error> {
        if !kernels::all_finite(simd, &mean.data.0[0], &covariance.data.0) {
            return Err(Error::NotFinite);
        }
        (self.mean, self.covariance) = (*mean, *covariance);
        Ok(())
    }
}
