//! Sets `counts = "molecules"` beside the particle simulator Smoldyn (Andrews, smoldyn.org).
//!
//! Both simulate the same short train of releases many times. Lengths are in µm and times in µs.

use std::f64::consts::PI;
use std::fmt::Write;
use std::path::PathBuf;
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use mcsync::Scenario;
use mcsync::mc_channel::Geometry;

use crate::shell::output;

/// The releases lie between two samples.
const STARTS: [f64; 4] = [5.0, 405.0, 905.0, 1355.0];
const MOLECULES: u32 = 200;
const SAMPLE_INTERVAL: f64 = 10.0;
const SAMPLES: usize = 200;
const LAGS: [usize; 4] = [1, 2, 5, 20];
/// Ours are so many that their sampling error hardly counts.
const OUR_TRAINS: u64 = 20_000;
/// A difference of more standard errors than this fails.
const MOST_ERRORS: f64 = 4.0;

#[derive(clap::Args)]
pub struct Args {
    /// A Python that has the package smoldyn
    #[arg(long, value_name = "FILE", default_value = "python3")]
    python: PathBuf,
    /// The trains that Smoldyn simulates for each receiver
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u64).range(10..))]
    trains: u64,
}

#[derive(Clone, Copy)]
struct Receiver {
    model: &'static str,
    /// Binding needs steps much shorter than a molecule stays bound. Free diffusion is exact with any.
    time_step: f64,
}

const REACTIVE: Receiver = Receiver { model: "reactive", time_step: 0.125 };
const PASSIVE: Receiver = Receiver { model: "passive", time_step: 2.5 };

/// Trains of releases, each of which begins without any molecule.
struct Trains<'a> {
    starts: &'a [f64],
    molecules: u32,
    sample_interval: f64,
    samples: usize,
    count: u64,
}

impl Trains<'_> {
    fn configuration(&self, receiver: Receiver) -> Result<String> {
        let (step, length) = (receiver.time_step, self.sample_interval * self.samples as f64);
        let end = length * self.count as f64;
        let mut text = format!(
            "dim 3\nrandom_seed 1\nspecies A\ndifc A 0.005\ntime_start 0\ntime_stop {end}\ntime_step {step}\n\
             boundaries 0 -200 200\nboundaries 1 -200 200\nboundaries 2 -200 200\nboxsize 400\nstart_surface sphere\n"
        );
        let sphere = "panel sph 0 0 0 1 10 10\nend_surface\n";
        let counting = if receiver.model == "reactive" {
            // A rate in m³/s over an area in m² is in m/s, which is µm/µs.
            let adsorption = Geometry::default().effective_forward_rate(50e-14, 1000.0, 27.9e-9)?
                / (4.0 * PI * 1e-12);
            write!(
                text,
                "action all both reflect\nrate A fsoln front {adsorption}\nrate A front fsoln 0.1\n{sphere}"
            )?;
            "molcountspecies A(front)"
        } else {
            write!(
                text,
                "action all both transmit\n{sphere}start_compartment inside\nsurface sphere\npoint 0 0 0\nend_compartment\n"
            )?;
            "molcountincmpt inside"
        };
        writeln!(
            text,
            "output_files counts.txt\ncmd i 0 {end} {} {counting} counts.txt",
            self.sample_interval
        )?;
        writeln!(text, "cmd i {} {end} {length} killmol A(all)", length - step)?;
        for start in self.starts {
            writeln!(text, "cmd i {start} {end} {length} pointsource A {} 2 0 0", self.molecules)?;
        }
        Ok(text + "end_file\n")
    }

    fn by_smoldyn(&self, receiver: Receiver, args: &Args) -> Result<Vec<Vec<f64>>> {
        const RUN: &str =
            "import smoldyn; smoldyn.Simulation.fromFile('train.txt', 'tqw').runSim()";
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("train.txt"), self.configuration(receiver)?)?;
        output(Command::new(&args.python).args(["-c", RUN]).current_dir(&folder))
            .context("this needs `pip install smoldyn==2.74`")?;
        let table = std::fs::read_to_string(folder.path().join("counts.txt"))?;
        let counts: Vec<f64> =
            table.lines().filter_map(|line| line.split_whitespace().nth(1)?.parse().ok()).collect();
        ensure!(
            counts.len() / self.samples == self.count as usize,
            "Smoldyn wrote {} counts",
            counts.len()
        );
        Ok(counts.chunks_exact(self.samples).map(<[f64]>::to_vec).collect())
    }
}

