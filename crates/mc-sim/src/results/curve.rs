//! The rule `stop_below_ber`, which ends a scheme's curve early.

use super::{Point, coordinates};
use crate::scenario::sets_strength;
use crate::{Axis, Tally};

/// The axis that a curve runs along: the longest sweep of the release size, or else of any number.
pub(crate) fn curve_axis(axes: &[Axis]) -> Option<usize> {
    let is_numeric =
        |&axis: &usize| axes[axis].key != "receiver" && axes[axis].values[0].number().is_some();
    (0..axes.len())
        .filter(is_numeric)
        .max_by_key(|&axis| (sets_strength(&axes[axis].key), axes[axis].values.len()))
}

/// The schemes that skip the point after the `earlier` ones, given the level for the BER.
pub(crate) fn skipped(axes: &[Axis], earlier: &[Point], level: Option<f64>) -> Vec<usize> {
    let Some((level, along)) = level.zip(curve_axis(axes)) else { return Vec::new() };
    let (axis, place) = (&axes[along], coordinates(axes, earlier.len())[along]);
    let stride: usize = axes[along + 1..].iter().map(|axis| axis.values.len()).product();
    // A sweep may run from strong to weak, where the errors only grow.
    let is_harder = |&other: &usize| {
        !sets_strength(&axis.key) || axis.values[other].number() < axis.values[place].number()
    };
    let before = (0..place)
        .filter(is_harder)
        .map(|other| &earlier[earlier.len() - (place - other) * stride]);
    let is_under = |tally: &Tally| {
        tally.rare().is_none_or(|rare| rare.status.has_result()) && tally.ber().value < level
    };
    let mut schemes: Vec<usize> = before
        .flat_map(|point| {
            point.active().into_iter().filter(|&scheme| is_under(&point.tallies[scheme]))
        })
        .collect();
    schemes.sort_unstable();
    schemes.dedup();
    schemes
}
