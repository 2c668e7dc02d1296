//! Numbers with units, and ranges of them.

use mc_signal::Seconds;

use super::MOST_POINTS;
use crate::Error;

/// The spellings of one dimension's units, with their powers of ten. The first is the SI one.
pub(super) type Units = &'static [(&'static str, i32)];

pub(super) const PLAIN: Units = &[("", 0)];
pub(super) const DECIBELS: Units = &[("dB", 0), ("db", 0)];
pub(super) const TIME: Units = &[("s", 0), ("ms", -3), ("us", -6), ("ns", -9), ("sec", 0)];
pub(super) const LENGTH: Units = &[("m", 0), ("cm", -2), ("mm", -3), ("um", -6), ("nm", -9)];
pub(super) const RATE: Units = &[("1/s", 0), ("/s", 0), ("s-1", 0), ("/ms", 3), ("/us", 6)];
pub(super) const SPEED: Units = &[("m/s", 0), ("cm/s", -2), ("mm/s", -3), ("um/s", -6)];
pub(super) const DIFFUSION: Units = &[("m2/s", 0), ("cm2/s", -4), ("mm2/s", -6), ("um2/s", -12)];
pub(super) const VOLUME_RATE: Units = &[("m3/s", 0), ("cm3/s", -6), ("um3/s", -18)];

/// Reads a time such as `2ms`, `50 µs`, `1.5 s` or `2 min`. A bare number is in seconds.
pub fn parse_time(text: &str) -> Result<Seconds, Error> {
    parse(text, TIME).map(Seconds).map_err(Error::Setting)
}

pub(super) fn parse(text: &str, units: Units) -> Result<f64, String> {
    let plain = text
        .trim()
        .replace(['µ', 'μ'], "u")
        .replace('²', "2")
        .replace('³', "3")
        .replace('−', "-")
        .replace('^', "");
    let with_power = |number: &str, power: i32| {
        // Shifting the exponent in the text makes 2ms and 0.002 the very same number.
        let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
        format!("{digits}e{}", exponent.parse::<i32>().ok()?.checked_add(power)?)
            .parse::<f64>()
            .ok()
    };
    let value = |number: &str, power| match number.split_once('/') {
        Some((above, below)) => {
            Some(with_power(above.trim(), power)? / with_power(below.trim(), 0)?)
        }
        None => with_power(number.trim(), power),
    };
    // "1/s" is not tried, or it would take the last digit of "101/s".
    let spelt = |&(unit, power): &(&str, i32)| {
        value(plain.strip_suffix(if unit == "1/s" { " 1/s" } else { unit })?, power)
    };
    let long = |(unit, seconds): (&str, f64)| {
        let number = plain.strip_suffix(unit)?;
        match units {
            TIME => Some(value(number, 0)? * seconds),
            RATE => Some(value(number.strip_suffix('/')?, 0)? / seconds),
            _ => None,
        }
    };
    let found = value(&plain, 0)
        .or_else(|| units.iter().find_map(spelt))
        .or_else(|| [("min", 60.0), ("h", 3600.0), ("d", 86_400.0)].into_iter().find_map(long));
    found.filter(|number| number.is_finite()).map(|number| number + 0.0).ok_or_else(
        || match units {
            [("", _)] => format!("{text:?} is not a number without a unit"),
            _ => format!(
                "{text:?} is not a number in {}",
                units.iter().map(|unit| unit.0).collect::<Vec<_>>().join(", ")
            ),
        },
    )
}

/// One number, `from:to` in steps of 1, or `from:step:to`.
pub(super) fn parse_range(text: &str, units: Units) -> Result<Vec<f64>, String> {
    let parts = text.split(':').map(|part| parse(part, units)).collect::<Result<Vec<_>, _>>()?;
    let (from, step, to) = match parts[..] {
        [single] => return Ok(vec![single]),
        [from, to] => (from, 1.0, to),
        [from, step, to] => (from, step, to),
        _ => return Err(format!("{text:?} is not a range; write from:step:to")),
    };
    let steps = if from == to { 0.0 } else { ((to - from) / step + 1e-9).floor() };
    if step == 0.0 || (from != to && steps < 1.0) {
        return Err(format!(
            "the range {text:?} does not step from its start to its end; write from:step:to"
        ));
    }
    if steps >= MOST_POINTS as f64 {
        return Err(format!(
            "the range {text:?} has more than {MOST_POINTS} values; use a larger step"
        ));
    }
    // Rounding to the digits that were meant makes 0.1 + 0.2 equal 0.3.
    let decimals = (9.0 - step.abs().log10().floor()).clamp(0.0, 300.0) as usize;
    let tidy = |number: f64| format!("{number:.decimals$}").parse().unwrap_or(number) + 0.0;
    Ok((0..=steps as u32).map(|index| tidy(from + f64::from(index) * step)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_quantity_are_one_number() {
        for text in ["2ms", "2 ms", "2000 µs", "2e3us", "0.002", "2e-3 s", "4/2 ms"] {
            assert_eq!(parse(text, TIME), Ok(0.002), "{text}");
        }
        assert_eq!(parse("101/s", RATE), Ok(101.0));
        assert_eq!(parse("1e5 1/s", RATE), Ok(1e5));
        assert_eq!(parse("5e-5 cm²/s", DIFFUSION), Ok(5e-9));
        assert_eq!(parse("-30/min", RATE), Ok(-0.5));
        assert_eq!(parse("1.5min", TIME), Ok(90.0));
        for text in ["2 um", "nan", "inf", "1/0", "", "1e999"] {
            assert!(parse(text, TIME).is_err(), "{text}");
        }
    }

    #[test]
    fn ranges_hit_their_decimal_values() {
        assert_eq!(parse_range("-0.1:0.1:0.3", PLAIN), Ok(vec![-0.1, 0.0, 0.1, 0.2, 0.3]));
        assert_eq!(parse_range("3:-1:2", PLAIN), Ok(vec![3.0, 2.0]));
        for text in ["0:8:2", "0:0:1", "3:1", "0:1e-9:1"] {
            assert!(parse_range(text, PLAIN).is_err(), "{text}");
        }
    }
}
