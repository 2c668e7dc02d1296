//! The tuned numbers of reading packets. Lengths are in chips. Evidence, scores and prices are
//! natural logarithms of ratios of chances.

// ---- The recording

/// Fewer bins blur a short pulse; more only add time.
pub const BINS_A_CHIP: f64 = 4.5;
/// A window is this many of the longest packets long, and settles those that begin within the
/// second figure. It begins earlier by the third.
pub const WINDOW_PACKETS: usize = 3;
pub const SETTLED_PACKETS: usize = 1;
pub const WINDOW_CONTEXT: f64 = 0.25;
/// Two packets of one transmitter may seem to overlap by this share, while one of them has slipped.
pub const OWN_OVERLAP: f64 = 0.15;
/// The other way up is not searched if its first packet scores this much less.
pub const PLAIN_POLARITY: f64 = 40.0;

// ---- The noise

/// The baseline is a running mean over this length. It begins at the mean of the second figure.
pub const BASELINE_CHIPS: f64 = 192.0;
pub const FIRST_LEVEL_CHIPS: f64 = 6.0;
/// A steady drift is the median rise from one stretch of this length to the next.
pub const DRIFT_CHIPS: f64 = 16.0;
/// What a signal leaves in that mean is followed for this many of those lengths.
pub const TAIL_MEMORIES: f64 = 3.0;
/// The noise is predicted from this far back. The ridge keeps the prediction from leaning on
/// frequencies at which a smooth pulse has next to nothing, and a generic one is far off.
pub const MEMORY_CHIPS: f64 = 10.0;
pub const MEMORY_RIDGE: f64 = 2e-3;
/// Its size is measured over this length each way.
pub const VARIANCE_CHIPS: f64 = 32.0;
/// No fit is closer than this share of the highest signal.
pub const LEAST_DEVIATION: f32 = 0.002;
/// Its fits before any packet is known.
pub const FIRST_NOISE_ROUNDS: usize = 3;

// ---- A clock

/// The length between its knots, and the most such spans in a packet.
pub const KNOT_CHIPS: usize = 48;
pub const MOST_SPANS: usize = 64;
/// No knot moves further in one step.
pub const LONGEST_STEP: f64 = 0.5;
/// No span between knots leaves these multiples of its first length.
pub const SPAN_RATIOS: std::ops::Range<f64> = 0.5..1.5;
/// The variances that a chip may add to the time, in squared chips. The likeliest is taken. All but
/// the first have this price, and are tried only after this many fits.
pub const WANDERS: [f64; 4] = [1e-7, 1e-4, 1e-3, 1e-2];
pub const WANDER_PRICE: f64 = 15.0;
pub const STEADY_FITS: usize = 4;
/// A rate is looked for within this share of the stated one.
pub const RATE_LEEWAY: f64 = 0.1;

// ---- A pulse

/// It has a knot in each bin from this far before its start to the second figure after it. From
/// there to the third, each span between knots is longer than the last by the fourth.
pub const LEAD_CHIPS: f64 = 15.0;
pub const DENSE_CHIPS: f64 = 12.0;
pub const PULSE_CHIPS: f64 = 64.0;
pub const KNOT_GROWTH: f64 = 1.15;
/// A packet under this length gets that much less of all three, down to this share. A pulse as
/// long as its packet could imitate anything.
pub const FULL_PULSE_PACKET: f64 = 256.0;
pub const LEAST_PULSE_SHARE: f64 = 0.3;
/// As shares of its height: the deviation of a bend at first and at least, and that of a value below zero.
pub const FIRST_BEND: f64 = 0.1;
pub const LEAST_BEND: f64 = 1e-4;
pub const UNDERSHOOT: f64 = 0.03;
/// A bend's variance is learnt from this many knots each way, and changes by at most the second
/// figure a time. A fresh pulse learns the third figure of times before its first step.
pub const BEND_REACH: usize = 2;
pub const BEND_CHANGE: f64 = 30.0;
pub const FIRST_LESSONS: usize = 3;
/// Covers the rounding of single precision in the equations of a pulse.
pub const GRAM_RIDGE: f64 = 1e-5;
/// The end of a shape is left out if it holds under this share of the energy. Its overlap with
/// another word is then off by the root of that, so the bits that are reported take the second figure.
pub const FAINT_END: f64 = 1e-4;
pub const LAST_FAINT_END: f64 = 1e-9;
/// A pulse lasts from where it first reaches this share of its height to where it last does.
pub const ONSET_SHARE: f32 = 0.2;

// ---- The bits

/// The paths that are kept while packets are sought, and for the bits that are reported.
pub const PATHS: usize = 32;
pub const LAST_PATHS: usize = 256;
/// Paths that agree in this many latest bits are merged.
pub const MERGED_BITS: usize = 24;
/// A path this far behind the best is dropped.
pub const UNLIKELY_PATH: f64 = 16.0;
/// Two readings are of one packet if their bits correlate by this much.
pub const SAME_BITS: f32 = 0.6;

// ---- Looking for a packet

/// The rise and the fall of the pulses that are tried first, from far shorter than a chip to
/// as long as a word. Each packet then learns its own.
pub const GENERIC_PULSES: [[f64; 2]; 4] = [[0.15, 0.4], [0.3, 1.5], [1.0, 3.0], [3.0, 6.0]];
/// The rise that is assumed of a learnt pulse, when it is tried too.
pub const LEARNT_RISE: f64 = 1.0;
/// A preamble is known by this many of its edges at most.
pub const MOST_EDGES: usize = 64;
/// Each transmitter has this many sightings, this far apart and with this evidence at least.
pub const SIGHTINGS: usize = 3;
pub const SIGHTINGS_APART: f64 = 7.0;
pub const LEAST_SIGHTING: f64 = 3.0;
/// A rate at which the preamble has under this share of its best evidence is not tried on the words.
pub const LEAST_GLIMPSE: f64 = 0.5;
/// The others are tried on the words in this length, and the best again in this many finer steps each way.
pub const FIRST_CHIPS: usize = 1800;
pub const FINER_STEPS: i32 = 4;
/// The words are sought at least this far each way from where a sighting puts them.
pub const LEAST_LEEWAY: f64 = 4.0;
/// The rounds that find the size of those words.
pub const SIZE_ROUNDS: usize = 5;

