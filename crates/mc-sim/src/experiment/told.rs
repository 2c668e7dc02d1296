//! The receivers that are told some of the truth.

use mc_signal::{Release, Seconds};
use mc_sync::{Genie, PerfectSync, Receiver, TimingLimit};

use crate::experiment::scheme::Truth;
use crate::{Error, Experiment};

pub(super) enum Told {
    Perfect(Box<PerfectSync>),
    Limit(Box<TimingLimit>),
    Genie(Box<Genie>),
}

impl Told {
    pub fn new(experiment: &Experiment, truth: Truth) -> Result<Self, Error> {
        Ok(match truth {
            Truth::Starts => Self::Perfect(Box::new(PerfectSync::new(&experiment.assumed)?)),
            Truth::AllButOneStart => Self::Limit(Box::new(TimingLimit::new(&experiment.assumed)?)),
            // A bound on every receiver cannot share their mistaken link.
            Truth::AllButOneBit => Self::Genie(Box::new(Genie::new(&experiment.link)?)),
        })
    }

    /// How long after a symbol's start it reads the counts, if it must then know all that was sent meanwhile.
    pub fn look_ahead(&self) -> Option<Seconds> {
        match self {
            Self::Perfect(_) => None,
            Self::Limit(limit) => Some(limit.look_ahead()),
            Self::Genie(genie) => Some(genie.look_ahead()),
        }
    }

    /// The receiver, once it has been told what was `sent`.
    pub fn tell(&mut self, sent: &[Release]) -> Result<&mut dyn Receiver, Error> {
        Ok(match self {
            Self::Perfect(perfect) => {
                perfect.set_starts(sent.iter().map(|release| release.start))?;
                &mut **perfect
            }
            Self::Limit(limit) => {
                limit.set_releases(sent)?;
                &mut **limit
            }
            Self::Genie(genie) => {
                genie.set_releases(sent);
                &mut **genie
            }
        })
    }
}
