//! Finds the packets of a window one at a time, and goes back on a close choice if that ends badly.

use super::arrival::Arrival;
use super::leads::{Leads, leads};
use super::rivals::{contest, tried};
use super::scene::Scene;
use super::tuning::{
    CLOSE_MARGIN, CLOSE_SCORE, CONTESTS, FITTED_LEADS, HOPELESS_EVIDENCE, LEAST_EVIDENCE,
    LONE_GAIN, MOST_LOSSES, PLAIN_POLARITY, SECOND_TRIES, UNRIVALLED_SUPPORT, VENTURES,
};
use super::verdict;
use super::window::Window;

/// The best scene that is found from an `empty` one, which has been [`extended`] to these `firsts`.
fn search<'a>(empty: Scene<'a>, firsts: Vec<Scene<'a>>) -> Scene<'a> {
    let mut passed = Vec::new();
    let mut best = completed(empty, firsts, &mut passed);
    for _ in 0..SECOND_TRIES {
        if passed.is_empty() || verdict::is_clear(&best) {
            break;
        }
        let mut other = passed.remove(0);
        other.settle();
        let nexts = extended(&other);
        let other = completed(other, nexts, &mut passed);
        if other.score() > best.score() {
            best = other;
        }
    }
    best
}

/// The scene with each of the likeliest further packets, or with several at once. Best first.
fn extended<'a>(scene: &Scene<'a>) -> Vec<Scene<'a>> {
    let at = scene.arrivals.len();
    let Leads { best, of_each } = leads(scene, &scene.window.starts, None);
    let mut found = tried(scene, best);
    found.retain(|arrival| arrival.evidence > HOPELESS_EVIDENCE);
    let found = found.into_iter().take(FITTED_LEADS);
    let mut scenes: Vec<Scene> = found.map(|arrival| scene.with(at, [arrival])).collect();
    let is_real = |scene: &Scene| {
        scene.arrivals[at..]
            .iter()
            .all(|added| added.evidence > LEAST_EVIDENCE && !scene.is_remnant(added))
    };
    scenes.retain(is_real);
    // The pulse of a packet that is fitted alone may take up another packet, which then cannot be found.
    if !scenes.is_empty() && scenes.iter().all(|with| with.score() < scene.score() + LONE_GAIN) {
        let together = (2..=of_each.len()).map(|count| scene.with(at, of_each[..count].to_vec()));
        scenes.extend(together.filter(is_real));
    }
    scenes.sort_by(|a, b| b.score().total_cmp(&a.score()));
    scenes
}

/// Adds packets and lets each meet its rivals, until nothing changes. Scenes that came a close second are `passed`.
fn completed<'a>(
    mut scene: Scene<'a>,
    mut nexts: Vec<Scene<'a>>,
    passed: &mut Vec<Scene<'a>>,
) -> Scene<'a> {
    for _ in 0..CONTESTS {
        scene = grown(scene, nexts, passed);
        let mut has_changed = false;
        for at in (0..scene.arrivals.len()).rev() {
            let (count, arrival) = (scene.arrivals.len(), &scene.arrivals[at]);
            let has_won =
                arrival.standing.rivals.is_empty() && arrival.standing.support > UNRIVALLED_SUPPORT;
            let is_due = scene.window.settles(arrival) && !has_won;
            // A packet that has slipped far comes back a symbol at a time.
            for _ in 0..MOST_LOSSES {
                if !is_due || scene.arrivals.len() < count || !contest(&mut scene, at) {
                    break;
                }
                has_changed = true;
            }
        }
        if !has_changed {
            break;
        }
        nexts = extended(&scene);
    }
    scene.settle();
    scene
}

/// Adds packets while that pays. One that does not pay alone may do so with the next, as the noise
/// takes the colour of all that are not found.
fn grown<'a>(
    mut best: Scene<'a>,
    mut nexts: Vec<Scene<'a>>,
    passed: &mut Vec<Scene<'a>>,
) -> Scene<'a> {
    let mut ventures = 0;
    while !nexts.is_empty() {
        let mut next = nexts.remove(0);
        let is_close = |other: &Scene| {
            let mut added = other.arrivals.last().into_iter().zip(next.arrivals.last());
            other.score() > next.score().max(best.score()) - CLOSE_SCORE
                && added.all(|(own, next)| own.differs_from(next))
        };
        passed.extend(nexts.into_iter().filter(is_close));
        next.settle();
        ventures += 1;
        if next.score() > best.score() {
            (best, ventures) = (next.clone(), 0);
        }
        nexts = if ventures <= VENTURES { extended(&next) } else { Vec::new() };
    }
    best
}

/// The best scene of a window that may be either way up.
pub(crate) struct Choice<'a> {
    pub scene: Scene<'a>,
    /// Whether the other way up fits about as well.
    pub is_close: bool,
}

impl<'a> Choice<'a> {
    /// One way is not searched if its first packet is far less likely than that of the other.
    pub fn among(windows: &'a [Window<'a>], carried: &[Arrival<'a>]) -> Option<Self> {
        let empties: Vec<Scene> =
            windows.iter().map(|window| Scene::new(window, carried.to_vec())).collect();
        let firsts: Vec<Vec<Scene>> = empties.iter().map(extended).collect();
        let score = |empty: &Scene, firsts: &[Scene]| {
            firsts.first().map_or(empty.score(), Scene::score).max(empty.score())
        };
        let most = empties
            .iter()
            .zip(&firsts)
            .map(|(empty, firsts)| score(empty, firsts))
            .fold(f64::MIN, f64::max);
        let ways = empties
            .into_iter()
            .zip(firsts)
            .filter(|(empty, firsts)| score(empty, firsts) > most - PLAIN_POLARITY);
        let mut scenes: Vec<Scene> = ways.map(|(empty, firsts)| search(empty, firsts)).collect();
        scenes.sort_by(|a, b| a.score().total_cmp(&b.score()));
        let scene = scenes.pop()?;
        let is_close = scenes.iter().any(|other| {
            !other.arrivals.is_empty() && other.score() > scene.score() - CLOSE_MARGIN
        });
        Some(Self { scene, is_close })
    }
}
