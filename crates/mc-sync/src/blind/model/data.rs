//! What a model must explain. No search or fit changes it.

use std::sync::Arc;

use super::grammar::State;
use crate::blind::prepare::Bins;

#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub bins: Arc<Bins>,
    pub past: Past,
}

/// What the symbols before the bins have left behind. The default is silence.
#[derive(Clone, Debug, Default)]
pub(crate) struct Past {
    /// The sum of their pulses in the first bins.
    pub sum: Vec<f32>,
    /// Whether each of the last 64 was released, the latest in the lowest bit.
    pub releases: u64,
    /// With words, where in them the transmitter is.
    pub state: State,
}

impl Past {
    pub fn at(&self, bin: usize) -> f32 {
        self.sum.get(bin).copied().unwrap_or(0.0)
    }
}
