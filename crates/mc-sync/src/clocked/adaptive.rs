use mc_signal::Link;

use super::regression::{Line, Regression};
use super::{Clocked, Filter, Lesson, Rows};

/// A threshold that rises by the interference of the receiver's own last 16 decisions.
///
/// ```text
/// bit[k] = y[k] ≥ threshold + Σⱼ weight[j] × size[k − j]
/// ```
///
/// The sums y are those of a [`FixedThreshold`](crate::FixedThreshold), and the size is that of the decided level. Each
/// weight is what a whole release adds to the slot that many later, by least squares.
pub type AdaptiveThreshold = Clocked<Feedback>;

/// The filter of [`AdaptiveThreshold`].
#[derive(Clone, Debug)]
pub struct Feedback {
    interference: Line,
    /// Of each level.
    sizes: Vec<f64>,
}

/// Those of the latest levels first. Nothing was released before the first.
fn earlier_sizes<'a>(sizes: &'a [f64], before: &'a [u8]) -> impl Iterator<Item = f64> + 'a {
    let sizes = before.iter().rev().map(|&level| sizes[usize::from(level).min(sizes.len() - 1)]);
    sizes.chain(std::iter::repeat(0.0))
}

impl Filter for Feedback {
    const NAME: &str = "adaptive";
    const MEMORY: usize = 16;
    const LEARNS: bool = true;

    fn fit(lessons: &[Lesson], link: &Link) -> Self {
        let (sizes, mut fit) = (link.alphabet().sizes(), Regression::new(1 + Self::MEMORY));
        for lesson in lessons {
            for (slot, ..) in lesson.symbols() {
                fit.add(
                    earlier_sizes(sizes, &lesson.levels[..slot]).take(1 + Self::MEMORY),
                    lesson.rows.value(slot),
                );
            }
        }
        Self {
            interference: Line { offset: 0.0, weights: fit.line().weights.split_off(1) },
            sizes: sizes.into(),
        }
    }

    fn output(&self, rows: &Rows, slot: usize, before: &[u8]) -> f64 {
        rows.value(slot) - self.interference.at(earlier_sizes(&self.sizes, before))
    }
}
