//! A stretch of a signal that is zero everywhere else.

use std::ops::Range;

use mc_simd::dispatch;

use crate::blind::numeric::dot;

/// The sums that are made side by side, in registers.
pub(crate) const BLOCK: usize = 64;

/// A multiple of the value so many bins ahead.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub ahead: isize,
    pub weight: f32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Strip {
    /// The bin of the first value.
    pub first: isize,
    pub values: Vec<f32>,
}

impl Strip {
    pub fn zeros(span: Range<isize>) -> Self {
        Self { first: span.start, values: vec![0.0; span.len()] }
    }

    /// Impulses of these sizes at rising positions between bins. Each is shared among four bins
    /// as a cubic spline would (Catmull and Rom), which blurs it less than a straight line does.
    pub fn impulses(positions: &[f64], sizes: &[f32]) -> Self {
        let bin = |position: f64| position.floor() as isize;
        let (first, last) = (positions[0], positions[positions.len() - 1]);
        let mut strip = Self::zeros(bin(first) - 1..bin(last) + 3);
        for (&position, &size) in positions.iter().zip(sizes) {
            let after = (position - position.floor()) as f32;
            let before = 1.0 - after;
            let near = |off: f32| 1.0 + off * off * (1.5 * off - 2.5);
            let far = -0.5 * after * before;
            let shares = [far * before, near(after), near(before), far * after];
            strip.add_at(bin(position) - 1, &shares, size);
        }
        strip
    }

    pub fn span(&self) -> Range<isize> {
        self.first..self.first + self.values.len() as isize
    }

    pub fn at(&self, bin: isize) -> f32 {
        self.values.get((bin - self.first) as usize).copied().unwrap_or(0.0)
    }

    /// Where `length` values from the bin `first` on meet these: among these, and among those.
    fn overlap(&self, first: isize, length: usize) -> [Range<usize>; 2] {
        let (start, end) = (self.first.max(first), self.span().end.min(first + length as isize));
        let within = |first: isize| (start - first) as usize..(end - first) as usize;
        if start < end { [within(self.first), within(first)] } else { [0..0, 0..0] }
    }

    #[inline]
    fn add_at(&mut self, first: isize, values: &[f32], factor: f32) {
        let [own, other] = self.overlap(first, values.len());
        let pairs = self.values[own].iter_mut().zip(&values[other]);
        pairs.for_each(|(sum, value)| *sum += factor * value);
    }

    /// Adds a multiple of `other`, as far as this strip goes.
    pub fn add(&mut self, other: &Self, factor: f32) {
        self.add_at(other.first, &other.values, factor);
    }

    /// The same with the value that `other` has `ahead` bins later.
    pub fn add_ahead(&mut self, other: &Self, ahead: isize, factor: f32) {
        self.add_at(other.first - ahead, &other.values, factor);
    }

    pub fn dot(&self, other: &Self) -> f64 {
        let [own, others] = self.overlap(other.first, other.values.len());
        dot(&self.values[own], &other.values[others])
    }

    pub fn energy(&self) -> f64 {
        self.dot(self)
    }

    pub fn cut(&self, span: Range<isize>) -> Self {
        let mut cut = Self::zeros(span);
        cut.add(self, 1.0);
        cut
    }

    pub fn delayed(self, bins: isize) -> Self {
        Self { first: self.first + bins, ..self }
    }

    pub fn map(mut self, change: impl Fn(f32) -> f32) -> Self {
        self.values.iter_mut().for_each(|value| *value = change(*value));
        self
    }

    /// The product bin by bin, where both have values.
    pub fn times(&self, other: &Self) -> Self {
        let [own, others] = self.overlap(other.first, other.values.len());
        let first = self.first + own.start as isize;
        let pairs = self.values[own].iter().zip(&other.values[others]);
        Self { first, values: pairs.map(|(own, other)| own * other).collect() }
    }

    /// Without the ends that each hold under this `share` of the energy.
    pub fn trimmed(&self, share: f64) -> Self {
        let least = (share * self.energy()) as f32;
        let faint = |values: &mut dyn Iterator<Item = &f32>| {
            let mut energy = 0.0;
            let is_faint = |value: &&f32| {
                energy += *value * *value;
                energy <= least
            };
            values.take_while(is_faint).count() as isize
        };
        let start = self.first + faint(&mut self.values.iter());
        self.cut(start..start.max(self.span().end - faint(&mut self.values.iter().rev())))
    }

    /// Σₙ `kernel`(n) · self(n + lag), for each of the `lags`.
    pub fn correlated(&self, kernel: &Self, lags: Range<isize>) -> Self {
        let terms =
            kernel.span().zip(&kernel.values).map(|(ahead, &weight)| Term { ahead, weight });
        self.gathered(&terms.collect::<Vec<_>>(), lags)
    }

    /// The same for a kernel of these `terms`, in rising order.
    pub fn gathered(&self, terms: &[Term], lags: Range<isize>) -> Self {
        let mut sums = Self::zeros(lags.clone());
        let (Some(first), Some(last)) = (terms.first(), terms.last()) else { return sums };
        let padded = lags.len().next_multiple_of(BLOCK);
        sums.values.resize(padded, 0.0);
        let needed = first.ahead + lags.start..last.ahead + lags.start + padded as isize;
        let is_held = self.first <= needed.start && needed.end <= self.span().end;
        let source = if is_held { self } else { &self.cut(needed) };
        dispatch!(mc_simd::level(), _simd => {
            for (block, sums) in sums.values.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                let (mut held, from) = ([0.0f32; BLOCK], lags.start + (block * BLOCK) as isize - source.first);
                for term in terms {
                    let values = &source.values[(from + term.ahead) as usize..][..BLOCK];
                    for lane in 0..BLOCK {
                        held[lane] += term.weight * values[lane];
                    }
                }
                *sums = held;
            }
        });
        sums.values.truncate(lags.len());
        sums
    }

    pub fn convolved(&self, other: &Self) -> Self {
        if other.values.len() > self.values.len() {
            return other.convolved(self);
        }
        let values = other.values.iter().rev().copied().collect();
        let mirrored = Self { first: 1 - other.span().end, values };
        self.correlated(&mirrored, self.first + other.first..self.span().end + other.span().end - 1)
    }

    /// The weighted mean around each bin, in a triangle that reaches about this many bins each way.
    /// It is `otherwise` where there is no weight.
    pub fn smoothed(&self, weights: &Self, reach: usize, otherwise: f32) -> Self {
        let boxed = |values: Vec<f64>| {
            let mut totals = vec![0.0];
            values.iter().for_each(|value| totals.push(totals[totals.len() - 1] + value));
            let sum = |at: usize| {
                totals[values.len().min(at + reach / 2 + 1)] - totals[at.saturating_sub(reach / 2)]
            };
            (0..values.len()).map(sum).collect::<Vec<f64>>()
        };
        let summed = |strip: Self| boxed(boxed(strip.values.into_iter().map(f64::from).collect()));
        let weights = weights.cut(self.span());
        let pairs = summed(self.times(&weights)).into_iter().zip(summed(weights));
        let mean = |(sum, weight): (f64, f64)| {
            if weight > 1e-3 { (sum / weight) as f32 } else { otherwise }
        };
        Self { first: self.first, values: pairs.map(mean).collect() }
    }
}
