//! Comparing intervals.

use mcsync::mc_sim::Estimate;

/// Ordered so that the worst comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Differs,
    Unclear,
    Holds,
}

/// A value and its limits.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

/// One comparison, with its numbers.
pub struct Check {
    verdict: Verdict,
    text: String,
}

impl From<Estimate> for Span {
    fn from(Estimate { value, low, high, .. }: Estimate) -> Self {
        Self { value, low, high }
    }
}

impl From<f64> for Span {
    fn from(value: f64) -> Self {
        Self { value, low: value, high: value }
    }
}

impl Span {
    pub fn times(self, factor: f64) -> Self {
        Self { value: self.value * factor, low: self.low * factor, high: self.high * factor }
    }

    /// The limits of the smallest of several quantities.
    pub fn least(spans: impl IntoIterator<Item = Estimate>) -> Self {
        let lower = |a: Self, b: Estimate| Self {
            value: a.value.min(b.value),
            low: a.low.min(b.low),
            high: a.high.min(b.high),
        };
        spans.into_iter().fold(f64::MAX.into(), lower)
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { value, low, high } = *self;
        match value {
            _ if low == high => write!(f, "{}", mcsync::mc_sim::Value::Number(value)),
            _ if !value.is_finite() => write!(f, "unknown"),
            0.0 => write!(f, "under {high:.1e}"),
            _ if !(high - low).is_finite() => write!(f, "{value:.2e} (no limits yet)"),
            _ if value.abs() >= 0.1 => write!(f, "{value:.3} ({low:.3} to {high:.3})"),
            _ => write!(f, "{value:.2e} ({low:.2e} to {high:.2e})"),
        }
    }
}

/// Holds if the whole of one interval is under the other, and differs if it is over.
pub fn below(
    what: impl std::fmt::Display,
    smaller: impl Into<Span>,
    larger: impl Into<Span>,
) -> Check {
    let (smaller, larger) = (smaller.into(), larger.into());
    let (verdict, relation) = match () {
        () if smaller.high < larger.low => (Verdict::Holds, "is below"),
        () if smaller.low > larger.high => (Verdict::Differs, "is not below"),
        () => (Verdict::Unclear, "overlaps"),
    };
    Check { verdict, text: format!("{what}: {smaller} {relation} {larger}") }
}

/// The verdict on all of `checks`, and the numbers of those that decide it.
pub fn conclude(mut checks: Vec<Check>) -> (&'static str, String) {
    const SHOWN: usize = 4;
    checks.sort_by_key(|check| check.verdict);
    let count = |verdict| checks.iter().filter(|check| check.verdict == verdict).count();
    let (word, shown) = match checks.first().map(|check| check.verdict) {
        Some(Verdict::Holds) => ("holds", count(Verdict::Holds)),
        Some(Verdict::Differs) => ("differs", count(Verdict::Differs)),
        _ => ("too few blocks to tell", count(Verdict::Unclear)),
    };
    let texts: Vec<&str> =
        checks.iter().take(shown.min(SHOWN)).map(|check| check.text.as_str()).collect();
    let summary = format!(
        "Of {} comparisons, {} hold and {} fail",
        checks.len(),
        count(Verdict::Holds),
        count(Verdict::Differs)
    );
    (word, format!("{summary}. {}{}", texts.join("; "), if shown > SHOWN { "; ..." } else { "." }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_failure_outweighs_doubt_and_doubt_outweighs_success() {
        let wide = Span { value: 2.0, low: 1.0, high: 3.0 };
        let verdict = |limits: &[f64]| {
            conclude(limits.iter().map(|&limit| below("x", wide, limit)).collect()).0
        };
        assert_eq!(verdict(&[4.0, 5.0]), "holds");
        assert_eq!(verdict(&[4.0, 2.5]), "too few blocks to tell");
        assert_eq!(verdict(&[4.0, 2.5, 0.5]), "differs");
    }
}
