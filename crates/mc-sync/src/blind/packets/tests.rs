//! The joint detection against its plain twin, which tries every choice of the bits.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::arrival::Arrival;
use super::clock::Clock;
use super::detect::{Detector, detect};
use super::noise::Noise;
use super::pulse::Pulse;
use super::strip::Strip;
use super::transmitters::Transmitter;
use super::tuning::LAST_PATHS;

const PERIOD: f64 = 4.0;
/// At this period the baseline, which the twin leaves out, follows too slowly to matter.
const STILL_PERIOD: f64 = 400.0;
/// The paths can hold every choice of this many bits. With more, and all of them faint, the paths
/// that are dropped make the others look surer than they are.
const BITS: usize = LAST_PATHS.ilog2() as usize;
const BINS: isize = 500;

/// The signal of all packets with these bits, whitened.
fn whitened(arrivals: &[Arrival], mut bits: impl Iterator<Item = f32>, noise: &Noise) -> Strip {
    let mut signal = Strip::zeros(0..BINS);
    for arrival in arrivals {
        let bits = bits.by_ref().take(arrival.bits.len()).collect();
        signal.add(&Arrival { bits, ..arrival.clone() }.signal(), 1.0);
    }
    signal.convolved(&noise.whitener).cut(0..BINS)
}

/// The mean of each bit, from −1 to 1, over all choices of them. A choice has the weight
/// exp(−Σ r² / 2), where r is what it leaves of the `innovation`, in units of the noise.
fn plain_means(arrivals: &[Arrival], noise: &Noise, innovation: &Strip) -> Vec<f64> {
    let count: usize = arrivals.iter().map(|arrival| arrival.bits.len()).sum();
    let bit = |choice: usize, at: usize| if choice >> at & 1 == 1 { 1.0 } else { -1.0 };
    let misfit = |choice: usize| {
        let mut left = innovation.clone();
        left.add(&whitened(arrivals, (0..count).map(|at| bit(choice, at)), noise), -1.0);
        noise.scaled(&left).energy() / 2.0
    };
    let misfits: Vec<f64> = (0..1 << count).map(misfit).collect();
    let least = misfits.iter().copied().fold(f64::MAX, f64::min);
    let weights: Vec<f64> = misfits.iter().map(|misfit| (least - misfit).exp()).collect();
    let mean = |at: usize| {
        let signed =
            weights.iter().enumerate().map(|(choice, weight)| f64::from(bit(choice, at)) * weight);
        signed.sum::<f64>() / weights.iter().sum::<f64>()
    };
    (0..count).map(mean).collect()
}

fn drawn_sender(symbols: usize, rng: &mut Pcg64Mcg) -> Transmitter {
    let length = rng.random_range(1..=6);
    loop {
        let mut word =
            || (0..length).map(|_| if rng.random() { '1' } else { '0' }).collect::<String>();
        if let Ok(sender) = Transmitter::new("a", [&word(), &word()], "1101", symbols) {
            return sender;
        }
    }
}

#[test]
fn the_joint_detection_agrees_with_trying_every_choice_of_bits() {
    let mut undecided = 0;
    for seed in 0..40 {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let count = rng.random_range(1..=4);
        let senders: Vec<Transmitter> =
            (0..count).map(|_| drawn_sender(BITS / count, rng)).collect();
        let arrival = |sender| {
            let (height, fall) = (rng.random_range(0.3..1.0), rng.random_range(1.0..12.0));
            let shape = (0..60u8).map(|lag| height * (-f32::from(lag) / fall).exp()).collect();
            let (start, period) =
                (rng.random_range(5.0..40.0), PERIOD * rng.random_range(0.9..1.1));
            let clock = Clock::steady(start, period, Transmitter::length(sender));
            // The means that it begins with must not matter.
            let bits = (0..sender.symbols()).map(|_| rng.random_range(-1.0..1.0)).collect();
            Arrival::new(
                sender,
                clock,
                Pulse::new(&Strip { first: 0, values: shape }, PERIOD, sender.length()),
                bits,
            )
        };
        let mut arrivals: Vec<Arrival> = senders.iter().map(arrival).collect();
        let sharpest = rng.random_range(0.5..4.0);
        let sharpness = (0..BINS).map(|_| sharpest * rng.random_range(0.5..1.0)).collect();
        let mut noise = Noise::white(STILL_PERIOD, Strip { first: 0, values: sharpness });
        noise.whitener.values.push(rng.random_range(-0.7..0.0));

        let sent = std::iter::repeat_with(|| if rng.random() { 1.0 } else { -1.0 });
        let mut innovation = whitened(&arrivals, sent, &noise);
        for (value, sharpness) in innovation.values.iter_mut().zip(&noise.sharpness.values) {
            *value += rng.sample::<f32, _>(StandardNormal) / sharpness;
        }
        let plain = plain_means(&arrivals, &noise, &innovation);
        let bits = |arrivals: &[Arrival]| -> Vec<f32> {
            arrivals.iter().flat_map(|arrival| arrival.bits.clone()).collect()
        };
        let mut left = innovation;
        for arrival in &mut arrivals {
            arrival.render(&noise, &mut left);
        }
        detect(&mut arrivals, &noise, &mut left, Detector::thorough(1.0));
        for (found, plain) in bits(&arrivals).into_iter().zip(plain) {
            assert!((f64::from(found) - plain).abs() < 0.02, "seed {seed}: {found} for {plain}");
            undecided += usize::from(plain.abs() < 0.9);
        }
    }
    assert!(undecided > 50, "only {undecided} bits test more than a sign");
}
