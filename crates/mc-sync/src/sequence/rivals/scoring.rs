//! Gives each live node, and each start and level after it, its outlook.

use fearless_simd::{f32x16, prelude::*};
use mc_simd::{
    Fused, LANES, TILE, Tile, dispatch, leading, leading_tile, ln_ratio, load, load_tile,
    store_tile, sum,
};

use super::lane::{Lane, Place};
use super::look_ahead::{Setting, Whitener};
use super::sensing::Past;
use super::sizes::Evidence;
use super::thinning::Candidate;
use super::{Live, RivalPass, Signature, Step};
use crate::MEAN_FLOOR;

/// How much B counts beside A in the order of the futures. It is irrational, so that they stay apart.
const LANE_WEIGHTS: [f32; 2] = [1.0, 0.618];
/// A sensor is followed only for candidates that the straightened counts put within this multiple of the beam.
const SCREEN_SLACK: f64 = 2.5;

#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    lanes: usize,
    /// For each tick of the step and each lane: a release's pulse from the step's first bin on.
    pulses: Vec<Vec<f32>>,
    /// For each live node and each lane: the mean in the step's bins, and what is left of the next counts.
    means: Vec<f32>,
    residuals: Vec<[f32; TILE]>,
    pub signatures: Vec<Signature>,
    /// The log-likelihood of the step's bins without a new release, in the same order.
    quiet: Vec<f32>,
    /// What each live node then leaves, if there is a sensor.
    pub quiet_pasts: Vec<[Past; 2]>,
    /// For each candidate, what the straightened counts of the lanes with a sensor would add to its outlook.
    screened: Vec<f64>,
    /// The means of one candidate in the step's bins.
    own: Vec<f32>,
    /// The live nodes by the sum of their futures, so that those alike are near each other.
    order: Vec<(f32, usize)>,
}

impl Scratch {
    pub fn pulse(&self, tick: usize, lane: usize) -> &[f32] {
        &self.pulses[tick * self.lanes + lane]
    }

    /// Those of a `candidate` in the `step`'s bins.
    pub fn means_of(&mut self, candidate: &Candidate, lane: usize, step: Step) -> &mut [f32] {
        let means = &self.means[(candidate.parent * self.lanes + lane) * self.own.len()..];
        let pulse = &self.pulses[(candidate.tick - step.first_tick) * self.lanes + lane];
        add_release(&mut self.own, means, pulse, candidate.sizes[lane]);
        &mut self.own[..step.bins]
    }
}

#[inline(always)]
fn add_release(sums: &mut [f32], means: &[f32], pulse: &[f32], size: f32) {
    sums.iter_mut()
        .zip(means.iter().zip(pulse))
        .for_each(|(sum, (mean, pulse))| *sum = mean + size * pulse);
}

/// One lane, as a step sees it.
struct View<'a, S: Simd> {
    lane: &'a Lane,
    whitener: &'a Whitener,
    /// The step's bins that are here, and a one for each bin of the look-ahead that is.
    exact: usize,
    ahead: Tile<S>,
}

impl RivalPass {
    /// Fills the candidates, by start and level. Returns the best outlook of them and the live nodes.
    pub(super) fn score(&mut self, step: Step) -> f64 {
        let phase = self.bins.place(step.end_tick).phase;
        for Lane { pulse, look_ahead, variance, excess, .. } in &mut self.lanes {
            let setting = Setting {
                pulse,
                ticks: &self.ticks,
                bins: self.bins,
                variance: *variance * *excess,
            };
            look_ahead.prepare(phase, &setting);
        }
        let (lanes, nodes) = (self.lanes.len(), self.live.len());
        let scratch = &mut self.scratch;
        scratch.lanes = lanes;
        scratch.pulses.resize(lanes * self.ticks.prior.shortest, Vec::new());
        scratch.means.resize(lanes * nodes * step.bins.next_multiple_of(LANES), 0.0);
        scratch.residuals.resize(lanes * nodes, [0.0; TILE]);
        scratch.signatures.resize(lanes * nodes, [0.0; TILE]);
        scratch.quiet.resize(lanes * nodes, 0.0);
        scratch.own.resize(step.bins.next_multiple_of(LANES), 0.0);
        let has_sensor = self.lanes.iter().any(|lane| lane.sensing.is_some());
        scratch.screened.clear();
        if has_sensor {
            scratch.quiet_pasts.clear();
            scratch.quiet_pasts.extend(self.live.iter().map(|live| live.pasts));
        }
        self.candidates.clear();
        dispatch!(mc_simd::level(), simd => {
            self.read_futures(simd, step, phase);
            self.try_starts(simd, step, phase);
            if has_sensor {
                self.follow_sensors(simd, step, phase);
            }
            let best = self.wait(simd, step, phase);
            self.candidates.iter().fold(best, |best, candidate| best.max(candidate.outlook))
        })
    }

