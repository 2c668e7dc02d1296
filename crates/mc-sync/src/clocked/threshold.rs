use mc_signal::{Link, Trace};

use super::{Clocked, Filter, Lesson, Rows, Slotting};
use crate::Error;

/// The commonest receiver: a bit is 1 if the sum of its slot reaches a threshold.
///
/// ```text
/// bit[k] = y[k] ≥ threshold,   y[k] = Σ r(tₙ) over k T < tₙ − delay ≤ (k + 1) T
/// ```
///
/// It trusts the nominal clock. The *delay* lets the slots wait for a pulse that arrives late. Under
/// Framework 2, y is the sum of A less that of B. If a pulse lowers the readings, a 1 is a sum at or under
/// the threshold.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{FixedThreshold, Receiver};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 5000.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.0)?;
/// let link = Link::new(Framework::OnOff, timing, response.clone(), response)?;
/// let send = |seed| {
///     let mut block = Block::new(&link, seed);
///     (0..50).for_each(|_| block.send_random());
///     let bits: Vec<bool> = block.releases().iter().map(|release| release.bit).collect();
///     (block.finish(), bits)
/// };
///
/// let mut receiver = FixedThreshold::trained(&link, (1..=10).map(send))?;
/// let (trace, sent) = send(0);
/// assert!(receiver.decode(&trace).iter().map(|symbol| symbol.bit()).eq(sent));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type FixedThreshold = Clocked<Sum>;

/// The filter of [`FixedThreshold`].
#[derive(Clone, Debug)]
pub struct Sum;

impl Filter for Sum {
    const NAME: &str = "threshold";

    fn fit(_: &[Lesson], _: &Link) -> Self {
        Self
    }

    fn output(&self, rows: &Rows, slot: usize, _: &[u8]) -> f64 {
        rows.value(slot)
    }
}

impl FixedThreshold {
    /// With a given `threshold`, and with the delay at which a slot holds the most of a pulse.
    pub fn new(link: &Link, threshold: f64) -> Result<Self, Error> {
        Self::untrained(link, Slotting::default(), Some(&[threshold]))
    }

    /// The same with this `slotting` and these `thresholds`. Without any, each lies one unit beyond the last.
    pub fn untrained(
        link: &Link,
        slotting: Slotting,
        thresholds: Option<&[f64]>,
    ) -> Result<Self, Error> {
        let unit = if link.sensor().is_inverted() { -1.0 } else { 1.0 };
        let units = Vec::from_iter((1..link.alphabet().values()).map(|level| unit * level as f64));
        Self::trained_with(
            link,
            slotting,
            thresholds.or(Some(&units)),
            Vec::<(Trace, Vec<u8>)>::new(),
        )
    }

    /// The lowest threshold, given or trained.
    pub fn threshold(&self) -> f64 {
        self.thresholds()[0]
    }
}
