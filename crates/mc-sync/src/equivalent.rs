//! Any link's readings, as the Poisson counts that tell as much.
//!
//! The receivers' kernels weigh independent Poisson counts of a sum of pulses. Other readings are brought to that form:
//!
//! 1. A running total, a baseline and a drift are undone, which gives each reading's [height](Readout::height).
//! 2. The sensor's curve is undone, which gives the signal and some noise.
//! 3. A straight [`Line`] is laid through that noise's variance. The signal is moved and scaled until its variance equals its
//!    mean, as a Poisson count's does. For analogue noise, the move is so large that the variance hardly changes.
//!
//! Step 2 bends the noise, and cannot undo a sensor's memory. Where that matters, the search of
//! [`Sequence`](crate::Sequence) uses its result only to look ahead and to screen, and weighs the heights themselves.

mod memory;
mod straightener;

use std::sync::Arc;

use mc_signal::{Counts, Link, Readout, Response, Sensor};

pub(crate) use self::straightener::{Line, Straightener};
use crate::{Error, Receiver, Samples, Symbol};

/// The pulses of this many symbols add up to the usual interference.
const INTERFERING_SYMBOLS: f64 = 48.0;
/// Filled pulses add up like any others while what lies under a release takes less than this share of the receptors.
const FEW_TAKEN: f64 = 0.02;

/// What the counts are to tell. Slow noise hides a pulse more than it hides the pulse's steep edge.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Question {
    /// Only the likeliest choice, so the counts keep their scale.
    Which,
    Whether,
    /// The same, but a strong signal may be taken as noisier than it is, where that spares a search the heights.
    Roughly,
    When,
}

/// The mean that earlier releases of a `molecule` with this `response` leave in the midst of a transmission.
pub(crate) fn interference(link: &Link, molecule: usize, response: &Response) -> f64 {
    let period = link.timing().nominal().0 / response.sample_interval().0;
    let pulse =
        response.whole_lags(response.half_fallen() + (INTERFERING_SYMBOLS * period) as usize + 1);
    link.size_moments(molecule).mean * pulse.into_iter().map(f64::from).sum::<f64>() / period
}

#[derive(Clone, Debug)]
struct Molecule {
    /// The counts are multiplied by this.
    factor: f64,
    /// None if they are counts of a sum of pulses already.
    straightener: Option<Arc<Straightener>>,
    counts: Vec<f32>,
    heights: Vec<f32>,
    /// The last reading, if that is a running total.
    total: f32,
}

impl Molecule {
    /// With the response that its counts have.
    fn new(link: &Link, index: usize, question: Question) -> Result<(Self, Response), Error> {
        let (readout, counted) = (Readout::new(link, index)?, &link.responses()[index]);
        let signal = readout.signal();
        let usual = interference(link, index, signal);
        let period = link.timing().nominal().0 / signal.sample_interval().0;
        let earlier = signal.bulk(0.0).iter().skip(period as usize).sum::<f64>() / period;
        let background = signal.noise() + link.size_moments(index).mean * earlier;
        let inflation = memory::inflation(signal, background, question);
        // A middle level lies on part of a pulse.
        let beneath = usual + if link.alphabet().is_binary() { 0.0 } else { signal.peak_count() };
        let is_counted = *link.sensor() == Sensor::default() && readout.taken(beneath) < FEW_TAKEN;
        let mut molecule = Self {
            factor: inflation.recip(),
            straightener: None,
            counts: Vec::new(),
            heights: Vec::new(),
            total: 0.0,
        };
        if is_counted || signal.peak_count() == 0.0 {
            let response = counted.scaled(molecule.factor, molecule.factor * counted.noise());
            return Ok((molecule, response));
        }
        let mut straightener = Straightener::new(readout, usual, inflation);
        if question == Question::Roughly {
            straightener = straightener.discounted();
        }
        let Line { factor, offset } = straightener.line();
        molecule.factor = if question == Question::Which { 1.0 } else { factor };
        let response =
            straightener.readout().signal().scaled(molecule.factor, molecule.factor * offset);
        molecule.straightener = Some(Arc::new(straightener));
        Ok((molecule, response))
    }
}

/// The recent samples of a link, as counts.
#[derive(Clone, Debug)]
pub(crate) struct Equivalent {
    link: Link,
    molecules: Vec<Molecule>,
    /// Whether the samples are such counts as they stand.
    is_same: bool,
    is_running_total: bool,
    first: usize,
}

