//! Sets a packet against other readings: none at all, slipped, inverted, or from another transmitter.

use super::arrival::{Arrival, Rival, Standing};
use super::detect::{Detector, detect};
use super::leads::leads;
use super::pulse::Pulse;
use super::refit::{fit_pulse, refit};
use super::scene::Scene;
use super::tuning::{
    CLOSE_SCORE, FITTED_RIVALS, NEAR_EVIDENCE, SURE_EVIDENCE, TRIAL_ROUNDS, TRIAL_TEMPER,
};

/// Fits each as one more packet, with the noise and all others held. Best first.
pub(crate) fn tried<'a>(scene: &Scene, arrivals: Vec<Arrival<'a>>) -> Vec<Arrival<'a>> {
    let fitted = |mut arrival: Arrival<'a>| {
        let (noise, mut left) = (&scene.noise, scene.left.clone());
        fit_pulse(&mut arrival, noise, &mut left);
        for _ in 0..TRIAL_ROUNDS {
            detect(
                std::slice::from_mut(&mut arrival),
                noise,
                &mut left,
                Detector::quick(TRIAL_TEMPER),
            );
            refit(&mut arrival, noise, &mut left);
        }
        arrival
    };
    let mut fitted: Vec<Arrival> = arrivals.into_iter().map(fitted).collect();
    fitted.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    fitted
}

/// The same words, read as beginning a symbol earlier or later, or with the other bits, or both.
fn variants<'a>(arrival: &Arrival<'a>, period: f64) -> Vec<Arrival<'a>> {
    let variant = |(slip, sign): (isize, f32)| {
        let bit = |symbol: usize| {
            arrival.bits.get(symbol.wrapping_add_signed(slip)).map_or(0.0, |bit| sign * bit)
        };
        Arrival::new(
            arrival.sender,
            arrival.clock.slipped(slip * arrival.sender.word_length() as isize),
            Pulse::new(&arrival.pulse.taps(), period, arrival.sender.length()),
            (0..arrival.bits.len()).map(bit).collect(),
        )
    };
    [(0, -1.0), (-1, 1.0), (1, 1.0), (-1, -1.0), (1, -1.0)].map(variant).into()
}

/// Replaces or removes the packet `at` if that is better, and otherwise notes its standing. Returns
/// whether the scene has changed enough to matter to others.
pub(crate) fn contest(scene: &mut Scene, at: usize) -> bool {
    let mut without = scene.clone();
    let holder = without.remove(at);
    let mut standing = Standing { support: holder.evidence, rivals: Vec::new() };
    if holder.evidence < SURE_EVIDENCE || scene.is_remnant(&holder) {
        let mut without = without.clone();
        without.settle();
        standing.support = scene.score() - without.score();
        if standing.support < 0.0 || scene.is_remnant(&holder) {
            *scene = without;
            return true;
        }
    }
    let (span, open) = (holder.span(), &without.window.starts);
    let reach = (span.end - span.start) / 2.0;
    let [from, to] =
        [-reach, reach].map(|off| ((span.start + off) as isize).clamp(open.start, open.end));
    let mut rivals = variants(&holder, without.noise.period);
    rivals.extend(leads(&without, &(from..to), Some(&holder)).best);
    let mut rivals = tried(&without, rivals);
    rivals.retain(|rival| {
        rival.evidence
            > holder.evidence - if rival.differs_from(&holder) { NEAR_EVIDENCE } else { 0.0 }
    });
    let (before, mut best) = (scene.score(), None);
    for rival in rivals.into_iter().take(FITTED_RIVALS) {
        let mut other = without.with(at, [rival]);
        if other.score() > before - CLOSE_SCORE {
            other.settle();
        }
        let (margin, rival) = (before - other.score(), &other.arrivals[at]);
        standing.rivals.push(Rival::new(rival, margin));
        if other.score() > best.as_ref().map_or(before, Scene::score) {
            best = Some(other);
        }
    }
    let Some(best) = best else {
        scene.arrivals[at].standing = standing;
        return false;
    };
    *scene = best;
    let gain = scene.score() - before;
    standing.rivals.push(Rival::new(&holder, 0.0));
    standing.rivals.iter_mut().for_each(|rival| rival.margin += gain);
    scene.arrivals[at].standing = standing;
    scene.arrivals[at].differs_from(&holder) || gain > CLOSE_SCORE
}
