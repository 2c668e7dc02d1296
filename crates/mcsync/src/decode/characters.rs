//! Reads bits as characters, where it is not known at which bit the first one begins.

/// The bits of a character that are tried, each with the logarithm of its chance.
const WIDTHS: [(usize, f64); 2] = [(8, 0.0), (7, -2.0)];
/// The same for the lowest bit coming first, and for each bit that is part of no character, at the start and at the end.
const REVERSED: f64 = -2.0;
const LEFT_OUT: [f64; 2] = [-0.5, -1.0];
/// Up to this many bits before the text may be a marker of its start.
const LONGEST_MARKER: usize = 16;
/// The alignment is chosen on this many bits.
const JUDGED_BITS: usize = 4096;
/// Up to so many other alignments are named, if their logarithm of the odds is this close.
const MOST_RIVALS: usize = 3;
const CLOSE_SCORE: f64 = 2.5;

/// Bits as characters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Text {
    /// In UTF-8, which includes ASCII. A byte that cannot be shown is written like `\x07`.
    pub characters: String,
    /// How the bits were grouped, in words.
    pub alignment: String,
    /// Whether the characters are likelier as text than as random bits.
    pub is_plausible: bool,
    /// What other groupings give that look about as much like text, the likeliest first.
    pub rivals: Vec<String>,
}

#[derive(Clone, Copy)]
struct Alignment {
    width: usize,
    is_reversed: bool,
    /// The bits that are left out at the start. If negative, the zeros that are put before it.
    first: isize,
    /// Whether zeros complete the last character. Otherwise its bits are left out.
    fills_end: bool,
}

impl Alignment {
    fn bytes(self, bits: &[bool]) -> Vec<u8> {
        let (length, width) = ((bits.len() as isize - self.first).max(0) as usize, self.width);
        let bit = |at: usize| at.checked_add_signed(self.first).and_then(|at| bits.get(at));
        let byte = |number: usize| {
            let weight = |place: usize| if self.is_reversed { place } else { width - 1 - place };
            (0..width)
                .filter(|place| bit(number * width + place) == Some(&true))
                .map(|place| 1 << weight(place))
                .sum()
        };
        (0..if self.fills_end { length.div_ceil(width) } else { length / width })
            .map(byte)
            .collect()
    }

    /// The bits of the last character, if it is not whole.
    fn rest(self, bits: &[bool]) -> usize {
        (bits.len() as isize - self.first).max(0) as usize % self.width
    }

    /// The logarithm of the odds of text against random bits.
    fn score(self, bits: &[bool]) -> f64 {
        let bytes = self.bytes(bits);
        let of_chunk = |chunk: std::str::Utf8Chunk<'_>| {
            let befores = [' '].into_iter().chain(chunk.valid().chars());
            chunk
                .valid()
                .chars()
                .zip(befores)
                .map(|(own, before)| chance(own, before).ln())
                .sum::<f64>()
                + chunk.invalid().len() as f64 * chance('\0', ' ').ln()
        };
        let (before, after) =
            (self.first.max(0) as usize, if self.fills_end { 0 } else { self.rest(bits) });
        let explained = bits.len().saturating_sub(before + after);
        bytes.utf8_chunks().map(of_chunk).sum::<f64>()
            + explained as f64 * std::f64::consts::LN_2
            + before as f64 * LEFT_OUT[0]
            + after as f64 * LEFT_OUT[1]
            + if self.is_reversed { REVERSED } else { 0.0 }
    }

    fn characters(self, bits: &[bool]) -> String {
        let mut characters = String::new();
        for chunk in self.bytes(bits).utf8_chunks() {
            for character in chunk.valid().chars() {
                match character.is_control() && !"\n\t".contains(character) {
                    true => characters += &format!("\\x{:02x}", u32::from(character)),
                    false => characters.push(character),
                }
            }
            characters.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
        }
        characters
    }

    fn describe(self, bits: &[bool]) -> String {
        let order = if self.is_reversed { "lowest" } else { "highest" };
        let mut words = format!("{} bits a character, the {order} first", self.width);
        let count = |number: usize, thing: &str| {
            format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
        };
        match self.first {
            ..0 => {
                words +=
                    &format!("; {} put before the start", count(self.first.unsigned_abs(), "zero"))
            }
            0 => {}
            1.. => {
                words += &format!("; {} left out at the start", count(self.first as usize, "bit"))
            }
        }
        match self.rest(bits) {
            0 => {}
            rest if self.fills_end => {
                words += &format!("; {} put after the end", count(self.width - rest, "zero"))
            }
            rest => words += &format!("; {} left out at the end", count(rest, "bit")),
        }
        words
    }
}

