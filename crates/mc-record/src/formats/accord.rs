//! AcCoRD's output: realizations, then actors. An active actor has a line of the bits that it sent.
//! A passive one has a line of counts for each molecule, and its times only under `Time:`.

use std::collections::BTreeSet;

use crate::Options;
use crate::encoding::lines;
use crate::error::{Error, ambiguous};
use crate::table::Table;
use crate::terms::{ACTOR, REALIZATION};

pub(crate) fn is_output(text: &str) -> bool {
    lines(text).take(50).any(|(_, line)| heading(line, "Realization").is_some())
}

pub(super) fn refuse_summary(text: &str) -> Result<(), Error> {
    let head = &text[..text.floor_char_boundary(4000)];
    if head.contains("\"ConfigFile\"") && head.contains("\"NumRepeat\"") {
        return Err(Error::Unreadable("this is AcCoRD's summary file, which has no counts; give the file of the same name without \"_summary\"".into()));
    }
    Ok(())
}

fn heading(line: &str, name: &str) -> Option<u32> {
    line.trim().strip_prefix(name)?.strip_suffix(':')?.trim().parse().ok()
}

/// The lines of one realization that are not blank.
fn realization<'a>(
    text: &'a str,
    options: &Options,
    warnings: &mut Vec<String>,
) -> Result<impl Iterator<Item = (u32, &'a str)> + use<'a>, Error> {
    let all: Vec<u32> = lines(text).filter_map(|(_, line)| heading(line, "Realization")).collect();
    let first = all.first().copied().unwrap_or(0);
    let wanted = options.realization.unwrap_or(first);
    if !all.contains(&wanted) {
        let fix = format!("give {REALIZATION} from {first} to {}", all.last().unwrap_or(&first));
        return Err(ambiguous(format!("there is no realization {wanted}"), fix));
    }
    if all.len() > 1 && options.realization.is_none() {
        warnings
            .push(format!("skipped {} more realizations; {REALIZATION} picks one", all.len() - 1));
    }
    let own = lines(text)
        .skip_while(move |(_, line)| heading(line, "Realization") != Some(wanted))
        .skip(1);
    Ok(own
        .take_while(|(_, line)| heading(line, "Realization").is_none())
        .filter(|(_, line)| !line.trim().is_empty()))
}

fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().map(|field| field.parse().unwrap_or(f64::NAN)).collect()
}

/// One line of a passive actor.
struct Record<'a> {
    actor: u32,
    name: String,
    number: u32,
    line: &'a str,
}

pub(super) fn read(text: &str, options: &Options) -> Result<Table, Error> {
    let (mut table, mut records) = (Table::default(), Vec::new());
    let (mut actor, mut molecule, mut awaited) = (None, 0, None);
    for (number, line) in realization(text, options, &mut table.warnings)? {
        if line.contains("Actor") {
            (actor, awaited) = (heading(line, "PassiveActor"), None);
        } else if let Some(id) = heading(line, "MolID") {
            (molecule, awaited) = (id, None);
        } else if line.trim() == "Time:" {
            awaited = Some("Time".to_owned());
        } else if line.trim() == "Count:" {
            awaited = Some(format!("MolID {molecule}"));
        } else if let Some((actor, name)) = actor.zip(awaited.take()) {
            records.push(Record { actor, name, number, line });
        }
    }
    let actors: BTreeSet<u32> = records.iter().map(|record| record.actor).collect();
    let fix = format!("give {ACTOR} with one of {actors:?}");
    let actor = match (options.actor, actors.first()) {
        (_, None) => {
            return Err(Error::Unreadable(
                "this AcCoRD output has no passive actor with counts; record one".into(),
            ));
        }
        (Some(actor), _) if actors.contains(&actor) => actor,
        (Some(actor), _) => {
            return Err(ambiguous(format!("there is no passive actor {actor}"), fix));
        }
        (None, Some(&only)) if actors.len() == 1 => only,
        _ => return Err(ambiguous("several passive actors have counts", fix)),
    };

    for record in records.into_iter().filter(|record| record.actor == actor) {
        table.add_column(record.name, numbers(record.line).into(), |_| record.number)?;
    }
    table.are_times_named = true;
    Ok(table)
}

/// The bits of the active actor that sends data. One that only adds noise sends a constant.
pub(crate) fn sent_bits(text: &str, options: &Options) -> Result<Vec<f64>, Error> {
    let (mut is_active, mut sent) = (false, Vec::new());
    for (_, line) in realization(text, options, &mut Vec::new())? {
        if is_active && !line.contains(':') {
            sent.push(numbers(line));
        }
        is_active = heading(line, "ActiveActor").is_some();
    }
    if sent.len() > 1 {
        sent.retain(|bits| bits.windows(2).any(|pair| pair[0] != pair[1]));
        sent.dedup();
    }
    match <[_; 1]>::try_from(sent) {
        Ok([bits]) if bits.iter().all(|bit| bit.is_finite()) => Ok(bits),
        _ => Err(Error::Unreadable("this AcCoRD output does not have exactly one active actor with bits; copy the line that was sent to a file".into())),
    }
}
