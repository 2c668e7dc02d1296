//! The quick way through a line of short decimal numbers, which most lines of a long log are.
//! [`split`](super::fields::split) and [`Cell::parse`](crate::cell::Cell::parse) are its plain twin.

/// Up to this many digits, a number and its power of ten are both exact, and so is their quotient.
const MOST_DIGITS: usize = 15;
const POWERS: [f64; MOST_DIGITS + 1] =
    [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// Fills `numbers` and returns true, if the line has nothing but those with one `separator` between them.
#[inline]
pub(super) fn numbers(line: &str, separator: u8, mark: u8, numbers: &mut Vec<f64>) -> bool {
    let (bytes, mut at) = (line.as_bytes(), 0);
    numbers.clear();
    loop {
        let is_negative = bytes.get(at) == Some(&b'-');
        at += usize::from(is_negative);
        let mut whole = 0u64;
        let mut run = |at: &mut usize| {
            let start = *at;
            while let Some(digit) =
                bytes.get(*at).map(|byte| byte.wrapping_sub(b'0')).filter(|&digit| digit < 10)
            {
                (whole, *at) = (whole.wrapping_mul(10).wrapping_add(digit.into()), *at + 1);
            }
            *at - start
        };
        let (before, mut after) = (run(&mut at), 0);
        if bytes.get(at) == Some(&mark) && mark != separator {
            at += 1;
            after = run(&mut at);
        }
        if before == 0 || before + after > MOST_DIGITS {
            return false;
        }
        let number = whole as i64 as f64 / POWERS[after];
        numbers.push(if is_negative { -number } else { number });
        match bytes.get(at) {
            None => return true,
            Some(&byte) if byte == separator => at += 1,
            Some(_) => return false,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::super::fields::split;
    use crate::Decimal;
    use crate::cell::Cell;

    proptest! {
        #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn it_gives_what_the_plain_way_does(
            fields in prop::collection::vec("-?[0-9]{1,9}(\\.[0-9]{0,8})?", 1..4),
            separator in prop::sample::select(vec![';', '\t', ' ']),
            has_commas: bool,
        ) {
            let (decimal, mark) = if has_commas { (Decimal::Comma, ",") } else { (Decimal::Point, ".") };
            let line = fields.join(&separator.to_string()).replace('.', mark);
            let (mut quick, mut plain) = (Vec::new(), Vec::new());
            split(&line, separator, |field| plain.extend(Cell::parse(field, decimal).number()));
            let is_short = fields.iter().all(|field| field.bytes().filter(u8::is_ascii_digit).count() <= super::MOST_DIGITS);
            prop_assert_eq!(super::numbers(&line, separator as u8, mark.as_bytes()[0], &mut quick), is_short);
            prop_assert!(!is_short || quick == plain, "{line}");
        }
    }
}
