//! Every key of a scenario: its type, range, default and meaning.

use super::quantity::{
    self, DECIBELS, DIFFUSION, LENGTH, PLAIN, RATE, SPEED, TIME, Units, VOLUME_RATE,
};
use super::{MOST_POINTS, Value};
use crate::statistics::repeats::FEWEST_REPEATS;

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// A quantity between two limits.
    Number(Units, f64, f64),
    Whole(f64, f64),
    Choice(&'static [&'static str]),
    /// Several choices at once, which is not a sweep.
    Set(&'static [&'static str]),
    /// Several quantities between two limits, which is not a sweep.
    Series(Units, f64, f64),
    Bits,
    Text,
}

/// A key of a scenario.
#[derive(Debug)]
pub struct Key {
    pub(super) name: &'static str,
    pub(super) kind: Kind,
    /// The default, or an example after `e.g. `.
    pub(super) usual: &'static str,
    help: &'static str,
}

const fn key(name: &'static str, kind: Kind, usual: &'static str, help: &'static str) -> Key {
    Key { name, kind, usual, help }
}

use Kind::{Bits, Choice, Number, Series, Set, Text, Whole};

const SNR: Kind = Number(DECIBELS, -100.0, 100.0);
const MOLECULES: Kind = Number(PLAIN, 0.0, 1e24);
const NOISE: Kind = Number(PLAIN, 0.0, 1e9);
pub(super) const SWITCH: &[&str] = &["false", "true"];
/// Bounds that the libraries exclude.
const UNDER_ONE: f64 = 0.999_999;

