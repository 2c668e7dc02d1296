//! The TOML form of a scenario.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use toml::de::{DeTable, DeValue};

use super::keys::{CHANNEL, Key, Kind, PARAMETER, SENSOR, TOP};
use super::{OwnParts, Place, Scenario, Section, Value, own};

/// Format 1 has the same keys, but independent counts on free receptors by default.
const FORMAT: &str = "2";

/// The parser takes over a hundred bytes for each value, so too many are refused before it starts.
fn check_size(text: &str) -> Result<(), String> {
    /// No key takes more. All together are enough for the finest pulses of two molecules.
    const MOST_IN_A_LIST: usize = 1_000_000;
    const MOST_MARKS: usize = 16 * MOST_IN_A_LIST;
    let commas = |text: &str| text.bytes().filter(|&byte| byte == b',').count();
    let marks = text.bytes().filter(|byte| !byte.is_ascii_alphanumeric()).count();
    let is_long = text.split('=').any(|list| commas(list) > MOST_IN_A_LIST + 1000);
    if is_long || commas(text) > 5 * MOST_IN_A_LIST || marks > MOST_MARKS {
        return Err(format!(
            "the scenario lists more than {MOST_IN_A_LIST} values; write a sweep as from:step:to, and give a pulse as a file"
        ));
    }
    Ok(())
}

pub(super) fn parse(text: &str, parts: &OwnParts) -> Result<Scenario, String> {
    check_size(text)?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let at = |offset: usize, message: &str| {
        format!(
            "line {}: {message}",
            text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
        )
    };
    let document = DeTable::parse(&text)
        .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;
    let mut scenario = Scenario { parts: parts.clone(), ..Scenario::default() };
    if ["clock", "pulse"].into_iter().all(|table| document.get_ref().get(table).is_some()) {
        return Err(
            "this is a calibrated link, and no scenario; give it as the option profile".into()
        );
    }
    if let Some(format) = document.get_ref().get("format") {
        match scalar(format.get_ref()).as_deref() {
            Ok("1") => scenario.set("preset", "paper").map_err(|error| error.to_string())?,
            Ok(FORMAT) => {}
            _ => {
                let fix = format!("this release reads formats 1 to {FORMAT}; update mcsync");
                return Err(at(format.span().start, &fix));
            }
        }
    }

    let mut settings = Vec::new();
    for (name, value) in document.get_ref() {
        let (offset, name) = (name.span().start, name.get_ref().as_ref());
        let mut sections = Vec::new();
        match (name, value.get_ref()) {
            ("format" | "version", _) => {}
            (own::SECTION, DeValue::Table(tables)) => {
                for (part, table) in tables {
                    let (offset, part) = (part.span().start, part.get_ref());
                    parts.check_part(part).map_err(|cause| at(offset, &cause))?;
                    let fix = || at(offset, &format!("write [own.{part}] above its parameters"));
                    sections
                        .push((format!("own.{part}"), table.get_ref().as_table().ok_or_else(fix)?));
                }
            }
            ("receiver", DeValue::Array(tables))
                if tables.len() <= Section::MOST_RECEIVERS
                    && tables.iter().all(|table| table.get_ref().is_table()) =>
            {
                scenario.receivers = tables.len();
                sections.extend((1..).zip(tables.iter()).filter_map(|(number, table)| {
                    Some((format!("receiver.{number}"), table.get_ref().as_table()?))
                }));
            }
            ("receiver", _) => {
                return Err(at(
                    offset,
                    &format!(
                        "write [[receiver]] above each receiver, for up to {}",
                        Section::MOST_RECEIVERS
                    ),
                ));
            }
            (_, DeValue::Table(table))
                if !table.contains_key("from") && Place::find(name).is_err() =>
            {
                sections.push((name.to_owned(), table))
            }
            (_, value) => settings.push((offset, name.to_owned(), value)),
        }
        for (prefix, table) in sections {
            settings.extend(table.iter().map(|(key, value)| {
                (key.span().start, format!("{prefix}.{}", key.get_ref()), value.get_ref())
            }));
        }
    }
    settings.sort_by_key(|setting| setting.0);
    for (offset, path, value) in settings {
        let items = || items(value).map_err(|cause| format!("{path} {cause}"));
        let mut insert = || {
            if own::is_parameter(&path) {
                return scenario.set_parameter(&path, &items()?);
            }
            let place = Place::find(&path)?;
            let values = scenario.parse_values(place, &items()?)?;
            scenario.entries.insert(place, values);
            Ok(())
        };
        insert().map_err(|cause| at(offset, &cause))?;
    }
    Ok(scenario)
}

fn scalar(value: &DeValue<'_>) -> Result<String, String> {
    match value {
        DeValue::String(text) => Ok(text.to_string()),
        DeValue::Integer(number) if number.radix() == 10 => Ok(number.as_str().into()),
        DeValue::Float(number) => Ok(number.as_str().into()),
        DeValue::Boolean(is_on) => Ok(is_on.to_string()),
        other => Err(format!(
            "is a TOML {}; give a decimal number, a quoted text, a list or a range",
            other.type_str()
        )),
    }
}

