//! The first maximum of a few values, without a branch on them.

use fearless_simd::{f32x8, prelude::*};

/// The values in a vector, and those kept in registers at once.
pub(crate) const WIDTH: usize = 8;
pub(crate) const GROUP: usize = 3 * WIDTH;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Leader {
    /// The first value within the margin of the largest.
    pub place: usize,
    /// The largest value.
    pub value: f32,
    /// Whether no other is within the margin.
    pub is_alone: bool,
}

/// Of all the values in `groups`.
#[inline(always)]
pub(crate) fn leader<S: Simd>(simd: S, groups: &[[f32; GROUP]], margin: f32) -> Leader {
    let (last, earlier) = groups.split_last().expect("there is a value");
    lead(simd, earlier, vectors(simd, last), margin)
}

/// The first maximum of the first `count` of `values`, which may go on.
#[inline(always)]
pub(crate) fn first_maximum<S: Simd>(simd: S, values: &[f32], count: usize) -> Leader {
    const CEILING: [[f32; GROUP]; 2] = [[f32::INFINITY; GROUP], [f32::NEG_INFINITY; GROUP]];
    let whole = if count <= GROUP { 0 } else { (count - 1) / GROUP };
    let Some((earlier, rest)) =
        values.split_at_checked(whole * GROUP).filter(|parts| parts.1.len() >= GROUP)
    else {
        return first_maximum_plain(&values[..count]);
    };
    let mut last = vectors(simd, rest);
    let ceiling = &CEILING.as_flattened()[((whole + 1) * GROUP - count).min(GROUP)..];
    for (values, ceiling) in last.iter_mut().zip(vectors(simd, ceiling)) {
        *values = values.min(ceiling);
    }
    lead(simd, &earlier.as_chunks().0[..whole], last, 0.0)
}

#[inline(always)]
fn lead<S: Simd>(simd: S, earlier: &[[f32; GROUP]], last: [f32x8<S>; 3], margin: f32) -> Leader {
    let mut largest = last[0].max(last[1]).max(last[2]);
    if earlier.is_empty() {
        let value = largest.reduce_max();
        let bits = reaching(last, value - margin);
        let place = (bits | 1 << (GROUP - 1)).trailing_zeros() as usize;
        return Leader { place, value, is_alone: bits.count_ones() == 1 };
    }
    for group in earlier {
        let group = vectors(simd, group);
        largest = largest.max(group[0].max(group[1]).max(group[2]));
    }
    let value = largest.reduce_max();
    let bits = reaching(last, value - margin);
    let mut place = earlier.len() * GROUP + bits.trailing_zeros() as usize;
    let mut close = bits.count_ones();
    for (index, group) in earlier.iter().enumerate().rev() {
        let bits = reaching(vectors(simd, group), value - margin);
        let first = index * GROUP + bits.trailing_zeros() as usize;
        place = std::hint::select_unpredictable(bits != 0, first, place);
        close += bits.count_ones();
    }
    Leader { place, value, is_alone: close == 1 }
}

#[cold]
fn first_maximum_plain(values: &[f32]) -> Leader {
    let value = values.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    let mut places = (0..values.len()).filter(|&place| values[place] == value);
    Leader { place: places.next().unwrap_or(0), value, is_alone: places.next().is_none() }
}

#[inline(always)]
pub(crate) fn vectors<S: Simd>(simd: S, values: &[f32]) -> [f32x8<S>; 3] {
    [
        f32x8::from_slice(simd, &values[..WIDTH]),
        f32x8::from_slice(simd, &values[WIDTH..2 * WIDTH]),
        f32x8::from_slice(simd, &values[2 * WIDTH..GROUP]),
    ]
}

/// A bit for each value that reaches `least`.
#[inline(always)]
fn reaching<S: Simd>(group: [f32x8<S>; 3], least: f32) -> u64 {
    group[0].simd_ge(least).to_bitmask()
        | group[1].simd_ge(least).to_bitmask() << WIDTH
        | group[2].simd_ge(least).to_bitmask() << (2 * WIDTH)
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_level_finds_the_first_maximum_within_the_count() {
        let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
        for count in (1..80).cycle().take(2000) {
            let values: Vec<f32> = (0..100).map(|_| rng.random_range(-20..20i8).into()).collect();
            let plain = first_maximum_plain(&values[..count]);
            for (name, level) in mc_simd::levels() {
                let found = mc_simd::dispatch!(level, simd => first_maximum(simd, &values, count));
                assert_eq!(found, plain, "{name}");
            }
        }
    }
}
