//! Every number that the blind decoder's results depend on, with its reason. They are chosen on the
//! simulated testbeds of the `testbeds` example, and checked on real recordings.

// ---- The recording

/// Fewer bins blur the start of a pulse; more only add time.
pub const BINS_A_SYMBOL: f64 = 8.0;
/// A stretch of this many symbols without a sample is a pause. It is shortened to about this length.
pub const PAUSE_SYMBOLS: f64 = 40.0;
/// A step between samples of over this many usual steps is a gap.
pub const GAP_STEPS: f64 = 2.5;
/// A sample is wild if it stands out this many times as far as any but the few largest do.
pub const WILD_FACTOR: f64 = 4.0;
/// The share of samples, at each end of the range, that may be wild.
pub const WILD_SHARE: f64 = 0.004;
/// A sensor clips if this share of the samples has exactly the extreme value.
pub const RAIL_SHARE: f64 = 0.02;

// ---- The model

/// A pulse is followed for this many symbols. The baseline takes a longer tail.
pub const PULSE_SYMBOLS: f64 = 16.0;
/// A pulse begins where it first reaches this share of its peak.
pub const ONSET: f64 = 0.06;
/// The fit looks this many symbols before the present onset: usually, and in search of a precursor.
pub const SHORT_LEAD: f64 = 0.5;
pub const LONG_LEAD: f64 = 7.0;
/// Over the pulse's peak: the expected size of a precursor, and what is tried for the change of the
/// pulse's slope from bin to bin, and for the change in a pulse that follows another.
pub const PRECURSOR: f64 = 0.1;
pub const ROUGHNESSES: [f64; 3] = [0.02, 0.08, 0.35];
pub const REPEAT_CHANGES: [f64; 2] = [0.005, 0.04];
/// The expected bend of the sensor's curve, its limits, and its largest change in one fit.
pub const BEND_DEVIATION: f64 = 0.4;
pub const BEND_RANGE: [f64; 2] = [-1.5, 4.0];
pub const BEND_STEP: f64 = 0.4;
/// The steps a symbol that are tried for the logarithm of the gain, and for the baseline over the
/// pulse's peak. A baseline that moved faster could imitate a run of ones.
pub const GAIN_STEPS: [f64; 4] = [0.002, 0.008, 0.025, 0.07];
pub const BASELINE_STEPS: [f64; 3] = [0.001, 0.005, 0.02];
/// No pulse is like the last, so one symbol tells the gain, or the baseline over the pulse's peak,
/// to no better than this. Without the limit they would follow single pulses, and hide wrong bits.
pub const PULSE_SCATTER: f64 = 0.1;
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
/// A noise with a long memory can explain a smooth signal without any pulses. So each symbol also
/// pays this times the logarithm of the mean square residual, taken without that memory.
pub const RAW_RESIDUAL: f64 = 0.75;

// ---- The noise

/// Analogue noise is predicted from this many bins before, which also takes out a pump's ripple.
pub const MEMORY: usize = 8;
/// While the bits are still wrong, a long memory would take the signal for noise.
pub const SHORT_MEMORY: usize = 2;
/// The degrees of freedom of Student's t. Heavy tails keep a glitch from becoming a bit.
pub const FREEDOM: f32 = 5.0;
/// No model is trusted to less than this variance, in a signal of range one.
pub const LEAST_VARIANCE: f32 = 2e-6;
/// Counts that scatter less than this many times as much as Poisson counts are taken as such.
pub const POISSON_DISPERSION: f64 = 1.2;

// ---- The clock. Each is a share of the interval.

/// The true interval lies within these multiples of the stated one.
pub const INTERVAL_RANGE: [f64; 2] = [0.66, 1.45];
/// Live, the first few pulses cannot tell the interval, so it is kept this close to a calibrated one.
pub const CALIBRATED_RANGE: [f64; 2] = [0.96, 1.04];
/// A stated interval is usually right to the first of these, and otherwise to the second.
pub const INTERVAL_DOUBTS: [f64; 2] = [0.02, 0.13];
/// The doubt about an interval that has been fitted.
pub const FITTED_DOUBT: f64 = 0.03;
/// What is tried for the interval's change from symbol to symbol, and for the scatter of the
/// intervals, which adds up.
pub const DRIFTS: [f64; 4] = [0.00001, 0.0002, 0.001, 0.004];
pub const WANDERS: [f64; 7] = [0.0005, 0.004, 0.012, 0.03, 0.06, 0.11, 0.17];
/// What is tried for the scatter of the arrivals, which does not add up.
pub const ARRIVAL_JITTERS: [f64; 4] = [0.0, 0.05, 0.09, 0.14];
/// One pulse tells its start to no better than this, for the same reason as [`PULSE_SCATTER`].
pub const JITTER: f64 = 0.03;
/// A faster clock gains on every symbol by imitating what the model lacks. So every symbol pays for
/// an interval other than the stated one, as if it had this deviation.
pub const DISAGREEMENT: f64 = 0.22;

