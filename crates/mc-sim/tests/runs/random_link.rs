//! Links far from the paper's, drawn at random, and how the sequence receiver fares on one.

use mc_sim::mc_signal::{Block, Seconds};
use mc_sim::mc_sync::{Receiver, Samples, Sequence};
use mc_sim::{Error, Estimate, Experiment, Scenario};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

fn between(rng: &mut Pcg64Mcg, low: f64, high: f64) -> f64 {
    low * (high / low).powf(rng.random())
}

/// A scenario with a symbol interval of one second, and its SNR. Its pulse peaks up to 20 symbols after the release.
fn draw(seed: u64) -> (String, f64) {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let samples = between(rng, 1.0, 100.0);
    let samples = if rng.random_bool(0.7) { samples.round() } else { samples };
    let alpha = if rng.random_bool(0.35) { 0.0 } else { 0.5 * rng.random::<f64>().powi(2) };
    let framework = ["ook", "ook", "1", "2"][rng.random_range(0..4)];
    let (peak, flight) = (between(rng, 0.03, 5.0).max(0.5 / samples), rng.random_range(0.5..20.0));
    let width = between(rng, 0.05, 2.0).max(0.5 / samples);
    // In still fluid a pulse peaks after about distance² / 6 D. In a flow its width is √(2 D t) / flow.
    let still = |model: &str, gap: f64| {
        format!(
            "model = '{model}'\nradius = 1e-6\ndistance = 3e-6\ndiffusion = {:e}",
            gap * gap / (6.0 * peak)
        )
    };
    let channel = match rng.random_range(0..6) {
        0 => still("absorbing", 2e-6),
        1 => still("passive", 3e-6),
        // The paper's receiver, with all its rates slowed.
        2 => format!(
            "diffusion = {:e}\nforward_rate = {:e}\nbackward_rate = {:e}",
            5e-9 * 84e-6 / peak,
            5e-13 * 84e-6 / peak,
            1e5 * 84e-6 / peak
        ),
        3 | 4 => format!(
            "model = 'passive'\nradius = 1e-6\ndistance = 1e-3\nflow = {:e}\ndiffusion = {:e}",
            1e-3 / flight,
            (width * 1e-3 / flight).powi(2) / (2.0 * flight)
        ),
        _ => format!(
            "pulse_times = {:?}\npulse_values = [0, 1, {:.2}, {:.2}, 0]",
            [0.0, 1.0, 2.0, 3.0, 6.0].map(|lag| flight + lag * width),
            rng.random::<f64>(),
            rng.random::<f64>() / 2.0
        ),
    };
    let (noise, snr) =
        (between(rng, 0.2, 20.0), rng.random_range(0.0..25.0) - 5.0 * samples.log10());
    let height = noise * 10f64.powf(snr / 10.0);
    let (transmitter, sensor) = (transmitter(rng, alpha), sensor(rng, noise, height));
    let cut_off = sometimes(rng, format!("cut_off = {}\n", flight.max(peak) + 3.0));
    let counts = ["molecules", "molecules", "independent", "gaussian"][rng.random_range(0..4)];
    let text = format!(
        "framework = '{framework}'\nsymbol_interval = 1\nsamples_per_symbol = {samples:.3}\nalpha = {alpha:.3}\n\
         counts = '{counts}'\ntraining_symbols = 4000\n{transmitter}{sensor}[channel]\n{channel}\n{cut_off}"
    );
    (text, snr)
}

fn sometimes(rng: &mut Pcg64Mcg, keys: String) -> String {
    if rng.random_bool(0.15) { keys } else { String::new() }
}

fn transmitter(rng: &mut Pcg64Mcg, alpha: f64) -> String {
    let alphabets =
        ["levels = 4", "levels = 8", "words = 'manchester'", "words = 'ppm4'", "words = '000,111'"];
    let alphabet = alphabets.get(rng.random_range(0..10)).unwrap_or(&"");
    let law = ["normal", "gamma"][rng.random_range(0..2)];
    let parts = [
        format!("one_chance = {:.2}\n", rng.random_range(0.1..0.9)),
        format!("release_variation = {:.3}\n", between(rng, 0.02, 0.4)),
        format!(
            "release_depletion = {:.2}\nrefill_time = {:.2}\n",
            between(rng, 0.05, 0.7),
            between(rng, 0.5, 10.0)
        ),
        format!("arrival_jitter = {:.3}\n", between(rng, 0.01, 0.2)),
        format!("clock_drift = {:.4}\n", between(rng, 0.001, 0.02)),
        format!("clock_trend = {:.4}\n", rng.random_range(-0.003..0.003)),
        format!(
            "interval_law = '{law}'\ninterval_deviation = {:.4}\n",
            (alpha * between(rng, 0.2, 1.0)).max(1e-3)
        ),
        "slot_reading = 'peak'\n".into(),
        "code = 'marker'\n".into(),
    ];
    format!("{alphabet}\n{}", String::from_iter(parts.map(|keys| sometimes(rng, keys))))
}

