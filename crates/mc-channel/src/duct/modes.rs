//! The numerical solution for the law of y, which [`shear`](super::shear) defines.
//!
//! With s = (r / R)², the density of s, weighted by exp(−iω ∫ s dτ), obeys
//!
//! ```text
//! ∂c/∂τ = 4 ∂/∂s (s ∂c/∂s) − iω s c,   with no flux through the wall at s = 1
//! ```
//!
//! Its integral over s is the Fourier transform of the law of y τ. Each octave of ages is solved afresh, with
//! frequencies and steps of its own.

use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};

use num_complex::Complex64;
use rustfft::FftPlanner;

use super::Injection;

/// The rings of the cross-section. They are thinnest at the axis and at the wall.
const RINGS: usize = 96;
const AGES_AN_OCTAVE: usize = 16;
/// An octave takes at least the first number of steps, and none is longer than the second.
const FEWEST_STEPS: f64 = 64.0;
const LONGEST_STEP: f64 = 1.0 / 512.0;
/// The frequencies of an octave that ends at the age 1, and their least and greatest number in any.
const FREQUENCIES: f64 = 64.0;
const FREQUENCY_LIMITS: [f64; 2] = [48.0, 384.0];
/// The period of the Fourier series reaches past both ends of the law by this share of the octave's last age.
const MARGIN: f64 = 1.0 / 16.0;
const POINTS: usize = 4096;

/// The chance that y τ is below each of [`POINTS`] even steps over one period.
struct Table {
    age: f64,
    /// The last age of its octave.
    last_age: f64,
    below: Vec<f64>,
}

impl Table {
    fn below(&self, y: f64) -> f64 {
        let place = (y * self.age / self.last_age + MARGIN) / (1.0 + 2.0 * MARGIN) * POINTS as f64;
        let first = (place as usize).clamp(1, POINTS - 3) - 1;
        let weights = lagrange([0.0, 1.0, 2.0, 3.0], place - first as f64);
        weights.iter().zip(&self.below[first..]).map(|(weight, below)| weight * below).sum()
    }
}

/// The weights of four values at these `nodes` in the cubic through them.
fn lagrange(nodes: [f64; 4], x: f64) -> [f64; 4] {
    let ([a, b, c, d], [p, q, r, s]) = (nodes, nodes.map(|node| x - node));
    [
        q * r * s / ((a - b) * (a - c) * (a - d)),
        p * r * s / ((b - a) * (b - c) * (b - d)),
        p * q * s / ((c - a) * (c - b) * (c - d)),
        p * q * r / ((d - a) * (d - b) * (d - c)),
    ]
}

/// Tables in order of age.
pub(super) struct Solution(Vec<Table>);

/// The solution between its tables.
pub(super) struct AtAge<'a> {
    tables: &'a [Table],
    weights: [f64; 4],
}

impl AtAge<'_> {
    pub fn below(&self, y: f64) -> f64 {
        if y <= 0.0 || y >= 1.0 {
            return f64::from(y >= 1.0);
        }
        self.tables.iter().zip(self.weights).map(|(table, weight)| weight * table.below(y)).sum()
    }
}

impl Solution {
    /// The ages are powers of two.
    pub fn new(injection: Injection, youngest: f64, oldest: f64) -> Self {
        let last_ages = std::iter::successors(Some(2.0 * youngest), |age| Some(2.0 * age));
        let octaves = last_ages.take_while(|&age| age <= oldest);
        let mut tables: Vec<Table> =
            octaves.flat_map(|last_age| octave(injection, last_age)).collect();
        tables.dedup_by_key(|table| table.age);
        Self(tables)
    }

    pub fn at(&self, age: f64) -> AtAge<'_> {
        let first = self.0.partition_point(|table| table.age < age).clamp(2, self.0.len() - 2) - 2;
        let tables = &self.0[first..first + 4];
        AtAge { tables, weights: lagrange(std::array::from_fn(|at| tables[at].age), age) }
    }
}

