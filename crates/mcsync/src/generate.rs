//! Simulates one recording, with its truth.

use std::fmt::Write;

use mc_signal::{Framework, Link, Release, Trace};

use crate::error::{Error, require};
use crate::point::only_point;
use crate::{Scenario, text};

/// A start this many samples after a sample instant still counts as on it.
const ROUNDING: f64 = 1e-6;

/// One block, after which the transmitter has stopped.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transmission {
    /// The link that it was sent over.
    pub link: Link,
    /// The true start and bit of each symbol.
    pub sent: Vec<Release>,
    /// The counts.
    pub trace: Trace,
}

/// Sends the first block of a scenario that sweeps nothing. Its schemes do not matter.
pub fn transmit(scenario: &Scenario) -> Result<Transmission, Error> {
    let mut scenario = scenario.clone();
    scenario.set("scheme", "perfect")?;
    let experiment = only_point(&scenario)?;
    let (sent, trace) = experiment.transmit(0)?;
    Ok(Transmission { link: experiment.link().clone(), sent, trace })
}

/// The same with these `bits`, which are sent as they are, whatever the scenario's code.
pub fn transmit_bits(scenario: &Scenario, bits: &[bool]) -> Result<Transmission, Error> {
    let mut scenario = scenario.clone();
    scenario.set("bits", &text::bits(bits.iter().copied()))?;
    scenario.set("code", "none")?;
    transmit(&scenario)
}

impl Transmission {
    /// The columns `time_s`, `count_a`, `count_b` if there are two molecules, `true_start_s` and
    /// `true_bit`. A symbol's truth stands on the first sample at or after its start.
    pub fn to_csv(&self) -> Result<String, Error> {
        let step = self.link.a().sample_interval().0;
        let has_b = self.link.framework() != Framework::OnOff;
        let mut csv = format!(
            "time_s,count_a,{}true_start_s,true_bit\n",
            if has_b { "count_b," } else { "" }
        );
        let mut sent = self.sent.iter().peekable();
        for (sample, (a, b)) in self.trace.a().iter().zip(self.trace.b()).enumerate() {
            let _ = write!(csv, "{},{a},", text::number(sample as f64 * step));
            if has_b {
                let _ = write!(csv, "{b},");
            }
            let _ = match sent.next_if(|symbol| symbol.start.0 <= (sample as f64 + ROUNDING) * step)
            {
                Some(symbol) => {
                    writeln!(csv, "{},{}", text::number(symbol.start.0), u8::from(symbol.bit))
                }
                None => writeln!(csv, ","),
            };
        }
        require!(
            sent.next().is_none(),
            "some symbols are shorter than a sample; shorten --sample-interval"
        );
        Ok(csv)
    }
}
