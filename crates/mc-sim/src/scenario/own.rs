//! Receivers, pulses and codes of a user's own, by name.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use mc_channel::Pulse;
use mc_code::Code;
use mc_signal::Link;
use mc_sync::{Receiver, Symbol};

use super::Value;
use super::keys::PARAMETER;
use crate::{Error, Traces};

/// The section of a part is `[own.NAME]`.
pub(super) const SECTION: &str = "own";
/// The names of the paper and of the defaults. A user's part may have any other, such as `threshold`, and then wins.
#[rustfmt::skip]
const TAKEN: [&str; 13] = [
    "perfect", "ml", "lf", "po", "tt", "sequence",
    "reactive", "absorbing", "passive", "table",
    "none", "marker", "marker-ldpc",
];

type Built<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;
type BuildReceiver = dyn Fn(&Link, &Settings) -> Built<Box<dyn Receiver>> + Send + Sync;
type ReceiveBatch = dyn Fn(Traces, &Settings) -> Built<Vec<Vec<Symbol>>> + Send + Sync;
type Build<T> = dyn Fn(&Settings) -> Built<Box<T>> + Send + Sync;

#[derive(Clone)]
pub(super) enum Recipe {
    Receiver(Arc<BuildReceiver>),
    BatchReceiver(Arc<ReceiveBatch>),
    Pulse(Arc<Build<dyn Pulse>>),
    Code(Arc<Build<dyn Code>>),
}

impl Recipe {
    /// The key that chooses it.
    fn key(&self) -> &'static str {
        match self {
            Self::Receiver(_) | Self::BatchReceiver(_) => "scheme",
            Self::Pulse(_) => "model",
            Self::Code(_) => "code",
        }
    }
}

#[derive(Clone)]
struct Part {
    recipe: Recipe,
    /// An option has no default.
    defaults: BTreeMap<String, Option<f64>>,
    version: String,
}

pub(super) struct Parameter<'a> {
    pub name: &'a str,
    /// `own.PART.NAME`.
    pub key: String,
    pub default: Option<f64>,
}

/// Receivers, pulses and codes of your own, for a [`Scenario`](crate::Scenario) to name in its
/// keys `scheme`, `model` and `code`. They then get sweeps, stop rules, checkpoints, shards and
/// plots, as the built-in ones do.
///
/// ```
/// use mc_sim::mc_sync::ThresholdTrigger;
/// use mc_sim::{OwnParts, Scenario};
///
/// // The trigger of Framework 2, with a dwell that is a share of the shortest interval.
/// let parts = OwnParts::default()
///     .with_receiver("impatient", |link, settings| {
///         let mut dwell = link.timing().shortest();
///         dwell.0 *= settings.number("share")?;
///         let normalizers = [link.a().normalizer(), link.b().normalizer()];
///         Ok(Box::new(ThresholdTrigger::joint(link.a().sample_interval(), dwell, 0.85, normalizers)?))
///     })?
///     .with_parameter("impatient", "share", 1.0)?;
///
/// let text = "framework = 2\nscheme = ['ml', 'impatient']\nblocks = 200\nown.impatient.share = [0.1, 1]";
/// let results = Scenario::parse_with(text, &parts)?.plan()?.run()?;
/// let ber = results.grid(|tally| tally.ber().value);
/// assert!(ber[[0, 1]] > ber[[1, 1]]);
/// assert!(Scenario::parse(&results.scenario_text()).is_err());
/// # Ok::<(), mc_sim::Error>(())
/// ```
///
/// A name begins with a letter, and holds only the letters a to z in either case, digits, `_` and `-`. Stored
/// results record the name and the parameters of each part, and cannot be resumed or rerun without
/// it. A run into a folder also records what the parts answer for a few blocks, and starts again if that has
/// changed. To be sure that any change is noticed, give the part a [version](OwnParts::with_version).
///
/// An error from `build` ends the run. So does one from [`Receiver::take_error`],
/// [`Code::encode`] or [`Code::decode`].
#[derive(Clone, Default)]
pub struct OwnParts(BTreeMap<String, Part>);

