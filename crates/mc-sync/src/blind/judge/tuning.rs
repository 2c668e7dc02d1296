//! The tuned numbers of judging.

// ---- Each decision

/// The degrees of freedom of a pulse's measured size about its true one: for analogue values,
/// which have glitches, and for counts. Levels lie close enough for the tails of counts to matter, so
/// they take the first.
pub const SIZE_FREEDOMS: [f64; 2] = [5.0, 30.0];
/// A symbol is a toss-up if under this share of its pulse's energy has samples. The far tail that
/// remains is not known well enough to tell.
pub const LEAST_SEEN: f64 = 0.02;
/// The chance of an error from something that no model here describes.
pub const UNMODELLED: f64 = 2e-4;
/// The rounds in which the temper allows for wrong levels.
pub const UNFOLDING_ROUNDS: usize = 12;
/// A 1 at either end is stray unless its log-odds exceed this for each zero between it and the rest,
/// or the second figure in all.
pub const STRAY_ZERO: f64 = 0.4;
pub const STRAY_RUN: f64 = 7.0;
/// With these log-odds in hand, the message has surely begun.
pub const SURE_START: f64 = 4.0 * STRAY_RUN;

// ---- Rivals

/// Two unrelated messages are this many edits a bit apart.
pub const UNRELATED: f64 = 0.3;
/// An interval whose logarithm differs from the stated one's by more than this, about 15 %, is hardly the one meant.
pub const FAR_FROM_STATED: f64 = 0.165;
/// The same where runs of ones are plateaus, which a steady clock can divide in several ways, and a loose one in any.
pub const FAR_ON_PLATEAUS: [f64; 2] = [0.12, 0.06];
/// A run of ones is a plateau if each adds a rise of under this share of a lone pulse's.
pub const PLATEAU_RISE: f64 = 0.25;
/// A clock that jitters as much as any that is tried may hide worse, which puts this share in doubt.
pub const WILD_CLOCK: f64 = 0.1;
/// A less likely reading is not worth comparing.
pub const LEAST_CHANCE: f64 = 1e-3;
/// More levels are tried from so many of the best models, for so many rounds, and in a message of
/// up to so many symbols also afresh, for the last figure of rounds.
pub const LEVEL_STARTS: usize = 3;
pub const LEVEL_ROUNDS: usize = 3;
pub const SHORT_MESSAGE: usize = 100;
pub const AFRESH_ROUNDS: usize = 6;
/// A 1 of on-off keying stands for a mixture of the larger sizes, so the largest is taller.
pub const LEVEL_HEIGHTS: [f64; 2] = [1.2, 1.7];
/// More levels are believed if they fit better, and each is used by this part of its fair share.
pub const LEVEL_SHARE: f64 = 0.28;
/// Levels that leave over half of their range empty are two, however they scatter.
pub const LEVEL_GULF: f64 = 0.5;
/// In much noise, four levels fit as well as two without being there, so they must put this share in doubt.
pub const LEVELS_IN_NOISE: f64 = UNRELATED / 2.0;
/// The bits are a pattern if this share of them repeats those at most the second figure before,
/// and does so this many times.
pub const PATTERN_SHARE: f64 = 0.8;
pub const LONGEST_PATTERN: usize = 20;
pub const FEWEST_REPEATS: usize = 3;
/// So many bits or more are a broken pattern if under this share of them are edits from one of these lengths.
pub const FEWEST_BROKEN: usize = 80;
pub const BROKEN_SHARE: f64 = 0.12;
pub const BROKEN_PATTERNS: std::ops::RangeInclusive<usize> = 5..=16;
/// The first so many bins are a hum if so many sine waves leave under this share of their power, and the
/// largest has so many cycles.
pub const HUM_BINS: usize = 640;
pub const HUM_WAVES: usize = 4;
pub const HUM_REST: f64 = 0.1;
pub const HUM_CYCLES: f64 = 4.5;
/// In the first so many symbols, they may leave this share of the usual power.
pub const HUM_START: f64 = 4.0;
pub const HUM_START_REST: f64 = 0.2;
/// Plateaus show which way up they are if the recording rests for this many symbols at its ends together: the
/// first figure if they point up, and the second if they point down, which is rarer.
pub const TELLING_RESTS: [f64; 2] = [2.5, 5.5];
/// A valve that is open for one symbol gives a pulse that rises for about this many.
pub const QUICK_RISE: f64 = 1.15;
/// A tail of this share of the peak, this many symbols after the start, could be another pulse.
pub const TALL: f64 = 0.25;
pub const TAIL_SYMBOLS: f64 = 2.0;

// ---- The verdict

/// A fit that leaves the first share of the signal unexplained begins to be in doubt, and one that
/// leaves the second is no better than a guess.
pub const POOR_MISFITS: [f64; 2] = [0.17, 0.45];
/// A later window with this misfit is searched for more levels.
pub const SUSPECT_MISFIT: f64 = POOR_MISFITS[0] / 2.0;
/// A free pulse shape can absorb the misfit of about this many pulses, so a short message's counts for more.
pub const FITTED_PULSES: f64 = 6.0;
/// Bits are not to be trusted if more than this share of them may be wrong: the expected errors, and a
/// multiple of their root. It is larger without words, as errors then come in runs.
pub const TRUSTED_SHARE: f64 = 0.05;
pub const TRUSTED_SPREADS: [f64; 2] = [1.4, 1.0];
/// A message of fewer bits than this is spoilt by one error, so it may have no more than the second figure expected.
pub const SHORT_BITS: usize = 40;
pub const SHORT_ERRORS: f64 = 0.2;
/// The highest reliability that is given when the model itself is in doubt.
pub const POOR_RELIABILITY: f64 = 0.75;
/// The upper limit is the first of these times the expected errors, plus the second times their
/// root. Errors come in runs, and a fit to wrong bits makes them look more right than they are.
pub const UPPER_FACTOR: f64 = 1.4;
pub const UPPER_SPREAD: f64 = 2.0;
/// The upper limit also allows for this many edits at the start of an analogue recording. A first
/// release into an empty line can be too faint to leave any trace.
pub const UNSEEN_START: f64 = 2.0;
/// Known bits belong to a recording unless they fit worse than the decoder's own by this many nats,
/// plus the second figure for each symbol.
pub const KNOWN_SLACK: [f64; 2] = [30.0, 0.5];
