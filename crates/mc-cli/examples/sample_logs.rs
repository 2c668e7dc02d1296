//! Writes simulated sensor logs with the quirks of real ones, their bits, and a `manifest.csv` for
//! `cargo xtask score`: `cargo run --example sample_logs -- DIR [SEED]`.

use std::fmt::Write;
use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// Times are in nominal symbol intervals, and levels in pulse heights.
#[derive(Clone, Copy)]
struct Testbed {
    name: &'static str,
    options: &'static str,
    pulse: fn(f64) -> f64,
    samples_a_symbol: f64,
    /// The true interval and the gain, at the first symbol and at the last.
    interval: (f64, f64),
    gain: (f64, f64),
    alpha: f64,
    size_scatter: f64,
    noise: f64,
    drift: f64,
    /// Writes one sample, given its number, time, level and a uniform random number.
    line: fn(usize, f64, f64, f64) -> String,
    header: &'static str,
    footer: &'static str,
}

const SYMBOLS: usize = 200;
const LEAD: f64 = 12.0;

fn swell(lag: f64, rise: f64) -> f64 {
    if lag > 0.0 { (lag / rise).powi(2) * (2.0 - 2.0 * lag / rise).exp() } else { 0.0 }
}

/// The first-passage shape, with its heavy tail.
fn diffusive(lag: f64, rise: f64) -> f64 {
    if lag > 0.0 { (rise / lag).powf(1.5) * (1.5 - 1.5 * rise / lag).exp() } else { 0.0 }
}

/// A valve that is open for one symbol, seen by a slow sensor.
fn valve(lag: f64) -> f64 {
    let step = |lag: f64| if lag > 0.0 { (1.0 - (-lag / 0.8).exp()).powi(2) } else { 0.0 };
    2.0 * (step(lag) - step(lag - 1.0))
}

fn poisson(mean: f64, uniform: f64) -> u32 {
    let (mut count, mut mass, mut rest) = (0, (-mean).exp(), uniform);
    while rest > mass && count < 1000 {
        (rest, count) = (rest - mass, count + 1);
        mass *= mean / f64::from(count);
    }
    count
}

const PLAIN: Testbed = Testbed {
    name: "drifting-clock.csv",
    options: "--symbol-interval 1.5s",
    pulse: |lag| diffusive(lag, 0.5),
    samples_a_symbol: 8.0,
    interval: (1.05, 0.85),
    gain: (1.0, 1.5),
    alpha: 0.02,
    size_scatter: 0.08,
    noise: 0.04,
    drift: 0.5,
    line: |_, time, level, _| format!("{:.3};{:.3}\r\n", 1.5 * time, 2.0 + level).replace('.', ","),
    header: "Pump test\r\nTime (s);Signal (V)\r\n",
    footer: "",
};

