//! Moves the ticks to where the pulses are, as far as a clock can follow, and fits that clock.

use super::freedom::Freedom;
use super::sizes::measure;
use super::tuning::{
    LARGEST_DELAY, MEASURED_SCATTERS, RECOUNTED_WANDER, ROUGH_WANDER, SCATTER_STEP, TIMED_PARTS,
};
use crate::blind::model::tuning::{
    ARRIVAL_JITTERS, DRIFTS, FRESH_START, INTERVAL_DOUBTS, JITTER, WANDERS, WILD_WANDER,
};
use crate::blind::model::{Clock, Decisions, Link, Model, Tick, decisions};
use crate::blind::rises::{Count, Expectation, Gap};
use crate::blind::walk::{Belief, Measurement, Walk};

/// The ticks from one start of the clock to the next, with the measured position of each.
struct Run {
    first: usize,
    period: f64,
    /// The deviation by which each pulse may leave the clock, beyond the clock's own jitter.
    slack: f64,
    measurements: Vec<Measurement>,
}

impl Run {
    fn walk(&self, clock: Clock) -> (Walk, Belief) {
        let mut walk = clock.walk(self.period, INTERVAL_DOUBTS[1]);
        walk.jitter += self.slack.powi(2);
        (walk, walk.start(self.measurements[0].value, self.period.powi(2)))
    }
}

/// One pulse tells its start to no better than the share `doubt` of the interval.
fn runs(model: &Model, doubt: f64) -> Vec<Run> {
    let link = &model.link;
    // A pulse that comes later by one bin changes by minus its slope.
    let at = |lag: usize| link.pulse.get(lag).copied().unwrap_or(0.0);
    let slope: Vec<f64> = (0..model.link.pulse.len())
        .map(|lag| (at(lag.wrapping_sub(1)) - at(lag + 1)) / 2.0)
        .collect();
    let mut delays = measure(model, &model.evaluate(), &slope).into_iter();
    // Analogue noise allows for a start that is a little off. Counts do not, so their pulses move. So do
    // pulses with their own sizes, which would otherwise make up for it.
    let (slack, blur) = match link.is_counts() || link.has_sizes() {
        true => (doubt * link.period, 0.0),
        false => (0.0, doubt * link.period),
    };
    let mut first = 0;
    let run = |ticks: &[Tick]| {
        let measured = |(tick, delay): (&Tick, Measurement)| {
            let size = link.heights[usize::from(tick.level)] * tick.size;
            let late = if tick.is_release() { delay.value / size } else { 0.0 };
            Measurement {
                value: tick.position + late.clamp(-LARGEST_DELAY, LARGEST_DELAY),
                weight: delay.weight * size * size / link.temper,
            }
            .blurred(blur)
        };
        let measurements = ticks.iter().zip(&mut delays).map(measured).collect();
        first += ticks.len();
        Run {
            first: first - ticks.len(),
            period: decisions::spacing(ticks).unwrap_or(link.period),
            slack,
            measurements,
        }
    };
    model.ticks().chunk_by(|_, next| !next.fresh).map(run).collect()
}

/// Of these `clocks`, the one that makes the `runs` likeliest.
fn likeliest(runs: &[Run], clocks: impl IntoIterator<Item = Clock>) -> Clock {
    let misfit = |clock: Clock| {
        runs.iter()
            .map(|run| (run, run.walk(clock)))
            .map(|(run, (walk, start))| walk.misfit(start, &run.measurements))
            .sum::<f64>()
    };
    let scored = clocks.into_iter().map(|clock| (misfit(clock), clock));
    scored.min_by(|a, b| a.0.total_cmp(&b.0)).expect("a clock is tried").1
}

/// One of the few clocks that the decoder tells apart, beginning at that of the `link`.
fn usual_clock(runs: &[Run], link: &Link, alpha: Option<f64>) -> Clock {
    let present = link.clock;
    let wanders =
        WANDERS.into_iter().chain((link.is_counts() || link.has_sizes()).then_some(WILD_WANDER));
    let smooth =
        wanders.clone().map(|wander| Clock { wander, jitter: 0.0, ..present }.with_alpha(alpha));
    let mut clock = likeliest(runs, smooth);
    if (clock.wander >= ROUGH_WANDER || link.has_sizes()) && alpha.is_none() {
        let rough = wanders
            .flat_map(|wander| ARRIVAL_JITTERS.map(|jitter| Clock { wander, jitter, ..clock }));
        clock = likeliest(runs, rough);
    }
    likeliest(runs, DRIFTS.map(|drift| Clock { drift, ..clock }))
}

