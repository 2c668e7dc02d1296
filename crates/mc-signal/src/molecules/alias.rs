//! Draws a lag from one random word and without a branch, by Walker's method. rand_distr's takes two words and branches.
//! [`Lags::find`](super::lags::Lags::find) is the plain twin.

/// Neighbouring lags share a *cell*, and count as equally likely, while their chances differ by less than the first
/// share of the greatest, and the second of their own.
const EVEN: [f64; 2] = [3e-4, 0.08];
/// Chances under this share of the greatest are all alike.
const NEGLIGIBLE: f64 = 1e-9;
/// Of the word, these bits pick one of a slot's two cells, and as many a lag in it. The rest pick the slot.
const BITS: u32 = 22;

/// Two cells, of which the first is picked below the threshold.
#[derive(Clone, Copy, Debug)]
struct Slot {
    threshold: u32,
    firsts: [u32; 2],
    widths: [u16; 2],
}

/// The number of slots is a power of two.
#[derive(Debug)]
pub(super) struct Alias(Vec<Slot>);

impl Alias {
    /// `left` has the chance of each lag or a later one. Its last lag stands for all from there on.
    pub fn new(left: &[f64]) -> Self {
        let mut edges = cells(left);
        let count = (edges.len() - 1).next_power_of_two();
        edges.resize(count + 1, left.len() as u32);
        let from = |cell: usize| left.get(edges[cell] as usize).copied().unwrap_or(0.0);
        let mut loads: Vec<f64> =
            (0..count).map(|cell| (from(cell) - from(cell + 1)) * count as f64 / left[0]).collect();
        let (mut light, mut heavy): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|&cell| loads[cell] < 1.0);
        let slot = |cells: [usize; 2], load: f64| Slot {
            threshold: (load * f64::from(1 << BITS)).round() as u32,
            firsts: cells.map(|cell| edges[cell]),
            widths: cells.map(|cell| (edges[cell + 1] - edges[cell]) as u16),
        };
        let mut slots: Vec<Slot> = (0..count).map(|cell| slot([cell; 2], 1.0)).collect();
        while let (Some(cell), Some(&donor)) = (light.pop(), heavy.last()) {
            slots[cell] = slot([cell, donor], loads[cell]);
            loads[donor] -= 1.0 - loads[cell];
            if loads[donor] < 1.0 {
                light.extend(heavy.pop());
            }
        }
        Self(slots)
    }

    #[inline(always)]
    pub fn draw(&self, word: u64) -> u32 {
        const MASK: u64 = (1 << BITS) - 1;
        let slot = &self.0[(word >> (2 * BITS)) as usize & (self.0.len() - 1)];
        let cell = usize::from((word & MASK) as u32 >= slot.threshold);
        slot.firsts[cell] + (((word >> BITS & MASK) * u64::from(slot.widths[cell])) >> BITS) as u32
    }
}

/// The first lag of each cell, and the end of the last.
fn cells(left: &[f64]) -> Vec<u32> {
    let chances: Vec<f64> = left.windows(2).map(|pair| pair[0] - pair[1]).collect();
    let greatest = chances.iter().copied().fold(0.0, f64::max);
    let (mut edges, mut level) = (Vec::new(), f64::INFINITY);
    for (lag, &chance) in (0..).zip(&chances) {
        let allowed = (EVEN[0] * greatest).min(EVEN[1] * chance).max(NEGLIGIBLE * greatest);
        if (chance - level).abs() > allowed
            || edges.last().is_some_and(|first| lag - first == u32::from(u16::MAX))
        {
            edges.push(lag);
            level = chance;
        }
    }
    edges.extend([chances.len() as u32, left.len() as u32]);
    edges
}
