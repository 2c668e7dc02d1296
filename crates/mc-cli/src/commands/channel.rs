use std::path::PathBuf;

use anyhow::{Result, ensure};
use mc_plot::{Figure, Panel, Point, Series, Stroke};
use mc_sim::mc_signal::{Framework, Response, Seconds};

use crate::scenario_args::ScenarioArgs;
use crate::summary::{prefixed_unit, quantity};
use crate::{console, files};

const POINTS: u32 = 400;
const MOST_SETTINGS: usize = 12;

#[derive(clap::Args)]
pub struct Args {
    /// Print the expected counts against time as CSV, in place of the summary
    #[arg(long)]
    csv: bool,
    /// Write channel.csv and the plot here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    scenario: ScenarioArgs,
}

pub fn run(args: &Args) -> Result<()> {
    let plan = args.scenario.scenario()?.plan()?;
    ensure!(
        plan.point_count() <= MOST_SETTINGS,
        "the scenario has {} settings; pick up to {MOST_SETTINGS} with flags",
        plan.point_count()
    );
    let mut table = vec![["setting", "molecule", "time_s", "count"].map(String::from).to_vec()];
    let (mut text, mut panels) = (String::new(), Vec::new());
    for number in 0..plan.point_count() {
        let (experiment, setting) = (plan.experiment(number)?, plan.describe(number));
        let link = experiment.link();
        let end =
            link.timing().nominal().0.max(3.0 * link.a().peak_time().0.max(link.b().peak_time().0));
        let (unit, factor) = prefixed_unit(end, "s");
        let mut panel = Panel::new(
            &setting,
            format!("Time after the release ({unit})"),
            "Expected count, without noise",
        );
        if !setting.is_empty() {
            text += &format!("{setting}\n");
        }
        for (name, response) in [("A", link.a()), ("B", link.b())]
            .into_iter()
            .take(if link.framework() == Framework::OnOff { 1 } else { 2 })
        {
            text += &format!("{name}: {}\n", describe(response, link.timing().nominal()));
            let curve: Vec<(f64, f64)> = (0..=POINTS)
                .map(|point| end * f64::from(point) / f64::from(POINTS))
                .map(|time| (time, count(response, time)))
                .collect();
            table.extend(curve.iter().map(|&(time, count)| {
                vec![setting.clone(), name.into(), files::number(time), format!("{count:.5e}")]
            }));
            let series = Series::new(
                format!("Molecule {name}"),
                curve.iter().map(|&(time, count)| Point::new(time / factor, count)),
            );
            panel = panel.with_series(series.with_stroke(Stroke::Line));
        }
        panels.push(panel);
    }
    let table = files::csv(table)?;
    if let Some(folder) = &args.out {
        files::create_folder(folder)?;
        files::write(&folder.join("channel.csv"), &table)?;
        files::write_figure(folder, "channel", &Figure::new("", 3, panels))?;
    }
    if args.csv { console::print(table) } else { console::print(text) }
}

/// The expected count `time` after a release.
pub fn count(response: &Response, time: f64) -> f64 {
    let mut count = [0.0];
    response.pulse_into(Seconds(-time), 0, &mut count);
    count[0].into()
}

fn describe(response: &Response, interval: Seconds) -> String {
    let (peak, noise) = (response.peak_count(), response.noise());
    let snr = if peak > 0.0 && noise > 0.0 {
        format!("SNR {:.2} dB over", 10.0 * (peak / noise).log10())
    } else {
        "with".into()
    };
    format!(
        "{} molecules peak at a count of {} after {}; {snr} a noise of {noise}; {} left after one interval",
        quantity(response.molecules(), ""),
        quantity(peak, ""),
        quantity(response.peak_time().0, "s"),
        quantity(count(response, interval.0), ""),
    )
}
