//! Speed and memory as ratios, each measured side by side in one run.
//!
//! `MCSYNC_BASELINE` may hold a command that prints "framework N: T us per block" for another
//! implementation, to compare with.

use std::fmt::Write;
use std::hint::black_box;
use std::process::Command;
use std::time::Instant;

use mc_benches::{Searches, experiment, receiver_and_trace};
use mc_record::{Options, Recording, Seconds};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The best time in seconds of each job. They take turns, so that a busy moment hits them alike.
fn race<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::MAX; N];
    for _ in 0..rounds {
        for (best, job) in best.iter_mut().zip(&mut jobs) {
            let began = Instant::now();
            job();
            *best = best.min(began.elapsed().as_secs_f64());
        }
    }
    best
}

/// The most heap, in MB, that a job adds.
fn heap(job: impl FnOnce()) -> f64 {
    let before = HEAP.current_usage();
    HEAP.reset_peak_usage();
    job();
    HEAP.peak_usage().saturating_sub(before) as f64 / 1e6
}

fn job(scenario: &str, blocks: u64, threads: usize) -> impl FnMut() + use<> {
    let (experiment, pool) = (
        experiment(scenario),
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads"),
    );
    move || drop(black_box(pool.install(|| experiment.run(blocks)).expect("the run succeeds")))
}

fn paper(framework: u8) -> String {
    format!(
        "framework = {framework}\nsnr_db = 3\ntt_threshold = {}",
        if framework == 1 { 13.0 } else { 0.85 }
    )
}

fn baseline() -> Option<[f64; 2]> {
    let output = Command::new("sh")
        .arg("-c")
        .arg(std::env::var_os("MCSYNC_BASELINE")?)
        .output()
        .expect("the baseline runs");
    let times: Vec<f64> = String::from_utf8_lossy(&output.stdout)
        .lines()
        .filter_map(|line| line.split(' ').nth(2)?.parse().ok())
        .collect();
    Some(times.try_into().expect("the baseline prints two times"))
}

/// The median, with the least and the most.
fn spread(mut values: Vec<f64>) -> String {
    values.sort_by(f64::total_cmp);
    format!("{:.1} ({:.1} to {:.1})", values[values.len() / 2], values[0], values[values.len() - 1])
}

/// The baseline reports its mean over seconds, so each of its runs is set against the mean of
/// equally long runs just before and after.
fn blocks() {
    const BLOCKS: u64 = 100_000;
    const ROUNDS: usize = 7;
    let microseconds = || {
        let times = race(1, [&mut job(&paper(1), BLOCKS, 1), &mut job(&paper(2), BLOCKS, 1)]);
        times.map(|time| time * 1e6 / BLOCKS as f64)
    };
    let (mut ours, mut theirs) = (vec![microseconds()], Vec::new());
    for _ in 0..ROUNDS {
        theirs.extend(baseline());
        ours.push(microseconds());
    }
    for at in 0..2 {
        let times = |rounds: &[[f64; 2]]| spread(rounds.iter().map(|times| times[at]).collect());
        println!("block, framework {}: {} us", at + 1, times(&ours));
        if !theirs.is_empty() {
            let pairs = theirs.iter().zip(ours.windows(2));
            let ratios = pairs.map(|(theirs, ours)| 2.0 * theirs[at] / (ours[0][at] + ours[1][at]));
            println!("  baseline {} us: {} times", times(&theirs), spread(ratios.collect()));
        }
    }
}

fn memory_and_length() {
    println!(
        "heap for 10,000 and 100,000 blocks: {:.2} and {:.2} MB",
        heap(job(&paper(1), 10_000, 2)),
        heap(job(&paper(1), 100_000, 2))
    );
    // Equal numbers of symbols, as a shorter job is likelier to fit in a quiet moment.
    let of_length =
        |symbols: u64| job(&format!("{}\nsymbols = {symbols}", paper(1)), 200_000 / symbols, 1);
    let [short, long] = race(15, [&mut of_length(2000), &mut of_length(20_000)]);
    println!("20,000 symbols a block against 2,000: {:.1} times the time", 10.0 * long / short);
}

/// Two runs that share nothing show what the machine allows two threads.
fn threads() {
    const BLOCKS: u64 = 10_000;
    let mut halves = [0; 2].map(|_| job(&paper(1), BLOCKS / 2, 1));
    let mut apart =
        || std::thread::scope(|scope| halves.iter_mut().for_each(|half| drop(scope.spawn(half))));
    let [one, two, apart] =
        race(40, [&mut job(&paper(1), BLOCKS, 1), &mut job(&paper(1), BLOCKS, 2), &mut apart]);
    println!(
        "two threads against one: {:.2} times; two separate runs: {:.2} times",
        one / two,
        one / apart
    );
}

