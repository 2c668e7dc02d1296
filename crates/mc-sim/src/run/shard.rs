use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::Error;

/// One of several equal shares of every point's blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Shard {
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// Share `index`, from 0, of `count`, which is at most 100,000.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        if index < count && count <= 100_000 {
            return Ok(Self { index, count });
        }
        Err(Error::Setting(format!(
            "there is no shard {index}/{count}; in I/N, N is from 1 to 100000 and I from 0 to N - 1"
        )))
    }

    pub(crate) fn share(self, blocks: Range<u64>) -> Range<u64> {
        let edge = |index: u32| {
            blocks.start
                + (u128::from(blocks.end - blocks.start) * u128::from(index)
                    / u128::from(self.count)) as u64
        };
        edge(self.index)..edge(self.index + 1)
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let (index, count) = parts.ok_or_else(|| {
            Error::Setting(format!("{text:?} is not a shard; write I/N, such as 0/8"))
        })?;
        Self::new(index, count)
    }
}

impl std::fmt::Display for Shard {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

#[derive(Deserialize)]
struct Unchecked {
    index: u32,
    count: u32,
}

impl TryFrom<Unchecked> for Shard {
    type Error = Error;

    fn try_from(Unchecked { index, count }: Unchecked) -> Result<Self, Error> {
        Self::new(index, count)
    }
}
