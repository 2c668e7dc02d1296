use fearless_simd::{f32x8, prelude::*};
use mc_simd::{TILE, Tile, dispatch, store_tile};

use crate::error::{Error, require};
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
}

impl Superposition {
    /// Starts with no release.
    pub fn new(response: &Response) -> Self {
        Self {
            response: response.clone(),
            releases: Vec::new(),
            retired: 0,
            far: FarField::default(),
        }
    }

    /// The response that each release adds.
    #[inline]
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// Forgets every release.
    pub fn clear(&mut self) {
        self.releases.clear();
        self.retired = 0;
        self.far.clear();
    }

    /// Adds a release of the usual size at `start`.
    #[inline]
    pub fn add(&mut self, start: Seconds) {
        self.add_if(start, true);
    }

    /// [`Superposition::add`] without a branch on a random bit. Not a stable interface.
    #[doc(hidden)]
    #[inline]
    pub fn add_if(&mut self, start: Seconds, released: bool) {
        self.add_unchecked(start, 1.0, released);
    }

    /// Adds a release of `size` times the usual size, up to 10⁶, at `start`.
    pub fn add_scaled(&mut self, start: Seconds, size: f64) -> Result<(), Error> {
        require("a release size", size, (0.0..=1e6).contains(&size), "from 0 to 1e6")?;
        self.add_unchecked(start, size, true);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn add_unchecked(&mut self, start: Seconds, size: f64, released: bool) {
        let release = self.response.place(start, size);
        if self.releases.last().is_some_and(|last| last.sample > release.sample) && released {
            let place = self.releases.partition_point(|earlier| earlier.sample <= release.sample);
            self.releases.insert(place.max(self.retired), release);
        } else {
            self.releases.push(release);
            self.releases.truncate(self.releases.len() - usize::from(!released));
        }
    }

    /// Writes the mean for the samples from `first` on.
    pub fn mean_into(&mut self, first: usize, means: &mut [f32]) {
        dispatch!(mc_simd::level(), simd => {
            for (index, means) in means.chunks_mut(TILE).enumerate() {
                store_tile(self.mean_tile(simd, first + index * TILE), means);
            }
        });
    }

    /// One tile of [`Superposition::mean_into`], for kernels in `mc-sync`. Not a stable interface.
    #[doc(hidden)]
    #[inline(always)]
    pub fn mean_tile<S: Simd>(&mut self, simd: S, first: usize) -> Tile<S> {
        let first = first as i64;
        let mut smooth = [self.response.noise() as f32, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        if !self.far.is_empty()
            || self
                .releases
                .get(self.retired)
                .is_some_and(|oldest| !self.response.table.covers(first - oldest.sample))
        {
            [smooth[4], smooth[5], smooth[6]] = self.far_parabola(first);
        }
        let table = &*self.response.table;
        let mut cubics = f32x8::from_slice(simd, &smooth);
        let mut releases = &self.releases[self.retired..];
        while let [release, later @ ..] = releases
            && first - release.sample >= table.body_start
        {
            cubics = table.add_body(simd, cubics, first - release.sample, release);
            releases = later;
        }
        let mut tile = evaluate(simd, cubics);
        for release in releases {
            if release.sample >= first + TILE as i64 {
                break;
            }
            table.add_head(simd, &mut tile, first - release.sample, release);
        }
        tile
    }

    /// Retires the releases that the table no longer covers, and returns what all retired ones add
    /// to the tile at `first`.
    #[inline(never)]
    fn far_parabola(&mut self, first: i64) -> [f32; 3] {
        let table = &*self.response.table;
        let span = (table.reach / 4) as i64;
        if self.far.is_empty()
            || first + TILE as i64 > self.far.origin + span
            || self
                .releases
                .get(self.retired)
                .is_some_and(|oldest| !table.covers(first - oldest.sample))
        {
            while let Some(&release) = self.releases.get(self.retired)
                && first - release.sample >= table.reach as i64
            {
                self.far.add(release);
                self.retired += 1;
            }
            // Waiting for half of them keeps the copying linear when a whole block is added at once.
            if 2 * self.retired > self.releases.len() {
                self.releases.drain(..std::mem::take(&mut self.retired));
            }
            self.far.advance(table, first, span as f64);
        }
        self.far.over_tile(first)
    }
}
