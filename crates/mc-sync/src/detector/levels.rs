//! The detector for several release sizes.

use fearless_simd::{f32x16, prelude::*};
use mc_signal::{Alphabet, Superposition};
use mc_simd::{Fused, LANES, TILE, dispatch, leading_tile, ln_ratio, load_tile, sum};

use super::Span;
use crate::{MEAN_FLOOR, Samples, Symbol};

/// Appends a decision for each span, and adds its release to those `sent`.
#[inline(never)]
pub(super) fn decide(
    sent: &mut Superposition,
    sizes: &[f32],
    samples: &Samples<'_>,
    spans: &[Span],
    symbols: &mut Vec<Symbol>,
) {
    for span in spans {
        let ratios = weigh(sent, sizes, samples, span);
        let ratios = &ratios[..sizes.len()];
        let level = (0..sizes.len())
            .fold(0, |best, level| if ratios[level] >= ratios[best] { level } else { best });
        let odds: f32 = ratios.iter().map(|ratio| (ratio - ratios[level]).exp()).sum();
        symbols.push(
            Symbol::of_level(span.start, level as u8).with_reliability(f64::from(odds).recip()),
        );
        if sizes[level] > 0.0 {
            sent.push(sent.response().place(span.instant, sizes[level].into()));
        }
    }
}

/// For each level, the log-likelihood ratio of its release at the start of `span` over none.
fn weigh(
    sent: &mut Superposition,
    sizes: &[f32],
    samples: &Samples<'_>,
    span: &Span,
) -> [f32; Alphabet::MOST_VALUES] {
    let (release, first) = (sent.response().place(span.instant, 1.0), span.instant.sample as usize);
    let counts = samples.from(0, first);
    let (length, mut ratios) =
        (span.end.saturating_sub(first).min(counts.len()), [0.0; Alphabet::MOST_VALUES]);
    dispatch!(mc_simd::level(), simd => for lag in (0..length).step_by(TILE) {
        let means = sent.mean_tile(simd, first + lag);
        let pulse = sent.response().pulse_tile(simd, &release, lag as i64);
        let (counts, inside) = (load_tile(simd, &counts[lag..]), leading_tile(simd, length - lag));
        for (ratio, &size) in ratios.iter_mut().zip(sizes) {
            let mut terms = f32x16::splat(simd, 0.0);
            for part in 0..TILE / LANES {
                let pulse = pulse[part] * inside[part] * size;
                terms += counts[part].fused(ln_ratio(means[part].max(MEAN_FLOOR), pulse), -pulse);
            }
            *ratio += sum(terms);
        }
    });
    ratios
}
