//! Detects the bits of several packets together, given their pulses and clocks.

use super::arrival::Arrival;
use super::lattice::Equations;
use super::noise::Noise;
use super::strip::Strip;
use super::tuning::{FAINT_END, LAST_FAINT_END, LAST_PATHS, PATHS};

/// The bins to each side among which a release is shared.
const SPLINE_REACH: isize = 2;

/// What one bit adds to the innovation if it is a 1, in units of the noise.
struct Mark {
    arrival: usize,
    symbol: usize,
    shape: Strip,
}

/// How the bits are detected.
#[derive(Clone, Copy)]
pub(crate) struct Detector {
    paths: usize,
    /// The ends of a word's signal that hold under this share of its energy are left out.
    faint_end: f64,
    /// The noise is taken to have this many times its variance, which leaves more bits undecided.
    temper: f64,
}

impl Detector {
    /// While packets are sought.
    pub fn quick(temper: f64) -> Self {
        Self { paths: PATHS, faint_end: FAINT_END, temper }
    }

    /// For the bits that are reported.
    pub fn thorough(temper: f64) -> Self {
        Self { paths: LAST_PATHS, faint_end: LAST_FAINT_END, temper }
    }
}

/// Sets the mean of every bit, and brings the innovation that is `left` up to date.
pub(crate) fn detect(
    arrivals: &mut [Arrival],
    noise: &Noise,
    left: &mut Strip,
    detector: Detector,
) {
    let soften = |strip: Strip| strip.map(|value| value / detector.temper.sqrt() as f32);
    let mut marks = Vec::new();
    for (at, arrival) in arrivals.iter().enumerate() {
        let pulse = arrival.pulse.taps().convolved(&noise.whitener);
        let usual = arrival.departure(0);
        let span = usual.convolved(&pulse).trimmed(detector.faint_end).delayed(-usual.first).span();
        // Another word lies elsewhere between two bins, and so may reach further each way.
        let span = span.start - SPLINE_REACH..span.end + SPLINE_REACH;
        for symbol in 0..arrival.bits.len() {
            let word = arrival.departure(symbol);
            let shape = word.convolved(&pulse).cut(word.first + span.start..word.first + span.end);
            let shape = soften(noise.scaled(&shape).cut(shape.span()));
            marks.push(Mark { arrival: at, symbol, shape });
        }
    }
    let delays: Vec<isize> = arrivals.iter().map(|arrival| arrival.pulse.delay(noise)).collect();
    marks.sort_by_cached_key(|mark| {
        let Arrival { sender, clock, .. } = &arrivals[mark.arrival];
        let middle = sender.chip_of(mark.symbol) + sender.word_length() / 2;
        clock.position(middle) as isize + delays[mark.arrival]
    });
    let present: Vec<f64> =
        marks.iter().map(|mark| arrivals[mark.arrival].bits[mark.symbol].into()).collect();
    let means = equations(&marks, &present, &soften(noise.scaled(left))).means(detector.paths);
    for (mark, mean) in marks.iter().zip(means) {
        arrivals[mark.arrival].bits[mark.symbol] = mean as f32;
    }
    for arrival in arrivals {
        arrival.render(noise, left);
    }
}

/// `left` is the residual with the bits at their `present` means.
fn equations(marks: &[Mark], present: &[f64], left: &Strip) -> Equations {
    let mut matched: Vec<f64> = marks.iter().map(|mark| mark.shape.dot(left)).collect();
    let mut ends = Vec::with_capacity(marks.len());
    let mut gram = Vec::with_capacity(marks.len());
    for (at, mark) in marks.iter().enumerate() {
        ends.push(mark.shape.span().end.max(ends.last().copied().unwrap_or(isize::MIN)));
        let first = ends.partition_point(|&end| end <= mark.shape.first).min(at);
        let row: Vec<f64> =
            marks[first..=at].iter().map(|other| other.shape.dot(&mark.shape)).collect();
        for (other, likeness) in (first..at).zip(&row) {
            matched[at] += likeness * present[other];
            matched[other] += likeness * present[at];
        }
        matched[at] += row[at - first] * present[at];
        gram.push(row);
    }
    Equations { gram, matched }
}