    #[inline(always)]
    fn read_futures<S: Simd>(&mut self, simd: S, step: Step, phase: f64) {
        let (scratch, width) = (&mut self.scratch, step.bins.next_multiple_of(LANES));
        scratch.order.clear();
        scratch.order.extend((0..self.live.len()).map(|node| (0.0, node)));
        for (index, lane) in self.lanes.iter().enumerate() {
            let view = View::new(simd, lane, step, phase);
            let scale = lane.variance.sqrt().recip() as f32;
            let [counts, background] = [&lane.counts[step.bins..], &lane.background[step.bins..]];
            let (counts, background) = (load_tile(simd, counts), load_tile(simd, background));
            for (node, live) in self.live.iter().enumerate() {
                let at = node * self.lanes.len() + index;
                // Silence has no future, however long it lasts.
                let age = live.start.map_or(0, |_| step.first_bin - live.first_bin);
                let future = &live.future[index * self.bins.stride + age..];
                let means = &mut scratch.means[at * width..][..width];
                for bin in (0..width).step_by(LANES) {
                    let mean = load(simd, &future[bin..]) + load(simd, &lane.background[bin..]);
                    mean.store_slice(&mut means[bin..bin + LANES]);
                }
                let mut past = live.pasts[index];
                scratch.quiet[at] =
                    view.weigh(simd, (means, means, 0.0), &mut past, &mut scratch.own);
                if let Some(pasts) = scratch.quiet_pasts.get_mut(node) {
                    pasts[index] = past;
                }

                let next = load_tile(simd, &future[step.bins..]);
                let (mut left, mut signature) = (next, next);
                for part in 0..TILE / LANES {
                    left[part] = counts[part] - background[part] - next[part];
                    signature[part] = next[part] * scale;
                }
                let mut values = [0.0; TILE];
                store_tile(left, &mut values);
                store_tile(view.whiten(simd, &values), &mut scratch.residuals[at]);
                store_tile(signature, &mut scratch.signatures[at]);
                scratch.order[node].0 +=
                    LANE_WEIGHTS[index] * sum(signature[0] + signature[1] + signature[2]);
            }
        }
        scratch.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }

    #[inline(always)]
    fn try_starts<S: Simd>(&mut self, simd: S, step: Step, phase: f64) {
        let (scratch, prior, lanes) = (&mut self.scratch, &self.ticks.prior, self.lanes.len());
        let (width, temper) = (step.bins.next_multiple_of(LANES), self.ticks.temper.recip());
        let mut parents = Vec::with_capacity(self.live.len());
        for tick in step.first_tick..step.end_tick {
            parents.clear();
            for &(_, parent) in &scratch.order {
                let live = &self.live[parent];
                let interval = match live.start {
                    Some(start) => self.ticks.step(start, tick),
                    None => Some(prior.onset),
                };
                parents.extend(interval.map(|interval| (parent, live.forward + interval)));
            }
            if parents.is_empty() {
                continue;
            }
            let first = self.candidates.len();
            for (index, chip) in self.chips.iter().enumerate() {
                for &(parent, score) in &parents {
                    let Live { state, start, mut pasts, .. } = self.live[parent];
                    let Some(ln_chance) =
                        state.map_or(chip.ln_onset, |state| chip.ln_chances[state])
                    else {
                        continue;
                    };
                    let sizes = self.releases.draw(
                        chip.level,
                        self.ticks.time(tick - start.unwrap_or(0)),
                        &mut pasts,
                    );
                    let forward = score + ln_chance;
                    self.candidates.push(Candidate {
                        tick,
                        chip: index,
                        sizes,
                        parent,
                        forward,
                        outlook: forward,
                    });
                }
            }
            let place = self.bins.place(tick);
            let place = Place { bin: place.bin - step.first_bin, ..place };
            for (index, lane) in self.lanes.iter().enumerate() {
                let view = View::new(simd, lane, step, phase);
                let pulse = &mut scratch.pulses[(tick - step.first_tick) * lanes + index];
                pulse.resize(step.bins + self.bins.horizon.max(TILE), 0.0);
                lane.pulse.write(place, pulse);
                let white_pulse = view.whiten(simd, &pulse[step.bins..]);
                let expected = load_tile(simd, &view.whitener.expected[step.end_tick - tick]);
                if lane.sensing.is_some() {
                    scratch.screened.resize(self.candidates.len(), 0.0);
                }
                for (number, candidate) in self.candidates.iter_mut().enumerate().skip(first) {
                    let (at, size) =
                        (candidate.parent * lanes + index, &mut candidate.sizes[index]);
                    let (means, mut exact) = (&scratch.means[at * width..], 0.0);
                    if let Some(sizes) = lane.sizes.filter(|_| *size > 0.0) {
                        let scatter = sizes.scatter((*size).into());
                        let mut evidence = view.evidence(simd, (means, pulse, *size), temper);
                        if scatter > 0.0 {
                            let residual = load_tile(simd, &scratch.residuals[at]);
                            let residual = [0, 1, 2].map(|part| residual[part] - expected[part]);
                            view.look_at(&mut evidence, white_pulse, *size, residual);
                            let factor;
                            (factor, exact) = evidence.likeliest_factor(scatter);
                            *size *= factor as f32;
                        } else {
                            exact = evidence.narrowing(scatter);
                        }
                    }
                    let size = *size;
                    let weighed = if size > 0.0 || lane.sensing.is_some() {
                        view.log_likelihood(simd, &lane.counts, means, pulse, size)
                    } else {
                        scratch.quiet[at]
                    };
                    match lane.sensing {
                        Some(_) => {
                            scratch.screened[number] += temper * f64::from(weighed) / lane.excess
                        }
                        None => exact += temper * f64::from(weighed),
                    }
                    let mut due = expected;
                    for part in 0..TILE / LANES {
                        due[part] = white_pulse[part].fused(size, due[part]);
                    }
                    candidate.forward += exact;
                    candidate.outlook += exact - view.misfit(simd, &scratch.residuals[at], due);
                }
            }
        }
    }

