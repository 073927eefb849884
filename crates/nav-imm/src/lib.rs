//! Interacting multiple models over any Gaussian filter.
