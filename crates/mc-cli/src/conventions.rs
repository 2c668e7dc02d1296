//! What options mean, where the command and the Python package must agree.

use std::path::Path;

use mcsync::{Error, Scenario, Seconds, mc_sim};

/// Reads a unit such as `ms`, or a time such as `10ms`.
pub fn time_unit(unit: &str) -> Result<Seconds, String> {
    let one = if unit.starts_with(char::is_alphabetic) { "1 " } else { "" };
    mc_sim::parse_time(&format!("{one}{unit}"))
        .map_err(|_| "give s, ms, us, ns, min, h or d".into())
}

/// A scenario file describes a whole link, so where it leaves the interval out, it means the default.
pub fn take_as_whole_link(scenario: &mut Scenario) -> Result<(), Error> {
    let interval = Scenario::keys().iter().find(|key| key.name() == "symbol_interval");
    if let Some(default) = interval.and_then(|key| key.default_value())
        && !scenario.contains("symbol_interval")
    {
        scenario.set("symbol_interval", default)?;
    }
    Ok(())
}

/// A scenario file may list schemes for its runs, but a flag that decoding cannot meet is a mistake.
pub fn check_decoding_flags(
    scenario: &Scenario,
    is_flag: impl Fn(&str) -> bool,
    columns: usize,
) -> Result<(), Error> {
    if columns > 1 {
        if is_flag("scheme") && scenario.values("scheme")?.len() > 1 {
            return Err(Error::Refused("--scheme lists several; decode with one".into()));
        }
        return Ok(());
    }
    for (key, only) in [("scheme", "sequence"), ("framework", "ook")] {
        let given: Vec<String> = scenario.values(key)?.iter().map(ToString::to_string).collect();
        if is_flag(key) && given != [only] {
            return Err(Error::Refused(format!(
                "--{key} {} needs two molecules, but one column is read; name both with --column A,B, or leave --{key} out",
                given.join(",")
            )));
        }
    }
    Ok(())
}

/// A code takes bits, not symbols with more `values`.
pub fn check_coded_values(values: usize) -> Result<(), Error> {
    if values == 2 {
        return Ok(());
    }
    Err(Error::Refused(format!(
        "a code is for two values, not for {values}; leave out either --code, or --levels and --words"
    )))
}

/// Saving a recording must not replace the `file` that it was read from.
pub fn check_not_input(file: &Path, out: &Path) -> Result<(), Error> {
    if out.canonicalize().is_ok_and(|out| file.canonicalize().is_ok_and(|file| file == out)) {
        return Err(Error::Refused(format!(
            "{} is the recording itself; give another --out",
            out.display()
        )));
    }
    Ok(())
}
