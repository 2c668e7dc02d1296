//! Schemes whose numbers are right on a link, but are easily misread there.

use mc_signal::Response;
use mc_sync::Windows;

use crate::Experiment;
use crate::experiment::scheme::Family;

/// With fewer samples a symbol, the blind decoder fails on links that it reads from a denser log.
const AMPLE_SAMPLES: f64 = 3.0;
/// The starts between two samples that are tried, each with the share of a pulse's peak that some sample should see: where
/// the starts are in step with the samples, and where they move.
const IN_STEP: (&[f64], f64) = (&[0.0], 0.5);
const MOVING: (&[f64], f64) = (&[0.125, 0.375, 0.625, 0.875], 0.1);

impl Experiment {
    /// Why some of its schemes do not suit its link.
    pub fn warnings(&self) -> Vec<String> {
        let (link, timing) = (&self.link, self.link.timing());
        let is_built_in = |scheme: &&crate::Scheme| scheme.family != Family::Own;
        let has = |name: &str| {
            self.schemes.iter().filter(is_built_in).any(|scheme| scheme.name() == name)
        };
        let samples = timing.nominal().0 / link.a().sample_interval().0;
        let is_steady = timing.is_steady() && link.has_plain_clock();
        let (starts, least_seen) =
            if is_steady && (samples - samples.round()).abs() < 1e-6 { IN_STEP } else { MOVING };
        let is_missed = |response: &Response| {
            let is_faint = |count: &f64| *count < least_seen * response.peak_count();
            starts.iter().any(|&start| response.bulk(start).iter().all(is_faint))
        };
        // A flight alone is no overlap.
        let lingers =
            |response: &Response| (response.half_fallen() - 1) as f64 - response.rise() > samples;
        let cautions = [
            (
                (has("ml") || has("lf")) && Windows::new(timing).is_err(),
                "alpha is above 1/3, where ml and lf lose symbols (they assume T_max <= 2 T_min); sequence has no such limit",
            ),
            (
                has("blind") && samples < AMPLE_SAMPLES - 1e-6,
                "a symbol has under 3 samples, so the edits of blind may show the limit of the logger and not that of the link; shorten sample_interval to tell them apart",
            ),
            (
                link.responses().iter().any(is_missed),
                "the pulse is so brief that its peak can pass between two samples, so the receivers see less of it than the SNR of that peak; shorten sample_interval",
            ),
            (
                self.schemes.iter().any(|scheme| scheme.trusts_clock())
                    && !(timing.is_steady() && link.clock().keeps_pace()),
                "threshold, adaptive, difference and linear trust the nominal clock, but this one is irregular, so their BER grows with the symbols in a block; give alpha = 0 for a steady clock",
            ),
            (
                has("perfect") && !has("genie") && link.responses().iter().any(lingers),
                "the pulses overlap, so perfect is no bound: it decides one symbol at a time, and sequence may beat it",
            ),
        ];
        cautions.into_iter().filter(|caution| caution.0).map(|caution| caution.1.into()).collect()
    }
}