    /// Drops the candidates that the straightened counts rule out, and weighs the heights for the others.
    #[inline(always)]
    fn follow_sensors<S: Simd>(&mut self, simd: S, step: Step, phase: f64) {
        let (scratch, lanes) = (&mut self.scratch, self.lanes.len());
        // The information rate must lose no path.
        if self.witness.is_none() {
            let outlooks = self.candidates.iter().map(|candidate| candidate.outlook);
            scratch.screened.iter_mut().zip(outlooks).for_each(|(sum, outlook)| *sum += outlook);
            let best = scratch.screened.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let (least, mut screened) =
                (best - SCREEN_SLACK * self.settings.beam, scratch.screened.iter());
            self.candidates.retain(|_| screened.next().is_some_and(|&outlook| outlook >= least));
        }
        let width = step.bins.next_multiple_of(LANES);
        for (index, lane) in self.lanes.iter().enumerate().filter(|pair| pair.1.sensing.is_some()) {
            let view = View::new(simd, lane, step, phase);
            for candidate in &mut self.candidates {
                let (at, size) = (candidate.parent * lanes + index, candidate.sizes[index]);
                let pulse = &scratch.pulses[(candidate.tick - step.first_tick) * lanes + index];
                let mut past = self.live[candidate.parent].pasts[index];
                let exact = if size > 0.0 {
                    view.weigh(
                        simd,
                        (&scratch.means[at * width..], pulse, size),
                        &mut past,
                        &mut scratch.own,
                    )
                } else {
                    scratch.quiet[at]
                };
                candidate.forward += f64::from(exact) / self.ticks.temper;
                candidate.outlook += f64::from(exact) / self.ticks.temper;
            }
        }
    }

    /// Takes the live nodes through the step without a new start. Returns their best outlook.
    #[inline(always)]
    fn wait<S: Simd>(&mut self, simd: S, step: Step, phase: f64) -> f64 {
        let (mut best, lanes) = (f64::NEG_INFINITY, self.lanes.len());
        for (node, live) in self.live.iter_mut().enumerate() {
            let elapsed = live.start.map_or(0, |start| step.end_tick - start);
            let Some(wait) =
                live.start.map_or(Some(0.0), |start| self.ticks.wait(start, step.end_tick))
            else {
                live.outlook = f64::NEG_INFINITY;
                continue;
            };
            let mut misfit = 0.0;
            for (index, lane) in self.lanes.iter().enumerate() {
                let (view, at) = (View::new(simd, lane, step, phase), node * lanes + index);
                live.forward += f64::from(self.scratch.quiet[at]) / self.ticks.temper;
                let expected = load_tile(simd, &view.whitener.expected[elapsed]);
                misfit += view.misfit(simd, &self.scratch.residuals[at], expected);
            }
            live.outlook = live.forward + wait - misfit;
            if live.start.is_none() {
                live.first_bin = step.first_bin;
            }
            best = best.max(live.outlook);
        }
        best
    }
}