fn searches() {
    for framework in [1, 2] {
        let (mut fast, mut plain) = (Searches::new(framework, 40), Searches::new(framework, 40));
        let scheme = |name: &str| {
            let (mut receiver, trace) = receiver_and_trace(&format!(
                "{}\nscheme = '{name}'\nsymbols = {}",
                paper(framework),
                Searches::COUNT
            ));
            move || drop(black_box(receiver.decode(&trace)))
        };
        let (mut fast, mut plain) =
            (|| _ = black_box(fast.run(true)), || _ = black_box(plain.run(false)));
        let times = race(
            60,
            [
                &mut fast,
                &mut plain,
                &mut scheme("sequence"),
                &mut scheme("ml"),
                &mut scheme("lf"),
                &mut scheme("po"),
                &mut scheme("tt"),
            ],
        );
        let [fast, plain, sequence, ml, lf, po, tt] =
            times.map(|time| time * 1e9 / Searches::COUNT as f64);
        println!(
            "ML search, framework {framework}: {fast:.0} ns, plain {plain:.0} ns: {:.1} times",
            plain / fast
        );
        println!(
            "  sequence: {sequence:.0} ns a symbol, {:.1} times that search, {:.1} times the ML receiver",
            sequence / fast,
            sequence / ml
        );
        println!("  whole receivers: ml {ml:.0}, lf {lf:.0}, po {po:.0}, tt {tt:.0} ns a symbol");
    }
}

/// Each is at about the SNR at which one symbol in a hundred is wrong, and then both are at one SNR.
fn levels() {
    const SYMBOLS: usize = 2000;
    let decoding = |levels: u8, snr: f64| {
        let (mut receiver, trace) = receiver_and_trace(&format!(
            "scheme = 'sequence'\nlevels = {levels}\nsnr_db = {snr}\nsymbols = {SYMBOLS}"
        ));
        move || drop(black_box(receiver.decode(&trace)))
    };
    let [four, alike, same_snr] =
        race(40, [&mut decoding(4, 7.5), &mut decoding(2, 0.8), &mut decoding(2, 7.5)]);
    println!(
        "sequence, four levels against two: {:.1} times at a like error rate, {:.1} times at the same SNR",
        four / alike,
        four / same_snr
    );
}

/// The search with rival histories, against the narrow one at the paper's settings.
fn histories() {
    const BLOCKS: u64 = 200;
    let absorbing = "framework = 'ook'\nmolecules = 3000\nnoise = 1\nsymbol_interval = 0.03\nsample_interval = 0.01\n\
        channel = { model = 'absorbing', diffusion = 7.94e-11, radius = 5e-6, distance = 1e-5 }";
    let sequence = |link: &str| job(&format!("scheme = 'sequence'\n{link}"), BLOCKS, 1);
    let [narrow, wide, steady, irregular] = race(
        5,
        [
            &mut sequence("snr_db = 3"),
            &mut sequence("snr_db = 3\nsequence_histories = 48"),
            &mut sequence(&format!("alpha = 0\n{absorbing}")),
            &mut sequence(&format!("alpha = 0.1\n{absorbing}")),
        ],
    );
    println!(
        "a block for sequence at the paper's settings: {:.0} us",
        narrow * 1e6 / BLOCKS as f64
    );
    println!(
        "  with rival histories: {:.1} times; under strong interference: {:.1} times if steady, {:.1} at alpha 0.1",
        wide / narrow,
        steady / narrow,
        irregular / narrow
    );
}

/// Real molecules against independent counts, and the time that the slowest pulses take to get ready.
fn molecules() {
    const BLOCKS: u64 = 2000;
    for framework in [1, 2] {
        let [mut independent, mut molecules] = ["independent", "molecules"]
            .map(|counts| job(&format!("{}\ncounts = '{counts}'", paper(framework)), BLOCKS, 1));
        let [independent, molecules] = race(20, [&mut independent, &mut molecules]);
        println!(
            "a block of molecules, framework {framework}: {:.0} us, {:.1} times an independent one",
            molecules * 1e6 / BLOCKS as f64,
            molecules / independent
        );
    }
    let tube =
        "model = 'duct', tube_radius = 1e-4, distance = 1e-2, receiver_length = 1e-3, flow = 1e-3";
    for (name, sample_interval, channel) in [
        ("a duct in the regime 0.001", 0.05, format!("{tube}, diffusion = 1e-12")),
        (
            "one in the regime 0.1, from the axis",
            0.05,
            format!("{tube}, diffusion = 1e-10, release = 'axis'"),
        ),
        (
            "an absorbing sphere in the fastest flow",
            5e-6,
            "model = 'absorbing', flow = 0.125".into(),
        ),
    ] {
        let scenario = format!(
            "scheme = 'perfect'\nsample_interval = {sample_interval}\nsymbol_interval = {}\nchannel = {{ {channel} }}",
            400.0 * sample_interval
        );
        let [time] = race(1, [&mut || drop(black_box(experiment(&scenario)))]);
        println!("  {name} is ready in {time:.2} s");
    }
}

