use std::sync::Arc;

use mc_code::ErrorRates;
use mc_signal::{Framework, Link, Seconds};
use mc_sync::{
    Detector, Difference, FixedThreshold, LinearFilter, MaximumLikelihood, PeakObservation,
    Receiver, Sequence, ThresholdTrigger, Windows,
};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::experiment::traces::BatchReceiver;

/// What a tuned threshold minimizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The bit error rate.
    Ber,
    /// The mean absolute timing error.
    Mae,
}

/// What was given or chosen for a scheme at one point.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Choices {
    /// From the lowest up. There is one between each two levels, or none at all.
    pub thresholds: Vec<f64>,
    /// The seconds by which its slots lag the nominal clock.
    pub slot_delay: Option<f64>,
}

type Factory = dyn Fn(&Link) -> Result<Box<dyn Receiver>, Error> + Send + Sync;

/// What a receiver is told of the truth.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Truth {
    Starts,
    AllButOneStart,
    AllButOneBit,
}

/// A receiver that trusts the nominal clock, before its training.
#[derive(Clone, Copy)]
pub(crate) enum Clocked {
    Threshold,
    Adaptive,
    Linear,
}

#[derive(Clone)]
pub(crate) enum Kind {
    Told(Truth),
    Clocked(Clocked),
    MaximumLikelihood,
    LinearFilter,
    PeakObservation,
    Trigger(f64),
    UntunedTrigger(Objective),
    Blind,
    Custom(Arc<Factory>),
    Batch(Arc<BatchReceiver>),
}

/// A recipe for a receiver, given the link as the receiver believes it to be.
#[derive(Clone)]
pub struct Scheme {
    name: String,
    pub(crate) kind: Kind,
    pub(crate) needs_counts: bool,
    pub(crate) trusts_clock: bool,
    /// That of the scheme `threshold`, once it is known.
    pub(crate) slot_threshold: Option<f64>,
    overlap: bool,
    pub(crate) dwell: Option<Seconds>,
    /// What a decoder behind this receiver expects, once estimated.
    pub(crate) error_rates: Option<ErrorRates>,
    /// Whether it must find the first symbol, which it can miss even on a steady clock.
    pub(crate) seeks_start: bool,
}

impl Scheme {
    pub(crate) fn new(name: &str, kind: Kind) -> Self {
        Self {
            name: name.to_owned(),
            needs_counts: !matches!(
                kind,
                Kind::Blind | Kind::Clocked(_) | Kind::Custom(_) | Kind::Batch(_)
            ),
            trusts_clock: matches!(kind, Kind::Clocked(_)),
            slot_threshold: None,
            kind,
            overlap: false,
            dwell: None,
            error_rates: None,
            seeks_start: false,
        }
    }

    /// `perfect`: the paper's detector, told the true starts.
    pub fn perfect() -> Self {
        Self::new("perfect", Kind::Told(Truth::Starts))
    }

    /// `genie`: the bound on errors, which is told everything but the bit that it decides.
    pub fn genie() -> Self {
        Self::new("genie", Kind::Told(Truth::AllButOneBit))
    }

    /// `threshold`: a 1 if the sum over a slot of the nominal clock reaches this `threshold`.
    pub fn fixed_threshold(threshold: f64) -> Self {
        let build = move |link: &Link| Ok(Box::new(FixedThreshold::new(link, threshold)?) as _);
        Self {
            slot_threshold: Some(threshold),
            trusts_clock: true,
            ..Self::custom("threshold", build)
        }
    }

    /// `threshold` with the threshold that does best on blocks other than the reported ones.
    pub fn tuned_fixed_threshold() -> Self {
        Self::new("threshold", Kind::Clocked(Clocked::Threshold))
    }

    /// `adaptive`: a threshold that follows the receiver's own last decisions, trained on such blocks.
    pub fn adaptive_threshold() -> Self {
        Self::new("adaptive", Kind::Clocked(Clocked::Adaptive))
    }