impl<'a, S: Simd> View<'a, S> {
    #[inline(always)]
    fn new(simd: S, lane: &'a Lane, step: Step, phase: f64) -> Self {
        let ahead = leading_tile(simd, lane.present.saturating_sub(step.bins));
        Self {
            lane,
            whitener: lane.look_ahead.at(phase),
            exact: lane.present.min(step.bins),
            ahead,
        }
    }

    /// The log-likelihood of the step's bins, for a history with these `means` and this `past`, and a release with
    /// this `pulse` and `size`.
    #[inline(always)]
    fn weigh(
        &self,
        simd: S,
        (means, pulse, size): (&[f32], &[f32], f32),
        past: &mut Past,
        own: &mut [f32],
    ) -> f32 {
        if self.lane.sensing.is_none() {
            return self.log_likelihood(simd, &self.lane.counts, means, pulse, size);
        }
        add_release(own, means, pulse, size);
        self.lane.sense(past, &mut own[..self.exact]);
        self.log_likelihood(simd, &self.lane.sensed, own, own, 0.0)
    }

    /// What the step's bins tell about the size of such a release.
    #[inline(always)]
    fn evidence(
        &self,
        simd: S,
        (means, pulse, size): (&[f32], &[f32], f32),
        temper: f64,
    ) -> Evidence {
        let [mut slope, mut information] = [f32x16::splat(simd, 0.0); 2];
        for bin in (0..self.exact).step_by(LANES) {
            let pulse = load(simd, &pulse[bin..]) * size * leading(simd, self.exact - bin);
            let mean = (load(simd, &means[bin..]) + pulse).max(MEAN_FLOOR);
            slope = (pulse / mean).fused(load(simd, &self.lane.counts[bin..]) - mean, slope);
            information = (pulse / mean).fused(pulse, information);
        }
        let [slope, information] =
            [slope, information].map(|terms| f64::from(sum(terms)) * temper / self.lane.excess);
        Evidence { slope, information }
    }

    /// Adds what the next bins tell, where the release has this whitened `pulse` and the rest leaves this `residual`.
    #[inline(always)]
    fn look_at(&self, evidence: &mut Evidence, pulse: Tile<S>, size: f32, residual: Tile<S>) {
        for part in 0..TILE / LANES {
            let pulse = pulse[part] * size * self.ahead[part];
            evidence.slope += f64::from(sum(pulse * (residual[part] - pulse)));
            evidence.information += f64::from(sum(pulse * pulse));
        }
    }

    /// Σ r ln(m / r) − (m − r) over the step's bins, where r is what is `weighed`, and m is the `means` plus `size` times the `pulse`.
    /// Measuring from r keeps the terms small enough for single precision.
    #[inline(always)]
    fn log_likelihood(
        &self,
        simd: S,
        weighed: &[f32],
        means: &[f32],
        pulse: &[f32],
        size: f32,
    ) -> f32 {
        let mut terms = f32x16::splat(simd, 0.0);
        for bin in (0..self.exact).step_by(LANES) {
            let counts = load(simd, &weighed[bin..]);
            let mean = load(simd, &pulse[bin..]).fused(size, load(simd, &means[bin..]));
            let (change, lower) = (mean - counts, mean.min(counts).max(MEAN_FLOOR));
            let term = ln_ratio(lower, change.abs()).copysign(change).fused(counts, -change);
            terms = term.fused(leading(simd, self.exact - bin), terms);
        }
        sum(terms)
    }

    /// W times the first of the `values`.
    #[inline(always)]
    fn whiten(&self, simd: S, values: &[f32]) -> Tile<S> {
        let mut white = [f32x16::splat(simd, 0.0); 3];
        for (column, &value) in self.whitener.columns.iter().zip(values) {
            let column = load_tile(simd, column);
            white = [
                column[0].fused(value, white[0]),
                column[1].fused(value, white[1]),
                column[2].fused(value, white[2]),
            ];
        }
        white
    }

    /// Half the square of the `residual` less what is `due`, over the bins that are here.
    #[inline(always)]
    fn misfit(&self, simd: S, residual: &[f32; TILE], due: Tile<S>) -> f64 {
        let (residual, mut squares) = (load_tile(simd, residual), f32x16::splat(simd, 0.0));
        for part in 0..TILE / LANES {
            let gap = (residual[part] - due[part]) * self.ahead[part];
            squares = gap.fused(gap, squares);
        }
        0.5 * f64::from(sum(squares).min(f32::MAX))
    }
}