// The recipes are only ever called, through shared references, so a panic leaves nothing here half
// changed. Without these, a scenario could not cross `catch_unwind`.
impl UnwindSafe for OwnParts {}
impl RefUnwindSafe for OwnParts {}

impl OwnParts {
    /// Adds a receiver. `build` gets the link as the receivers believe it to be, and is called
    /// several times, also from other threads.
    pub fn with_receiver(
        self,
        name: &str,
        build: impl Fn(&Link, &Settings) -> Built<Box<dyn Receiver>> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.with(name, Recipe::Receiver(Arc::new(build)))
    }

    /// Adds a receiver that takes many blocks at once, as a neural network does. `receive` gives the
    /// symbols of each trace, which must not depend on the other traces. It is called from several
    /// threads. [`Experiment::training_blocks`](crate::Experiment::training_blocks) gives data to train it on.
    pub fn with_batch_receiver(
        self,
        name: &str,
        receive: impl Fn(Traces, &Settings) -> Built<Vec<Vec<Symbol>>> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.with(name, Recipe::BatchReceiver(Arc::new(receive)))
    }

    /// Adds a pulse. `build` can also read the numbers of its channel section, such as `distance`.
    pub fn with_pulse(
        self,
        name: &str,
        build: impl Fn(&Settings) -> Built<Box<dyn Pulse>> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.with(name, Recipe::Pulse(Arc::new(build)))
    }

    /// Adds a code.
    pub fn with_code(
        self,
        name: &str,
        build: impl Fn(&Settings) -> Built<Box<dyn Code>> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.with(name, Recipe::Code(Arc::new(build)))
    }

    /// Gives a `part` a number that a scenario can set or sweep, as the key `own.PART.NAME`.
    pub fn with_parameter(self, part: &str, name: &str, default: f64) -> Result<Self, Error> {
        if !default.is_finite() {
            return Err(Error::Setting(format!(
                "the parameter {name} of {part:?} has the default {default}; give a finite number"
            )));
        }
        self.with_key(part, name, Some(default))
    }

    /// The same for a key without a default, which takes numbers or words. [`Settings::option`] has it.
    pub fn with_option(self, part: &str, name: &str) -> Result<Self, Error> {
        self.with_key(part, name, None)
    }

    /// Gives a `part` a text that changes whenever its code does, such as a hash of its source. Results of
    /// another version are not resumed.
    pub fn with_version(mut self, part: &str, version: &str) -> Result<Self, Error> {
        self.part_for(part, "the version")?.version = version.into();
        Ok(self)
    }

    fn with_key(mut self, part: &str, name: &str, default: Option<f64>) -> Result<Self, Error> {
        check_name(name)?;
        self.part_for(part, &format!("the parameter {name}"))?
            .defaults
            .insert(name.into(), default);
        Ok(self)
    }

    fn part_for(&mut self, part: &str, what: &str) -> Result<&mut Part, Error> {
        let missing = || Error::Setting(format!("{what} of {part:?} has no part; add that first"));
        self.0.get_mut(part).ok_or_else(missing)
    }

    pub(crate) fn version(&self, part: &str) -> &str {
        self.0.get(part).map_or("", |part| &part.version)
    }

    fn with(mut self, name: &str, recipe: Recipe) -> Result<Self, Error> {
        check_name(name)?;
        // A scenario may spell a choice in either case.
        let is_same = |other: &str| other.eq_ignore_ascii_case(name);
        if TAKEN.into_iter().chain(self.0.keys().map(String::as_str)).any(is_same) {
            return Err(Error::Setting(format!("the name {name} is taken; choose another")));
        }
        self.0.insert(
            name.to_owned(),
            Part { recipe, defaults: BTreeMap::new(), version: String::new() },
        );
        Ok(self)
    }