const TESTBEDS: [Testbed; 6] = [
    PLAIN,
    Testbed {
        name: "gas-one-row.csv",
        options: "--symbol-interval 20s --sample-interval 1s",
        pulse: valve,
        samples_a_symbol: 20.0,
        interval: (1.02, 1.02),
        gain: (1.0, 5.0),
        noise: 0.004,
        line: |sample, _, level, _| {
            if sample % 701 == 700 {
                "NaN,".into()
            } else {
                format!("{:.4e},", 1e-10 * (0.2 + level))
            }
        },
        header: "",
        ..PLAIN
    },
    Testbed {
        name: "converter-with-gaps.txt",
        options: "--symbol-interval 400ms --time-unit ms",
        pulse: |lag| swell(lag - 0.8, 0.6) + 0.12 * swell(lag, 0.15),
        samples_a_symbol: 50.0,
        interval: (1.0, 1.0),
        gain: (1.0, 0.8),
        drift: -0.2,
        line: |sample, time, level, _| {
            if sample % 1500 < 25 {
                String::new()
            } else {
                format!("{:.0}\t{:.0}\n", 31_000.0 + 400.0 * time, 50.0 + 40.0 * level)
            }
        },
        header: "",
        footer: "END\n",
        ..PLAIN
    },
    Testbed {
        name: "falling-ph.csv",
        options: "--symbol-interval 2s",
        pulse: |lag| swell(lag, 0.4) * 0.6 + 0.4 * diffusive(lag, 0.8),
        interval: (1.12, 1.12),
        gain: (1.0, 0.6),
        line: |_, time, level, uniform| {
            let seconds = 2.0 * time + 0.02 * uniform;
            format!(
                "2026-03-01 14:{:02}:{:06.3},{:.3}\n",
                (seconds / 60.0).floor(),
                seconds % 60.0,
                7.0 - 0.3 * level
            )
        },
        header: "timestamp,pH\n",
        ..PLAIN
    },
    Testbed {
        name: "sparse-counts.txt",
        options: "--symbol-interval 10ms",
        pulse: |lag| diffusive(lag, 0.15),
        samples_a_symbol: 40.0,
        interval: (0.9, 0.9),
        gain: (1.0, 1.0),
        alpha: 0.0,
        noise: 0.0,
        drift: 0.0,
        line: |_, time, level, uniform| {
            format!("{:.5} {}\n", 0.01 * time, poisson(3.0 * level, uniform))
        },
        header: "time A\n",
        ..PLAIN
    },
    Testbed {
        name: "jittery-counts.txt",
        options: "--symbol-interval 10ms --alpha 0.12",
        pulse: |lag| diffusive(lag, 0.08),
        samples_a_symbol: 40.0,
        interval: (1.0, 1.0),
        alpha: 0.12,
        noise: 0.0,
        drift: 0.0,
        line: |_, time, level, uniform| {
            format!("{:.5} {}\n", 0.01 * time, poisson(2.0 + 15.0 * level, uniform))
        },
        header: "time A\n",
        ..PLAIN
    },
];

/// The log, and the bits that were sent.
fn simulate(testbed: &Testbed, rng: &mut Pcg64Mcg) -> (String, String) {
    let normal = |rng: &mut Pcg64Mcg| (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
    let (mut time, mut bits, mut releases) = (LEAD, String::new(), Vec::new());
    for symbol in 0..SYMBOLS {
        let along =
            |(first, last): (f64, f64)| first + (last - first) * symbol as f64 / SYMBOLS as f64;
        let bit = rng.random();
        bits.push(if bit { '1' } else { '0' });
        if bit {
            releases.push((time, along(testbed.gain) * (1.0 + testbed.size_scatter * normal(rng))));
        }
        time += along(testbed.interval) * (1.0 + testbed.alpha * rng.random_range(-1.0..1.0));
    }
    let (end, mut log) = (time + LEAD, String::from(testbed.header));
    for sample in 0..(end * testbed.samples_a_symbol) as usize {
        let time = sample as f64 / testbed.samples_a_symbol;
        let signal: f64 =
            releases.iter().map(|(start, size)| size * (testbed.pulse)(time - start)).sum();
        let level = signal + testbed.drift * time / end + testbed.noise * normal(rng);
        log += &(testbed.line)(sample, time, level, rng.random());
    }
    (log + testbed.footer, bits + "\n")
}

/// Writes every log into `folder`.
pub fn write(folder: &Path, seed: u64) -> Result<(), Box<dyn std::error::Error>> {
    std::fs::create_dir_all(folder)?;
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    let mut manifest = String::from("file,bits,options,allowed_edits\n");
    for testbed in &TESTBEDS {
        let ((log, bits), Testbed { name, options, .. }) = (simulate(testbed, &mut rng), testbed);
        std::fs::write(folder.join(name), log)?;
        std::fs::write(folder.join(format!("{name}.bits")), bits)?;
        writeln!(manifest, "{name},{name}.bits,{options},2")?;
    }
    Ok(std::fs::write(folder.join("manifest.csv"), manifest)?)
}

#[cfg_attr(test, allow(dead_code))]
fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let folder = arguments.first().ok_or("name a folder to write to")?;
    write(Path::new(folder), arguments.get(1).map_or(Ok(1), |seed| seed.parse())?)
}
