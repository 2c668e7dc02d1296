use rand::Rng;
use rand_pcg::Pcg64Mcg;

use crate::code::{from_bits, to_bits, whole_frames};
use crate::drift::{Trellis, likeliest};
use crate::error::{Error, require};
use crate::ldpc::{Ldpc, below};
use crate::{Code, ErrorRates, Frame, SoftBit, SoftMarkerDecoder};

const NUMBER_BITS: usize = 16;
const CHECKSUM_BITS: usize = 32;
/// Fixes the checks, interleaver, scrambler and markers. Changing it breaks stored transmissions.
const DESIGN: u128 = 1;
/// How far from where it is expected a frame is found without a search.
const LEEWAY: usize = 24;

/// An LDPC code inside markers, decoded by iterating between the two.
///
/// A frame's message is its 16-bit number, the data and a CRC-32. The codeword is interleaved and
/// scrambled, and a third of the redundancy goes on two-bit markers, `10` or `01` in a pseudo-random
/// order that also shows where a frame begins. The first bit sent is a 1.
#[derive(Clone, Debug)]
pub struct MarkerLdpcCode {
    data_bits: usize,
    frame_bits: usize,
    ldpc: Ldpc,
    markers: SoftMarkerDecoder,
    /// For each place between the markers: the codeword bit sent there, and whether it is inverted.
    slots: Vec<(usize, bool)>,
}

/// The outcome of decoding from one start.
struct Attempt {
    data: Vec<bool>,
    /// The frame's number, if its checksum holds.
    number: Option<u16>,
    end: usize,
}

impl MarkerLdpcCode {
    /// Frames of 5,000 bits at a `rate` from 0.3 to 0.9; 0.5, 0.7 and 0.85 are the measured ones.
    pub fn new(rate: f64) -> Result<Self, Error> {
        Self::with_frame_bits(rate, 5000)
    }

    /// Frames of 500 to 50,000 bits. Shorter frames have less delay and correct less.
    pub fn with_frame_bits(rate: f64, frame_bits: usize) -> Result<Self, Error> {
        require("code_rate", rate, (0.3..=0.9).contains(&rate), "from 0.3 to 0.9")?;
        require(
            "frame_bits",
            frame_bits as f64,
            (500..=50_000).contains(&frame_bits),
            "from 500 to 50000",
        )?;
        let data_bits = (rate * frame_bits as f64 - 1e-6).ceil() as usize;
        let message_bits = NUMBER_BITS + data_bits + CHECKSUM_BITS;
        let redundancy = frame_bits.saturating_sub(message_bits);
        require(
            "frame_bits",
            frame_bits as f64,
            redundancy >= 72,
            format!("{:.0} or more at this rate", (121.0 / (1.0 - rate)).ceil()),
        )?;
        let marker_count = redundancy / 6;
        let word_bits = frame_bits - 2 * marker_count;

        let mut rng = Pcg64Mcg::new(DESIGN);
        let mut layout = vec![None; frame_bits];
        for marker in 0..marker_count {
            let first = marker == 0 || rng.next_u64() & 1 == 1;
            layout[marker * frame_bits / marker_count..][..2]
                .copy_from_slice(&[Some(first), Some(!first)]);
        }
        let mut slots: Vec<(usize, bool)> =
            (0..word_bits).map(|bit| (bit, rng.next_u64() & 1 == 1)).collect();
        for last in (1..word_bits).rev() {
            slots.swap(last, below(&mut rng, last + 1));
        }
        let ldpc = Ldpc::new(message_bits, word_bits - message_bits, &mut rng);
        Ok(Self { data_bits, frame_bits, ldpc, markers: SoftMarkerDecoder::new(layout)?, slots })
    }

