//! The signal and noise levels of counts whose pulse shapes and timing law are known.

mod tuning;

use mc_code::Edits;
use mc_signal::{Link, Seconds, Trace};

use self::tuning::{
    EARNED_SHARE, FEW_PEAKS, FIRST_NOISE, FITTED_SAMPLES, FITTED_STARTS, GRID_ERROR, LEAST_NOISE,
    NOISE_QUANTILE, NOISE_SHARE, PEAK_SHARE, POISSON_STEPS, RECEIVING_ROUNDS, WILD_SQUARE,
};
use super::judge::ExpectedErrors;
use super::model::tuning::FRESH_START;
use super::numeric::{mean, quantile};
use super::prepare::Sensor;
use crate::{Error, MEAN_FLOOR, Receiver, Sequence, Symbol};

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

/// The same, under a name that suggests the levels of an [`Alphabet`](mc_signal::Alphabet).
#[deprecated(note = "use `FittedLink`")]
pub type Levels = FittedLink;

/// [`fit_link`], under a name that suggests the levels of an [`Alphabet`](mc_signal::Alphabet).
#[deprecated(note = "use `fit_link`")]
pub fn fit_levels(link: &Link, trace: &Trace) -> Result<FittedLink, Error> {
    fit_link(link, trace)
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
        trains = unit.means_of_levels(
            symbols.iter().map(|symbol| (symbol.start(), symbol.level())),
            trace.len(),
        );
        for molecule in 0..2 {
            levels[molecule] = poisson_fit(counts[molecule], &trains[molecule], levels[molecule]);
        }
    }

    let (mut evidence, mut scatter, mut due) =
        (-(symbols.len() as f64) * choice_cost(link) - 2.0 * FRESH_START, 0.0, 1e-9);
    for ((counts, train), Level { size, noise }) in counts.iter().zip(&trains).zip(levels) {
        let flat = mean(counts.iter().map(|&count| f64::from(count))).max(1e-9);
        for (&count, &shape) in counts.iter().zip(train) {
            let (count, expected) = (f64::from(count), noise + size * f64::from(shape));
            evidence += count * (expected / flat).ln() - expected + flat;
            let allowed = expected + 1.0 + (GRID_ERROR * (expected - noise)).powi(2);
            scatter += ((count - expected).powi(2) / allowed).min(WILD_SQUARE);
            due += expected / (expected + 1.0);
        }
    }
    Ok(FittedLink { link: build(&levels)?, evidence, dispersion: scatter / due })
}

/// The nats that it takes to state one symbol's start and bit.
fn choice_cost(link: &Link) -> f64 {
    let timing = link.timing();
    (link.alphabet().values() as f64
        * (1.0 + (timing.longest().0 - timing.shortest().0) / link.a().sample_interval().0))
        .ln()
}

/// The receivers take the transmitter to go on for ever, so they find symbols in silence too. This
/// keeps the runs of symbols whose pulses are really there.
fn without_silence(link: &Link, trace: &Trace, symbols: &[Symbol]) -> Vec<Symbol> {
    let step = link.a().sample_interval().0;
    let means = link.means_of_levels(
        symbols.iter().map(|symbol| (symbol.start(), symbol.level())),
        trace.len(),
    );
    let mut pulse = vec![
        0.0;
        ((link.timing().shortest().0 + link.a().peak_time().0.max(link.b().peak_time().0)) / step)
            as usize
            + 1
    ];
    // The log-likelihood ratio of each symbol's release over none.
    let mut support = |symbol: &Symbol| {
        let first = ((symbol.start().0 / step).ceil().max(0.0) as usize).min(trace.len());
        let molecules = [(link.a(), trace.a()), (link.b(), trace.b())]
            .into_iter()
            .zip(&means)
            .zip(link.sizes(symbol.level()));
        let mut ratio = -EARNED_SHARE * choice_cost(link);
        for (((response, counts), means), size) in molecules.filter(|&(_, size)| size > 0.0) {
            response.pulse_into(Seconds(symbol.start().0), first, &mut pulse);
            for ((&count, &mean), &pulse) in counts[first..].iter().zip(&means[first..]).zip(&pulse)
            {
                let pulse = pulse * size as f32;
                ratio +=
                    f64::from(count * (pulse / (mean - pulse).max(MEAN_FLOOR)).ln_1p() - pulse);
            }
        }
        ratio
    };
    // The best scores so far that end in silence and in sending, and which state each came from.
    let (mut scores, mut came_from_sending) = ([0.0, 0.0], Vec::new());
    for symbol in symbols {
        let [silent, sending]: [f64; 2] = scores;
        came_from_sending.push([sending - FRESH_START > silent, sending >= silent - FRESH_START]);
        scores = [
            silent.max(sending - FRESH_START),
            sending.max(silent - FRESH_START) + support(symbol),
        ];
    }
    let mut is_sending = scores[1] >= scores[0];
    let mut kept = Vec::new();
    for (symbol, came_from_sending) in symbols.iter().zip(came_from_sending).rev() {
        kept.extend(is_sending.then_some(*symbol));
        is_sending = came_from_sending[usize::from(is_sending)];
    }
    kept.reverse();
    kept
}

impl FittedLink {
    /// Takes the `symbols` that any receiver found in `trace`. Returns those that do not lie in
    /// silence, and how many of them are wrong.
    pub fn assess(
        &self,
        trace: &Trace,
        symbols: &[Symbol],
    ) -> Result<(Vec<Symbol>, ExpectedErrors), Error> {
        let best = without_silence(
            &self.link,
            trace,
            &Sequence::new(&self.link)?.with_unknown_start().decode(trace),
        );
        let near = self.link.timing().shortest().0 / 2.0;
        // Within a run of the best symbols, or just outside it.
        let is_sent = |symbol: &&Symbol| {
            let (time, after) =
                (symbol.start().0, best.partition_point(|other| other.start() < symbol.start()));
            let distance = |at: usize| {
                best.get(at).map_or(f64::INFINITY, |other| (other.start().0 - time).abs())
            };
            let (since, until) = (distance(after.wrapping_sub(1)), distance(after));
            since.min(until) < near || since + until < self.link.timing().longest().0 + near
        };
        let kept: Vec<Symbol> = symbols.iter().filter(is_sent).copied().collect();
        let bits = |symbols: &[Symbol]| symbols.iter().map(Symbol::level).collect::<Vec<_>>();
        // Where another receiver differs from the best, it is the other that is likely wrong.
        let differing = Edits::between_symbols(&bits(&best), &bits(&kept)).total() as f64;
        let doubt: f64 = best.iter().map(|symbol| 1.0 - symbol.reliability().unwrap_or(1.0)).sum();
        let errors = ExpectedErrors::new(
            differing + doubt * self.dispersion.max(1.0).powi(2),
            kept.len(),
            Sensor::Counts,
        );
        Ok((kept, errors))
    }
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
