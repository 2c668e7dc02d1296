//! One molecule, with everything learnt from the recording.

use mc_channel::TabulatedPulse;
use mc_sync::Symbol;
use mc_sync::blind::{Decoder, Decoding, Repair};

use super::doubts::direction;
use super::{Doubt, Finding, Options, Polarity, Sensor, lacks_interval, states_levels};
use crate::error::require;
use crate::internal::terms::{LEVELS, PULSE, SYMBOL_INTERVAL, WORDS};
use crate::point::only_transmitter;
use crate::{Alphabet, Error, Recording, Scenario, Seconds};

pub(super) fn decode(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Finding, Error> {
    let decoder = decoder(scenario, options)?;
    let decoding = decoder.decode(&recording.times, &recording.columns[0].values)?;
    Ok(finding(decoding, decoder.alphabet(), lacks_interval(scenario, options)))
}

pub(super) fn decoder(scenario: &Scenario, options: &Options) -> Result<Decoder, Error> {
    super::check_one_transmitter(scenario)?;
    let interval = scenario.number("symbol_interval")?;
    let stated = interval.map(|interval| Decoder::new(Seconds(interval))).transpose()?;
    let mut decoder = stated.unwrap_or_default().with_preamble(options.preamble.clone());
    let levels = scenario.alphabet()?;
    if let Some(words) = scenario.words()? {
        require!(
            levels.is_binary(),
            "{WORDS} are made of on-off chips; leave out either {WORDS} or {LEVELS}"
        );
        decoder = decoder.with_alphabet(words)?;
    } else if states_levels(scenario) {
        decoder = decoder.with_alphabet(levels)?;
    }
    if let Some(alpha) = scenario.number("alpha")? {
        decoder = decoder.with_alpha(alpha)?;
    }
    if let Some(points) = &options.pulse {
        decoder = decoder.with_pulse(measured(points)?);
    } else if scenario.describes_channel() && options.profile.is_none() {
        let needed = || {
            let example = SYMBOL_INTERVAL.to("2ms");
            Error::Refused(format!("a channel's pulse needs the interval too, such as {example}"))
        };
        decoder =
            decoder.with_pulse(measured(&channel_pulse(scenario, interval.ok_or_else(needed)?)?)?);
    }
    decoder = options.sensor.into_iter().fold(decoder, Decoder::with_sensor);
    decoder = options.polarity.into_iter().fold(decoder, Decoder::with_polarity);
    Ok(options.profile.clone().into_iter().fold(decoder, Decoder::with_profile))
}

pub(super) fn finding(decoding: Decoding, alphabet: Alphabet, interval_found: bool) -> Finding {
    let polarity = if decoding.inverted { Polarity::Down } else { Polarity::Up };
    let describe = |doubt| Doubt::of(doubt, decoding.symbol_interval, Some(polarity), &alphabet);
    let keying = match (alphabet.values(), alphabet.word_length()) {
        (2, 1) => "on-off keying".into(),
        (levels, 1) => format!("{levels} levels"),
        (words, chips) => format!("{words} words of {chips} chips"),
    };
    Finding {
        errors: decoding.errors,
        doubts: decoding.doubts.iter().map(describe).collect(),
        symbol_interval: decoding.symbol_interval,
        interval_found,
        warnings: decoding
            .repairs
            .iter()
            .map(repair)
            .chain(longer_interval(&decoding.symbols).filter(|_| alphabet.word_length() == 1))
            .collect(),
        sensor: decoding.sensor,
        polarity,
        snr_db: vec![decoding.snr_db],
        method: format!(
            "{keying}, {}, pulses {}; the fit leaves {:.0} % unexplained",
            if decoding.sensor == Sensor::Counts { "counts" } else { "analogue values" },
            direction(polarity),
            100.0 * decoding.misfit
        ),
        pulse: Some(decoding.pulse.points().to_vec()),
        bursts: decoding.bursts,
        symbols: decoding.symbols,
        fits: vec![decoding.fit],
        heights: decoding.heights,
        alphabet,
        truth: None,
    }
}

pub(super) fn repair(repair: &Repair) -> String {
    match repair {
        Repair::WildSamples(count) => {
            format!("left out samples far outside the range of all others: {count}")
        }
        Repair::Cumulative => {
            "the values never fall, or only to start again, so they are taken as a running total"
                .into()
        }
        Repair::OnlyChanges => {
            "a row is written only when the value changes, so each is held until the next".into()
        }
        Repair::Clipped(level) => format!("the sensor clips at {level}, which the fit allows for"),
        Repair::Pauses(count) => {
            format!("long pauses without samples, for which no bits are given: {count}")
        }
        Repair::Padding(count) => {
            format!(
                "left out rows of zeros at the ends, which the logger seems only to have reserved: {count}"
            )
        }
        other => format!("{other:?}"),
    }
}

/// At half the true interval the fit is good, but every bit is doubled or followed by a 0.
fn longer_interval(symbols: &[Symbol]) -> Option<String> {
    const FEWEST_RUNS: usize = 12;
    const MOST: usize = 8;
    let begins_run = |&at: &usize| symbols[at].bit() && (at == 0 || !symbols[at - 1].bit());
    let runs: Vec<usize> = (0..symbols.len()).filter(begins_run).collect();
    let spaces = |factor: &usize| {
        runs.len() >= FEWEST_RUNS
            && runs.windows(2).all(|pair| (pair[1] - pair[0]).is_multiple_of(*factor))
    };
    (2..=MOST).rfind(spaces).map(|factor| {
        format!("all runs of ones begin a multiple of {factor} symbols apart; the interval may be {factor} times {SYMBOL_INTERVAL}")
    })
}

/// The pulse of the scenario's channel, finely enough for its rise and for a symbol.
fn channel_pulse(scenario: &Scenario, interval: f64) -> Result<Vec<(Seconds, f64)>, Error> {
    const POINTS: u32 = 1000;
    const POINTS_A_SYMBOL: f64 = 64.0;
    const SAMPLES_A_SYMBOL: f64 = 40.0;
    let mut link_only = scenario.clone();
    link_only.set_all(&[("framework", "ook"), ("words", "none")])?;
    if !scenario.contains("sample_interval") {
        link_only.set("sample_interval", &(interval / SAMPLES_A_SYMBOL).to_string())?;
    }
    let experiment = only_transmitter(&link_only)?;
    let response = experiment.assumed_link().a();
    let step = (interval / POINTS_A_SYMBOL).max(response.peak_time().0 / f64::from(POINTS / 2));
    let times = (0..POINTS).map(|point| f64::from(point) * step);
    Ok(times.map(|time| (Seconds(time), response.count_after(time))).collect())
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
    .map_err(|cause| Error::Refused(format!("{PULSE}: {cause}")))
}
