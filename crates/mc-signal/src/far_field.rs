//! The interference of old releases, in time and memory that grow with the logarithm of their age.

use crate::table::{Placed, TILE_HALF, TILE_MIDDLE, Table};

/// Releases are merged while they span less than this share of their age.
const WIDTH_OVER_AGE: f64 = 1.0 / 16.0;

/// A tail counts as straight over this share of its age.
const STRAIGHT_OVER_AGE: f64 = 1.0 / 48.0;

/// Releases taken as one at their centre of mass.
#[derive(Clone, Copy, Debug, Default)]
struct Cluster {
    height: f64,
    centre: f64,
    earliest: f64,
    latest: f64,
    /// Its interference is `level + slope × time` until this time.
    straight_until: f64,
    level: f64,
    slope: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FarField {
    clusters: Vec<Cluster>,
    /// The sample at which the parabola starts.
    pub origin: i64,
    /// The interference as a polynomial in the samples since `origin`.
    parabola: [f32; 3],
}

impl FarField {
    pub fn clear(&mut self) {
        self.clusters.clear();
        self.origin = 0;
        self.parabola = [0.0; 3];
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.clusters.is_empty()
    }

    pub fn add(&mut self, release: Placed) {
        let time = release.start.sample as f64 - f64::from(release.start.phase);
        if release.height > 0.0 {
            let height = release.height.into();
            self.clusters.push(Cluster {
                height,
                centre: time,
                earliest: time,
                latest: time,
                ..Cluster::default()
            });
        }
    }

    /// The parabola's coefficients over the places of the tile at `first`.
    pub fn over_tile(&self, first: i64) -> [f32; 3] {
        let ([constant, linear, square], middle) =
            (self.parabola, (first - self.origin) as f32 + TILE_MIDDLE);
        [
            constant + middle * (linear + middle * square),
            TILE_HALF * (linear + 2.0 * middle * square),
            TILE_HALF * TILE_HALF * square,
        ]
    }

    /// Fits the parabola to the `span` samples from `origin`.
    pub fn advance(&mut self, table: &Table, origin: i64, span: f64) {
        let now = origin as f64;
        self.clusters.dedup_by(|newer, older| {
            let merge = newer.latest - older.earliest < WIDTH_OVER_AGE * (now - newer.latest);
            if merge {
                older.height += newer.height;
                older.centre += (newer.centre - older.centre) * newer.height / older.height;
                (older.latest, older.straight_until) = (newer.latest, 0.0);
            }
            merge
        });
        let (mut sums, mut level, mut slope) = ([0.0; 3], 0.0, 0.0);
        let nodes = [now, now + span / 2.0, now + span];
        for cluster in &mut self.clusters {
            let at = |time: f64| cluster.height * table.tail(time - cluster.centre);
            if cluster.straight_until < now + span {
                let length = STRAIGHT_OVER_AGE * (now - cluster.centre);
                if length < 2.0 * span {
                    sums = std::array::from_fn(|node| sums[node] + at(nodes[node]));
                    continue;
                }
                let (from, to) = (at(now), at(now + length));
                cluster.slope = (to - from) / length;
                (cluster.level, cluster.straight_until) =
                    (from - cluster.slope * now, now + length);
            }
            (level, slope) = (level + cluster.level, slope + cluster.slope);
        }
        let sums = [0, 1, 2].map(|node| sums[node] + level + slope * nodes[node]);
        let [start, middle, end] = sums;
        let parabola = [
            start,
            (4.0 * middle - 3.0 * start - end) / span,
            2.0 * (start - 2.0 * middle + end) / (span * span),
        ];
        self.origin = origin;
        self.parabola =
            parabola.map(|coefficient| if start < 1e-20 { 0.0 } else { coefficient as f32 });
    }
}
