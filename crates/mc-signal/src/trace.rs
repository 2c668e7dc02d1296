use crate::Error;

/// Checked counts of molecules A and B. Sample `n` is taken `n` sample intervals after time zero.
///
/// A simulated analogue [`Sensor`](crate::Sensor) puts its readings here too, and those may be negative.
/// Counts need not be whole. They are kept in single precision, which is exact up to 16 million.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Trace {
    pub(crate) a: Vec<f32>,
    pub(crate) b: Vec<f32>,
}

impl Trace {
    /// Takes as many counts of A as of B, each from 0 to 10¹².
    pub fn new<T: Copy + Into<f64>>(a: &[T], b: &[T]) -> Result<Self, Error> {
        if a.len() != b.len() {
            return Err(Error::UnequalLengths(a.len(), b.len()));
        }
        Ok(Self { a: checked(a)?, b: checked(b)? })
    }

    /// Takes the counts of a link with molecule A alone.
    pub fn single<T: Copy + Into<f64>>(a: &[T]) -> Result<Self, Error> {
        Ok(Self { a: checked(a)?, b: vec![0.0; a.len()] })
    }

    /// The counts of molecule A.
    #[inline]
    pub fn a(&self) -> &[f32] {
        &self.a
    }

    /// The counts of molecule B.
    #[inline]
    pub fn b(&self) -> &[f32] {
        &self.b
    }

    /// The number of samples.
    #[inline]
    pub fn len(&self) -> usize {
        self.a.len()
    }

    /// Whether there is no sample.
    pub fn is_empty(&self) -> bool {
        self.a.is_empty()
    }
}

fn checked<T: Copy + Into<f64>>(counts: &[T]) -> Result<Vec<f32>, Error> {
    let check = |(index, &count): (usize, &T)| {
        let value: f64 = count.into();
        if (0.0..=1e12).contains(&value) {
            Ok(value as f32)
        } else {
            Err(Error::BadCount { index, value })
        }
    };
    counts.iter().enumerate().map(check).collect()
}
