//! What can be fitted of each channel model.

use std::sync::Arc;

use mc_channel::Pulse;

use crate::error::{Error, require};
use crate::{Scenario, Seconds};

/// It looks the keys up by name.
type Formula = fn(&dyn Fn(&str) -> f64) -> f64;

/// A key, or a combination of keys.
#[derive(Clone, Copy)]
pub(super) struct Quantity {
    /// A formula, in which the keys stand as words.
    pub name: &'static str,
    pub unit: &'static str,
    /// None for a key.
    formula: Option<Formula>,
    /// The range that the search begins in, if this quantity helps to span it. A time is in widths of the pulse, and a
    /// rate in their inverse.
    pub usual: Option<[f64; 2]>,
}

const fn key(name: &'static str, unit: &'static str, usual: Option<[f64; 2]>) -> Quantity {
    Quantity { name, unit, formula: None, usual }
}

const fn combination(
    name: &'static str,
    unit: &'static str,
    formula: Formula,
    usual: Option<[f64; 2]>,
) -> Quantity {
    Quantity { name, unit, formula: Some(formula), usual }
}

/// With the value to take if nothing speaks for another.
#[rustfmt::skip]
const KEYS: [(Quantity, f64); 11] = [
    (key("diffusion", "m2/s", None), 1e-9),
    (key("radius", "m", None), 1e-3),
    (key("tube_radius", "m", None), 1e-3),
    (key("distance", "m", None), 1e-2),
    (key("receiver_length", "m", None), 1e-3),
    (key("flow", "m/s", None), 1e-2),
    (key("cross_flow", "m/s", None), 1e-3),
    (key("forward_rate", "m3/s", None), 5e-13),
    (key("backward_rate", "/s", Some([0.5, 50.0])), 1e5),
    (key("degradation_rate", "/s", Some([0.03, 1.0])), 1.0),
    (key("release_duration", "s", Some([0.1, 1.0])), 1.0),
];

const FLIGHT: Quantity =
    combination("distance / flow", "s", |key| key("distance") / key("flow"), Some([0.3, 30.0]));
const DRIFT: Quantity = combination(
    "distance / cross_flow",
    "s",
    |key| key("distance") / key("cross_flow"),
    Some([1.0, 30.0]),
);
const DIFFUSING: Quantity = combination(
    "distance² / diffusion",
    "s",
    |key| key("distance").powi(2) / key("diffusion"),
    Some([0.5, 3e3]),
);
const SPREAD: Quantity = combination(
    "√(2 diffusion × distance / flow³)",
    "s",
    |key| (2.0 * key("diffusion") * key("distance") / key("flow").powi(3)).sqrt(),
    None,
);
const SPHERE: [Quantity; 2] = [
    combination("radius / distance", "", |key| key("radius") / key("distance"), Some([0.02, 0.8])),
    combination(
        "(distance − radius)² / diffusion",
        "s",
        |key| (key("distance") - key("radius")).powi(2) / key("diffusion"),
        None,
    ),
];
const BINDING: Quantity = combination(
    "forward_rate / (diffusion × radius)",
    "",
    |key| key("forward_rate") / (key("diffusion") * key("radius")),
    Some([1.0, 300.0]),
);
const TUBE: [Quantity; 5] = [
    combination(
        "diffusion × distance / (flow × tube_radius²)",
        "",
        |key| key("diffusion") * key("distance") / (key("flow") * key("tube_radius").powi(2)),
        Some([0.003, 10.0]),
    ),
    combination(
        "receiver_length / distance",
        "",
        |key| key("receiver_length") / key("distance"),
        Some([0.01, 0.7]),
    ),
    combination(
        "tube_radius / distance",
        "",
        |key| key("tube_radius") / key("distance"),
        Some([1e-3, 0.1]),
    ),
    combination(
        "tube_radius² / diffusion",
        "s",
        |key| key("tube_radius").powi(2) / key("diffusion"),
        None,
    ),
    combination(
        "√(tube_radius² × distance / (24 diffusion × flow))",
        "s",
        |key| {
            key("tube_radius") * (key("distance") / (24.0 * key("diffusion") * key("flow"))).sqrt()
        },
        None,
    ),
];

/// Each model with the keys that are fitted unless others are named, and the further ones that can be.
const MODELS: [(&str, &str, &str); 5] = [
    ("reactive", "diffusion radius distance forward_rate backward_rate", ""),
    ("absorbing", "diffusion radius distance flow", "cross_flow"),
    ("passive", "diffusion radius distance flow", "cross_flow"),
    ("line", "diffusion distance flow", ""),
    ("duct", "diffusion tube_radius distance receiver_length flow", ""),
];
const OF_ANY_MODEL: &str = "degradation_rate release_duration";
/// The receptors of the default reactive receiver fit only on a cell, so its lengths begin this much shorter.
const CELL_SCALE: f64 = 1e-3;

