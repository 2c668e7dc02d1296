//! A row or a column of values, at eight bytes each.

use crate::cell::Kind;

#[derive(Clone, Debug, Default)]
pub(crate) struct Series {
    /// NaN where there is none. Places past the end have none either.
    pub values: Vec<f64>,
    /// The places at which the kind changes. Before the first, values are plain numbers.
    changes: Vec<(u32, Kind)>,
}

impl From<Vec<f64>> for Series {
    fn from(mut values: Vec<f64>) -> Self {
        values.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
        Self { values, changes: Vec::new() }
    }
}

/// Makes room by an eighth, as doubling would take too much address space.
#[inline]
pub(crate) fn make_room<T>(list: &mut Vec<T>, length: usize) {
    if length > list.capacity() {
        list.reserve_exact(length - list.len() + length / 8 + 4);
    }
}

impl Series {
    pub fn of_kind(values: Vec<f64>, kind: Kind) -> Self {
        Self { changes: vec![(0, kind)], ..values.into() }
    }

    /// Puts a value at or past the end. Returns the places that this adds.
    #[inline(always)]
    pub fn put(&mut self, place: usize, value: f64, kind: Kind) -> usize {
        /// A change of kind takes the memory of this many values.
        const CHANGE: usize = 3;
        let Some(gap) = place.checked_sub(self.values.len()) else { return 0 };
        make_room(&mut self.values, place + 1);
        if gap > 0 {
            self.values.resize(place, f64::NAN);
        }
        self.values.push(value);
        if kind == self.changes.last().map_or(Kind::Number, |change| change.1) {
            return gap + 1;
        }
        let changes = self.changes.len() + 1;
        make_room(&mut self.changes, changes);
        self.changes.push((place as u32, kind));
        gap + 1 + CHANGE
    }

    pub fn truncate(&mut self, length: usize) {
        self.values.truncate(length);
        self.changes.truncate(self.changes.partition_point(|change| (change.0 as usize) < length));
    }

    pub fn drop_first(&mut self, count: usize) {
        self.values.drain(..count.min(self.values.len()));
        self.changes.iter_mut().for_each(|change| change.0 = change.0.saturating_sub(count as u32));
    }

    pub fn get(&self, place: usize) -> Option<(f64, Kind)> {
        let value = *self.values.get(place).filter(|value| !value.is_nan())?;
        let earlier =
            &self.changes[..self.changes.partition_point(|change| change.0 as usize <= place)];
        Some((value, earlier.last().map_or(Kind::Number, |change| change.1)))
    }

    /// The stretches of one kind.
    pub fn runs(&self) -> impl Iterator<Item = (std::ops::Range<usize>, Kind)> + Clone {
        let starts = [(0, Kind::Number)].into_iter().chain(self.changes.iter().copied());
        let ends = self.changes.iter().map(|change| change.0 as usize).chain([self.values.len()]);
        starts
            .zip(ends)
            .map(|((start, kind), end)| (start as usize..end, kind))
            .filter(|run| !run.0.is_empty())
    }

    /// The place, the value and the kind of each value.
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64, Kind)> + Clone {
        self.runs()
            .flat_map(move |(places, kind)| {
                places.map(move |place| (place, self.values[place], kind))
            })
            .filter(|entry| !entry.1.is_nan())
    }

    pub fn present(&self) -> impl DoubleEndedIterator<Item = f64> + Clone {
        self.values.iter().copied().filter(|value| !value.is_nan())
    }

    /// The kind of most values.
    pub fn kind(&self) -> Kind {
        let count = |places: std::ops::Range<usize>| {
            self.values[places].iter().filter(|value| !value.is_nan()).count()
        };
        if self.changes.iter().all(|change| change.0 == 0) {
            return self.changes.last().map_or(Kind::Number, |change| change.1);
        }
        commonest(self.runs().map(|(places, kind)| (kind, count(places))))
    }

    /// Drops the values of another kind than most, and returns their places. Zero needs no unit.
    pub fn keep_one_kind(&mut self) -> Vec<u32> {
        if self.changes.iter().all(|change| change.0 == 0) {
            return Vec::new();
        }
        let usual = self.kind();
        let is_odd = |&(_, value, kind): &(usize, f64, Kind)| {
            !kind.matches(usual) && (value != 0.0 || kind != Kind::Number || usual.is_clock())
        };
        let odd: Vec<u32> = self.entries().filter(is_odd).map(|entry| entry.0 as u32).collect();
        odd.iter().for_each(|&place| self.values[place as usize] = f64::NAN);
        odd
    }

    /// Turns the first `length` places round.
    pub fn reverse(&mut self, length: usize) {
        make_room(&mut self.values, length);
        self.values.resize(length, f64::NAN);
        let mut changes: Vec<_> =
            self.runs().map(|(places, kind)| ((length - places.end) as u32, kind)).collect();
        changes.reverse();
        self.values.reverse();
        self.changes = changes;
    }
}

/// The kind with the largest count, of the first few that occur.
pub(crate) fn commonest(counts: impl Iterator<Item = (Kind, usize)>) -> Kind {
    const MOST_KINDS: usize = 16;
    let mut totals = vec![(Kind::Number, 0)];
    for (kind, count) in counts {
        match totals.iter().position(|total| total.0.matches(kind)) {
            Some(at) => totals[at].1 += count,
            None if totals.len() < MOST_KINDS => totals.push((kind, count)),
            None => {}
        }
    }
    totals.into_iter().max_by_key(|total| total.1).map_or(Kind::Number, |total| total.0)
}
