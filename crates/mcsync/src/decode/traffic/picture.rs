//! The picture of several transmitters: the signal and its fit, each one's share, and their pulses.

use mc_plot::{Figure, Panel, Point, Series, Stroke};
use mc_record::Column;

use super::{Packet, Traffic};
use crate::decode::picture::{TimeAxis, pulses_panel};
use crate::{Recording, Seconds};

const MOST_SHARES: usize = 16;
/// Marks stand this far above a share, over its range.
const MARK_HEIGHT: f64 = 0.1;
/// A pulse is drawn until it stays under this share of its height.
const FAINT_TAIL: f64 = 0.02;

fn without_tail(pulse: &[(Seconds, f64)]) -> &[(Seconds, f64)] {
    let least = FAINT_TAIL * pulse.iter().fold(0.0, |most, point| f64::max(most, point.1));
    let last = pulse.iter().rposition(|point| point.1 >= least).unwrap_or(0);
    &pulse[..pulse.len().min(last + 2)]
}

impl Traffic {
    /// The `recording` that was decoded with its fit, and below it each transmitter's share of the signal.
    pub fn figure(&self, recording: &Recording) -> Figure {
        let (times, column) = (&recording.times, &recording.columns[0]);
        let [from, to] = [times[0].0, times[times.len() - 1].0];
        let axis = TimeAxis::new(times, from, to - from);
        let panel = |title: String| {
            Panel::new(title, axis.label(), &column.name)
                .with_x_range(axis.place(from), axis.place(to))
        };
        let marks = |name: &str, moments: Vec<f64>, values: &[f64]| {
            let [low, high] =
                [f64::min, f64::max].map(|pick| values.iter().copied().fold(values[0], pick));
            let point = |time: f64| Point::new(axis.place(time), high + MARK_HEIGHT * (high - low));
            (!moments.is_empty()).then(|| {
                Series::new(name, moments.into_iter().map(point)).with_stroke(Stroke::Markers)
            })
        };
        let line = |name: &str, values: &[f64]| axis.line(name, values, 0..times.len());
        let unexplained = self
            .unexplained
            .iter()
            .flat_map(|span| [span.start.0, span.start.0.midpoint(span.end.0), span.end.0]);
        let whole = [line("Signal", &column.values), line("Fit", &self.fit)].into_iter();
        let whole = whole.chain(marks("Unexplained", unexplained.collect(), &column.values));
        let mut panels = vec![whole.fold(panel(String::new()), Panel::with_series)];

        let shown = &self.shares[..self.shares.len().min(MOST_SHARES)];
        let packets_of = |share: &Column| -> Vec<&Packet> {
            self.packets.iter().filter(|packet| packet.transmitter == share.name).collect()
        };
        for share in shown {
            let packets = packets_of(share);
            let doubted =
                packets.iter().filter(|packet| !packet.trusted()).map(|packet| packet.start.0);
            let wrong = packets.iter().flat_map(|packet| {
                packet.wrong_places.iter().flatten().map(|&symbol| packet.symbols[symbol].start().0)
            });
            let series = [line(&share.name, &share.values)]
                .into_iter()
                .chain(marks("Not trusted", doubted.collect(), &share.values))
                .chain(marks("Error", wrong.collect(), &share.values));
            let starts = packets.iter().map(|packet| axis.place(packet.start.0));
            panels.push(series.fold(
                panel(format!("Share of {}", share.name)).with_verticals(starts),
                Panel::with_series,
            ));
        }
        let pulses: Vec<_> = shown
            .iter()
            .map(|share| (share.name.as_str(), without_tail(&packets_of(share)[0].pulse)))
            .collect();
        panels.extend(
            (!pulses.is_empty()).then(|| {
                pulses_panel("The pulse of each one's first packet", &column.name, &pulses)
            }),
        );
        let title = format!(
            "{}Packets: {}, senders: {}{}; a dotted line is a packet's start",
            if self.trusted() { "" } else { "NOT ALL TO BE TRUSTED: " },
            self.packets.len(),
            self.shares.len(),
            if shown.len() < self.shares.len() {
                format!(", of which the first {MOST_SHARES} are shown")
            } else {
                String::new()
            },
        );
        Figure::new(title, 1, panels).with_panel_size(1100, 230)
    }
}