fn ours(receiver: Receiver) -> Result<Vec<Vec<f64>>> {
    let scenario = format!(
        "preset = 'paper'\nframework = 'ook'\ncounts = 'molecules'\nmolecules = {MOLECULES}\nnoise = 0\nsample_interval = '{SAMPLE_INTERVAL}us'\n\
         bits = '1111'\nstarts = {:?}\nchannel.model = '{}'",
        STARTS.map(|start| start * 1e-6),
        receiver.model
    );
    let experiment = Scenario::parse(&scenario)?.plan_to_transmit()?.experiment(0)?;
    let train = |number| {
        Ok(experiment.transmit(number)?.1.a()[..SAMPLES].iter().copied().map(f64::from).collect())
    };
    (0..OUR_TRAINS).map(train).collect()
}

/// The mean over the `trains` of a `measure` of each, and its standard error.
fn estimate(trains: &[Vec<f64>], measure: impl Fn(&[f64]) -> f64) -> [f64; 2] {
    let (values, count) =
        (Vec::from_iter(trains.iter().map(|train| measure(train))), trains.len() as f64);
    let mean = values.iter().sum::<f64>() / count;
    [
        mean,
        (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / count / (count - 1.0))
            .sqrt(),
    ]
}

/// Returns whether they agree. The scatter of both is taken about our mean counts, so a wrong mean would raise Smoldyn's.
fn compare(receiver: Receiver, args: &Args) -> Result<bool> {
    let trains = Trains {
        starts: &STARTS,
        molecules: MOLECULES,
        sample_interval: SAMPLE_INTERVAL,
        samples: SAMPLES,
        count: args.trains,
    };
    let (theirs, ours) = (trains.by_smoldyn(receiver, args)?, ours(receiver)?);
    let means: Vec<f64> =
        (0..SAMPLES).map(|sample| estimate(&ours, |train| train[sample])[0]).collect();
    let covariance = |train: &[f64], lag: usize| {
        let deviation = |sample: usize| train[sample] - means[sample];
        (lag..SAMPLES).map(|sample| deviation(sample) * deviation(sample - lag)).sum::<f64>()
            / SAMPLES as f64
    };
    let [variance, _] = estimate(&ours, |train| covariance(train, 0));
    println!("{:30} {:>18} {:>8}", receiver.model, "Smoldyn", "mcsync");
    let row = |name: &str, measure: &dyn Fn(&[f64]) -> f64| {
        let ([theirs, error], [ours, own_error]) =
            (estimate(&theirs, measure), estimate(&ours, measure));
        println!("  {name:28} {theirs:9.4} ± {error:.4} {ours:8.4}");
        (theirs - ours).abs() < MOST_ERRORS * error.hypot(own_error)
    };
    let mut agree = row("mean", &|train| train.iter().sum::<f64>() / SAMPLES as f64);
    agree &= row("variance", &|train| covariance(train, 0));
    for lag in LAGS {
        let name = format!("correlation after {} µs", lag as f64 * SAMPLE_INTERVAL);
        agree &= row(&name, &|train| covariance(train, lag) / variance);
    }
    Ok(agree)
}

/// Smoldyn gets only molecule B, no noise and no receiver, which is at most two thirds of the work.
fn race(args: &Args) -> Result<()> {
    const BLOCKS: u64 = 20_000;
    /// It binds a few percent too little with this step, but takes a quarter of the time.
    const COARSE_STEP: f64 = 0.5;
    let starts: Vec<f64> = (1..=20).map(|symbol| 2000.0 * f64::from(symbol)).collect();
    let block =
        Trains { starts: &starts, molecules: 1000, sample_interval: 50.0, samples: 840, count: 1 };
    let began = Instant::now();
    block.by_smoldyn(Receiver { time_step: COARSE_STEP, ..REACTIVE }, args)?;
    let theirs = began.elapsed().as_secs_f64();
    let experiment = Scenario::parse("preset = 'paper'\ncounts = 'molecules'\ntt_threshold = 13")?
        .plan()?
        .experiment(0)?;
    let (one_thread, began) =
        (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, Instant::now());
    one_thread.install(|| experiment.run(BLOCKS))?;
    let ours = began.elapsed().as_secs_f64() / BLOCKS as f64;
    println!(
        "A block at the paper's settings: {theirs:.0} s against {:.0} µs, {:.0} times",
        1e6 * ours,
        theirs / ours
    );
    Ok(())
}

pub fn run(args: &Args) -> Result<()> {
    let agree = compare(PASSIVE, args)? & compare(REACTIVE, args)?;
    race(args)?;
    ensure!(agree, "a difference is over {MOST_ERRORS} standard errors");
    Ok(())
}
