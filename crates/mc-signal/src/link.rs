use std::sync::Arc;

use crate::error::{Error, require};
use crate::internal::{Moments, check_sampling};
use crate::receptors::Receptors;
use crate::{
    Alphabet, Clock, Counts, Reservoir, Response, Seconds, Sensor, Source, Superposition, Timing,
};

/// What the transmitter releases for each bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framework {
    /// Framework 1: B at every symbol, for timing, and A for a 1.
    Independent,
    /// Framework 2: A for a 1 and B for a 0. With levels, B makes up what A lacks of a whole release.
    Joint,
    /// One molecule with on-off keying: A for a 1 and nothing for a 0.
    OnOff,
}

impl Framework {
    /// How many kinds of molecule it uses: A alone, or A and B.
    #[inline]
    pub fn molecule_kinds(self) -> usize {
        if self == Self::OnOff { 1 } else { 2 }
    }

    /// Whether A and B are released for `bit`.
    #[inline]
    pub fn releases(self, bit: bool) -> [bool; 2] {
        match self {
            Self::Independent => [bit, true],
            Self::Joint => [bit, !bit],
            Self::OnOff => [bit, false],
        }
    }

    /// The release sizes of A and B that spend `budget` molecules a symbol on average, a share
    /// `beta` of them on A (Section IV-A). With one molecule, all of it goes to A.
    pub fn split_budget(self, budget: f64, beta: f64) -> Result<[f64; 2], Error> {
        require("budget", budget, budget >= 0.0, "0 or more")?;
        require("beta", beta, (0.0..=1.0).contains(&beta), "from 0 to 1")?;
        Ok(match self {
            Self::Independent => [2.0 * beta * budget, (1.0 - beta) * budget],
            Self::Joint => [2.0 * beta * budget, 2.0 * (1.0 - beta) * budget],
            Self::OnOff => [2.0 * budget, 0.0],
        })
    }
}

/// A transmitter, the channel of each molecule, and a sensor. [`Link::new`] gives the paper's link, and
/// the other parts replace its own.
#[derive(Clone, Debug)]
pub struct Link {
    framework: Framework,
    timing: Timing,
    source: Arc<Source>,
    pub(crate) responses: [Response; 2],
    /// The standard deviation of the logarithm of the release size.
    pub(crate) size_spread: f64,
    pub(crate) clock: Clock,
    pub(crate) reservoir: Reservoir,
    sensor: Sensor,
    /// Those of A and of B, if they fill.
    pub(crate) receptors: [Option<Receptors>; 2],
}

impl Link {
    /// Takes the responses of A and B, which share one sample interval. [`Framework::OnOff`]
    /// ignores `b`.
    pub fn new(
        framework: Framework,
        timing: Timing,
        a: Response,
        b: Response,
    ) -> Result<Self, Error> {
        let b =
            if framework == Framework::OnOff { a.with_molecules_and_noise(0.0, 0.0)? } else { b };
        a.check_same_sampling(&b)?;
        check_sampling(&timing, a.sample_interval())?;
        Ok(Self {
            framework,
            timing,
            source: Arc::default(),
            responses: [a, b],
            size_spread: 0.0,
            clock: Clock::default(),
            reservoir: Reservoir::default(),
            sensor: Sensor::default(),
            receptors: [None, None],
        })
    }

    /// Gives the link another law of its intervals.
    pub fn with_timing(self, timing: Timing) -> Result<Self, Error> {
        check_sampling(&timing, self.a().sample_interval())?;
        self.clock.check(&timing)?;
        Ok(Self { timing, ..self })
    }

    /// Lets the clock drift or jitter. The jitter may be as large as the symbol interval.
    pub fn with_clock(self, clock: Clock) -> Result<Self, Error> {
        clock.check(&self.timing)?;
        Ok(Self { clock, ..self })
    }

    /// Makes releases that follow each other closely smaller. A and B each have such a reservoir.
    pub fn with_reservoir(self, reservoir: Reservoir) -> Self {
        Self { reservoir, ..self }
    }

    /// Reads each molecule with such a sensor.
    pub fn with_sensor(self, sensor: Sensor) -> Result<Self, Error> {
        for response in self.responses() {
            sensor.check(response.peak_count(), response.noise())?;
        }
        Ok(Self { sensor, ..self })
    }

