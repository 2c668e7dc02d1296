//! A scenario from a file and the flags that override it.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{ArgMatches, Command, FromArgMatches};
use mcsync::internal::keys;
use mcsync::internal::terms::Setting;
use mcsync::{OwnParts, Plan, Scenario, input, mc_sim};

use crate::{console, key_flags};

/// A flag for each top-level key, and `--set` for any key.
pub struct KeyFlags(Vec<(String, String)>);

#[derive(clap::Args)]
pub struct ScenarioArgs {
    /// A scenario file, as `mcsync init` writes it; the flags override its keys
    scenario: Option<PathBuf>,
    /// Simulate the testbed that `mcsync calibrate` has learnt; the scenario and the flags override it
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    #[command(flatten)]
    keys: KeyFlags,
}

impl clap::Args for KeyFlags {
    fn augment_args(command: Command) -> Command {
        let flags = key_flags::of(command.get_name());
        command.args(flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for KeyFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let named = Scenario::keys().iter().filter_map(|key| {
            Some((key.name().to_owned(), matches.try_get_one::<String>(key.name()).ok()??.clone()))
        });
        let mut pairs: Vec<_> = named.collect();
        for setting in matches.get_many::<String>("set").into_iter().flatten() {
            let (key, value) = key_flags::split(setting).map_err(|message| {
                clap::Error::raw(clap::error::ErrorKind::InvalidValue, message)
            })?;
            pairs.push((key.to_owned(), value.to_owned()));
        }
        Ok(Self(pairs))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

impl KeyFlags {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().rfind(|pair| pair.0 == key).map(|pair| pair.1.as_str())
    }

    pub fn names(&self) -> Vec<String> {
        self.0.iter().map(|(key, _)| key.clone()).collect()
    }

    /// The file, or Table III, with these flags of a `command` applied.
    pub fn apply_to(&self, command: &'static str, file: Option<&Path>) -> Result<Scenario> {
        self.0.iter().try_for_each(|(key, _)| keys::check(command, key))?;
        let read = |path| input::scenario(path, &OwnParts::default(), console::warn_once);
        let mut scenario = file.map(read).transpose()?.unwrap_or_default();
        let flags: Vec<_> =
            self.0.iter().map(|(key, value)| (key.as_str(), value.as_str())).collect();
        match scenario.set_all(&flags) {
            Err(mc_sim::Error::RivalKeys(keys)) => {
                let [one, other] = keys.map(Setting);
                bail!("{one} and {other} each set the same thing; keep one");
            }
            outcome => outcome?,
        }
        input::named_files(&mut scenario, Path::new(""), console::warn_once)?;
        Ok(scenario)
    }
}

impl ScenarioArgs {
    pub fn scenario(&self, command: &'static str) -> Result<Scenario> {
        let scenario = self.keys.apply_to(command, self.scenario.as_deref())?;
        Ok(match &self.profile {
            Some(path) => scenario.with_profile(&input::profile(path)?, console::warn_once)?,
            None => scenario,
        })
    }

    /// The checked plan, after its warnings are shown.
    pub fn plan(&self) -> Result<Plan> {
        let plan = self.scenario("run")?.plan()?;
        plan.warnings().iter().for_each(console::warn_once);
        Ok(plan)
    }
}
