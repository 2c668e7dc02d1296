//! Links far from the paper's, drawn at random, and how the sequence receiver fares on one.

use mc_sim::mc_signal::{Block, Seconds};
use mc_sim::mc_sync::{Receiver, Samples, Sequence};
use mc_sim::{Error, Estimate, Experiment, Scenario};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// A scenario with a symbol interval of one second. Its pulse peaks up to 20 symbols after the release.
pub fn scenario(seed: u64) -> String {
    let rng = &mut Pcg64Mcg::seed_from_u64(seed);
    let between = |rng: &mut Pcg64Mcg, low: f64, high: f64| low * (high / low).powf(rng.random());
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
    let usual = "'sequence', 'genie', 'perfect', 'threshold', 'adaptive', 'difference', 'linear'";
    let papers = if framework == "ook" { "" } else { ", 'ml', 'lf', 'po', 'tt'" };
    format!(
        "framework = '{framework}'\nscheme = [{usual}{papers}]\nsymbol_interval = 1\nsamples_per_symbol = {samples:.3}\n\
         alpha = {alpha:.3}\nnoise = {:.2}\nsnr_db = {:.1}\ntraining_symbols = 4000\n[channel]\n{channel}\n",
        between(rng, 0.2, 20.0),
        rng.random_range(0.0..25.0) - 5.0 * samples.log10()
    )
}

pub struct Verdict {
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

pub fn judge(scenario: &str, blocks: u64) -> Result<Verdict, Error> {
    let experiment = Scenario::parse(scenario)?.plan()?.experiment(0)?;
    let names = experiment.schemes().iter().map(|scheme| scheme.name().to_owned());
    let rates: Vec<_> =
        names.zip(experiment.run(blocks)?.iter().map(|tally| tally.ber())).collect();
    let (timing, ours) = (experiment.link().timing(), rates[0].1);
    let mut faults = Vec::new();
    for (name, theirs) in &rates[1..] {
        match name.as_str() {
            "genie" if is_clearly_above(*theirs, ours) => faults.push("better than genie".into()),
            "genie" => {}
            // Only on a steady clock is it told no more than the others.
            "perfect" if timing.shortest() < timing.longest() => {}
            _ if is_clearly_above(ours, *theirs) => faults.push(format!("worse than {name}")),
            _ => {}
        }
    }
    let mut verdict = Verdict {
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
    /// A symbol is right if one with its bit starts within half of the shortest interval.
    fn check_reliabilities(&mut self, experiment: &Experiment, blocks: u64) -> Result<(), Error> {
        const SYMBOLS: usize = 100;
        const SURE: f64 = 0.01;
        /// Errors come in runs, so few of them scatter more than a Poisson count.
        const LEEWAY: f64 = 4.0;
        let link = experiment.link();
        let (Seconds(shortest), Seconds(step)) =
            (link.timing().shortest(), link.a().sample_interval());
        let mut receiver = Sequence::new(link)?;
        let duration = SYMBOLS as f64 * link.timing().longest().0 + receiver.longest_delay().0;
        for seed in 0..blocks.div_ceil(5) {
            let (mut block, mut found) = (Block::new(link, seed), Vec::new());
            receiver.reset();
            let trace = block.observe((duration / step) as usize);
            receiver.next_symbols(&Samples::so_far(trace), SYMBOLS, &mut found);
            for symbol in found {
                let mut near = block
                    .releases()
                    .iter()
                    .filter(|sent| (sent.start.0 - symbol.start().0).abs() < shortest / 2.0);
                let wrong = f64::from(!near.any(|sent| sent.bit == symbol.bit()));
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
