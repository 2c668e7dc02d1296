//! Draws a link, and records one message on it.

use mcsync::generate::transmit;
use mcsync::mc_record::Options;
use mcsync::{Error, Recording, Scenario};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::rises;
use crate::testbed::{Reading, Testbed};

const SYMBOLS: [f64; 2] = [5.0, 500.0];
const LARGEST_ALPHA: f64 = 0.5;
/// The share of the links that have two molecules.
const TWO_MOLECULES: f64 = 0.2;
/// The share of those with one that are not a lab testbed, but the paper's channel.
const PAPERS_CHANNEL: f64 = 0.2;

pub struct Case {
    pub description: String,
    pub recording: Recording,
    /// What the decoder is told.
    pub told: Scenario,
    /// With one molecule, from the first 1 to the last.
    pub sent: Vec<u8>,
    /// What the rises give, with one molecule.
    pub by_rises: Option<Vec<u8>>,
}

fn between(rng: &mut Pcg64Mcg, [low, high]: [f64; 2]) -> f64 {
    low * (high / low).powf(rng.random())
}

impl Case {
    pub fn draw(seed: u64) -> Result<Self, Error> {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed.rotate_left(32));
        let symbols = between(rng, SYMBOLS).round() as usize;
        let alpha = if rng.random() { rng.random_range(0.0..LARGEST_ALPHA) } else { 0.0 };
        if rng.random_bool(TWO_MOLECULES) {
            Self::of_paper(if rng.random() { "1" } else { "2" }, symbols, alpha, rng)
        } else if rng.random_bool(PAPERS_CHANNEL) {
            Self::of_paper("ook", symbols, alpha, rng)
        } else {
            Self::of_testbed(Testbed { symbols, alpha, levels: 2, ..Testbed::random(seed) }, rng)
        }
    }

    /// Half of them are made as a first experiment is: quick and clean, but with pulses of many sizes.
    fn of_testbed(mut testbed: Testbed, rng: &mut Pcg64Mcg) -> Result<Self, Error> {
        let mut sign = 1.0;
        if let Reading::Analogue { noise, ripple, inverted, .. } = &mut testbed.reading {
            sign = if *inverted { -1.0 } else { 1.0 };
            if rng.random() {
                (*noise, *ripple, testbed.crosstalk) = (between(rng, [0.001, 0.03]), 0.0, 0.0);
                testbed.rise = between(rng, [0.1, 0.6]);
                testbed.size_scatter = rng.random_range(0.0..0.33);
            }
        }
        let recorded = testbed.record();
        let upward: Vec<f64> = recorded.values.iter().map(|value| sign * value).collect();
        let mut told = Scenario::default();
        told.set("symbol_interval", "1s")?;
        Ok(Self {
            description: format!("{testbed:.3?}"),
            recording: recording(testbed.samples_a_symbol.recip(), vec![recorded.values])?,
            told,
            sent: recorded.levels,
            by_rises: Some(rises::read(&upward, testbed.samples_a_symbol)),
        })
    }

    /// The receivers of two molecules take alpha from the scenario, so half of those are told it.
    fn of_paper(
        framework: &str,
        symbols: usize,
        alpha: f64,
        rng: &mut Pcg64Mcg,
    ) -> Result<Self, Error> {
        let mut told = Scenario::default();
        told.set("symbol_interval", "2ms")?;
        let settings = [
            ("preset", "paper".into()),
            ("framework", framework.to_string()),
            ("symbols", symbols.to_string()),
            ("alpha", format!("{alpha:.3}")),
            ("snr_db", format!("{:.1}", rng.random_range(0.0..25.0))),
            ("seed", rng.random::<u32>().to_string()),
        ];
        let mut scenario = told.clone();
        settings.iter().try_for_each(|(key, value)| scenario.set(key, value))?;
        let transmission = transmit(&scenario)?;
        let (link, trace) = (&transmission.link, &transmission.trace);
        let columns = [trace.a(), trace.b()]
            .map(|counts| Vec::from_iter(counts.iter().map(|&count| f64::from(count))));
        let step = link.a().sample_interval().0;
        let mut sent: Vec<u8> = transmission.sent.iter().map(|release| release.level).collect();
        let (kinds, mut by_rises) = (link.framework().molecule_kinds(), None);
        let is_told = kinds == 2 && rng.random();
        if is_told {
            told.set("alpha", &format!("{alpha:.3}"))?;
        } else if kinds == 1 {
            sent.drain(..sent.iter().take_while(|&&bit| bit == 0).count());
            sent.truncate(sent.iter().rposition(|&bit| bit == 1).map_or(0, |last| last + 1));
            by_rises = Some(rises::read(&columns[0], link.timing().nominal().0 / step));
        }
        Ok(Self {
            description: format!("{settings:?}, told alpha: {is_told}"),
            recording: recording(step, columns[..kinds].to_vec())?,
            told,
            sent,
            by_rises,
        })
    }
}

fn recording(step: f64, columns: Vec<Vec<f64>>) -> Result<Recording, Error> {
    let times = (0..columns[0].len()).map(|sample| sample as f64 * step).collect();
    let names = ["time_s", "A", "B"].map(String::from);
    let arrays = names.into_iter().zip([times].into_iter().chain(columns)).collect();
    Ok(Recording::from_arrays(arrays, &Options::default())?)
}
