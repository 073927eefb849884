//! Robust extended Kalman filtering and smoothing for any number of measurements.
