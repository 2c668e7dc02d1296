//! How far each packet of a scene can be trusted.

use mc_signal::Alphabet;

use super::arrival::{Arrival, Rival};
use super::detect::Detector;
use super::leftover::Leftover;
use super::noise::usable;
use super::scene::Scene;
use super::strip::Strip;
use super::traffic::PacketDoubt;
use super::tuning::{
    ALIKE_ENERGY, ALIKE_SHARE, CLOSE_MARGIN, FAINT_END, FAINT_SUPPORT, MARGIN_TEMPER, MISSING_BINS,
    MOST_PEAKS, MOST_UNDERSHOOT, SURE_EVIDENCE, SURE_IN_DOUBT, TEMPER,
};
use crate::blind::judge::ExpectedErrors;
use crate::blind::numeric::mean;

pub(crate) struct Verdict {
    /// The chance that each bit is a 1.
    pub ones: Vec<f64>,
    pub errors: ExpectedErrors,
    pub doubts: Vec<PacketDoubt>,
}

/// Whether every packet that it settles is beyond doubt but for noise, and they explain the window.
pub(crate) fn is_clear(scene: &Scene) -> bool {
    let leftover = Leftover::new(scene);
    let is_clear = |(arrival, verdict): (&Arrival, Verdict)| {
        let is_only_noisy =
            matches!(verdict.doubts[..], [PacketDoubt::Noise | PacketDoubt::Collision])
                && arrival.standing.support > SURE_EVIDENCE;
        verdict.doubts.is_empty() || is_only_noisy || !scene.window.settles(arrival)
    };
    leftover.unexplained().is_empty()
        && scene.arrivals.iter().zip(judge(scene, &leftover)).all(is_clear)
}

/// One for each packet.
pub(crate) fn judge(scene: &Scene, leftover: &Leftover) -> Vec<Verdict> {
    let [sharp, tempered] = [1.0, TEMPER].map(|temper| {
        let mut scene = scene.clone();
        scene.detect(Detector::thorough(temper));
        scene.arrivals
    });
    let pairs = || sharp.iter().zip(&tempered);
    let of_fit =
        Vec::from_iter(sharp.iter().map(|arrival| doubts_of_fit(scene, leftover, arrival)));
    let alone: Vec<Verdict> = pairs()
        .zip(&of_fit)
        .map(|((arrival, tempered), doubts)| verdict(scene, arrival, tempered, doubts.clone()))
        .collect();
    // What is misread of one packet is noise to the others, of a kind that their fit takes up.
    let among_others = |(at, (arrival, tempered)): (usize, (&Arrival, &Arrival))| {
        let is_spoilt = |(other, verdict): (&Arrival, &Verdict)| {
            !std::ptr::eq(other, arrival)
                && !verdict.doubts.is_empty()
                && scene.window.settles(other)
                && leftover.is_inexact(arrival, other)
        };
        let mut doubts = of_fit[at].clone();
        let is_due = alone[at].doubts.is_empty() && sharp.iter().zip(&alone).any(is_spoilt);
        doubts.extend(is_due.then_some(PacketDoubt::Collision));
        verdict(scene, arrival, tempered, doubts)
    };
    pairs().enumerate().map(among_others).collect()
}

/// Pulses and clocks were fitted to these very bits, which makes them look surer than they are. So
/// their chances are those of the `tempered` packet.
fn verdict(
    scene: &Scene,
    arrival: &Arrival,
    tempered: &Arrival,
    mut doubts: Vec<PacketDoubt>,
) -> Verdict {
    // If it is another packet, half of its bits are wrong.
    let margin = rivals(arrival).map(|rival| rival.margin).fold(arrival.standing.support, f64::min);
    let most = if doubts.is_empty() { 1.0 } else { SURE_IN_DOUBT };
    let sure = f64::min(most, 1.0 / (1.0 + (-margin / MARGIN_TEMPER).exp()));
    let chance = |(bit, tempered): (&f32, &f32)| {
        (1.0 + sure * f64::from(tempered.abs().copysign(*bit))) / 2.0
    };
    let ones: Vec<f64> = arrival.bits.iter().zip(&tempered.bits).map(chance).collect();
    let (expected, bins) = (ones.iter().map(|one| one.min(1.0 - one)).sum(), &scene.window.bins);
    let errors = ExpectedErrors::new(expected, ones.len(), bins.frame.sensor, &Alphabet::default());
    let seen = usable(bins).cut(arrival.span().start as isize..arrival.span().end as isize);
    let is_whole = mean(seen.values.iter().map(|&is| is.into())) > 1.0 - MISSING_BINS;
    if errors.are_too_many() && (doubts.is_empty() || !is_whole) {
        doubts.push(if is_whole { PacketDoubt::Noise } else { PacketDoubt::Gaps });
    }
    Verdict { ones, errors, doubts }
}

