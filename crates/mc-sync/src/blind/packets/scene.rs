//! One window of a recording, and the packets that explain it so far.

use std::ops::Range;

use super::arrival::Arrival;
use super::detect::{Detector, detect};
use super::noise::Noise;
use super::refit::refit;
use super::strip::Strip;
use super::transmitters::Transmitter;
use super::tuning::{
    DRIFT_CHIPS, FIRST_NOISE_ROUNDS, JOINT_ROUNDS, MOST_ROUNDS, OWN_OVERLAP, PACKET_PRICE,
    REMNANT_DOUBT, REMNANT_SHARES, STILL_SCORE,
};
use super::window::{Busy, Window};
use crate::blind::numeric::{mean, quantile};

#[derive(Clone)]
pub(crate) struct Scene<'a> {
    pub window: &'a Window<'a>,
    pub arrivals: Vec<Arrival<'a>>,
    pub noise: Noise,
    /// The innovation that no packet explains.
    pub left: Strip,
}

impl<'a> Scene<'a> {
    /// Begins with these `arrivals` from an earlier window.
    pub fn new(window: &'a Window<'a>, arrivals: Vec<Arrival<'a>>) -> Self {
        let (noise, left) = (Noise::new(&window.bins), Strip::default());
        let mut scene = Self { window, arrivals, noise, left };
        (0..FIRST_NOISE_ROUNDS).for_each(|_| scene.fit_noise());
        scene.settle();
        scene
    }

    fn values(&self) -> Strip {
        let values = self.window.bins.values.iter().map(|&value| value as f32).collect();
        Strip { first: self.window.bins.first as isize, values }
    }

    /// Of all packets.
    pub fn signal(&self) -> Strip {
        let mut signal = self.window.settled.clone();
        self.arrivals.iter().for_each(|arrival| signal.add(&arrival.signal(), 1.0));
        signal
    }

    /// The baseline and the noise, without a steady drift. Most stretches of a log have its slope alone.
    pub fn residual(&self, signal: &Strip) -> Strip {
        let mut residual = self.values();
        residual.add(signal, -1.0);
        let length = self.noise.bins(DRIFT_CHIPS);
        let levels: Vec<f64> = residual
            .values
            .chunks_exact(length)
            .map(|part| mean(part.iter().map(|&value| value.into())))
            .collect();
        let rises = levels.windows(2).map(|pair| pair[1] - pair[0]);
        let slope = (quantile(rises.chain([0.0]), 0.5) / length as f64) as f32;
        residual
            .values
            .iter_mut()
            .enumerate()
            .for_each(|(bin, value)| *value -= slope * bin as f32);
        residual
    }

    pub fn fit_noise(&mut self) {
        let signal = self.signal();
        let mut doubt = Strip::zeros(signal.span());
        self.arrivals.iter().for_each(|arrival| arrival.add_doubt(&self.noise, &mut doubt));
        self.left = self.noise.fit(&self.window.bins, &self.residual(&signal), &signal, &doubt);
        for arrival in &mut self.arrivals {
            arrival.render(&self.noise, &mut Strip::default());
        }
    }

    /// Improves the noise, the bits, and each clock and pulse in turn.
    pub fn refine(&mut self) {
        self.fit_noise();
        self.detect(Detector::quick(1.0));
        for arrival in &mut self.arrivals {
            refit(arrival, &self.noise, &mut self.left);
        }
    }

    /// Refines until the score stands still.
    pub fn settle(&mut self) {
        for _ in 0..MOST_ROUNDS {
            let before = self.score();
            self.refine();
            if (self.score() - before).abs() < STILL_SCORE {
                break;
            }
        }
    }

    pub fn detect(&mut self, detector: Detector) {
        detect(&mut self.arrivals, &self.noise, &mut self.left, detector);
    }

    /// ln of the likelihood of the window, less what the packets' freedom counts against them.
    pub fn score(&self) -> f64 {
        let sharp = self.noise.sharpness.values.iter().filter(|&&sharpness| sharpness > 0.0);
        sharp.map(|sharpness| f64::from(sharpness.ln())).sum::<f64>()
            - self.noise.scaled(&self.left).energy() / 2.0
            - self.arrivals.iter().map(|arrival| arrival.cost + PACKET_PRICE).sum::<f64>()
            - self.noise.cost
    }

    /// Whether a packet of this sender's may lie in `span`. It sends one at a time.
    pub fn has_room(&self, sender: &Transmitter, span: &Range<f64>) -> bool {
        let found = self
            .arrivals
            .iter()
            .map(|arrival| Busy { sender: arrival.sender, span: arrival.span() });
        let is_in_the_way = |busy: Busy| {
            let shared = busy.span.end.min(span.end) - busy.span.start.max(span.start);
            std::ptr::eq(busy.sender, sender) && shared > OWN_OVERLAP * (span.end - span.start)
        };
        !found.chain(self.window.busy.iter().cloned()).any(is_in_the_way)
    }

    /// Whether it is what the fit of far stronger packets has left: faint beside them, with undecided bits.
    pub fn is_remnant(&self, arrival: &Arrival) -> bool {
        let explained = self.noise.scaled(&arrival.explained);
        let mut all = self.noise.filtered(&self.signal()).cut(explained.span());
        all = self.noise.scaled(&all);
        let share = REMNANT_SHARES[usize::from(mean(arrival.doubts()) > REMNANT_DOUBT)];
        explained.energy() < share * all.energy()
    }

    pub fn remove(&mut self, at: usize) -> Arrival<'a> {
        let arrival = self.arrivals.remove(at);
        self.left.add(&arrival.explained, 1.0);
        arrival
    }

    /// The scene with more packets, after a few rounds.
    pub fn with(&self, at: usize, arrivals: impl IntoIterator<Item = Arrival<'a>>) -> Self {
        let mut scene = self.clone();
        scene.arrivals.splice(at..at, arrivals);
        (0..JOINT_ROUNDS).for_each(|_| scene.refine());
        scene
    }
}
