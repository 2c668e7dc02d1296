//! HDF5, which MATLAB writes with `-v7.3`. A struct is a group, and a matrix is stored turned over.

use std::collections::HashSet;

use hdf5_reader::error::Error as Failure;
use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, ByteOrder, Dataset, Datatype, FilterRegistry, Hdf5File, OpenOptions};

use super::arrays::{Arrays, Fastest};
use super::numbers::Encoding;
use crate::error::{Error, check_bytes, damaged};
use crate::name::names_time;
use crate::table::Table;
use crate::{MOST_BYTES, Options};

const DEEPEST: usize = 8;
const MOST_GROUPS: usize = 10_000;
/// The number of h5py's own compression.
const LZF: u16 = 32_000;
/// Text that is longer states no unit.
const SHORT_TEXT: usize = 100;

fn failed(cause: Failure) -> Error {
    damaged("MATLAB 7.3 or HDF5 file", cause)
}

struct Walk<'a> {
    arrays: Arrays<'a>,
    /// The addresses of the groups around the present one, as links may lead in circles.
    open: Vec<u64>,
    groups: usize,
    bytes: u64,
    /// The datasets so far, unless any of their names may be asked for.
    seen: Option<HashSet<u64>>,
}

pub(super) fn read(bytes: &[u8], options: &Options) -> Result<Table, Error> {
    let mut filters = FilterRegistry::new();
    let unreadable = || Failure::InvalidData("an LZF chunk is damaged".into());
    filters.register(LZF, Box::new(move |_, packed, _| unpack_lzf(packed).ok_or_else(unreadable)));
    let limits = OpenOptions::default()
        .with_filter_registry(filters)
        .with_max_chunk_bytes(MOST_BYTES as usize);
    let file = Hdf5File::from_bytes_with_options(bytes, limits).map_err(failed)?;
    let seen = (options.variables.is_empty() && options.columns.is_empty()).then(HashSet::new);
    let mut walk =
        Walk { arrays: Arrays::new(options), open: Vec::new(), groups: 0, bytes: 0, seen };
    walk.group(&file.root_group().map_err(failed)?, "")?;
    walk.arrays.into_table()
}

/// The top three bits of a control byte give the length of a copy from before, or 0 for new bytes. Its
/// other five begin the distance of that copy, or count the new bytes.
fn unpack_lzf(packed: &[u8]) -> Option<Vec<u8>> {
    let (mut packed, mut bytes) = (packed.iter().map(|&byte| usize::from(byte)), Vec::new());
    while let Some(control) = packed.next().filter(|_| bytes.len() as u64 <= MOST_BYTES) {
        let (length, low) = (control >> 5, control & 31);
        if length == 0 {
            bytes.extend(packed.by_ref().take(low + 1).map(|byte| byte as u8));
            continue;
        }
        let length = length + 2 + if length == 7 { packed.next()? } else { 0 };
        let start = bytes.len().checked_sub((low << 8) + packed.next()? + 1)?;
        (start..start + length).for_each(|at| bytes.push(bytes[at]));
    }
    Some(bytes)
}

fn encoding(stored: &Datatype) -> Option<Encoding> {
    let (letter, size, order) = match stored {
        Datatype::FixedPoint { size, signed, byte_order } => {
            (if *signed { 'i' } else { 'u' }, size, byte_order)
        }
        Datatype::FloatingPoint { size, byte_order } => ('f', size, byte_order),
        Datatype::Enum { base, .. } => return encoding(base),
        _ => return None,
    };
    let is_big_endian = *order == ByteOrder::BigEndian;
    Some(Encoding { letter, bytes: usize::from(*size), is_big_endian })
        .filter(|encoding| encoding.is_known())
}

fn joined(path: &str, name: &str) -> String {
    match (path, name.rsplit('/').next().unwrap_or(name)) {
        ("", name) => name.into(),
        // Octave keeps each variable's numbers under "value".
        (_, "value") => path.into(),
        (_, name) => format!("{path}.{name}"),
    }
}

/// Where the numbers of a dataset, or of a member of its records, lie in each element.
struct Field {
    name: String,
    offset: usize,
    encoding: Option<Encoding>,
}

impl Field {
    fn all(path: &str, stored: &Datatype) -> Vec<Self> {
        let Datatype::Compound { fields, .. } = stored else {
            return vec![Self { name: path.into(), offset: 0, encoding: encoding(stored) }];
        };
        let members = fields.iter().map(|member| Self {
            name: format!("{path}.{}", member.name),
            offset: member.byte_offset as usize,
            encoding: encoding(&member.datatype),
        });
        members.collect()
    }

