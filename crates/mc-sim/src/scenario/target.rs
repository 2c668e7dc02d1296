//! The strength of signal that each scheme needs for a given BER.

mod crossing;

use std::ops::ControlFlow;

use self::crossing::{Effort, Found, Halt};
use super::plan::Job;
use super::{GridPoint, Place, Plan, Scenario, Section, Value, sets_strength};
use crate::results::coordinates;
use crate::statistics::repeats::Measure;
use crate::{Error, Estimate, Experiment, rare};

/// The method for rare errors goes no lower.
const LOWEST_TARGET: f64 = 1e-18;
const HIGHEST_TARGET: f64 = 0.1;
/// The errored blocks of a rough estimate.
const ROUGH_POPULATION: usize = 100;

/// What one scheme needs at one setting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Need {
    /// Each swept key with its value here.
    pub setting: Vec<(String, Value)>,
    /// `1`, `2` or `ook`.
    pub framework: Value,
    /// The scheme's name.
    pub scheme: String,
    /// How the counts were drawn, such as `independent`.
    pub counts: String,
    /// What it needs, or why that is not known.
    pub strength: Result<Strength, String>,
}

/// One strength of signal in three forms, each with its 95 % interval.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Strength {
    /// The value of the key that is varied.
    pub value: Estimate,
    /// The size of a release: of A if the key changes it, and else of B.
    pub molecules: Estimate,
    /// The SNR of that molecule at the receiver. There is none without noise.
    pub snr_db: Option<Estimate>,
}

/// A search for the strength at which the BER of each scheme falls to a target.
///
/// It varies the key for the release size that the scenario sweeps, or else the one that it gives, or
/// else `snr_db`. The method for rare errors is used where it applies, unless the scenario asks for `plain`.
///
/// ```
/// let scenario = mc_sim::Scenario::parse("scheme = 'perfect'\nrare_population = 50")?;
/// let needs = mc_sim::Target::new(&scenario, 1e-3)?.search(|_| std::ops::ControlFlow::Continue(()))?;
/// assert!((1.5..3.0).contains(&needs[0].strength.as_ref().unwrap().value.value));
/// # Ok::<(), mc_sim::Error>(())
/// ```
#[derive(Debug)]
pub struct Target {
    /// With the key at the value that the search begins from.
    plan: Plan,
    key: &'static str,
    first: f64,
    ber: f64,
    /// Whether a sweep has said which key to vary.
    is_swept: bool,
}

impl Target {
    /// Takes a `ber` from 1e-18 to 0.1.
    pub fn new(scenario: &Scenario, ber: f64) -> Result<Self, Error> {
        if !(LOWEST_TARGET..=HIGHEST_TARGET).contains(&ber) {
            let [ber, low] = [ber, LOWEST_TARGET].map(Value::Number);
            return Err(Error::Setting(format!(
                "the target BER is {ber}; it must be from {low} to {HIGHEST_TARGET}"
            )));
        }
        let mut scenario = scenario.clone();
        let key = varied_key(&scenario.clone().with_dependent_defaults(Job::Run)?)?;
        let usual = if key.ends_with("_db") { 0.0 } else { 1000.0 };
        let given = scenario
            .values(key)?
            .iter()
            .filter_map(Value::number)
            .filter(|&value| usual == 0.0 || value > 0.0);
        let first = given.reduce(f64::min).unwrap_or(usual);
        let is_swept = scenario.values(key)?.len() > 1;
        scenario.entries.insert(Place::of(Section::Top, key), vec![Value::Number(first)]);
        let mut obstacle = None;
        if !scenario.contains("method") {
            scenario.set("method", "rare")?;
            obstacle = scenario.plan().err();
            if obstacle.is_some() {
                scenario.set("method", "plain")?;
            }
        }
        let plan = scenario.plan()?;
        check_reach(&plan, ber, obstacle)?;
        if !plan.resolved.lines().any(|line| line.starts_with(&format!("{key} ="))) {
            return Err(Error::Setting(format!(
                "{key} has no effect with the other settings; give the key to vary as a list, such as snr_a_db = [0, 10]"
            )));
        }
        Ok(Self { plan, key, first, ber, is_swept })
    }

