//! Several release sizes.

use mc_sim::{Results, Scenario};

use crate::run;

fn ser(results: &Results, scheme: &str) -> f64 {
    results.rows().iter().find(|row| row.scheme == scheme).unwrap().tally.ser().unwrap().value
}

/// The symbol and the bit error rates of the best decision from two Poisson counts, whose means are
/// the noise plus a level's size times these `peaks`.
fn exact(sizes: &[f64], peaks: [f64; 2], noise: f64) -> [f64; 2] {
    const MOST_COUNT: u32 = 120;
    const GRAY: [u8; 4] = [0b00, 0b01, 0b11, 0b10];
    let poisson = |count: u32, mean: f64| {
        (1..=count).fold((-mean).exp(), |chance, k| chance * mean / f64::from(k))
    };
    let mut rates = [0.0; 2];
    for (first, second) in
        (0..MOST_COUNT).flat_map(|first| (0..MOST_COUNT).map(move |second| (first, second)))
    {
        let chance = |level: usize| {
            poisson(first, noise + sizes[level] * peaks[0])
                * poisson(second, noise + sizes[level] * peaks[1])
                / 4.0
        };
        let decided = (0..4).max_by(|&a, &b| chance(a).total_cmp(&chance(b))).unwrap();
        for sent in (0..4).filter(|&sent| sent != decided) {
            rates[0] += chance(sent);
            rates[1] += chance(sent) * f64::from((GRAY[sent] ^ GRAY[decided]).count_ones()) / 2.0;
        }
    }
    rates
}

#[test]
fn perfect_has_the_error_rates_of_exact_poisson_sums() {
    for (framework, sizes) in
        [("1", [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]), ("'ook'", [0.1, 0.25, 0.6, 1.0])]
    {
        // With no variation, each start is on a sample, and the pulse reaches two samples.
        let results = run(&format!(
            "framework = {framework}\nscheme = 'perfect'\nlevel_sizes = {sizes:?}\nalpha = 0\nsymbol_interval = '1ms'\nsample_interval = '0.1ms'\n\
             molecules = 3000\nnoise = 2\nblocks = 30000\n[channel]\npulse_times = [0, '0.1ms', '0.2ms', '0.3ms']\npulse_values = [0, 0.01, 0.005, 0]"
        ));
        let tally = results.rows()[0].tally;
        for (got, exact) in
            [tally.ser().unwrap(), tally.ber()].into_iter().zip(exact(&sizes, [30.0, 15.0], 2.0))
        {
            // The interval is four standard errors wide.
            assert!(
                (got.value - exact).abs() < got.high - got.low && got.high < 1.02 * got.value,
                "{got:?}, {exact}"
            );
        }
    }
}

#[test]
fn sequence_is_within_three_tenths_of_a_decibel_of_perfect() {
    /// Where about one symbol in a hundred is wrong.
    const SNR: f64 = 7.5;
    let at = |snr: f64| {
        run(&format!("levels = 4\nscheme = ['perfect', 'sequence']\nsnr_db = {snr}\nblocks = 8000"))
    };
    let (perfect, sequence) = (ser(&at(SNR), "perfect"), ser(&at(SNR + 0.3), "sequence"));
    assert!((0.005..0.02).contains(&perfect) && sequence < perfect, "{perfect} {sequence}");
}

#[test]
fn every_scheme_reads_strong_levels_and_two_levels_are_the_default() {
    for (setting, levels) in [
        ("scheme = ['perfect', 'ml', 'lf', 'po', 'tt', 'sequence']", 4),
        ("scheme = ['perfect', 'ml', 'sequence']", 8),
        ("framework = 'ook'\nalpha = 0.05", 4),
    ] {
        let results = run(&format!(
            "{setting}\nlevels = {levels}\nsnr_db = 22\nblocks = 100\ntraining_symbols = 2000"
        ));
        for row in results.rows() {
            assert!(
                ser(&results, row.scheme) < 0.02,
                "{setting}: {} {:?}",
                row.scheme,
                row.tally.ser()
            );
        }
    }
    let [plain, two] = ["", "levels = 2"]
        .map(|levels| run(&format!("{levels}\nsnr_db = 0\nblocks = 100\ntt_threshold = 9")));
    for (plain, two) in plain.rows().iter().zip(two.rows()) {
        assert_eq!(
            (Some(plain.tally.ber()), plain.tally.mae()),
            (two.tally.ser(), two.tally.mae())
        );
    }
}

#[test]
fn a_budget_is_the_mean_release() {
    let link = |text: &str| {
        Scenario::parse(text).unwrap().plan().unwrap().experiment(0).unwrap().link().clone()
    };
    let uneven = link("level_sizes = [0, 1, 2, 5]\nbudget = 1000\nbeta = 0.6");
    assert!(
        (uneven.a().molecules() - 1500.0).abs() < 1e-6
            && (uneven.b().molecules() - 400.0).abs() < 1e-6
    );
}
