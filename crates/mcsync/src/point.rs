use mc_sim::{Experiment, Plan, Scenario};

use crate::error::{Error, require};
use crate::internal::terms::Term;

/// The experiment of a scenario that sweeps nothing.
pub(crate) fn only_point(scenario: &Scenario) -> Result<Experiment, Error> {
    only_experiment(&scenario.plan()?)
}

/// The same for a job that only transmits, so that the scenario's schemes do not matter.
pub(crate) fn only_transmitter(scenario: &Scenario) -> Result<Experiment, Error> {
    only_experiment(&scenario.plan_to_transmit()?)
}

pub(crate) fn only_experiment(plan: &Plan) -> Result<Experiment, Error> {
    require!(
        plan.point_count() == 1,
        "this needs one setting, but the scenario has {}; pick one with {}, such as {}",
        plan.point_count(),
        Term::Overrides,
        plan.describe(0)
    );
    Ok(plan.experiment(0)?)
}