/// The tables from half of the `last_age` up to it.
fn octave(injection: Injection, last_age: f64) -> Vec<Table> {
    let steps = (last_age / LONGEST_STEP).max(FEWEST_STEPS) as usize;
    let count = (FREQUENCIES / last_age).clamp(FREQUENCY_LIMITS[0], FREQUENCY_LIMITS[1]) as usize;
    let (step, period) = (last_age / steps as f64, (1.0 + 2.0 * MARGIN) * last_age);
    let rings = Rings::new(step);
    // Each ring has a row of frequencies. A step is half a turn of their phases, diffusion, and the other half.
    let each = |value: &dyn Fn(&Ring, f64) -> Complex64| -> Vec<Complex64> {
        let frequencies = (1..=count).map(|index| TAU * index as f64 / period);
        rings
            .0
            .iter()
            .flat_map(|ring| frequencies.clone().map(move |frequency| value(ring, frequency)))
            .collect()
    };
    let half_turns = each(&|ring, frequency| Complex64::cis(-frequency * ring.middle * step / 2.0));
    let turn = |density: &mut [Complex64]| {
        density.iter_mut().zip(&half_turns).for_each(|(value, turn)| *value *= turn)
    };
    let mut density = each(&|ring, _| match injection {
        Injection::Uniform => Complex64::ONE,
        Injection::Axis => (f64::from(ring.inward == 0.0) / ring.area).into(),
    });
    let (mut tables, mut scratch) = (Vec::new(), density.clone());
    let fourier = FftPlanner::new().plan_fft_inverse(POINTS);
    for done in 1..=steps {
        turn(&mut density);
        rings.diffuse(&mut density, &mut scratch);
        turn(&mut density);
        if 2 * done < steps || done % (steps / (2 * AGES_AN_OCTAVE)) != 0 {
            continue;
        }
        let mut series = vec![Complex64::ZERO; POINTS];
        for (ring, row) in rings.0.iter().zip(density.chunks(count)) {
            series[1..].iter_mut().zip(row).for_each(|(sum, value)| *sum += ring.area * value);
        }
        for (index, term) in series.iter_mut().enumerate().take(count + 1).skip(1) {
            let turns = TAU * index as f64;
            // Fading the last terms out keeps the ringing of an edge close to it.
            let fade = (-12.0 * (index as f64 / count as f64).powi(8)).exp();
            *term *= fade * Complex64::cis(-turns * MARGIN * last_age / period)
                / Complex64::new(0.0, turns);
        }
        fourier.process(&mut series);
        let below =
            |point: usize| point as f64 / POINTS as f64 + 2.0 * (series[point].re - series[0].re);
        tables.push(Table {
            age: done as f64 * step,
            last_age,
            below: (0..POINTS).map(below).collect(),
        });
    }
    tables
}

/// One ring, with its row of the factored system that a step of diffusion solves.
struct Ring {
    /// In s, as is its area.
    middle: f64,
    area: f64,
    /// The exchange with the inner and the outer neighbour, and the inverse of the pivot.
    inward: f64,
    outward: f64,
    scale: f64,
}

struct Rings(Vec<Ring>);

impl Rings {
    /// The weight of the implicit Runge-Kutta method of two stages that damps the fastest modes.
    const WEIGHT: f64 = 1.0 - FRAC_1_SQRT_2;

    fn new(step: f64) -> Self {
        let edge = |index: usize| (1.0 - (PI * index as f64 / RINGS as f64).cos()) / 2.0;
        let exchange = |index: usize| match index {
            0 | RINGS => 0.0,
            _ => Self::WEIGHT * step * 8.0 * edge(index) / (edge(index + 1) - edge(index - 1)),
        };
        let mut rings: Vec<Ring> = Vec::new();
        for index in 0..RINGS {
            let area = edge(index + 1) - edge(index);
            let (inward, outward) = (exchange(index) / area, exchange(index + 1) / area);
            let passed_on = rings.last().map_or(0.0, |inner| inner.outward * inner.scale);
            let scale = (1.0 + inward + outward - inward * passed_on).recip();
            rings.push(Ring { middle: edge(index) + area / 2.0, area, inward, outward, scale });
        }
        Self(rings)
    }

    fn diffuse(&self, density: &mut [Complex64], stage: &mut [Complex64]) {
        stage.copy_from_slice(density);
        self.solve(stage);
        for (value, stage) in density.iter_mut().zip(stage) {
            *value += (Self::WEIGHT.recip() - 1.0) * (*stage - *value);
        }
        self.solve(density);
    }

    /// Thomas's method, for all frequencies at once.
    fn solve(&self, values: &mut [Complex64]) {
        let mut rows: Vec<&mut [Complex64]> = values.chunks_mut(values.len() / RINGS).collect();
        rows[0].iter_mut().for_each(|value| *value *= self.0[0].scale);
        for (index, ring) in self.0.iter().enumerate().skip(1) {
            if let [inner, row] = &mut rows[index - 1..=index] {
                row.iter_mut().zip(&**inner).for_each(|(value, inner)| {
                    *value = (*value + ring.inward * inner) * ring.scale
                });
            }
        }
        for (index, ring) in self.0.iter().enumerate().rev().skip(1) {
            if let [row, outer] = &mut rows[index..=index + 1] {
                row.iter_mut()
                    .zip(&**outer)
                    .for_each(|(value, outer)| *value += ring.outward * ring.scale * outer);
            }
        }
    }
}
