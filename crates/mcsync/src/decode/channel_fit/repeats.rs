//! Repeats the whole measurement on the fitted link: a parametric bootstrap.

use mc_sync::blind::Decoder;
use rayon::prelude::*;

use super::search::{Optimum, Search};
use super::shape::Learnt;
use crate::decode::{Calibration, Sensor};
use crate::error::{Error, require};
use crate::{Scenario, Seconds, generate};

pub(super) const COUNT: usize = 12;
/// A calibration reads about this many symbols at most.
const MOST_SYMBOLS: usize = 500;

pub(super) struct Repeat {
    pub optimum: Optimum,
    /// How far its learnt pulse is from the model that it was simulated with, as a misfit.
    pub error: f64,
}

pub(super) fn run(
    calibration: &Calibration,
    search: &Search<'_>,
    best: &Optimum,
) -> Result<Vec<Repeat>, Error> {
    let (profile, alphabet) = (&calibration.profile, &calibration.check.alphabet);
    let scenario = scenario(calibration, search, best)?;
    let decoder = Decoder::new(profile.symbol_interval())?
        .with_alphabet(alphabet.clone())?
        .with_sensor(profile.sensor())
        .with_polarity(profile.polarity());
    let repeat = |seed: usize| -> Result<Repeat, Error> {
        let mut scenario = scenario.clone();
        scenario.set("seed", &seed.to_string())?;
        let sent = if alphabet.word_length() > 1 {
            generate::transmit_words(&scenario, alphabet, &[])?
        } else {
            generate::transmit(&scenario)?
        };
        let (Seconds(step), values) = (sent.link.a().sample_interval(), sent.trace.a());
        let times: Vec<Seconds> =
            (0..values.len()).map(|sample| Seconds(sample as f64 * step)).collect();
        let levels: Vec<u8> = sent.sent.iter().map(|symbol| symbol.level).collect();
        let learnt = decoder.calibrate(
            &times,
            &Vec::from_iter(values.iter().copied().map(f64::from)),
            &levels,
        )?;
        let search = Search { learnt: &Learnt::new(&learnt.profile), ..*search };
        let truth = search.at(best.logs.clone())?;
        Ok(Repeat { error: truth.misfit, optimum: search.descend(truth, None) })
    };
    let repeats: Vec<Repeat> =
        (0..COUNT).into_par_iter().filter_map(|seed| repeat(seed).ok()).collect();
    require!(
        2 * repeats.len() > COUNT,
        "the fitted model gives logs that cannot be calibrated, so its uncertainty is unknown; try another model, or a \
         clearer or longer recording"
    );
    Ok(repeats)
}

/// The calibrated link with the model's pulse, whose tail lasts through the whole message.
fn scenario(
    calibration: &Calibration,
    search: &Search<'_>,
    best: &Optimum,
) -> Result<Scenario, Error> {
    /// The table has this many points in a step of the learnt pulse, and in the tail, each step is this much longer.
    const FINER: f64 = 8.0;
    const GROWTH: f64 = 0.01;
    let (profile, learnt, chips) =
        (&calibration.profile, search.learnt, calibration.check.alphabet.word_length());
    let symbols = calibration.check.symbols.len().min(MOST_SYMBOLS / chips);
    let (first, last) = (-learnt.width(), (symbols * chips) as f64 * profile.symbol_interval().0);
    let times = std::iter::successors(Some(first), |time| {
        Some(time + (learnt.step / FINER).max(GROWTH * time))
    });
    let curve = search.curve(best, times.take_while(|&time| time < last))?;
    // A profile's sensor takes the pulse of counts as it is, and any other with a peak of one.
    let top_level = profile.stored().levels.last().copied().unwrap_or(1.0);
    let unit = if profile.sensor() == Sensor::Counts { top_level.recip() } else { learnt.height };
    let list = |number: &dyn Fn(&(Seconds, f64)) -> f64| {
        Vec::from_iter(curve.iter().map(|point| format!("{:e}", number(point)))).join(",")
    };
    let mut scenario = Scenario::default();
    scenario.set_all(&[
        ("channel.pulse_times", &list(&|point| point.0.0 - first)),
        ("channel.pulse_values", &list(&|point| point.1 / unit)),
        ("molecules", "1"),
        ("symbols", &symbols.to_string()),
    ])?;
    Ok(scenario.with_profile(profile, drop)?)
}
