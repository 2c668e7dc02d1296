use mc_signal::{Link, Seconds, Trace};

use super::rivals::RivalPass;
use super::{Pass, Settings, searched};
use crate::equivalent::{Equivalent, Question};
use crate::{Error, Samples};

/// The counts are read for this many symbols after the last one's pulse has fallen to half.
const LATER_SYMBOLS: f64 = 12.0;
/// The search forgets what lies this many of the longest intervals back.
const REMEMBERED_SYMBOLS: usize = 16;

/// Measures how many bits the counts tell about what was sent, when the starts are not known.
///
/// ```text
/// bits = H(x) + log₂ q(x | counts)
/// ```
///
/// H is the entropy of the levels x, and q is their probability by the forward recursion of
/// [`Sequence`](crate::Sequence), summed over the starts. Its mean over many traces is the mutual information if
/// q is exact, as it is for a steady clock and a pulse that leaves few histories. Any error in q can only lower
/// that mean, so it is otherwise a lower bound.
///
/// ```
/// use mc_sync::Information;
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 300.0, 5.0)?;
/// let timing = Timing::new(Seconds(2e-3), 0.0)?;
/// let link = Link::new(Framework::OnOff, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// (0..500).for_each(|_| block.send_random());
/// let sent: Vec<u8> = block.releases().iter().map(|release| release.level).collect();
///
/// let rate = Information::new(&link)?.bits(block.observe(21_000), &sent) / 500.0;
/// assert!(0.4 < rate && rate < 0.9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Information {
    pass: RivalPass,
    equivalent: Equivalent,
    /// Of one chip, in bits.
    entropy: f64,
    look_ahead: Seconds,
}

impl Information {
    /// For a link of any framework.
    pub fn new(link: &Link) -> Result<Self, Error> {
        Self::with_settings(link, Settings::of(link))
    }

    /// The same with this many `histories`, as for [`Sequence::with_histories`](crate::Sequence::with_histories).
    pub fn with_histories(link: &Link, histories: usize) -> Result<Self, Error> {
        Self::with_settings(link, Settings::of(link).with_histories(histories)?)
    }

    fn with_settings(link: &Link, settings: Settings) -> Result<Self, Error> {
        let equivalent = searched(link, Question::Whether)?;
        let (link, source) = (equivalent.link(), link.source());
        Ok(Self {
            pass: RivalPass::new(&equivalent, settings)?,
            entropy: source.entropy() / source.alphabet().word_length() as f64,
            look_ahead: Seconds(
                link.pulse_duration().0 + LATER_SYMBOLS * link.timing().longest().0,
            ),
            equivalent,
        })
    }

    /// How long a trace should go on after the last symbol's start. The transmitter must go on too.
    pub fn look_ahead(&self) -> Seconds {
        self.look_ahead
    }

    /// What a `trace` tells about the first levels that were `sent`, in all, which are whole words. It is minus infinity if the trace
    /// cannot hold so many symbols.
    pub fn bits(&mut self, trace: &Trace, sent: &[u8]) -> f64 {
        let (pass, samples) = (&mut self.pass, Samples::complete(trace));
        self.equivalent.reset();
        self.equivalent.take(&samples);
        pass.watch_for(sent);
        let remembered = REMEMBERED_SYMBOLS * pass.prior().longest;
        let mut next_decision = 2 * remembered;
        while pass.oldest_needed() < samples.end() {
            pass.step(&self.equivalent.counts(&samples), &self.equivalent.heights(&samples));
            let now = pass.cursor();
            if now >= next_decision {
                pass.decide(now, now - remembered, remembered, &mut drop);
                next_decision = now + remembered;
            }
        }
        let ln_chance = pass.ln_chance_of_watched().unwrap_or(f64::NEG_INFINITY);
        self.entropy * sent.len() as f64 + ln_chance.min(0.0) / std::f64::consts::LN_2
    }
}
