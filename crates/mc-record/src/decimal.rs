//! Tells the decimal mark.

use crate::Decimal;
use crate::cell::Cell;
use crate::error::{Error, ambiguous};
use crate::terms::DECIMAL;

/// Finds the mark that more numbers can only be read with. `1,234` alone says nothing.
#[derive(Default)]
pub(crate) struct Votes {
    points: usize,
    commas: usize,
    /// The first such number with a comma, and the first with a point, after their lines.
    unclear: [Option<(u32, String)>; 2],
}

impl Votes {
    pub fn is_settled(&self) -> bool {
        self.points + self.commas > 1000
    }

    /// Whether both marks are in use, as when a program writes the times and an instrument the values.
    pub fn are_split(&self) -> bool {
        self.points.min(self.commas) > 2.max((self.points + self.commas) / 10)
    }

    pub fn add(&mut self, line: u32, field: &str) {
        if self.is_settled() || !field.contains([',', '.']) {
            return;
        }
        let number = |decimal| match Cell::parse(field, decimal) {
            Cell::Value(number, kind) if !kind.is_clock() => Some(number),
            _ => None,
        };
        match [Decimal::Point, Decimal::Comma].map(number) {
            [Some(one), Some(other)] if one != other => {
                self.unclear[usize::from(field.contains('.'))]
                    .get_or_insert_with(|| (line, field.trim_matches('"').to_owned()));
            }
            [Some(_), _] => self.points += 1,
            [None, Some(_)] => self.commas += 1,
            [None, None] => {}
        }
    }

    /// Without evidence the `usual` mark is taken, unless the other one is in use.
    pub fn conclude(self, usual: Decimal) -> Result<Decimal, Error> {
        if self.points != self.commas {
            return Ok(if self.commas > self.points { Decimal::Comma } else { Decimal::Point });
        }
        let Some((line, field)) = &self.unclear[usize::from(usual == Decimal::Comma)] else {
            return Ok(usual);
        };
        Err(ambiguous(
            format!("line {line}: {field:?} may have decimals or thousands"),
            format!("give {} or {}", DECIMAL.to("comma"), DECIMAL.to("point")),
        ))
    }
}
