//! Where only spaces separate the fields, a name may span several, and an empty one leaves no trace.

use super::fields::{SPACES, split};
use crate::error::Skipped;
use crate::unit::Unit;

pub(super) struct Spaced {
    /// The fields of most lines.
    usual: usize,
    short: Skipped,
}

fn fields(line: &str) -> Vec<String> {
    let mut fields = Vec::new();
    split(line, SPACES, |field| fields.push(field.to_owned()));
    fields
}

impl Spaced {
    pub fn of(sample: &[&str]) -> Self {
        let mut counts: Vec<usize> = sample.iter().map(|line| fields(line).len()).collect();
        counts.sort_unstable();
        Self {
            usual: counts.get(counts.len() / 2).copied().unwrap_or(0),
            short: Skipped::default(),
        }
    }

    /// The fields of a line that has more words than the data have fields, if they can be told apart.
    pub fn regrouped(&self, line: &str) -> Option<Vec<String>> {
        let is_word =
            |word: &str| word.starts_with(|c: char| c.is_alphabetic() || "#%".contains(c));
        let line = Some(line.trim())
            .filter(|line| line.split(' ').filter(|word| is_word(word)).nth(1).is_some())?;
        let words =
            Some(fields(line)).filter(|words| words.len() > self.usual && self.usual > 1)?;
        let joined = |words: &[String], is_part: &dyn Fn(&str, &str) -> bool| {
            let mut fields: Vec<String> = Vec::new();
            for word in words {
                match fields.last_mut().filter(|field| is_part(field, word)) {
                    Some(field) => *field += &format!(" {word}"),
                    None => fields.push(word.clone()),
                }
            }
            Some(fields).filter(|fields| fields.len() == self.usual)
        };
        if !is_word(&words[0])
            || 2 * words.iter().filter(|word| is_word(word)).count() <= words.len()
        {
            // A remark among the data, such as `pump on`.
            return joined(&words, &|field, word| is_word(field) && is_word(word));
        }
        // A header may begin with `#` or `Fields:`, and may have no name for the index.
        let is_led = words[0] == "#" || words[0] == "%";
        let leads =
            words.iter().take(1 + usize::from(is_led)).rposition(|word| word.ends_with(':'));
        let words = &words[leads.map_or(usize::from(is_led), |last| last + 1)..];
        if words.iter().any(|word| word.contains([':', '='])) || words.len() < self.usual {
            return None;
        }
        let by_gaps = Vec::from_iter(
            line.split("  ").map(str::trim).filter(|name| !name.is_empty()).map(String::from),
        );
        let follows_name = |_: &str, word: &str| {
            Unit::is_known(word) || ["/", "in"].contains(&word) || word.parse::<u8>().is_ok()
        };
        let fits = |names: &Vec<String>| {
            names.len() > 1 && (self.usual - 1..=self.usual).contains(&names.len())
        };
        joined(words, &|_, _| false)
            .or(Some(by_gaps).filter(fits))
            .or_else(|| joined(words, &follows_name))
    }

    /// Takes the number of `fields` in a line of data.
    #[inline]
    pub fn count(&mut self, line: u32, fields: usize) {
        if (2..self.usual).contains(&fields) {
            self.short.add(line);
        }
    }

    pub fn doubt(self) -> Option<String> {
        let Skipped { count, first_line } = self.short;
        (count > 0).then(|| format!(
            "{count} rows lack a field (first at line {first_line}); spaces do not show which, so it is taken to be the last"
        ))
    }
}
