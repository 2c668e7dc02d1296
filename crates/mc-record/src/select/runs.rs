//! Tells by their names which of a file's times belong to a signal.

use crate::name::{RunLabel, spells_time};

/// How well a time suits a signal, from worst to best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Closeness {
    /// Both have a number, and that of the time is another signal's.
    OtherRun,
    OtherSignal,
    Labelled,
    /// It has no label, or a mere number that may tell a later block of columns from the first.
    Plain,
    /// It bears the signal's label, which has this many words.
    Own(usize),
}

/// Of the `times`, the places of those that suit the `signal` best. `others` are the names of the file's
/// other signals. There are none if all are those of other runs.
pub(crate) fn nearest(signal: &str, times: &[&str], others: &[&str]) -> Vec<usize> {
    let own = RunLabel::of_signal(signal);
    let others: Vec<RunLabel> = others.iter().map(|name| RunLabel::of_signal(name)).collect();
    // Beside `time`, `t1` may be the temperature that goes with the humidity `h1`.
    let has_plain_word =
        times.iter().any(|time| spells_time(time) && RunLabel::of_time(time).len() == 0);
    let closeness = |time: &&str| match RunLabel::of_time(time) {
        label if label.marks(&own) && has_plain_word && !spells_time(time) => Closeness::Plain,
        label if label.marks(&own) => Closeness::Own(label.len()),
        label if others.iter().any(|other| label.marks(other)) => {
            if label.has_number() && own.has_number() {
                Closeness::OtherRun
            } else {
                Closeness::OtherSignal
            }
        }
        label if label.len() == usize::from(label.has_number()) => Closeness::Plain,
        _ => Closeness::Labelled,
    };
    let closeness: Vec<Closeness> = times.iter().map(closeness).collect();
    let best = closeness.iter().max().filter(|&&best| best > Closeness::OtherRun);
    (0..times.len()).filter(|&at| Some(&closeness[at]) == best).collect()
}