/// With the key of the `noise`. A pulse has about this `height`. Half of the links have no sensor.
fn sensor(rng: &mut Pcg64Mcg, noise: f64, height: f64) -> String {
    let (counted, deviation) = (format!("noise = {noise:.2}\n"), noise.sqrt());
    let memory = match rng.random_bool(0.5) {
        true => format!("sensor.dispersion = {:.2}\n", between(rng, 1.2, 5.0)),
        false => format!("sensor.stay_time = {:.2}\n", between(rng, 0.05, 2.0)),
    };
    let gain = format!("sensor.gain = {:.2}\n", between(rng, 0.3, 3.0));
    let clip = format!("sensor.clips_at = {:.3}\n", 3.0 * noise + height * between(rng, 0.7, 3.0));
    let [slow, time] = [deviation * between(rng, 0.3, 2.0), between(rng, 0.3, 10.0)];
    let slow = format!("sensor.slow_noise = {slow:.3}\nsensor.slow_noise_time = {time:.2}\n");
    let inverted =
        format!("sensor.gain = -2\nsensor.baseline = {:.1}\n", rng.random_range(-50.0..50.0));
    let (kind, own) = match rng.random_range(0..4) {
        0 | 1 => return counted,
        2 => (counted, vec![memory, gain, clip]),
        _ => (format!("sensor.noise = {deviation:.3}\n"), vec![slow, inverted]),
    };
    let curve = ["saturating", "logarithm", "expanding"][rng.random_range(0..3)];
    let parts = [
        format!(
            "sensor.curve = '{curve}'\nsensor.curve_level = {:.3e}\n",
            height * between(rng, 0.3, 5.0)
        ),
        format!("sensor.response_time = {:.2}\n", between(rng, 0.05, 2.0)),
        format!(
            "sensor.tiring_level = {:.3e}\nsensor.recovery_time = {:.1}\n",
            height * between(rng, 1.0, 10.0),
            between(rng, 1.0, 20.0)
        ),
        format!(
            "sensor.adaptation = {:.2}\nsensor.adaptation_time = {:.1}\n",
            rng.random_range(0.1..0.9),
            between(rng, 1.0, 20.0)
        ),
        format!("sensor.gain_drift = {:.4}\n", rng.random_range(-0.01..0.01)),
        format!("sensor.drift = {:.4}\n", noise * between(rng, 0.001, 0.03)),
        format!(
            "sensor.ripple = {:.3}\nsensor.ripple_period = {:.2}\n",
            noise.sqrt() * between(rng, 0.1, 1.0),
            between(rng, 0.3, 10.0)
        ),
        "sensor.output = 'total'\n".into(),
    ];
    kind + &String::from_iter(own.into_iter().chain(parts).map(|keys| sometimes(rng, keys)))
}

pub struct Verdict {
    pub scenario: String,
    /// Each scheme's BER. The first is that of `sequence`.
    pub rates: Vec<(String, Estimate)>,
    /// The wrong symbols that its reliabilities predict, and those that it had.
    pub expected: f64,
    pub wrong: f64,
    /// The same among the symbols that it rates above 0.99.
    pub expected_of_sure: f64,
    pub wrong_of_sure: f64,
    pub faults: Vec<String>,
}

/// By about 2.5 standard errors. The upper limits allow for an unseen block, which would hide too much.
fn is_clearly_above(one: Estimate, other: Estimate) -> bool {
    one.value - other.value > 1.25 * (one.value - one.low).hypot(other.value - other.low)
}

