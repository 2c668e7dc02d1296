//! The text that Octave's `save` writes by default: one variable after another, each under comments
//! with its name, type and size.

use super::arrays::{Arrays, Fastest};
use crate::Options;
use crate::encoding::lines;
use crate::error::Error;
use crate::table::Table;

pub(super) fn is_saved(text: &str) -> bool {
    let has = |key: &str| lines(text).take(4).any(|(_, line)| line.starts_with(key));
    has("# name: ") && has("# type: ")
}

pub(super) fn read(text: &str, options: &Options) -> Result<Table, Error> {
    let mut arrays = Arrays::new(options);
    for variable in text.split("# name: ").skip(1) {
        let name = lines(variable).next().map_or("", |(_, name)| name.trim());
        let setting = |key: &str| {
            lines(variable).take(6).find_map(|(_, line)| {
                line.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(": ")
            })
        };
        let rows =
            || lines(variable).skip(1).map(|line| line.1).filter(|line| !line.starts_with('#'));
        let mut numbers =
            rows().flat_map(str::split_whitespace).map(|word| word.parse().unwrap_or(f64::NAN));
        let side = |key| setting(key)?.trim().parse::<usize>().ok();
        let kind = setting("type").unwrap_or_default().trim();
        if kind.ends_with("range") {
            let [base, limit, step] = [(); 3].map(|()| numbers.next().unwrap_or(f64::NAN));
            // A limit that the steps miss by a rounding error is still reached.
            let count = ((limit - base) / step + 1.0 + 1e-9) as usize;
            if arrays.admits(name, count)? {
                arrays.add_matrix(
                    name,
                    &[count],
                    Fastest::Last,
                    (0..count).map(|at| base + step * at as f64),
                )?;
            }
        } else if (kind.ends_with("matrix") || kind.ends_with("scalar"))
            && !kind.contains("complex")
            && !kind.contains("sparse")
        {
            // With more than rows and columns, or whole numbers, the sides come first and the order is turned.
            let (shape, fastest) = match side("ndims") {
                Some(sides) => (
                    numbers.by_ref().take(sides).map(|side| side as usize).collect(),
                    Fastest::First,
                ),
                None => {
                    (vec![side("rows").unwrap_or(1), side("columns").unwrap_or(1)], Fastest::Last)
                }
            };
            if arrays.admits(name, numbers.clone().count())? {
                arrays.add_matrix(
                    name,
                    &shape,
                    fastest,
                    numbers.collect::<Vec<f64>>().into_iter(),
                )?;
            }
        }
    }
    arrays.into_table()
}
