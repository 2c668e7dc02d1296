//! The refined receiver and the timing limit, against an independent computation of that limit.

use crate::run;

#[test]
fn limit_matches_the_reference_and_refined_is_within_a_tenth_of_it() {
    // The posterior median on a grid of 1/50 sample, over 30,000 symbols. At 20 dB that grid adds about 2 %.
    for (framework, snr, least) in crate::effort::one_in(
        4,
        [
            (1, 3, 6.45e-3),
            (1, 10, 2.14e-3),
            (1, 20, 6.59e-4),
            (2, 3, 7.57e-3),
            (2, 10, 2.43e-3),
            (2, 20, 7.32e-4),
        ],
    ) {
        let text = format!(
            "framework = {framework}\nsnr_db = {snr}\nblocks = 1500\nscheme = ['limit', 'refined', 'sequence', 'perfect']"
        );
        let results = run(&text);
        let [limit, refined, sequence, perfect] = [0, 1, 2, 3].map(|row| results.rows()[row].tally);
        let ratios = [limit, refined].map(|tally| tally.mae().value / least);
        assert!(
            (ratios[0] - 1.0).abs() < 0.04 && (ratios[0]..1.1).contains(&ratios[1]),
            "{text}: {ratios:?}"
        );
        assert_eq!((refined.ber(), limit.ber()), (sequence.ber(), perfect.ber()));
    }
}
