//! What options mean, where the command and the Python package must agree.

use mc_record::Decimal;

use crate::decode::{Polarity, Sensor};
use crate::error::{Error, require};
use crate::internal::keys;
use crate::internal::terms::{CODE, COLUMN, FRAMEWORK, LEVELS, SCHEME, WORDS};
use crate::{Scenario, Seconds};

/// The names that the values of an option go by. A value's first name is its usual one.
pub struct Choices<T: 'static>(pub &'static [(&'static str, T)]);

pub const DECIMALS: Choices<Decimal> =
    Choices(&[("point", Decimal::Point), ("comma", Decimal::Comma)]);
pub const SENSORS: Choices<Sensor> =
    Choices(&[("counts", Sensor::Counts), ("analogue", Sensor::Analogue)]);
pub const POLARITIES: Choices<Polarity> = Choices(&[
    ("up", Polarity::Up),
    ("down", Polarity::Down),
    ("positive", Polarity::Up),
    ("negative", Polarity::Down),
]);

impl<T: Copy> Choices<T> {
    /// The value that is `given` for this `option`.
    pub fn parse(&self, option: &str, given: &str) -> Result<T, Error> {
        self.0.iter().find(|(name, _)| *name == given).map(|&(_, value)| value).ok_or_else(|| {
            let names = Vec::from_iter(self.0.iter().map(|&(name, _)| name)).join(" or ");
            Error::Refused(format!("{option} is {given:?}; it must be {names}"))
        })
    }
}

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

/// A scenario file may have keys for its runs, but one of the `overrides` that decoding cannot use is a mistake.
pub fn check_decoding_keys(
    scenario: &Scenario,
    overrides: &[String],
    columns: usize,
) -> Result<(), Error> {
    let is_override = |key: &str| overrides.iter().any(|given| given == key);
    overrides.iter().try_for_each(|key| keys::check("decode", key))?;
    for key in ["code_rate", "frame_bits"].into_iter().filter(|key| is_override(key)) {
        require!(
            scenario.code()?.is_some(),
            "{key} is for a code; give {CODE} too, or leave it out"
        );
    }
    if columns > 1 {
        let has_one = !is_override("scheme") || scenario.values("scheme")?.len() <= 1;
        require!(has_one, "{SCHEME} lists several; decode with one");
        return Ok(());
    }
    for (key, allowed) in [(SCHEME, &["blind", "sequence"][..]), (FRAMEWORK, &["ook"])] {
        let given: Vec<String> = scenario.values(key.0)?.iter().map(ToString::to_string).collect();
        require!(
            !is_override(key.0) || allowed.iter().any(|&only| given == [only]),
            "{} needs two molecules, but one column is read; name both with {}, or leave {key} out",
            key.to(given.join(",")),
            COLUMN.to("A,B")
        );
    }
    overrides.iter().try_for_each(|key| keys::check_for_one_molecule(key))
}

/// A code takes bits, not symbols with more `values`.
pub fn check_coded_values(values: usize) -> Result<(), Error> {
    require!(
        values == 2,
        "a code is for two values, not for {values}; leave out either {CODE}, or {LEVELS} and {WORDS}"
    );
    Ok(())
}

/// These libraries may panic on a damaged file. The reader catches that, and reports it as an error.
pub fn quieten_readers() {
    const READERS: [&str; 3] = ["calamine", "hdf5-reader", "npyz"];
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|place| READERS.iter().any(|name| place.file().contains(name)))
        {
            report(panic);
        }
    }));
}
