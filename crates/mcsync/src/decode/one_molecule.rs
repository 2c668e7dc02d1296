//! On-off keying, with everything learnt from the recording.

use anyhow::{Context, Result, ensure};
use mc_record::{Recording, Seconds};
use mc_sim::mc_signal::mc_channel::TabulatedPulse;
use mc_sim::{Scenario, internal};
use mc_sync::blind::{Decoder, Sensor};

use super::{Args, Findings};
use crate::commands::channel;
use crate::scenario_args::single_point;
use crate::{console, files, recording_args};

pub fn decode(args: &Args, scenario: &Scenario, recording: &Recording) -> Result<Findings> {
    for (key, only) in [("scheme", "sequence"), ("framework", "ook")] {
        let given = args.keys.get(key).unwrap_or(only);
        ensure!(
            given == only,
            "--{key} {given} needs two molecules, but one column is read; name both with --column A,B, or leave --{key} out"
        );
    }
    let mut pulse = args.pulse.as_deref().map(recording_args::read_pulse).transpose()?;
    let mut interval = internal::number(scenario, "symbol_interval")?;
    if args.scenario.is_some() {
        let mut link_only = scenario.clone();
        link_only.set("framework", "ook")?;
        link_only.set("scheme", "perfect")?;
        if !scenario.contains("sample_interval") {
            link_only.set("sample_interval", &(interval.unwrap_or(2e-3) / 40.0).to_string())?;
        }
        let experiment = single_point(&link_only)?;
        let (response, nominal) =
            (experiment.assumed_link().a(), experiment.link().timing().nominal().0);
        interval = Some(nominal);
        if internal::describes_channel(scenario) {
            let times = (0..1000).map(|point| {
                f64::from(point) * (nominal / 64.0).max(response.peak_time().0 / 500.0)
            });
            pulse.get_or_insert_with(|| {
                times.map(|time| (Seconds(time), channel::count(response, time))).collect()
            });
        }
    }

    let mut decoder = Decoder::new(Seconds(
        interval.context("say roughly how long a symbol lasts, such as --symbol-interval 1.5s")?,
    ))?;
    if let Some(alpha) = internal::number(scenario, "alpha")? {
        decoder = decoder.with_alpha(alpha)?;
    }
    if let Some(preamble) = &args.preamble {
        decoder = decoder.with_preamble(files::parse_bits(preamble).context("--preamble")?);
    }
    if let Some(points) = pulse {
        decoder = decoder.with_pulse(measured(&points)?);
    }
    if let Some(sensor) = &args.sensor {
        decoder =
            decoder.with_sensor(if sensor == "counts" { Sensor::Counts } else { Sensor::Analogue });
    }
    let decoding = decoder.decode(&recording.times, &recording.columns[0].values)?;
    let ones: Vec<usize> =
        (0..decoding.symbols.len()).filter(|&index| decoding.symbols[index].bit()).collect();
    let spaced = |factor: &usize| {
        ones.len() >= 16 && ones.windows(2).all(|pair| (pair[1] - pair[0]).is_multiple_of(*factor))
    };
    if let Some(factor) = (2..=8).rfind(spaced) {
        console::warn(format_args!(
            "all ones are a multiple of {factor} symbols apart; the interval may be {factor} times --symbol-interval"
        ));
    }
    let counts = decoding.sensor == Sensor::Counts;
    Ok(Findings {
        snr: format!(
            "{:.1} dB (pulse peak over {})",
            decoding.snr_db,
            if counts { "background count" } else { "rms residual" }
        ),
        method: format!(
            "on-off keying, {}, pulses {}; the fit leaves {:.0} % unexplained",
            if counts { "counts" } else { "analogue values" },
            if decoding.inverted { "down" } else { "up" },
            100.0 * decoding.misfit
        ),
        doubt: decoding.is_poor.then(|| {
            "check --symbol-interval and --column, and look at the plot that --out draws".into()
        }),
        pulse: Some(decoding.pulse.points().to_vec()),
        symbols: decoding.symbols,
        fits: vec![decoding.fit],
    })
}

/// A measurement starts at its own time and baseline, and may point down.
fn measured(points: &[(Seconds, f64)]) -> Result<TabulatedPulse> {
    let (start, first) = points[0];
    let last = points[points.len() - 1].1;
    let (low, high) = points
        .iter()
        .fold((first, first), |span, point| (span.0.min(point.1), span.1.max(point.1)));
    let down = first.min(last) - low > high - first.max(last);
    let above =
        |value: f64| if down { first.max(last) - value } else { value - first.min(last) }.max(0.0);
    TabulatedPulse::new(
        points.iter().map(|&(time, value)| (Seconds(time.0 - start.0), above(value))),
    )
    .context("--pulse")
}