// ---- Choosing among them

/// This many of the best leads are fitted alone, for this many rounds. The noise is taken to have
/// the third figure of times its variance, so that early errors do not set.
pub const TRIED_LEADS: usize = 4;
pub const TRIAL_ROUNDS: usize = 4;
pub const TRIAL_TEMPER: f64 = 2.0;
/// Of those with this evidence, this many are fitted with all other packets, for this many rounds.
pub const HOPELESS_EVIDENCE: f64 = -25.0;
pub const FITTED_LEADS: usize = 2;
pub const JOINT_ROUNDS: usize = 3;
/// If none of them raises the score by this much, the best leads of up to this many transmitters
/// are also added at once.
pub const LONE_GAIN: f64 = 200.0;
pub const JOINT_LEADS: usize = 3;
/// A packet then needs this evidence, and must raise the score by this price.
pub const LEAST_EVIDENCE: f64 = 5.0;
pub const PACKET_PRICE: f64 = 10.0;
/// The search goes on for this many packets that do not.
pub const VENTURES: usize = 1;
/// A fit ends when a round changes the score by less than this, or after this many rounds.
pub const STILL_SCORE: f64 = 2.0;
pub const MOST_ROUNDS: usize = 8;
/// A packet with under this share of the energy around it is a remnant of others. The second share
/// holds if over the next figure of its bits are expected to be wrong.
pub const REMNANT_SHARES: [f64; 2] = [2e-4, 0.02];
pub const REMNANT_DOUBT: f64 = 0.05;

// ---- Rivals

/// All packets meet their rivals this many times at most, and one may lose this many times in a row.
pub const CONTESTS: usize = 4;
pub const MOST_LOSSES: usize = 6;
/// With this evidence, a packet is not set against none at all.
pub const SURE_EVIDENCE: f64 = 400.0;
/// One that has met no near rival with this support is not contested again.
pub const UNRIVALLED_SUPPORT: f64 = 1000.0;
/// Of the rivals within this evidence of it, this many are fitted with all other packets.
pub const NEAR_EVIDENCE: f64 = 60.0;
pub const FITTED_RIVALS: usize = 2;
/// Scores within this of each other are a close choice. The search goes back on this many of those.
pub const CLOSE_SCORE: f64 = 20.0;
pub const SECOND_TRIES: usize = 4;

// ---- The verdict

/// The chance that a bit is wrong is that in a noise of this many times the variance. The chance of
/// a rival is that of its margin over the second figure.
pub const TEMPER: f64 = 1.6;
pub const MARGIN_TEMPER: f64 = 5.0;
/// With any doubt but the noise, the chance that it is the packet that it seems is at most this.
pub const SURE_IN_DOUBT: f64 = 0.93;
/// A packet is in doubt with less support than this, or with a rival within the second figure.
pub const FAINT_SUPPORT: f64 = 20.0;
pub const CLOSE_MARGIN: f64 = 20.0;
/// A real pulse has under this share of its energy below zero, and rises by under this many heights in all.
pub const MOST_UNDERSHOOT: f64 = 0.15;
pub const MOST_PEAKS: f32 = 2.6;
/// A preamble is not there if this share of it is missing, and the end of a packet if the second
/// figure is, by the third figure of deviations. That end is looked at over these numbers of words.
pub const MISSING_PREAMBLE: f64 = 0.3;
pub const MISSING_END: f64 = 0.5;
pub const MISSING_DEVIATIONS: f64 = 3.0;
pub const END_WORDS: [usize; 3] = [1, 3, 9];
/// The words of two packets are alike if their difference has under this share of their energy,
/// and under this much in units of the noise.
pub const ALIKE_SHARE: f64 = 0.1;
pub const ALIKE_ENERGY: f64 = 100.0;
/// Errors are put down to gaps if this share of a packet's bins have no samples.
pub const MISSING_BINS: f64 = 0.02;

// ---- Signal that is left

/// Swings are what lies between means over these two lengths, and a level is a mean over the third.
pub const SWING_CHIPS: [f64; 2] = [2.0, 32.0];
pub const LEVEL_CHIPS: f64 = 64.0;
/// Swings are unexplained from this share of a preamble's, and so is a step of the second figure
/// of a packet's level. Both must also exceed white noise by this many deviations.
pub const SWING_SHARE: f64 = 0.7;
pub const LEVEL_SHARE: f64 = 0.7;
pub const NOISE_DEVIATIONS: f64 = 6.0;
/// A stretch of this share of a packet, and at least this length, is unexplained if it varies by this
/// share of what a packet does, and by this many times as much as white noise.
pub const BUSY_PACKETS: f64 = 0.5;
pub const BUSY_CHIPS: f64 = 48.0;
pub const BUSY_SHARE: f64 = 0.72;
pub const LIVELY_FACTOR: f64 = 2.5;
/// The same between packets, where the noise is that of the stretch at this quantile. A packet lasts
/// this much longer than its pulses, at each end.
pub const QUIET_CHIPS: f64 = 16.0;
pub const QUIET_SHARE: f64 = 0.35;
pub const QUIET_QUANTILE: f64 = 0.1;
pub const PACKET_MARGIN: f64 = 4.0;
