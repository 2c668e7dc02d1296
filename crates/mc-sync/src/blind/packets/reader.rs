//! Reads a whole recording window by window, so that the time grows in proportion to its length.

use std::ops::Range;

use mc_signal::Seconds;

use super::arrival::Arrival;
use super::leftover::Leftover;
use super::report::Report;
use super::search::Choice;
use super::traffic::{PacketDoubt, Traffic};
use super::transmitters::{Transmitter, Transmitters};
use super::tuning::{BINS_A_CHIP, PULSE_CHIPS, SETTLED_PACKETS, WINDOW_CONTEXT, WINDOW_PACKETS};
use super::verdict;
use super::window::{Busy, Window};
use crate::Error;
use crate::blind::prepare::{Bins, Frame, Polarity, Sensor};
use crate::blind::read::reading;
use crate::blind::stated::Stated;

pub(crate) fn decode(
    stated: &Stated,
    transmitters: &Transmitters,
    times: &[Seconds],
    values: &[f64],
) -> Result<Traffic, Error> {
    if stated.interval.is_none() {
        return Err(Error::Transmitters(
            "packets are not looked for at an unknown rate; state the length of a chip as the symbol interval".into(),
        ));
    }
    let mut prepared = reading::prepare(stated, times, values)?;
    let samples_a_chip = prepared.frame.period * prepared.frame.group;
    let frame = prepared.frame.regrouped((samples_a_chip / BINS_A_CHIP).round().max(1.0));
    prepared.frame = if stated.polarity == Some(Polarity::Down) { frame.inverted() } else { frame };
    prepared.length = frame.bins_until(prepared.samples.times[prepared.samples.len() - 1]);
    let mut reader = Reader {
        senders: transmitters.list(),
        is_polarity_known: stated.polarity.is_some() || frame.sensor == Sensor::Counts,
        busy: Vec::new(),
        carried: Vec::new(),
        report: Report::new(prepared, times),
    };
    reader.read()?;
    Ok(reader.report.traffic(values))
}

struct Reader<'a> {
    senders: &'a [Transmitter],
    is_polarity_known: bool,
    busy: Vec<Busy<'a>>,
    /// The packets that the last window held whole, but left for the next to settle.
    carried: Vec<Arrival<'a>>,
    report: Report<'a>,
}

impl<'a> Reader<'a> {
    /// Each window settles the packets that begin early in it, as it holds the whole of all that they meet.
    fn read(&mut self) -> Result<(), Error> {
        let (frame, length) = (self.report.prepared.frame, self.report.prepared.length);
        let longest = self.senders.iter().map(Transmitter::length).max().unwrap_or(0) as f64;
        let packet = frame.symbols(longest + PULSE_CHIPS);
        let mut done = 0;
        while done < length {
            let first = done.saturating_sub(frame.symbols(WINDOW_CONTEXT * longest + PULSE_CHIPS));
            let end = done + WINDOW_PACKETS * packet;
            let end = if end + packet / 2 < length { end } else { length };
            let until = if end < length { done + SETTLED_PACKETS * packet } else { length };
            self.settle(first..end, done as isize..until as isize)?;
            done = until;
        }
        Ok(())
    }

    fn window(&self, frame: Frame, range: Range<usize>, own: Range<isize>) -> Window<'a> {
        let bins = Bins::new(&self.report.prepared.samples, frame, range.clone());
        let span = range.start as isize..range.end as isize;
        // The recording may begin within a preamble.
        let preamble = self.senders.iter().map(|sender| sender.chip_of(0)).max().unwrap_or(0);
        let early =
            if range.start == 0 { frame.symbols(preamble as f64 / 2.0) as isize } else { 0 };
        Window {
            bins,
            senders: self.senders,
            starts: span.start - early..span.end,
            own,
            settled: self.report.signal.cut(span),
            busy: self.busy.clone(),
        }
    }

    /// Reads the bins of `range`, and keeps what begins before the end of `own`.
    fn settle(&mut self, range: Range<usize>, own: Range<isize>) -> Result<(), Error> {
        self.busy.retain(|busy| busy.span.end > range.start as f64);
        let frame = self.report.prepared.frame;
        let frames =
            [frame, frame.inverted()].into_iter().take(if self.is_polarity_known { 1 } else { 2 });
        let windows: Vec<Window> =
            frames.map(|frame| self.window(frame, range.clone(), own.clone())).collect();
        let Some(Choice { scene, is_close }) =
            Choice::among(&windows, &std::mem::take(&mut self.carried))
        else {
            return Ok(());
        };
        self.report.prepared.frame = scene.window.bins.frame;
        let leftover = Leftover::new(&scene);
        self.report.unexplained.extend(leftover.unexplained());
        for (arrival, mut verdict) in scene.arrivals.iter().zip(verdict::judge(&scene, &leftover)) {
            let transmitter = scene.window.number_of(arrival.sender);
            if !scene.window.settles(arrival) {
                let is_whole = arrival.span().end < range.end as f64 && !is_close;
                let Arrival { clock, pulse, bits, .. } = arrival.clone();
                self.carried.extend(
                    is_whole.then(|| Arrival::new(&self.senders[transmitter], clock, pulse, bits)),
                );
                self.is_polarity_known |= is_whole;
                continue;
            }
            if is_close && !verdict.doubts.contains(&PacketDoubt::Inverted) {
                verdict.doubts.push(PacketDoubt::Inverted);
            }
            self.report.add(transmitter, arrival, verdict)?;
            self.busy.push(Busy { sender: &self.senders[transmitter], span: arrival.span() });
            self.is_polarity_known = true;
        }
        Ok(())
    }
}
