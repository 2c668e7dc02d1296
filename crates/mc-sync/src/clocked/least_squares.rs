use mc_signal::Link;

use super::regression::{Line, Regression};
use super::{Clocked, Filter, Lesson, Rows};

/// A linear filter that is trained to give the size of the release with the least mean square error: the MMSE equalizer.
///
/// ```text
/// bit[k] = offset + Σ weight[j, part] × y[k + j, part] ≥ threshold,   j from −5 to 2
/// ```
///
/// The slots are those of a [`FixedThreshold`](crate::FixedThreshold), each cut into up to four parts, and
/// y is the sum over a part. With two molecules it reads both.
pub type LeastSquares = Clocked<Equalizer>;

/// The filter of [`LeastSquares`].
#[derive(Clone, Debug)]
pub struct Equalizer {
    line: Line,
    /// The mean of each input, which stands in for it after the end of a trace.
    usual: Vec<f64>,
}

/// The sums that are read for a `slot`, as far as there are any. The silent slot 0 stands in for those before it.
fn inputs(rows: &Rows, slot: usize) -> impl Iterator<Item = f64> {
    let [earlier, later] = Equalizer::AROUND;
    (slot..=slot + earlier + later)
        .map_while(move |read| rows.row(read.saturating_sub(earlier)))
        .flatten()
        .copied()
}

impl Filter for Equalizer {
    const NAME: &str = "linear";
    const PARTS: usize = 4;
    const AROUND: [usize; 2] = [5, 2];
    const LEARNS: bool = true;

    fn fit(lessons: &[Lesson], link: &Link) -> Self {
        let [earlier, later] = Self::AROUND;
        let mut fit = Regression::new(
            lessons.first().map_or(0, |first| first.rows.width() * (earlier + 1 + later)),
        );
        for lesson in lessons {
            for (slot, _, level) in
                lesson.symbols().filter(|symbol| symbol.0 + later < lesson.rows.end())
            {
                fit.add(inputs(&lesson.rows, slot), link.sizes(level)[0]);
            }
        }
        Self { line: fit.line(), usual: fit.means().to_vec() }
    }

    fn output(&self, rows: &Rows, slot: usize, _: &[u8]) -> f64 {
        let mut known = inputs(rows, slot);
        self.line.at(self.usual.iter().map(|&usual| known.next().unwrap_or(usual)))
    }
}
