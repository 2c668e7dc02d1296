//! A receiver of your own against the paper's, with a sweep, a checkpoint and plots:
//! `cargo run --release --example own_receiver -- DIR`.

use std::ops::ControlFlow;

use mcsync::mc_sync::{Receiver, Samples, Symbol};
use mcsync::{Folder, OwnParts, Scenario, Seconds, text};

/// For Framework 2. A symbol starts when two neighbouring counts of one molecule add up to `level`.
#[derive(Debug)]
struct PairTrigger {
    level: f32,
    sample_interval: f64,
    /// The samples to skip after a start.
    dwell: usize,
    next: usize,
}

impl Receiver for PairTrigger {
    fn reset(&mut self) {
        self.next = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        while self.next + 2 <= samples.end() {
            let pair = self.next..self.next + 2;
            let a: f32 = samples.a(pair.clone()).iter().sum();
            let b: f32 = samples.b(pair).iter().sum();
            if a.max(b) >= self.level {
                let start = Seconds(self.next as f64 * self.sample_interval);
                self.next += self.dwell;
                return Some(Symbol::new(start, a >= b));
            }
            self.next += 1;
        }
        None
    }
}

const SCENARIO: &str = r#"
framework = 2
scheme = ["ml", "tt", "pair"]
snr_db = 3
blocks = 2000

[own.pair]
level = { from = 18, to = 28, step = 2 }
"#;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let parts = OwnParts::default()
        .with_receiver("pair", |link, settings| {
            let sample_interval = link.a().sample_interval().0;
            let dwell = (link.timing().shortest().0 / sample_interval).ceil() as usize;
            let level = settings.number("level")? as f32;
            Ok(Box::new(PairTrigger { level, sample_interval, dwell, next: 0 }))
        })?
        .with_parameter("pair", "level", 22.0)?;

    let plan = Scenario::parse_with(SCENARIO, &parts)?.plan()?;
    let folder = Folder::open(std::env::args().nth(1).ok_or("name a folder for the results")?)?;
    let results = folder.run(&plan, None, |_| ControlFlow::Continue(()))?;
    print!("{}", text::csv(results.summary_table()));
    Ok(())
}
