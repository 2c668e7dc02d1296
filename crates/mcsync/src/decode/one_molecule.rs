//! On-off keying, with everything learnt from the recording.

use mc_channel::TabulatedPulse;
use mc_sync::blind::{Decoder, Sensor};

use super::{Finding, Options};
use crate::point::only_point;
use crate::{Error, Recording, Scenario, Seconds, pulses};

pub(super) fn decode(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Finding, Error> {
    let interval = scenario.number("symbol_interval")?.ok_or_else(|| {
        Error::Refused("say roughly how long a symbol lasts, such as --symbol-interval 1.5s".into())
    })?;
    let mut decoder = Decoder::new(Seconds(interval))?.with_preamble(options.preamble.clone());
    if let Some(alpha) = scenario.number("alpha")? {
        decoder = decoder.with_alpha(alpha)?;
    }
    if let Some(points) = &options.pulse {
        decoder = decoder.with_pulse(measured(points)?);
    } else if scenario.describes_channel() {
        decoder = decoder.with_pulse(measured(&channel_pulse(scenario, interval)?)?);
    }
    if let Some(sensor) = options.sensor {
        decoder = decoder.with_sensor(sensor);
    }
    let decoding = decoder.decode(&recording.times, &recording.columns[0].values)?;
    let ones: Vec<usize> =
        (0..decoding.symbols.len()).filter(|&index| decoding.symbols[index].bit()).collect();
    let spaced = |factor: &usize| {
        ones.len() >= 16 && ones.windows(2).all(|pair| (pair[1] - pair[0]).is_multiple_of(*factor))
    };
    let warnings = (2..=8).rfind(spaced).map(|factor| {
        format!("all ones are a multiple of {factor} symbols apart; the interval may be {factor} times --symbol-interval")
    });
    let counts = decoding.sensor == Sensor::Counts;
    Ok(Finding {
        warnings: warnings.into_iter().collect(),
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

/// The pulse of the scenario's channel, finely enough for its rise and for a symbol.
fn channel_pulse(scenario: &Scenario, interval: f64) -> Result<Vec<(Seconds, f64)>, Error> {
    const POINTS: u32 = 1000;
    const POINTS_A_SYMBOL: f64 = 64.0;
    const SAMPLES_A_SYMBOL: f64 = 40.0;
    let mut link_only = scenario.clone();
    link_only.set_all(&[("framework", "ook"), ("scheme", "perfect")])?;
    if !scenario.contains("sample_interval") {
        link_only.set("sample_interval", &(interval / SAMPLES_A_SYMBOL).to_string())?;
    }
    let experiment = only_point(&link_only)?;
    let response = experiment.assumed_link().a();
    let step = (interval / POINTS_A_SYMBOL).max(response.peak_time().0 / f64::from(POINTS / 2));
    let times = (0..POINTS).map(|point| f64::from(point) * step);
    Ok(times.map(|time| (Seconds(time), pulses::count_after(response, time))).collect())
}

/// A measurement starts at its own time and baseline, and may point down.
fn measured(points: &[(Seconds, f64)]) -> Result<TabulatedPulse, Error> {
    let &[(start, first), .., (_, last)] = points else {
        return Err(mc_channel::Error::TooFewPoints(points.len()).into());
    };
    let (low, high) = points
        .iter()
        .fold((first, first), |span, point| (span.0.min(point.1), span.1.max(point.1)));
    let down = first.min(last) - low > high - first.max(last);
    let above =
        |value: f64| if down { first.max(last) - value } else { value - first.min(last) }.max(0.0);
    TabulatedPulse::new(
        points.iter().map(|&(time, value)| (Seconds(time.0 - start.0), above(value))),
    )
    .map_err(|cause| Error::Refused(format!("--pulse: {cause}")))
}
