//! Counts with memory, for receivers that take their samples as independent.
//!
//! A molecule that is counted again is no new evidence, so the Poisson likelihood is too sure, by the factor that the
//! memory adds to its variance. Dividing the counts and their means by that factor divides the log-likelihood by it too.
//! That makes the probabilities right, and hardly changes the decisions.

use mc_signal::Response;

use super::Question;

/// A change of the mean m weighs each count's noise by the change of 2√m.
pub(super) fn inflation(response: &Response, background: f64, question: Question) -> f64 {
    /// In samples. Most starts lie between two.
    const START: f64 = 0.25;
    /// Two starts are compared that the counts tell apart by this many deviations, or that are half a sample apart.
    const DEVIATIONS: f64 = 2.0;
    if !response.follows_molecules() || question == Question::Which {
        return 1.0;
    }
    let pulse = response.bulk(START);
    let root = |count: &f64| 2.0 * (background + count).sqrt();
    let against = |rival: Vec<f64>| {
        Vec::from_iter(pulse.iter().zip(&rival).map(|(own, rival)| root(own) - root(rival)))
    };
    let shifts = std::iter::successors(Some(0.5), |shift| Some(shift * 1.5));
    let shifts = shifts
        .take_while(|&shift| question == Question::When && shift < response.half_fallen() as f64);
    let told_apart =
        shifts.map(|shift| against(response.bulk(START + shift))).find_map(|weights| {
            let (inflation, distance) = (
                response.inflation(&weights),
                weights.iter().map(|weight| weight * weight).sum::<f64>(),
            );
            (distance >= DEVIATIONS * DEVIATIONS * inflation).then_some(inflation)
        });
    told_apart.unwrap_or_else(|| response.inflation(&against(vec![0.0; pulse.len()]))).max(1.0)
}
