//! The sections of a scenario, and the place of each key in them.

use super::keys::{CHANNEL, Key, SENSOR, TOP};

/// The letters by which a mistyped key may differ.
const SLIPS: usize = 2;

/// Where a key stands. A later section overrides an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Section {
    Top,
    Channel,
    ChannelA,
    ChannelB,
    /// Counted from 1.
    Receiver(usize),
    Assumed,
    Sensor,
}

/// A key in its section, ordered as resolved scenarios and sweeps are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub section: Section,
    index: usize,
}

impl Section {
    pub const NAMED: [(&'static str, Self); 5] = [
        ("channel", Self::Channel),
        ("channel_a", Self::ChannelA),
        ("channel_b", Self::ChannelB),
        ("assumed_channel", Self::Assumed),
        ("sensor", Self::Sensor),
    ];
    pub const MOST_RECEIVERS: usize = 1000;

    pub fn keys(self) -> &'static [Key] {
        match self {
            Self::Top => TOP,
            Self::Sensor => SENSOR,
            _ => CHANNEL,
        }
    }

    pub fn name(self) -> String {
        match self {
            Self::Receiver(number) => format!("receiver.{number}"),
            _ => {
                Self::NAMED.iter().find(|entry| entry.1 == self).map_or("", |entry| entry.0).into()
            }
        }
    }

    fn find(name: &str) -> Option<Self> {
        let number = name.strip_prefix("receiver.").and_then(|number| number.parse().ok());
        let receiver =
            number.filter(|number| (1..=Self::MOST_RECEIVERS).contains(number)).map(Self::Receiver);
        receiver.or(Self::NAMED.iter().find(|entry| entry.0 == name).map(|entry| entry.1))
    }
}

impl Place {
    /// For a key that the code itself names.
    pub fn of(section: Section, name: &str) -> Self {
        Self {
            section,
            index: section
                .keys()
                .iter()
                .position(|key| key.name == name)
                .expect("the key is in its table"),
        }
    }

    /// For a key that a user names. The error suggests the nearest one.
    pub fn find(path: &str) -> Result<Self, String> {
        let (prefix, name) = path.rsplit_once('.').unwrap_or(("", path));
        let section = if prefix.is_empty() { Some(Section::Top) } else { Section::find(prefix) };
        if let Some(section) = section
            && let Some(index) = section.keys().iter().position(|key| key.name == name)
        {
            return Ok(Self { section, index });
        }
        let own = section.filter(|&section| section != Section::Top);
        let sections = own
            .into_iter()
            .chain([Section::Top])
            .chain(Section::NAMED.map(|entry| entry.1))
            .chain([Section::Receiver(1)]);
        let places = sections.flat_map(|section| {
            (0..section.keys().len()).map(move |index| Self { section, index })
        });
        let short = |text: &str| text.chars().take(80).collect::<String>().to_lowercase();
        let distance = |place: &Self| {
            let spelling = strsim::damerau_levenshtein(&short(name), place.key().name);
            let spelling =
                if place.key().name.starts_with(&short(name)) { spelling.min(1) } else { spelling };
            (spelling, strsim::damerau_levenshtein(&short(prefix), &place.section.name()))
        };
        let nearest =
            places.min_by_key(distance).unwrap_or(Self { section: Section::Top, index: 0 });
        let hint = if nearest.section == Section::Top && !prefix.is_empty() {
            ", above the first section"
        } else {
            ""
        };
        // A name that is no slip of the pen may be another word for any key of its section.
        let others =
            own.filter(|_| distance(&nearest).0 > SLIPS).map_or(String::new(), |section| {
                let names: Vec<&str> = section.keys().iter().map(|key| key.name).collect();
                format!(", and this section has {}", names.join(", "))
            });
        Err(format!(
            "unknown key {path:?}; the nearest valid key is {:?}{hint}{others}",
            nearest.name()
        ))
    }

    pub fn key(self) -> &'static Key {
        &self.section.keys()[self.index]
    }

    pub fn name(self) -> String {
        if self.section == Section::Top {
            self.key().name.into()
        } else {
            format!("{}.{}", self.section.name(), self.key().name)
        }
    }
}
