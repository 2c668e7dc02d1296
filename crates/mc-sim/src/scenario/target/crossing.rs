//! Where a falling BER crosses a target, from noisy estimates of it. Strengths are in decibels.

use crate::{Error, Estimate};

/// How far the search goes from where it begins.
const FARTHEST: f64 = 40.0;
const LEAST_STEP: f64 = 0.25;
const MOST_STEP: f64 = 3.0;
/// About how fast the [`depth`] of a BER grows in a decibel.
const USUAL_SLOPE: f64 = 0.3;
/// The full estimates aim for BERs that are this factor above and below the target.
const MARGIN: f64 = 2.5;
/// How often rough estimates narrow the bracket, and full ones may widen it.
const ROUNDS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// Enough to tell where to look.
    Rough,
    Full,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Found {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

#[derive(Debug)]
pub(super) enum Halt {
    /// With the reason, for the user.
    Unknown(String),
    Interrupted,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

#[derive(Clone, Copy)]
struct Probe {
    at: f64,
    ber: Estimate,
}

/// ln(−ln BER), which is nearly straight against decibels.
fn depth(ber: f64) -> f64 {
    (-ber.clamp(1e-24, 0.5).ln()).ln()
}

/// Where the line through two (strength, BER) points meets the `target`.
fn between((weak, above): (f64, f64), (strong, below): (f64, f64), target: f64) -> f64 {
    weak + (strong - weak) * (depth(target) - depth(above))
        / (depth(below) - depth(above)).max(1e-12)
}

/// The interval runs from where the lower limit of the BER meets the target to where the upper one does.
pub(super) fn find(
    target: f64,
    first: f64,
    mut measure: impl FnMut(f64, Effort) -> Result<Option<Estimate>, Halt>,
) -> Result<Found, Halt> {
    let mut probe = |at: f64, effort| Ok(measure(at, effort)?.map(|ber| Probe { at, ber }));
    let [mut weak, mut strong] = bracket(target, first, |at| probe(at, Effort::Rough))?;
    let slope = (depth(strong.ber.value) - depth(weak.ber.value)) / (strong.at - weak.at);
    let aim = |weak: Probe, strong: Probe| {
        between((weak.at, weak.ber.value), (strong.at, strong.ber.value), target)
    };
    let mut centre = aim(weak, strong);
    for _ in 0..ROUNDS {
        let Some(middle) = probe(centre, Effort::Rough)? else { break };
        *(if middle.ber.value > target { &mut weak } else { &mut strong }) = middle;
        centre = aim(weak, strong);
        if (middle.ber.value / target).ln().abs() < MARGIN.ln() {
            break;
        }
    }

    let unclear = || {
        Halt::Unknown("the BER near the target is too uncertain; raise blocks for a plain run, or rare_population for method rare".into())
    };
    let margin = ((depth(target / MARGIN) - depth(target)) / slope).clamp(0.01, MOST_STEP);
    let mut probes = Vec::new();
    for side in [-1.0, 1.0] {
        let is_clear = |Probe { ber, .. }: &Probe| {
            if side < 0.0 { ber.low > target } else { ber.high < target }
        };
        for round in 0.. {
            let at = centre + side * margin * f64::from(1 << round);
            let next = probe(at, Effort::Full)?
                .filter(|next| is_clear(next) || round < ROUNDS)
                .ok_or_else(unclear)?;
            probes.push(next);
            if is_clear(&next) {
                break;
            }
        }
    }
    probes.sort_by(|one, other| one.at.total_cmp(&other.at));
    let crossings = |of: fn(Estimate) -> f64| {
        let pairs = probes
            .windows(2)
            .map(move |pair| [pair[0], pair[1]].map(|probe| (probe.at, of(probe.ber))));
        pairs
            .filter(|[weak, strong]| weak.1 > target && strong.1 <= target)
            .map(|[weak, strong]| between(weak, strong, target))
    };
    let (low, high) = (crossings(|ber| ber.low).next(), crossings(|ber| ber.high).next_back());
    let ((value, low), high) =
        crossings(|ber| ber.value).next().zip(low).zip(high).ok_or_else(unclear)?;
    Ok(Found { value, low, high })
}

/// Two strengths with the target between their BERs, the weaker first.
fn bracket(
    target: f64,
    first: f64,
    mut probe: impl FnMut(f64) -> Result<Option<Probe>, Halt>,
) -> Result<[Probe; 2], Halt> {
    let mut last =
        probe(first)?.ok_or_else(|| Halt::Unknown("there is no BER to begin from".into()))?;
    let (must_rise, mut least_step, mut lowest) =
        (last.ber.value > target, LEAST_STEP, last.ber.value);
    loop {
        let step = ((depth(target) - depth(last.ber.value)).abs() / USUAL_SLOPE)
            .clamp(least_step, MOST_STEP);
        let at = last.at + if must_rise { step } else { -step };
        let Some(next) = (if (at - first).abs() > FARTHEST { None } else { probe(at)? }) else {
            let distance = (last.at - first).abs();
            return Err(Halt::Unknown(if must_rise {
                format!(
                    "not reached within {distance:.0} dB of the first strength; the lowest BER was about {lowest:.0e}"
                )
            } else {
                format!("still met {distance:.0} dB below the first strength")
            }));
        };
        if (next.ber.value > target) != must_rise {
            return Ok(if must_rise { [last, next] } else { [next, last] });
        }
        (last, least_step, lowest) =
            (next, (2.0 * least_step).min(MOST_STEP), lowest.min(next.ber.value));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A BER that is known to within a factor of 1.5 either way, over an error `floor`.
    fn search(target: f64, first: f64, floor: f64) -> Result<Found, Halt> {
        find(target, first, |at, _| {
            let value = (-10f64.powf(at / 10.0)).exp() + floor;
            Ok(Some(Estimate { value, low: value / 1.5, high: value * 1.5 }))
        })
    }

    #[test]
    fn the_crossing_is_found_from_either_side_and_a_floor_is_named() {
        let exact = |ber: f64| 10.0 * (-ber.ln()).log10();
        for (target, first) in [(1e-2, -5.0), (1e-6, 0.0), (1e-6, 30.0), (1e-15, 15.0)] {
            let Found { value, low, high } = search(target, first, 0.0).unwrap();
            for (found, ber) in [(value, target), (low, target * 1.5), (high, target / 1.5)] {
                assert!((found - exact(ber)).abs() < 0.03, "{target}: {found}");
            }
        }
        assert!(
            matches!(search(1e-6, 0.0, 1e-4), Err(Halt::Unknown(reason)) if reason.contains("1e-4"))
        );
    }
}
