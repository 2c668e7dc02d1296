//! The tuned numbers of learning. A round is one search and one fit.

// ---- The first guesses

/// The rise and the decay of each guessed pulse, in symbols: from a spike to a slow swell.
pub const OUTLINES: [(f64, f64); 4] = [(0.15, 0.25), (0.5, 0.7), (1.0, 1.2), (1.8, 2.5)];
/// Its decay is lengthened by up to this many symbols, to fill the recording to this quantile.
pub const FILLING_SYMBOLS: f64 = 2.0;
pub const FILLED: f64 = 0.55;
/// The time constants, in symbols, that are tried for a sensor under a release that lasts a whole symbol.
pub const SETTLING_TIMES: [f64; 2] = [0.2, 0.5];
/// A measured pulse begins at this share of its peak, and is averaged over this many parts of a bin.
pub const MEASURED_ONSET: f64 = 0.03;
pub const BIN_PARTS: u32 = 16;
/// The rises show a mixture of the larger levels, so the top one is tried at these multiples of them.
pub const TOP_HEIGHTS: [f64; 2] = [1.0, 1.4];
/// For analogue values and for counts: the quantile of the cells that is the level of silence, and
/// how much smoothing, and rises that catch only part of a pulse, make it look smaller.
pub const FLOORS: [f64; 2] = [0.02, 0.2];
pub const RISE_LOSSES: [f64; 2] = [1.1, 1.5];
/// Rises are smoothed over one part in this many of their time each way, and capped at this quantile.
pub const RISE_PARTS: usize = 4;
pub const RISE_CAP: f64 = 0.997;
/// The symbols on each side over which the gain and the baseline are guessed.
pub const GAIN_REACH: usize = 10;
pub const BASELINE_REACH: usize = 24;
/// That baseline moves in steps, which are smoothed over this many symbols on each side.
pub const BASELINE_SMOOTHING: usize = 12;
/// The gain is this quantile of the nearby rises, over the second quantile of all those. Silence
/// has no rises, but a gain under the third figure would make its noise look like pulses.
pub const ENVELOPE: f64 = 0.9;
pub const FULL_GAIN: f64 = 0.95;
pub const LEAST_GAIN: f64 = 0.2;
/// A first model is this far from the truth, over its pulse, and keeps this much of an error from
/// one bin to the next.
pub const FIRST_ERROR: f64 = 0.08;
pub const FIRST_MEMORY: f64 = 0.85;
/// The square of that error counts this many times as slow noise, and by these shares in the first
/// two terms of the spread. The other two terms, and the least dispersion of counts, follow.
pub const SLOW_ERROR: f64 = 4.0;
pub const ERROR_SHARES: [f64; 2] = [0.25, 0.125];
pub const FIRST_TERMS: [f32; 2] = [1e-4, 0.05];
pub const FIRST_DISPERSION: f64 = 1.5;
/// A guess that takes out a ripple keeps this share of the variance of silence, and hardly any
/// of the other terms of the spread.
pub const RIPPLE_SHARE: f32 = 0.5;
pub const RIPPLE_TERMS: [f32; 3] = [1e-7, 1e-6, 1e-3];
/// The share of a profile's noise that cannot be predicted.
pub const CALIBRATED_NOISE: f64 = 0.5;
/// Live, the first few pulses cannot tell the interval, so it is kept this close to a calibrated one.
pub const CALIBRATED_RANGE: [f64; 2] = [0.96, 1.04];
/// A line this many times above its surroundings is unlikely to be noise.
pub const CLEAR_LINE: f64 = 14.0;
/// Two periods that end within this many symbols of each other are the same.
pub const SAME_END: f64 = 0.25;
/// The phases of a symbol that a steady clock is tried at.
pub const CLOCK_PHASES: u32 = 4;
/// Where those find nothing, pulses with these rises are tried on a sensor that is this full, with a decay in this
/// range, at so many lines of the spectrum. A pulse is this many times the usual change from symbol to symbol.
pub const SLOW_RISES: [f64; 2] = [0.7, 1.3];
pub const FULLNESSES: [f64; 3] = [0.2, 0.45, 0.65];
pub const SLOW_DECAYS: [f64; 2] = [0.5, 6.0];
pub const SLOW_LINES: usize = 3;
pub const STEP_RISES: f64 = 2.5;