    /// Gives A and B each this many `receptors`, which hold one molecule each. None leaves them always free. Where free
    /// ones would bind x of all the pulses and the noise, M receptors bind x / (1 + x / M), with a binomial law.
    ///
    /// [`Link::a`] and [`Link::b`] are then the responses to a single release, which is what receivers expect.
    pub fn with_receptors(mut self, receptors: [Option<f64>; 2]) -> Result<Self, Error> {
        for ((response, pool), count) in
            self.responses.iter_mut().zip(&mut self.receptors).zip(receptors)
        {
            let free = pool.take().map_or_else(|| response.clone(), |pool| pool.free);
            *pool = count.map(|count| Receptors::new(count, &free)).transpose()?;
            *response = pool.as_ref().map_or(Ok(free), Receptors::response)?;
        }
        Ok(self)
    }

    /// The number of receptors for A and for B, if they fill.
    pub fn receptors(&self) -> [Option<f64>; 2] {
        self.receptors.each_ref().map(|pool| Some(pool.as_ref()?.count))
    }

    /// The response to a `molecule` before any receptors fill.
    pub(crate) fn free_response(&self, molecule: usize) -> &Response {
        self.receptors[molecule].as_ref().map_or(&self.responses[molecule], |pool| &pool.free)
    }

    /// What reads each molecule.
    pub fn sensor(&self) -> &Sensor {
        &self.sensor
    }

    /// Makes each release size log-normal, with its mean unchanged and a standard deviation of
    /// `variation` times the mean. A and B vary independently.
    pub fn with_release_variation(self, variation: f64) -> Result<Self, Error> {
        require("release_variation", variation, (0.0..=2.0).contains(&variation), "from 0 to 2")?;
        Ok(Self { size_spread: (variation * variation).ln_1p().sqrt(), ..self })
    }

    /// Sends what this `source` gives. The response to A is that to its largest level, and with words a symbol
    /// interval is a chip's.
    pub fn with_source(self, source: Source) -> Self {
        Self { source: Arc::new(source), ..self }
    }

    /// The same with only another `alphabet`.
    pub fn with_levels(self, alphabet: Alphabet) -> Result<Self, Error> {
        let source = Source::new(alphabet, self.one_chance())?;
        Ok(self.with_source(source))
    }

    /// The same with only another `chance` that a data bit is a 1.
    pub fn with_one_chance(self, chance: f64) -> Result<Self, Error> {
        let source = Source::new(self.source.alphabet().clone(), chance)?;
        Ok(self.with_source(source))
    }

    /// What is sent.
    #[inline]
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The chance that a data bit is a 1.
    pub fn one_chance(&self) -> f64 {
        self.source.one_chance()
    }

    /// The levels of one release of A. Any words are in the [source](Link::source).
    #[inline]
    pub fn alphabet(&self) -> &Alphabet {
        self.source.levels()
    }

    /// The release sizes of A and of B for a `level`, as shares of those that the responses are for.
    /// A level past the top one counts as that.
    #[inline]
    pub fn sizes(&self, level: u8) -> [f64; 2] {
        let a = self.alphabet().sizes().get(usize::from(level)).copied().unwrap_or(1.0);
        match self.framework {
            Framework::Independent => [a, 1.0],
            Framework::Joint => [a, 1.0 - a],
            Framework::OnOff => [a, 0.0],
        }
    }

    /// What is released for each bit.
    #[inline]
    pub fn framework(&self) -> Framework {
        self.framework
    }

    /// The law of the symbol intervals.
    #[inline]
    pub fn timing(&self) -> &Timing {
        &self.timing
    }

    /// The response to molecule A.
    pub fn a(&self) -> &Response {
        &self.responses[0]
    }

    /// The response to molecule B.
    pub fn b(&self) -> &Response {
        &self.responses[1]
    }

    /// The mean counts of A and of B over the first `samples`, if exactly these (start, bit)
    /// `symbols` are sent with the usual release sizes, and counted by the paper's receiver.
    pub fn means(
        &self,
        symbols: impl IntoIterator<Item = (Seconds, bool)>,
        samples: usize,
    ) -> [Vec<f32>; 2] {
        self.means_of_levels(symbols.into_iter().map(|(start, bit)| (start, bit.into())), samples)
    }

