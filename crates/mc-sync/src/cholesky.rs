//! Solves the small linear systems of least squares.

/// The scalar product.
pub fn product(a: &[f64], b: &[f64]) -> f64 {
    let ((a, rest_a), (b, rest_b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a
        .iter()
        .zip(b)
        .fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|at| sums[at] + a[at] * b[at]));
    sums.iter().sum::<f64>() + rest_a.iter().zip(rest_b).map(|(a, b)| a * b).sum::<f64>()
}

/// The factor L of a positive definite matrix L Lᵀ, by Cholesky's method.
///
/// A pulse's fit factors a full matrix and a banded one, of 60 to 100 rows. The library nalgebra is 1.6
/// times as fast on the first and 3 times as slow on the second, which is no gain for half a minute of building.
#[derive(Debug)]
pub struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    /// Takes the rows of the lower triangle.
    pub fn new(mut rows: Vec<Vec<f64>>) -> Option<Self> {
        for row in 0..rows.len() {
            // Zeros at the front of a row stay, which makes a banded matrix quick.
            let first = rows[row].iter().position(|&entry| entry != 0.0).unwrap_or(row);
            for column in first..=row {
                let rest = rows[row][column]
                    - product(&rows[row][first..column], &rows[column][first..column]);
                rows[row][column] =
                    if column == row { rest.sqrt() } else { rest / rows[column][column] };
            }
            if !rows[row][row].is_normal() {
                return None;
            }
        }
        Some(Self(rows))
    }

    /// L⁻¹ `right`. That makes a noise white whose covariance is the matrix.
    pub fn whiten(&self, mut right: Vec<f64>) -> Vec<f64> {
        for (at, row) in self.0.iter().enumerate() {
            right[at] = (right[at] - row[..at].iter().zip(&right).map(|(a, b)| a * b).sum::<f64>())
                / row[at];
        }
        right
    }

    /// The matrix's inverse times `right`.
    pub fn solve(&self, right: Vec<f64>) -> Vec<f64> {
        let mut right = self.whiten(right);
        for (at, row) in self.0.iter().enumerate().rev() {
            right[at] /= row[at];
            (0..at).for_each(|earlier| right[earlier] -= row[earlier] * right[at]);
        }
        right
    }

    /// The rows of L⁻¹.
    #[cfg(feature = "blind")]
    pub(crate) fn inverse_factor(&self) -> Vec<Vec<f64>> {
        let mut inverse: Vec<Vec<f64>> = Vec::with_capacity(self.0.len());
        for (at, row) in self.0.iter().enumerate() {
            let mut own = vec![0.0; at + 1];
            own[at] = row[at].recip();
            mc_simd::dispatch!(mc_simd::level(), _simd => {
                for (above, entry) in inverse.iter().zip(row) {
                    let factor = entry / row[at];
                    own.iter_mut().zip(above).for_each(|(own, above)| *own -= factor * above);
                }
            });
            inverse.push(own);
        }
        inverse
    }

    /// Half the logarithm of the determinant.
    #[cfg(feature = "blind")]
    pub(crate) fn ln_root(&self) -> f64 {
        self.0.iter().enumerate().map(|(at, row)| row[at].ln()).sum()
    }
}