// ---- The bits

/// After this many zeros the transmitter may have stopped. Random bits seldom have so many.
pub const IDLE_ZEROS: u32 = 10;
/// The chance that a transmitter which may have stopped sends in the next symbol.
pub const WAKING: f64 = 0.02;
/// The chance that a message ends after any one word, and the cost in nats of a chip too many or too
/// few between two words.
pub const ENDING: f64 = 0.01;
pub const SLIP: f64 = 12.0;
/// The height of a level, over that of the top one, is expected within this of where it is stated.
pub const HEIGHT_DEVIATION: f64 = 0.08;
/// The cost in nats of starting the clock afresh at one given place.
pub const FRESH_START: f64 = 8.0;
/// A path this many nats behind the best is dropped.
pub const BEAM: f64 = 30.0;

// ---- The work

/// The symbols that are fitted at once. A longer recording is worked through in such windows.
pub const WINDOW_SYMBOLS: f64 = 512.0;
/// A window begins this many symbols before the first that is still open, to find its clock.
pub const CONTEXT_SYMBOLS: f64 = 32.0;
/// With fewer pulses than this in a window, the pulse is kept as it was learnt.
pub const FEWEST_PULSES: usize = 24;
/// The paths kept in a quick search, and in a thorough one.
pub const NARROW: usize = 12;
pub const WIDE: usize = 48;

// ---- Finding the interval

/// An unsteady clock stays in step for about this many symbols.
pub const IN_STEP: f64 = 16.0;
/// The lines of the spectrum that are tried, and the symbols that each is tried on.
pub const TRIED_LINES: usize = 4;
pub const TRIAL_SYMBOLS: f64 = 256.0;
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
/// Without a line, an interval of less merit is only a guess.
pub const CLEAR_MERIT: f64 = 2.0;

// ---- The verdict

/// What the free parameters alone can gain on noise, in nats.
pub const CHANCE_EVIDENCE: f64 = 15.0;
/// The pulse's prior allows far more shapes than pulses have, so this share of its cost is waived
/// when pulses are compared with silence.
pub const PULSE_CREDIT: f64 = 0.5;
/// The degrees of freedom of a pulse's measured size about its true one: for analogue values,
/// which have glitches, and for counts. Levels lie close enough for the tails of counts to matter, so
/// they take the first.
pub const SIZE_FREEDOMS: [f64; 2] = [5.0, 30.0];
/// A squared residual counts as at most this many variances, which is three standard deviations.
pub const OUTLIER: f64 = 9.0;
/// A symbol is a toss-up if under this share of its pulse's energy has samples. The far tail that
/// remains is not known well enough to tell.
pub const LEAST_SEEN: f64 = 0.02;
/// The chance of an error from something that no model here describes.
pub const UNMODELLED: f64 = 2e-4;
/// A 1 at either end is stray unless its log-odds exceed this for each zero between it and the rest,
/// or the second figure in all.
pub const STRAY_ZERO: f64 = 0.4;
pub const STRAY_RUN: f64 = 7.0;
/// Bits are not to be trusted if more than this share of them may be wrong.
pub const TRUSTED_SHARE: f64 = 0.05;
/// The highest reliability that is given when the model itself is in doubt.
pub const POOR_RELIABILITY: f64 = 0.75;
/// So few errors do not spoil even a short message.
pub const HARMLESS_ERRORS: f64 = 2.0;
/// The upper limit is the first of these times the expected errors, plus the second times their
/// root. Errors come in runs, and a fit to wrong bits makes them look more right than they are.
pub const UPPER_FACTOR: f64 = 1.4;
pub const UPPER_SPREAD: f64 = 2.0;
/// The upper limit also allows for this many edits at the start of an analogue recording. A first
/// release into an empty line can be too faint to leave any trace.
pub const UNSEEN_START: f64 = 2.0;
/// Two unrelated messages are this many edits a bit apart.
pub const UNRELATED: f64 = 0.3;
/// The scores of two models are trusted to this many nats, plus the second figure for each symbol.
pub const RIVAL_SLACK: [f64; 2] = [3.0, 0.05];
/// More levels are believed if they fit better, and each is used by this part of its fair share.
pub const LEVEL_SHARE: f64 = 0.28;
/// Random data lack a level for so long with a chance of e to the minus this.
pub const ABSENCE: f64 = 18.0;
/// The bits are a pattern if this share of them repeats those at most the second figure before.
pub const PATTERN_SHARE: f64 = 0.8;
pub const LONGEST_PATTERN: usize = 20;
/// A fit that leaves the first share of the signal unexplained begins to be in doubt, and one that
/// leaves the second is no better than a guess.
pub const POOR_MISFITS: [f64; 2] = [0.17, 0.45];
/// A free pulse shape can absorb the misfit of about this many pulses, so a short message's counts for more.
pub const FITTED_PULSES: f64 = 6.0;
