//! The pulses of a scenario: the expected count against the time after one release.

use mc_plot::{Figure, Panel, Point, Series, Stroke};
use mc_signal::{Link, Response, Sensor};

use crate::error::{Error, require};
use crate::files::{Claim, Output};
use crate::internal::terms::Term;
use crate::text::{self, PrefixedUnit, quantity};
use crate::{Destination, Plan, Seconds};

const POINTS: u32 = 400;
const MOST_SETTINGS: usize = 12;
/// A curve lasts one symbol, or this many peak times if that is longer.
const PEAK_TIMES: f64 = 3.0;

/// The pulse of each molecule at each setting of a plan.
#[derive(Clone, Debug)]
pub struct Pulses(Vec<Setting>);

#[derive(Clone, Debug)]
struct Setting {
    name: String,
    link: Link,
}

impl Setting {
    fn molecules(&self) -> impl Iterator<Item = (&'static str, &Response)> {
        let count = self.link.framework().molecule_kinds();
        [("A", self.link.a()), ("B", self.link.b())].into_iter().take(count)
    }

    fn duration(&self) -> f64 {
        let latest_peak = self.link.a().peak_time().0.max(self.link.b().peak_time().0);
        self.link.timing().nominal().0.max(PEAK_TIMES * latest_peak)
    }

    fn times(&self) -> impl Iterator<Item = f64> {
        let duration = self.duration();
        (0..=POINTS).map(move |point| duration * f64::from(point) / f64::from(POINTS))
    }
}

impl Pulses {
    /// Takes a plan of up to 12 points.
    pub fn new(plan: &Plan) -> Result<Self, Error> {
        let count = plan.point_count();
        require!(
            count <= MOST_SETTINGS,
            "the scenario has {count} settings; pick up to {MOST_SETTINGS} with {}",
            Term::Overrides
        );
        let setting = |number| {
            Ok(Setting {
                name: plan.describe(number),
                link: plan.experiment(number)?.link().clone(),
            })
        };
        (0..count).map(setting).collect::<Result<_, _>>().map(Self)
    }

    /// A line for each pulse: its peak, its SNR, and what is left of it after one symbol. Unless a `[sensor]` is
    /// given, further lines have the [correlation](Response::correlation) of real molecules, and for the paper's
    /// counts the [bounds](Response::cramer_rao_bound) on the timing. The pulse is that before the sensor.
    pub fn summary(&self) -> String {
        let mut text = String::new();
        for setting in &self.0 {
            if !setting.name.is_empty() {
                text += &format!("{}\n", setting.name);
            }
            for (name, response) in setting.molecules() {
                text += &format!("{name}: {}\n", describe(response, &setting.link));
            }
            if *setting.link.sensor() != Sensor::default() {
                continue;
            }
            let correlation = |(name, response): (&str, &Response)| {
                Some(format!("{:.4} for {name}", response.correlation()?))
            };
            let correlations: Vec<String> = setting.molecules().filter_map(correlation).collect();
            if !correlations.is_empty() {
                let remark = if setting.link.a().follows_molecules() {
                    ""
                } else {
                    " (simulated only with counts = molecules)"
                };
                text += &format!(
                    "Correlation of neighbouring samples: {}{remark}\n",
                    correlations.join(", ")
                );
            }
            // The bounds are those of independent Poisson counts of the pulse itself.
            if !setting.link.has_poisson_counts() {
                text += "The Cramér-Rao bound is for independent counts; give --preset paper to see it\n";
                continue;
            }
            let bound = |(name, response): (&str, &Response)| match response.cramer_rao_bound() {
                Seconds(bound) if bound.is_finite() => {
                    format!("{} from {name}", quantity(bound, "s"))
                }
                _ => format!("none from {name}"),
            };
            let bounds: Vec<String> = setting.molecules().map(bound).collect();
            text +=
                &format!("Cramér-Rao bound on the deviation of one start: {}\n", bounds.join(", "));
        }
        text
    }

    /// The columns `setting`, `molecule`, `time_s` and `count`.
    pub fn to_csv(&self) -> String {
        let mut table = vec![["setting", "molecule", "time_s", "count"].map(String::from).to_vec()];
        for setting in &self.0 {
            for (name, response) in setting.molecules() {
                table.extend(setting.times().map(|time| {
                    let count = format!("{:.5e}", response.count_after(time));
                    vec![setting.name.clone(), name.into(), text::number(time), count]
                }));
            }
        }
        text::csv(table)
    }

    /// A panel for each setting.
    pub fn figure(&self) -> Figure {
        let panel = |setting: &Setting| {
            let PrefixedUnit { name: unit, size } = PrefixedUnit::new(setting.duration(), "s");
            let series = |(name, response): (&str, &Response)| {
                let points =
                    setting.times().map(|time| Point::new(time / size, response.count_after(time)));
                Series::new(format!("Molecule {name}"), points).with_stroke(Stroke::Line)
            };
            let x_label = format!("Time after the release ({unit})");
            let is_plain = *setting.link.sensor() == Sensor::default();
            let y_label =
                if is_plain { "Expected count, without noise" } else { "Signal before the sensor" };
            let axes = Panel::new(&setting.name, x_label, y_label);
            setting.molecules().map(series).fold(axes, Panel::with_series)
        };
        Figure::new("", 3, self.0.iter().map(panel))
    }

    /// Writes `channel.csv` and the figure in `folder`.
    pub fn write(&self, folder: impl Into<Destination>) -> Result<(), Error> {
        let mut outputs = vec![Output::new("channel.csv", self.to_csv())];
        outputs.extend(Output::of_figure("channel", &self.figure())?);
        Claim::folder(folder.into(), Some("channel")).replace(outputs)
    }
}

fn describe(response: &Response, link: &Link) -> String {
    let (peak, snr_db) = (response.peak_count(), link.sensor().snr_db(response));
    let (what, noise) = match link.sensor().noise().deviation() {
        None => ("count", quantity(response.noise(), "")),
        Some(deviation) => ("level", quantity(deviation, "")),
    };
    let snr = if snr_db.is_finite() { format!("SNR {snr_db:.2} dB over") } else { "with".into() };
    format!(
        "{} molecules peak at a {what} of {} after {}; {snr} a noise of {noise}; {} left after one interval",
        quantity(response.molecules(), ""),
        quantity(peak, ""),
        quantity(response.peak_time().0, "s"),
        quantity(response.count_after(link.timing().nominal().0), ""),
    )
}
