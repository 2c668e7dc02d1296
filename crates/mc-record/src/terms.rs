//! The settings and jobs that a message names, as data that each front end spells in its own way.
//!
//! A message names a setting as in `format!("choose another {OUT}")`. Errors and warnings keep their
//! messages as plain text, so a term is spelt when its message is made: as the command has it, unless
//! the thread has called [`spell_with`].

use std::cell::Cell;
use std::fmt::{self, Display};

/// An option or a scenario key, by its name in a scenario or in Python.
#[derive(Clone, Copy, Debug)]
pub struct Setting(pub &'static str);

pub const ACTOR: Setting = Setting("actor");
pub const ALPHA: Setting = Setting("alpha");
pub const BAUD: Setting = Setting("baud");
pub const CODE: Setting = Setting("code");
pub const COLUMN: Setting = Setting("column");
pub const DECIMAL: Setting = Setting("decimal");
pub const FOLLOW: Setting = Setting("follow");
pub const FORCE: Setting = Setting("force");
pub const FRAMEWORK: Setting = Setting("framework");
pub const LEVELS: Setting = Setting("levels");
pub const OUT: Setting = Setting("out");
pub const POLARITY: Setting = Setting("polarity");
pub const PREAMBLE: Setting = Setting("preamble");
pub const PROFILE: Setting = Setting("profile");
pub const PULSE: Setting = Setting("pulse");
pub const REALIZATION: Setting = Setting("realization");
pub const SAMPLE_INTERVAL: Setting = Setting("sample_interval");
pub const SAVE: Setting = Setting("save");
pub const SCHEME: Setting = Setting("scheme");
pub const SENSOR: Setting = Setting("sensor");
pub const SHEET: Setting = Setting("sheet");
pub const STARTS: Setting = Setting("starts");
pub const SYMBOLS: Setting = Setting("symbols");
pub const SYMBOL_INTERVAL: Setting = Setting("symbol_interval");
pub const TIME_COLUMN: Setting = Setting("time_column");
pub const TIME_UNIT: Setting = Setting("time_unit");
pub const TRANSMITTERS: Setting = Setting("transmitters");
pub const TRUTH: Setting = Setting("truth");
pub const VARIABLE: Setting = Setting("variable");
pub const WORDS: Setting = Setting("words");

/// Whatever the command and Python spell differently.
#[derive(Clone, Debug)]
pub enum Term {
    /// A setting, perhaps with a value.
    Setting(Setting, Option<String>),
    /// A subcommand or function, perhaps with a setting.
    Job(&'static str, Option<Setting>),
    /// The word for settings that are given beside a scenario.
    Overrides,
}

thread_local! {
    static SPELLING: Cell<fn(&Term) -> String> = const { Cell::new(Term::in_command) };
}

/// Sets how the messages that this thread makes spell their terms.
pub fn spell_with(spelling: fn(&Term) -> String) {
    SPELLING.set(spelling);
}

impl Setting {
    /// The setting with this `value`.
    pub fn to(self, value: impl Display) -> Term {
        Term::Setting(self, Some(value.to_string()))
    }

    /// Its long flag, without the dashes before it.
    pub fn flag(self) -> String {
        self.0.replace('_', "-")
    }
}

impl Term {
    /// As the command spells it.
    pub fn in_command(&self) -> String {
        match self {
            Self::Setting(setting, None) => format!("--{}", setting.flag()),
            Self::Setting(setting, Some(value)) => format!("--{} {value}", setting.flag()),
            Self::Job(job, None) => format!("`mcsync {job}`"),
            Self::Job(job, Some(setting)) => format!("`mcsync {job} --{}`", setting.flag()),
            Self::Overrides => "flags".into(),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&SPELLING.get()(self))
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Term::Setting(*self, None).fmt(f)
    }
}
