//! Gathers the packets that are settled, in the recording's own units.

use std::ops::Range;

use mc_signal::Seconds;

use super::arrival::Arrival;
use super::noise::usable;
use super::strip::Strip;
use super::traffic::{Packet, PacketDoubt, Traffic};
use super::tuning::LEVEL_CHIPS;
use super::verdict::Verdict;
use crate::blind::numeric::interpolate;
use crate::blind::prepare::Prepared;
use crate::blind::read::report;
use crate::{Error, Symbol};

pub(crate) struct Report<'a> {
    pub prepared: Prepared,
    times: &'a [Seconds],
    packets: Vec<Packet>,
    /// Of all those packets, in each bin.
    pub signal: Strip,
    pub unexplained: Vec<Range<isize>>,
}

impl<'a> Report<'a> {
    pub fn new(prepared: Prepared, times: &'a [Seconds]) -> Self {
        let signal = Strip::zeros(0..prepared.length as isize);
        Self { prepared, times, packets: Vec::new(), signal, unexplained: Vec::new() }
    }

    /// On the recording's own clock. A time within a pause is counted from its start.
    fn time(&self, position: f64) -> Seconds {
        let Prepared { timeline, frame, .. } = &self.prepared;
        Seconds(self.times[0].0 + timeline.restore_or_extend(frame.time(position)))
    }

    pub fn add(
        &mut self,
        transmitter: usize,
        arrival: &Arrival,
        verdict: Verdict,
    ) -> Result<(), Error> {
        let (frame, taps, onset) =
            (&self.prepared.frame, arrival.pulse.taps(), arrival.pulse.extent().start);
        let time = |chip: usize| self.time(arrival.clock.position(chip) + onset as f64);
        let symbol = |(symbol, &one): (usize, &f64)| {
            Symbol::new(time(arrival.sender.chip_of(symbol)), one > 0.5)
                .with_reliability(one.max(1.0 - one))
        };
        let (interval, chips) = (arrival.clock.period() * frame.step, arrival.sender.length());
        let Verdict { ones, errors, mut doubts } = verdict;
        let has_pause = time(chips).0 - time(0).0 > (chips + 1) as f64 * interval;
        if has_pause && !doubts.contains(&PacketDoubt::Gaps) {
            doubts.push(PacketDoubt::Gaps);
        }
        let signal = arrival.signal();
        let sample = |bin: isize| self.times.partition_point(|&time| time < self.time(bin as f64));
        let samples = sample(signal.first)..sample(signal.span().end);
        let heights: Vec<f64> = signal.values.iter().map(|&value| value.into()).collect();
        let share = |time: &Seconds| {
            let position = self.prepared.position(frame, time.0 - self.times[0].0);
            frame.scale * interpolate(&heights, position - signal.first as f64)
        };
        let pulse: Vec<f64> = (onset..taps.span().end).map(|lag| taps.at(lag).into()).collect();
        let packet = Packet {
            transmitter,
            start: time(0),
            symbol_interval: Seconds(interval),
            symbols: ones.iter().enumerate().map(symbol).collect(),
            errors,
            doubts,
            pulse: report::tabulated(&pulse, frame)?,
            share: self.times[samples.clone()].iter().map(share).collect(),
            samples,
        };
        self.signal.add(&signal, 1.0);
        self.packets.push(packet);
        Ok(())
    }

    pub fn traffic(mut self, values: &[f64]) -> Traffic {
        let (prepared, frame) = (&self.prepared, self.prepared.frame);
        let bins = prepared.bins(0..prepared.length);
        let mut residual =
            Strip { first: 0, values: bins.values.iter().map(|&value| value as f32).collect() };
        residual.add(&self.signal, -1.0);
        let mut expected = residual.smoothed(&usable(&bins), frame.symbols(LEVEL_CHIPS), 0.0);
        expected.add(&self.signal, 1.0);
        let expected: Vec<f64> = expected.values.into_iter().map(f64::from).collect();
        self.unexplained.sort_by_key(|mark| mark.start);
        let mut stretches: Vec<Range<isize>> = Vec::new();
        for mark in &self.unexplained {
            match stretches.last_mut() {
                Some(last) if mark.start <= last.end + frame.symbols(LEVEL_CHIPS) as isize => {
                    last.end = last.end.max(mark.end)
                }
                _ => stretches.push(mark.clone()),
            }
        }
        let timed = |bins: Range<isize>| self.time(bins.start as f64)..self.time(bins.end as f64);
        let unexplained = stretches.into_iter().map(timed).collect();
        self.packets.sort_by(|a, b| a.start.0.total_cmp(&b.start.0));
        Traffic {
            unexplained,
            fit: report::fitted(prepared, &frame, &expected, self.times, values),
            inverted: frame.scale < 0.0,
            sensor: frame.sensor,
            repairs: report::repairs(prepared, &frame),
            packets: self.packets,
        }
    }
}
