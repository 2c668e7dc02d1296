//! One packet as it reaches the sensor: who sent it, when, through which pulse, and with which bits.

use std::ops::Range;

use super::clock::Clock;
use super::noise::Noise;
use super::pulse::Pulse;
use super::strip::Strip;
use super::transmitters::Transmitter;
use super::tuning::SAME_BITS;

#[derive(Clone, Debug)]
pub(crate) struct Arrival<'a> {
    pub sender: &'a Transmitter,
    pub clock: Clock,
    pub pulse: Pulse,
    /// The mean of each bit, from −1 for a sure 0 to 1 for a sure 1.
    pub bits: Vec<f32>,
    /// What it explains of the innovation.
    pub explained: Strip,
    /// ln of how much likelier the recording is with it than without.
    pub evidence: f64,
    /// ln of how much its freedom counts against it. The evidence allows for that.
    pub cost: f64,
    pub standing: Standing<'a>,
}

/// How a packet fared against other readings of the recording.
#[derive(Clone, Debug, Default)]
pub(crate) struct Standing<'a> {
    /// By how much the score falls without it, once the noise and the others have been fitted again.
    pub support: f64,
    pub rivals: Vec<Rival<'a>>,
}

/// Another packet in its place.
#[derive(Clone, Debug)]
pub(crate) struct Rival<'a> {
    pub sender: &'a Transmitter,
    pub bits: Vec<f32>,
    /// By how much the score falls with it.
    pub margin: f64,
}

impl<'a> Rival<'a> {
    pub fn new(arrival: &Arrival<'a>, margin: f64) -> Self {
        Self { sender: arrival.sender, bits: arrival.bits.clone(), margin }
    }
}

impl<'a> Arrival<'a> {
    /// It explains nothing until it is [rendered](Self::render).
    pub fn new(sender: &'a Transmitter, clock: Clock, pulse: Pulse, bits: Vec<f32>) -> Self {
        Self {
            sender,
            clock,
            pulse,
            bits,
            explained: Strip::default(),
            evidence: 0.0,
            cost: 0.0,
            standing: Standing::default(),
        }
    }

    /// From its first chip to the end of its last, in bins.
    pub fn span(&self) -> Range<f64> {
        self.clock.position(0)..self.clock.position(self.sender.length())
    }

    /// Whether the two would be reported as different packets, and not as one with a few other bits.
    pub fn differs_from(&self, other: &Self) -> bool {
        !self.reads_as(other.sender, &other.bits)
    }

    pub fn reads_as(&self, sender: &Transmitter, bits: &[f32]) -> bool {
        let products = || self.bits.iter().zip(bits).map(|(own, other)| own * other);
        std::ptr::eq(self.sender, sender)
            && products().sum::<f32>() >= SAME_BITS * products().map(f32::abs).sum::<f32>()
    }

    fn placed(&self, first_chip: usize, sizes: &[f32]) -> Strip {
        let chips = first_chip..first_chip + sizes.len();
        Strip::impulses(&chips.map(|chip| self.clock.position(chip)).collect::<Vec<_>>(), sizes)
    }

    /// The expected releases.
    pub fn train(&self) -> Strip {
        let (mean, difference) = (self.sender.mean_word(), self.sender.half_difference());
        let mut sizes: Vec<f32> = self.sender.preamble().iter().map(|&chip| chip.into()).collect();
        for bit in &self.bits {
            sizes.extend(mean.iter().zip(&difference).map(|(mean, half)| mean + bit * half));
        }
        self.placed(0, &sizes)
    }

    /// The releases by which its preamble departs from their mean.
    pub fn preamble(&self) -> Strip {
        let chips = self.sender.preamble();
        let mean = chips.iter().filter(|&&chip| chip).count() as f32 / chips.len() as f32;
        self.placed(0, &chips.iter().map(|&chip| f32::from(chip) - mean).collect::<Vec<_>>())
    }

    /// The releases by which this symbol departs from the mean word if it is a 1.
    pub fn departure(&self, symbol: usize) -> Strip {
        self.placed(self.sender.chip_of(symbol), &self.sender.half_difference())
    }

    pub fn signal(&self) -> Strip {
        self.train().convolved(&self.pulse.taps())
    }

    /// Brings what it explains up to date, and with that the innovation that is `left`. Returns the
    /// filtered train.
    pub fn render(&mut self, noise: &Noise, left: &mut Strip) -> Strip {
        let train = noise.filtered(&self.train());
        left.add(&self.explained, 1.0);
        self.explained = train.convolved(&self.pulse.taps());
        left.add(&self.explained, -1.0);
        train
    }

    /// The chance that each bit is the other one.
    pub fn doubts(&self) -> impl Iterator<Item = f64> {
        self.bits.iter().map(|bit| (1.0 - f64::from(bit.abs())).max(0.0) / 2.0)
    }

    /// The variance that its undecided bits add to the innovation, spread evenly over each word.
    pub fn add_doubt(&self, noise: &Noise, variance: &mut Strip) {
        let pulse = self.pulse.taps().convolved(&noise.whitener);
        let energy = self.departure(0).convolved(&pulse).energy() as f32;
        let delay = self.pulse.delay(noise);
        for (symbol, bit) in self.bits.iter().enumerate() {
            let [start, end] = [symbol, symbol + 1]
                .map(|symbol| self.clock.position(self.sender.chip_of(symbol)) as isize + delay);
            let each = (1.0 - bit * bit).max(0.0) * energy / (end - start).max(1) as f32;
            variance.add(&Strip::zeros(start..end).map(|_| each), 1.0);
        }
    }
}
