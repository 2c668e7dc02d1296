//! Follows the probability of one sequence of levels through the forward recursion.

/// With an irregular clock, paths reach a node with different numbers of symbols. Only the likeliest few are
/// followed, which can only lower the result.
const MOST_COUNTS: usize = 6;

/// Of the paths into a node, the share that has sent the first `symbols` of the sequence and nothing else.
#[derive(Clone, Copy, Debug)]
struct Share {
    symbols: usize,
    share: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Agreement(Vec<Share>);

#[derive(Clone, Debug)]
pub(super) struct Witness {
    levels: Vec<u8>,
    /// ln of the factor that has been taken out of all shares.
    ln_scale: f64,
}

impl Witness {
    pub fn new(levels: &[u8]) -> Self {
        Self { levels: levels.to_vec(), ln_scale: 0.0 }
    }

    /// Returns the agreement before the first symbol.
    pub fn restart(&mut self) -> Agreement {
        self.ln_scale = 0.0;
        Agreement(vec![Share { symbols: 0, share: 1.0 }])
    }

    /// Adds to a node of this `level` what a `parent` brings that has this `share` of its paths. After the
    /// sequence, any level agrees.
    pub fn follow(&self, parent: &Agreement, level: u8, share: f32, child: &mut Agreement) {
        let agrees =
            |known: &&Share| self.levels.get(known.symbols).is_none_or(|&sent| sent == level);
        for known in parent.0.iter().filter(agrees) {
            let (symbols, share) =
                ((known.symbols + 1).min(self.levels.len()), known.share * f64::from(share));
            match child.0.iter_mut().find(|other| other.symbols == symbols) {
                Some(other) => other.share += share,
                None => child.0.push(Share { symbols, share }),
            }
        }
    }

    /// Keeps the shares of all live `nodes` few, and within the range of a float.
    pub fn rescale<T>(&mut self, nodes: &mut [T], agreement: fn(&mut T) -> &mut Agreement) {
        let mut largest = f64::MIN_POSITIVE;
        for Agreement(shares) in nodes.iter_mut().map(agreement) {
            shares.sort_unstable_by(|a, b| b.share.total_cmp(&a.share));
            shares.truncate(MOST_COUNTS);
            largest = largest.max(shares.first().map_or(0.0, |first| first.share));
        }
        let shares = nodes.iter_mut().flat_map(|node| &mut agreement(node).0);
        shares.for_each(|known| known.share /= largest);
        self.ln_scale += largest.ln();
    }

    /// ln of the probability of the sequence, from the log-probability of each live node.
    pub fn ln_chance<'a>(&self, ends: impl Iterator<Item = (f64, &'a Agreement)> + Clone) -> f64 {
        let whole = |agreement: &Agreement| {
            let shares = agreement.0.iter().filter(|known| known.symbols == self.levels.len());
            shares.map(|known| known.share).sum::<f64>()
        };
        let agreeing = ends.clone().map(|(score, agreement)| score + whole(agreement).ln());
        self.ln_scale + ln_sum(agreeing) - ln_sum(ends.map(|(score, _)| score))
    }
}

/// ln Σ exp(score).
fn ln_sum(scores: impl Iterator<Item = f64> + Clone) -> f64 {
    let best = scores.clone().fold(f64::MIN, f64::max);
    best + scores.map(|score| (score - best).exp()).sum::<f64>().ln()
}
