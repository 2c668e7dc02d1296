//! The signal and noise levels of counts whose pulse shapes and timing law are known.

use mc_signal::{Link, Trace};

use super::numeric::{mean, quantile};
use crate::{Error, Receiver, Sequence};

/// A link fitted to a trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Levels {
    /// The link with the fitted release sizes and noise.
    pub link: Link,
    /// By how many nats the link explains the trace better than constant noise does. It is
    /// negative without a transmission, and larger for the framework that was used.
    pub evidence: f64,
    /// The variance of the counts about the fit, over that of Poisson counts. Well above 1, the
    /// pulse shapes or the timing are wrong.
    pub dispersion: f64,
}

/// Fits the release size and noise of each molecule, alternating with the [`Sequence`] receiver.
/// The first release may come at any time.
pub fn fit_levels(link: &Link, trace: &Trace) -> Result<Levels, Error> {
    const ROUNDS: usize = 4;
    const MOST_SAMPLES: usize = 100_000;
    let length = trace.len().min(MOST_SAMPLES);
    let trace = Trace::new(&trace.a()[..length], &trace.b()[..length])?;
    let counts = [trace.a(), trace.b()];
    let shapes = [link.a().with_levels(1.0, 0.0)?, link.b().with_levels(1.0, 0.0)?];
    // For each molecule: the release size and the noise.
    let mut levels = [0, 1].map(|molecule| {
        let at = |share| quantile(counts[molecule].iter().map(|&count| f64::from(count)), share);
        [(at(0.995) - at(0.5)).max(1.0) / shapes[molecule].peak_count(), (0.8 * at(0.4)).max(0.1)]
    });
    let build = |levels: &[[f64; 2]; 2]| {
        let response = |molecule: usize| {
            shapes[molecule].with_levels(levels[molecule][0], levels[molecule][1])
        };
        Link::new(link.framework(), link.timing().clone(), response(0)?, response(1)?)
    };
    let unit = build(&[[1.0, 0.0]; 2])?;
    let (mut symbols, mut trains) = (Vec::new(), [Vec::new(), Vec::new()]);
    for _ in 0..ROUNDS {
        symbols = Sequence::new(&build(&levels)?)?.with_unknown_start().decode(&trace);
        trains = unit.means(symbols.iter().map(|symbol| (symbol.start(), symbol.bit())), length);
        for molecule in 0..2 {
            levels[molecule] = poisson_fit(counts[molecule], &trains[molecule], levels[molecule]);
        }
    }

    let timing = link.timing();
    let choices =
        2.0 * (1.0 + (timing.longest().0 - timing.shortest().0) / link.a().sample_interval().0);
    let (mut evidence, mut scatter, mut due) =
        (-(symbols.len() as f64) * choices.ln() - 15.0, 0.0, 1e-9);
    for ((counts, train), [size, noise]) in counts.iter().zip(&trains).zip(levels) {
        let flat = mean(counts.iter().map(|&count| f64::from(count))).max(1e-9);
        for (&count, &shape) in counts.iter().zip(train) {
            let (count, expected) = (f64::from(count), noise + size * f64::from(shape));
            evidence += count * (expected / flat).ln() - expected + flat;
            // A start rounded to the grid is off by a share of a strong pulse, which is no misfit.
            let allowed = expected + 1.0 + (0.1 * (expected - noise)).powi(2);
            (scatter, due) = (
                scatter + ((count - expected).powi(2) / allowed).min(25.0),
                due + expected / (expected + 1.0),
            );
        }
    }
    Ok(Levels { link: build(&levels)?, evidence, dispersion: scatter / due })
}

/// Maximizes the likelihood of size × train + noise by expectation-maximization.
fn poisson_fit(counts: &[f32], train: &[f32], [mut size, mut noise]: [f64; 2]) -> [f64; 2] {
    let total: f64 = train.iter().map(|&shape| f64::from(shape)).sum();
    for _ in 0..60 {
        let (mut signal, mut background) = (0.0, 0.0);
        for (&count, &shape) in counts.iter().zip(train) {
            let ratio = f64::from(count) / (noise + size * f64::from(shape));
            (signal, background) = (signal + ratio * f64::from(shape), background + ratio);
        }
        size *= if total > 0.0 { signal / total } else { 1.0 };
        noise = (noise * background / counts.len().max(1) as f64).max(1e-6);
    }
    [size, noise]
}
