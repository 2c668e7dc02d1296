//! The marker-LDPC decoder's data bits a second, and its frame error rate on independent slips.

use criterion::{Criterion, Throughput};
use mc_benches::experiment;
use mc_code::{Code, ErrorRates, MarkerLdpcCode, SoftBit};
use rayon::prelude::*;

const FRAMES: usize = 20;

fn random_bits(count: usize, seed: u64) -> Result<Vec<bool>, mc_code::Error> {
    Ok(ErrorRates::new(0.0, 0.0, 0.5)?.transmit(&vec![false; count], !seed))
}

/// The frames of one stream that fail or come out wrong.
fn frame_errors(
    code: &MarkerLdpcCode,
    channel: ErrorRates,
    seed: u64,
) -> Result<usize, mc_code::Error> {
    let data = random_bits(FRAMES * code.data_bits(), seed)?;
    let received: Vec<SoftBit> =
        channel.transmit(&code.encode(&data)?, seed).into_iter().map(SoftBit::from).collect();
    let frames = code.decode(&received, channel)?;
    Ok(FRAMES
        - frames
            .iter()
            .zip(data.chunks(code.data_bits()))
            .filter(|(frame, data)| !frame.failed && frame.data == *data)
            .count())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let code = MarkerLdpcCode::new(0.7)?;
    let sent = code.encode(&random_bits(FRAMES * code.data_bits(), 1)?)?;
    let slips = ErrorRates::new(0.003, 0.003, 0.0)?;
    let mut inputs = vec![(
        "independent",
        slips.transmit(&sent, 1).into_iter().map(SoftBit::from).collect::<Vec<_>>(),
        slips,
    )];
    for scheme in ["po", "tt"] {
        let link = experiment(&format!("scheme = '{scheme}'\nsnr_a_db = 10\nsnr_b_db = 3"))
            .with_symbols(sent.len())
            .with_bits(sent.clone());
        let symbols = link.schemes()[0].receiver(link.link())?.decode(&link.transmit(0)?.1);
        let received = symbols
            .iter()
            .map(|symbol| SoftBit::new(symbol.bit(), symbol.confidence().unwrap_or(1.0)));
        inputs.push((
            scheme,
            received.collect::<Result<_, _>>()?,
            ErrorRates::new(0.003, 0.003, 0.003)?,
        ));
    }
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("marker_ldpc");
    group.throughput(Throughput::Elements((FRAMES * code.data_bits()) as u64));
    for (name, received, rates) in &inputs {
        assert!(code.decode(received, *rates)?.iter().all(|frame| !frame.failed), "{name}");
        group.bench_function(*name, |bencher| bencher.iter(|| code.decode(received, *rates)));
    }
    group.finish();
    criterion.final_summary();

    for (rate, slip, streams) in [
        (0.7, 0.003, 1000),
        (0.7, 0.006, 50),
        (0.7, 0.008, 50),
        (0.5, 0.016, 50),
        (0.5, 0.02, 50),
        (0.85, 0.001, 50),
        (0.85, 0.002, 50),
    ] {
        let (code, channel) = (MarkerLdpcCode::new(rate)?, ErrorRates::new(slip, slip, 0.0)?);
        let errors: usize = (0..streams)
            .into_par_iter()
            .map(|seed| frame_errors(&code, channel, seed))
            .sum::<Result<_, _>>()?;
        println!(
            "rate {rate}, insertion = deletion = {slip}: {errors} frame errors in {}",
            streams as usize * FRAMES
        );
    }
    Ok(())
}
