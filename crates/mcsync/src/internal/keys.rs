//! Which top-level keys of a scenario matter to which job. Any other is a mistake if it is given beside the scenario.

use crate::error::{Error, require};
use crate::internal::terms::{COLUMN, Term};

/// Keys that matter to the same jobs. Both are lists of words.
pub struct Group {
    /// In the command's help.
    pub heading: &'static str,
    jobs: &'static str,
    keys: &'static str,
}

const fn group(heading: &'static str, jobs: &'static str, keys: &'static str) -> Group {
    Group { heading, jobs, keys }
}

const TWO_MOLECULES: &str = "Two molecules only";

/// A new key needs a word here.
#[rustfmt::skip]
const GROUPS: &[Group] = &[
    group("The link", "run slurm generate decode channel", "preset framework symbol_interval sample_interval"),
    group("The link", "run slurm generate channel", "samples_per_symbol"),
    group("The link", "run slurm generate decode", "alpha"),
    group("The link", "run slurm generate decode channel", "levels level_sizes words"),
    group("The link", "run slurm generate", "interval_law interval_deviation clock_drift clock_trend arrival_jitter release_variation release_depletion refill_time"),
    group("Signal and noise", "run slurm generate channel", "molecules molecule_rate snr_db budget beta molecules_a snr_a_db molecules_b snr_b_db noise noise_rate noise_a noise_b counts"),
    group("What is sent", "run slurm generate channel", "one_chance"),
    group("What is sent", "run slurm generate", "symbols bits starts silence seed"),
    group("Several transmitters", "run slurm generate decode", "transmitters transmitter_list"),
    group("Several transmitters", "run slurm generate", "senders packets distances sizes arrival_spread rate_spread"),
    group("The code", "run slurm generate decode", "code code_rate frame_bits"),
    group("The code", "run slurm generate", "marker marker_spacing"),
    group("The receivers", "run slurm decode", "scheme"),
    group("The receivers", "run slurm", "assumed_noise tt_threshold tt_objective tt_dwell threshold thresholds slot_delay slot_reading training_symbols sequence_beam sequence_delay sequence_histories sequence_start"),
    group("What is measured", "run slurm", "information errors_by_bit"),
    group("When to stop", "run slurm", "blocks stop_errored_blocks stop_precision stop_below_ber"),
    group("Rare errors", "run slurm", "method rare_repeats rare_population rare_moves"),
    group(TWO_MOLECULES, "decode", "interval_law interval_deviation release_variation molecules snr_db budget beta molecules_a snr_a_db molecules_b snr_b_db noise noise_a noise_b counts"),
    group(TWO_MOLECULES, "decode", "assumed_noise tt_threshold tt_objective tt_dwell training_symbols seed sequence_beam sequence_delay sequence_histories sequence_start"),
];

fn lists(words: &str, word: &str) -> bool {
    words.split(' ').any(|listed| listed == word)
}

/// The keys of a `job` in the order of its help, each with its group.
pub fn of(job: &str) -> impl Iterator<Item = (&'static str, &'static Group)> {
    let groups = GROUPS.iter().filter(move |group| lists(group.jobs, job));
    groups.flat_map(|group| group.keys.split(' ').map(move |key| (key, group)))
}

/// Refuses a top-level `key` that this `job` would ignore.
pub fn check(job: &'static str, key: &str) -> Result<(), Error> {
    require!(
        of("run").all(|(known, _)| known != key) || of(job).any(|(own, _)| own == key),
        "{key} has no effect on {}; leave it out",
        Term::Job(job, None)
    );
    Ok(())
}

/// The same for the decoding of one molecule, which learns the rest of the link.
pub fn check_for_one_molecule(key: &str) -> Result<(), Error> {
    let is_for_two = of("decode").any(|(own, group)| own == key && group.heading == TWO_MOLECULES);
    require!(
        !is_for_two
            && !["sensor.", "channel_b", "assumed_channel"].iter().any(|own| key.starts_with(own)),
        "{key} is for two molecules, but one column is read; name both with {}, or leave {key} out",
        COLUMN.to("A,B")
    );
    Ok(())
}
