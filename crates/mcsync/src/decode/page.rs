//! A recording and what was found in it, as one page that a browser shows without a network.

use std::ffi::OsStr;
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mc_record::Column;
use mc_sync::Symbol;
use serde_json::{Value, json};

use super::{Finding, json};
use crate::Recording;

const TEMPLATE: &str = include_str!("page/page.html");
const SCRIPT: &str = concat!(include_str!("page/plot.js"), include_str!("page/page.js"));

/// What a page shows of a finding, or of packets.
pub(super) struct Shown<'a> {
    pub fits: &'a [Vec<f64>],
    pub shares: &'a [Column],
    /// In the order of their starts.
    pub symbols: Vec<Symbol>,
    /// The places of the wrong ones among those.
    pub wrong: Vec<usize>,
    /// Of a symbol, in seconds.
    pub length: f64,
    /// The verdict, and whatever else the script puts in words.
    pub details: Value,
}

/// Takes what was found, or the reason why nothing was.
pub(super) fn html(recording: &Recording, outcome: Result<Shown<'_>, &str>) -> String {
    let shown = outcome.as_ref().ok();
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
            "fit": shown.map(|shown| packed(&shown.fits[at])),
        })
    };
    let data = json!({
        "times": pack(recording.times.iter().map(|time| time.0.to_le_bytes())),
        "columns": (0..recording.columns.len()).map(column).collect::<Value>(),
        "file": recording.file.as_deref().filter(|&file| file != "-").and_then(Path::file_name).map(OsStr::to_string_lossy),
        "warnings": recording.warnings,
        "refusal": outcome.as_ref().err(),
        "finding": shown.map(Shown::to_json),
    });
    // Only `<` can end a script early, and in JSON it occurs only within strings.
    let data = data.to_string().replace('<', "\\u003c");
    let scripts = format!(
        "<script type=\"application/json\" id=\"data\">{data}</script>\n<script>{SCRIPT}</script>"
    );
    TEMPLATE.replace("<!-- scripts -->", &scripts)
}

impl Finding {
    pub(super) fn shown(&self) -> Shown<'_> {
        let Self { errors, doubts, symbol_interval, truth, .. } = self;
        Shown {
            fits: &self.fits,
            shares: &[],
            symbols: self.symbols.clone(),
            wrong: truth.as_ref().map_or(Vec::new(), |truth| truth.wrong.clone()),
            length: symbol_interval.0 * self.alphabet.word_length() as f64,
            details: json!({
                "verdict": json::verdict(errors, doubts, Some(*symbol_interval), truth.as_ref()),
                "method": self.method,
                "warnings": self.warnings,
            }),
        }
    }
}

impl Shown<'_> {
    fn to_json(&self) -> Value {
        let symbols = || self.symbols.iter();
        let share = |Column { name, values, .. }: &Column| json!({ "name": name, "values": pack(values.iter().map(|&value| (value as f32).to_le_bytes())) });
        let reliability = |symbol: &Symbol| symbol.reliability().unwrap_or(f64::NAN).to_le_bytes();
        let mut all = self.details.clone();
        for (key, value) in [
            ("length", json!(self.length)),
            ("digits", json!(crate::text::digits(symbols().map(Symbol::level)))),
            ("starts", json!(pack(symbols().map(|symbol| symbol.start().0.to_le_bytes())))),
            ("reliabilities", json!(pack(symbols().map(reliability)))),
            ("wrong", json!(self.wrong)),
            ("shares", self.shares.iter().map(share).collect()),
        ] {
            all[key] = value;
        }
        all
    }
}

fn pack<const N: usize>(numbers: impl Iterator<Item = [u8; N]>) -> String {
    STANDARD.encode(numbers.flatten().collect::<Vec<u8>>())
}
