//! Measures the information rate of a link on the blocks that are reported.

use mc_signal::{Block, Seconds};
use mc_sync::Information;

use crate::experiment::payload::Payload;
use crate::{Error, Experiment};

/// How the information rate is measured.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measuring {
    /// None leaves them to the link.
    pub histories: Option<usize>,
}

pub(super) struct Meter {
    /// Without any code, as the rate is one for random symbols.
    experiment: Experiment,
    information: Information,
    block: Block,
}

impl Experiment {
    /// Whether the information rate is more than a lower bound.
    pub(crate) fn has_exact_information(&self) -> bool {
        let link = &self.link;
        super::is_steady(link) && link.departure().is_none() && link.size_spread() == 0.0
    }
}

impl Meter {
    /// None if the experiment does not ask for one.
    pub fn new(experiment: &Experiment) -> Result<Option<Self>, Error> {
        let link = &experiment.link;
        let information = match experiment.measures.information {
            None => return Ok(None),
            Some(Measuring { histories: None }) => Information::new(link)?,
            Some(Measuring { histories: Some(count) }) => Information::with_histories(link, count)?,
        };
        let symbols = experiment.block_symbols() / link.source().alphabet().word_length();
        let uncoded = Experiment { payload: Payload::random(symbols), ..experiment.clone() };
        Ok(Some(Self { experiment: uncoded, information, block: Block::new(link, 0) }))
    }

    /// The bits a symbol that the counts of block `number` tell about it.
    pub fn rate(&mut self, number: u64) -> Result<f64, Error> {
        let Self { experiment, information, block } = self;
        experiment.start_block(block, number)?;
        let sent: Vec<u8> = block.releases().iter().map(|release| release.level).collect();
        // The end must not depend on the true starts, or it would tell of them.
        let Seconds(span) = experiment.link.longest_span(sent.len());
        let samples = (span + information.look_ahead().0) / experiment.link.a().sample_interval().0;
        Ok(information.bits(block.observe(samples as usize), &sent)
            / experiment.payload.symbols as f64)
    }
}
