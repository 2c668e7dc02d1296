//! What the name of a column says: whether it holds times, in which unit, and of which run.

use crate::unit::{Unit, time_unit};

/// The words of a name, in lower case. `elapsedTime_ms` has three.
pub(crate) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut lower_run) = (String::new(), 0);
    for c in name.chars() {
        spaced.extend((c.is_uppercase() && lower_run >= 2).then_some(' '));
        spaced.extend(c.to_lowercase());
        lower_run = if c.is_lowercase() { lower_run + 1 } else { 0 };
    }
    spaced
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

const TIME_WORDS: [&str; 18] = [
    "time",
    "times",
    "t",
    "ts",
    "timestamp",
    "timestamps",
    "datetime",
    "tout",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
    "elapsed",
    "时间",
    "時間",
    "시간",
    "время",
];

/// These may also stand for a temperature.
const TIME_LETTERS: [&str; 2] = ["t", "ts"];
/// Words that say nothing about the unit of a time, or about its run.
const FILLERS: [&str; 13] = [
    "relative",
    "rel",
    "absolute",
    "abs",
    "stamp",
    "unix",
    "epoch",
    "since",
    "start",
    "sim",
    "simulation",
    "run",
    "in",
];
const COUNTERS: [&str; 21] = [
    "index", "idx", "i", "n", "no", "nr", "num", "number", "sample", "row", "id", "seq", "nseq",
    "sequence", "symbol", "unnamed", "record", "scan", "frame", "point", "counter",
];

/// The words of a name, with a number or a unit that is joined to one taken apart, as in `y2` and `timems`.
fn parts(name: &str) -> Vec<String> {
    let split = |word: String| {
        let with_unit = ["time", "timestamp", "zeit", "t"].into_iter().find(|head| {
            word.strip_prefix(head).is_some_and(|unit| unit.len() > 1 && time_unit(unit).is_some())
        });
        let letters = word.trim_end_matches(|c: char| c.is_ascii_digit()).len();
        let (head, tail) = word
            .split_at(with_unit.filter(|_| time_unit(&word).is_none()).map_or(letters, str::len));
        [head.to_owned(), tail.to_owned()]
    };
    words(name).into_iter().flat_map(split).filter(|part| !part.is_empty()).collect()
}

/// The name without the unit or the remark in brackets that ends it.
pub(crate) fn without_brackets(name: &str) -> &str {
    name.find(['(', '[']).filter(|_| name.ends_with([')', ']'])).map_or(name, |open| &name[..open])
}

/// That unit or remark, with its brackets.
pub(crate) fn bracketed(name: &str) -> &str {
    &name[without_brackets(name).len()..]
}

/// Whether a column's name says that it holds times, or may do so.
pub(crate) fn names_time(name: &str) -> bool {
    let is_unit_alone = matches!(&words(name)[..], [only] if time_unit(only).is_some());
    let has_letter = parts(name).iter().any(|part| TIME_LETTERS.contains(&part.as_str()));
    spells_time(name) || is_unit_alone || (has_letter && !names_other_quantity(name))
}

/// Whether it has a whole word for time, and not a mere letter.
pub(crate) fn spells_time(name: &str) -> bool {
    parts(name)
        .iter()
        .any(|part| TIME_WORDS.contains(&part.as_str()) && !TIME_LETTERS.contains(&part.as_str()))
}

/// Whether only a `T` without a unit speaks for a time.
pub(crate) fn may_name_temperature(name: &str) -> bool {
    let is_letter = |word: &str| word.trim_end_matches(|c: char| c.is_ascii_digit()) == "T";
    name.split(|c: char| !c.is_alphanumeric()).any(is_letter)
        && !spells_time(name)
        && !matches!(unit_in_name(name), NamedUnit::Seconds(_))
}

/// Whether it names a temperature, or has the unit of something else than a time.
pub(crate) fn names_other_quantity(name: &str) -> bool {
    const WORDS: [&str; 6] = ["temp", "temperature", "temperatur", "degc", "celsius", "kelvin"];
    let unit = bracketed(name).trim_matches(['(', ')', '[', ']', ' ']);
    // Some write m for minutes.
    let is_other =
        (Unit::is_known(unit) || unit == "C") && time_unit(unit).is_none() && unit != "m";
    is_other || name.contains('°') || parts(name).iter().any(|part| WORDS.contains(&part.as_str()))
}

pub(crate) fn names_counter(name: &str) -> bool {
    name == "#" || words(name).iter().any(|word| COUNTERS.contains(&word.as_str()))
}

/// What tells the runs of a file apart: the `2` of `Run 2: Time (s)`, or the `cond` of `cond_time`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RunLabel(Vec<String>);

impl RunLabel {
    pub fn of_time(name: &str) -> Self {
        let is_label = |part: &String| {
            !TIME_WORDS.contains(&part.as_str())
                && !FILLERS.contains(&part.as_str())
                && time_unit(part).is_none()
                && part != "date"
        };
        Self(parts(without_brackets(name)).into_iter().filter(is_label).collect())
    }

    /// Any word of a signal's name may be its label.
    pub fn of_signal(name: &str) -> Self {
        Self(parts(name))
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn has_number(&self) -> bool {
        self.0.iter().any(|part| part.starts_with(|c: char| c.is_ascii_digit()))
    }

    /// Whether the `signal` bears this label of a time.
    pub fn marks(&self, signal: &Self) -> bool {
        !self.0.is_empty() && self.0.iter().all(|part| signal.0.contains(part))
    }
}

/// Whether two names of times differ only in their runs and their units.
pub(crate) fn are_alike(one: &str, other: &str) -> bool {
    let stem = |name: &str| -> Vec<String> {
        let is_stem =
            |part: &String| TIME_WORDS.contains(&part.as_str()) || FILLERS.contains(&part.as_str());
        parts(without_brackets(name)).into_iter().filter(is_stem).collect()
    };
    stem(one) == stem(other)
}

/// What the name of a time column says about its unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NamedUnit {
    Seconds(f64),
    Nothing,
    NotUnderstood,
}

pub(crate) fn unit_in_name(name: &str) -> NamedUnit {
    let bracketed = bracketed(name);
    // A factor, as in "Time (10 ms)", changes the unit.
    let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    let mut groups =
        name.split(['(', '[']).skip(1).filter_map(|rest| rest.split([')', ']']).next());
    if has_digit(bracketed)
        || groups.any(|group| has_digit(group) && group.contains(char::is_alphabetic))
    {
        return NamedUnit::NotUnderstood;
    }
    // The name of a struct stands before a dot.
    let words = parts(
        name.rsplit('.')
            .find(|part| names_time(part))
            .filter(|_| bracketed.is_empty())
            .unwrap_or(name),
    );
    let unit = |word: &String| {
        if word == "d" && words.len() > 1 { Some(86_400.0) } else { time_unit(word) }
    };
    let says_nothing = |word: &String| {
        TIME_WORDS.contains(&word.as_str())
            || FILLERS.contains(&word.as_str())
            || (word.len() == 1 && word.starts_with(|c: char| c.is_ascii_digit()))
    };
    match words
        .iter()
        .rev()
        .find_map(unit)
        .or_else(|| self::words(name).last().and_then(|last| time_unit(last)))
    {
        Some(seconds) => NamedUnit::Seconds(seconds),
        None if words.iter().all(says_nothing) => NamedUnit::Nothing,
        None => NamedUnit::NotUnderstood,
    }
}
