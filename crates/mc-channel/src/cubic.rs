use num_complex::Complex64;

/// The roots of u³ + a2 u² + a1 u + a0.
///
/// Coinciding roots cannot be found accurately one by one. Deflating a real root makes the three
/// exact for a nearby cubic, which is all that a symmetric function of them needs.
pub(crate) fn roots(a2: f64, a1: f64, a0: f64) -> [Complex64; 3] {
    let real = if a0 == 0.0 { 0.0 } else { real_root(a2, a1, a0) };
    // Each way of deflating is stable at one end: forwards for a small root, backwards for a large.
    let (linear, constant) = if real.abs().powi(3) > a0.abs() {
        let constant = -a0 / real;
        ((constant - a1) / real, constant)
    } else {
        (a2 + real, a1 + real * (a2 + real))
    };
    let radical = Complex64::from(linear * linear - 4.0 * constant).sqrt();
    let larger = -(linear + radical * linear.signum()) / 2.0;
    let smaller = if larger.norm() == 0.0 { larger } else { constant / larger };
    [real.into(), larger, smaller]
}

fn real_root(a2: f64, a1: f64, a0: f64) -> f64 {
    let bound = 2.0 * a2.abs().max(a1.abs().sqrt()).max(a0.abs().cbrt());
    let (mut low, mut high) = (-bound, bound);
    loop {
        let middle = (low + high) / 2.0;
        if middle <= low || middle >= high {
            return middle;
        }
        if ((middle + a2) * middle + a1) * middle + a0 < 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
}
