//! One scheme's receiver, at work on one block after another.

use mc_signal::{Block, Release, Trace};
use mc_sync::{Receiver, Samples, Symbol};

use crate::experiment::scheme::{Family, Kind};
use crate::experiment::told::Told;
use crate::experiment::traces;
use crate::statistics::tally::Outcome;
use crate::{Error, Experiment, Scheme};

/// A transmission that goes on for as long as a receiver asks.
pub(crate) trait Source {
    fn block(&self) -> &Block;

    /// Extends the trace to at least this many samples.
    fn extend(&mut self, samples: usize);

    fn releases(&self) -> &[Release] {
        self.block().releases()
    }

    fn trace(&self) -> &Trace {
        self.block().trace()
    }
}

impl Source for Block {
    fn block(&self) -> &Block {
        self
    }

    fn extend(&mut self, samples: usize) {
        self.observe(samples);
    }
}

enum Post {
    Told(Told),
    Receiver(Box<dyn Receiver>),
    Batch(Batch),
}

/// The blocks that wait for a batch receiver.
#[derive(Default)]
struct Batch {
    counts: Vec<f32>,
    truths: Vec<Truth>,
}

struct Truth {
    sent: Vec<Release>,
    data: Vec<bool>,
    most: usize,
    cut: usize,
}

pub(crate) struct Station<'a> {
    experiment: &'a Experiment,
    scheme: &'a Scheme,
    post: Post,
    found: Vec<Symbol>,
}

impl<'a> Station<'a> {
    pub fn new(experiment: &'a Experiment, scheme: &'a Scheme) -> Result<Self, Error> {
        let link = &experiment.assumed;
        let post = match scheme.kind {
            Kind::Told(truth) => Post::Told(Told::new(experiment, truth)?),
            Kind::Batch(_) => Post::Batch(Batch::default()),
            _ => Post::Receiver(scheme.receiver(link)?),
        };
        Ok(Self { experiment, scheme, post, found: Vec::new() })
    }

    /// Finds the first `most` symbols of a block. The `source` has sent one more than the experiment
    /// wants, and `data` is what a code has encoded. A batch receiver only takes the block in, and its
    /// outcome comes with [`Station::flush`].
    pub fn receive<'b>(
        &'b mut self,
        source: &'b mut impl Source,
        data: &[bool],
        most: usize,
    ) -> Result<Option<Outcome<'b>>, Error> {
        let Self { experiment, scheme, post, found } = self;
        let (wanted, step) = (experiment.wanted_symbols(), experiment.link.a().sample_interval().0);
        let cut = last_sample(experiment, source.releases(), wanted);
        let horizon = source.releases()[most].start.0;
        source.extend((horizon / step) as usize);
        let receiver: &mut dyn Receiver = match post {
            Post::Told(told) => match told.look_ahead() {
                None => told.tell(&source.releases()[..=wanted])?,
                Some(look_ahead) => {
                    source.extend(cut.min(((horizon + look_ahead.0) / step) as usize + 1));
                    told.tell(source.releases())?
                }
            },
            Post::Receiver(receiver) => &mut **receiver,
            Post::Batch(batch) => {
                let samples = experiment.batch_samples();
                source.extend(samples);
                experiment.append(&mut batch.counts, source.trace(), samples);
                batch.truths.push(Truth {
                    sent: source.releases().to_vec(),
                    data: data.to_vec(),
                    most,
                    cut,
                });
                return Ok(None);
            }
        };
        find_symbols(receiver, source, most, cut, found);
        if scheme.family == Family::Own {
            take_failure(scheme.name(), receiver)?;
            check_symbols(scheme.name(), found, experiment.link.alphabet().values())?;
        }
        outcome(experiment, scheme, source.releases(), found, data, cut).map(Some)
    }

    /// Reports the outcomes of the blocks that a batch receiver has taken in, in their order.
    pub fn flush(&mut self, mut report: impl FnMut(&Outcome<'_>)) -> Result<(), Error> {
        let Self { experiment, scheme, post, .. } = self;
        let (Post::Batch(batch), Kind::Batch(receiver)) = (post, &scheme.kind) else {
            return Ok(());
        };
        if batch.truths.is_empty() {
            return Ok(());
        }
        let next = Batch { counts: Vec::with_capacity(batch.counts.len()), truths: Vec::new() };
        let Batch { counts, truths } = std::mem::replace(batch, next);
        let traces = experiment.traces(counts, experiment.batch_samples());
        for (truth, mut found) in
            truths.iter().zip(traces::receive(scheme.name(), &**receiver, traces)?)
        {
            found.truncate(truth.most);
            check_symbols(scheme.name(), &found, experiment.link.alphabet().values())?;
            report(&outcome(experiment, scheme, &truth.sent, &found, &truth.data, truth.cut)?);
        }
        Ok(())
    }
}

