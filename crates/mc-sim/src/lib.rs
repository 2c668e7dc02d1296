//! Scenarios and Monte Carlo runs for clockless molecular links
