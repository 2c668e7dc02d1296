//! A flag for each top-level key of a scenario that matters to a command.

use clap::builder::Resettable::{Reset, Value};
use clap::{Arg, ArgAction};
use mcsync::Scenario;
use mcsync::internal::keys;
use mcsync::internal::terms::Setting;

/// `decode` takes these from the recording, or chooses them itself, so a run's defaults are not its own.
const LEFT_TO_DECODE: &str =
    "framework symbol_interval sample_interval alpha scheme counts molecules noise sequence_start";

/// The key and the value that `--set` was given.
pub fn split(setting: &str) -> Result<(&str, &str), String> {
    let parts = setting.split_once('=').map(|(key, value)| (key.trim(), value));
    parts.ok_or_else(|| format!("--set {setting} has no value; write --set KEY=VALUE"))
}

/// The flags of this `command` in the order of its help, and `--set` for any key.
pub fn of(command: &str) -> Vec<Arg> {
    let flags = keys::of(command).map(|(name, group)| {
        let key = Scenario::keys().iter().find(|key| key.name() == name).expect("groups list keys");
        let has_default = command != "decode" || LEFT_TO_DECODE.split(' ').all(|own| own != name);
        let default = key.default_value().filter(|_| has_default);
        let remark = default.map_or(String::new(), |default| format!(" [default: {default}]"));
        Arg::new(key.name())
            .long(Setting(key.name()).flag())
            .value_name("VALUE")
            .allow_hyphen_values(!key.is_switch())
            .num_args(usize::from(!key.is_switch())..=1)
            .default_missing_value(if key.is_switch() { Value("true".into()) } else { Reset })
            .help(format!("{}{remark}", key.help()))
            .help_heading(group.heading)
    });
    let set = Arg::new("set")
        .long("set")
        .value_name("KEY=VALUE")
        .action(ArgAction::Append)
        .help("Any key of a scenario, such as channel.distance=3um or sensor.noise=0.1; `mcsync init -` lists them all")
        .help_heading("Other keys");
    flags.chain([set]).collect()
}