/// All doubts about the packet itself, but for the noise.
fn doubts_of_fit(scene: &Scene, leftover: &Leftover, arrival: &Arrival) -> Vec<PacketDoubt> {
    let mut doubts = doubts_of_identity(scene, arrival);
    // With the same words, only their pulses tell the bits of two apart, which takes an exact fit.
    let is_twin = |other: &&Arrival| {
        let has_same_words =
            other.sender != arrival.sender && other.sender.has_words_of(arrival.sender);
        (has_same_words && leftover.is_inexact(arrival, other)) || are_alike(scene, arrival, other)
    };
    let twins = scene.arrivals.iter().filter(is_twin);
    let senders = twins.map(|twin| PacketDoubt::Transmitter(scene.window.number_of(twin.sender)));
    let shape = leftover.belies(arrival).then_some(PacketDoubt::Shape);
    let length = leftover.ends_early(arrival).then_some(PacketDoubt::Length);
    for doubt in senders.chain(shape).chain(length) {
        if !doubts.contains(&doubt) {
            doubts.push(doubt);
        }
    }
    doubts
}

/// Those that are other packets, and not the same with a few other bits.
fn rivals<'r, 'a>(arrival: &'r Arrival<'a>) -> impl Iterator<Item = &'r Rival<'a>> {
    arrival.standing.rivals.iter().filter(|rival| !arrival.reads_as(rival.sender, &rival.bits))
}

fn doubts_of_identity(scene: &Scene, arrival: &Arrival) -> Vec<PacketDoubt> {
    let mut doubts = Vec::new();
    if arrival.standing.support < FAINT_SUPPORT {
        doubts.push(PacketDoubt::Faint);
    }
    if arrival.pulse.undershoot() > MOST_UNDERSHOOT
        || arrival.pulse.peaks(scene.noise.period) > MOST_PEAKS
    {
        doubts.push(PacketDoubt::Shape);
    }
    let mut close: Vec<&Rival> =
        rivals(arrival).filter(|rival| rival.margin < CLOSE_MARGIN).collect();
    close.sort_by(|a, b| a.margin.total_cmp(&b.margin));
    for rival in close {
        let opposite: Vec<f32> = rival.bits.iter().map(|bit| -bit).collect();
        let doubt = if !std::ptr::eq(rival.sender, arrival.sender) {
            PacketDoubt::Transmitter(scene.window.number_of(rival.sender))
        } else if arrival.reads_as(rival.sender, &opposite) {
            PacketDoubt::Inverted
        } else {
            PacketDoubt::Slipped
        };
        if !doubts.contains(&doubt) {
            doubts.push(doubt);
        }
    }
    doubts
}

/// Whether a word of one looks like a word of the other at the same time, so that a bit could be either's.
/// The bits do not show that: the pulses are fitted to them, and come to differ just enough.
fn are_alike(scene: &Scene, own: &Arrival, other: &Arrival) -> bool {
    if own.sender == other.sender {
        return false;
    }
    let words = |arrival: &Arrival| -> Vec<Strip> {
        let pulse = arrival.pulse.taps().convolved(&scene.noise.whitener);
        let word = |symbol| {
            scene.noise.scaled(&arrival.departure(symbol).convolved(&pulse).trimmed(FAINT_END))
        };
        (0..arrival.bits.len()).map(word).collect()
    };
    let is_like = |own: &Strip, other: &Strip| {
        let shared = own.dot(other).abs();
        shared > 0.0 && {
            let both = own.energy() + other.energy();
            both - 2.0 * shared < (ALIKE_SHARE * both / 2.0).min(ALIKE_ENERGY)
        }
    };
    let others = words(other);
    words(own).iter().any(|own| others.iter().any(|other| is_like(own, other)))
}
