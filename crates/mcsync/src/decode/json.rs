//! A finding as JSON. `docs/reference/decoder.md` lists the keys, which stay.

use mc_sync::Symbol;
use serde_json::{Value, json};

use super::{Burst, Comparison, Doubt, ExpectedErrors, Finding};
use crate::{Seconds, text};

pub(super) fn symbol(symbol: &Symbol) -> Value {
    let mut object = json!({ "start_s": symbol.start().0, "bit": symbol.level(), "reliability": symbol.reliability() });
    if let Some(deviation) = symbol.start_deviation() {
        object["start_deviation_s"] = deviation.0.into();
    }
    object
}

pub(super) fn doubts(doubts: &[Doubt]) -> Value {
    doubts.iter().map(|doubt| json!({ "cause": doubt.cause, "message": doubt.message })).collect()
}

pub(super) fn pulse(points: &[(Seconds, f64)]) -> Value {
    let (times, values): (Vec<f64>, Vec<f64>) =
        points.iter().map(|(time, value)| (time.0, *value)).unzip();
    json!({ "time_s": times, "value": values })
}

/// What a whole recording and a followed one both end with.
pub(super) fn verdict(
    errors: &ExpectedErrors,
    doubts: &[Doubt],
    interval: Option<Seconds>,
    truth: Option<&Comparison>,
) -> Value {
    let truth = truth.map(|truth| {
        json!({
            "bits_sent": truth.bits_sent,
            "edits": truth.edits.total(),
            "substitutions": truth.edits.substitutions,
            "insertions": truth.edits.insertions,
            "deletions": truth.edits.deletions,
            "error_rate": truth.error_rate(),
        })
    });
    json!({
        "trusted": doubts.is_empty(),
        "expected_errors": errors.expected,
        "upper_limit": errors.upper_limit,
        "doubts": self::doubts(doubts),
        "symbol_interval_s": interval.map(|interval| interval.0),
        "truth": truth,
    })
}

pub(super) fn finding(finding: &Finding) -> Value {
    let burst = |burst: &Burst| {
        let symbols = &finding.symbols[burst.symbols.clone()];
        json!({
            "start_s": symbols[0].start().0,
            "symbol_interval_s": burst.symbol_interval.0,
            "bits": text::digits(symbols.iter().map(Symbol::level)),
        })
    };
    let mut all = verdict(
        &finding.errors,
        &finding.doubts,
        Some(finding.symbol_interval),
        finding.truth.as_ref(),
    );
    for (key, value) in [
        ("bits", json!(text::digits(finding.values()))),
        ("heights", json!(finding.heights)),
        ("symbols", finding.symbols.iter().map(symbol).collect()),
        ("interval_found", json!(finding.interval_found)),
        ("bursts", finding.bursts.iter().map(burst).collect()),
        ("pulse", json!(finding.pulse.as_deref().map(pulse))),
        ("sensor", json!(finding.sensor)),
        ("polarity", json!(finding.polarity)),
        ("snr_db", json!(finding.snr_db)),
        ("method", json!(finding.method)),
        ("warnings", json!(finding.warnings)),
    ] {
        all[key] = value;
    }
    all
}