/// Runs every scheme that takes the link of this `seed`, and `sequence` again at a higher SNR.
pub fn judge(seed: u64, blocks: u64) -> Result<Verdict, Error> {
    const RIVALS: [&str; 10] = [
        "genie",
        "perfect",
        "threshold",
        "adaptive",
        "difference",
        "linear",
        "ml",
        "lf",
        "po",
        "tt",
    ];
    const STRONGER: f64 = 6.0;
    let (link, snr) = draw(seed);
    let text =
        |schemes: &[&str], snr: f64| format!("scheme = {schemes:?}\nsnr_db = {snr:.1}\n{link}");
    let planned =
        |schemes: &[&str], snr| Scenario::parse(&text(schemes, snr))?.plan()?.experiment(0);
    let rivals = RIVALS.into_iter().filter(|name| planned(&[name], snr).is_ok());
    let names: Vec<&str> = ["sequence"].into_iter().chain(rivals).collect();
    let experiment = planned(&names, snr)?;
    let tallies = experiment.run(blocks)?;
    let rates: Vec<_> =
        names.iter().zip(tallies).map(|(name, tally)| (name.to_string(), tally.ber())).collect();
    let (true_link, ours) = (experiment.link(), rates[0].1);
    let is_steady = true_link.timing().is_steady() && true_link.has_plain_clock();
    let mut faults = Vec::new();
    for (name, theirs) in &rates[1..] {
        match name.as_str() {
            "genie" if is_clearly_above(*theirs, ours) => faults.push("better than genie".into()),
            "genie" => {}
            // Only on a steady clock is it told no more than the others.
            "perfect" if !is_steady => {}
            _ if is_clearly_above(ours, *theirs) => faults.push(format!("worse than {name}")),
            _ => {}
        }
    }
    let stronger = planned(&["sequence"], snr + STRONGER)?.run(blocks)?[0].ber();
    // Such a sensor shows less of a stronger signal.
    let saturates = ["clips_at", "saturating", "tiring"].iter().any(|part| link.contains(part));
    if is_clearly_above(stronger, ours) && !saturates {
        faults.push(format!("rises to {:.4} with the SNR", stronger.value));
    }
    let mut verdict = Verdict {
        scenario: text(&["sequence"], snr),
        rates,
        expected: 0.0,
        wrong: 0.0,
        expected_of_sure: 0.0,
        wrong_of_sure: 0.0,
        faults,
    };
    verdict.check_reliabilities(&experiment, blocks)?;
    Ok(verdict)
}

impl Verdict {
    /// A symbol is right if one with its level starts within half of the shortest interval.
    fn check_reliabilities(&mut self, experiment: &Experiment, blocks: u64) -> Result<(), Error> {
        /// Over more, a clock that drifts may leave the intervals that the receiver expects.
        const SYMBOLS: usize = 40;
        const SURE: f64 = 0.01;
        /// Errors come in runs, so few of them scatter more than a Poisson count.
        const LEEWAY: f64 = 4.0;
        let link = experiment.link();
        let (Seconds(shortest), Seconds(step)) =
            (link.timing().shortest(), link.a().sample_interval());
        let mut receiver = Sequence::new(link)?;
        let duration = SYMBOLS as f64 * link.timing().longest().0 + receiver.longest_delay().0;
        for seed in 0..blocks.div_ceil(2) {
            let (mut block, mut found) = (Block::new(link, seed), Vec::new());
            receiver.reset();
            let trace = block.observe((duration / step) as usize);
            receiver.next_symbols(&Samples::so_far(trace), SYMBOLS, &mut found);
            for symbol in found {
                let mut near = block
                    .releases()
                    .iter()
                    .filter(|sent| (sent.start.0 - symbol.start().0).abs() < shortest / 2.0);
                let wrong = f64::from(!near.any(|sent| sent.level == symbol.level()));
                let doubt = 1.0 - symbol.reliability().unwrap_or(1.0);
                (self.expected, self.wrong) = (self.expected + doubt, self.wrong + wrong);
                if doubt < SURE {
                    self.expected_of_sure += doubt;
                    self.wrong_of_sure += wrong;
                }
            }
        }
        let exceeds = |one: f64, other: f64| one > 2.0 * other + LEEWAY * (one.sqrt() + 1.0);
        if exceeds(self.wrong, self.expected) || exceeds(self.wrong_of_sure, self.expected_of_sure)
        {
            self.faults.push("too sure".into());
        }
        if exceeds(self.expected, self.wrong) {
            self.faults.push("too unsure".into());
        }
        Ok(())
    }
}