fn items(value: &DeValue<'_>) -> Result<Vec<String>, String> {
    let item = |value: &DeValue<'_>| {
        let DeValue::Table(range) = value else { return scalar(value) };
        let parts = ["from", "step", "to"].map(|name| range.get(name));
        if parts[0].is_none() || parts[2].is_none() || parts.iter().flatten().count() != range.len()
        {
            return Err("is not a range; write { from = 0, to = 8, step = 2 }".into());
        }
        Ok(parts
            .iter()
            .flatten()
            .map(|part| scalar(part.get_ref()))
            .collect::<Result<Vec<_>, _>>()?
            .join(":"))
    };
    match value {
        DeValue::Array(list) => list.iter().map(|value| item(value.get_ref())).collect(),
        value => Ok(vec![item(value)?]),
    }
}

fn literal(key: &Key, items: &[String]) -> String {
    let bare = |item: &str| {
        key.is_switch()
            || (item.parse().is_ok_and(f64::is_finite)
                && !matches!(key.kind, Kind::Bits | Kind::Text))
    };
    let items: Vec<String> =
        items
            .iter()
            .map(|item| {
                if bare(item) { item.clone() } else { toml::Value::from(item.as_str()).to_string() }
            })
            .collect();
    if let [single] = &items[..] { single.clone() } else { format!("[{}]", items.join(", ")) }
}

pub(super) fn write(entries: &BTreeMap<Place, Vec<Value>>, receivers: usize) -> String {
    let mut text = format!("format = {FORMAT}\n");
    let fixed = [Section::Top].into_iter().chain(Section::NAMED.map(|entry| entry.1));
    for section in fixed.chain((1..=receivers).map(Section::Receiver)) {
        let mut own = entries.iter().filter(|(place, _)| place.section == section).peekable();
        match section {
            Section::Receiver(_) => text += "\n[[receiver]]\n",
            _ if section != Section::Top && own.peek().is_some() => {
                text += &format!("\n[{}]\n", section.name())
            }
            _ => {}
        }
        for (place, values) in own {
            let items: Vec<String> = values.iter().map(Value::to_string).collect();
            let _ = writeln!(text, "{} = {}", place.key().name, literal(place.key(), &items));
        }
    }
    text
}

/// A section for each of the user's own `parts`, even one without parameters: it makes the scenario
/// unreadable without that part, whatever else may bear its name.
pub(super) fn write_parts(scenario: &Scenario, parts: &BTreeSet<String>) -> String {
    let mut text = String::new();
    for part in parts {
        let _ = writeln!(text, "\n[{}.{part}]", own::SECTION);
        for parameter in scenario.parts.parameters(part) {
            let default = parameter.default.map(|default| vec![Value::Number(default)]);
            let Some(values) = scenario.own.get(&parameter.key).or(default.as_ref()) else {
                continue;
            };
            let items: Vec<String> = values.iter().map(Value::to_string).collect();
            let _ = writeln!(text, "{} = {}", parameter.name, literal(&PARAMETER, &items));
        }
    }
    text
}

pub(super) fn template() -> String {
    let explain = |key: &Key| {
        let items: Vec<String> =
            key.usual.trim_start_matches("e.g. ").split(',').map(String::from).collect();
        let example = if key.default_value().is_none() { " (no default)" } else { "" };
        format!("\n# {}{example}.\n# {} = {}\n", key.help(), key.name, literal(key, &items))
    };
    let section = |keys: &[Key]| keys.iter().map(explain).collect::<String>();
    format!(
        "# An mcsync scenario. Run it with: mcsync run scenario.toml --out results\n\
         #\n\
         # Every key is shown with its default, or with an example. The defaults are Table III of the\n\
         # paper, with real molecules on receptors that fill.\n\
         # Quantities take units; bare numbers are SI. Any number or choice can be a list, such as\n\
         # [\"1ms\", \"2ms\"], or a range, such as {{ from = 0, to = 6, step = 2 }}. Several make a grid.\n\
         format = {FORMAT}\n{}\n\
         # The channel of both molecules.\n[channel]\n{}\n\
         # These sections take the keys of [channel], and override them.\n\
         #   [channel_a], [channel_b]: for one molecule.\n\
         #   [assumed_channel]: what the receivers wrongly believe.\n\
         #   [[receiver]]: once for each receiver of a broadcast. All get the same release times and\n\
         #   the same mean release size. Each draws its own bits, noise and release_variation.\n\n\
         # What turns the signal, which is the sum of the pulses, into samples. Without any of these keys\n\
         # the samples are the counts of the molecules. A level is in the units of the signal.\n[sensor]\n{}",
        section(TOP),
        section(CHANNEL),
        section(SENSOR)
    )
}