    fn numbers<'a>(
        &self,
        data: &'a [u8],
        width: usize,
    ) -> Option<impl ExactSizeIterator<Item = f64> + use<'a>> {
        let offset = self.offset;
        let encoding = self.encoding.filter(|encoding| offset + encoding.bytes <= width)?;
        Some(data.chunks_exact(width).map(move |element| encoding.decode(&element[offset..])))
    }
}

impl Walk<'_> {
    fn group(&mut self, group: &Group, path: &str) -> Result<(), Error> {
        if self.open.len() > DEEPEST
            || self.groups > MOST_GROUPS
            || self.open.contains(&group.address())
        {
            return Ok(());
        }
        self.groups += 1;
        if group.attribute("MATLAB_sparse").is_ok() {
            self.arrays.skip(path);
            return Ok(());
        }
        self.open.push(group.address());
        self.attributes(path, &group.attributes().unwrap_or_default());
        let (groups, datasets) = group.members().map_err(failed)?;
        for dataset in &datasets {
            self.dataset(dataset, &joined(path, dataset.name()))?;
        }
        // MATLAB's own groups, with the contents of cells and objects, begin with "#".
        for inner in groups.iter().filter(|inner| !inner.name().starts_with('#')) {
            self.group(inner, &joined(path, inner.name()))?;
        }
        self.open.pop();
        Ok(())
    }

    /// These may state a rate or a unit.
    fn attributes(&mut self, path: &str, attributes: &[Attribute]) {
        for attribute in attributes {
            let number = || {
                let encoding = encoding(&attribute.datatype)
                    .filter(|found| found.bytes == attribute.raw_data.len())?;
                Some(encoding.decode(&attribute.raw_data).to_string())
            };
            if let Some(value) = number().or_else(|| attribute.read_string().ok()) {
                self.arrays.add_setting(&joined(path, &attribute.name), &value);
            }
        }
    }

    fn dataset(&mut self, dataset: &Dataset, path: &str) -> Result<(), Error> {
        let is_repeated = self.seen.as_mut().is_some_and(|seen| !seen.insert(dataset.address()));
        if dataset.attribute("MATLAB_empty").is_ok() || (is_repeated && !names_time(path)) {
            return Ok(());
        }
        let class = dataset
            .attribute("MATLAB_class")
            .and_then(|class| class.read_string())
            .unwrap_or("double".into());
        let shape: Vec<usize> = dataset.shape().iter().map(|&side| side as usize).collect();
        let count = shape.iter().fold(1, |count: usize, &side| count.saturating_mul(side));
        let width = dataset.raw_element_size().map_err(failed)?.max(1);
        let is_text = matches!(dataset.dtype(), Datatype::String { .. } | Datatype::VarLen { .. });
        if class == "char" || (is_text && count == 1) {
            let characters =
                || Some(String::from_utf8_lossy(&dataset.read_raw_bytes().ok()?).replace('\0', ""));
            if count.saturating_mul(width) <= SHORT_TEXT
                && let Some(text) = dataset.read_string().ok().or_else(characters)
            {
                self.arrays.add_setting(path, &text);
            }
            return Ok(());
        }
        self.attributes(path, &dataset.attributes());

        let fields = Field::all(path, dataset.dtype());
        let has =
            |part: &str| fields.iter().any(|field| field.name.strip_prefix(path) == Some(part));
        let is_numeric =
            ["double", "single", "logical"].contains(&&*class) || class.contains("int");
        let is_complex = has(".imag") || (has(".r") && has(".i"));
        if !is_numeric || is_complex || fields.iter().all(|field| field.encoding.is_none()) {
            self.arrays.skip(path);
            return Ok(());
        }
        let mut is_needed = false;
        for field in &fields {
            is_needed |= self.arrays.admits(&field.name, count)?;
        }
        if !is_needed {
            return Ok(());
        }
        self.bytes = self.bytes.saturating_add(width.saturating_mul(count) as u64);
        check_bytes(self.bytes, "the file unpacks to more than")?;
        let data = dataset.read_raw_bytes().map_err(failed)?;
        if let ([base, limit, step], true) = (&fields[..], has(".base") && has(".increment")) {
            let first = |field: &Field| field.numbers(&data, width).and_then(|mut all| all.next());
            return self.arrays.add_range(
                path,
                [base, limit, step].map(|field| first(field).unwrap_or(f64::NAN)),
            );
        }
        for field in &fields {
            match field.numbers(&data, width) {
                Some(numbers) => {
                    self.arrays.add_matrix(&field.name, &shape, Fastest::Last, numbers)?
                }
                None => self.arrays.skip(&field.name),
            }
        }
        Ok(())
    }
}