    fn attempt(&self, trellis: &mut Trellis, start: usize) -> Attempt {
        const ROUNDS: usize = 60;
        const ITERATIONS: usize = 4;
        const PATIENCE: usize = 10;
        let first = start.saturating_sub(LEEWAY);
        let weights: Vec<f64> = (first..=start + LEEWAY)
            .map(|position| 0.6f64.powi(position.abs_diff(start) as i32))
            .collect();
        let mut leans = self.markers.leans();
        let mut likelihoods = vec![[1.0; 2]; self.frame_bits];
        let mut decoder = self.ldpc.decoder();
        let mut end = start + self.frame_bits;
        let (mut fewest, mut best_round) = (usize::MAX, 0);
        for round in 0..ROUNDS {
            let Some((last, ends)) = trellis.forward(&leans, first, &weights, usize::MAX) else {
                break;
            };
            end = last + likeliest(&ends);
            trellis.backward(&leans, |_| 1.0, |place, pair| likelihoods[place] = pair);
            for (&place, &(bit, inverted)) in self.markers.places.iter().zip(&self.slots) {
                let [zero, one] = likelihoods[place];
                decoder.observe(bit, if inverted { [one, zero] } else { [zero, one] });
            }
            let mut violated = 0;
            for _ in 0..ITERATIONS {
                violated = decoder.iterate();
                // The message can be right while a few parity bits are still wrong.
                if violated < 16 && is_intact(&decoder.message()) {
                    return self.conclude(&decoder.message(), end);
                }
            }
            if violated < fewest {
                (fewest, best_round) = (violated, round);
            } else if round >= best_round + PATIENCE {
                break;
            }
            for (&place, &(bit, inverted)) in self.markers.places.iter().zip(&self.slots) {
                leans[place] = decoder.extrinsic_lean(bit) * if inverted { -1.0 } else { 1.0 };
            }
        }
        self.conclude(&decoder.message(), end)
    }

    fn conclude(&self, message: &[bool], end: usize) -> Attempt {
        let number = is_intact(message).then(|| from_bits(&message[..NUMBER_BITS]) as u16);
        Attempt { data: message[NUMBER_BITS..][..self.data_bits].to_vec(), number, end }
    }

    /// Tries the expected start, then the best one within a frame's length.
    fn next_frame(&self, trellis: &mut Trellis, expected: usize) -> Attempt {
        let attempt = self.attempt(trellis, expected);
        if attempt.number.is_some() {
            return attempt;
        }
        let from = expected.saturating_sub(self.frame_bits / 2);
        let start = trellis.likeliest_start(
            &self.markers.leans()[..self.frame_bits.min(4000)],
            from..from + self.frame_bits,
        );
        if start.abs_diff(expected) <= LEEWAY / 2 {
            return attempt;
        }
        Some(self.attempt(trellis, start)).filter(|other| other.number.is_some()).unwrap_or(attempt)
    }
}

fn checksum(bits: &[bool]) -> u32 {
    crc32fast::hash(&bits.chunks(8).map(|byte| from_bits(byte) as u8).collect::<Vec<_>>())
}

fn is_intact(message: &[bool]) -> bool {
    let (content, sum) = message.split_at(message.len() - CHECKSUM_BITS);
    checksum(content) == from_bits(sum)
}

impl Code for MarkerLdpcCode {
    fn data_bits(&self) -> usize {
        self.data_bits
    }

    fn frame_bits(&self) -> usize {
        self.frame_bits
    }

    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, Error> {
        let mut bits = Vec::new();
        for (number, data) in whole_frames(data, self.data_bits)?.enumerate() {
            let mut message: Vec<bool> =
                to_bits(number as u32, NUMBER_BITS).chain(data.iter().copied()).collect();
            message.extend(to_bits(checksum(&message), CHECKSUM_BITS));
            let word = self.ldpc.encode(message);
            bits.extend(self.slots.iter().map(|&(bit, inverted)| word[bit] ^ inverted));
        }
        self.markers.insert_markers(&bits)
    }

    fn decode(&self, received: &[SoftBit], rates: ErrorRates) -> Result<Vec<Frame>, Error> {
        // A rate of zero would make one such error fatal.
        let allow = |rate: f64| rate.clamp(1e-4, 0.3);
        let rates = ErrorRates {
            insertion: allow(rates.insertion),
            deletion: allow(rates.deletion),
            substitution: allow(rates.substitution),
        };
        let mut trellis = Trellis::new(received, rates, 1e-13);
        let mut frames = Vec::new();
        let (mut position, mut confirmed, mut next_number) = (0, 0, 0u16);
        while position + self.frame_bits / 4 < received.len() {
            let attempt = self.next_frame(&mut trellis, position);
            if let Some(number) = attempt.number {
                // The number tells how many frames really lie between; one that goes back starts anew.
                if let Ok(between) = usize::try_from(number.wrapping_sub(next_number) as i16) {
                    frames.resize(confirmed + between, Frame::new(Vec::new(), true));
                }
                (confirmed, next_number) = (frames.len() + 1, number.wrapping_add(1));
            }
            frames.push(Frame::new(attempt.data, attempt.number.is_none()));
            position = attempt.end.max(position + self.frame_bits / 4);
        }
        Ok(frames)
    }
}
