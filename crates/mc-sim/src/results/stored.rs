//! The stored form of results.

use serde::{Deserialize, Serialize};

use crate::results::{Fingerprint, Point, coordinates};
use crate::{Axis, Choices, Error, Results, Shard};

/// Format 2 is format 1 with a checksum, and format 3 adds the warnings and the fingerprint. Format 4 adds
/// the counts, the choices and the bit rate of a point, and the lost blocks, confusion and bursts of a tally.
const FORMAT: u32 = 4;
const BLANK_CHECKSUM: &str = "________";

/// Private, so that no results are read without their version and the checks.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Results")]
struct Form {
    version: String,
    scenario: String,
    shard: Option<Shard>,
    axes: Vec<Axis>,
    schemes: Vec<String>,
    points: Vec<Point>,
    #[serde(default)]
    warnings: Vec<String>,
    #[serde(default)]
    fingerprint: Fingerprint,
}

#[derive(Deserialize)]
struct Header {
    format: u32,
    checksum: Option<String>,
}

impl Results {
    /// Reads what [`Results::to_json`] wrote, in this release or an earlier one. Results that fail
    /// their checksum, or whose counts no run could give, are refused.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::Results(format!(
                "these are not mcsync results, or they are damaged ({cause}); restore the file, or run the scenario again in a new folder"
            ))
        };
        let header: Header = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        match (header.format, header.checksum) {
            (1, None) => {}
            (1..=FORMAT, Some(stated)) if stated == checksum(text, &stated) => {}
            (1..=FORMAT, _) => return Err(damaged(&"their checksum does not match")),
            (format, _) => {
                return Err(Error::Results(format!(
                    "these results have format {format}, but this release reads formats 1 to {FORMAT}; update mcsync"
                )));
            }
        }
        let mut reader = serde_json::Deserializer::from_str(text);
        let mut results = Form::deserialize(&mut reader).map_err(|error| damaged(&error))?;
        results.check().map_err(|cause| damaged(&cause))?;
        results.migrate(header.format);
        Ok(results)
    }

    /// Fills in what formats 1 to 3 lack.
    fn migrate(&mut self, format: u32) {
        let stated = self.stated("counts").unwrap_or("independent").to_owned();
        let swept = self.axes.iter().position(|axis| axis.key == "counts");
        // Format 3 warns of a lower bound. Earlier ones cannot tell, and an exact rate is a bound too.
        let is_exact =
            format == 3 && !self.warnings.iter().any(|own| own.contains("a lower bound"));
        for (number, point) in
            self.points.iter_mut().enumerate().filter(|own| own.1.choices.is_empty())
        {
            let value =
                |axis: usize| &self.axes[axis].values[coordinates(&self.axes, number)[axis]];
            point.counts = swept.map_or(stated.clone(), |axis| value(axis).to_string());
            point.has_exact_information = is_exact;
            let choices =
                |threshold| Choices { thresholds: Vec::from_iter(threshold), ..Choices::default() };
            point.choices = point.thresholds.drain(..).map(choices).collect();
        }
    }

    /// The stored form: JSON with a format version and a checksum.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Versioned<'a> {
            format: u32,
            checksum: &'static str,
            #[serde(flatten, with = "Form")]
            results: &'a Results,
        }
        let versioned = Versioned { format: FORMAT, checksum: BLANK_CHECKSUM, results: self };
        let text =
            serde_json::to_string(&versioned).expect("results hold only numbers, text and lists");
        text.replacen(BLANK_CHECKSUM, &checksum(&text, BLANK_CHECKSUM), 1) + "\n"
    }
}

/// The CRC-32 of `text` without the `stated` checksum and without white space, so that other line
/// ends or indentation do not count as damage.
fn checksum(text: &str, stated: &str) -> String {
    let (before, after) = text.split_once(stated).unwrap_or((text, ""));
    let mut hasher = crc32fast::Hasher::new();
    for word in before.split_ascii_whitespace().chain(after.split_ascii_whitespace()) {
        hasher.update(word.as_bytes());
    }
    format!("{:08x}", hasher.finalize())
}
