//! A calibrated profile as the keys of a scenario.
