//! The estimate: a mean and its covariance.

use nalgebra::{ArrayStorage, SMatrix};

use crate::kernels::{self, Columns, Factors, vectorized};
use crate::{Error, Matrix, Transition, Vector};

/// A normal distribution over `N` states.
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
        self.require_finite()?;
        let p = &self.covariance;
        let factors = Factors::new(&p.data.0)?;
        let regular = (0..N).all(|i| factors.diagonal[i] > 2.0 * f64::EPSILON * p[(i, i)]);
        let symmetric = (0..N).all(|i| {
            (0..i).all(|j| {
                (p[(i, j)] - p[(j, i)]).abs()
                    <= 1e-9 * kernels::sqrt(p[(i, i)]) * kernels::sqrt(p[(j, j)])
            })
        });
        (regular && symmetric)
            .then_some(())
            .ok_or(Error::NotPositiveDefinite)
    }

    /// The estimate after a step of motion: x = f(x), P = F P Fᵀ + Q.
    pub fn predicted(&self, transition: &Transition<N>) -> Result<Self, Error> {
        let covariance = propagate(
            &self.covariance.data.0,
            &transition.jacobian.data.0,
            &transition.noise.data.0,
        );
        Self::from_columns(transition.mean.data.0[0], covariance)
    }

    /// The distribution of the `K` states from index `START` on.
    pub fn marginal<const START: usize, const K: usize>(&self) -> Gaussian<K> {
        const { assert!(START + K <= N, "the states must lie within the estimate") };
        Gaussian::new(
            self.mean.fixed_rows::<K>(START),
            self.covariance.fixed_view::<K, K>(START, START).into(),
        )
    }

    /// The estimate once the `K` states from `START` on have been updated to `posterior`. The
    /// other states follow through their correlation with these.
    ///
    /// When measurements involve only some states, updating their [`marginal`](Self::marginal) and
    /// putting it back gives the same result as a whole update, for less work.
    pub fn with_marginal<const START: usize, const K: usize>(
        &self,
        posterior: &Gaussian<K>,
    ) -> Result<Self, Error> {
        let cross = self.covariance.fixed_columns::<K>(START).into();
        let mut whole = self.revised(&cross, &self.marginal::<START, K>(), posterior)?;
        whole
            .mean
            .fixed_rows_mut::<K>(START)
            .copy_from(&posterior.mean);
        whole
            .covariance
            .fixed_view_mut::<K, K>(START, START)
            .copy_from(&posterior.covariance);
        Ok(whole)
    }

    /// This estimate after a related quantity y, with covariance `cross` between the two, has gone
    /// from `prior` to `posterior`: G = cross · P_y⁻¹, x += G Δy, P += G ΔP_y Gᵀ.
    pub(crate) fn revised<const K: usize>(
        &self,
        cross: &SMatrix<f64, N, K>,
        prior: &Gaussian<K>,
        posterior: &Gaussian<K>,
    ) -> Result<Self, Error> {
        let (mean, covariance) = revise(self, &cross.data.0, prior, posterior)?;
        Self::from_columns(mean, covariance)
    }

    #[inline(always)]
    pub(crate) fn from_columns(mean: [f64; N], covariance: Columns<N, N>) -> Result<Self, Error> {
        let estimate = Self {
            mean: mean.into(),
            covariance: Matrix::from_data(ArrayStorage(covariance)),
        };
        estimate.require_finite().map(|()| estimate)
    }

    #[inline(always)]
    pub(crate) fn require_finite(&self) -> Result<(), Error> {
        let finite =
            kernels::all_finite(&self.mean.data.0) && kernels::all_finite(&self.covariance.data.0);
        finite.then_some(()).ok_or(Error::NotFinite)
    }
}

vectorized! {
    /// F P Fᵀ + Q.
    fn propagate<const N: usize>(p: &Columns<N, N>, f: &Columns<N, N>, q: &Columns<N, N>) -> Columns<N, N> {
        let mut result = *q;
        let f_p = kernels::times_transpose(f, p);
        for (sum, column) in result.iter_mut().zip(&kernels::times_transpose(&f_p, f)) {
            kernels::add_scaled(sum, 1.0, column);
        }
        kernels::symmetrize(&mut result);
        kernels::absorb_rounding(&mut result);
        result
    }
}

vectorized! {
    fn revise<const N: usize, const K: usize>(
        estimate: &Gaussian<N>,
        cross: &Columns<N, K>,
        prior: &Gaussian<K>,
        posterior: &Gaussian<K>,
    ) -> Result<([f64; N], Columns<N, N>), Error> {
        let factors = Factors::new(&prior.covariance.data.0)?;
        let explained = factors.divide_by_root(cross);
        let gain = kernels::times_transpose(&explained, &factors.divide_by_root(&kernels::identity::<K>()));
        let mut mean = estimate.mean.data.0[0];
        kernels::add_scaled(&mut mean, 1.0, &kernels::times(&gain, &(posterior.mean - prior.mean).data.0[0]));

        // Taking out all that y explains, then adding back what is left of y, keeps a small
        // posterior from drowning in a large prior.
        let mut covariance = estimate.covariance.data.0;
        kernels::absorb_rounding(&mut covariance);
        let removed = kernels::times_transpose(&explained, &explained);
        let added = kernels::times_transpose(&kernels::times_transpose(&gain, &posterior.covariance.data.0), &gain);
        for j in 0..N {
            kernels::add_scaled(&mut covariance[j], -1.0, &removed[j]);
            kernels::add_scaled(&mut covariance[j], 1.0, &added[j]);
        }
        kernels::symmetrize(&mut covariance);
        Ok((mean, covariance))
    }
}
