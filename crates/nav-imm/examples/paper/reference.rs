//! Jwo and Chang's IMM-VBHEKF in plain nalgebra, line by line from the paper, with only its slips
//! corrected. It uses none of the filter crates' code, and is neither quick nor safe in floating point.
//!
//! One mode, an infinite γ or no `rho` takes away the IMM, Huber or VB, which gives all eight filters.

use std::f64::consts::TAU;

use nav_imm::nalgebra::{DMatrix, DVector};

/// A function's value at a state, and its Jacobian there.
pub(crate) type Linearized = (DVector<f64>, DMatrix<f64>);

/// One model of (35) and (36), and its filter's state.
#[derive(Clone)]
pub(crate) struct Mode {
    pub(crate) x: DVector<f64>,
    pub(crate) p: DMatrix<f64>,
    pub(crate) q: DMatrix<f64>,
    /// R is diag(β / α). Without VB they stay as they start.
    pub(crate) alpha: DVector<f64>,
    pub(crate) beta: DVector<f64>,
}

pub(crate) struct ImmVbhekf {
    pub(crate) modes: Vec<Mode>,
    pub(crate) mu: DVector<f64>,
    /// p_ij.
    pub(crate) switching: DMatrix<f64>,
    pub(crate) gamma: f64,
    pub(crate) rho: Option<f64>,
    /// Stands for "until convergence".
    pub(crate) iterations: usize,
}

impl ImmVbhekf {
    /// One cycle with the measurements `z`. Returns x̂, P and the c of (46).
    pub(crate) fn step(
        &mut self,
        f: impl Fn(&DVector<f64>) -> Linearized,
        h: impl Fn(&DVector<f64>) -> Linearized,
        z: &DVector<f64>,
    ) -> (DVector<f64>, DMatrix<f64>, f64) {
        let before = self.modes.clone();
        let c_bar = self.switching.transpose() * &self.mu;
        let mut likelihoods = DVector::zeros(before.len());
        for (j, mode) in self.modes.iter_mut().enumerate() {
            // Under (38), whose sum over i is a slip.
            let mu_ij = self.switching.column(j).component_mul(&self.mu) / c_bar[j];
            let (x_mixed, p_mixed) = moments(&before, &mu_ij); // (37), (38)

            let (x_prior, phi) = f(&x_mixed); // (8), (39)
            let p_prior = &phi * p_mixed * phi.transpose() + &mode.q; // (9), (40)
            if let Some(rho) = self.rho {
                mode.alpha = (rho * &mode.alpha).add_scalar(0.5); // (27), (21)
                mode.beta *= rho; // (27)
            }
            let beta_prior = mode.beta.clone();

            let (z_prior, big_h) = h(&x_prior);
            let nu = z - z_prior;
            for _ in 0..self.iterations {
                let r = mode.beta.component_div(&mode.alpha); // (28)
                let upsilon = nu.component_div(&r.map(f64::sqrt)); // (10), (29)
                let psi = upsilon.map(|u| (self.gamma / u.abs()).min(1.0)); // (5), (6)
                let r_tilde = DMatrix::from_diagonal(&r.component_div(&psi)); // (11), (30)

                // (31) prints R here, which would leave (30) unused.
                let s = &big_h * &p_prior * big_h.transpose() + r_tilde;
                let s_inverse = s.clone().try_inverse().expect("S is positive definite");
                let k = &p_prior * big_h.transpose() * &s_inverse; // (12), (31), (41)
                mode.x = &x_prior + &k * &nu; // (13), (32), (42)
                mode.p = &p_prior - &k * &big_h * &p_prior; // (14), (33), (43)
                if self.rho.is_some() {
                    let squares = (z - h(&mode.x).0).map(|residual| residual * residual);
                    let spreads = (&big_h * &mode.p * big_h.transpose()).diagonal();
                    mode.beta = &beta_prior + 0.5 * (squares + spreads); // (26), (34)
                }

                // (44), with the number of measurements where it prints that of the states.
                let scale = (TAU.powi(z.len() as i32) * s.determinant()).sqrt();
                likelihoods[j] = (-0.5 * nu.dot(&(s_inverse * &nu))).exp() / scale;
            }
        }
        let c = likelihoods.dot(&c_bar); // (46)
        self.mu = likelihoods.component_mul(&c_bar) / c; // (45)
        let (x, p) = moments(&self.modes, &self.mu); // (47), (48)
        (x, p, c)
    }
}

/// x = Σ μᵢ xᵢ and P = Σ μᵢ (Pᵢ + (xᵢ − x)(xᵢ − x)ᵀ), over all modes.
fn moments(modes: &[Mode], mu: &DVector<f64>) -> (DVector<f64>, DMatrix<f64>) {
    let parts = || modes.iter().zip(mu.iter().copied());
    let x: DVector<f64> = parts().map(|(mode, mu)| mu * &mode.x).sum();
    let spread = |mode: &Mode| (&mode.x - &x) * (&mode.x - &x).transpose();
    let p = parts()
        .map(|(mode, mu)| mu * (&mode.p + spread(mode)))
        .sum();
    (x, p)
}
