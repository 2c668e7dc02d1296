//! Sums up all doubts about a reading.

use super::learn::Rated;
use super::model::Model;
use super::numeric::{mean, quantile, running};
use super::rivals::{self, Rival};
use super::trust::Decision;
use super::tuning::{FEWEST_PULSES, FITTED_PULSES, POOR_MISFITS, TRUSTED_SHARE, UNRELATED};
use super::{Decoder, Doubt, ExpectedErrors, scale};

/// Changes slower than this many symbols each way are neither signal nor misfit.
const TREND_SYMBOLS: usize = 12;

pub(super) struct Verdict {
    pub errors: ExpectedErrors,
    pub doubts: Vec<Doubt>,
}

/// How well the model does in each window of a recording, summed with its pulses as the weight. A
/// fault may begin long after the part that the link was learnt from.
#[derive(Default)]
pub(super) struct Survey {
    pulses: f64,
    misfit: f64,
    unexplained: f64,
    levels: f64,
}

impl Survey {
    /// Adds a window that has settled these `decisions`.
    pub fn add(
        &mut self,
        decoder: &Decoder,
        model: &Model,
        decisions: &[Decision],
        is_learnt: bool,
    ) {
        let (pulses, misfit) = (
            decisions
                .iter()
                .filter(|decision| decision.level > 0 || model.grammar.is_some())
                .count() as f64,
            misfit(model),
        );
        self.pulses += pulses;
        self.misfit += pulses * misfit;
        self.unexplained += pulses * unexplained(misfit);
        // The window that was learnt from is searched for rivals anyway.
        if !is_learnt && misfit > POOR_MISFITS[0] / 2.0 && pulses >= FEWEST_PULSES as f64 {
            let rival = rivals::more_levels(decoder, &[Rated::new(model.clone())]);
            self.levels += pulses * rival.map_or(0.0, |rival| rival.share);
        }
    }

    pub fn misfit(&self) -> f64 {
        self.misfit / self.pulses.max(1.0)
    }

    pub fn causes(&self) -> [Rival; 2] {
        [(Doubt::Unexplained, self.unexplained), (Doubt::Levels, self.levels)]
            .map(|(doubt, sum)| Rival { doubt, share: sum / self.pulses.max(1.0) })
    }
}

/// The share of the bits that a misfit puts in doubt.
fn unexplained(misfit: f64) -> f64 {
    UNRELATED * ((misfit - POOR_MISFITS[0]) / (POOR_MISFITS[1] - POOR_MISFITS[0])).clamp(0.0, 1.0)
}

/// `field` holds the models that were learnt, `message` what the first of them found, and `known`
/// the doubts that came up elsewhere.
pub(super) fn judge(
    decoder: &Decoder,
    field: &[Rated],
    message: &[Decision],
    known: impl IntoIterator<Item = Rival>,
) -> Verdict {
    let (bits, misfit) = (message.len() as f64, misfit(&field[0].model));
    let doubt_of = |is_seen: bool| {
        message
            .iter()
            .filter(|decision| decision.is_seen == is_seen)
            .map(|decision| decision.doubt)
            .sum::<f64>()
    };
    let fair_misfit = misfit * (1.0 + FITTED_PULSES / field[0].model.releases().count() as f64);
    let mut causes = rivals::find(decoder, field);
    causes.push(Rival { doubt: Doubt::Unexplained, share: unexplained(fair_misfit) });
    let levels: Vec<u8> = message.iter().map(|decision| decision.level).collect();
    let lopsided = scale::lopsided(&levels, field[0].model.top());
    let lopsided = lopsided
        .map(|stretch| Rival { doubt: Doubt::UnusedLevel, share: stretch.len() as f64 / bits });
    for other in known.into_iter().chain(lopsided) {
        match causes.iter_mut().find(|cause| cause.doubt == other.doubt) {
            Some(same) => same.share = same.share.max(other.share),
            None => causes.push(other),
        }
    }
    // In much noise, four levels fit as well as two without being there.
    let is_noisy = doubt_of(true) > TRUSTED_SHARE * bits;
    causes
        .retain(|cause| cause.doubt != Doubt::Levels || cause.share > UNRELATED / 2.0 || !is_noisy);
    // Noise also makes other models fit as well, so the two kinds of doubt overlap.
    let share = causes
        .iter()
        .map(|cause| cause.share)
        .sum::<f64>()
        .max((doubt_of(true) + doubt_of(false)) / bits);
    causes.push(Rival { doubt: Doubt::Noise, share: doubt_of(true) / bits });
    causes.push(Rival { doubt: Doubt::Gaps, share: doubt_of(false) / bits });
    let errors = ExpectedErrors::new(
        bits * share.min(UNRELATED),
        message.len(),
        field[0].model.bins.frame.sensor,
    );
    causes.sort_by(|a, b| b.share.total_cmp(&a.share));
    let is_serious = |(rank, cause): &(usize, Rival)| {
        errors.are_too_many() && (*rank == 0 || cause.share > TRUSTED_SHARE)
    };
    let doubts =
        causes.into_iter().enumerate().filter(is_serious).map(|(_, cause)| cause.doubt).collect();
    Verdict { errors, doubts }
}

/// The share of the signal's variation from symbol to symbol that the fit leaves unexplained. White
/// noise does not count, and the means over symbols take out most of a ripple.
pub(super) fn misfit(model: &Model) -> f64 {
    let (bins, fit, cell) = (&*model.bins, model.fit(), model.bins.cell());
    let positions = || model.releases().map(|tick| tick.position.max(0.0) as usize / cell);
    let active =
        positions().next().unwrap_or(0)..(positions().last().unwrap_or(0) + 2).min(bins.cells());
    let variation = |values: &dyn Fn(usize) -> f64| {
        let present =
            |first: usize| (first..bins.len().min(first + cell)).filter(|&bin| bins.present[bin]);
        let cells = (active.start * cell..active.end * cell)
            .step_by(cell)
            .filter(|&first| present(first).count() > cell / 2);
        let means: Vec<f64> = cells.map(|first| mean(present(first).map(values))).collect();
        let trend = running(&means, TREND_SYMBOLS, |near| quantile(near.iter().copied(), 0.5));
        mean(means.iter().zip(trend).map(|(mean, trend)| (mean - trend).powi(2)))
    };
    let white = if model.is_counts() {
        mean(fit.variance.iter().map(|&variance| variance.into()))
    } else {
        bins.white_noise
    } / cell as f64;
    let (residual, whole) =
        (variation(&|bin| fit.residual[bin].into()), variation(&|bin| bins.values[bin]));
    // A run of ones hardly varies from symbol to symbol, but its pulses are still explained.
    let explained = mean(fit.signal.iter().map(|&signal| f64::from(signal))).powi(2) / 100.0;
    ((residual - white) / (whole - white).max(explained).max(1e-12)).clamp(0.0, 1.0)
}