// ---- The contest

/// The rounds of a first guess, of one whose pulse is held, and of silence.
pub const FIRST_ROUNDS: usize = 2;
pub const HELD_ROUNDS: usize = 5;
pub const SILENCE_ROUNDS: usize = 4;
/// So many of the best guesses go on, or in a quick contest the second figure, for so many rounds.
pub const KEPT: usize = 10;
pub const KEPT_QUICKLY: usize = 3;
pub const SECOND_ROUNDS: usize = 3;
/// So many of those are deepened, and the best again while that helps, up to so many times.
pub const FINALISTS: usize = 3;
pub const DEEPENINGS: usize = 3;
/// The rounds of deepening: as before, once tidied, for each other variant, and for a mended stretch.
pub const DEEP_ROUNDS: usize = 2;
pub const TIDIED_ROUNDS: usize = 6;
pub const VARIANT_ROUNDS: usize = 4;
pub const MENDED_ROUNDS: usize = 5;
/// The search with new ticks keeps this many times the paths, as they differ in their starts too.
pub const FREE_WIDENING: usize = 2;
/// A link is tidied if its pulse's oddness or its gain costs this many nats a symbol. The gain is
/// then calmed over this many symbols each way.
pub const ODD: f64 = 0.1;
pub const RESTLESS: f64 = 0.15;
pub const CALM_SYMBOLS: usize = 32;
/// Random data lack a level for so long with a chance of e to the minus this.
pub const ABSENCE: f64 = 18.0;
/// The shares of a mended level that are put down to the gain, and not the baseline.
pub const BY_GAIN: [f64; 3] = [0.0, 0.5, 1.0];
/// The scores of two models are trusted to this many nats, plus the second figure for each symbol.
pub const RIVAL_SLACK: [f64; 2] = [3.0, 0.05];
/// What the free parameters alone can gain on noise, in nats.
pub const CHANCE_EVIDENCE: f64 = 15.0;
/// The pulse's prior allows far more shapes than pulses have, so this share of its cost is waived
/// when pulses are compared with silence.
pub const PULSE_CREDIT: f64 = 0.5;
/// The symbols that are fitted at once. A longer recording is worked through in such windows.
pub const WINDOW_SYMBOLS: f64 = 512.0;

// ---- Finding the interval

/// The intervals that are looked for have from this many samples to this share of all samples.
pub const SHORTEST_INTERVAL: f64 = 4.0;
pub const LONGEST_SHARE: f64 = 0.1;
/// Two intervals are the same within the first of these shares, and rivals beyond the second.
pub const SAME_INTERVAL: f64 = 0.065;
pub const OTHER_INTERVAL: f64 = 0.26;
/// An unsteady clock stays in step for about this many symbols.
pub const IN_STEP: f64 = 16.0;
/// The lines that each spectrum gives.
pub const LINES_A_SPECTRUM: usize = 2;
/// The lines of the spectrum that are tried, and the symbols that each is tried on.
pub const TRIED_LINES: usize = 4;
pub const TRIAL_SYMBOLS: f64 = 256.0;
/// How often twice and half the best interval are tried too.
pub const OVERTONE_TRIES: usize = 2;
/// Without a line, blocks of the first so many samples are compared, each this much longer than the last.
pub const WIDTH_SAMPLES: usize = 200_000;
pub const WIDTH_GROWTH: f64 = 1.2;
/// The blocks that differ most from their neighbours hold about this many symbols.
pub const WIDTH_SYMBOLS: f64 = 2.0;
/// So many runs can show that a symbol is really up to so many of those found; fewer could by chance.
pub const FEWEST_RUNS: usize = 12;
pub const MOST_MULTIPLE: usize = 8;
/// A finer grid finds the same pulses if this share of its runs begins on the coarser one.
pub const ALIGNED_SHARE: f64 = 0.75;
/// A trial whose fit leaves this share unexplained loses a factor of e of its merit.
pub const COSTLY_MISFIT: f64 = 0.1;
/// Noise gives lines of this significance. A stronger one raises the merit by this power of it.
pub const CHANCE_LINE: f64 = 10.0;
pub const LINE_POWER: f64 = 0.35;
/// A steady clock does not fit by accident, while a loose one can bend to a wrong interval.
pub const STEADY_BONUS: f64 = 2.0;
/// Half the runs of random bits have one symbol. Under this share, the interval is likely too short.
pub const SINGLE_RUNS: f64 = 0.25;
/// An interval with this share of the best one's merit is a rival.
pub const CLOSE_MERIT: f64 = 0.6;
/// Without a line of this significance, an interval of less than this merit is only a guess.
pub const SURE_LINE: f64 = 20.0;
pub const CLEAR_MERIT: f64 = 2.0;

