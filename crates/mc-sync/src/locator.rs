//! The posterior of one start in continuous time, when all the other releases are taken as known.
//! [`plain::locate`](crate::plain::locate) is its plain twin. All times here are counted in samples.

mod molecule;

use std::ops::Range;

use mc_signal::{Link, Response, Seconds};
use mc_simd::LANES;

use self::molecule::Molecule;
use crate::Samples;

/// Starts that are this many nats behind the best carry no weight.
const NEGLIGIBLE: f64 = 7.0;
/// The first starts that are tried lie a quarter of a sample apart, or up to a whole one for a slow pulse.
const FIRST_HALVINGS: u32 = 2;
/// The table of the pulse that the finest step needs has about this many values.
const MOST_VALUES: usize = 1 << 22;
/// The search begins with the starts within this many deviations of a guess.
const SPREAD: f64 = 4.0;
/// If a start's deviation is under this share of the first step, that step only shows where to look.
const SHARP: f64 = 0.6;
/// This share of what the fall tells is enough for that.
const GLANCE_SHARE: f64 = 0.25;

/// How much work goes into one start.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Care {
    /// The fewest starts that are tried at once.
    pub cells: usize,
    /// The samples that are read hold this share of what the pulse's fall tells about its start.
    pub share: f64,
    /// They last no longer than this many of the longest intervals.
    pub most_symbols: f64,
}

/// A start as far as it is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Belief {
    pub centre: f64,
    /// The mean square of the centre's error.
    pub variance: f64,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Known {
    pub start: f64,
    pub level: u8,
}

/// The symbol to locate.
pub(crate) struct Sought {
    pub level: u8,
    /// Where it can start.
    pub range: Range<f64>,
    /// The search spreads out from here. Without a guess, all of the range is tried.
    pub guess: Option<f64>,
}

/// Starts at even steps, each of which is a sample halved several times.
#[derive(Clone, Copy, Debug)]
struct Cells {
    halvings: u32,
    /// In steps from time zero.
    first: i64,
    count: usize,
}

impl Cells {
    /// As many whole vectors of them as cover `span`, around its middle.
    fn over(span: &Range<f64>, halvings: u32, fewest: usize) -> Self {
        let steps = f64::from(1u32 << halvings);
        let count =
            (((span.end - span.start) * steps) as usize).next_multiple_of(LANES).max(fewest);
        let first =
            mc_simd::round((span.start + span.end) / 2.0 * steps - (count - 1) as f64 / 2.0);
        Self { halvings, first, count }
    }

    fn step(self) -> f64 {
        f64::from(1u32 << self.halvings).recip()
    }

    /// The start at a place among the cells.
    fn at(self, cell: f64) -> f64 {
        (self.first as f64 + cell) * self.step()
    }

