//! The keys whose default depends on a preset, or on other keys.

use super::keys::replaced_by;
use super::plan::Job;
use super::{Place, Scenario, Section, sensor};
use crate::Error;

fn preset(name: &str) -> &'static [(&'static str, &'static str)] {
    match name {
        "paper" => &[("counts", "independent"), ("channel.receptors_fill", "false")],
        _ => &[
            ("framework", "ook"),
            ("scheme", "threshold,linear,sequence"),
            ("alpha", "0"),
            ("symbol_interval", "0.2s"),
            ("samples_per_symbol", "1"),
            ("molecules", "200"),
            ("noise", "1"),
            ("channel.model", "absorbing"),
            ("channel.diffusion", "7.94e-11"),
            ("channel.radius", "5um"),
            ("channel.distance", "10um"),
        ],
    }
}

impl Scenario {
    /// Gives those keys their defaults. Where two rules meet, the first holds.
    pub(super) fn with_dependent_defaults(mut self, job: Job) -> Result<Self, Error> {
        let has_crowd = self.has_transmitters();
        if has_crowd {
            self.imply("scheme", "blind")?;
        }
        for name in self.entries.remove(&Place::of(Section::Top, "preset")).unwrap_or_default() {
            preset(&name.to_string()).iter().try_for_each(|(key, value)| self.imply(key, value))?;
        }
        let chooses = |key, choice| self.chooses(Place::of(Section::Top, key), choice);
        let lacks_counts = sensor::may_lack_counts(&self);
        let has_words = self.contains("words") && !chooses("words", "none");
        let has_length = self.contains("bits") || self.contains("starts") || has_crowd;
        let has_levels = self.values("levels")?.iter().any(|count| count.number() > Some(2.0))
            || self.contains("level_sizes");
        let has_two = chooses("framework", "1") || chooses("framework", "2");
        let is_unread = lacks_counts
            && job == Job::Run
            && !self.contains("scheme")
            && !has_two
            && !self.contains("information");
        let is_blind = chooses("scheme", "blind") || has_crowd || is_unread;
        let rules = [
            (is_blind, "scheme", "blind"),
            (chooses("framework", "2") && has_levels, "scheme", "sequence"),
            (
                chooses("framework", "ook") || lacks_counts || has_words,
                "scheme",
                "perfect,sequence",
            ),
            (is_blind || lacks_counts || has_words, "framework", "ook"),
            (is_blind && !has_length, "symbols", "100"),
            (has_crowd, "alpha", "0"),
            (has_crowd, "blocks", "20"),
            (is_blind, "blocks", "100"),
            (chooses("code", "marker-ldpc"), "blocks", "200"),
            (is_blind || (lacks_counts && job == Job::Transmit), "silence", "10"),
        ];
        rules
            .into_iter()
            .filter(|rule| rule.0)
            .try_for_each(|(_, key, value)| self.imply(key, value))?;
        if job == Job::Transmit {
            self.entries.insert(Place::of(Section::Top, "scheme"), Vec::new());
        }
        Ok(self)
    }

    /// Whether a `key` is given, or is said in another way.
    pub(super) fn says(&self, key: &str) -> bool {
        let Ok(place) = Place::find(key) else { return false };
        let name = place.key().name;
        let says_it = |given: &str| {
            given == name
                || replaced_by(given).contains(&name)
                || (name == "model" && given.starts_with("pulse_"))
        };
        self.entries.keys().any(|given| given.section == place.section && says_it(given.key().name))
    }

    /// Sets a `key` that it does not say, and drops no other.
    fn imply(&mut self, key: &str, value: &str) -> Result<(), Error> {
        if !self.says(key) {
            let place = Place::find(key).map_err(Error::Setting)?;
            self.entries
                .insert(place, self.parse_values(place, &[value.into()]).map_err(Error::Setting)?);
        }
        Ok(())
    }
}
