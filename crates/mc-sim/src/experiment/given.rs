//! Puts a scheme to counts that come from elsewhere.

use mc_signal::{Block, Release, Trace};
use mc_sync::Symbol;
use rayon::prelude::*;

use crate::experiment::scheme::Kind;
use crate::experiment::station::{check_symbols, take_failure};
use crate::experiment::told::Told;
use crate::experiment::traces;
use crate::{Error, Experiment, Scheme};

impl Experiment {
    /// Every symbol that the experiment's only scheme finds in each of the `traces`, which have one
    /// length. `perfect`, `limit` and `genie` need what was `sent` in each; no other scheme sees it.
    pub fn receive(
        &self,
        traces: &[Trace],
        sent: &[Vec<Symbol>],
    ) -> Result<Vec<Vec<Symbol>>, Error> {
        let refuse = |message: String| Err(Error::Setting(message));
        if self.schemes.len() != 1 {
            return refuse(format!("scheme lists {} receivers; give one", self.schemes.len()));
        }
        let samples = traces.first().map_or(0, Trace::len);
        if samples == 0 || traces.iter().any(|trace| trace.len() != samples) {
            return refuse(
                "the counts are empty, or differ in length; give traces of one length".into(),
            );
        }
        let trained = self.trained()?;
        let scheme = &trained.schemes[0];
        if matches!(scheme.kind, Kind::Told(_)) && sent.len() != traces.len() {
            return refuse(format!(
                "scheme {} needs the truth of each of the {} traces; give that, or another scheme",
                scheme.name(),
                traces.len()
            ));
        }
        let found = if let Kind::Batch(receiver) = &scheme.kind {
            let mut counts = Vec::new();
            traces.iter().for_each(|trace| self.append(&mut counts, trace, samples));
            traces::receive(scheme.name(), &**receiver, self.traces(counts, samples))?
        } else {
            let share = traces.len().div_ceil(rayon::current_num_threads());
            let shares = traces.par_chunks(share).enumerate().map(|(index, traces)| {
                self.receive_each(scheme, traces, sent.get(index * share..).unwrap_or_default())
            });
            shares.collect::<Result<Vec<_>, _>>()?.concat()
        };
        let levels = self.link.alphabet().values();
        found.iter().try_for_each(|found| check_symbols(scheme.name(), found, levels))?;
        Ok(found)
    }

    fn receive_each(
        &self,
        scheme: &Scheme,
        traces: &[Trace],
        sent: &[Vec<Symbol>],
    ) -> Result<Vec<Vec<Symbol>>, Error> {
        let with_truth = traces.iter().zip(sent.iter().map(|sent| self.releases(sent)));
        match scheme.kind {
            Kind::Told(truth) => {
                let mut told = Told::new(self, truth)?;
                with_truth.map(|(trace, sent)| Ok(told.tell(&sent?)?.decode(trace))).collect()
            }
            _ => {
                let mut receiver = scheme.receiver(&self.assumed)?;
                let receive = |trace| {
                    let found = receiver.decode(trace);
                    take_failure(scheme.name(), &mut *receiver).map(|()| found)
                };
                traces.iter().map(receive).collect()
            }
        }
    }

    /// Sending them checks that their starts are in order.
    fn releases(&self, sent: &[Symbol]) -> Result<Vec<Release>, Error> {
        let mut block = Block::new(&self.link, 0);
        sent.iter().try_for_each(|symbol| block.send_level_at(symbol.start(), symbol.level()))?;
        Ok(block.releases().to_vec())
    }
}
