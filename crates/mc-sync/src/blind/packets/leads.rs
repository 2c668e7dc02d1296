//! The likeliest further packets in a scene, from every transmitter and every probe.

use std::ops::Range;

use super::arrival::Arrival;
use super::scan::{Preamble, Probe, Sighting};
use super::scene::Scene;
use super::signature::{Lead, Rates, Signature};
use super::tuning::{JOINT_LEADS, LEARNT_RISE, TRIED_LEADS};

/// Packets that have not been fitted yet, best first.
pub(crate) struct Leads<'a> {
    pub best: Vec<Arrival<'a>>,
    /// The best of each of the likeliest transmitters.
    pub of_each: Vec<Arrival<'a>>,
}

/// They begin within `starts` and differ from each other. If they are to take the place of a
/// `holder`, they differ from that too, unless its clock wanders: a steady one may do better.
pub(crate) fn leads<'a>(
    scene: &Scene<'a>,
    starts: &Range<isize>,
    holder: Option<&Arrival>,
) -> Leads<'a> {
    let mut all = all_leads(scene, starts, holder);
    all.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    let holder = holder.filter(|holder| !holder.clock.wanders);
    let (mut best, mut of_each) = (Vec::<Arrival>::new(), Vec::<Arrival>::new());
    for Lead { arrival, .. } in all {
        if of_each.len() < JOINT_LEADS
            && of_each.iter().all(|better| better.sender != arrival.sender)
        {
            of_each.push(arrival.clone());
        }
        if best.len() < TRIED_LEADS
            && best.iter().chain(holder).all(|better| better.differs_from(&arrival))
        {
            best.push(arrival);
        }
    }
    Leads { best, of_each }
}

fn all_leads<'a>(
    scene: &Scene<'a>,
    starts: &Range<isize>,
    holder: Option<&Arrival>,
) -> Vec<Lead<'a>> {
    let (noise, arrivals) = (&scene.noise, &scene.arrivals);
    let left = noise.scaled(&scene.left);
    let mut probes = Probe::generic(noise, &left);
    // The pulses of one link tend to be alike.
    let known = holder.or(arrivals.iter().max_by(|a, b| a.evidence.total_cmp(&b.evidence)));
    probes.extend(known.map(|known| Probe::new(known.pulse.taps(), LEARNT_RISE, noise, &left)));
    let found = arrivals.iter().map(|arrival| arrival.clock.period()).collect();
    let rates = Rates { nominal: noise.period, found };
    let mut leads = Vec::new();
    for sender in scene.window.senders {
        let length = sender.length() as f64 * noise.period;
        let is_open = |start: f64| {
            starts.contains(&(start as isize)) && scene.has_room(sender, &(start..start + length))
        };
        let mut sightings =
            Preamble::of(sender).sightings(&probes, noise.period, starts.clone(), is_open);
        let held = holder.map(|holder| holder.span().start).filter(|&start| is_open(start));
        sightings.extend(held.map(|start| Sighting::hidden(start, noise.period)));
        for probe in probes.iter().filter(|_| !sightings.is_empty()) {
            let signature = Signature::new(sender, probe, noise.period);
            let each =
                sightings.iter().flat_map(|sighting| signature.leads(sighting, noise, &rates));
            leads.extend(each.filter(|lead| is_open(lead.arrival.span().start)));
        }
    }
    leads
}