    /// `difference`: a 1 if a slot holds more than the one before.
    pub fn difference() -> Self {
        let build = |link: &Link| Ok(Box::new(Difference::new(link)?) as _);
        Self { trusts_clock: true, ..Self::custom("difference", build) }
    }

    /// `linear`: a least-squares filter over the slots around a bit, trained on such blocks.
    pub fn least_squares() -> Self {
        Self::new("linear", Kind::Clocked(Clocked::Linear))
    }

    /// `limit`: the bound on timing, which is told everything but the start that it estimates.
    pub fn timing_limit() -> Self {
        Self::new("limit", Kind::Told(Truth::AllButOneStart))
    }

    /// `ml`: the paper's symbol-by-symbol maximum likelihood.
    pub fn maximum_likelihood() -> Self {
        Self::new("ml", Kind::MaximumLikelihood)
    }

    /// `lf`: the linear filter.
    pub fn linear_filter() -> Self {
        Self::new("lf", Kind::LinearFilter)
    }

    /// `po`: peak observation.
    pub fn peak_observation() -> Self {
        Self::new("po", Kind::PeakObservation)
    }

    /// `tt`: the threshold trigger. The threshold is a count under Framework 1, and normalized
    /// under Framework 2.
    pub fn threshold_trigger(threshold: f64) -> Self {
        Self::new("tt", Kind::Trigger(threshold))
    }

    /// `tt` with the threshold that does best on blocks other than the reported ones.
    pub fn tuned_threshold_trigger(objective: Objective) -> Self {
        Self::new("tt", Kind::UntunedTrigger(objective))
    }

    /// `sequence`: the sequence receiver with its defaults.
    pub fn sequence() -> Self {
        Self::custom("sequence", |link| Ok(Box::new(Sequence::new(link)?))).of_sequences()
    }

    /// `refined`: the same, with each start in continuous time.
    pub fn refined() -> Self {
        Self::custom("refined", |link| Ok(Box::new(Sequence::new(link)?.refined()))).of_sequences()
    }

    /// `blind`: the decoder for recordings of one molecule, told only the nominal interval and the levels.
    /// It gets each block as a whole message, with silence around it. It needs the feature `blind`.
    pub fn blind() -> Self {
        Self::new("blind", Kind::Blind)
    }

    pub(crate) fn of_sequences(self) -> Self {
        Self { needs_counts: true, ..self }
    }

    /// A receiver of your own. `build` is called for each thread. To name it in a scenario, see
    /// [`OwnParts`](crate::OwnParts).
    pub fn custom(
        name: &str,
        build: impl Fn(&Link) -> Result<Box<dyn Receiver>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self::new(name, Kind::Custom(Arc::new(build)))
    }

    /// Lets ML or LF run with T_max above 2 T_min.
    pub(crate) fn allowing_overlap(self) -> Self {
        Self { overlap: true, ..self }
    }

    /// Sets the threshold trigger's T_dw, which is otherwise T_min.
    pub(crate) fn with_dwell(self, dwell: Seconds) -> Self {
        Self { dwell: Some(dwell), ..self }
    }

    /// Whether it learns from blocks before it is run.
    pub(crate) fn needs_training(&self) -> bool {
        matches!(self.kind, Kind::UntunedTrigger(_) | Kind::Clocked(_))
    }

    /// Builds its receiver, or one like it if it needs training, to see that it can be built.
    pub(crate) fn check(&self, link: &Link) -> Result<(), Error> {
        match self.kind {
            Kind::Told(_) | Kind::Batch(_) | Kind::Blind => Ok(()),
            Kind::Clocked(_) => Self::difference().check(link),
            Kind::UntunedTrigger(_) => {
                Self { kind: Kind::Trigger(1.0), ..self.clone() }.check(link)
            }
            _ => self.receiver(link).map(drop),
        }
    }

