//! What a search finds: the start and the level of each symbol. Positions are in bins.

use super::grammar::{SILENT, State};
use super::tuning::{END_RANGE, END_SYMBOLS, LEAST_SPACING};

/// One symbol.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tick {
    pub position: f64,
    /// 0 releases nothing.
    pub level: u8,
    /// Of this release alone, over that of its level. It is 1 unless the link gives each its own.
    pub size: f64,
    /// Whether the clock starts afresh here, after a pause.
    pub fresh: bool,
    /// With words, where in them this chip leaves the transmitter.
    pub state: State,
}

impl Tick {
    pub fn zero(position: f64) -> Self {
        Self { position, level: 0, size: 1.0, fresh: false, state: SILENT }
    }

    pub fn is_release(&self) -> bool {
        self.level > 0
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Decisions {
    pub ticks: Vec<Tick>,
    /// In nats: of the levels, less the credit for other sequences that fit too.
    pub cost: f64,
    /// If the rises show these releases. No search is then needed, and any search or fit drops this.
    pub sighting: Option<Sighting>,
}

/// What the rises say of some decisions.
#[derive(Clone, Debug)]
pub(crate) struct Sighting {
    /// The chance that they have a release too many or too few.
    pub misread: f64,
    /// For each tick, the chance that the run of zeros before it is too long or too short.
    pub miscounts: Vec<f64>,
    /// The chance that the sizes of the releases are levels.
    pub of_levels: f64,
    /// Whether no release can hide in another.
    pub is_sure: bool,
}

impl Decisions {
    /// Makes `ticks` rise and cover `length` bins, with zeros where they were missing.
    pub fn covering(ticks: &[Tick], period: f64, length: usize) -> Self {
        let rate = |run: &[Tick]| match run {
            [first, .., last] if run.iter().skip(1).all(|tick| !tick.fresh) => {
                ((last.position - first.position) / (run.len() - 1) as f64)
                    .clamp(period / END_RANGE, END_RANGE * period)
            }
            _ => period,
        };
        let (early, late) = (
            rate(&ticks[..ticks.len().min(END_SYMBOLS)]),
            rate(&ticks[ticks.len().saturating_sub(END_SYMBOLS)..]),
        );
        let first = ticks.first().map_or(0.0, |tick| tick.position).min(length as f64);
        let mut laid: Vec<Tick> = (1..=(first / early) as u32)
            .rev()
            .map(|before| Tick::zero(first - f64::from(before) * early))
            .collect();
        for &tick in ticks.iter().filter(|tick| (-period..length as f64).contains(&tick.position)) {
            while tick.fresh
                && laid.last().is_some_and(|last| {
                    !last.is_release() && last.position > tick.position - period / 2.0
                })
            {
                laid.pop();
            }
            let earliest =
                laid.last().map_or(f64::MIN, |last| last.position + LEAST_SPACING * period);
            laid.push(Tick { position: tick.position.max(earliest), ..tick });
        }
        let last = laid.last().map_or(-late, |tick| tick.position);
        laid.extend(
            (1..)
                .map(|after| Tick::zero(last + f64::from(after) * late))
                .take_while(|tick| tick.position < length as f64),
        );
        Self { ticks: laid, ..Self::default() }
    }

    pub fn releases(&self) -> impl Iterator<Item = &Tick> {
        self.ticks.iter().filter(|tick| tick.is_release())
    }

    /// The levels from the first release to the last.
    pub fn levels(&self) -> Vec<u8> {
        let mut levels: Vec<u8> =
            self.ticks.iter().map(|tick| tick.level).skip_while(|&level| level == 0).collect();
        levels.truncate(levels.iter().rposition(|&level| level > 0).map_or(0, |last| last + 1));
        levels
    }
}

/// The mean spacing of `ticks` from their first release to their last, if there are two.
pub(crate) fn spacing(ticks: &[Tick]) -> Option<f64> {
    let first = ticks.iter().position(Tick::is_release)?;
    let last = ticks.iter().rposition(Tick::is_release).filter(|&last| last > first)?;
    Some((ticks[last].position - ticks[first].position) / (last - first) as f64)
}
