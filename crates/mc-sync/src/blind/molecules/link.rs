//! Fits the release size and the noise of each molecule.

use mc_signal::{Link, Trace};

use super::silence::{choice_cost, means, without_silence};
use super::tuning::{
    FEW_PEAKS, FIRST_NOISE, FITTED_SAMPLES, FITTED_STARTS, GRID_ERROR, LEAST_NOISE, NOISE_QUANTILE,
    NOISE_SHARE, PEAK_SHARE, POISSON_STEPS, RECEIVING_ROUNDS, WILD_SQUARE,
};
use crate::blind::model::tuning::FRESH_START;
use crate::blind::numeric::{mean, quantile};
use crate::{Error, Receiver, Sequence};

/// A link fitted to a trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FittedLink {
    /// The link with the fitted release sizes and noise.
    pub link: Link,
    /// By how many nats the link explains the trace better than constant noise does. It is
    /// negative without a transmission, and larger for the framework that was used.
    pub evidence: f64,
    /// The variance of the counts about the fit, over that of Poisson counts. Well above 1, the
    /// pulse shapes or the timing are wrong.
    pub dispersion: f64,
}

/// How much some counts scatter about their means.
#[derive(Clone, Copy, Default)]
pub(super) struct Scatter {
    seen: f64,
    due: f64,
}

impl Scatter {
    /// In deviations, for a `count` whose mean is `expected`, of which `noise` is the background.
    pub fn residual(count: f64, expected: f64, noise: f64) -> f64 {
        let allowed = expected + 1.0 + (GRID_ERROR * (expected - noise)).powi(2);
        ((count - expected).powi(2) / allowed).min(WILD_SQUARE).sqrt().copysign(count - expected)
    }

    pub fn add(&mut self, count: f64, expected: f64, noise: f64) {
        self.seen += Self::residual(count, expected, noise).powi(2);
        self.due += expected / (expected + 1.0);
    }

    /// Over the scatter of Poisson counts.
    pub fn dispersion(&self) -> f64 {
        self.seen / (self.due + 1e-9)
    }
}

/// The release size and the noise of one molecule.
#[derive(Clone, Copy)]
struct Level {
    size: f64,
    noise: f64,
}

/// Fits the release size and noise of each molecule, alternating with the [`Sequence`] receiver.
/// The transmission may begin, pause and end at any time.
pub fn fit_link(link: &Link, trace: &Trace) -> Result<FittedLink, Error> {
    let trace = liveliest(trace)?;
    let usual = fit_from(link, &trace, PEAK_SHARE)?;
    let rare = FEW_PEAKS / trace.len().max(1) as f64;
    let is_mostly_silent = usual.evidence
        < trace.len() as f64 * link.a().sample_interval().0 / link.timing().nominal().0;
    if rare < PEAK_SHARE && is_mostly_silent {
        return fit_from(link, &trace, rare)
            .map(|other| if other.evidence > usual.evidence { other } else { usual });
    }
    Ok(usual)
}

fn liveliest(trace: &Trace) -> Result<Trace, Error> {
    let length = trace.len().min(FITTED_SAMPLES);
    let power = |start: usize| {
        [trace.a(), trace.b()]
            .iter()
            .flat_map(|counts| &counts[start..start + length])
            .map(|&count| f64::from(count).powi(2))
            .sum::<f64>()
    };
    let starts = (0..trace.len() - length)
        .step_by(FITTED_SAMPLES / FITTED_STARTS)
        .chain([trace.len() - length]);
    let start = starts
        .map(|start| (power(start), start))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(0, |best| best.1);
    Ok(Trace::new(&trace.a()[start..start + length], &trace.b()[start..start + length])?)
}

fn fit_from(link: &Link, trace: &Trace, peak_share: f64) -> Result<FittedLink, Error> {
    let counts = [trace.a(), trace.b()];
    let shapes = [
        link.a().with_molecules_and_noise(1.0, 0.0)?,
        link.b().with_molecules_and_noise(1.0, 0.0)?,
    ];
    let mut levels = [0, 1].map(|molecule| {
        let at = |share| quantile(counts[molecule].iter().map(|&count| f64::from(count)), share);
        Level {
            size: (at(1.0 - peak_share) - at(0.5)).max(1.0) / shapes[molecule].peak_count(),
            noise: (NOISE_SHARE * at(NOISE_QUANTILE)).max(FIRST_NOISE),
        }
    });
    let build = |levels: &[Level; 2]| {
        let response = |molecule: usize| {
            shapes[molecule].with_molecules_and_noise(levels[molecule].size, levels[molecule].noise)
        };
        Link::new(link.framework(), link.timing().clone(), response(0)?, response(1)?)?
            .with_levels(link.alphabet().clone())
    };
    let unit = build(&[Level { size: 1.0, noise: 0.0 }; 2])?;
    let (mut symbols, mut trains) = (Vec::new(), [Vec::new(), Vec::new()]);
    for round in 0..RECEIVING_ROUNDS {
        let link = build(&levels)?;
        let found = Sequence::new(&link)?.with_unknown_start().decode(trace);
        symbols = without_silence(&link, trace, &found);
        // A first guess that is much too large makes every symbol look like silence.
        if symbols.is_empty() && round + 1 < RECEIVING_ROUNDS {
            symbols = found;
        }
        trains = means(&unit, &symbols, trace.len());
        for molecule in 0..2 {
            levels[molecule] = poisson_fit(counts[molecule], &trains[molecule], levels[molecule]);
        }
    }

    let mut evidence = -(symbols.len() as f64) * choice_cost(link) - 2.0 * FRESH_START;
    let mut scatter = Scatter::default();
    for ((counts, train), Level { size, noise }) in counts.iter().zip(&trains).zip(levels) {
        let flat = mean(counts.iter().map(|&count| f64::from(count))).max(1e-9);
        for (&count, &shape) in counts.iter().zip(train) {
            let (count, expected) = (f64::from(count), noise + size * f64::from(shape));
            evidence += count * (expected / flat).ln() - expected + flat;
            scatter.add(count, expected, noise);
        }
    }
    Ok(FittedLink { link: build(&levels)?, evidence, dispersion: scatter.dispersion() })
}

/// Maximizes the likelihood of size × train + noise by expectation-maximization.
fn poisson_fit(counts: &[f32], train: &[f32], Level { mut size, mut noise }: Level) -> Level {
    let total: f64 = train.iter().map(|&shape| f64::from(shape)).sum();
    for _ in 0..POISSON_STEPS {
        let (mut signal, mut background) = (0.0, 0.0);
        for (&count, &shape) in counts.iter().zip(train) {
            let ratio = f64::from(count) / (noise + size * f64::from(shape));
            (signal, background) = (signal + ratio * f64::from(shape), background + ratio);
        }
        size *= if total > 0.0 { signal / total } else { 1.0 };
        noise = (noise * background / counts.len().max(1) as f64).max(LEAST_NOISE);
    }
    Level { size, noise }
}
