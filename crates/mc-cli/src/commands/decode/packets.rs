//! Decodes the packets of several transmitters.

use anyhow::{Result, ensure};
use mcsync::decode::{Options, Packet, Report, Traffic, Transmitters, decode_packets};
use mcsync::mc_sim::parse_time;
use mcsync::text::quantity;
use mcsync::{Scenario, input};

use super::Args;
use crate::Exit;
use crate::console::{self, note};

pub(super) fn run(
    args: &Args,
    mut files: Report,
    transmitters: &Transmitters,
    scenario: &Scenario,
    options: &Options,
) -> Result<Exit> {
    ensure!(!args.follow, "packets are read from a whole recording; leave out --follow");
    ensure!(!args.text, "packets are printed as bits; leave out --text");
    args.check_flags(scenario, 1)?;
    let truth = (!args.truth.is_empty())
        .then(|| input::sent_packets(&args.truth, transmitters))
        .transpose()?;
    let sample_interval = args.keys.get("sample_interval").map(parse_time).transpose()?;
    files.check(scenario)?;
    let recording =
        input::recording(&args.recording.file, &args.recording.options(sample_interval)?)?;
    args.recording.describe(&recording);
    let outcome = decode_packets(&recording, transmitters, scenario, options);
    let mut traffic = files.decoded(outcome, &recording)?;
    if let Some(sent) = truth {
        traffic.compare(&sent)?;
    }
    report(&traffic);
    files.write(|folder| traffic.write(folder, &recording))?;
    for doubt in traffic.all_doubts() {
        let lead = if doubt.cause == "unexplained" { "" } else { "do not trust " };
        console::warn(format_args!("{lead}{}", doubt.message));
    }
    traffic.warnings.splice(0..0, recording.warnings);
    console::print(if args.json { traffic.to_json() + "\n" } else { traffic.to_lines() })?;
    Ok(if traffic.trusted() { Exit::Success } else { Exit::NotTrusted })
}

fn report(traffic: &Traffic) {
    traffic.warnings.iter().for_each(console::warn);
    for packet in &traffic.packets {
        let Packet { transmitter, symbol_interval, errors, .. } = packet;
        let truth = match (&traffic.truth, &packet.wrong_places) {
            (None, _) => String::new(),
            (_, None) => "; it was not sent".into(),
            (_, Some(wrong)) => format!("; {} made", wrong.len()),
        };
        note(format_args!(
            "packet:   {transmitter}, {}, chips of {}; errors: {:.1} expected, upper limit {}{truth}",
            if packet.trusted() { "trusted" } else { "not trusted" },
            quantity(symbol_interval.0, "s"),
            errors.expected,
            errors.upper_limit
        ));
    }
    if let Some(truth) = &traffic.truth {
        note(format_args!(
            "truth:    {} of {} packets found, {} invented; {} wrong bits, error rate {:.4} in {} bits",
            truth.packets_sent - truth.missed,
            truth.packets_sent,
            truth.invented,
            truth.wrong_bits,
            truth.error_rate(),
            truth.bits_compared
        ));
    }
}
