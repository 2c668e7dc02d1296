//! The start and the step of the times, where an instrument states them above its values.

use crate::Decimal;
use crate::cell::{Cell, Kind};
use crate::error::{Error, ambiguous};
use crate::terms::{SAMPLE_INTERVAL, TIME_UNIT};
use crate::unit::{scaled, time_unit};

/// These are in seconds by their makers' definition: LabVIEW's, Rigol's, Tektronix's and Pico's.
const SURE_STEPS: [&str; 8] = [
    "delta x",
    "increment",
    "xincrement",
    "x increment",
    "xincr",
    "tinc",
    "horizontal interval",
    "tinterval",
];
const STEPS: [&str; 13] = [
    "sample interval",
    "sampling interval",
    "sampleinterval",
    "sample period",
    "sampling period",
    "logging interval",
    "scan interval",
    "sample time",
    "sampling time",
    "time step",
    "timestep",
    "delta t",
    "dt",
];
const RATES: [&str; 11] = [
    "sample rate",
    "sampling rate",
    "samplerate",
    "samplingrate",
    "sample frequency",
    "sampling frequency",
    "sampling freq",
    "scan rate",
    "frame rate",
    "srate",
    "fs",
];
const STARTS: [&str; 7] = ["x0", "start", "t0", "tstart", "xzero", "xorigin", "x origin"];
const TIME_UNITS: [&str; 11] = [
    "time unit",
    "time units",
    "timeunit",
    "timeunits",
    "timestamp unit",
    "unit of time",
    "t unit",
    "t units",
    "x unit",
    "x units",
    "horizontal units",
];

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

pub(crate) fn states_step(rows: &[Vec<String>]) -> bool {
    !matches!(find(rows, None), Ok(None))
}

/// `given` is the unit of a time that is stated without one. It is an error if statements differ.
pub(super) fn find(rows: &[Vec<String>], given: Option<f64>) -> Result<Option<Stated>, Error> {
    const SAME: f64 = 0.01;
    let unit = given.or_else(|| time_unit_of(rows));
    let settings = |keys: &[&'static str]| -> Vec<Setting> {
        let of_key =
            |key| (0..rows.len()).rev().filter_map(move |row| in_row(rows, row, key, value));
        keys.iter().copied().flat_map(of_key).collect()
    };
    let seconds = |setting: &Setting| match setting {
        Setting { key, value, .. } if RATES.contains(key) => value.recip(),
        Setting { has_unit: true, value, .. } => *value,
        Setting { value, .. } => scaled(*value, unit.unwrap_or(1.0)),
    };
    let mut steps = settings(&SURE_STEPS);
    steps.truncate(1);
    if steps.is_empty() {
        steps = settings(&STEPS).into_iter().chain(settings(&RATES)).collect();
    }
    steps.retain(|step| (1e-15..=1e9).contains(&seconds(step)));
    let is_sure = |step: &Setting| step.has_unit || unit.is_some() || !STEPS.contains(&step.key);
    let Some(best) = steps.iter().find(|step| is_sure(step)).or(steps.first()) else {
        return Ok(None);
    };
    let step = seconds(best);
    let differs = |other: &&Setting| {
        let units: &[f64] = if is_sure(other) { &[1.0] } else { &[1.0, 1e-3, 1e-6] };
        units.iter().all(|unit| (seconds(other) * unit / step - 1.0).abs() > SAME)
    };
    if let Some(other) = steps.iter().find(differs) {
        return Err(ambiguous(
            format!(
                "the file states a row every {step} s as {:?}, but one every {} s as {:?}",
                best.key,
                seconds(other),
                other.key
            ),
            format!("give the right one with {SAMPLE_INTERVAL}"),
        ));
    }
    let doubt = format!(
        "{:?} is stated as {} without a unit, and taken as seconds; otherwise give {TIME_UNIT}",
        best.key, best.value
    );
    let start = settings(&STARTS).first().map(seconds).filter(|start| start.abs() < 1e12 * step);
    Ok(Some(Stated { start: start.unwrap_or(0.0), step, doubt: (!is_sure(best)).then_some(doubt) }))
}

/// The seconds in the unit that the file states for its times.
pub(super) fn time_unit_of(rows: &[Vec<String>]) -> Option<f64> {
    let unit = |text: &str, _| time_unit(tokens(text).next()?);
    TIME_UNITS
        .iter()
        .find_map(|key| (0..rows.len()).rev().find_map(|row| in_row(rows, row, key, unit)))
}

/// What `read` makes of the text after `key` in this row, or else of that below it.
fn in_row<T>(
    rows: &[Vec<String>],
    row: usize,
    key: &'static str,
    read: impl Fn(&str, &'static str) -> Option<T>,
) -> Option<T> {
    let plain = |text: &str| text.replace('_', " ").to_ascii_lowercase();
    let line = rows[row].join(" ");
    let lower = plain(&line);
    let is_whole = |&(at, _): &(usize, &str)| {
        !lower[..at].ends_with(char::is_alphanumeric)
            && !lower[at + key.len()..].starts_with(char::is_alphanumeric)
    };
    let (at, _) = lower.match_indices(key).find(is_whole)?;
    let below = || rows.get(row + 1)?.get(rows[row].iter().position(|cell| plain(cell) == key)?);
    read(&line[at + key.len()..], key).or_else(|| read(below()?, key))
}

fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '\t', ':', '=', '(', ')', '[', ']', '{', '}', ';', '"', '\'', '_'])
        .map(|token| token.trim_matches(','))
        .filter(|token| !token.is_empty())
}

/// From text such as ` (ms): 20` or `= 2 kHz`.
fn value(text: &str, key: &'static str) -> Option<Setting> {
    let mut tokens = tokens(text).peekable();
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
