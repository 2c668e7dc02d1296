//! A simulated trace and its truth as columns.

use std::fmt::Write;

use mc_signal::{Link, Release, Trace};

use crate::error::{Error, require};
use crate::internal::terms::SAMPLE_INTERVAL;
use crate::text;

/// A start this many samples after a sample instant still counts as on it.
const ROUNDING: f64 = 1e-6;

pub(crate) struct Table<'a> {
    pub link: &'a Link,
    pub trace: &'a Trace,
    pub truths: Vec<Truth>,
}

/// What one transmitter sent, and the names of its two columns.
pub(crate) struct Truth {
    pub start_name: String,
    pub value_name: String,
    pub sent: Vec<Release>,
}

impl Table<'_> {
    /// The name and the samples of each molecule's column.
    pub fn columns(&self) -> Vec<(&'static str, &[f32])> {
        let names = match self.link.sensor().noise().deviation() {
            None => ["count_a", "count_b"],
            Some(_) => ["reading_a", "reading_b"],
        };
        let columns = names.into_iter().zip([self.trace.a(), self.trace.b()]);
        columns.take(self.link.framework().molecule_kinds()).collect()
    }

    pub fn to_csv(&self) -> Result<String, Error> {
        let (step, columns) = (self.link.a().sample_interval().0, self.columns());
        let mut names = vec!["time_s"];
        names.extend(columns.iter().map(|&(name, _)| name));
        names.extend(self.truths.iter().flat_map(|truth| [&*truth.start_name, &*truth.value_name]));
        let mut csv = names.join(",") + "\n";
        let mut sent = Vec::from_iter(self.truths.iter().map(|truth| truth.sent.iter().peekable()));
        for sample in 0..self.trace.len() {
            csv += &text::number(sample as f64 * step);
            for (_, values) in &columns {
                let _ = write!(csv, ",{}", values[sample]);
            }
            for sent in &mut sent {
                let _ = match sent
                    .next_if(|symbol| symbol.start.0 <= (sample as f64 + ROUNDING) * step)
                {
                    Some(symbol) => {
                        write!(csv, ",{},{}", text::number(symbol.start.0), symbol.level)
                    }
                    None => write!(csv, ",,"),
                };
            }
            csv.push('\n');
        }
        require!(
            sent.iter_mut().all(|sent| sent.next().is_none()),
            "some symbols are shorter than a sample; shorten {SAMPLE_INTERVAL}"
        );
        Ok(csv)
    }
}
