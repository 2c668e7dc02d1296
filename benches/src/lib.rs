//! The inputs that the benchmarks share.

use std::time::Duration;

use criterion::Criterion;
use mc_sim::mc_signal::{Framework, Superposition};
use mc_sim::{Experiment, Scenario};
use mc_sync::window_search::{Shape, Window, WindowSearch};
use mc_sync::{Receiver, Symbol, Trace};

/// Criterion with short measurements, as there are many.
pub fn criterion() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .configure_from_args()
}

/// The experiment of a scenario with one point, trained. It has the paper's counts unless it names others.
pub fn experiment(scenario: &str) -> Experiment {
    let plan = Scenario::parse(&format!("preset = 'paper'\n{scenario}"))
        .and_then(|scenario| scenario.plan());
    plan.and_then(|plan| plan.experiment(0)?.trained()).expect("the benchmark's scenario is valid")
}

/// The receiver of a scenario's only scheme, and a trace for it.
pub fn receiver_and_trace(scenario: &str) -> (Box<dyn Receiver>, Trace) {
    let experiment = experiment(scenario);
    let receiver =
        experiment.schemes()[0].receiver(experiment.link()).expect("the scheme has a receiver");
    (receiver, experiment.transmit(0).expect("the block can be sent").1)
}

/// The observation windows that the ML scheme meets in simulated blocks at 3 dB.
pub struct Searches {
    search: WindowSearch,
    /// For each symbol and molecule: the counts and the means.
    windows: Vec<Vec<[Vec<f32>; 2]>>,
    /// The samples and the hypotheses of a window.
    pub shape: Shape,
}

impl Searches {
    /// The number of searches in one pass.
    pub const COUNT: usize = 1000;

    /// For a symbol interval of `samples`, a multiple of 5.
    pub fn new(framework: u8, samples: usize) -> Self {
        let experiment = experiment(&format!(
            "framework = {framework}\nscheme = 'ml'\nsnr_db = 3\nsymbol_interval = '{}us'",
            50 * samples
        ));
        let link = experiment.link();
        let (shortest, length) = (samples * 4 / 5, samples * 4 / 5 + 1);
        let molecules = if link.framework() == Framework::Joint { 0..2 } else { 1..2 };
        let responses = &[link.a(), link.b()][molecules.clone()];
        let mut receiver = experiment.schemes()[0].receiver(link).expect("ML has a receiver");
        let mut windows = Vec::new();
        for block in 0..(Self::COUNT / 10) as u64 {
            let trace = experiment.transmit(block).expect("the block can be sent").1;
            let mut sums: Vec<Superposition> =
                responses.iter().map(|response| Superposition::new(response)).collect();
            let window_after = |symbol: &Symbol| {
                let first = (symbol.start().0 / 50e-6).round() as usize + shortest;
                let window = |(molecule, sum): (usize, &mut Superposition)| {
                    if link.framework().releases(symbol.bit())[molecule] {
                        sum.add(symbol.start());
                    }
                    let mut means = vec![0.0; length + 8];
                    sum.mean_into(first, &mut means);
                    [[trace.a(), trace.b()][molecule][first..][..means.len()].to_vec(), means]
                };
                molecules.clone().zip(&mut sums).map(window).collect()
            };
            windows.extend(receiver.decode(&trace)[..10].iter().map(window_after));
        }
        Self {
            search: WindowSearch::new(responses, length),
            windows,
            shape: Shape { length, hypotheses: samples * 2 / 5 + 1 },
        }
    }

    /// Runs every search, with the vector kernel or in plain double precision.
    pub fn run(&mut self, fast: bool) -> usize {
        let mut total = 0;
        for molecules in &self.windows {
            let both = [0, molecules.len() - 1]
                .map(|index| Window { counts: &molecules[index][0], means: &molecules[index][1] });
            let windows = &both[..molecules.len()];
            total += if fast {
                self.search.fast(mc_simd::level(), windows, self.shape)
            } else {
                self.search.plain(windows, self.shape)
            }
            .0;
        }
        total
    }
}
