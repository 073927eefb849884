//! Variational Bayesian learning of measurement noise for Kalman filters.
