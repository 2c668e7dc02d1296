//! A costly function of time as cubics, which are quick to evaluate and to integrate.

use std::sync::OnceLock;

/// The times that are covered, as for the search of a peak. The function counts as zero outside them.
const TIMES: [f64; 2] = [1e-13, 1e13];
const PIECES_AN_OCTAVE: f64 = 4.0;
/// The error allowed, over the function's largest value.
const TOLERANCE: f64 = 1e-6;
/// A jump or rounding noise never meets the tolerance, so halving ends at either limit.
const MOST_HALVINGS: u32 = 24;
const MOST_FURTHER_PIECES: usize = 2000;

/// The cubic through four evenly spaced values.
#[derive(Clone, Copy)]
struct Piece {
    from: f64,
    to: f64,
    values: [f64; 4],
}

impl Piece {
    fn at(&self, time: f64) -> f64 {
        let ([a, b, c, d], x) = (self.values, 3.0 * (time - self.from) / (self.to - self.from));
        a + x
            * (b - a
                + (x - 1.0) * ((c - 2.0 * b + a) / 2.0 + (x - 2.0) * (d - a + 3.0 * (b - c)) / 6.0))
    }

    /// Simpson's rule is exact for a cubic.
    fn integral(&self, from: f64, to: f64) -> f64 {
        (to - from) * (self.at(from) + 4.0 * self.at((from + to) / 2.0) + self.at(to)) / 6.0
    }

    /// Its two halves, and by how much it missed their new values.
    fn halve(&self, function: impl Fn(f64) -> f64) -> ([Self; 2], f64) {
        let times = [1.0, 3.0, 5.0].map(|sixths| self.from + (self.to - self.from) * sixths / 6.0);
        let ([early, middle, late], [a, b, c, d]) = (times.map(function), self.values);
        let misses =
            times.iter().zip([early, middle, late]).map(|(&time, new)| (self.at(time) - new).abs());
        let halves = [
            Self { from: self.from, to: times[1], values: [a, early, b, middle] },
            Self { from: times[1], to: self.to, values: [middle, c, late, d] },
        ];
        (halves, misses.fold(0.0, f64::max))
    }
}

#[derive(Clone)]
pub(crate) struct Sampled {
    pieces: Vec<Piece>,
    /// The integral up to each piece.
    before: Vec<f64>,
}

impl Sampled {
    /// Looks ever more closely around each of the `landmarks`, where the function may be narrow. `corners`
    /// are further times at which pieces should meet.
    pub fn new(function: impl Fn(f64) -> f64, landmarks: &[f64], corners: &[f64]) -> Self {
        let step = PIECES_AN_OCTAVE.recip().exp2();
        let even = std::iter::successors(Some(TIMES[0]), |time| Some(time * step))
            .take_while(|&time| time < TIMES[1]);
        let around = |&time: &f64| {
            let shares = (2..=10).map(|closeness| 0.25f64.powi(closeness));
            shares.flat_map(move |share| [time - time * share, time + time * share]).chain([time])
        };
        let mut edges: Vec<f64> =
            even.chain(landmarks.iter().flat_map(around)).chain(corners.iter().copied()).collect();
        edges.retain(|time| (TIMES[0]..TIMES[1]).contains(time));
        edges.sort_by(f64::total_cmp);
        edges.dedup_by(|later, earlier| *later < *earlier * (1.0 + 1e-12));

        let at_edges: Vec<f64> = edges.iter().map(|&time| function(time)).collect();
        let piece = |(times, values): (&[f64], &[f64])| {
            let [early, late] =
                [1.0, 2.0].map(|thirds| function(times[0] + (times[1] - times[0]) * thirds / 3.0));
            Piece { from: times[0], to: times[1], values: [values[0], early, late, values[1]] }
        };
        let mut rough: Vec<Piece> = edges.windows(2).zip(at_edges.windows(2)).map(piece).collect();
        let height =
            |piece: &Piece| piece.values.iter().fold(0.0, |most, value| value.abs().max(most));
        let allowed = TOLERANCE * rough.iter().map(height).fold(0.0, f64::max);
        let (mut pieces, most) = (Vec::new(), 2 * rough.len() + MOST_FURTHER_PIECES);
        for _ in 0..MOST_HALVINGS {
            if pieces.len() + rough.len() > most {
                break;
            }
            for piece in std::mem::take(&mut rough) {
                if height(&piece) <= TOLERANCE * allowed {
                    pieces.push(piece);
                    continue;
                }
                let (halves, miss) = piece.halve(&function);
                if miss > allowed { &mut rough } else { &mut pieces }.extend(halves);
            }
        }
        pieces.extend(rough);
        pieces.sort_by(|one, other| one.from.total_cmp(&other.from));
        let sum = |sum: &mut f64, piece: &Piece| {
            Some(std::mem::replace(sum, *sum + piece.integral(piece.from, piece.to)))
        };
        Self { before: pieces.iter().scan(0.0, sum).collect(), pieces }
    }

    fn index(&self, time: f64) -> usize {
        self.pieces.partition_point(|piece| piece.to < time).min(self.pieces.len() - 1)
    }

    /// The function, which is never negative.
    pub fn at(&self, time: f64) -> f64 {
        let piece = &self.pieces[self.index(time)];
        if (piece.from..=piece.to).contains(&time) { piece.at(time).max(0.0) } else { 0.0 }
    }

    /// Its mean over this `duration` before a `time`.
    pub fn mean_before(&self, time: f64, duration: f64) -> f64 {
        /// A shorter share of the time is lost in rounding, and changes nothing.
        const SHORTEST: f64 = 1e-9;
        if duration < SHORTEST * time {
            return self.at(time);
        }
        let covered =
            |time: f64| time.clamp(self.pieces[0].from, self.pieces[self.pieces.len() - 1].to);
        let [from, to] = [time - duration, time].map(covered);
        let [first, last] = [from, to].map(|time| self.index(time));
        let (early, late) = (&self.pieces[first], &self.pieces[last]);
        let integral = if first == last {
            early.integral(from, to)
        } else {
            early.integral(from, early.to)
                + (self.before[last] - self.before[first + 1])
                + late.integral(late.from, to)
        };
        (integral / duration).max(0.0)
    }

    /// The time of the largest value that was taken.
    pub fn highest(&self) -> f64 {
        let highest =
            self.pieces.iter().max_by(|one, other| one.values[0].total_cmp(&other.values[0]));
        highest.map_or(0.0, |piece| piece.from)
    }
}

/// One that is made when it is first needed. It leaves no trace in a pulse's `Debug`, which names the pulse.
#[derive(Clone, Default)]
pub(crate) struct Lazy(OnceLock<Sampled>);

impl Lazy {
    pub fn get(&self, sample: impl FnOnce() -> Sampled) -> &Sampled {
        self.0.get_or_init(sample)
    }
}

impl std::fmt::Debug for Lazy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("..")
    }
}