impl Equivalent {
    pub fn new(link: &Link, question: Question) -> Result<Self, Error> {
        let mut equivalent = Self {
            link: link.clone(),
            molecules: Vec::new(),
            is_same: true,
            is_running_total: link.sensor().is_running_total(),
            first: 0,
        };
        if link.has_poisson_counts() {
            return Ok(equivalent);
        }
        let mut responses = [link.a().clone(), link.b().clone()];
        for (index, response) in responses.iter_mut().enumerate().take(link.responses().len()) {
            let molecule;
            (molecule, *response) = Molecule::new(link, index, question)?;
            equivalent.is_same &= molecule.factor == 1.0 && molecule.straightener.is_none();
            equivalent.molecules.push(molecule);
        }
        // A Gaussian count can be negative.
        equivalent.is_same &= link.counts() != Counts::Gaussian;
        Ok(Self { link: link.counted_as(responses), ..equivalent })
    }

    /// The link that has these counts.
    pub fn link(&self) -> &Link {
        &self.link
    }

    /// How a `molecule`'s sensor is undone, if it must be.
    pub fn straightener(&self, molecule: usize) -> Option<&Arc<Straightener>> {
        self.molecules.get(molecule)?.straightener.as_ref()
    }

    /// The same, if a search must also weigh the heights.
    pub fn partial_straightener(&self, molecule: usize) -> Option<&Arc<Straightener>> {
        self.straightener(molecule).filter(|straightener| !straightener.suffices())
    }

    pub fn reset(&mut self) {
        self.first = 0;
        for molecule in &mut self.molecules {
            molecule.counts.clear();
            molecule.heights.clear();
            molecule.total = 0.0;
        }
    }

    /// Takes in the `samples`, which go on from those of the call before.
    #[inline]
    pub fn take(&mut self, samples: &Samples<'_>) {
        if self.is_same {
            return;
        }
        let spent = samples.first - std::mem::replace(&mut self.first, samples.first);
        let step = self.link.a().sample_interval().0;
        for (molecule, all) in self.molecules.iter_mut().zip(samples.counts) {
            for kept in [&mut molecule.counts, &mut molecule.heights] {
                kept.drain(..spent.min(kept.len()));
                kept.truncate(all.len());
            }
            let (known, factor) = (molecule.counts.len(), molecule.factor);
            let Some(straightener) = &molecule.straightener else {
                molecule
                    .counts
                    .extend(all[known..].iter().map(|count| factor as f32 * count.max(0.0)));
                continue;
            };
            for (sample, &value) in (samples.first + known..).zip(&all[known..]) {
                let before = if self.is_running_total {
                    std::mem::replace(&mut molecule.total, value)
                } else {
                    0.0
                };
                let time = sample as f64 * step;
                let height = straightener.readout().height((value - before).into(), time);
                molecule.heights.push(height as f32);
                molecule.counts.push((factor * straightener.count(height, time)) as f32);
            }
        }
    }

    /// The counts of the `samples` that were last taken in.
    #[inline]
    pub fn counts<'a>(&'a self, samples: &Samples<'a>) -> Samples<'a> {
        self.view(samples, |molecule| &molecule.counts)
    }

    /// Their heights, for each molecule that has a straightener.
    pub fn heights<'a>(&'a self, samples: &Samples<'a>) -> Samples<'a> {
        self.view(samples, |molecule| &molecule.heights)
    }

    #[inline]
    fn view<'a>(&'a self, samples: &Samples<'a>, part: fn(&Molecule) -> &Vec<f32>) -> Samples<'a> {
        if self.is_same {
            return *samples;
        }
        let counts = [0, 1]
            .map(|at| self.molecules.get(at).map_or(samples.counts[at], |molecule| part(molecule)));
        Samples { counts, ..*samples }
    }
}

/// Lets a receiver that is built for the paper's counts read any link, such as one with an analogue sensor.
///
/// It undoes the sensor's baseline, drift and curve. [`Sequence`](crate::Sequence) and
/// [`PerfectSync`](crate::PerfectSync) need no such help.
#[derive(Debug)]
pub struct AsCounts {
    equivalent: Equivalent,
    receiver: Box<dyn Receiver>,
}

impl AsCounts {
    /// `build` gets a link with the paper's receiver in place of this `link`'s. Where that changes no sample, the
    /// receiver is returned as it is.
    pub fn around<E: From<Error>>(
        link: &Link,
        build: impl FnOnce(&Link) -> Result<Box<dyn Receiver>, E>,
    ) -> Result<Box<dyn Receiver>, E> {
        let equivalent = Equivalent::new(link, Question::Which)?;
        let receiver = build(equivalent.link())?;
        Ok(if equivalent.is_same { receiver } else { Box::new(Self { equivalent, receiver }) })
    }
}

impl Receiver for AsCounts {
    fn reset(&mut self) {
        self.equivalent.reset();
        self.receiver.reset();
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        crate::receiver::batch_of_one(self, samples)
    }

    fn next_symbols(&mut self, samples: &Samples<'_>, most: usize, symbols: &mut Vec<Symbol>) {
        self.equivalent.take(samples);
        self.receiver.next_symbols(&self.equivalent.counts(samples), most, symbols);
    }

    fn oldest_needed(&self) -> usize {
        self.receiver.oldest_needed()
    }
}
