mod paper;
mod usual;

use std::sync::Arc;

use mc_code::ErrorRates;
use mc_signal::{Framework, Link, Reservoir};
use mc_sync::{Receiver, Sequence};
use serde::{Deserialize, Serialize};

pub use self::paper::Objective;
use crate::experiment::traces::BatchReceiver;
use crate::rare::Watch;
use crate::{Error, Experiment};

type Factory = dyn Fn(&Link) -> Result<Box<dyn Receiver>, Error> + Send + Sync;
/// Gives the scheme that has learnt from the blocks of an experiment, or None if the watch breaks.
type Training = dyn Fn(Experiment, Watch<'_>) -> Result<Option<Scheme>, Error> + Send + Sync;

/// What a receiver is told of the truth.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Truth {
    Starts,
    AllButOneStart,
    AllButOneBit,
}

/// What it is given.
#[derive(Clone)]
pub(crate) enum Kind {
    /// The samples, as they come.
    Receiver(Arc<Factory>),
    /// Those, and some of the truth.
    Told(Truth),
    /// Many whole traces at once.
    Batch(Arc<BatchReceiver>),
    /// A message with silence around it.
    Blind,
}

/// What it needs of a link.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Family {
    /// Two molecules, as the paper sends them.
    Paper,
    /// It reads slots of the nominal clock, so that should be steady.
    Usual,
    /// It is told the link, and takes any.
    Informed,
    /// A link whose every chance it knows, as it is a bound.
    Bound,
    /// One molecule, and a few samples a symbol.
    Blind,
    /// Nothing is known of it, so its symbols are checked.
    Own,
}

/// What was given or chosen for a scheme.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Choices {
    /// Those of `tt` or of `threshold`.
    pub thresholds: Vec<f64>,
    /// The seconds by which the slots of a usual receiver are late.
    pub slot_delay: Option<f64>,
}

/// A recipe for a receiver, given the link as the receiver believes it to be.
#[derive(Clone)]
pub struct Scheme {
    name: String,
    pub(crate) family: Family,
    /// Until it is trained, one that only shows whether it can be built.
    pub(crate) kind: Kind,
    pub(crate) training: Option<Arc<Training>>,
    choices: Choices,
    /// What a decoder behind this receiver expects, once estimated.
    pub(crate) error_rates: Option<ErrorRates>,
    /// Whether it looks for a start without the clock, so that it can miss one even if that is steady.
    pub(crate) seeks_start: bool,
}

impl Scheme {
    pub(crate) fn new(name: &str, family: Family, kind: Kind) -> Self {
        Self {
            name: name.to_owned(),
            family,
            kind,
            training: None,
            choices: Choices::default(),
            error_rates: None,
            seeks_start: false,
        }
    }