    /// The scenario with every value in use spelt out, its seed and the version. A search of it finds the same.
    pub fn scenario_text(&self) -> String {
        let (key, first) = (self.key, Value::Number(self.first));
        let mut text = self.plan.begin(None).scenario_text();
        if self.is_swept {
            let sweep = format!("\n{key} = [{first}, {}]\n", Value::Number(self.first + 1.0));
            text = text.replacen(&format!("\n{key} = {first}\n"), &sweep, 1);
        }
        format!("# Searched with --target-ber {:e}\n{text}", self.ber)
    }

    /// Why the needs may mislead. They include the warnings of the [plan](Target::plan).
    pub fn warnings(&self) -> Vec<String> {
        self.plan.all_warnings()
    }

    /// The key that is varied.
    pub fn key(&self) -> &str {
        self.key
    }

    /// The other keys' grid, at the strength that the search begins from.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// Searches at each setting, for each scheme. `watch` gets the share that is done a few times a
    /// second. If it breaks, the needs found so far are returned.
    pub fn search(
        &self,
        mut watch: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Need>, Error> {
        let (plan, mut needs) = (&self.plan, Vec::new());
        let total = plan.point_count() * plan.schemes.len();
        for index in 0..total {
            let (number, scheme) = (index / plan.schemes.len(), index % plan.schemes.len());
            let mut watch = || watch(index as f64 / total as f64);
            let measure =
                |decibels, effort| self.measure(number, scheme, decibels, effort, &mut watch);
            let found = crossing::find(self.ber, self.decibels(self.first), measure);
            let strength = match found {
                Ok(found) => Ok(self.strength(number, found)?),
                Err(Halt::Unknown(reason)) => Err(reason),
                Err(Halt::Interrupted) => break,
                Err(Halt::Failed(error)) => return Err(error),
            };
            let setting = plan.axes.iter().zip(coordinates(&plan.axes, number));
            let GridPoint { experiment, framework, .. } = plan.point(number)?;
            needs.push(Need {
                setting: setting
                    .map(|(axis, index)| (axis.key.clone(), axis.values[index].clone()))
                    .collect(),
                framework,
                counts: experiment.counts().into(),
                scheme: plan.schemes[scheme].clone(),
                strength,
            });
        }
        Ok(needs)
    }

    /// The `needs` as a table of text, with its header. Swept values are in SI units.
    pub fn table(&self, needs: &[Need]) -> Vec<Vec<String>> {
        let is_shown = |key: &str| key != "framework";
        let swept = self.plan.axes.iter().map(|axis| axis.key.as_str()).filter(|key| is_shown(key));
        let limits = ["needed", "needed_snr_db", "needed_molecules"]
            .into_iter()
            .flat_map(|name| ["", "_low", "_high"].map(|suffix| format!("{name}{suffix}")));
        let names = swept.chain(["framework", "scheme", "target_ber", "key"]).map(String::from);
        let counts = self.plan.axes.iter().all(|axis| axis.key != "counts").then_some("counts");
        let row = |need: &Need| {
            let swept = need
                .setting
                .iter()
                .filter(|entry| is_shown(&entry.0))
                .map(|entry| entry.1.to_string());
            let fixed = [
                need.framework.to_string(),
                need.scheme.clone(),
                format!("{:e}", self.ber),
                self.key.into(),
            ];
            let estimates = need.strength.as_ref().map_or([None; 3], |strength| {
                [Some(strength.value), strength.snr_db, Some(strength.molecules)]
            });
            let cells = estimates.into_iter().flat_map(|estimate| {
                estimate
                    .map(|at| [at.value, at.low, at.high].map(|number| format!("{number:.5e}")))
                    .unwrap_or_default()
            });
            swept
                .chain(fixed)
                .chain(cells)
                .chain([need.strength.clone().err().unwrap_or_default()])
                .chain(counts.map(|_| need.counts.clone()))
                .collect()
        };
        [names.chain(limits).chain(["remark".into()]).chain(counts.map(String::from)).collect()]
            .into_iter()
            .chain(needs.iter().map(row))
            .collect()
    }

    fn decibels(&self, value: f64) -> f64 {
        if self.key.ends_with("_db") { value } else { 10.0 * value.log10() }
    }

    fn value(&self, decibels: f64) -> f64 {
        if self.key.ends_with("_db") { decibels } else { 10f64.powf(decibels / 10.0) }
    }

    fn point(&self, number: usize, decibels: f64) -> Result<GridPoint, Error> {
        self.plan.point_with(number, self.key, self.value(decibels))
    }

    fn strength(
        &self,
        number: usize,
        Found { value, low, high }: Found,
    ) -> Result<Strength, Error> {
        let link = |decibels| Ok::<_, Error>(self.point(number, decibels)?.experiment.link);
        let links = [link(value)?, link(low)?, link(high)?];
        let changes_a = links[1].a().molecules() != links[2].a().molecules();
        let responses = links.each_ref().map(|link| if changes_a { link.a() } else { link.b() });
        let estimate = |[value, low, high]: [f64; 3]| Estimate { value, low, high };
        let snr = responses.map(|response| links[0].sensor().snr_db(response));
        Ok(Strength {
            value: estimate([value, low, high].map(|decibels| self.value(decibels))),
            molecules: estimate(responses.map(mc_signal::Response::molecules)),
            snr_db: snr[0].is_finite().then(|| estimate(snr)),
        })
    }

    /// The BER at one strength. None if there is no result, or no such link.
    fn measure(
        &self,
        number: usize,
        scheme: usize,
        decibels: f64,
        effort: Effort,
        watch: rare::Watch<'_>,
    ) -> Result<Option<Estimate>, Halt> {
        let Ok(GridPoint { experiment, stop, .. }) = self.point(number, decibels) else {
            return Ok(None);
        };
        let experiment = alone(experiment, scheme, watch)?;
        if let (Some(full), Effort::Rough) = (stop.rare, effort) {
            let effort = rare::Effort { population: full.population.min(ROUGH_POPULATION), ..full };
            let repeat =
                rare::repeat(&experiment, &experiment.schemes[0], effort, u64::MAX, watch)?;
            // Without any errors to follow, the BER is far under every target.
            let value =
                repeat.ok_or(Halt::Interrupted)?.ending.ln(Measure::Bits).map_or(0.0, f64::exp);
            return Ok(Some(Estimate { value, low: value, high: value }));
        }
        let tally = crate::run::one_point(&experiment, stop, watch)?.ok_or(Halt::Interrupted)?;
        Ok(tally.rare().is_none_or(|rare| rare.status.has_result()).then(|| tally.ber()))
    }
}

/// A plain run must see errors at the `ber`. The `obstacle` is why it takes the place of method rare.
fn check_reach(plan: &Plan, ber: f64, obstacle: Option<Error>) -> Result<(), Error> {
    const FEWEST_ERRORS: f64 = 10.0;
    let GridPoint { experiment, stop, .. } = plan.point(0)?;
    let needed = (FEWEST_ERRORS / ber / experiment.data_bits() as f64).ceil();
    if stop.rare.is_some() || needed <= stop.most_blocks as f64 {
        return Ok(());
    }
    let other = obstacle.map_or(", or give --method rare".into(), |obstacle| {
        format!(". They are used because {obstacle}").replace(", or use the plain method", "")
    });
    Err(Error::Setting(format!(
        "{} plain blocks cannot show a BER of {ber:e}; raise blocks to well over {needed}{other}",
        stop.most_blocks
    )))
}

/// With only this scheme, trained.
fn alone(
    experiment: Experiment,
    scheme: usize,
    watch: rare::Watch<'_>,
) -> Result<Experiment, Halt> {
    let alone = Experiment { schemes: vec![experiment.schemes[scheme].clone()], ..experiment };
    alone.trained_while(watch)?.ok_or(Halt::Interrupted)
}

fn varied_key(scenario: &Scenario) -> Result<&'static str, Error> {
    let swept =
        scenario.swept().map(|(place, _)| place.key().name).filter(|key| sets_strength(key));
    match swept.collect::<Vec<_>>()[..] {
        [key] => Ok(key),
        [] if scenario.contains("budget") || scenario.contains("beta") => Ok("budget"),
        [] => Ok(["molecules", "molecule_rate"]
            .into_iter()
            .find(|key| scenario.contains(key))
            .unwrap_or("snr_db")),
        ref keys => Err(Error::Setting(format!(
            "{} are swept, but a target is met by varying one; give the others one value each",
            keys.join(" and ")
        ))),
    }
}
