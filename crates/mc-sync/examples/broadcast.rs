//! The broadcast of Section IV-A: one sync molecule for all, and a data molecule for each receiver.

use mc_sync::mc_signal::mc_channel::{Geometry, ReactiveReceiver};
use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
use mc_sync::{Detector, MaximumLikelihood, Receiver, Windows};

const SYMBOLS: usize = 200;
const SEED: u64 = 1;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let timing = Timing::new(Seconds(2e-3), 0.2)?;
    for (number, distance) in (0..).zip([2e-6, 2.5e-6, 3e-6]) {
        let geometry = Geometry::new(5e-9, 1e-6, distance)?;
        let forward_rate = geometry.effective_forward_rate(50e-14, 1000.0, 27.9e-9)?;
        let pulse = ReactiveReceiver::new(geometry, forward_rate, 1e5, 0.0)?;
        let sync = Response::new(&pulse, Seconds(50e-6), 6000.0, 5.0)?;
        let data = sync.with_molecules_and_noise(3000.0, 5.0)?;
        let link = Link::new(Framework::Independent, timing.clone(), data, sync)?;

        // One seed gives every receiver the same release times, with its own bits and noise.
        let mut block = Block::new(&link, SEED);
        block.restart(SEED, number);
        (0..SYMBOLS).for_each(|_| block.send_random());
        let sent = block.releases().to_vec();

        let mut receiver = MaximumLikelihood::independent(
            Windows::new(&timing)?,
            link.b(),
            Detector::new(link.a()),
        )?;
        let symbols = receiver.decode(&block.finish());
        let right = sent.iter().zip(&symbols).filter(|(sent, got)| sent.bit == got.bit()).count();
        println!("receiver at {:.1} µm: {right} of {SYMBOLS} bits right", distance * 1e6);
    }
    Ok(())
}
