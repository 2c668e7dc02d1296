use crate::code::whole_frames;
use crate::error::{Error, require};
use crate::{Code, ErrorRates, Frame, SoftBit};

/// Sellers' marker code with the hard decoder of Table II.
///
/// A marker follows each run of data bits. Where it is found shifted, the decoder moves the frame
/// boundary; the bits between the slip and the marker stay shifted, and the frame counts as failed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MarkerCode {
    data_bits: usize,
    marker: Vec<bool>,
    largest_slip: isize,
}

impl MarkerCode {
    /// The marker `100` after every `data_bits`.
    pub fn new(data_bits: usize) -> Result<Self, Error> {
        Self::with_marker(data_bits, &[true, false, false])
    }

    /// Any marker of up to 64 bits. `s` ones and `s + 1` zeros follow up to `s` slips a frame.
    pub fn with_marker(data_bits: usize, marker: &[bool]) -> Result<Self, Error> {
        require(
            "the number of data bits in a frame",
            data_bits as f64,
            (1..=1_000_000).contains(&data_bits),
            "from 1 to 1000000",
        )?;
        require("the marker's length", marker.len() as f64, marker.len() <= 64, "at most 64")?;
        let differ = |one, other| {
            (0..marker.len()).any(|at| {
                shifted(marker, one, at)
                    .zip(shifted(marker, other, at))
                    .is_some_and(|(a, b)| a != b)
            })
        };
        let tells_apart = |slip: &isize| {
            (-slip..*slip).all(|one| (one + 1..=*slip).all(|other| differ(one, other)))
        };
        let largest_slip = (1..=data_bits as isize)
            .take_while(tells_apart)
            .last()
            .ok_or(Error::AmbiguousMarker)?;
        Ok(Self { data_bits, marker: marker.to_vec(), largest_slip })
    }

    /// The most insertions, or deletions, in one frame after which framing recovers.
    pub fn largest_slip(&self) -> usize {
        self.largest_slip.unsigned_abs()
    }
}

/// The marker bit seen at place `at` after `slip` net insertions.
fn shifted(marker: &[bool], slip: isize, at: usize) -> Option<bool> {
    marker.get(at.checked_add_signed(-slip)?).copied()
}

impl Code for MarkerCode {
    fn data_bits(&self) -> usize {
        self.data_bits
    }

    fn frame_bits(&self) -> usize {
        self.data_bits + self.marker.len()
    }

    fn encode(&self, data: &[bool]) -> Result<Vec<bool>, Error> {
        Ok(whole_frames(data, self.data_bits)?
            .flat_map(|frame| frame.iter().chain(&self.marker))
            .copied()
            .collect())
    }

    fn decode(&self, mut received: &[SoftBit], _: ErrorRates) -> Result<Vec<Frame>, Error> {
        let mut frames = Vec::new();
        while received.len() >= self.data_bits {
            let seen = &received[self.data_bits..self.frame_bits().min(received.len())];
            let fits = |&slip: &isize| {
                seen.iter().enumerate().all(|(at, seen)| {
                    shifted(&self.marker, slip, at).is_none_or(|bit| bit == seen.bit())
                })
            };
            let found = (0..=self.largest_slip).flat_map(|size| [-size, size]).find(fits);
            let slip = found.unwrap_or(0);
            let kept = self.data_bits.saturating_add_signed(slip.min(0));
            let mut data: Vec<bool> = received[..kept].iter().map(|bit| bit.bit()).collect();
            data.resize(self.data_bits, false);
            frames.push(Frame::new(data, found != Some(0) || seen.len() < self.marker.len()));
            received =
                received.get(self.frame_bits().saturating_add_signed(slip)..).unwrap_or_default();
        }
        Ok(frames)
    }

    fn is_soft(&self) -> bool {
        false
    }
}