    fn last(self) -> f64 {
        self.at((self.count - 1) as f64)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Locator {
    link: Link,
    fewest_cells: usize,
    /// The samples that are read after the latest start that is tried.
    length: usize,
    /// Those for the first step.
    first_length: usize,
    /// About how far off a start is likely to be.
    pub deviation: f64,
    halvings: Range<u32>,
    molecules: [Molecule; 2],
    /// The log-posterior of each cell.
    scores: Vec<f64>,
}

impl Locator {
    pub fn new(link: &Link, care: Care) -> Self {
        let interval = link.timing().longest().0 / link.a().sample_interval().0;
        let survey = |share| {
            [link.a(), link.b()]
                .map(|response| Survey::new(response, share, care.most_symbols * interval))
        };
        let surveys = survey(care.share);
        let information = surveys[0].information + surveys[1].information;
        let deviation = information.sqrt().recip().min(interval / 8.0).max(0.5);
        let length = surveys[0].length.max(surveys[1].length);
        let first = FIRST_HALVINGS.saturating_sub(((2.0 * deviation) as u32).ilog2());
        let is_sharp = information.sqrt().recip() * f64::from(1u32 << first) < SHARP;
        let [a, b] = if is_sharp { survey(GLANCE_SHARE) } else { surveys };
        Self {
            link: link.clone(),
            fewest_cells: care.cells,
            length,
            first_length: a.length.max(b.length),
            deviation,
            halvings: first..(MOST_VALUES / (length + 1)).max(1).ilog2().clamp(first, 18),
            molecules: [link.a(), link.b()].map(Molecule::new),
            scores: Vec::new(),
        }
    }

    pub fn reset(&mut self) {
        self.molecules.iter_mut().for_each(|molecule| molecule.earlier.reset());
    }

    /// Adds a symbol to those before the next one that is sought.
    pub fn pass(&mut self, Known { start, level }: Known) {
        let start = Seconds(start * self.link.a().sample_interval().0);
        for (molecule, size) in self.molecules.iter_mut().zip(self.link.sizes(level)) {
            if size > 0.0 {
                molecule.earlier.add_sized(start, size);
            }
        }
    }

    /// The sample after the last that is read for starts up to `latest`.
    pub fn end_for(&self, latest: f64) -> usize {
        latest as usize + 1 + self.length
    }

    /// The median of the posterior. `prior` is the logarithm of the prior density, up to a constant.
    pub fn locate(
        &mut self,
        samples: &Samples<'_>,
        sought: &Sought,
        later: impl Iterator<Item = Known> + Clone,
        prior: impl Fn(f64) -> f64,
    ) -> Belief {
        let range = &sought.range;
        let within = |span: Range<f64>| span.start.max(range.start)..span.end.min(range.end);
        let prior = |start| if range.contains(&start) { prior(start) } else { f64::NEG_INFINITY };
        let reach = SPREAD * self.deviation;
        let mut span =
            sought.guess.map_or(range.clone(), |guess| within(guess - reach..guess + reach));
        let (mut cells, mut weighty) = loop {
            let cells = self.cells_over(&span, self.halvings.start);
            self.read(samples, sought.level, &within(cells.at(0.0)..cells.last()), later.clone());
            let weighty = self.score(cells, self.first_length, prior);
            let spill = |spills: bool| if spills { span.end - span.start } else { 0.0 };
            let wider = within(
                span.start - spill(weighty.start == 0)
                    ..span.end + spill(weighty.end == cells.count),
            );
            if wider == span {
                break (cells, weighty);
            }
            span = wider;
        };
        let mut is_whole = self.first_length == self.length;
        loop {
            let span = within(cells.at(weighty.start as f64 - 1.0)..cells.at(weighty.end as f64));
            let finer = self.cells_over(&span, cells.halvings);
            let is_fine =
                finer.halvings == cells.halvings || 4 * weighty.len() >= self.fewest_cells;
            if is_whole && is_fine {
                return median(&mut self.scores, cells).unwrap_or(Belief {
                    centre: (range.start + range.end) / 2.0,
                    variance: (range.end - range.start).powi(2) / 12.0,
                });
            }
            (cells, weighty, is_whole) = (finer, self.score(finer, self.length, prior), true);
        }
    }

    /// The finest step at which the fewest cells cover `span`, but with at least these `halvings`.
    fn cells_over(&self, span: &Range<f64>, halvings: u32) -> Cells {
        let steps = (self.fewest_cells as f64 / (span.end - span.start)) as u32;
        Cells::over(
            span,
            steps.max(1).ilog2().clamp(halvings, self.halvings.end),
            self.fewest_cells,
        )
    }

    /// Takes the counts for the starts in `span`.
    fn read(
        &mut self,
        samples: &Samples<'_>,
        level: u8,
        span: &Range<f64>,
        later: impl Iterator<Item = Known> + Clone,
    ) {
        let window = (span.start as usize + 1).max(samples.first)..self.end_for(span.end);
        let later = later.take_while(|known| known.start < window.end as f64);
        for (index, molecule) in self.molecules.iter_mut().enumerate() {
            molecule.size = self.link.sizes(level)[index] as f32;
            if molecule.size > 0.0 {
                let sized = later.clone().map(|known| (known, self.link.sizes(known.level)[index]));
                molecule.read(window.start, samples.window(index, window.clone()), sized);
            }
        }
    }

    /// Fills the scores from this `length` of samples, and returns the cells that carry weight.
    fn score(&mut self, cells: Cells, length: usize, prior: impl Fn(f64) -> f64) -> Range<usize> {
        let (first, step) = (cells.at(0.0), cells.step());
        let window = first as usize + 1..cells.last() as usize + 1 + length;
        self.scores.clear();
        self.scores
            .extend((0..cells.count as i32).map(|cell| prior(first + f64::from(cell) * step)));
        for molecule in self.molecules.iter_mut().filter(|molecule| molecule.size > 0.0) {
            molecule.add_likelihoods(window.clone(), cells, &mut self.scores);
        }
        let least = highest(&self.scores) - NEGLIGIBLE;
        let is_weighty = |score: &f64| *score >= least;
        let last = self.scores.iter().rposition(is_weighty).unwrap_or(cells.count - 1);
        self.scores.iter().position(is_weighty).unwrap_or(0)..last + 1
    }
}

/// What the samples of one pulse tell about its start.
struct Survey {
    /// Fisher's, for a start on a sample instant.
    information: f64,
    /// The samples that hold the rise, and the wanted share of the information in the fall.
    length: usize,
}

impl Survey {
    fn new(response: &Response, share: f64, longest_fall: f64) -> Self {
        let rise = (response.peak_time().0 / response.sample_interval().0) as usize + 1;
        let pulse = response.whole_lags(rise + longest_fall as usize + 2);
        let root = |count: f32| (response.noise() + f64::from(count)).sqrt();
        let terms: Vec<f64> =
            pulse.windows(2).map(|pair| 4.0 * (root(pair[1]) - root(pair[0])).powi(2)).collect();
        let mut left = share * terms[rise..].iter().sum::<f64>();
        let fall = terms[rise..].iter().position(|term| {
            left -= term;
            left <= 0.0
        });
        Self { information: terms.iter().sum(), length: rise + fall.unwrap_or(0) + 1 }
    }
}

fn highest(scores: &[f64]) -> f64 {
    scores.iter().fold(f64::NEG_INFINITY, |best, &score| if score > best { score } else { best })
}

/// The median of the density with these logarithms, unless it is zero in every cell.
fn median(scores: &mut [f64], cells: Cells) -> Option<Belief> {
    let best = Some(highest(scores)).filter(|best| best.is_finite())?;
    let weigh =
        |behind: f64| if behind < 1.5 * NEGLIGIBLE { (-behind as f32).exp().into() } else { 0.0 };
    scores.iter_mut().for_each(|score| *score = weigh(best - *score));
    let weights = &*scores;
    let total: f64 = weights.iter().sum();
    let (mut cell, mut left) = (0, total / 2.0);
    while left > weights[cell] {
        (cell, left) = (cell + 1, left - weights[cell]);
    }
    let place = cell as f64 + left / weights[cell] - 0.5;
    let squares =
        (0..).zip(weights).map(|(cell, weight)| weight * (f64::from(cell) - place).powi(2));
    let variance = (squares.sum::<f64>() / total).max(1.0 / 12.0) * cells.step().powi(2);
    Some(Belief { centre: cells.at(place), variance })
}
