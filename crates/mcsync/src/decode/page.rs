//! A recording and what was found in it, as one page that a browser shows without a network.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::{Finding, json};
use crate::Recording;

const TEMPLATE: &str = include_str!("page/page.html");
const SCRIPT: &str = include_str!("page/page.js");

/// Takes the finding, or the reason why there is none.
pub(super) fn html(recording: &Recording, outcome: Result<&Finding, &str>) -> String {
    let column = |at: usize| {
        // Single precision is enough for what is left after the first value.
        let (column, offset) = (&recording.columns[at], recording.columns[at].values[0]);
        let packed = |values: &[f64]| {
            pack(values.iter().map(|value| ((value - offset) as f32).to_le_bytes()))
        };
        json!({
            "name": column.name,
            "offset": offset,
            "values": packed(&column.values),
            "fit": outcome.ok().map(|finding| packed(&finding.fits[at])),
        })
    };
    let data = json!({
        "times": pack(recording.times.iter().map(|time| time.0.to_le_bytes())),
        "columns": (0..recording.columns.len()).map(column).collect::<Value>(),
        "warnings": recording.warnings,
        "refusal": outcome.err(),
        "finding": outcome.ok().map(found),
    });
    // Only `<` can end a script early, and in JSON it occurs only within strings.
    let data = data.to_string().replace('<', "\\u003c");
    let scripts = format!(
        "<script type=\"application/json\" id=\"data\">{data}</script>\n{}\n<script>{SCRIPT}</script>",
        plotting_library()
    );
    TEMPLATE.replace("<!-- scripts -->", &scripts)
}

fn found(finding: &Finding) -> Value {
    let symbols = || finding.symbols.iter();
    let Finding { errors, doubts, symbol_interval, truth, .. } = finding;
    json!({
        "verdict": json::verdict(errors, doubts, Some(*symbol_interval), truth.as_ref()),
        "method": finding.method,
        "warnings": finding.warnings,
        "length": symbol_interval.0 * finding.alphabet.word_length() as f64,
        "digits": crate::text::digits(finding.values()),
        "starts": pack(symbols().map(|symbol| symbol.start().0.to_le_bytes())),
        "reliabilities": pack(symbols().map(|symbol| symbol.reliability().unwrap_or(f64::NAN).to_le_bytes())),
        "wrong": truth.as_ref().map_or(&[][..], |truth| &truth.wrong),
    })
}

fn pack<const N: usize>(numbers: impl Iterator<Item = [u8; N]>) -> String {
    STANDARD.encode(numbers.flatten().collect::<Vec<u8>>())
}

/// The crate's second script typesets formulas, and would take a name between dollar signs for one.
fn plotting_library() -> String {
    let scripts = plotly::Plot::offline_js_sources();
    scripts.split_inclusive("</script>").next().unwrap_or_default().into()
}
