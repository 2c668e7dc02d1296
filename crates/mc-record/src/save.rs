//! Writes named lists of numbers for MATLAB and for NumPy.

use std::io::{Result, Seek, Write};

use crate::formats::mat5::{CLASS_DOUBLE, DOUBLE, INT8, INT32, MATRIX, UINT32};

/// A name, and its numbers.
pub type Variable<'a> = (&'a str, &'a [f64]);

/// Names that MATLAB and Python both accept, and that differ from each other.
fn identifiers(variables: &[Variable<'_>]) -> Vec<String> {
    const LONGEST: usize = 56;
    let mut names: Vec<String> = Vec::new();
    for (name, _) in variables {
        let words: Vec<&str> = name
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        let mut name = words.join("_");
        if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
            name = format!("signal_{name}").trim_end_matches('_').into();
        }
        name.truncate(LONGEST);
        let numbered = (names.len() + 1..).map(|number| format!("{name}_{number}"));
        let free = [name.clone()].into_iter().chain(numbered).find(|name| !names.contains(name));
        names.extend(free);
    }
    names
}

fn write_numbers(out: &mut impl Write, values: &[f64]) -> Result<()> {
    values.chunks(1 << 12).try_for_each(|values| {
        out.write_all(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>())
    })
}

/// A MAT-file of version 5, with a column vector for each variable. Other characters of a name than
/// letters and digits become `_`.
pub fn mat(mut out: impl Write, variables: &[Variable<'_>]) -> Result<()> {
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    write!(out, "{:116}\0\0\0\0\0\0\0\0\0\x01IM", "MATLAB 5.0 MAT-file, written by mcsync")?;
    for (name, (_, values)) in identifiers(variables).iter().zip(variables) {
        let too_long =
            |_| std::io::Error::other("a MAT-file holds 4 GiB in a variable; save it as CSV");
        let (padded, data) = (name.len().next_multiple_of(8), 8 * values.len());
        let size = u32::try_from(48 + padded + data).map_err(too_long)?;
        out.write_all(&words(&[
            MATRIX,
            size,
            UINT32,
            8,
            CLASS_DOUBLE,
            0,
            INT32,
            8,
            values.len() as u32,
            1,
            INT8,
            name.len() as u32,
        ]))?;
        write!(out, "{name:\0<padded$}")?;
        out.write_all(&words(&[DOUBLE, data as u32]))?;
        write_numbers(&mut out, values)?;
    }
    out.flush()
}

/// An archive as `numpy.savez` writes it, with the same names.
pub fn npz(out: impl Write + Seek, variables: &[Variable<'_>]) -> Result<()> {
    /// With the ten bytes before it, the header fills a multiple of 64.
    const HEADER: usize = 118;
    let mut archive = zip::ZipWriter::new(out);
    for (name, (_, values)) in identifiers(variables).iter().zip(variables) {
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        archive.start_file(format!("{name}.npy"), stored)?;
        archive.write_all(
            &[b"\x93NUMPY\x01\x00".as_slice(), &(HEADER as u16).to_le_bytes()].concat(),
        )?;
        let header =
            format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({},), }}", values.len());
        writeln!(archive, "{header:0$}", HEADER - 1)?;
        write_numbers(&mut archive, values)?;
    }
    archive.finish()?.flush()
}