    /// Whether it reads slots of the nominal clock, counted from time zero.
    #[doc(hidden)]
    pub fn trusts_clock(&self) -> bool {
        self.trusts_clock
    }

    /// The name used in tables.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The threshold of `tt` or of `threshold`, if it is given or has been tuned.
    pub fn threshold(&self) -> Option<f64> {
        if let Kind::Trigger(threshold) = self.kind { Some(threshold) } else { self.slot_threshold }
    }

    /// All that was given or has been chosen for it, which its results report.
    pub fn choices(&self) -> Choices {
        Choices { thresholds: Vec::from_iter(self.threshold()), slot_delay: None }
    }

    /// Builds the receiver. Those that are told the truth, `blind` and a batch receiver have none, and one
    /// that is tuned or trained must come from
    /// [`Experiment::trained`](crate::Experiment::trained).
    pub fn receiver(&self, link: &Link) -> Result<Box<dyn Receiver>, Error> {
        let (a, b, timing) = (link.a(), link.b(), link.timing());
        let windows = || {
            if self.overlap { Ok(Windows::allowing_overlap(timing)) } else { Windows::new(timing) }
        };
        let (step, normalizers) = (a.sample_interval(), [a.normalizer(), b.normalizer()]);
        let detector = || Detector::new(a).with_levels(link.alphabet());
        let dwell = self.dwell.unwrap_or(timing.shortest());
        let refuse = |reason: &str| Err(Error::Setting(format!("scheme {} {reason}", self.name)));
        Ok(match (&self.kind, link.framework()) {
            (Kind::Custom(build), _) => build(link)?,
            (Kind::Told(_), _) => {
                return refuse("needs the true starts; choose another");
            }
            (Kind::Blind, _) => {
                return refuse("takes a whole recording of one molecule; decode that instead");
            }
            (Kind::Batch(_), _) => {
                return refuse("takes batches of blocks, not a recording; choose another");
            }
            (Kind::UntunedTrigger(_), _) => {
                return refuse("has no threshold yet; train the experiment first");
            }
            (Kind::Clocked(_), _) => {
                return refuse("is not trained yet; train the experiment first");
            }
            (Kind::MaximumLikelihood, Framework::Independent) => {
                Box::new(MaximumLikelihood::independent(windows()?, b, detector())?)
            }
            (Kind::MaximumLikelihood, Framework::Joint) => {
                Box::new(MaximumLikelihood::joint(windows()?, a, b)?)
            }
            (Kind::LinearFilter, Framework::Independent) => {
                Box::new(LinearFilter::independent(windows()?, b, detector())?)
            }
            (Kind::LinearFilter, Framework::Joint) => {
                Box::new(LinearFilter::joint(windows()?, a, b)?)
            }
            (Kind::PeakObservation, Framework::Independent) => {
                Box::new(PeakObservation::independent(timing, b.peak_time(), detector())?)
            }
            (Kind::PeakObservation, Framework::Joint) => Box::new(PeakObservation::joint(
                timing,
                step,
                [a.peak_time(), b.peak_time()],
                normalizers,
            )?),
            (&Kind::Trigger(level), Framework::Independent) => Box::new(
                ThresholdTrigger::independent(dwell, level, detector())?.with_flights_of(link),
            ),
            (&Kind::Trigger(level), Framework::Joint) => Box::new(
                ThresholdTrigger::joint(step, dwell, level, normalizers)?.with_flights_of(link),
            ),
            (_, Framework::OnOff) => {
                return refuse(
                    "needs two molecules; with on-off keying use perfect or sequence, or threshold, adaptive, difference, linear, genie, refined, limit or blind",
                );
            }
            (_, other) => return refuse(&format!("is not defined for {other:?}")),
        })
    }
}

impl std::fmt::Debug for Scheme {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Scheme")
            .field("name", &self.name)
            .field("threshold", &self.threshold())
            .finish_non_exhaustive()
    }
}