#[rustfmt::skip]
pub(super) const TOP: &[Key] = &[
    key("preset", Choice(&["paper", "usual"]), "e.g. usual", "Gives other keys their defaults. paper: the paper's experiment, with independent counts on receptors that stay free; usual: on-off keying with a steady clock, an absorbing sphere and one count a symbol"),
    key("framework", Choice(&["1", "2", "ook"]), "1", "What is released. 1: molecule B at every symbol and A for a 1; 2: A for a 1 and B for a 0; ook: only A, for a 1"),
    key("scheme", Set(&super::schemes::NAMES), "perfect,ml,lf,po,tt", "The receivers. The paper's: perfect (told the true starts), and for two molecules ml (maximum likelihood), lf (linear filter), po (peak observation) and tt (threshold trigger). The best: sequence, and refined (with timing finer than a sample). The usual ones, which trust the clock: threshold, adaptive, difference and linear. The bounds: genie (the fewest errors) and limit (the least timing error). The decoder for recordings, for ook only: blind"),
    key("symbol_interval", Number(TIME, 1e-12, 1e9), "2ms", "The nominal symbol interval T"),
    key("alpha", Number(PLAIN, 0.0, UNDER_ONE), "0.2", "Intervals lie between (1 - alpha) T and (1 + alpha) T"),
    key("interval_law", Choice(&["uniform", "fixed", "normal", "gamma"]), "uniform", "uniform, fixed, normal or gamma, cut off at those limits"),
    key("interval_deviation", Number(PLAIN, 1e-4, 1.0), "0.1", "The standard deviation of the normal or gamma law before the cut, over T"),
    key("clock_drift", Number(PLAIN, 0.0, 1.0), "0", "The random change of the mean interval from one symbol to the next, as a share of it"),
    key("clock_trend", Number(PLAIN, -1.0, 1.0), "0", "The steady growth of the mean interval from one symbol to the next, as a share of it"),
    key("arrival_jitter", Number(TIME, 0.0, 1e9), "0s", "The standard deviation of each start about its tick of the clock, which does not add up"),
    key("sample_interval", Number(TIME, 1e-12, 1e6), "50us", "The time between samples"),
    key("samples_per_symbol", Number(PLAIN, 1.0, 1e4), "e.g. 10", "Sets the time between samples as a part of the symbol interval, in place of sample_interval"),
    key("molecules", MOLECULES, "1000", "The size of a release"),
    key("molecule_rate", Number(RATE, 0.0, 1e30), "e.g. 5e5/s", "Sets the size of a release as this times the symbol interval, so that a sweep of the interval keeps the power"),
    key("snr_db", SNR, "e.g. 3", "Sets the size of a release by its peak count over the noise, or by its peak reading over an analogue sensor's noise"),
    key("budget", MOLECULES, "e.g. 1000", "Sets both sizes by the mean number of molecules a symbol"),
    key("beta", Number(PLAIN, 0.0, 1.0), "e.g. 0.5", "The share of the budget spent on A"),
    key("molecules_a", MOLECULES, "e.g. 1000", "The size of a release of A alone"),
    key("snr_a_db", SNR, "e.g. 10", "The SNR of A alone"),
    key("molecules_b", MOLECULES, "e.g. 1000", "The size of a release of B alone"),
    key("snr_b_db", SNR, "e.g. 3", "The SNR of B alone"),
    key("noise", NOISE, "5", "The mean count without any release"),
    key("noise_rate", Number(RATE, 0.0, 1e21), "e.g. 5/s", "Sets the noise as this times the sample interval, for a receiver that counts what arrives"),
    key("noise_a", NOISE, "e.g. 5", "The noise of A alone"),
    key("noise_b", NOISE, "e.g. 5", "The noise of B alone"),
    key("counts", Choice(&["molecules", "independent", "gaussian"]), "molecules", "molecules follows real ones, which are counted again while they stay, and absorbed only once; independent draws each count from Poisson's law, as the paper does; gaussian from a normal law with the binomial variance"),
    key("assumed_noise", NOISE, "e.g. 4", "The noise that the receivers believe in"),
    key("levels", Whole(2.0, 8.0), "e.g. 4", "2, 4 or 8 evenly spaced sizes of A, Gray-coded; a size or an SNR refers to the largest. Under framework 2, B makes up the rest of a release"),
    key("level_sizes", Series(PLAIN, 0.0, f64::MAX), "e.g. 0,0.2,0.55,1", "The sizes of the levels, in place of even ones; only their ratios count"),
    key("one_chance", Number(PLAIN, 0.001, 0.999), "0.5", "The chance that a data bit is a 1"),
    key("words", Text, "e.g. manchester", "Sends each value as a word of on-off chips: manchester, ppm4, a list such as 01,10 that begins with the word for 0, or none. The symbol interval is then a chip's, and symbols counts words"),
    key("release_variation", Number(PLAIN, 0.0, 2.0), "0", "The standard deviation of a log-normal release size, over its mean"),
    key("release_depletion", Number(PLAIN, 0.0, 1.0), "0", "The share of its reservoir that a release takes, so that the next is smaller"),
    key("refill_time", Number(TIME, 1e-12, 1e12), "e.g. 10ms", "The time in which that reservoir makes up all but 1/e of its loss"),
    key("silence", Number(PLAIN, 0.0, 1e6), "10", "The nominal intervals without a symbol before and after a message: for blind, and for a generated log with this key, a profile or an analogue sensor"),
    key("symbols", Whole(1.0, 1e6), "20", "The symbols in a block, or 100 with blind; a code rounds them up to whole frames"),
    key("bits", Bits, "e.g. 11001", "The bits that begin every block, in place of random ones; four levels take two a symbol, and eight take three"),
    key("starts", Series(TIME, 0.0, f64::MAX), "e.g. 2ms,4.2ms,6ms", "The starts that begin every block, in place of random ones"),
    key("transmitters", Text, "e.g. transmitters.toml", "A file that lists several transmitters, whose packets may collide. The symbol interval is then a chip's, alpha is 0 unless given, and the scheme is blind"),
    key("transmitter_list", Text, "e.g. transmitter = []", "The text of such a file, in place of its name"),
    key("senders", Whole(1.0, 64.0), "e.g. 2", "How many of the transmitters send, from the first on; all if not given"),
    key("packets", Whole(1.0, 1e4), "1", "The packets of each sender, one after the other"),
    key("distances", Series(LENGTH, 0.0, f64::MAX), "e.g. 2um,2.5um", "The distance of each sender, in place of the channel's; an SNR still refers to the channel's"),
    key("sizes", Series(PLAIN, 0.0, f64::MAX), "e.g. 1,0.5", "The size of each sender's releases, over the usual size"),
    key("arrival_spread", Number(PLAIN, 0.0, 1e3), "0.5", "Each packet waits for a random time of up to a chip and this share of its own length"),
    key("rate_spread", Number(PLAIN, 0.0, 0.5), "0.01", "Each sender's clock is off by a random share of up to this"),
    key("tt_threshold", Number(PLAIN, 0.0, 1e12), "e.g. 13", "The trigger's threshold: a count under framework 1, normalized under 2; tuned if not given"),
    key("tt_objective", Choice(&["ber", "mae"]), "ber", "What tuning minimizes: ber or mae"),
    key("tt_dwell", Number(TIME, 0.0, 1e9), "e.g. 1ms", "The trigger's shortest detection window; if not given, the shortest interval, or 3/4 of the interval on a nearly steady clock"),
    key("threshold", Number(PLAIN, -1e30, 1e30), "e.g. 20", "The sum over a symbol's samples from which the scheme threshold reads a 1; tuned if not given"),
    key("thresholds", Series(PLAIN, -1e30, 1e30), "e.g. 80,210,340", "The same for more than two levels: one between each two"),
    key("slot_delay", Number(TIME, 0.0, 1e9), "e.g. 0s", "How long after a tick of the clock the usual receivers begin its slot; the best for each scheme if not given"),
    key("slot_reading", Choice(&["sum", "peak"]), "sum", "What the usual receivers take of a slot: the sum of its samples, or the one at the pulse's peak"),
    key("training_symbols", Whole(100.0, 1e9), "80000", "The symbols used to tune thresholds, filters and the decoder; they do not count in the results"),
    key("sequence_beam", Number(PLAIN, 1.0, 1e3), "10", "How far behind the best, in nats, the sequence receiver drops a path"),
    key("sequence_delay", Whole(1.0, 1e3), "e.g. 4", "How many of the longest intervals the sequence receiver waits before it decides; from 4 to 24 or more, by the link, if not given"),
    key("sequence_histories", Whole(1.0, 1e5), "e.g. 256", "The most rival histories that the sequence receiver keeps for a symbol; if not given, 64 with a steady clock and else 48, or one for each start where pulses are short"),
    key("sequence_start", Choice(&["known", "unknown"]), "known", "Whether the sequence receiver is told that the first symbol comes one interval after time zero"),
    key("code", Choice(&["none", "marker", "marker-ldpc"]), "none", "none, marker (Table II) or marker-ldpc"),
    key("marker", Bits, "100", "The marker of the marker code"),
    key("marker_spacing", Whole(1.0, 1e6), "7", "The data bits between two markers of the marker code"),
    key("code_rate", Number(PLAIN, 0.3, 0.9), "0.7", "Data bits over symbols for marker-ldpc"),
    key("frame_bits", Whole(500.0, 5e4), "5000", "The symbols in a frame of marker-ldpc"),
    key("information", Choice(SWITCH), "false", "true also measures the information rate, which is the bits a symbol that the counts carry"),
    key("errors_by_bit", Choice(SWITCH), "e.g. true", "true also counts the errors of ones and of zeros apart; it is on with information or one_chance"),
    key("blocks", Whole(1.0, 1e12), "20000", "The blocks at each point, or the cap if a stop rule is given; 200 frames with marker-ldpc, 100 messages with blind, and 20 logs with transmitters"),
    key("stop_errored_blocks", Whole(1.0, 1e12), "e.g. 200", "Stops a point once every scheme has this many blocks with errors"),
    key("stop_precision", Number(PLAIN, 1e-6, 1.0), "e.g. 0.1", "Stops a point once every BER's interval is within this share of it"),
    key("stop_below_ber", Number(PLAIN, 1e-30, 1.0), "e.g. 1e-9", "Skips the rest of a scheme's curve once its BER is under this"),
    key("method", Choice(&["plain", "rare"]), "plain", "plain counts the errors in the blocks; rare also estimates error rates too low for that, down to 1e-20"),
    key("rare_repeats", Whole(FEWEST_REPEATS as f64, 1e5), "40", "rare: the most independent repeats, whose scatter gives the interval; they stop once it spans a factor of 3, or meets stop_precision"),
    key("rare_population", Whole(20.0, 1e6), "400", "rare: the errored blocks that a repeat keeps"),
    key("rare_moves", Whole(1.0, 1e4), "10", "rare: the changes that are tried on each of them at each step"),
    key("seed", Whole(0.0, 9e15), "1", "Fixes every random number"),
];