    /// The part of this name, if `key` is the one that chooses it.
    pub(super) fn recipe(&self, key: &str, name: &str) -> Option<&Recipe> {
        self.0.get(name).map(|part| &part.recipe).filter(|recipe| recipe.key() == key)
    }

    pub(super) fn choices_for(&self, key: &str) -> Vec<&str> {
        self.0.keys().map(String::as_str).filter(|name| self.recipe(key, name).is_some()).collect()
    }

    pub(super) fn parameters(&self, part: &str) -> Vec<Parameter<'_>> {
        let defaults = self.0.get(part).into_iter().flat_map(|part| &part.defaults);
        let key = |name: &str| format!("{SECTION}.{part}.{name}");
        defaults.map(|(name, &default)| Parameter { name, key: key(name), default }).collect()
    }

    pub(super) fn check_part(&self, part: &str) -> Result<(), String> {
        if self.0.contains_key(part) {
            return Ok(());
        }
        Err(format!(
            "this scenario needs {part:?}, which is not built in; run it with the program that adds that part to its OwnParts"
        ))
    }

    pub(super) fn parameter(&self, key: &str) -> Result<Parameter<'_>, String> {
        self.check_part(part_of(key))?;
        let mut known = self.parameters(part_of(key));
        match known.iter().position(|known| known.key == key) {
            Some(at) => Ok(known.swap_remove(at)),
            None => {
                let keys = Vec::from_iter(known.into_iter().map(|known| known.key));
                Err(format!("unknown key {key:?}; the parameters of that part are {keys:?}"))
            }
        }
    }
}

impl Parameter<'_> {
    pub fn parse(&self, items: &[String]) -> Result<Vec<Value>, String> {
        let words = || items.iter().flat_map(|item| item.split(',')).map(str::trim);
        let is_word = |word: &str| !word.contains(':') && !word.parse().is_ok_and(f64::is_finite);
        if self.default.is_some() || !words().any(is_word) {
            return PARAMETER.parse(&self.key, items, &[]);
        }
        Ok(words().map(|word| Value::Text(word.into())).collect())
    }
}

impl std::fmt::Debug for OwnParts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}

pub(super) fn is_parameter(key: &str) -> bool {
    key.split_once('.').is_some_and(|(section, _)| section == SECTION)
}

/// The PART of `own.PART.NAME`.
pub(super) fn part_of(key: &str) -> &str {
    key.split('.').nth(1).unwrap_or_default()
}

fn check_name(name: &str) -> Result<(), Error> {
    let allowed = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) && name.chars().all(allowed) {
        return Ok(());
    }
    Err(Error::Setting(format!(
        "{name:?} cannot be a name; begin with a letter, and use only a to z, digits, _ and -"
    )))
}

/// The values that one of your [`OwnParts`] is built from, at one point of a scenario.
#[derive(Debug)]
pub struct Settings {
    values: BTreeMap<String, Value>,
    read: RefCell<BTreeSet<String>>,
}

impl Settings {
    pub(super) fn new(values: BTreeMap<String, Value>) -> Self {
        Self { values, read: RefCell::default() }
    }

    /// A parameter of the part. For a pulse, it may also be a key of the channel, in SI units.
    pub fn number(&self, name: &str) -> Result<f64, Error> {
        self.read.borrow_mut().insert(name.to_owned());
        self.option(name).and_then(Value::number).ok_or_else(|| {
            let known: Vec<&String> = self.values.keys().collect();
            Error::Setting(format!(
                "there is no setting {name:?}, only {known:?}; add it with OwnParts::with_parameter"
            ))
        })
    }

    /// What the scenario gives for one of [`OwnParts::with_option`], if anything.
    pub fn option(&self, name: &str) -> Option<&Value> {
        self.values.get(name)
    }

    pub(super) fn was_read(&self, name: &str) -> bool {
        self.read.borrow().contains(name)
    }
}
