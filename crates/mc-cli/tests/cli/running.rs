use crate::*;

#[test]
fn threads_instruction_sets_grids_and_other_schemes_change_no_number() {
    let lab = Lab::new();
    let run = "run --framework 1,2 --scheme perfect,ml,lf,po,tt,sequence --blocks 150 --training-symbols 2000 --csv --snr-db";
    let (one, progress) = lab.both(&format!("{run} 1,20 --threads 1"));
    assert_eq!(lab.ok(&format!("{run} 1,20 --threads 3")), one);
    assert!(progress.lines().all(|line| line.starts_with("warning: ")), "{progress}");
    for (name, _) in mc_simd::levels() {
        assert_eq!(
            lab.command(&format!("{run} 1,20")).env("MCSYNC_SIMD", name).output().unwrap().stdout,
            one.as_bytes(),
            "{name}"
        );
    }
    let alone = lab.ok(&format!("{run} 1 --framework 1 --scheme po"));
    assert_eq!(format!("1,{}", alone.lines().nth(1).unwrap()), one.lines().nth(4).unwrap());
    assert_ne!(lab.ok(&format!("{run} 1 --framework 1 --scheme po --seed 2")), alone);
}

#[test]
fn the_template_is_the_default_and_a_resolved_scenario_reruns() {
    let lab = Lab::new();
    lab.ok("init");
    lab.write("edited.toml", "blocks = 5");
    lab.refuses("init edited.toml", &["edited.toml exists"]);
    let table = lab.ok("run scenario.toml --blocks 100 --out results");
    assert_eq!(lab.ok("run --blocks 100"), table);
    let flawless = lab.ok("run --blocks 100 --scheme ml --snr-db 20");
    assert!(flawless.contains("< 3.6e-2") && flawless.contains("no errors seen"), "{flawless}");
    assert!(lab.read("results/scenario.toml").contains("seed = 1\n"));
    assert_eq!(lab.ok("run results/scenario.toml --out again"), table);
    assert_eq!(lab.files("results"), lab.files("again"));
    assert_eq!(numbers(&lab.read("results/by_symbol.csv"), "symbol").len(), 100);

    lab.ok("plot results --out redrawn");
    assert_eq!(lab.files("redrawn")["ber.png"], lab.files("results")["ber.png"]);
    // Every commented line of the template is valid where it stands.
    let uncommented: String = lab
        .read("scenario.toml")
        .lines()
        .map(|line| {
            let setting = line
                .strip_prefix("# ")
                .filter(|rest| rest.split_once(" = ").is_some_and(|pair| !pair.0.contains(' ')));
            format!("{}\n", setting.unwrap_or(line))
        })
        .collect();
    assert!(mcsync::Scenario::parse(&uncommented).unwrap().contains("channel.pulse_values"));
}

#[test]
fn flags_override_the_file_and_sweeps_make_a_grid() {
    let lab = Lab::new();
    lab.write("s.toml", "scheme = 'ml'\nmolecules_a = 5\nblocks = 10\nalpha = { from = 0.1, to = 0.3, step = 0.1 }\n[channel]\ndistance = ['2 µm', '2500nm']");
    let csv = lab.ok("run s.toml --snr-db 20 --csv");
    assert_eq!(numbers(&csv, "alpha"), [0.1, 0.1, 0.2, 0.2, 0.3, 0.3]);
    assert_eq!(numbers(&csv, "channel.distance")[..2], [2e-6, 2.5e-6]);
    assert!(
        numbers(&csv, "ber")
            .iter()
            .zip(numbers(&csv, "ber_high"))
            .all(|(&ber, high)| ber == 0.0 && high > 0.0)
    );
}

#[test]
fn each_setting_moves_the_error_rate_the_right_way() {
    let lab = Lab::new();
    let ber = |flags: &str| {
        numbers(
            &lab.ok(&format!("run --preset paper --scheme sequence --blocks 600 --csv {flags}")),
            "ber",
        )
    };
    let plain = ber("--molecules 700")[0];
    for worse in crate::effort::one_in(
        3,
        [
            "--release-variation 0.5",
            "--set assumed_channel.distance=3um",
            "--assumed-noise 2",
            "--noise-a 9",
            "--set channel_a.degradation_rate=5000/s",
            "--framework ook",
        ],
    ) {
        assert!(ber(&format!("--molecules 700 {worse}"))[0] > 2.0 * plain, "{worse}");
    }
    let laws = ber("--molecules 700 --alpha 0.7 --interval-law uniform,normal,gamma,fixed");
    assert!(laws[1..].iter().all(|&narrow| narrow < laws[0] / 1.5), "{laws:?}");
    let split = ber("--budget 1000 --beta 0.1,0.5");
    assert!(split[0] > 10.0 * split[1]);
    assert!(ber("--snr-db 8 --set channel.model=absorbing,passive").iter().all(|&ber| ber < 0.01));

    lab.write("broadcast.toml", "[[receiver]]\n[[receiver]]\ndistance = '2.5um'");
    let receivers = ber("broadcast.toml");
    assert!(receivers[1] > 10.0 * receivers[0]);
}