#[rustfmt::skip]
pub(super) const CHANNEL: &[Key] = &[
    key("model", Choice(&["reactive", "absorbing", "passive", "line", "duct", "table"]), "reactive", "A sphere that is reactive, absorbing or passive; a line with an absorbing end; a duct, which is a round tube; or a table, which a pulse implies"),
    key("diffusion", Number(DIFFUSION, 1e-20, 1e3), "5e-9 m2/s", "The diffusion coefficient"),
    key("radius", Number(LENGTH, 1e-12, 1e3), "1um", "The radius of a sphere"),
    key("distance", Number(LENGTH, 1e-12, 1e6), "2um", "From the transmitter to the receiver's centre"),
    key("degradation_rate", Number(RATE, 0.0, 1e15), "0/s", "The first-order loss of free molecules"),
    key("release_duration", Number(TIME, 0.0, 1e6), "0s", "The time over which a release is spread evenly, as by a pump"),
    key("cut_off", Number(TIME, 1e-12, 1e9), "e.g. 10ms", "A sample later than this after a release sees nothing of it, as papers do that keep only a few slots"),
    key("forward_rate", Number(VOLUME_RATE, 0.0, 1e3), "50e-14 m3/s", "reactive: the binding rate"),
    key("backward_rate", Number(RATE, 0.0, 1e15), "1e5/s", "reactive: the unbinding rate"),
    key("receptors", Number(PLAIN, 0.0, 1e24), "1000", "reactive: the number of receptors"),
    key("receptor_radius", Number(LENGTH, 1e-15, 1e3), "27.9nm", "reactive: the radius of a receptor"),
    key("receptors_fill", Choice(SWITCH), "true", "reactive: true lets each receptor hold only one molecule, and false takes all as free"),
    key("flow", Number(SPEED, -1e4, 1e4), "0 mm/s", "absorbing, passive, line and duct: the flow towards the receiver; in a duct, its mean speed"),
    key("cross_flow", Number(SPEED, -1e4, 1e4), "0 mm/s", "absorbing and passive: the flow across that line"),
    key("tube_radius", Number(LENGTH, 1e-12, 1e6), "1um", "duct: the inner radius of the tube"),
    key("receiver_length", Number(LENGTH, 1e-12, 1e6), "1um", "duct: the length of the slice in which molecules are counted"),
    key("release", Choice(&["uniform", "axis"]), "uniform", "duct: uniform over the cross-section, or on the axis"),
    key("pulse_file", Text, "e.g. pulse.csv", "table: a file of times and values per molecule, relative to the scenario"),
    key("pulse_times", Series(TIME, 0.0, f64::MAX), "e.g. 0,0.1ms,2ms", "table: the times, in place of a file"),
    key("pulse_values", Series(PLAIN, 0.0, f64::MAX), "e.g. 0,0.01,0", "table: the values at those times"),
];

