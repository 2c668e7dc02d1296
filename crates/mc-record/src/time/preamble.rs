//! The start and the step of the times, where an instrument states them above its values.

use crate::Decimal;
use crate::cell::{Cell, Kind};
use crate::terms::TIME_UNIT;
use crate::unit::{scaled, time_unit};

/// These are in seconds by their makers' definition: LabVIEW's, Rigol's and Tektronix's.
const SURE_STEPS: [&str; 7] =
    ["delta x", "increment", "xincrement", "x increment", "xincr", "tinc", "horizontal interval"];
const STEPS: [&str; 9] = [
    "sample interval",
    "sampling interval",
    "sample period",
    "sampling period",
    "sample time",
    "time step",
    "timestep",
    "delta t",
    "dt",
];
const RATES: [&str; 6] =
    ["sample rate", "sampling rate", "samplerate", "sampling frequency", "sample frequency", "fs"];
const STARTS: [&str; 6] = ["x0", "start", "t0", "xzero", "xorigin", "x origin"];

pub(super) struct Stated {
    pub start: f64,
    pub step: f64,
    /// A warning, if the unit had to be assumed.
    pub doubt: Option<String>,
}

struct Setting {
    key: &'static str,
    value: f64,
    has_unit: bool,
}

/// `given` is the unit of a time that is stated without one.
pub(super) fn find(rows: &[Vec<String>], given: Option<f64>) -> Option<Stated> {
    let setting = |keys: &[&'static str]| {
        keys.iter().find_map(|key| (0..rows.len()).rev().find_map(|row| in_row(rows, row, key)))
    };
    let seconds = |setting: &Setting| {
        if setting.has_unit { setting.value } else { scaled(setting.value, given.unwrap_or(1.0)) }
    };
    let (step, doubt) = if let Some(sure) = setting(&SURE_STEPS) {
        (seconds(&sure), None)
    } else if let Some(step) = setting(&STEPS) {
        let doubt = format!(
            "{:?} is stated as {} without a unit, and taken as seconds; otherwise give {TIME_UNIT}",
            step.key, step.value
        );
        (seconds(&step), (!step.has_unit && given.is_none()).then_some(doubt))
    } else {
        (setting(&RATES)?.value.recip(), None)
    };
    let start = setting(&STARTS)
        .as_ref()
        .map(seconds)
        .filter(|start| start.abs() < 1e12 * step)
        .unwrap_or(0.0);
    (1e-15..=1e9).contains(&step).then_some(Stated { start, step, doubt })
}

/// The value after `key` in this row, or else below it.
fn in_row(rows: &[Vec<String>], row: usize, key: &'static str) -> Option<Setting> {
    let plain = |text: &str| text.replace('_', " ").to_ascii_lowercase();
    let line = rows[row].join(" ");
    let lower = plain(&line);
    let is_whole = |&(at, _): &(usize, &str)| {
        !lower[..at].ends_with(char::is_alphanumeric)
            && !lower[at + key.len()..].starts_with(char::is_alphanumeric)
    };
    let (at, _) = lower.match_indices(key).find(is_whole)?;
    let below = || rows.get(row + 1)?.get(rows[row].iter().position(|cell| plain(cell) == key)?);
    value(&line[at + key.len()..], key).or_else(|| value(below()?, key))
}

/// From text such as ` (ms): 20` or `= 2 kHz`.
fn value(text: &str, key: &'static str) -> Option<Setting> {
    let mut tokens = text
        .split([' ', '\t', ':', '=', '(', ')', '[', ']', ';'])
        .map(|token| token.trim_matches(','))
        .filter(|token| !token.is_empty())
        .peekable();
    let before = tokens.next_if(|token| token.starts_with(char::is_alphabetic));
    let number = tokens.next()?;
    let size = |unit: &str| {
        let rate = |name| {
            unit.to_ascii_lowercase()
                .strip_suffix(name)
                .and_then(|prefix| ["", "k", "m", "g"].iter().position(|known| *known == prefix))
        };
        let is_milli = unit == "mHz";
        time_unit(unit).or_else(|| {
            ["hz", "sa/s", "s/s", "sps"]
                .into_iter()
                .find_map(rate)
                .map(|power| if is_milli { 1e-3 } else { 1e3f64.powi(power as i32) })
        })
    };
    // A word that is no unit belongs to another setting.
    let unit = before
        .map_or_else(|| Some(tokens.next().and_then(size)), |before| size(before).map(Some))?;
    match Cell::parse(number, if number.contains(',') { Decimal::Comma } else { Decimal::Point }) {
        Cell::Value(value, Kind::Number) => Some(Setting {
            key,
            value: scaled(value, unit.unwrap_or(1.0)),
            has_unit: unit.is_some(),
        }),
        Cell::Value(value, Kind::Quantity(unit)) if ["s", "Hz"].contains(&unit.symbol()) => {
            Some(Setting { key, value, has_unit: true })
        }
        _ => None,
    }
}
