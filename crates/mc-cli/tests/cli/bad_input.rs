use crate::*;

#[test]
fn scenario_errors_name_the_line_the_value_and_the_fix() {
    let lab = Lab::new();
    for (text, words) in [
        ("seed = 1\n\nalhpa = 0.2", &["line 3", "\"alhpa\"", "\"alpha\""][..]),
        ("[channel]\ndistanse = '2um'", &["line 2", "channel.distance"]),
        ("[chanel]\ndistance = '2um'", &["line 2", "\"channel.distance\""]),
        ("[channel]\nalpha = 0.1", &["above the first section"]),
        ("alpha = 1.5", &["line 1", "1.5", "from 0 to below 1"]),
        ("alpha = nan", &["not a number"]),
        ("blocks = 2.5", &["whole number"]),
        ("symbol_interval = '2 um'", &["\"2 um\"", "ms"]),
        ("symbol_interval = 2ms", &["line 1"]),
        ("scheme = ['ml', 'mll']", &["\"mll\"", "sequence"]),
        ("snr_db = []", &["empty list"]),
        ("snr_db = 3\nmolecules = 10", &["molecules and snr_db"]),
        ("snr_db = 3\nnoise = 0", &["noise is 0", "number of molecules"]),
        (
            "[channel]\ndistance = ['2um', '1um']",
            &["at channel.distance = 1e-6", "above the receiver's radius"],
        ),
        ("[channel]\nbackward_rate = 0", &["no peak"]),
        ("[channel]\npulse_file = 'absent.csv'", &["absent.csv"]),
        ("framework = 'ook'\nscheme = 'ml'", &["two molecules"]),
        ("starts = ['2ms', '1ms']", &["a symbol start"]),
        ("format = 3", &["update mcsync"]),
        ("alpha = '0:0.001:0.9'\nsnr_db = '0:0.01:9'", &["811801 points", "10000"]),
        ("symbols = 1e6\nsample_interval = '1us'", &["samples", "limit"]),
        ("sample_interval = '1ns'", &["samples per symbol"]),
    ] {
        lab.write("s.toml", text);
        lab.refuses("run s.toml", words);
    }
    std::fs::File::create(lab.path("huge.toml")).unwrap().set_len(1 << 30).unwrap();
    lab.refuses("run huge.toml", &["64 MiB"]);
    lab.refuses("decode huge.toml", &["256 MiB"]);
    for idle in ["--set channel.flow=0,10mm/s", "--set channel.flow=1mm/s", "--code-rate 0.5,0.9"] {
        lab.refuses(&format!("run {idle}"), &["has no effect"]);
    }
    lab.refuses("run --shard 3/3 --out x", &["3/3"]);
    lab.refuses("run --snr-db 1 --molecules 5", &["--molecules and --snr-db"]);
    assert!(
        errors(&lab.command("run").env("MCSYNC_SIMD", "mmx").output().unwrap())
            .contains("portable")
    );
}

#[test]
fn odd_but_possible_settings_run_with_finite_numbers() {
    let lab = Lab::new();
    for (flags, warning) in [
        ("--alpha 0.5", "above 1/3"),
        ("--set channel.tube_radius=1mm", "channel.tube_radius has no effect"),
        ("--tt-threshold 1e6", "too few symbols"),
        ("--alpha 0", ""),
        ("--noise 0", ""),
        ("--molecules 0 --noise 0", ""),
        ("--snr-db 60", ""),
        ("--symbols 1 --blocks 1", ""),
    ] {
        let (csv, remarks) = lab.both(&format!("run --framework 1,2 --scheme perfect,ml,lf,po,tt,sequence --blocks 5 --training-symbols 200 --csv {flags}"));
        assert!(
            remarks.contains(warning)
                && !csv.contains("NaN")
                && !csv.contains("inf,")
                && !csv.contains("inf\n"),
            "{flags}: {remarks}{csv}"
        );
    }
}

#[test]
fn the_encoding_of_a_scenario_changes_nothing() {
    let lab = Lab::new();
    let text = "scheme = 'po'\nblocks = 50\nsample_interval = '40 µs'\n";
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    lab.write("plain.toml", text);
    lab.write("marked.toml", &windows);
    lab.write("wide.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(
        [lab.ok("run marked.toml"), lab.ok("run wide.toml")],
        [lab.ok("run plain.toml"), lab.ok("run plain.toml")]
    );
}

#[test]
fn a_closed_pipe_is_quiet() {
    let lab = Lab::new();
    let mut child = lab
        .command("generate --symbols 1000")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), errors(&output).as_str()), (Some(0), ""));
}

#[test]
fn a_column_name_is_not_a_formula() {
    let lab = Lab::new();
    lab.write("log.csv", "time,@SUM(A1)\n0,-1\n1,2\n");
    assert_eq!(lab.ok("read log.csv"), "time_s,'@SUM(A1)\n0,-1\n1,2\n");
}