const LEVEL: Kind = Number(PLAIN, 1e-30, 1e30);
const SIZE: Kind = Number(PLAIN, 0.0, 1e30);
const READING: Kind = Number(PLAIN, -1e30, 1e30);
const SLOPE: Kind = Number(RATE, -1e30, 1e30);
const DURATION: Kind = Number(TIME, 1e-12, 1e12);

/// In the order in which they act. A level is in the units of the signal, which is the sum of the pulses.
#[rustfmt::skip]
pub(super) const SENSOR: &[Key] = &[
    key("kind", Choice(&["counts", "analogue"]), "counts", "counts or analogue; any key marked analogue implies that"),
    key("response_time", DURATION, "e.g. 0.2ms", "The time in which the sensor follows a change of the signal"),
    key("capacity", LEVEL, "e.g. 20", "The level at which its sites are full; it needs response_time"),
    key("tiring_level", LEVEL, "e.g. 10", "The steady level that halves its sensitivity; it needs recovery_time"),
    key("recovery_time", DURATION, "e.g. 10ms", "The time in which its sensitivity comes back"),
    key("adaptation", Number(PLAIN, 0.0, 1.0), "e.g. 0.8", "The share of a steady signal that it learns to ignore; it needs adaptation_time"),
    key("adaptation_time", DURATION, "e.g. 5ms", "The time in which it does so"),
    key("curve", Choice(&["straight", "saturating", "logarithm", "expanding", "power"]), "straight", "straight, saturating, logarithm, expanding or power; all but the first need curve_level"),
    key("curve_level", LEVEL, "e.g. 20", "The level at which the curve is clearly bent; alone, it implies saturating"),
    key("curve_exponent", Number(PLAIN, 0.1, 10.0), "e.g. 0.5", "The exponent of a power; it implies that curve"),
    key("gain", READING, "1", "The reading for a level of one; negative if a pulse lowers an analogue reading"),
    key("gain_drift", SLOPE, "0/s", "The change of the gain's logarithm with time"),
    key("baseline", READING, "0", "analogue: the reading at rest, which takes the place of the key noise"),
    key("drift", SLOPE, "0/s", "The change of the reading at rest with time"),
    key("ripple", SIZE, "e.g. 1", "The amplitude of a sine wave on the reading; it needs ripple_period"),
    key("ripple_period", DURATION, "e.g. 1.3ms", "Its period"),
    key("noise", SIZE, "1", "analogue: the standard deviation of noise that is independent from sample to sample"),
    key("slow_noise", SIZE, "e.g. 0.5", "analogue: that of a further noise with memory; it needs slow_noise_time"),
    key("slow_noise_share", SIZE, "e.g. 0.05", "analogue: the slow noise grows by this share of the response; it needs slow_noise_time"),
    key("slow_noise_time", DURATION, "e.g. 1ms", "The time in which the slow noise's correlation falls by a factor of e"),
    key("dispersion", Number(PLAIN, 1.0, 1e9), "1", "counts: their variance over their mean"),
    key("stay_time", DURATION, "e.g. 0.1ms", "counts: how long a molecule stays to be counted again, in place of dispersion"),
    key("clips_at", READING, "e.g. 15", "The reading that no pulse can pass"),
    key("output", Choice(&["each", "total"]), "each", "Whether a sample is each reading, or the running total of all so far"),
];