    pub(crate) fn built_by(
        name: &str,
        family: Family,
        build: impl Fn(&Link) -> Result<Box<dyn Receiver>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, family, Kind::Receiver(Arc::new(build)))
    }

    /// `perfect`: the paper's detector, told the true starts.
    pub fn perfect() -> Self {
        Self::new("perfect", Family::Informed, Kind::Told(Truth::Starts))
    }

    /// `genie`: the bound on errors, which is told everything but the bit that it decides.
    pub fn genie() -> Self {
        Self::new("genie", Family::Bound, Kind::Told(Truth::AllButOneBit))
    }

    /// `limit`: the bound on timing, which is told everything but the start that it estimates.
    pub fn timing_limit() -> Self {
        Self::new("limit", Family::Bound, Kind::Told(Truth::AllButOneStart))
    }

    /// `sequence`: the sequence receiver with its defaults.
    pub fn sequence() -> Self {
        Self::built_by("sequence", Family::Informed, |link| Ok(Box::new(Sequence::new(link)?)))
    }

    /// `refined`: the same, with each start in continuous time.
    pub fn refined() -> Self {
        Self::built_by("refined", Family::Informed, |link| {
            Ok(Box::new(Sequence::new(link)?.refined()))
        })
    }

    /// `blind`: the decoder for recordings of one molecule, told only the nominal interval and the levels.
    /// It gets each block as a whole message, with silence around it. It needs the feature `blind`.
    pub fn blind() -> Self {
        Self::new("blind", Family::Blind, Kind::Blind)
    }

    /// A receiver of your own. `build` is called for each thread. To name it in a scenario, see
    /// [`OwnParts`](crate::OwnParts).
    pub fn custom(
        name: &str,
        build: impl Fn(&Link) -> Result<Box<dyn Receiver>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self::built_by(name, Family::Own, build)
    }

    /// Whether it reads slots of the nominal clock, counted from time zero.
    pub fn trusts_clock(&self) -> bool {
        self.family == Family::Usual
    }

    /// The name used in tables.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its thresholds and its delay, as far as they are given or have been tuned.
    pub fn choices(&self) -> Choices {
        self.choices.clone()
    }

    /// The threshold of `tt` or of `threshold`, if it has only one.
    pub fn threshold(&self) -> Option<f64> {
        if let [only] = self.choices.thresholds[..] { Some(only) } else { None }
    }

    /// Builds the receiver. Those that are told the truth, `blind` and a batch receiver have none, and one
    /// that is tuned or trained must come from [`Experiment::trained`].
    pub fn receiver(&self, link: &Link) -> Result<Box<dyn Receiver>, Error> {
        Err(self.refusal(match &self.kind {
            _ if self.training.is_some() => "is not trained yet; train the experiment first",
            Kind::Receiver(build) => return build(link),
            Kind::Told(_) => "needs the true starts; choose another",
            Kind::Blind => "takes a whole recording of one molecule; decode that instead",
            Kind::Batch(_) => "takes batches of blocks, not a recording; choose another",
        }))
    }

    pub(crate) fn refusal(&self, reason: &str) -> Error {
        Error::Setting(format!("scheme {} {reason}", self.name))
    }

    /// Checks that the `experiment` has what its family needs.
    pub(crate) fn check_needs(&self, experiment: &Experiment) -> Result<(), Error> {
        let link = experiment.link();
        let has_ratios = link.framework() == Framework::Joint && !link.alphabet().is_binary();
        let lack = match self.family {
            Family::Paper if link.framework() == Framework::OnOff => {
                "needs two molecules; with on-off keying use perfect or sequence, or threshold, adaptive, difference, linear, genie, refined, limit or blind"
            }
            _ if has_ratios
                && (self.family == Family::Paper
                    || self.name == "perfect"
                    || self.name == "limit") =>
            {
                "has no levels under framework 2; use sequence, threshold, adaptive or linear"
            }
            Family::Bound => return self.check_bound(experiment),
            Family::Blind => return experiment.check_blind(),
            _ => return Ok(()),
        };
        Err(self.refusal(lack))
    }

    fn check_bound(&self, experiment: &Experiment) -> Result<(), Error> {
        let (link, is_genie) =
            (experiment.link(), matches!(self.kind, Kind::Told(Truth::AllButOneBit)));
        if let Some(settings) = link.receiver_departure() {
            return Err(self.refusal(&format!(
                "is a bound only for independent Poisson counts, and this link has {settings}; give {}, and no [sensor]",
                experiment.flag_for_poisson_counts()
            )));
        }
        let unknown = [
            (*link.reservoir() != Reservoir::default(), "release_depletion"),
            (!is_genie && !link.has_plain_clock(), "clock_drift, clock_trend and arrival_jitter"),
            (is_genie && link.size_spread() > 0.0, "release_variation"),
            (is_genie && experiment.payload.drawn(link.source()).0 > 0, "the code or the words"),
        ];
        unknown.into_iter().find(|part| part.0).map_or(Ok(()), |(_, settings)| {
            Err(self.refusal(&format!("is no bound on this link; remove either it, or {settings}")))
        })
    }
}

impl std::fmt::Debug for Scheme {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scheme")
            .field("name", &self.name)
            .field("choices", &self.choices)
            .finish_non_exhaustive()
    }
}
