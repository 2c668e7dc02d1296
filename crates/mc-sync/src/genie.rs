use mc_signal::{Link, Release, Response, Seconds, Superposition};

use crate::error::require_poisson_counts;
use crate::{Error, MEAN_FLOOR, Receiver, Samples, Symbol};

/// The samples that are read hold all but this share of what a pulse tells, and last up to so many
/// symbols after it has fallen to half.
const LEFT_OUT: f64 = 1e-3;
const MOST_SYMBOLS: f64 = 200.0;
/// Scores this close are a tie, which the higher level wins. Their rounding depends on the true level, and must not decide.
const TIE: f64 = 1e-3;

/// The least error rate that any receiver can have.
///
/// For each symbol it is told all the starts and all the other levels, earlier and later. It takes the
/// likeliest level, given every sample that the symbol's pulse reaches:
///
/// ```text
/// argmax over the levels of  ln chance(level) + Σₙ r(tₙ) ln m(tₙ) − m(tₙ),  with that level's release in m
/// ```
///
/// It is a bound for Poisson counts and releases of fixed sizes.
///
/// ```
/// use mc_sync::mc_signal::mc_channel::ReactiveReceiver;
/// use mc_sync::mc_signal::{Block, Framework, Link, Response, Seconds, Timing};
/// use mc_sync::{Genie, Receiver};
///
/// let response = Response::new(&ReactiveReceiver::default(), Seconds(50e-6), 5000.0, 5.0)?;
/// let timing = Timing::new(Seconds(0.2e-3), 0.0)?;
/// let link = Link::new(Framework::OnOff, timing, response.clone(), response)?;
/// let mut block = Block::new(&link, 1);
/// [true, true, false, true].into_iter().for_each(|bit| block.send(bit));
///
/// let mut genie = Genie::new(&link)?;
/// genie.set_releases(block.releases());
/// let bits: Vec<bool> = genie.decode(&block.finish()).iter().map(|symbol| symbol.bit()).collect();
/// assert_eq!(bits, [true, true, false, true]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Genie {
    link: Link,
    molecules: Vec<Molecule>,
    sent: Vec<Release>,
    next: usize,
}

#[derive(Clone, Debug)]
struct Molecule {
    truth: Superposition,
    /// The samples that are read after a start.
    length: usize,
    /// The true mean from time zero on, as far as it has been needed.
    means: Vec<f32>,
    pulse: Vec<f32>,
}

impl Genie {
    /// The bound for any framework.
    pub fn new(link: &Link) -> Result<Self, Error> {
        require_poisson_counts(link, "genie")?;
        let molecule = |response: &Response| Molecule {
            truth: Superposition::new(response),
            length: telling_length(response, link.timing().nominal()),
            means: Vec::new(),
            pulse: Vec::new(),
        };
        let molecules = link.responses().iter().map(molecule).collect();
        Ok(Self { link: link.clone(), molecules, sent: Vec::new(), next: 0 })
    }

    /// Resets, and takes what was sent. It should include all that starts before the samples end.
    pub fn set_releases(&mut self, releases: &[Release]) {
        self.reset();
        releases.clone_into(&mut self.sent);
        for (index, molecule) in self.molecules.iter_mut().enumerate() {
            molecule.truth.reset();
            molecule.means.clear();
            for release in releases {
                let size = self.link.sizes(release.level)[index];
                if size > 0.0 {
                    molecule.truth.add_sized(release.start, size);
                }
            }
        }
    }

    /// How long after a symbol's start the counts are read for it.
    pub fn look_ahead(&self) -> Seconds {
        Seconds((self.length() + 1) as f64 * self.link.a().sample_interval().0)
    }

    fn length(&self) -> usize {
        self.molecules.iter().map(|molecule| molecule.length).max().unwrap_or(0)
    }

    fn first_sample(&self, release: &Release) -> usize {
        self.link.a().instant(release.start).sample.max(0) as usize
    }
}

/// The lags that hold nearly all of Σ P² / (z + P).
fn telling_length(response: &Response, interval: Seconds) -> usize {
    let period = interval.0 / response.sample_interval().0;
    let pulse = response.whole_lags(response.half_fallen() + (MOST_SYMBOLS * period) as usize);
    // Interference raises the mean under a tail, which only makes it tell less.
    let noise = response.noise().max(MEAN_FLOOR.into());
    let terms = pulse.iter().map(|&count| f64::from(count).powi(2) / (noise + f64::from(count)));
    let mut spare = LEFT_OUT * terms.clone().sum::<f64>();
    let dropped = terms.rev().take_while(|term| {
        spare -= term;
        spare >= 0.0
    });
    (pulse.len() - dropped.count()).max(response.half_fallen()) + 1
}

impl Molecule {
    /// Makes the means and the pulse of a release at `start` ready, for these many samples from `first`.
    fn prepare(&mut self, start: Seconds, first: usize, length: usize) {
        let known = self.means.len();
        if known < first + length {
            // Whole tiles make the means the same however the samples arrive.
            self.means.resize((first + length).next_multiple_of(mc_simd::TILE), 0.0);
            self.truth.mean_into(known, &mut self.means[known..]);
        }
        self.pulse.resize(length, 0.0);
        self.truth.response().pulse_into(start, first, &mut self.pulse);
    }

    /// By how much the log-likelihood of the `counts` rises if that release is larger by `change`.
    fn gain(&self, counts: &[f32], first: usize, change: f32) -> f64 {
        let least = (self.truth.response().noise() as f32).max(MEAN_FLOOR);
        let term = |((&count, &mean), &pulse): ((&f32, &f32), &f32)| {
            let mean = mean.max(least);
            let difference = (change * pulse).max(least - mean);
            f64::from(count * ln_change(mean, difference, least) - difference)
        };
        counts.iter().zip(&self.means[first..]).zip(&self.pulse).map(term).sum()
    }
}

/// ln((mean + difference) / mean), where that sum is at least `least` but for rounding.
fn ln_change(mean: f32, difference: f32, least: f32) -> f32 {
    if difference > -0.5 * mean {
        (difference / mean).ln_1p()
    } else {
        ((mean + difference).max(least) / mean).ln()
    }
}

impl Receiver for Genie {
    fn reset(&mut self) {
        self.next = 0;
    }

    fn next_symbol(&mut self, samples: &Samples<'_>) -> Option<Symbol> {
        let release = *self.sent.get(self.next)?;
        let first = self.first_sample(&release);
        if !samples.reach(first + self.length()) || first >= samples.end() {
            return None;
        }
        let levels = 0..self.link.alphabet().values() as u8;
        let mut scores: Vec<f64> = levels.map(|level| self.link.chance(level).ln()).collect();
        for (index, molecule) in self.molecules.iter_mut().enumerate() {
            let counts = samples.window(index, first..first + molecule.length);
            molecule.prepare(release.start, first, counts.len());
            for (level, score) in (0..).zip(&mut scores) {
                let change = self.link.sizes(level)[index] - self.link.sizes(release.level)[index];
                if change != 0.0 {
                    *score += molecule.gain(counts, first, change as f32);
                }
            }
        }
        self.next += 1;
        let best = scores.iter().copied().fold(f64::MIN, f64::max);
        let level = scores.iter().rposition(|score| best - score < TIE)? as u8;
        let odds: f64 = scores.iter().map(|score| (score - best).exp()).sum();
        Some(Symbol::of_level(release.start, level).with_reliability(odds.recip()))
    }

    fn oldest_needed(&self) -> usize {
        self.sent.get(self.next).map_or(usize::MAX, |release| self.first_sample(release))
    }
}
