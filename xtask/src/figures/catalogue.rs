//! Which figures there are, and the scenarios behind them.

use anyhow::Result;
use mcsync::mc_plot::Figure;

use super::data::{Runs, Table};
use super::{curves, example};

pub struct Source {
    pub name: &'static str,
    pub text: &'static str,
    /// The rough cost of a block, for the time left. Zero for a scenario that is not run.
    pub cost: f64,
    /// Whether a long run shows TT's errors where the usual tuning sees none, and so needs more.
    pub has_rare_trigger_errors: bool,
    /// The most blocks of 20 symbols worth running.
    most_blocks: u64,
    /// How many of those one block here stands for: it is a long frame, or is one of a run that needs few.
    blocks_a_frame: u64,
}

impl Source {
    pub fn blocks(&self, wanted: u64) -> u64 {
        wanted.min(self.most_blocks).div_ceil(self.blocks_a_frame)
    }
}

macro_rules! source {
    ($name:literal, $cost:literal) => {
        source!($name, $cost, u64::MAX, 1)
    };
    ($name:literal, $cost:literal, $most_blocks:expr, $blocks_a_frame:literal) => {
        Source {
            name: $name,
            text: include_str!(concat!("../../scenarios/", $name, ".toml")),
            cost: $cost,
            has_rare_trigger_errors: false,
            most_blocks: $most_blocks,
            blocks_a_frame: $blocks_a_frame,
        }
    };
}

/// The figures beyond the paper stop here, so that `--full` spends its time on the paper's.
const EXTRA_BLOCKS: u64 = 100_000;
/// This one takes minutes whatever the blocks, so it is drawn only if named, or with `--full`.
pub const SLOW_FIGURE: &str = "rare";
const DEFAULTS: &[Source] = &[source!("fig5-6-10", 1.0)];

pub struct Entry {
    pub name: &'static str,
    pub caption: &'static str,
    pub sources: &'static [Source],
    pub draw: fn(&Runs) -> Result<(Figure, Table)>,
}

pub static FIGURES: [Entry; 15] = [
    Entry {
        name: "fig3",
        caption: "Figure 3. One block with the bits 1, 1, 0, 0, 1: the counts, and each scheme's metric with its estimates. Dotted lines are the true starts.",
        sources: &[source!("fig3", 0.0)],
        draw: example::draw,
    },
    Entry {
        name: "fig5",
        caption: "Figure 5. The density of the timing error, in bins of 0.05. Empty bins are left out.",
        sources: DEFAULTS,
        draw: curves::fig5,
    },
    Entry {
        name: "fig6",
        caption: "Figure 6. The mean absolute timing error and the size of its mean, by place in the block.",
        sources: DEFAULTS,
        draw: curves::fig6,
    },
    Entry {
        name: "fig7",
        caption: "Figure 7. The mean absolute timing error against alpha and the symbol interval. ML and LF assume alpha is at most 1/3, the dotted line.",
        sources: &[source!("fig7a", 1.0), source!("fig7b", 1.0)],
        draw: curves::fig7,
    },
    Entry {
        name: "fig8",
        caption: "Figure 8. BER against the SNR of both molecules.",
        sources: &[Source { has_rare_trigger_errors: true, ..source!("fig8", 1.0) }],
        draw: curves::fig8,
    },
    Entry {
        name: "fig9",
        caption: "Figure 9. BER against the share of 1,000 molecules a symbol spent on A. Crosses mark each curve's minimum.",
        sources: &[source!("fig9", 1.0)],
        draw: curves::fig9,
    },
    Entry {
        name: "fig10",
        caption: "Figure 10. Insertions and deletions by place in the block.",
        sources: DEFAULTS,
        draw: curves::fig10,
    },
    Entry {
        name: "fig11",
        caption: "Figure 11. The marker code under Framework 1, with A at 10 dB.",
        sources: &[Source { has_rare_trigger_errors: true, ..source!("fig11", 0.75) }],
        draw: curves::fig11,
    },
    Entry {
        name: "sequence",
        caption: "Beyond the paper: the sequence receiver, the paper's ML scheme and perfect synchronization.",
        sources: &[
            source!("sequence-snr", 4.1, EXTRA_BLOCKS, 1),
            source!("sequence-alpha", 4.4, EXTRA_BLOCKS, 1),
        ],
        draw: curves::sequence,
    },
    Entry {
        name: "clock",
        caption: "Beyond the paper: what a wandering clock costs the usual receivers, with on-off keying, an absorbing sphere and blocks of 50 symbols.",
        sources: &[source!("clock", 250.0, EXTRA_BLOCKS, 40)],
        draw: curves::clock,
    },
    Entry {
        name: "sampling",
        caption: "Beyond the paper: what faster sampling gains with the paper's independent counts, and with real molecules, under Framework 1 at 0 dB.",
        sources: &[source!("sampling", 20.0, EXTRA_BLOCKS, 4)],
        draw: curves::sampling,
    },
    Entry {
        name: "codes",
        caption: "Beyond the paper: no code, Table II and the marker-LDPC code, both at rate 0.7, under Framework 1 with A at 10 dB. Few frames give a loose upper bound, as any one could be all wrong.",
        sources: &[
            source!("codes-marker", 0.75, EXTRA_BLOCKS, 1),
            source!("codes-ldpc", 900.0, EXTRA_BLOCKS, 100),
        ],
        draw: curves::codes,
    },
    Entry {
        name: "levels",
        caption: "Beyond the paper: four levels against two under Framework 1, at the same bit rate and the same mean number of molecules a bit.",
        sources: &[
            source!("levels-2", 60.0, EXTRA_BLOCKS, 25),
            source!("levels-4", 120.0, EXTRA_BLOCKS, 25),
        ],
        draw: curves::levels,
    },
    Entry {
        name: "timing",
        caption: "Beyond the paper: the timing error against SNR, and the least that any receiver can have.",
        sources: &[source!("timing", 12.0, EXTRA_BLOCKS, 20)],
        draw: curves::timing,
    },
    Entry {
        name: SLOW_FIGURE,
        caption: "Beyond the paper: BER against SNR by the method for rare errors, down to 1e-12 or as far as it falls.",
        sources: &[source!("rare", 100.0, 20_000, 1)],
        draw: curves::rare,
    },
];