/// The clock as a measurement.
fn measured_clock(runs: &[Run]) -> Clock {
    let [least, most] = MEASURED_SCATTERS;
    let scatters = || {
        let rising = std::iter::successors(Some(least), |size| Some(size * SCATTER_STEP));
        [0.0].into_iter().chain(rising.take_while(move |&size| size < most))
    };
    let with_drift = |drift| {
        scatters()
            .flat_map(move |wander| scatters().map(move |jitter| Clock { drift, wander, jitter }))
    };
    likeliest(runs, DRIFTS.into_iter().flat_map(with_drift))
}

pub(crate) fn fit(model: &Model, freedom: Freedom) -> (Link, Vec<Tick>) {
    let runs = runs(model, if freedom.follows_pulses { 0.0 } else { JITTER });
    let clock = if freedom.follows_pulses {
        measured_clock(&runs)
    } else {
        usual_clock(&runs, &model.link, freedom.alpha)
    };
    let (mut link, mut ticks) = (Link { clock, ..model.link.clone() }, model.ticks().to_vec());
    link.costs.clock = FRESH_START * runs.len().saturating_sub(1) as f64;
    for run in &runs {
        let (walk, start) = run.walk(clock);
        let (positions, cost) = walk.smooth(start, &run.measurements);
        ticks[run.first..].iter_mut().zip(positions).for_each(|(tick, at)| tick.position = at);
        link.costs.clock += cost;
    }
    let [shortest, longest] = model.bins().frame.periods();
    link.period = decisions::spacing(&ticks).unwrap_or(link.period).clamp(shortest, longest);
    let ticks = Decisions::covering(&ticks, link.period, model.bins().len()).ticks;
    (link, ticks)
}

/// For each tick, the chance that the run of zeros before it is one too long or too short.
pub(crate) fn miscounts(model: &Model) -> Vec<f64> {
    let chances = by_own_clock(model);
    let times: Vec<f64> = model.decisions.releases().map(|tick| tick.position).collect();
    if model.link.clock.wander < RECOUNTED_WANDER
        || model.link.top() > 1
        || model.link.grammar.is_some()
        || times.len() < 2
    {
        return chances;
    }
    // A loose clock fits a wrong interval as well as the right one, so all the others count too.
    let count = Count::new(&times, Expectation::at(model.bins().frame, None));
    chances
        .into_iter()
        .zip(doubts_of_gaps(model, &count.gaps))
        .map(|(own, other)| own.max(other))
        .collect()
}

/// The same by a count of the `gaps` between the model's releases. A pause has no count that could be wrong.
pub(crate) fn doubts_of_gaps(model: &Model, gaps: &[Gap]) -> Vec<f64> {
    let ticks = model.ticks();
    let places: Vec<usize> = (0..ticks.len()).filter(|&at| ticks[at].is_release()).collect();
    let mut chances = vec![0.0; ticks.len()];
    for (pair, gap) in places.windows(2).zip(gaps).filter(|(pair, _)| !ticks[pair[1]].fresh) {
        chances[pair[1]] = gap.doubt_about(pair[1] - pair[0]);
    }
    chances
}

fn by_own_clock(model: &Model) -> Vec<f64> {
    let mut chances = vec![0.0; model.ticks().len()];
    for run in runs(model, JITTER) {
        let (walk, start) = run.walk(model.link.clock);
        let beliefs: Vec<Belief> = walk.filter(start, &run.measurements).collect();
        // Both sides of a run of zeros tell the interval, so it is not in doubt as at the start.
        let known =
            Walk { rate_doubt: walk.rate_doubt / run.measurements.len().pow(2) as f64, ..walk };
        let spreads = known.filter(known.start(start.value, run.period.powi(2)), &run.measurements);
        let releases = beliefs
            .iter()
            .zip(spreads)
            .zip(&run.measurements)
            .enumerate()
            .filter(|(_, (_, measured))| measured.weight > 0.0);
        // It takes two releases to foretell a third.
        for (at, ((belief, spread), measured)) in releases.skip(2) {
            let (surprise, variance) =
                (measured.value - belief.value, known.spread(&spread) + 1.0 / measured.weight);
            let odds = |shift: f64| {
                ((surprise.powi(2) - (surprise + shift).powi(2)) / (2.0 * variance)).min(0.0).exp()
            };
            // Of two levels, one zero fewer is twice as likely beforehand, and one more half as likely.
            let levels = model.link.heights.len() as f64;
            let fewer = if model.ticks()[run.first + at - 1].is_release() {
                0.0
            } else {
                levels * odds(run.period)
            };
            let rivals = fewer + odds(-run.period) / levels;
            if measured.weight * run.period.powi(2) > TIMED_PARTS.powi(2) {
                chances[run.first + at] = rivals / (1.0 + rivals);
            }
        }
    }
    chances
}