impl Quantity {
    pub fn uses(&self, key: &str) -> bool {
        self.name.split(|c: char| !c.is_ascii_alphabetic() && c != '_').any(|word| word == key)
    }

    /// Its logarithm, given those of the free keys.
    pub fn log(&self, model: &Model, logs: &[f64]) -> f64 {
        let key = |name: &str| model.value(name, logs);
        self.formula.map_or_else(|| key(self.name), |formula| formula(&key)).abs().ln()
    }

    pub fn gradient(&self, model: &Model, logs: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-6;
        let slope = |at: usize| {
            let mut moved = logs.to_vec();
            moved[at] += STEP;
            (self.log(model, &moved) - self.log(model, logs)) / STEP
        };
        (0..logs.len()).map(slope).collect()
    }
}

/// A model whose free keys are given by their logarithms.
pub(super) struct Model {
    pub name: &'static str,
    pub free: Vec<Quantity>,
    /// The logarithms to take if nothing speaks for others.
    pub anchor: Vec<f64>,
    /// Those whose keys all have a value.
    pub combinations: Vec<Quantity>,
    /// The keys that stay zero.
    pub left_out: Vec<&'static str>,
    known: Scenario,
    sample_interval: Seconds,
}

impl Model {
    pub fn new(
        name: &str,
        known: &Scenario,
        further: &[&str],
        sample_interval: Seconds,
    ) -> Result<Self, Error> {
        let Some(&(name, usual, optional)) =
            MODELS.iter().find(|model| model.0.eq_ignore_ascii_case(name))
        else {
            let names = MODELS.map(|model| model.0).join(", ");
            return Err(Error::Refused(format!(
                "the model to fit is {name:?}; it must be one of {names}"
            )));
        };
        let optional =
            Vec::from_iter([optional, OF_ANY_MODEL].into_iter().flat_map(str::split_whitespace));
        let is_known = |key: &str| known.contains(&format!("channel.{key}"));
        for key in further {
            require!(
                optional.contains(key) || usual.split(' ').any(|usual| usual == *key),
                "{key:?} cannot be fitted for the model {name}; beside its usual keys, those can be {}",
                optional.join(", ")
            );
            require!(!is_known(key), "{key} is both given and to be fitted; leave out either");
        }
        let is_free = |key: &str| {
            !is_known(key) && (further.contains(&key) || usual.split(' ').any(|usual| usual == key))
        };
        let free = KEYS.iter().filter(|(key, _)| is_free(key.name));
        let scale =
            |key: &Quantity| if name == "reactive" && key.unit == "m" { CELL_SCALE } else { 1.0 };
        let mut model = Self {
            name,
            free: free.clone().map(|&(key, _)| key).collect(),
            anchor: free.map(|(key, value)| (scale(key) * value).ln()).collect(),
            combinations: Vec::new(),
            left_out: optional.into_iter().filter(|key| !is_known(key) && !is_free(key)).collect(),
            known: known.clone(),
            sample_interval,
        };
        let other = known.values("channel.model")?.iter().find(|given| given.to_string() != name);
        if let Some(other) = other {
            return Err(Error::Refused(format!(
                "channel.model is {other}, but the model to fit is {name}; leave the key out"
            )));
        }
        model.known.set("channel.model", name)?;
        model.known.check_channel_alone()?;
        let combinations = match name {
            "reactive" => [&[DIFFUSING, BINDING], &SPHERE[..]].concat(),
            "line" => vec![FLIGHT, DIFFUSING, SPREAD],
            "duct" => [&[FLIGHT], &TUBE[..]].concat(),
            _ => [&[FLIGHT, DRIFT, DIFFUSING, SPREAD], &SPHERE[..]].concat(),
        };
        let has_values = |quantity: &Quantity| {
            KEYS.iter()
                .filter(|(key, _)| quantity.uses(key.name))
                .all(|(key, _)| model.value(key.name, &model.anchor) != 0.0)
        };
        model.combinations = combinations.into_iter().filter(has_values).collect();
        Ok(model)
    }

    /// Zero for a key that is neither free nor known.
    fn value(&self, key: &str, logs: &[f64]) -> f64 {
        match self.free.iter().position(|free| free.name == key) {
            Some(place) => logs[place].exp(),
            None => self.known.number(&format!("channel.{key}")).ok().flatten().unwrap_or(0.0),
        }
    }

    pub fn pulse(&self, logs: &[f64]) -> Result<Arc<dyn Pulse>, Error> {
        let mut scenario = self.known.clone();
        for (key, log) in self.free.iter().zip(logs) {
            scenario.set(&format!("channel.{}", key.name), &format!("{:e}", log.exp()))?;
        }
        Ok(scenario.pulse(self.sample_interval)?)
    }
}
