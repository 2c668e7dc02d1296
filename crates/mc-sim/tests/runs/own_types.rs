//! A user's channel, receiver and code plug in without a fork, and a run resumes from any state.

use std::ops::ControlFlow;
use std::sync::Arc;

use mc_sim::mc_code::{self, Code, ErrorRates, Frame, SoftBit};
use mc_sim::mc_signal::mc_channel::Pulse;
use mc_sim::mc_signal::{Framework, Link, Response, Seconds, Timing};
use mc_sim::mc_sync::{Receiver, Samples, Symbol};
use mc_sim::{Experiment, Results, Scenario, Scheme};

#[derive(Debug)]
struct Puff;

impl Pulse for Puff {
    fn fraction(&self, Seconds(time): Seconds) -> f64 {
        if time > 0.0 { time * (1.0 - time).exp() } else { 0.0 }
    }
}

/// Reads one sample after every tenth.
#[derive(Debug)]
struct Metronome(usize);

impl Receiver for Metronome {
    fn reset(&mut self) {
        self.0 = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let count = *samples.a(self.0 + 11..self.0 + 12).first()?;
        self.0 += 10;
        Some(Symbol::new(Seconds(self.0 as f64), count > 7.0))
    }
}

#[derive(Debug)]
struct Thrice;

impl Code for Thrice {
    fn data_bits(&self) -> usize {
        1
    }

    fn frame_bits(&self) -> usize {
        3
    }

    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, mc_code::Error> {
        Ok(data.iter().flat_map(|&bit| [bit; 3]).collect())
    }

    fn decode(
        &self,
        received: &[SoftBit],
        rates: ErrorRates,
    ) -> Result<Vec<Frame>, mc_code::Error> {
        assert!(rates.insertion().max(rates.deletion()) < 1e-4 && rates.substitution() > 0.05);
        let vote = |bit: &SoftBit| if bit.bit() { bit.reliability() } else { -bit.reliability() };
        let frame =
            |three: &[SoftBit]| Frame::new(vec![three.iter().map(vote).sum::<f64>() > 0.0], false);
        Ok(received.chunks_exact(3).map(frame).collect())
    }
}

#[test]
fn own_types_give_the_error_rates_of_theory() {
    let response = Response::new(&Puff, Seconds(1.0), 40.0, 5.0).unwrap();
    let link = Link::new(
        Framework::OnOff,
        Timing::new(Seconds(10.0), 0.0).unwrap(),
        response.clone(),
        response,
    )
    .unwrap();
    let experiment =
        Experiment::new(link, [Scheme::custom("metronome", |_| Ok(Box::new(Metronome(0))))]);
    // The chance that noise alone, with a mean of 5, counts 8 or more.
    let false_one: f64 = 0.133_372;
    let majority = false_one.powi(2) * (3.0 - 2.0 * false_one);
    for (experiment, ber) in [
        (experiment.clone(), false_one / 2.0),
        (experiment.with_code(Arc::new(Thrice)), majority / 2.0),
    ] {
        let tally = &experiment.run(10_000).unwrap()[0];
        assert!(
            (tally.ber().value / ber - 1.0).abs() < 0.08 && tally.mae().value < 1e-6,
            "{:?}",
            tally.ber()
        );
    }
}

#[test]
fn stopping_after_every_slice_changes_nothing() {
    let plan =
        Scenario::parse("scheme = 'po'\nsnr_db = [0, 9]\nblocks = 300\nstop_errored_blocks = 60")
            .unwrap()
            .plan()
            .unwrap();
    for shard in [None, Some("1/3".parse().unwrap())] {
        let (mut whole, mut broken) = (plan.begin(shard), plan.begin(shard));
        plan.advance(&mut whole, |_| ControlFlow::Continue(())).unwrap();
        while !broken.is_complete() {
            plan.advance(&mut broken, |_| ControlFlow::Break(())).unwrap();
            broken = Results::from_json(&broken.to_json()).unwrap();
        }
        assert_eq!(broken, whole);
    }
}
