//! Schemes that run on a link, but are likely to mislead there.

use mc_sync::Windows;

use crate::Experiment;
use crate::experiment::scheme::Kind;

/// With fewer samples a symbol, the blind decoder fails on links that it reads from a denser log.
const AMPLE_SAMPLES: f64 = 3.0;

/// In the order in which they are reported.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Caution {
    Overlap,
    LongDwell,
    SparseLog,
}

impl Caution {
    pub fn message(self) -> String {
        match self {
            Self::Overlap => "alpha is above 1/3, where ml and lf lose symbols (they assume T_max <= 2 T_min); sequence has no such limit",
            Self::LongDwell => "alpha is so small that the default dwell of tt, the shortest interval, runs into the next symbol and raises its BER; give a shorter tt_dwell, such as 3/4 of the symbol interval",
            Self::SparseLog => "a symbol has under 3 samples, so the edits of blind may show the limit of the logger and not that of the link; shorten sample_interval to tell them apart",
        }
        .into()
    }
}

impl Experiment {
    /// Why some of its schemes do not suit its link.
    pub fn warnings(&self) -> Vec<String> {
        self.cautions().map(Caution::message).collect()
    }

    pub(crate) fn cautions(&self) -> impl Iterator<Item = Caution> {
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
        [
            (self.has_blind() && samples < AMPLE_SAMPLES - 1e-6).then_some(Caution::SparseLog),
            (has_windows && Windows::new(timing).is_err()).then_some(Caution::Overlap),
            (has_default_dwell && slack < 1.0 + 1e-6).then_some(Caution::LongDwell),
        ]
        .into_iter()
        .flatten()
    }
}
