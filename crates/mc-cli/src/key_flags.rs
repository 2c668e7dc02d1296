//! A flag for each top-level key of a scenario, and which of them a command's help shows.

use clap::builder::Resettable::{Reset, Value};
use clap::{Arg, ArgAction};
use mcsync::Scenario;
use mcsync::internal::terms::Setting;

/// Keys that apply to the same commands. Both are lists of words.
struct Group {
    heading: &'static str,
    commands: &'static str,
    keys: &'static str,
}

const fn group(heading: &'static str, commands: &'static str, keys: &'static str) -> Group {
    Group { heading, commands, keys }
}

/// A new key needs a word here. Commands whose help leaves a key out still take its flag.
#[rustfmt::skip]
const GROUPS: &[Group] = &[
    group("The link", "run slurm generate decode channel", "framework symbol_interval sample_interval"),
    group("The link", "run slurm generate channel", "samples_per_symbol"),
    group("The link", "run slurm generate decode", "alpha levels level_sizes words"),
    group("The link", "run slurm generate", "interval_law interval_deviation clock_drift clock_trend arrival_jitter release_variation release_depletion refill_time"),
    group("Signal and noise", "run slurm generate channel", "molecules snr_db budget beta molecules_a snr_a_db molecules_b snr_b_db noise noise_a noise_b"),
    group("Signal and noise", "run slurm generate channel decode", "counts"),
    group("What is sent", "run slurm generate", "symbols one_chance bits starts silence seed"),
    group("Several transmitters", "run slurm generate decode", "transmitters"),
    group("Several transmitters", "run slurm generate", "senders packets distances sizes arrival_spread rate_spread"),
    group("Several transmitters", "run slurm", "transmitter_list"),
    group("The code", "run slurm generate decode", "code code_rate frame_bits"),
    group("The code", "run slurm generate", "marker marker_spacing"),
    group("The receivers", "run slurm decode", "scheme"),
    group("The receivers", "run slurm", "assumed_noise tt_threshold tt_objective tt_dwell threshold training_symbols sequence_beam sequence_delay sequence_histories sequence_start"),
    group("What is measured", "run slurm", "information errors_by_bit"),
    group("When to stop", "run slurm", "blocks stop_errored_blocks stop_precision stop_below_ber"),
    group("Rare errors", "run slurm", "method rare_repeats rare_population rare_moves"),
];

/// `decode` takes these from the recording, or chooses them itself, so a run's defaults are not its own.
const LEFT_TO_DECODE: &str = "framework symbol_interval sample_interval alpha scheme counts";

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

/// The key and the value that `--set` was given.
pub fn split(setting: &str) -> Result<(&str, &str), String> {
    let parts = setting.split_once('=').map(|(key, value)| (key.trim(), value));
    parts.ok_or_else(|| format!("--set {setting} has no value; write --set KEY=VALUE"))
}

/// The flags of this `command` in the order of its help, and `--set` for any key.
pub fn of(command: &str) -> Vec<Arg> {
    let place = |key: &str| GROUPS.iter().position(|group| lists(group.keys, key));
    let mut keys = Vec::from_iter(Scenario::keys().iter().map(|key| (place(key.name()), key)));
    keys.sort_by_key(|&(place, _)| place);
    let flags = keys.into_iter().map(|(place, key)| {
        let group =
            place.map(|place| &GROUPS[place]).filter(|group| lists(group.commands, command));
        let has_default = command != "decode" || !lists(LEFT_TO_DECODE, key.name());
        let default = key.default_value().filter(|_| has_default);
        let remark = default.map_or(String::new(), |default| format!(" [default: {default}]"));
        Arg::new(key.name())
            .long(Setting(key.name()).flag())
            .value_name("VALUE")
            .allow_hyphen_values(!key.is_switch())
            .num_args(usize::from(!key.is_switch())..=1)
            .default_missing_value(if key.is_switch() { Value("true".into()) } else { Reset })
            .help(format!("{}{remark}", key.help()))
            .help_heading(group.map_or(Reset, |group| Value(group.heading.into())))
            .hide(group.is_none())
    });
    let set = Arg::new("set")
        .long("set")
        .value_name("KEY=VALUE")
        .action(ArgAction::Append)
        .help("Any key of a scenario, such as channel.distance=3um or sensor.noise=0.1; `mcsync init -` lists them all")
        .help_heading("Other keys");
    flags.chain([set]).collect()
}