// ---- The guesses from the rises

/// So many sets of rises are fitted for each polarity, for so many rounds, in the first so many of which their times are held.
pub const SEEN_READINGS: usize = 2;
pub const SEEN_ROUNDS: usize = 8;
pub const PINNED_ROUNDS: usize = 2;
/// A set competes if it has this share of the greatest clarity.
pub const RIVAL_CLARITY: f64 = 0.33;
/// In each of those, the pulse may begin this many symbols sooner.
pub const SEEN_LEAD: f64 = 0.2;
/// At first their pulse decays in one of these numbers of symbols, and their sizes scatter by this share.
pub const SEEN_DECAYS: [f64; 2] = [1.0, 0.2];
pub const FIRST_SCATTER: f64 = 0.2;
/// Between narrow pulses, the baseline is this quantile of each symbol's bins.
pub const NARROW_FLOOR: f64 = 0.3;
/// A pulse begins where its slope reaches this share of the steepest.
pub const FOOT: f64 = 0.1;
/// A plateau's edge settles by a factor of e in this share of the time that it takes.
pub const EDGE_SETTLING: f64 = 0.3;
/// A clock is regular if it wanders by no more than this.
pub const REGULAR_WANDER: f64 = 0.03;
/// The rises are this many times as likely to be wrong if a close fit disagrees with them.
pub const DISPUTED: f64 = 3.0;
/// Another set of rises that fits to within this many nats is as likely to be right as one at a plain margin is wrong.
pub const CLOSE_FIT: f64 = 15.0;
/// A release and a rise are the same within this many symbols.
pub const SAME_RELEASE: f64 = 0.4;
/// A release can hide in the pulse of one that is up to this many symbols before it.
pub const HIDING_SYMBOLS: f64 = 1.6;
/// A release without a rise is believed if its fitted size is this share of the usual one.
pub const BELIEVED_SIZE: f64 = 0.5;
/// A model fits closely under the first of these misfits, and has lost the pulses over the second.
pub const CLOSE_MISFIT: f64 = 0.05;
pub const LOST_MISFIT: f64 = 0.3;
/// Plain rises are not believed over this one.
pub const UNSEEN_MISFIT: f64 = 0.8;
/// Without an interval, rises are looked for at intervals from this many samples up, each this many times the last.
pub const FINEST_LOOK: f64 = 3.0;
pub const LOOK_GROWTH: f64 = 1.6;
/// The interval is then within these multiples of the shortest time between two rises.
pub const SPACING_RANGE: [f64; 2] = [0.24, 2.0];
/// Another interval is a rival with this chance.
pub const RIVAL_CHANCE: f64 = 0.1;

// ---- Levels from sizes

/// The top level is tried at the largest size times these powers of this step.
pub const TOP_STEPS: std::ops::RangeInclusive<i32> = -12..=2;
pub const TOP_STEP: f64 = 1.02;
/// The rounds in which the link is fitted to those levels, before they may change.
pub const LEVELLED_ROUNDS: usize = 3;
