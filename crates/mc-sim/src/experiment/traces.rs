//! Many blocks as one array, and a receiver that takes them all at once.

use mc_signal::Link;
use mc_sync::Symbol;
use ndarray::Array3;

use crate::Error;

pub(crate) type BatchReceiver = dyn Fn(Traces) -> Result<Vec<Vec<Symbol>>, Error> + Send + Sync;

/// The counts of several blocks, and what a receiver may know about them.
///
/// The traces of one setting all have the same length, which therefore says nothing about their
/// starts. The transmitter goes on with random symbols until a trace ends.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Traces {
    /// The link as the receivers believe it to be.
    pub link: Link,
    /// By block, molecule and sample. On-off keying has one molecule, and the other frameworks have A and B.
    pub counts: Array3<f32>,
    /// The symbols of each block that are scored.
    pub symbols: usize,
    /// The symbols that are of use. One more than are scored shows a slip at the end, and a decoder
    /// uses as many more as may have been inserted.
    pub wanted_symbols: usize,
}

/// Calls the batch receiver of this `name`, and checks that its answer is one to these `traces`.
pub(crate) fn receive(
    name: &str,
    receiver: &BatchReceiver,
    traces: Traces,
) -> Result<Vec<Vec<Symbol>>, Error> {
    let (blocks, _, samples) = traces.counts.dim();
    let duration = samples as f64 * traces.link.a().sample_interval().0;
    let found = receiver(traces)?;
    let refuse = |cause| Err(Error::OwnPart { name: name.to_owned(), cause });
    if found.len() != blocks {
        return refuse(format!(
            "it gave symbols for {} traces, but there are {blocks}",
            found.len()
        ));
    }
    let mut starts = found.iter().flatten().map(|symbol| symbol.start().0);
    match starts.find(|start| !(-duration..=2.0 * duration).contains(start)) {
        Some(start) => refuse(format!(
            "it gave the start {start} in a trace of {duration:.3e} s; give starts in seconds from the first sample"
        )),
        None => Ok(found),
    }
}
