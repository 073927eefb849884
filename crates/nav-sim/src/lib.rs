//! GNSS scenarios, Monte Carlo runs and error statistics.
