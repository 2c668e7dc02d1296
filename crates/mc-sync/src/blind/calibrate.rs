//! Learns the profile of a link from a recording whose bits are known.

mod close;
mod log;
mod ripple;
mod scatter;
mod tuning;

use mc_code::Edits;
use mc_signal::Seconds;

use super::fit::Freedom;
use super::judge::tuning::{KNOWN_SLACK, TRUSTED_SHARE};
use super::judge::{Doubt, trust};
use super::learn::tuning::WINDOW_SYMBOLS;
use super::learn::{Effort, Learner, better, learn};
use super::model::{Model, Noise};
use super::numeric::{mean, rounded};
use super::prepare::{Polarity, Prepared};
use super::profile::{FORMAT, Profile, Stored, StoredSensor};
use super::read::tuning::CONTEXT_SYMBOLS;
use super::read::{Decoding, Reading, reading, report};
use super::search::tuning::WIDE;
use super::stated::Stated;
use crate::{Error, Symbol};

/// A profile, and how it fits the recording that it was learnt from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// The link.
    pub profile: Profile,
    /// The recording as it is decoded with that profile, without knowing the bits.
    pub check: Decoding,
}

pub(crate) fn calibrate(
    stated: &Stated,
    times: &[Seconds],
    values: &[f64],
    values_sent: &[u8],
) -> Result<Calibration, Error> {
    let alphabet = stated.alphabet();
    let has_words = alphabet.word_length() > 1;
    let sent = [if has_words { &stated.preamble[..] } else { &[] }, &alphabet.chips(values_sent)?]
        .concat();
    if sent.iter().filter(|&&level| level > 0).count() < 2 {
        return Err(Error::Profile(
            "the known bits need at least two ones; send a longer, random message".into(),
        ));
    }
    let knowing = Stated {
        alphabet: Some(alphabet).filter(|_| !has_words),
        preamble: sent.clone(),
        ..stated.clone()
    };
    let prepared = reading::prepare(stated, times, values)?;
    let mut excerpt = prepared.excerpt(WINDOW_SYMBOLS);
    if excerpt.first > 0 {
        let reading = Reading::new(stated, &prepared)?;
        let start = trust::message(&reading.field[0].model, &reading.decisions)
            .first()
            .map_or(0, |first| first.position as usize);
        let start = start.saturating_sub(if has_words {
            prepared.frame.symbols(stated.preamble.len() as f64)
        } else {
            0
        });
        let first = start.saturating_sub(prepared.frame.symbols(CONTEXT_SYMBOLS));
        excerpt = prepared.bins(first..prepared.length.min(first + excerpt.len()));
    }
    let blind = learn(stated, excerpt.clone(), &[], Effort::Thorough)?.swap_remove(0);
    let learner =
        Learner { preamble: knowing.visible_preamble(), freedom: Freedom::full(stated.alpha) };
    let afresh = learn(&knowing, excerpt, learner.preamble, Effort::Thorough)?.swap_remove(0);
    let known = match afresh.model.decisions.sighting {
        Some(_) => afresh,
        None => better(afresh, learner.deepen(&blind.model.with(|link| link.grammar = None), WIDE)),
    };

    // Known bits cost nothing to state, which must not hide that they fit worse.
    let symbols = known.model.ticks().len().min(sent.len()) as f64;
    let behind = blind.lead_over(&known) + blind.model.decisions.cost - known.model.decisions.cost;
    let is_behind = behind > KNOWN_SLACK[0] + KNOWN_SLACK[1] * symbols;
    if !known.is_signal() || (is_behind && known.model.decisions.sighting.is_none()) {
        return Err(Error::Profile("the known bits do not fit this recording; check that they belong to it, the symbol interval, and that counts rise with a pulse".into()));
    }
    let mut profile = profile_of(&known.model, &prepared);
    let checker = Stated { interval: None, ..stated.clone() }.with_profile(profile.clone());
    let mut check = report::decode(&checker, times, values)?;
    let found: Vec<u8> = check.symbols.iter().map(Symbol::level).collect();
    if check.doubts.is_empty() && is_misread(values_sent, &found) {
        check.doubts.push(Doubt::Calibration);
    }
    profile.0.flagged = !check.doubts.is_empty();
    Ok(Calibration { profile, check })
}

/// Whether too many of the values that were `sent` are not `found`. The recording may go on after them.
fn is_misread(sent: &[u8], found: &[u8]) -> bool {
    let [sent, found] = [sent, found].map(|all| {
        let silent =
            |values: &mut dyn Iterator<Item = &u8>| values.take_while(|&&value| value == 0).count();
        let rest = &all[silent(&mut all.iter())..];
        &rest[..rest.len() - silent(&mut rest.iter().rev())]
    });
    let length = sent.len().min(found.len());
    Edits::between(&sent[..length], &found[..length]).total() as f64 > TRUSTED_SHARE * length as f64
}

/// What is stored of a model.
fn profile_of(model: &Model, prepared: &Prepared) -> Profile {
    let (link, habits) = (&model.link, &prepared.habits);
    let frame = model.bins().frame;
    let noise = match link.noise {
        Noise::Counts { dispersion } => dispersion,
        Noise::Analogue { .. } => {
            frame.scale.abs()
                * mean(
                    model.evaluate().residual.iter().map(|&residual| f64::from(residual).powi(2)),
                )
                .sqrt()
        }
    };
    Profile(Stored {
        format: FORMAT,
        flagged: false,
        symbol_interval: rounded(link.period * frame.step),
        levels: link
            .heights
            .iter()
            .map(|&height| rounded(height))
            .filter(|_| link.top() > 1)
            .collect(),
        clock: link.clock,
        sensor: StoredSensor {
            kind: frame.sensor,
            polarity: if frame.scale < 0.0 { Polarity::Down } else { Polarity::Up },
            cumulative: habits.cumulative,
            only_changes: habits.only_changes,
            range: rounded(frame.scale.abs()),
            bend: rounded(link.curve.bend.into()),
            clips_at: frame.rails[usize::from(frame.scale > 0.0)],
            noise: rounded(noise),
        },
        pulse: log::pulse_of(model),
        log: Some(log::measure(&close::fit(model.clone(), &prepared.samples))),
    })
}
