//! HDF5, which MATLAB writes with `-v7.3`. A struct is a group, and a matrix is stored turned over.

use hdf5_pure::{File, Group};

use super::arrays::{Arrays, Fastest, widened};
use crate::Options;
use crate::error::{Error, check_bytes, damaged};
use crate::table::Table;

const DEEPEST: usize = 8;
/// Links may lead in circles.
const MOST_GROUPS: usize = 10_000;

fn failed(cause: hdf5_pure::Error) -> Error {
    damaged("MATLAB 7.3 or HDF5 file", cause)
}

struct Walk<'a> {
    arrays: Arrays<'a>,
    groups: usize,
    bytes: u64,
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let file = File::from_bytes(bytes.to_vec()).map_err(failed)?;
    let mut walk = Walk { arrays: Arrays::new(options), groups: 0, bytes: 0 };
    walk.group(&file.root(), "", 0)?;
    walk.arrays.into_table()
}

impl Walk<'_> {
    fn group(&mut self, group: &Group, path: &str, depth: usize) -> Result<(), Error> {
        self.groups += 1;
        // Octave keeps each variable's numbers under "value".
        let joined = |name: &str| {
            if path.is_empty() {
                name.to_owned()
            } else if name == "value" {
                path.into()
            } else {
                format!("{path}.{name}")
            }
        };
        for name in group.datasets().map_err(failed)? {
            let (dataset, path) = (group.dataset(&name).map_err(failed)?, joined(&name));
            let attributes = dataset.attrs().map_err(failed)?;
            let class =
                attributes.get("MATLAB_class").and_then(|class| class.as_str()).unwrap_or("double");
            if class == "char" || attributes.contains_key("MATLAB_empty") {
                continue;
            }
            let shape: Vec<usize> =
                dataset.shape().map_err(failed)?.into_iter().map(|side| side as usize).collect();
            let count = shape.iter().fold(1, |count: usize, &side| count.saturating_mul(side));
            if !(["double", "single", "logical"].contains(&class) || class.contains("int")) {
                self.arrays.skip(&path);
            } else if self.arrays.admits(&path, count)? {
                self.bytes += 8 * count as u64;
                check_bytes(self.bytes, "the file unpacks to more than")?;
                let is_single = matches!(dataset.dtype(), Ok(hdf5_pure::DType::F32));
                match dataset.read_f64() {
                    Ok(numbers) => {
                        let numbers = numbers
                            .into_iter()
                            .map(|number| if is_single { widened(number as f32) } else { number });
                        self.arrays.add_matrix(&path, &shape, Fastest::Last, numbers)?;
                    }
                    Err(cause)
                        if matches!(
                            dataset.dtype(),
                            Ok(hdf5_pure::DType::F64 | hdf5_pure::DType::F32)
                        ) =>
                    {
                        return Err(failed(cause));
                    }
                    Err(_) => self.arrays.skip(&path),
                }
            }
        }
        // MATLAB's own groups, with the contents of cells and objects, begin with "#".
        for name in group.groups().map_err(failed)?.iter().filter(|name| !name.starts_with('#')) {
            if depth < DEEPEST && self.groups < MOST_GROUPS {
                self.group(&group.group(name).map_err(failed)?, &joined(name), depth + 1)?;
            }
        }
        Ok(())
    }
}