/// How any parameter of a user's own part is read.
pub(super) const PARAMETER: Key = key("", Number(PLAIN, f64::MIN, f64::MAX), "", "");

pub(super) const SIZE_KEYS: &[&str] = &[
    "molecules",
    "molecule_rate",
    "snr_db",
    "budget",
    "beta",
    "molecules_a",
    "snr_a_db",
    "molecules_b",
    "snr_b_db",
];

/// Whether a larger value of `key` is a stronger signal.
pub(crate) fn sets_strength(key: &str) -> bool {
    SIZE_KEYS.contains(&key) && key != "beta"
}

/// Two of the `given` keys that set the same thing in different ways.
pub(super) fn rival_keys(given: impl Fn(&str) -> bool) -> Option<[&'static str; 2]> {
    let keys =
        || TOP.iter().map(|key| key.name).filter(|key| !replaced_by(key).is_empty() && given(key));
    let are_rivals = |&[one, other]: &[&str; 2]| {
        one != other && replaced_by(one).contains(&other) && replaced_by(other).contains(&one)
    };
    keys().flat_map(|one| keys().map(move |other| [one, other])).find(are_rivals)
}

/// The keys that would contradict or outrank `name`.
pub(super) fn replaced_by(name: &str) -> &'static [&'static str] {
    match name {
        "molecules" | "molecule_rate" | "snr_db" => SIZE_KEYS,
        "budget" | "beta" => &[
            "molecules",
            "molecule_rate",
            "snr_db",
            "molecules_a",
            "snr_a_db",
            "molecules_b",
            "snr_b_db",
        ],
        "molecules_a" | "snr_a_db" => &["molecules_a", "snr_a_db"],
        "molecules_b" | "snr_b_db" => &["molecules_b", "snr_b_db"],
        "sample_interval" => &["samples_per_symbol"],
        "samples_per_symbol" => &["sample_interval"],
        "transmitters" => &["transmitter_list"],
        "transmitter_list" => &["transmitters"],
        "noise" | "noise_rate" => &["noise", "noise_rate", "noise_a", "noise_b"],
        "threshold" | "thresholds" => &["threshold", "thresholds"],
        "pulse_file" => &["model", "pulse_times", "pulse_values"],
        _ => &[],
    }
}

