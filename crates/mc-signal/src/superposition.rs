use fearless_simd::{dispatch, f32x16, prelude::*};
use mc_simd::{LANES, TILE};

use crate::error::{Error, require};
use crate::far_field::FarField;
use crate::response::store;
use crate::table::Placed;
use crate::{Response, Seconds};

/// The mean count of one molecule (eq. 3): the noise plus the pulses of all releases so far.
///
/// No release is ever dropped. Those older than 2,048 samples, or more if the pulse is not yet
/// smooth by then, are merged with their neighbours, which changes the mean by less than 0.1 % of
/// what they contribute to a diffusive tail. Merging cannot be undone, so ask for windows in
/// rising order.
#[derive(Clone, Debug)]
pub struct Superposition {
    response: Response,
    near: Vec<Placed>,
    far: FarField,
}

impl Superposition {
    /// Starts with no release.
    pub fn new(response: &Response) -> Self {
        Self { response: response.clone(), near: Vec::new(), far: FarField::default() }
    }

    /// The response that each release adds.
    #[inline]
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// Forgets every release.
    pub fn clear(&mut self) {
        self.near.clear();
        self.far.clear();
    }

    /// Adds a release of the usual size at `start`.
    #[inline]
    pub fn add(&mut self, start: Seconds) {
        self.add_unchecked(start, 1.0);
    }

    /// Adds a release of `size` times the usual size, up to 10⁶, at `start`.
    pub fn add_scaled(&mut self, start: Seconds, size: f64) -> Result<(), Error> {
        require("a release size", size, (0.0..=1e6).contains(&size), "from 0 to 1e6")?;
        self.add_unchecked(start, size);
        Ok(())
    }

    #[inline]
    pub(crate) fn add_unchecked(&mut self, start: Seconds, size: f64) {
        let release = self.response.place(start, size);
        if release.height > 0.0 {
            let place = self
                .near
                .iter()
                .rposition(|earlier| earlier.sample <= release.sample)
                .map_or(0, |at| at + 1);
            self.near.insert(place, release);
        }
    }

    /// Writes the mean for the samples from `first` on.
    pub fn mean_into(&mut self, first: usize, means: &mut [f32]) {
        let noise = self.response.noise() as f32;
        let span = (self.response.table.reach / 4) as i64;
        dispatch!(mc_simd::level(), simd => {
            for (index, means) in means.chunks_mut(TILE).enumerate() {
                let first = (first + index * TILE) as i64;
                let table = &*self.response.table;
                let outgrown = self.near.first().is_some_and(|oldest| !table.covers(first - oldest.sample));
                if outgrown || (!self.far.is_empty() && first + TILE as i64 > self.far.origin + span) {
                    self.retire(first, span);
                }
                let mut tile = [f32x16::splat(simd, noise); TILE / LANES];
                if !self.far.is_empty() {
                    let [constant, linear, square] = self.far.parabola;
                    let ramp = f32x16::from_fn(simd, |lane| lane as f32) + (first - self.far.origin) as f32;
                    for (index, vector) in tile.iter_mut().enumerate() {
                        let since = ramp + (index * LANES) as f32;
                        *vector += ((since * square + linear) * since + constant).max(0.0);
                    }
                }
                let table = &*self.response.table;
                for release in &self.near {
                    if release.sample >= first + TILE as i64 {
                        break;
                    }
                    table.add(simd, &mut tile, first, release);
                }
                store(&tile, means);
            }
        });
    }

    #[cold]
    fn retire(&mut self, first: i64, span: i64) {
        let table = &*self.response.table;
        let old = self.near.partition_point(|release| first - release.sample >= table.reach as i64);
        for release in self.near.drain(..old) {
            self.far.add(release);
        }
        self.far.advance(table, first, span as f64);
    }
}
