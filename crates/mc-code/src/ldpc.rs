//! A repeat-accumulate LDPC code, and its layered sum-product decoder with soft input and output.

use std::collections::HashSet;

use rand::Rng;

/// Lighter columns leave codewords of low weight, and with them an error floor.
const COLUMN_WEIGHT: usize = 4;
const SUREST: f64 = 1e9;

/// A codeword is the message, then one parity bit for each check.
#[derive(Clone, Debug)]
pub(crate) struct Ldpc {
    message_bits: usize,
    /// The bits of each check: message bits, the parity bit before, and its own parity bit last.
    checks: Vec<Vec<u32>>,
}

/// A whole number below `bound`. Transmissions depend on it, so it uses nothing that a library
/// update could change.
pub(crate) fn below(rng: &mut impl Rng, bound: usize) -> usize {
    (rng.next_u64() % bound as u64) as usize
}

impl Ldpc {
    pub fn new(message_bits: usize, parity_bits: usize, rng: &mut impl Rng) -> Self {
        const TRIES: usize = 200;
        let mut checks = vec![Vec::new(); parity_bits];
        let mut joined = HashSet::new();
        let mut unused: Vec<usize> = Vec::new();
        let gap = (parity_bits / 64).max(2);
        for bit in 0..message_bits {
            let mut chosen: Vec<usize> = Vec::new();
            while chosen.len() < COLUMN_WEIGHT {
                // Two checks that share two bits make a four-cycle; close ones a short codeword.
                let suits = |check: usize| {
                    chosen.iter().all(|&other| {
                        check.abs_diff(other) >= gap && !joined.contains(&(check, other))
                    })
                };
                if unused.len() < parity_bits / 4 + COLUMN_WEIGHT {
                    unused.extend(0..parity_bits);
                }
                let mut pick = below(rng, unused.len());
                for attempt in 0.. {
                    if suits(unused[pick]) || (attempt >= TRIES && !chosen.contains(&unused[pick]))
                    {
                        break;
                    }
                    pick = below(rng, unused.len());
                }
                let check = unused.swap_remove(pick);
                joined.extend(chosen.iter().flat_map(|&other| [(check, other), (other, check)]));
                chosen.push(check);
                checks[check].push(bit as u32);
            }
        }
        for (index, check) in checks.iter_mut().enumerate() {
            check.extend(
                (index.saturating_sub(1)..=index).map(|parity| (message_bits + parity) as u32),
            );
        }
        Self { message_bits, checks }
    }

    pub fn encode(&self, mut word: Vec<bool>) -> Vec<bool> {
        for check in &self.checks {
            word.push(
                check[..check.len() - 1].iter().fold(false, |sum, &bit| sum ^ word[bit as usize]),
            );
        }
        word
    }

    pub fn decoder(&self) -> Decoder<'_> {
        let bits = self.message_bits + self.checks.len();
        let edges = self.checks.iter().map(Vec::len).sum();
        Decoder {
            code: self,
            channel: vec![1.0; bits],
            odds: vec![1.0; bits],
            messages: vec![1.0; edges],
        }
    }
}

/// All beliefs are odds of 0 over 1, which needs no logarithm.
pub(crate) struct Decoder<'a> {
    code: &'a Ldpc,
    channel: Vec<f64>,
    odds: Vec<f64>,
    messages: Vec<f64>,
}

impl Decoder<'_> {
    /// Replaces what the channel says of a bit.
    pub fn observe(&mut self, bit: usize, [zero, one]: [f64; 2]) {
        let odds = if zero + one > 0.0 { (zero / one).clamp(1.0 / SUREST, SUREST) } else { 1.0 };
        self.odds[bit] *= odds / self.channel[bit];
        self.channel[bit] = odds;
    }

    /// P(1) − P(0) of a bit, from the checks alone.
    pub fn extrinsic_lean(&self, bit: usize) -> f64 {
        (self.channel[bit] - self.odds[bit]) / (self.channel[bit] + self.odds[bit])
    }

    /// Updates every check once, and returns how many are then violated.
    pub fn iterate(&mut self) -> usize {
        let mut messages = &mut self.messages[..];
        // For each bit of a check: its P(0) − P(1), and the product of those before it.
        let mut partial: Vec<(f64, f64)> = Vec::new();
        for check in &self.code.checks {
            let own;
            (own, messages) = messages.split_at_mut(check.len());
            partial.clear();
            let mut product = 1.0;
            for (&bit, message) in check.iter().zip(own.iter()) {
                let odds = &mut self.odds[bit as usize];
                *odds /= message;
                let lean = (*odds - 1.0) / (*odds + 1.0);
                partial.push((lean, product));
                product *= lean;
            }
            let mut rest = 1.0 - 2.0 / SUREST;
            for ((&bit, message), (lean, before)) in check.iter().zip(own).zip(&partial).rev() {
                *message = (1.0 + before * rest) / (1.0 - before * rest);
                self.odds[bit as usize] *= *message;
                rest *= lean;
            }
        }
        self.code
            .checks
            .iter()
            .filter(|check| {
                check.iter().fold(false, |sum, &bit| sum ^ (self.odds[bit as usize] < 1.0))
            })
            .count()
    }

    pub fn message(&self) -> Vec<bool> {
        self.odds[..self.code.message_bits].iter().map(|&odds| odds < 1.0).collect()
    }
}
