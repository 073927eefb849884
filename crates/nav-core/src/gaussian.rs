//! The estimate: a mean and its covariance.

use fearless_simd::Simd;

use crate::factors::Factors;
use crate::kernels::{self, Columns, vectorized};
use crate::{Error, Matrix, Transition, Vector};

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
        vectorized!(simd => factors.factor(simd, &p.data.0))?;
        let regular = (0..N).all(|i| factors.diagonal[i] > 2.0 * f64::EPSILON * p[(i, i)]);
        let sigma = |i| kernels::sqrt(p[(i, i)]);
        let symmetric = (0..N)
            .all(|i| (0..i).all(|j| (p[(i, j)] - p[(j, i)]).abs() <= 1e-9 * sigma(i) * sigma(j)));
        (regular && symmetric)
            .then_some(())
            .ok_or(Error::NotPositiveDefinite)
    }

    /// Takes a step of motion: x = f(x), P = F P Fᵀ + Q.
    pub fn predict(&mut self, transition: &Transition<N>) -> Result<(), Error> {
        vectorized!(simd => {
            let (f, mut covariance) = (&transition.jacobian.data.0, transition.noise.data.0);
            let f_p = kernels::times_transpose(simd, f, &self.covariance.data.0);
            kernels::add_product::<1, N, N, N>(simd, &mut covariance, &f_p, f);
            kernels::absorb_rounding(simd, &mut covariance);
            self.assign(simd, &transition.mean.data.0[0], &covariance)
        })?;
        kernels::symmetrize(&mut self.covariance.data.0);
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
        let cross = core::array::from_fn(|k| self.covariance.data.0[START + k]);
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
        cross: &Columns<N, K>,
        prior: &Gaussian<K>,
        posterior: &Gaussian<K>,
    ) -> Result<(), Error> {
        let [shift] = (posterior.mean - prior.mean).data.0;
        vectorized!(simd => {
            let mut factors = Factors::IDENTITY;
            factors.factor(simd, &prior.covariance.data.0)?;
            let explained = factors.divide_by_root(simd, cross);
            let gain = kernels::times_transpose(simd, &explained, &factors.divide_by_root(simd, kernels::identity::<K>()));
            let ([mut mean], mut covariance) = (self.mean.data.0, self.covariance.data.0);
            kernels::add_scaled(simd, &mut mean, 1.0, &kernels::times(simd, &gain, &shift));

            // Taking out all that y explains, then adding back what is left of y, keeps a small
            // posterior from drowning in a large prior.
            kernels::absorb_rounding(simd, &mut covariance);
            kernels::add_product::<-1, N, N, K>(simd, &mut covariance, &explained, kernels::in_memory(&explained));
            let left = kernels::times_transpose(simd, &gain, &posterior.covariance.data.0);
            kernels::add_product::<1, N, N, K>(simd, &mut covariance, &left, kernels::in_memory(&gain));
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
        mean: &[f64; N],
        covariance: &Columns<N, N>,
    ) -> Result<(), Error> {
        if !kernels::all_finite(simd, mean, covariance) {
            return Err(Error::NotFinite);
        }
        (self.mean.data.0, self.covariance.data.0) = ([*mean], *covariance);
        Ok(())
    }
}
