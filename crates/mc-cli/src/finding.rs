//! What was found in a recording, as lines on standard error.

use mcsync::decode::{Comparison, Doubt, ExpectedErrors, Finding, Sensor};
use mcsync::mc_code::Edits;
use mcsync::mc_sync::Symbol;
use mcsync::text::quantity;

use crate::Exit;
use crate::console::{self, note};

/// A symbol with a lower reliability is counted as doubtful.
const RELIABLE: f64 = 0.9;
const MOST_BURSTS_SHOWN: usize = 20;

pub fn start(symbol: &Symbol) -> f64 {
    (symbol.start().0 * 1e6).round() / 1e6
}

pub fn report(finding: &Finding) {
    finding.warnings.iter().for_each(console::warn);
    let symbols = &finding.symbols;
    note(format_args!("method:   {}", finding.method));
    note(format_args!("start:    {} s", start(&symbols[0])));
    let source = if finding.interval_found { ", found in the recording" } else { "" };
    note(format_args!("interval: {}{source}", quantity(finding.symbol_interval.0, "s")));
    if finding.bursts.len() > 1 {
        for (number, burst) in (1..=MOST_BURSTS_SHOWN).zip(&finding.bursts) {
            let (range, interval) = (&burst.symbols, quantity(burst.symbol_interval.0, "s"));
            note(format_args!(
                "burst:    {number} of {}, bits {} to {}, from {} s, interval {interval}",
                finding.bursts.len(),
                range.start + 1,
                range.end,
                start(&symbols[range.start])
            ));
        }
    }
    let snr = match finding.snr_db[..] {
        [a, b] => format!("{a:.1} dB for A, {b:.1} dB for B"),
        _ => format!("{:.1} dB", finding.snr_db[0]),
    };
    let noise = if finding.sensor == Sensor::Counts { "background count" } else { "rms residual" };
    note(format_args!("SNR:      {snr} (pulse peak over {noise})"));
    let rated: Vec<f64> = symbols.iter().filter_map(Symbol::reliability).collect();
    let doubtful = rated.iter().filter(|&&reliability| reliability < RELIABLE).count();
    let remark = if rated.is_empty() {
        String::new()
    } else {
        format!(", {doubtful} with a reliability under {RELIABLE}")
    };
    if finding.heights.len() > 2 {
        let heights: Vec<String> =
            finding.heights.iter().map(|height| format!("{height:.2}")).collect();
        note(format_args!("heights:  {}", heights.join(", ")));
    }
    let label = if finding.alphabet.values() > 2 { "digits:" } else { "bits:" };
    note(format_args!("{label:10}{}{remark}", symbols.len()));
    report_errors(&finding.errors, finding.truth.as_ref());
}

pub fn report_errors(errors: &ExpectedErrors, truth: Option<&Comparison>) {
    note(format_args!(
        "errors:   {:.1} expected, upper limit {}",
        errors.expected, errors.upper_limit
    ));
    if let Some(truth) = truth {
        let Edits { substitutions, insertions, deletions, .. } = truth.edits;
        note(format_args!(
            "truth:    {} edits: {substitutions} substitutions, {insertions} insertions, {deletions} deletions; error rate {:.4} in {} bits",
            truth.edits.total(),
            truth.error_rate(),
            truth.bits_sent
        ));
    }
}

/// Warns of each doubt, and gives the exit code.
pub fn conclude(doubts: &[Doubt]) -> Exit {
    for (place, doubt) in doubts.iter().enumerate() {
        let lead = if place == 0 { "do not trust these bits" } else { "also" };
        console::warn(format_args!("{lead}: {}", doubt.message));
    }
    if doubts.is_empty() { Exit::Success } else { Exit::NotTrusted }
}
