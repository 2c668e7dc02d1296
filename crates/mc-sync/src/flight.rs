//! Where a receiver that reads one symbol at a time must look for a pulse that takes long to arrive.
//!
//! The paper's pulse peaks at the beginning of its own symbol. Any other is brought there: the receiver
//! reads its samples a whole number late, the *flight*, and expects a pulse that is as much earlier.

use mc_signal::{Framework, Link, Response, Seconds};

/// A pulse needs no flight if it peaks within this share of a symbol, or within both this many samples and the
/// larger share.
const EARLY_SHARES: [f64; 2] = [0.25, 0.5];
const EARLY_SAMPLES: f64 = 2.0;
/// The flights that are tried, and the samples that judge each, lie about this many to a symbol.
const POINTS_A_SYMBOL: f64 = 32.0;
/// Of the flights with this share of the best merit, the latest is taken. A narrow pulse then begins its window.
const NEARLY_BEST: f64 = 0.98;
/// The mean and the variance of a release that is made for half of the symbols.
const DATA_MEAN: f64 = 0.5;
const DATA_VARIANCE: f64 = 0.25;

/// A pulse as it is seen after its flight.
pub(crate) struct Arrival {
    /// What later pulses bring before their own flight is over counts as noise.
    pub response: Response,
    pub flight: usize,
}

impl Arrival {
    /// For a molecule that carries bits, in symbols of this `interval`.
    pub fn of_data(response: &Response, interval: Seconds) -> Self {
        Self::new(response, interval, DATA_MEAN)
    }

    /// For one that is released at every symbol.
    pub fn of_timing(response: &Response, interval: Seconds) -> Self {
        Self::new(response, interval, 1.0)
    }

    fn new(response: &Response, interval: Seconds, mean_size: f64) -> Self {
        let (period, rise) =
            ((interval.0 / response.sample_interval().0).max(1.0), response.rise());
        if rise <= EARLY_SAMPLES.clamp(EARLY_SHARES[0] * period, EARLY_SHARES[1] * period)
            || rise <= 1.0
        {
            return Self { response: response.clone(), flight: 0 };
        }
        let pulse = response.whole_lags((rise + period) as usize + 2);
        let stride = (period / POINTS_A_SYMBOL).ceil() as usize;
        let flights = (0..rise.ceil() as usize).step_by(stride);
        let merits: Vec<f64> =
            flights.map(|flight| merit(&pulse, response.noise(), period, flight, stride)).collect();
        let best = merits.iter().copied().fold(0.0, f64::max);
        let flight =
            stride * merits.iter().rposition(|&merit| merit >= NEARLY_BEST * best).unwrap_or(0);
        let early: f64 = pulse[..=flight].iter().copied().map(f64::from).sum();
        let noise = response.noise() + mean_size * early / period;
        Self { response: response.advanced(flight, noise), flight }
    }
}

/// The signal-to-noise ratio of a matched filter over one symbol after a `flight`. Earlier symbols are
/// taken as known, and later ones as random:
///
/// ```text
/// E² / (E + variance × Σₖ Cₖ²),   Cₖ = Σₙ P(n) P(n − k T) / m(n),   E = C₀
/// ```
fn merit(pulse: &[f32], noise: f64, period: f64, flight: usize, stride: usize) -> f64 {
    /// Pulses that rise for more symbols than this overlap too much for any such receiver.
    const MOST_LATER: usize = 64;
    let at = |lag: usize| f64::from(pulse[lag]);
    let overlap = |later: usize| {
        let shift = (later as f64 * period).round() as usize;
        let lags = (flight + 1..=flight + period.round() as usize).step_by(stride);
        let term =
            |lag: usize| at(lag) * at(lag - shift) / (noise + at(lag)).max(f64::MIN_POSITIVE);
        stride as f64 * lags.filter(|&lag| lag >= shift).map(term).sum::<f64>()
    };
    let later = 1..=MOST_LATER.min((flight as f64 / period) as usize + 1);
    let (energy, interference) =
        (overlap(0), later.map(|later| overlap(later).powi(2)).sum::<f64>());
    energy * energy / (energy + DATA_VARIANCE * interference).max(f64::MIN_POSITIVE)
}

/// The samples by which the paper's schemes look late at A and at B.
pub fn flights(link: &Link) -> [usize; 2] {
    let flight = |response| Arrival::of_data(response, link.timing().nominal()).flight;
    let a = flight(link.a());
    [a, if link.framework() == Framework::OnOff { a } else { flight(link.b()) }]
}
