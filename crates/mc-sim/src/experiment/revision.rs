//! Which results have been corrected since a release could have stored them.

use mc_signal::Framework;
use mc_signal::internal::{LinkInternals, TimingInternals};
use mc_sync::internal::{counts_symbols, flights, keeps_histories};

use crate::experiment::scheme::{Kind, Truth};
use crate::{Experiment, Scheme};

/// Receivers wait for a pulse's flight, `sequence` keeps rival histories, the method for rare errors
/// stretches the release sizes and the intervals, and a table keeps a last point that lies on a sample.
pub(crate) const LATE_PULSES: u32 = 1;
/// An absorbing sphere feels the flow.
pub(crate) const ABSORBING_FLOW: u32 = 2;
/// A stored point has the latest revision that changed its numbers, or none.
pub(crate) const LATEST: u32 = ABSORBING_FLOW;

#[derive(Clone, Debug)]
pub(crate) struct Correction {
    pub scheme: String,
    pub revision: u32,
}

impl Experiment {
    /// The schemes whose results a revision changed, by the method for rare errors or not.
    pub(crate) fn corrected(&self, is_rare: bool) -> Vec<Correction> {
        let link = &self.link;
        let is_stretched_anew = is_rare
            && (link.size_spread() > 0.0 || !link.timing().is_flat() || self.pulses_overlap());
        let correction = |scheme: &Scheme| {
            let is_received_anew = match scheme.kind {
                Kind::Blind | Kind::Clocked(_) | Kind::Told(Truth::AllButOneBit) => false,
                Kind::PeakObservation if link.framework() == Framework::Joint => false,
                Kind::Custom(_) if scheme.trusts_clock => false,
                Kind::Custom(_) if scheme.is_sequence => {
                    keeps_histories(&self.assumed) || counts_symbols(&self.assumed)
                }
                Kind::Custom(_) | Kind::Batch(_) => self.time_for_late_pulses() > 0.0,
                _ => flights(&self.assumed) != [0; 2],
            };
            let of_receiver = if is_received_anew || is_stretched_anew { LATE_PULSES } else { 0 };
            Correction {
                scheme: scheme.name().to_owned(),
                revision: of_receiver.max(self.pulse_revision),
            }
        };
        self.schemes.iter().map(correction).filter(|correction| correction.revision > 0).collect()
    }
}
