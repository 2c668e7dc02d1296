//! Reading within limits, and writing all or nothing.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use mc_plot::{Figure, Format};

/// The limit for scenarios, bit files and files to encode.
pub const SMALL_FILE: u64 = 64 << 20;

/// `-` is standard input.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let failed = || format!("cannot read {}", path.display());
    let too_large = || {
        format!(
            "{} is larger than the limit of {} MiB; give a smaller file",
            path.display(),
            limit >> 20
        )
    };
    let source: Box<dyn Read> = if path == "-" {
        Box::new(std::io::stdin())
    } else {
        let file = File::open(path).with_context(failed)?;
        ensure!(file.metadata().with_context(failed)?.len() <= limit, too_large());
        Box::new(file)
    };
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes).with_context(failed)?;
    ensure!(bytes.len() as u64 <= limit, too_large());
    Ok(bytes)
}

pub fn read_text(path: &Path) -> Result<String> {
    Ok(mc_record::text_from_bytes(&read(path, SMALL_FILE)?))
}

/// The digits 0 and 1 of a text, or the `true_bit` column of a generated trace.
pub fn read_bits(path: &Path) -> Result<Vec<bool>> {
    let text = mc_record::text_from_bytes(&read(path, mc_record::MOST_BYTES)?);
    let bits = if text.lines().next().is_some_and(|header| header.ends_with(",true_bit")) {
        parse_bits(
            &text
                .lines()
                .skip(1)
                .filter_map(|line| line.rsplit(',').next())
                .collect::<Vec<_>>()
                .join("\n"),
        )
    } else {
        parse_bits(&text)
    };
    bits.with_context(|| path.display().to_string())
}

pub fn parse_bits(text: &str) -> Result<Vec<bool>> {
    let mut bits = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        for c in line.chars().filter(|&c| !c.is_whitespace() && !",;\"".contains(c)) {
            match c {
                '0' | '1' => bits.push(c == '1'),
                _ => bail!("line {number}: {c:?} is not a bit; write only 0 and 1"),
            }
        }
    }
    ensure!(!bits.is_empty(), "there are no bits; write a run of 0 and 1");
    Ok(bits)
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).with_context(|| format!("cannot create the folder {}", path.display()))
}

/// Whatever stops the write, the file is the old one or the new one.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let failed = || format!("cannot write {}", path.display());
    // Renaming would replace a link, a device or a pipe in place of writing to it.
    if fs::symlink_metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        return fs::write(path, bytes).with_context(failed);
    }
    let partial =
        path.with_file_name(format!(".{}.partial", path.file_name().unwrap_or_default().display()));
    let written = File::create(&partial).and_then(|mut file| {
        file.write_all(bytes.as_ref())?;
        file.sync_all()?;
        fs::rename(&partial, path)
    });
    if written.is_err() {
        let _ = fs::remove_file(&partial);
    }
    written.with_context(failed)
}

/// To the file if there is one, and otherwise to standard output.
pub fn deliver(path: Option<&Path>, bytes: impl AsRef<[u8]>) -> Result<()> {
    match path.filter(|&path| path != "-") {
        Some(path) => write(path, bytes),
        None => crate::console::print(bytes),
    }
}

pub fn write_figure(folder: &Path, name: &str, figure: &Figure) -> Result<()> {
    Format::ALL.iter().try_for_each(|&format| {
        write(&folder.join(format!("{name}.{}", format.extension())), figure.render(format)?)
    })
}

/// A cell that a spreadsheet would run as a formula gets a leading apostrophe.
pub fn csv(rows: impl IntoIterator<Item = Vec<String>>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    let defuse = |cell: String| {
        if cell.starts_with(['=', '+', '-', '@', '\t']) && cell.parse::<f64>().is_err() {
            format!("'{cell}")
        } else {
            cell
        }
    };
    for row in rows {
        writer.write_record(row.into_iter().map(defuse))?;
    }
    Ok(writer.into_inner()?)
}

/// Twelve digits, which drops the noise of binary fractions.
pub fn number(value: f64) -> String {
    mc_sim::Value::Number(format!("{value:.11e}").parse().unwrap_or(value)).to_string()
}
