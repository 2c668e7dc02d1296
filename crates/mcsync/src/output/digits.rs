//! Prints numbers quickly, with the fewest digits that give them back. The `Display` of
//! [`mc_sim::Value`] is its plain twin.

use std::io::Write;

/// Outside this range, a number has an exponent.
const PLAIN: std::ops::Range<f64> = 1e-4..1e16;
/// Below the second figure, no two multiples of one over the first are the same double.
const MILLION: u64 = 1_000_000;
const SHORT: f64 = 1e9;

#[inline]
pub(super) fn append(text: &mut Vec<u8>, value: f64) {
    let size = value.abs();
    if size != 0.0 && !PLAIN.contains(&size) {
        write!(text, "{value:e}").expect("memory takes any text");
        return;
    }
    // Most readings have six decimals at most, which whole numbers can print.
    let millionths = (size * MILLION as f64 + 0.5) as i64;
    if size >= SHORT || millionths as f64 / MILLION as f64 != size {
        let mut buffer = ryu::Buffer::new();
        let digits = buffer.format(value);
        return text.extend(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }
    text.extend(value.is_sign_negative().then_some(b'-'));
    let (whole, fraction) = (millionths as u64 / MILLION, millionths as u64 % MILLION);
    text.extend_from_slice(itoa::Buffer::new().format(whole as u32).as_bytes());
    if fraction > 0 {
        let digit = |place: u32| b'0' + (fraction as u32 / place % 10) as u8;
        text.extend_from_slice(&[
            b'.',
            digit(100_000),
            digit(10_000),
            digit(1000),
            digit(100),
            digit(10),
            digit(1),
        ]);
        while text.pop_if(|digit| *digit == b'0').is_some() {}
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_are_printed_as_the_plain_way_prints_them() {
        for whole in (0..40_000i64).map(|step| step * step * step % 1_000_000_007 - 500) {
            for value in
                [1.0, 1e-3, 1e-6, 1e-11, 1e9, 1.0 / 3.0].into_iter().flat_map(|unit: f64| {
                    [whole as f64 * unit, whole as f64 / unit.recip().round().max(1.0)]
                })
            {
                let mut text = Vec::new();
                super::append(&mut text, value);
                assert_eq!(
                    String::from_utf8_lossy(&text),
                    mc_sim::Value::Number(value).to_string()
                );
            }
        }
    }
}