/// Roughly how often a character occurs in a short message, after the one `before`.
fn chance(character: char, before: char) -> f64 {
    match character.to_ascii_lowercase() {
        '0'..='9' | '.' if matches!(before, '0'..='9' | '.' | '=') => 0.05,
        ' ' => 0.1,
        'a' | 'e' | 'h' | 'i' | 'l' | 'n' | 'o' | 'r' | 's' | 't' => 0.025,
        'j' | 'q' | 'x' | 'z' => 0.002,
        'a'..='z' | '0'..='9' => 0.007,
        '!' | ',' | '.' | '?' | '-' | '\n' => 0.003,
        '\r' | '\t' | '!'..='~' => 3e-4,
        other if other.is_control() => 1e-6,
        _ => 1e-3f64.powi(character.len_utf8() as i32 - 1) / 100.0,
    }
}

impl Text {
    /// Tries every alignment, and keeps the one that is most like text.
    pub(super) fn of(bits: &[bool]) -> Self {
        let judged = &bits[..bits.len().min(JUDGED_BITS)];
        let mut tried = Vec::new();
        for (width, prior) in WIDTHS {
            for first in 1 - width as isize..=LONGEST_MARKER.min(bits.len() / 2) as isize {
                for (is_reversed, fills_end) in
                    [(false, true), (false, false), (true, true), (true, false)]
                {
                    let alignment = Alignment { width, is_reversed, first, fills_end };
                    tried.push((prior + alignment.score(judged), alignment));
                }
            }
        }
        tried.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (score, best) = tried[0];
        // The end of a long message has not been seen yet.
        let ends = [true, false].map(|fills_end| Alignment { fills_end, ..best });
        let best = ends[usize::from(ends[1].score(bits) > ends[0].score(bits))];

        let mut readings = vec![best.characters(judged)];
        for (_, other) in tried.iter().take_while(|(other, _)| score - other < CLOSE_SCORE) {
            readings.extend(
                Some(other.characters(judged))
                    .filter(|text| !text.is_empty() && !readings.contains(text)),
            );
        }
        Self {
            characters: best.characters(bits),
            alignment: best.describe(bits),
            is_plausible: score > 0.0,
            rivals: readings.into_iter().skip(1).take(MOST_RIVALS).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From the first 1 to the last, as silence leaves them.
    fn sent(marker: &str, text: &str, places: &[u8]) -> Vec<bool> {
        let bits = text
            .bytes()
            .flat_map(|byte| places.iter().map(move |place| b'0' + (byte >> place & 1)));
        let digits: String = marker.chars().chain(bits.map(char::from)).collect();
        digits.trim_matches('0').chars().map(|digit| digit == '1').collect()
    }

    #[test]
    fn text_is_found_at_any_width_and_order_and_after_a_marker() {
        let highest_first = [7, 6, 5, 4, 3, 2, 1, 0];
        for text in ["Hi", "O CANADA", "hello, world", "pH 7.4 at 20", "Grüße aus Köln"] {
            assert_eq!(Text::of(&sent("", text, &highest_first)).characters, text);
        }
        for (marker, places) in
            [("", &highest_first[1..]), ("", &[0, 1, 2, 3, 4, 5, 6, 7]), ("111", &highest_first)]
        {
            let found = Text::of(&sent(marker, "Hello world", places));
            assert_eq!((&found.characters[..], found.is_plausible), ("Hello world", true));
        }
        assert_eq!(
            Text::of(&sent("", "Help", &highest_first)).alignment,
            "8 bits a character, the highest first; 1 zero put before the start; 4 zeros put after the end"
        );
    }

    #[test]
    fn a_short_text_that_reads_two_ways_names_both() {
        for text in ["42", "3.14", "UP", "10"] {
            let found = Text::of(&sent("", text, &[7, 6, 5, 4, 3, 2, 1, 0]));
            assert!(found.characters == text || found.rivals.contains(&text.into()), "{found:?}");
        }
    }

    #[test]
    fn other_bits_are_not_plausible_and_cannot_steer_a_terminal() {
        let squares: Vec<bool> = (0u32..400).map(|at| at * at % 401 > 200).collect();
        assert!(!Text::of(&squares).is_plausible);
        let found = Text::of(&sent("", "clear the screen \x1b[2J", &[7, 6, 5, 4, 3, 2, 1, 0]));
        assert_eq!(found.characters, "clear the screen \\x1b[2J");
    }
}
