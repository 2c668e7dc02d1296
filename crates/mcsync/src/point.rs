use mc_sim::{Experiment, Scenario};

use crate::error::{Error, require};

/// The experiment of a scenario that sweeps nothing.
pub(crate) fn only_point(scenario: &Scenario) -> Result<Experiment, Error> {
    let plan = scenario.plan()?;
    require!(
        plan.point_count() == 1,
        "this needs one setting, but the scenario has {}; pick one with flags, such as {}",
        plan.point_count(),
        plan.describe(0)
    );
    Ok(plan.experiment(0)?)
}

/// The same for a job that only transmits, so that the scenario's schemes do not matter.
pub(crate) fn only_transmitter(scenario: &Scenario) -> Result<Experiment, Error> {
    let mut scenario = scenario.clone();
    scenario.set("scheme", "perfect")?;
    only_point(&scenario)
}