/// Where a receiver that has not found its symbols is cut off.
fn last_sample(experiment: &Experiment, sent: &[Release], wanted: usize) -> usize {
    let link = &experiment.link;
    let end = sent[wanted].start.0
        + (wanted + 16) as f64 * link.timing().longest().0
        + link.b().peak_time().0
        + experiment.time_for_late_pulses();
    ((end / link.a().sample_interval().0) as usize).next_multiple_of(mc_simd::TILE)
}

pub(super) fn outcome<'b>(
    experiment: &'b Experiment,
    scheme: &Scheme,
    sent: &'b [Release],
    found: &'b [Symbol],
    data: &[bool],
    cut: usize,
) -> Result<Outcome<'b>, Error> {
    let (link, rates) = (&experiment.link, scheme.error_rates.unwrap_or_default());
    let (alphabet, coding) = (link.source().alphabet(), experiment.payload.coding.as_ref());
    Ok(Outcome {
        decoded_errors: coding
            .map(|coding| coding.errors(alphabet, found, rates, data))
            .transpose()?,
        sent,
        found,
        alphabet,
        end: cut as f64 * link.a().sample_interval().0,
        interval: link.timing().nominal().0,
        is_trusted: None,
        packets: None,
    })
}

/// A user's receiver may give up.
pub(super) fn take_failure(name: &str, receiver: &mut dyn Receiver) -> Result<(), Error> {
    receiver.take_error().map_or(Ok(()), |error| Err(Error::own_part(name, &*error)))
}

/// It may also give symbols that would make the tallies meaningless.
pub(super) fn check_symbols(name: &str, found: &[Symbol], levels: usize) -> Result<(), Error> {
    if let Some(odd) = found.iter().find(|symbol| usize::from(symbol.level()) >= levels) {
        let cause = format!(
            "it gave the level {}; the link has those from 0 to {}",
            odd.level(),
            levels - 1
        );
        return Err(Error::OwnPart { name: name.to_owned(), cause });
    }
    let Some(odd) = found.iter().find(|symbol| !symbol.start().0.is_finite()) else {
        return Ok(());
    };
    let cause = format!("it gave the start {}; a start must be a finite time", odd.start().0);
    Err(Error::OwnPart { name: name.to_owned(), cause })
}

/// Draws samples only as the receiver asks for them, up to `cut`.
fn find_symbols(
    receiver: &mut dyn Receiver,
    source: &mut impl Source,
    wanted: usize,
    cut: usize,
    found: &mut Vec<Symbol>,
) {
    receiver.reset();
    found.clear();
    loop {
        let length = source.trace().len();
        let samples = if length < cut {
            Samples::so_far(source.trace())
        } else {
            Samples::complete(source.trace())
        };
        receiver.next_symbols(&samples, wanted - found.len(), found);
        if found.len() >= wanted || length >= cut {
            return;
        }
        source.extend(length + 1);
    }
}