fn refinement() {
    for (framework, snr) in [(1, 3), (1, 10), (1, 20), (2, 3), (2, 10), (2, 20)] {
        let decoding = |scheme: &str| {
            let (mut receiver, trace) = receiver_and_trace(&format!(
                "framework = {framework}\nscheme = '{scheme}'\nsnr_db = {snr}\nsymbols = 1000"
            ));
            move || drop(black_box(receiver.decode(&trace)))
        };
        let [sequence, refined] = race(60, [&mut decoding("sequence"), &mut decoding("refined")]);
        println!(
            "refined against sequence, framework {framework}, {snr} dB: {:.2} times",
            refined / sequence
        );
    }
}

/// Times `ml` by the method for rare errors, in units of a plain block.
fn rare_errors() {
    const PLAIN_BLOCKS: u64 = 300_000;
    // The SNRs are those for BERs of about 1e-7 and 1e-9, and the last of a curve to 1e-12.
    for (framework, snrs, last) in [(1, [5.35, 6.2], 7.35), (2, [4.15, 5.1], 6.25)] {
        let link = format!("framework = {framework}\nscheme = 'ml'");
        let mut plain = job(&format!("{link}\nsnr_db = {}", snrs[0]), PLAIN_BLOCKS, 0);
        let mut timed = |snrs: &str| {
            let text = format!("preset = 'paper'\n{link}\nmethod = 'rare'\nsnr_db = {snrs}");
            let plan = mc_sim::Scenario::parse(&text).and_then(|scenario| scenario.plan());
            let ([before], began) = (race(1, [&mut plain]), Instant::now());
            let results = plan.and_then(|plan| plan.run()).expect("the run succeeds");
            let (time, [after]) = (began.elapsed().as_secs_f64(), race(1, [&mut plain]));
            let tally = results.rows().last().expect("there is a point").tally.clone();
            (tally, 2.0 * time / (before + after) * PLAIN_BLOCKS as f64)
        };
        for snr in snrs {
            let (tally, blocks) = timed(&snr.to_string());
            // A plain run has an interval of the same width after this many errored blocks.
            let errors = (2.0 * 1.96 / (tally.fer().high / tally.fer().low).ln()).powi(2);
            println!(
                "rare, framework {framework}, BER {:.1e}: the time of {blocks:.1e} plain blocks, {:.0} times as fast",
                tally.ber().value,
                errors / tally.fer().value / blocks
            );
        }
        let (tally, blocks) = timed(&format!("['0:{}', {last}]", last as u32 - 1));
        println!(
            "  a curve in steps of 1 dB, to {:.1e}: the time of {blocks:.1e} plain blocks",
            tally.ber().value
        );
    }
}

fn recordings() {
    let measure = |samples: usize| {
        let scenario = format!(
            "framework = 'ook'\nscheme = 'sequence'\nalpha = 0.03\nsnr_db = 10\nsymbols = {}",
            samples / 40
        );
        let mut text = String::from("time_s,count\n");
        for (sample, count) in receiver_and_trace(&scenario).1.a().iter().enumerate() {
            let _ = writeln!(text, "{:.5},{count}", sample as f64 * 50e-6);
        }
        let began = Instant::now();
        let memory = heap(|| {
            let recording = Recording::from_bytes(text.as_bytes(), &Options::default())
                .expect("the trace is readable");
            let decoder =
                mc_sync::blind::Decoder::new(Seconds(2e-3)).expect("the interval is valid");
            black_box(
                decoder
                    .decode(&recording.times, &recording.columns[0].values)
                    .expect("the trace decodes"),
            );
        });
        (began.elapsed().as_secs_f64(), memory)
    };
    let (short, long) = (measure(100_000), measure(1_000_000));
    println!(
        "reading and blind decoding, 1e5 and 1e6 samples: {:.2} and {:.2} s, {:.0} and {:.0} MB",
        short.0, long.0, short.1, long.1
    );
}

fn main() {
    println!("instruction set: {}", mc_sim::instruction_set().expect("MCSYNC_SIMD is valid"));
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    for (name, part) in [
        ("blocks", blocks as fn()),
        ("threads", threads),
        ("scaling", memory_and_length),
        ("searches", searches),
        ("levels", levels),
        ("histories", histories),
        ("molecules", molecules),
        ("refined", refinement),
        ("rare", rare_errors),
        ("recordings", recordings),
    ] {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            part();
        }
    }
}
