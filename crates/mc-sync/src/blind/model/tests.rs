use super::{drawn, plain};

#[test]
fn the_likelihood_is_the_plain_one() {
    for seed in 0..60 {
        let model = drawn::varied([2, 4, 8][seed as usize % 3], 20, 8, seed);
        let (tuned, plain) = (model.log_likelihood(), plain::log_likelihood(&model));
        // The quick logarithm and Stirling's series each lose less than this in a bin.
        assert!(
            (tuned - plain).abs() < 1e-4 * model.bins().len() as f64,
            "{seed}: {tuned} {plain}"
        );
    }
}
