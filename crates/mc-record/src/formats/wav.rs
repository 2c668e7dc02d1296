//! WAV, as sound cards and some loggers write it. Whole numbers stay as they are stored.

use hound::{SampleFormat, WavReader};

use super::arrays::widened;
use crate::error::{Error, check_cells, damaged};
use crate::table::Table;

pub(super) fn read(bytes: &[u8]) -> Result<Table, Error> {
    let failed = |cause| damaged("WAV file", cause);
    let mut reader = WavReader::new(bytes).map_err(failed)?;
    let (spec, mut table) = (reader.spec(), Table::default());
    let (channels, stated) = (usize::from(spec.channels), reader.len() as usize);
    let room = stated.min(bytes.len() / usize::from(spec.bits_per_sample.div_ceil(8).max(1)));
    check_cells(room)?;
    let samples: Box<dyn Iterator<Item = hound::Result<f64>>> = match spec.sample_format {
        SampleFormat::Float => Box::new(reader.samples().map(|sample| sample.map(widened))),
        SampleFormat::Int => Box::new(reader.samples::<i32>().map(|sample| sample.map(f64::from))),
    };
    let mut columns: Vec<Vec<f64>> =
        (0..channels).map(|_| Vec::with_capacity(room / channels)).collect();
    for (at, sample) in samples.enumerate() {
        match sample {
            Ok(value) => columns[at % channels].push(value),
            Err(hound::Error::IoError(_)) if at > 0 => {
                table.warnings.push(format!(
                    "the file ends after {at} of the {stated} samples that it states"
                ));
                break;
            }
            Err(cause) => return Err(failed(cause)),
        }
    }
    for (number, values) in (1..).zip(columns) {
        table.add_column(format!("channel {number}"), values.into(), |row| row + 1)?;
    }
    table.preamble = vec![vec![format!("sample rate {} Hz", spec.sample_rate)]];
    table.are_times_named = true;
    Ok(table)
}
