//! How the messages of a job name settings.
//!
//! Python's users get keywords, but `Finding.to_json` is what the command prints. So a job writes each
//! term in both ways, between marks, and one of them is picked where the message is handed over.

use mcsync::internal::terms::{Setting, Term};

/// Unicode keeps this noncharacter for a program's own use.
const MARK: char = '\u{FDD0}';

/// The spelling for the threads of a job.
pub fn both(term: &Term) -> String {
    let in_python = match term {
        Term::Setting(Setting("force"), None) => "force=True".into(),
        Term::Setting(Setting(name), None) => format!("{name}="),
        Term::Setting(Setting(name), Some(value)) if value.parse::<u64>().is_ok() => {
            format!("{name}={value}")
        }
        Term::Setting(Setting(name), Some(value)) => format!("{name}={value:?}"),
        Term::Job(job, None) => format!("mcsync.{job}"),
        Term::Job(job, Some(Setting(name))) => format!("mcsync.{job}({name}=...)"),
        Term::Overrides => "keywords".into(),
    };
    format!("{MARK}{in_python}{MARK}{}{MARK}", term.in_command())
}

pub fn in_python(message: impl AsRef<str>) -> String {
    pick(message.as_ref(), 1)
}

pub fn in_command(message: impl AsRef<str>) -> String {
    pick(message.as_ref(), 2)
}

/// The pieces come in threes: plain text, and the two spellings of the term that follows it.
fn pick(message: &str, spelling: usize) -> String {
    let pieces: Vec<&str> = message.split(MARK).collect();
    pieces.chunks(3).flat_map(|three| [three[0], three.get(spelling).unwrap_or(&"")]).collect()
}
