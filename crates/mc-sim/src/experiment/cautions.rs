//! Schemes that run on a link, but are likely to mislead there.

use std::collections::BTreeSet;

use mc_signal::Response;
use mc_sync::Windows;

use crate::Experiment;
use crate::experiment::scheme::{Kind, Truth};

/// With fewer samples a symbol, the blind decoder fails on links that it reads from a denser log.
const AMPLE_SAMPLES: f64 = 3.0;
/// The share of a pulse's peak that some sample should see.
const LEAST_SEEN: f64 = 0.5;
/// The same for each of these starts between two samples, where the starts move.
const LEAST_EVER_SEEN: f64 = 0.1;
const PHASES: [f64; 4] = [0.125, 0.375, 0.625, 0.875];

/// Real molecules raise the variance of a pulse's weighted sum by up to 1.22 on the paper's link. A greater change,
/// either way, gets a warning.
const FAIR_INFLATION: f64 = 1.25;

/// In the order in which they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Caution {
    Overlap,
    LongDwell,
    SparseLog,
    Unsampled,
    Fleeting,
    WanderingClock,
    Overlapping,
    CodedGenie,
    Memory,
    Depletion,
}

impl Caution {
    pub fn message(self) -> String {
        match self {
            Self::Overlap => "alpha is above 1/3, where ml and lf lose symbols (they assume T_max <= 2 T_min); sequence has no such limit",
            Self::LongDwell => "alpha is so small that the default dwell of tt, the shortest interval, runs into the next symbol and raises its BER; give a shorter tt_dwell, such as 3/4 of the symbol interval",
            Self::SparseLog => "a symbol has under 3 samples, so the edits of blind may show the limit of the logger and not that of the link; shorten sample_interval to tell them apart",
            Self::Unsampled => "no sample sees the peak of the pulse, so it is weaker than its SNR says; a release adds nothing at its own instant, so a table's first slot belongs at one sample interval, and a narrow pulse needs more samples",
            Self::Fleeting => "the pulse is so brief that it can pass between two samples, so it is weaker than its SNR says; shorten sample_interval",
            Self::WanderingClock => "threshold, adaptive, difference and linear trust the nominal clock, but this one is irregular, so their BER grows with the symbols in a block; give alpha = 0 for a steady clock",
            Self::Overlapping => "the pulses overlap, so perfect is no bound: it decides one symbol at a time, and sequence may beat it; the bound is the scheme genie",
            Self::CodedGenie => "genie bounds the errors of the symbols as they are sent, but not those after a code or words",
            Self::Memory => "the counts are drawn independently, but here a real molecule stays to be counted again, so real error rates may be far higher; set counts = molecules",
            Self::Depletion => "the counts are drawn independently, but here much of a release is absorbed, and real molecules are absorbed only once, so real error rates may be lower; set counts = molecules",
        }
        .into()
    }

    /// Whether it is about how the counts are simulated.
    pub fn is_of_counts(self) -> bool {
        matches!(self, Self::Memory | Self::Depletion)
    }

    /// What independent counts leave out of a `response`, if its pulse knows better. It is judged by the variance of
    /// the counts weighted with the pulse.
    fn of_counts(response: &Response) -> Option<Self> {
        /// Half way between two samples.
        const START: f64 = 0.5;
        if response.follows_molecules() || response.peak_count() == 0.0 {
            return None;
        }
        let (absorbs, pulse) = (response.correlation()? == 0.0, response.bulk(START));
        let weights: Vec<f64> =
            pulse.iter().map(|count| count * (response.noise() + count).sqrt()).collect();
        let [sum, variance] =
            [&pulse, &weights].map(|values| values.iter().map(|value| value * value).sum::<f64>());
        // A fixed release takes this share off the variance of Poisson counts.
        let fixed = sum * sum / response.molecules() / variance;
        let memory = (response.inflation(&weights) > FAIR_INFLATION).then_some(Self::Memory);
        memory.or((absorbs && 1.0 - fixed < FAIR_INFLATION.recip()).then_some(Self::Depletion))
    }
}

impl Experiment {
    /// Why some of its schemes do not suit its link, as far as that also holds where nothing is simulated.
    #[doc(hidden)]
    pub fn warnings_for_a_recording(&self) -> Vec<String> {
        self.cautions()
            .into_iter()
            .filter(|caution| !caution.is_of_counts())
            .map(Caution::message)
            .collect()
    }

    pub(crate) fn cautions(&self) -> BTreeSet<Caution> {
        let (timing, mut schemes) = (self.link.timing(), self.schemes.iter());
        let has_windows = schemes
            .clone()
            .any(|scheme| matches!(scheme.kind, Kind::MaximumLikelihood | Kind::LinearFilter));
        let has_default_dwell = schemes.any(|scheme| {
            matches!(scheme.kind, Kind::Trigger(_) | Kind::UntunedTrigger(_))
                && scheme.dwell.is_none()
        });
        // A dwell is rounded up to whole samples, so the trigger then falls behind and never catches up.
        let slack = (timing.nominal().0 - timing.shortest().0) / self.link.a().sample_interval().0;
        let samples = timing.nominal().0 / self.link.a().sample_interval().0;
        let is_told = |truth| {
            self.schemes
                .iter()
                .any(|scheme| matches!(scheme.kind, Kind::Told(told) if told == truth))
        };
        let is_steady = super::is_steady(&self.link);
        let trusts_clock = self.schemes.iter().any(|scheme| scheme.trusts_clock);
        let has_genie = is_told(Truth::AllButOneBit);
        // A flight alone is no overlap.
        let lingers =
            |response: &Response| (response.half_fallen() - 1) as f64 - response.rise() > samples;
        let lingers = self.link.responses().iter().any(lingers);
        // On any other clock, the starts move between the samples.
        let is_in_step = is_steady && (samples - samples.round()).abs() < 1e-6;
        let is_unsampled = |response: &Response| {
            let seen =
                response.whole_lags(response.half_fallen() + 1).into_iter().fold(0.0, f32::max);
            response.rise() == 0.0 || f64::from(seen) < LEAST_SEEN * response.peak_count()
        };
        let is_fleeting = |response: &Response| {
            let is_missed = |phase| {
                response
                    .bulk(phase)
                    .iter()
                    .all(|&count| count < LEAST_EVER_SEEN * response.peak_count())
            };
            PHASES.into_iter().any(is_missed)
        };
        // Any other sensor says itself how its readings scatter.
        let counted = if self.link.sensor().only_counts() { self.link.responses() } else { &[] };
        [
            (is_in_step && self.link.responses().iter().any(is_unsampled))
                .then_some(Caution::Unsampled),
            (!is_in_step && self.link.responses().iter().any(is_fleeting))
                .then_some(Caution::Fleeting),
            (trusts_clock && !is_steady).then_some(Caution::WanderingClock),
            (is_told(Truth::Starts) && !has_genie && lingers).then_some(Caution::Overlapping),
            (has_genie && self.code.is_some()).then_some(Caution::CodedGenie),
            (self.has_blind() && samples < AMPLE_SAMPLES - 1e-6).then_some(Caution::SparseLog),
            (has_windows && Windows::new(timing).is_err()).then_some(Caution::Overlap),
            (has_default_dwell && slack < 1.0 + 1e-6).then_some(Caution::LongDwell),
        ]
        .into_iter()
        .chain(counted.iter().map(Caution::of_counts))
        .flatten()
        .collect()
    }
}
