//! `cargo xtask figures`.

mod catalogue;
mod claims;
mod curves;
mod data;
mod example;
mod page;
mod verdict;

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use mcsync::files::{Claim, Output};
use mcsync::mc_plot::Format;
use mcsync::{Destination, Scenario, text};

use self::catalogue::{Entry, FIGURES, SLOW_FIGURE, Source};
use self::data::Runs;

const FULL_BLOCKS: u64 = 1_000_000;
const USUAL_TRAINING_SYMBOLS: u64 = 80_000;
const PAGE: &str = "index.html";
const CLAIMS: &str = "claims.csv";
const BAR_STEPS: f64 = 1e6;

#[derive(clap::Args)]
pub struct Args {
    /// The blocks of 20 symbols at each point
    #[arg(long, value_name = "N", default_value_t = 20_000, value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    blocks: u64,
    /// The paper's million blocks a point, and the curves down to a BER of 1e-12
    #[arg(long, conflicts_with = "blocks")]
    full: bool,
    /// Only these figures
    #[arg(long, value_name = "FIGURE", value_delimiter = ',', value_parser = FIGURES.each_ref().map(|figure| figure.name))]
    only: Vec<String>,
    /// Fixes every random number
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Where the files go
    #[arg(long, value_name = "DIR", default_value = "figures")]
    out: PathBuf,
    /// Replace files there that this task did not write, or that were changed since
    #[arg(long)]
    force: bool,
}

pub fn run(args: &Args) -> Result<()> {
    let (began, instructions) = (Instant::now(), mcsync::mc_sim::instruction_set()?);
    let figures: Vec<&Entry> = FIGURES
        .iter()
        .filter(|figure| match &args.only[..] {
            [] => args.full || figure.name != SLOW_FIGURE,
            names => names.iter().any(|name| name == figure.name),
        })
        .collect();
    let claim = Claim::folder(Destination::from(&args.out).with_force(args.force), None);
    let own = |entry: &&Entry| Output::figure_names(entry.name).chain([table_name(entry).into()]);
    claim.check(&Vec::from_iter(
        figures.iter().flat_map(own).chain([PAGE, CLAIMS].map(Into::into)),
    ))?;
    let runs = simulate(&figures, if args.full { FULL_BLOCKS } else { args.blocks }, args.seed)?;

    let (mut drawings, mut outputs) = (Vec::new(), Vec::new());
    for entry in &figures {
        let (mut figure, table) = (entry.draw)(&runs)?;
        let plan = &runs.plans[entry.sources[0].name];
        if plan.axes().iter().all(|axis| axis.key != "counts") {
            figure = figure.with_title(format!("counts = {}", plan.experiment(0)?.counts()));
        }
        outputs.push(Output::new(table_name(entry), text::csv(table)));
        outputs.extend(Output::of_figure(entry.name, &figure)?);
        drawings.push((*entry, figure.render(Format::Svg)?));
    }
    let claims = claims::judge(&runs, &figures);
    outputs.push(Output::new(PAGE, page::render(&runs, &drawings, &claims)));
    outputs.push(Output::new(CLAIMS, text::csv(claims)));
    claim.add(outputs)?;
    eprintln!(
        "done in {:.0} s with {instructions}; open {}",
        began.elapsed().as_secs_f64(),
        args.out.join(PAGE).display()
    );
    Ok(())
}

fn table_name(entry: &Entry) -> String {
    format!("{}.csv", entry.name)
}

fn simulate(figures: &[&Entry], blocks: u64, seed: u64) -> Result<Runs> {
    let mut runs = Runs::default();
    let mut work: Vec<(&Source, f64)> = Vec::new();
    for source in figures.iter().flat_map(|figure| figure.sources) {
        if !runs.plans.contains_key(source.name) {
            let mut scenario = Scenario::parse(source.text)?;
            scenario.set("seed", &seed.to_string())?;
            scenario.set("blocks", &source.blocks(blocks).to_string())?;
            if source.has_rare_trigger_errors && blocks > USUAL_TRAINING_SYMBOLS {
                scenario.set("training_symbols", &blocks.to_string())?;
            }
            let plan = scenario.plan()?;
            work.push((
                source,
                source.cost * (source.blocks(blocks) * plan.point_count() as u64) as f64,
            ));
            runs.plans.insert(source.name, plan);
        }
    }

    let total: f64 = work.iter().map(|entry| entry.1).sum::<f64>().max(1.0);
    let bar = ProgressBar::new(BAR_STEPS as u64)
        .with_style(ProgressStyle::with_template("{wide_bar} {percent:>3} % {msg:40}")?);
    let (began, mut done) = (Instant::now(), 0.0);
    for (source, cost) in work.into_iter().filter(|entry| entry.1 > 0.0) {
        let status = |share: f64| {
            format!(
                "{}, {} left",
                source.name,
                HumanDuration(began.elapsed().mul_f64((1.0 - share).max(0.0) / share.max(1e-4)))
            )
        };
        let plan = &runs.plans[source.name];
        let mut results = plan.begin(None);
        plan.advance(&mut results, |results| {
            let share = (done + cost * results.progress()) / total;
            bar.set_position((share * BAR_STEPS) as u64);
            bar.set_message(status(share));
            ControlFlow::Continue(())
        })?;
        done += cost;
        if bar.is_hidden() {
            eprintln!(
                "{:3.0} % after {:.0} s: finished {}",
                100.0 * done / total,
                began.elapsed().as_secs_f64(),
                status(done / total)
            );
        }
        runs.results.insert(source.name, results);
    }
    bar.finish_and_clear();
    Ok(runs)
}