impl Key {
    /// The name in a scenario file.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it means, in one line.
    pub fn help(&self) -> &'static str {
        self.help
    }

    /// The default as text, if it has one.
    pub fn default_value(&self) -> Option<&'static str> {
        (!self.usual.starts_with("e.g. ")).then_some(self.usual)
    }

    /// Whether it is either `true` or `false`.
    #[doc(hidden)]
    pub fn is_switch(&self) -> bool {
        matches!(self.kind, Choice(SWITCH))
    }

    /// Whether it is of something that is absent by default, as a flow is, and these `values` give that.
    pub(super) fn asks_for_an_effect(&self, values: &[Value]) -> bool {
        let is_zero = |value: &Value| value.number() == Some(0.0);
        self.parse(self.name, &[self.usual.into()], &[]).is_ok_and(|usual| is_zero(&usual[0]))
            && !values.iter().all(is_zero)
    }

    pub(super) fn unit(&self) -> &'static str {
        if let Number(units, ..) = self.kind { units[0].0 } else { "" }
    }

    /// Reads items that are each a value, a range, or a list of those with commas between. `own`
    /// names further choices.
    pub(super) fn parse(
        &self,
        name: &str,
        items: &[String],
        own: &[&str],
    ) -> Result<Vec<Value>, String> {
        if let Some(item) = items
            .iter()
            .find(|item| matches!(self.kind, Number(..) | Whole(..)) && has_comma_inside(item))
        {
            return Err(format!(
                "{name} is {item:?}, where a comma separates the values of a list; write a number without one, such as 1000 or 0.05"
            ));
        }
        let mut values = Vec::new();
        let most = if matches!(self.kind, Series(..)) { 1_000_000 } else { MOST_POINTS };
        for item in items
            .iter()
            .flat_map(|item| item.split(|c| c == ',' && !matches!(self.kind, Text)))
            .map(str::trim)
        {
            values.extend(self.parse_item(name, item, own)?);
            if values.len() > most {
                return Err(format!("{name} has more than {most} values; give fewer"));
            }
        }
        if let Set(_) = self.kind {
            let mut seen = Vec::new();
            values.retain(|value| {
                !seen.contains(value) && {
                    seen.push(value.clone());
                    true
                }
            });
        }
        match (values.len(), self.kind) {
            (0, _) => Err(format!("{name} is an empty list; give at least one value")),
            // A switch of the link can be swept, but not one that says what is measured.
            (2.., Choice(SWITCH)) if name.contains('.') => Ok(values),
            (2.., kind) if name == "preset" || matches!(kind, Text | Choice(SWITCH)) => {
                Err(format!("{name} is a list; give one value"))
            }
            _ => Ok(values),
        }
    }

    fn parse_item(&self, name: &str, item: &str, own: &[&str]) -> Result<Vec<Value>, String> {
        let units = match self.kind {
            Number(units, ..) | Series(units, ..) => units,
            Whole(..) => PLAIN,
            Choice(choices) | Set(choices) => {
                let choices = [choices, own].concat();
                let choice = choices.iter().find(|choice| choice.eq_ignore_ascii_case(item));
                let choice = choice.ok_or_else(|| {
                    format!("{name} is {item:?}; it must be one of {}", choices.join(", "))
                })?;
                return Ok(vec![Value::Text((*choice).into())]);
            }
            Bits if item.is_empty() || item.contains(|c| !matches!(c, '0' | '1')) => {
                return Err(format!("{name} is {item:?}; it must be a run of 0 and 1"));
            }
            Bits | Text => return Ok(vec![Value::Text(item.into())]),
        };
        let numbers =
            quantity::parse_range(item, units).map_err(|cause| format!("{name}: {cause}"))?;
        numbers.into_iter().map(|number| self.checked(name, number)).collect()
    }

    pub(super) fn checked(&self, name: &str, number: f64) -> Result<Value, String> {
        let (low, high, kind) = match self.kind {
            Number(_, low, high) | Series(_, low, high) => (low, high, ""),
            Whole(low, high) => (low, high, "a whole number "),
            _ => (0.0, f64::MAX, ""),
        };
        if (low..=high).contains(&number) && (kind.is_empty() || number.fract() == 0.0) {
            return Ok(Value::Number(number));
        }
        let upper = match high {
            UNDER_ONE => "to below 1".into(),
            f64::MAX => "up".into(),
            _ => format!("to {} {}", Value::Number(high), self.unit()),
        };
        Err(format!(
            "{name} is {}; it must be {kind}from {} {}",
            Value::Number(number),
            Value::Number(low),
            upper.trim_end()
        ))
    }
}

/// Whether digits with a leading zero follow a comma, as in 1,000. A list such as 00,05,10 is padded
/// from its first value on.
fn has_comma_inside(item: &str) -> bool {
    let is_padded =
        |part: &str| matches!(part.as_bytes(), [b'0', next, ..] if next.is_ascii_digit());
    !is_padded(item.trim()) && item.split(',').skip(1).any(is_padded)
}
