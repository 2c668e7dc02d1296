use fearless_simd::{f32x8, prelude::*};
use mc_simd::{TILE, Tile, at_least, dispatch, store_tile};

use crate::far_field::FarField;
use crate::table::{Placed, evaluate};
use crate::{Response, Seconds};

/// The mean count of one molecule (eq. 3): the noise plus the pulses of all releases so far.
///
/// No release is ever dropped. Those older than 2,048 samples, or more if the pulse is not yet
/// smooth by then, are merged with their neighbours, which changes the mean by at most about 0.1 % of
/// what they contribute to a diffusive tail. Merging cannot be undone, so ask for windows in
/// rising order.
#[derive(Clone, Debug)]
pub struct Superposition {
    response: Response,
    /// In order of time. The first `retired` have moved to the far field.
    releases: Vec<Placed>,
    retired: usize,
    far: FarField,
    /// Windows before this sample need no far field.
    far_from: i64,
    /// Two cubics: the noise, and the far field over the last window.
    background: [f32; 8],
}

impl Superposition {
    /// Starts with no release.
    pub fn new(response: &Response) -> Self {
        let mut empty = Self {
            response: response.clone(),
            releases: Vec::new(),
            retired: 0,
            far: FarField::default(),
            far_from: 0,
            background: [0.0; 8],
        };
        empty.reset();
        empty
    }

    /// The response that each release adds.
    #[inline]
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// Forgets every release.
    pub fn reset(&mut self) {
        self.releases.clear();
        self.retired = 0;
        self.far.clear();
        self.far_from = self.response.table.body_end();
        self.background = [self.response.noise() as f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    }

    /// Adds a release of the usual size at `start`.
    pub fn add(&mut self, start: Seconds) {
        self.add_sized(start, 1.0);
    }

    /// Adds a release of `size` times the usual one.
    pub fn add_sized(&mut self, start: Seconds, size: f64) {
        let start = self.response.instant(start);
        self.far_from = self.far_from.min(start.sample + self.response.table.body_end());
        let place = self.releases.partition_point(|earlier| earlier.start.sample <= start.sample);
        self.releases.insert(place.max(self.retired), self.response.place(start, size));
    }

    /// Writes the mean for the samples from `first` on.
    pub fn mean_into(&mut self, first: usize, means: &mut [f32]) {
        dispatch!(mc_simd::level(), simd => {
            for (index, means) in means.chunks_mut(TILE).enumerate() {
                store_tile(self.mean_tile(simd, first + index * TILE), means);
            }
        });
    }

    /// Retires the releases that the table no longer covers, and puts what all retired ones add to
    /// the tile at `first` in the background.
    #[cold]
    fn update_far_field(&mut self, first: i64) {
        let table = &*self.response.table;
        let span = (table.reach / 4) as i64;
        let oldest_lag = self.releases.get(self.retired).map(|oldest| first - oldest.start.sample);
        if oldest_lag >= Some(table.body_end())
            || (!self.far.is_empty() && first + TILE as i64 > self.far.origin + span)
        {
            while let Some(&release) = self.releases.get(self.retired)
                && first - release.start.sample >= table.reach as i64
            {
                self.far.add(release);
                self.retired += 1;
            }
            // Waiting for half of them keeps the copying linear when a whole block is added at once.
            if 2 * self.retired > self.releases.len() {
                self.releases.drain(..std::mem::take(&mut self.retired));
            }
            self.far.advance(table, first, span as f64);
            self.far_from = i64::MIN;
        }
        self.background[4..7].copy_from_slice(&self.far.over_tile(first));
    }

    /// Adds a release that is before neither time zero nor any other.
    #[doc(hidden)]
    #[inline(always)]
    pub fn push(&mut self, release: Placed) {
        self.releases.push(release);
    }

    /// The mean from sample `first` on, which is never under the noise.
    #[doc(hidden)]
    #[inline(always)]
    pub fn mean_tile<S: Simd>(&mut self, simd: S, first: usize) -> Tile<S> {
        let first = first as i64;
        if first >= self.far_from {
            self.update_far_field(first);
        }
        let table = &*self.response.table;
        let mut cubics = f32x8::from_slice(simd, &self.background);
        let recent = table.add_body(simd, &mut cubics, first, &self.releases[self.retired..]);
        let mut tile = at_least(evaluate(simd, cubics), self.background[0]);
        for release in recent {
            let lag = first.wrapping_sub(release.start.sample);
            if lag <= -(TILE as i64) {
                break;
            }
            table.add_head(simd, &mut tile, lag, release);
        }
        tile
    }
}
