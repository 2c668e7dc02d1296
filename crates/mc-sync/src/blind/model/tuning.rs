//! The tuned numbers of the model: what it can describe, and what it finds plausible.

// ---- The pulse and the sensor

/// A pulse is followed for this many symbols, and at most this many bins. The baseline takes a longer tail.
pub const PULSE_SYMBOLS: f64 = 16.0;
pub const PULSE_BINS: usize = 152;
/// A pulse begins where it first reaches this share of its peak.
pub const ONSET: f64 = 0.06;
/// Pulses overlap if one is this share of its peak when the next begins.
pub const OVERLAP: f64 = 0.1;
/// The limits of the bend of the sensor's curve.
pub const BEND_RANGE: [f64; 2] = [-1.5, 4.0];
/// A background of zero would make one stray molecule proof of a pulse. This is over the peak.
pub const LEAST_BACKGROUND: f64 = 0.002;
/// A wrong model can gain a little on every symbol, so what is implausible costs every symbol too.
/// These are the nats for each resting symbol at the start or end that shows the recording to be
/// read upside down, for a pulse with as much area below zero as above, for one that rises again by
/// its whole height after its peak, for a bend of one, and for a clock that is far from steady.
pub const RESTING_HIGH: f64 = 0.4;
pub const UNDERSHOOT: f64 = 4.0;
pub const SECOND_RISE: f64 = 1.0;
pub const BENDING: f64 = 0.15;
pub const UNSTEADY: f64 = 0.4;
/// The area of an undershoot counts as no more than its depth over the pulse's height, or than the first of these.
/// Only so many symbols pay for all of it, as in a short message it can make room for a stray pulse.
pub const SHALLOW: f64 = 0.15;
pub const SWINGING_SYMBOLS: f64 = 16.0;
/// Only so many symbols a release pay that, as a pause says nothing about the link.
pub const SYMBOLS_A_RELEASE: usize = 2;
/// A noise with a long memory can explain a smooth signal without any pulses. So each symbol also
/// pays this times the logarithm of the mean square residual, taken without that memory.
pub const RAW_RESIDUAL: f64 = 0.75;

// ---- The noise

/// Analogue noise is predicted from this many bins before, which also takes out a pump's ripple.
pub const MEMORY: usize = 8;
/// The degrees of freedom of Student's t. Heavy tails keep a glitch from becoming a bit.
pub const FREEDOM: f32 = 5.0;
/// Counts that scatter less than this many times as much as Poisson counts are taken as such.
pub const POISSON_DISPERSION: f64 = 1.2;

// ---- The clock. Each is a share of the interval.

/// A stated interval is usually right to the first of these, and otherwise to the second.
pub const INTERVAL_DOUBTS: [f64; 2] = [0.02, 0.13];
/// An interval this near the stated one is that one.
pub const AS_STATED: f64 = 1.5 * INTERVAL_DOUBTS[0];
/// What is tried for the interval's change from symbol to symbol, and for the scatter of the
/// intervals, which adds up.
pub const DRIFTS: [f64; 4] = [0.00001, 0.0002, 0.001, 0.004];
pub const WANDERS: [f64; 7] = [0.0005, 0.004, 0.012, 0.03, 0.06, 0.11, 0.17];
/// Counts, and pulses that the rises have shown, are plain enough for this too. It is that of an alpha of 0.45.
pub const WILD_WANDER: f64 = 0.26;
/// What is tried for the scatter of the arrivals, which does not add up.
pub const ARRIVAL_JITTERS: [f64; 4] = [0.0, 0.05, 0.09, 0.14];
/// A steady clock has no more drift and wander than these, and one with the next two can gain or
/// lose a symbol within a few dozen.
pub const STEADY_DRIFT: f64 = DRIFTS[1];
pub const STEADY_WANDER: f64 = WANDERS[1];
pub const LOOSE_DRIFT: f64 = DRIFTS[3];
pub const LOOSE_WANDER: f64 = WANDERS[4];
/// One pulse tells its start to no better than this, or the ticks would follow single pulses.
pub const JITTER: f64 = 0.03;
/// A faster clock gains on every symbol by imitating what the model lacks. So every symbol pays for
/// an interval other than the stated one, as if it had this deviation.
pub const DISAGREEMENT: f64 = 0.22;
/// Ticks are at least this far apart. Beyond their ends they go on at the spacing of this many
/// symbols, which is kept within this factor of the interval.
pub const LEAST_SPACING: f64 = 0.125;
pub const END_SYMBOLS: usize = 32;
pub const END_RANGE: f64 = 2.0;

// ---- The bits

/// After this many zeros the transmitter may have stopped. Random bits seldom have so many.
pub const IDLE_ZEROS: u32 = 10;
/// The chance that a transmitter which may have stopped sends in the next symbol.
pub const WAKING: f64 = 0.02;
/// The chance that a message ends after any one word, and the cost in nats of a chip too many or too
/// few between two words.
pub const ENDING: f64 = 0.01;
pub const SLIP: f64 = 12.0;
/// The cost in nats of starting the clock afresh at one given place.
pub const FRESH_START: f64 = 8.0;
/// What it costs in nats to begin elsewhere in the words than expected, and by how many chips that
/// may be within the preamble.
pub const ELSEWHERE: f64 = 4.0;
pub const PREAMBLE_SLACK: u32 = 3;
