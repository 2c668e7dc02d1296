//! The parser of a flag that takes one of a few names.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use mcsync::internal::conventions::Choices;

/// The help shows only the usual name of each value.
pub fn one_of<T>(choices: Choices<T>) -> impl TypedValueParser<Value = T>
where
    T: Copy + PartialEq + Send + Sync,
{
    let Choices(named) = choices;
    let names = named.iter().enumerate().map(|(place, (name, value))| {
        PossibleValue::new(name).hide(named[..place].iter().any(|(_, earlier)| earlier == value))
    });
    PossibleValuesParser::new(names).try_map(move |name| Choices(named).parse("it", &name))
}