#[test]
fn a_printed_pulse_works_as_a_channel_and_is_kept_in_the_results() {
    let lab = Lab::new();
    assert!(lab.ok("channel --preset paper --out pulse").contains("SNR 2.85 dB"));
    let csv = lab.ok("channel --preset paper --framework ook --symbol-interval 4ms --csv");
    let rows = numbers(&csv, "time_s")
        .into_iter()
        .zip(numbers(&csv, "count"))
        .map(|(time, count)| format!("{};{}\n", time * 1e3, count / 1e3));
    lab.write(
        "pulse/measured.csv",
        format!("t (ms);bound\n{}", rows.collect::<String>()).replace('.', ","),
    );
    lab.write(
        "pulse/s.toml",
        "preset = 'paper'\nscheme = 'po'\nblocks = 3000\n[channel]\npulse_file = 'measured.csv'",
    );
    let tabulated = lab.ok("run pulse/s.toml --out results --csv");
    let ratio = numbers(&tabulated, "ber")[0]
        / numbers(&lab.ok("run --preset paper --scheme po --blocks 3000 --csv"), "ber")[0];
    assert!((0.75..1.25).contains(&ratio), "{ratio}");
    std::fs::remove_dir_all(lab.path("pulse")).unwrap();
    assert_eq!(lab.ok("run results/scenario.toml --csv"), tabulated);
}

#[test]
fn a_stop_rule_ends_a_point_early_but_not_past_the_cap() {
    let lab = Lab::new();
    let csv = lab.ok("run --scheme ml --snr-db 0,12 --stop-errored-blocks 100 --blocks 3000 --csv");
    let blocks = numbers(&csv, "blocks");
    assert!(
        blocks[0] < 400.0 && blocks[1] == 3000.0 && numbers(&csv, "errored_blocks")[0] >= 100.0
    );
    let csv = lab.ok("run --scheme po --stop-precision 0.2 --csv");
    let width = (numbers(&csv, "ber_high")[0] - numbers(&csv, "ber_low")[0])
        / 2.0
        / numbers(&csv, "ber")[0];
    assert!((0.12..=0.2).contains(&width), "{width}");
}

#[test]
fn the_ldpc_code_works_with_every_receiver() {
    let csv = Lab::new().ok("run --framework 1,2 --scheme perfect,ml,lf,po,tt,sequence --snr-db 5 --code marker-ldpc --code-rate 0.7 --blocks 3 --training-symbols 8000 --csv");
    assert_eq!((numbers(&csv, "code_rate"), numbers(&csv, "fer")), (vec![0.7; 12], vec![0.0; 12]));
}

#[test]
fn completions_and_manual_pages_know_the_scenario_keys() {
    let lab = Lab::new();
    assert!(lab.ok("completions bash").contains("--snr-db"));
    lab.ok("man --out man");
    assert!(
        lab.read("man/mcsync.1").contains("decode")
            && lab.read("man/mcsync-run.1").contains(r"snr\-db")
    );
}

#[test]
fn a_generated_trace_carries_its_truth() {
    let csv = Lab::new()
        .ok("generate --preset paper --bits 101 --starts 1ms,3.01ms,5ms --noise 0 --molecules 1e5");
    let filled = |name| {
        column(&csv, name).into_iter().filter(|cell| !cell.is_empty()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(
        (filled("true_start_s"), filled("true_bit")),
        ("0.001 0.00301 0.005".into(), "1 0 1".into())
    );
    let counts = numbers(&csv, "count_a");
    assert!(
        counts[..=20].iter().all(|&count| count == 0.0) && counts[22] > 800.0 && counts[62] < 100.0
    );
}

#[test]
fn a_plot_takes_its_axes_by_name_and_a_sweep_over_decades_is_logarithmic() {
    let lab = Lab::new();
    lab.ok("run --preset paper --framework ook --alpha 0 --scheme genie --molecules 10,100,1000 --noise 4,5 --information --blocks 20 --out r");
    let has_decades = |file: &str| lab.read(file).contains("10²");
    assert!(has_decades("r/ber.svg") && has_decades("r/information_rate.svg"));
    lab.ok("plot r --x noise --y error_rate_of_ones");
    let svg = lab.read("r/error_rate_of_ones.svg");
    assert!(
        svg.contains("molecules = 100")
            && svg.contains("Error rate of ones")
            && !svg.contains("10²")
    );
    lab.refuses("plot r --x alpha", &["alpha", "molecules, noise, symbol"]);
    lab.refuses("plot r --y edit_rate", &["edit_rate", "information_rate"]);
}
