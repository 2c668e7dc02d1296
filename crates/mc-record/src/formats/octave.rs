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

/// A struct or a cell array whose members are being read.
struct Open {
    path: String,
    members: usize,
    seen: usize,
}

pub(super) fn read(text: &str, options: &Options) -> Result<Table, Error> {
    const DEEPEST: usize = 16;
    const LONGEST_NAME: usize = 64;
    let (mut arrays, mut open) = (Arrays::new(options), Vec::<Open>::new());
    for variable in text.split("# name: ").skip(1) {
        while open.pop_if(|outer| outer.seen == outer.members).is_some() {}
        let name = lines(variable).next().map_or("", |(_, name)| name.trim());
        let name = &name[..name.floor_char_boundary(LONGEST_NAME)];
        let path = open.last_mut().map_or(name.into(), |outer| {
            outer.seen += 1;
            match (name, outer.path.rsplit_once('.')) {
                ("<cell-element>", _) if outer.members == 1 => outer.path.clone(),
                // The field of an array of structs is saved as a cell for each.
                ("<cell-element>", Some((all, field))) => format!("{all}({}).{field}", outer.seen),
                ("<cell-element>", None) => format!("{}{{{}}}", outer.path, outer.seen),
                _ => format!("{}.{name}", outer.path),
            }
        });
        let variable = Variable(variable);
        let members = match variable.setting("type").unwrap_or_default() {
            kind if kind.ends_with("struct") || kind.ends_with("class") => variable.count("length"),
            kind if kind.ends_with("cell") => {
                Some(variable.shape().0.into_iter().fold(1, usize::saturating_mul))
            }
            kind => {
                variable.add(kind, &path, &mut arrays)?;
                None
            }
        };
        if open.len() > DEEPEST {
            return Err(Error::TooLarge(format!("structs may be nested {DEEPEST} deep")));
        }
        open.extend(members.map(|members| Open { path, members, seen: 0 }));
    }
    arrays.into_table()
}

/// Its name, the comments below that, and its numbers.
struct Variable<'a>(&'a str);

impl Variable<'_> {
    fn setting(&self, key: &str) -> Option<&str> {
        lines(self.0).take(7).find_map(|(_, line)| {
            Some(line.strip_prefix("# ")?.strip_prefix(key)?.strip_prefix(": ")?.trim())
        })
    }

    fn count(&self, key: &str) -> Option<usize> {
        self.setting(key)?.parse().ok()
    }

    fn words(&self) -> impl Iterator<Item = &str> + Clone {
        let rows = lines(self.0).skip(1).map(|line| line.1).filter(|line| !line.starts_with('#'));
        rows.flat_map(str::split_whitespace)
    }

    /// With more than rows and columns, or whole numbers, the sides come first and the order is turned.
    fn shape(&self) -> (Vec<usize>, Fastest) {
        match self.count("ndims") {
            Some(sides) => (
                self.words().take(sides).map(|side| side.parse().unwrap_or(0)).collect(),
                Fastest::First,
            ),
            None => (
                vec![self.count("rows").unwrap_or(1), self.count("columns").unwrap_or(1)],
                Fastest::Last,
            ),
        }
    }

    fn add(&self, kind: &str, path: &str, arrays: &mut Arrays<'_>) -> Result<(), Error> {
        let after_sides = self.words().skip(self.count("ndims").unwrap_or(0));
        let mut numbers = after_sides.map(|word| word.parse().unwrap_or(f64::NAN));
        if kind.ends_with("range") {
            arrays.add_range(path, [(); 3].map(|()| numbers.next().unwrap_or(f64::NAN)))?;
        } else if kind.ends_with("string") {
            arrays.add_setting(path, self.words().next().unwrap_or_default());
        } else if kind.contains("complex") || kind.contains("sparse") {
            arrays.skip(path);
        } else if (kind.ends_with("matrix") || kind.ends_with("scalar"))
            && arrays.admits(path, numbers.clone().count())?
        {
            let (shape, fastest) = self.shape();
            arrays.add_matrix(path, &shape, fastest, numbers.collect::<Vec<f64>>().into_iter())?;
        }
        Ok(())
    }
}
