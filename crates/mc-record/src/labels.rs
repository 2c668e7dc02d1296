//! A column of a few words that come again and again, such as the names of sensors.

use crate::cell::trimmed;

pub(crate) const NO_LABEL: u8 = 0;
const MOST_WORDS: usize = 64;
const LONGEST_WORD: usize = 200;

#[derive(Clone, Debug, Default)]
pub(crate) struct Labels {
    pub name: String,
    /// Its place in the table, if it has one.
    pub column: Option<usize>,
    /// For each row, the number from 1 of its word.
    pub rows: Vec<u8>,
    /// Whether they were written as words, and not as numbers.
    pub are_words: bool,
    words: Vec<Word>,
}

#[derive(Clone, Debug)]
struct Word {
    text: Box<str>,
    first_row: usize,
}

impl Labels {
    pub fn new(name: String, column: Option<usize>) -> Self {
        Self { name, column, are_words: true, ..Self::default() }
    }

    /// None unless the `values` are a few whole numbers.
    pub fn of_numbers(name: String, column: usize, values: &[f64]) -> Option<Self> {
        let mut labels = Self { are_words: false, ..Self::new(name, Some(column)) };
        let mut numbers = Vec::new();
        for (first_row, &value) in values.iter().enumerate() {
            let place = match numbers.iter().position(|&number| number == value) {
                _ if value.is_nan() => None,
                None if value.fract() != 0.0 || numbers.len() == MOST_WORDS => return None,
                None => {
                    labels.words.push(Word { text: value.to_string().into(), first_row });
                    numbers.push(value);
                    Some(numbers.len() - 1)
                }
                known => known,
            };
            labels.rows.push(place.map_or(NO_LABEL, |place| place as u8 + 1));
        }
        Some(labels)
    }

    /// Labels a row at or past the end. Once there are too many words, further rows get none.
    pub fn put(&mut self, row: usize, text: &str) {
        if self.words.len() > MOST_WORDS || text.len() > LONGEST_WORD || row < self.rows.len() {
            return;
        }
        let text = trimmed(text);
        let label = self.id_of(text).unwrap_or_else(|| {
            self.words.push(Word { text: text.into(), first_row: row });
            self.words.len() as u8
        });
        self.rows.resize(row, NO_LABEL);
        self.rows.push(label);
    }

    pub fn id_of(&self, text: &str) -> Option<u8> {
        self.words().position(|word| word == text).map(|place| place as u8 + 1)
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(|word| &*word.text)
    }

    pub fn truncate(&mut self, rows: usize) {
        self.rows.truncate(rows);
        self.words.truncate(self.words.partition_point(|word| word.first_row < rows));
    }
}
