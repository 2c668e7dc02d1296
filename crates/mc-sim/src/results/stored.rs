//! The stored form of results.

use serde::{Deserialize, Serialize};

use crate::results::Point;
use crate::{Axis, Error, Results, Shard};

const FORMAT: u32 = 1;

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
}

impl Results {
    /// Reads what [`Results::to_json`] wrote, in this release or an earlier one.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let damaged = |cause: &dyn std::fmt::Display| {
            Error::Results(format!("these are not mcsync results, or they are damaged ({cause})"))
        };
        let Header { format } = serde_json::from_str(text).map_err(|error| damaged(&error))?;
        if format != FORMAT {
            return Err(Error::Results(format!(
                "these results have format {format}, but this release reads format {FORMAT}; update mcsync"
            )));
        }
        let mut reader = serde_json::Deserializer::from_str(text);
        let results = Form::deserialize(&mut reader).map_err(|error| damaged(&error))?;
        let schemes = results.schemes.len();
        let whole = |point: &Point| {
            point.thresholds.len() == schemes
                && point
                    .checkpoints
                    .iter()
                    .chain([&point.tallies])
                    .all(|tallies| tallies.len() == schemes)
        };
        let sound = schemes > 0
            && (results.points.len().max(1)..=crate::scenario::MOST_POINTS)
                .contains(&results.point_count())
            && results.points.iter().all(whole)
            && results.points.iter().rev().skip(1).all(|point| point.finished);
        if sound { Ok(results) } else { Err(damaged(&"their parts do not fit together")) }
    }

    /// The stored form: JSON with a format version. Equal results give equal bytes.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Versioned<'a> {
            format: u32,
            #[serde(flatten, with = "Form")]
            results: &'a Results,
        }
        serde_json::to_string(&Versioned { format: FORMAT, results: self })
            .expect("results hold only numbers, text and lists")
            + "\n"
    }
}