    /// The same for (start, level) symbols.
    pub fn means_of_levels(
        &self,
        symbols: impl IntoIterator<Item = (Seconds, u8)>,
        samples: usize,
    ) -> [Vec<f32>; 2] {
        let mut sums = self.responses.each_ref().map(Superposition::new);
        for (start, level) in symbols {
            let released = sums.iter_mut().zip(self.sizes(level)).filter(|pair| pair.1 > 0.0);
            released.for_each(|(sum, size)| sum.add_sized(start, size));
        }
        sums.map(|mut sum| {
            let mut means = vec![0.0; samples];
            sum.mean_into(0, &mut means);
            means
        })
    }

    /// A time within which this many symbols will have started.
    pub fn longest_span(&self, symbols: usize) -> Seconds {
        Seconds(self.clock.longest_span(&self.timing, symbols))
    }

    /// The time from a release until each of its pulses has peaked and fallen to half.
    #[inline]
    pub fn pulse_duration(&self) -> Seconds {
        let samples = self.responses().iter().map(Response::half_fallen).max().unwrap_or(0);
        Seconds(samples as f64 * self.a().sample_interval().0)
    }

    /// The response to each molecule in use.
    pub fn responses(&self) -> &[Response] {
        &self.responses[..self.framework.molecule_kinds()]
    }

    /// The chance that a symbol has this `level`.
    pub fn chance(&self, level: u8) -> f64 {
        self.source.share_of(level)
    }

    /// The mean and the variance of the size of a symbol's release of a `molecule`, over the levels.
    pub fn size_moments(&self, molecule: usize) -> Moments {
        let levels = 0..self.alphabet().values() as u8;
        Moments::of(levels.map(|level| (self.sizes(level)[molecule], self.chance(level))))
    }

    /// The share by which the release sizes scatter, as the deviation of their logarithm.
    pub fn size_spread(&self) -> f64 {
        self.size_spread
    }

    /// Whether the clock neither drifts nor jitters.
    pub fn has_plain_clock(&self) -> bool {
        self.clock == Clock::default()
    }

    /// How the clock departs from the law of the intervals.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// What makes releases that follow each other closely smaller.
    pub fn reservoir(&self) -> &Reservoir {
        &self.reservoir
    }

    /// The same transmitter, with the paper's receiver and these `responses` to A and to B.
    #[doc(hidden)]
    pub fn counted_as(&self, responses: [Response; 2]) -> Self {
        Self { responses, sensor: Sensor::default(), receptors: [None, None], ..self.clone() }
    }

    /// How the molecules at the receiver scatter: as those of A do, unless they are independent.
    pub fn counts(&self) -> Counts {
        let mut counts = self.responses().iter().map(Response::counts);
        counts.find(|&counts| counts != Counts::Independent).unwrap_or(Counts::Independent)
    }

    /// Whether the readings are the paper's: independent Poisson counts of the sum of the pulses.
    pub fn has_poisson_counts(&self) -> bool {
        self.receiver_departure().is_none()
    }

    /// A part of the receiver that the paper's lacks, by the settings that give it.
    pub fn receiver_departure(&self) -> Option<&'static str> {
        let parts = [
            (self.counts() == Counts::Molecules, "counts = molecules"),
            (self.counts() == Counts::Gaussian, "counts = gaussian"),
            (self.receptors.iter().any(Option::is_some), "receptors_fill"),
            (self.sensor != Sensor::default(), "the keys of [sensor]"),
        ];
        parts.into_iter().find_map(|(departs, settings)| departs.then_some(settings))
    }

    /// The same for the whole link.
    pub fn departure(&self) -> Option<&'static str> {
        let parts = [
            (!self.has_plain_clock(), "clock_drift, clock_trend and arrival_jitter"),
            (self.reservoir != Reservoir::default(), "release_depletion"),
        ];
        self.receiver_departure()
            .or(parts.into_iter().find_map(|(departs, settings)| departs.then_some(settings)))
    }
}
