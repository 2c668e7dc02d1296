//! Packets as lines, as JSON and as the files of a folder. `docs/reference/packets.md` lists the keys, which stay.

use std::ops::Range;

use mc_record::Column;
use serde_json::{Value, json};

use super::{Packet, PacketComparison, Traffic};
use crate::decode::folder::{self, FIGURE, PACKETS, PAGE, PULSE, SHARES, SYMBOLS};
use crate::decode::json;
use crate::decode::page::{self, Shown};
use crate::files::Output;
use crate::text::{self, number};
use crate::{Destination, Error, Recording, Seconds, output};

const PACKET_COLUMNS: &str =
    "packet,transmitter,start_s,bits,trusted,expected_errors,upper_limit\n";

fn packet(packet: &Packet) -> Value {
    json!({
        "transmitter": packet.transmitter,
        "start_s": packet.start.0,
        "bits": text::bits(packet.bits()),
        "trusted": packet.trusted(),
        "expected_errors": packet.errors.expected,
        "upper_limit": packet.errors.upper_limit,
        "doubts": json::doubts(&packet.doubts),
        "symbol_interval_s": packet.symbol_interval.0,
        "symbols": Value::from_iter(packet.symbols.iter().map(json::symbol)),
        "pulse": json::pulse(&packet.pulse),
        "wrong_bits": packet.wrong_places.as_ref().map(Vec::len),
    })
}

fn truth(truth: &PacketComparison) -> Value {
    json!({
        "packets_sent": truth.packets_sent,
        "missed": truth.missed,
        "invented": truth.invented,
        "bits_compared": truth.bits_compared,
        "wrong_bits": truth.wrong_bits,
        "error_rate": truth.error_rate(),
    })
}

impl Traffic {
    /// One line for each packet: the name, the start in seconds and the bits, with tabs between them.
    #[doc(hidden)]
    pub fn to_lines(&self) -> String {
        let line =
            |packet: &Packet| text::packet_line(&packet.transmitter, packet.start, packet.bits());
        self.packets.iter().map(line).collect()
    }

    /// All of it but the fit and the shares, as one line of JSON.
    pub fn to_json(&self) -> String {
        let stretch =
            |span: &Range<Seconds>| json!({ "start_s": span.start.0, "end_s": span.end.0 });
        let all = json!({
            "packets": Value::from_iter(self.packets.iter().map(packet)),
            "trusted": self.trusted(),
            "doubts": json::doubts(&self.doubts),
            "unexplained": Value::from_iter(self.unexplained.iter().map(stretch)),
            "sensor": self.sensor,
            "polarity": self.polarity,
            "warnings": self.warnings,
            "truth": self.truth.as_ref().map(truth),
        });
        all.to_string()
    }

    /// Writes `packets.csv`, `symbols.csv`, `pulse.csv`, `shares.csv`, the figure as `decoded`, and the page `decoded.html`.
    pub fn write(
        &self,
        folder: impl Into<Destination>,
        recording: &Recording,
    ) -> Result<(), Error> {
        let mut outputs = Vec::new();
        let mut table = |name: &str, header: &str, rows: &dyn Fn(&Packet) -> Vec<Vec<String>>| {
            let rows = (1u32..).zip(&self.packets).flat_map(|(place, packet)| {
                let whose = [place.to_string(), packet.transmitter.clone()];
                rows(packet).into_iter().map(move |row| [&whose[..], &row].concat())
            });
            outputs.push(Output::new(name, header.to_owned() + &text::csv(rows)));
        };
        table(PACKETS, PACKET_COLUMNS, &|packet| {
            vec![vec![
                number(packet.start.0),
                text::bits(packet.bits()),
                packet.trusted().to_string(),
                format!("{:.3}", packet.errors.expected),
                packet.errors.upper_limit.to_string(),
            ]]
        });
        table(SYMBOLS, "packet,transmitter,symbol,start_s,bit,reliability\n", &|packet| {
            let row = |(place, symbol): (u32, &mc_sync::Symbol)| {
                let reliability = format!("{:.6}", symbol.reliability().unwrap_or_default());
                vec![
                    place.to_string(),
                    number(symbol.start().0),
                    symbol.level().to_string(),
                    reliability,
                ]
            };
            (1..).zip(&packet.symbols).map(row).collect()
        });
        table(PULSE, "packet,transmitter,time_s,value\n", &|packet| {
            packet
                .pulse
                .iter()
                .map(|(time, value)| vec![number(time.0), format!("{value:.5e}")])
                .collect()
        });
        let mut shares = recording.clone();
        shares.columns =
            [Column::new("fit", self.fit.clone())].into_iter().chain(self.shares.clone()).collect();
        outputs.push(Output::filled_by(SHARES, move |file| output::write_csv(file, &shares)));
        outputs.push(Output::new(PAGE, page::html(recording, Ok(self.shown()))));
        outputs.extend(Output::of_figure(FIGURE, &self.figure(recording))?);
        folder::claim(folder, recording.file.as_deref(), Some(recording)).replace(outputs)
    }

    fn shown(&self) -> Shown<'_> {
        let mut places: Vec<[usize; 2]> = (0..self.packets.len())
            .flat_map(|packet| {
                (0..self.packets[packet].symbols.len()).map(move |symbol| [packet, symbol])
            })
            .collect();
        let symbol = |&[packet, symbol]: &[usize; 2]| self.packets[packet].symbols[symbol];
        places.sort_by(|a, b| symbol(a).start().0.total_cmp(&symbol(b).start().0));
        let is_wrong = |&at: &usize| {
            let [packet, symbol] = places[at];
            self.packets[packet].wrong_places.as_ref().is_some_and(|wrong| wrong.contains(&symbol))
        };
        let brief = |own: &Packet| {
            let mut brief = packet(own);
            (brief["symbols"], brief["pulse"]) = (Value::Null, Value::Null);
            brief
        };
        let words = self.packets.iter().filter_map(|packet| {
            Some(packet.symbols.get(1)?.start().0 - packet.symbols[0].start().0)
        });
        let chip = self.packets.first().map_or(0.0, |packet| packet.symbol_interval.0);
        Shown {
            fits: std::slice::from_ref(&self.fit),
            shares: &self.shares,
            symbols: places.iter().map(symbol).collect(),
            wrong: (0..places.len()).filter(is_wrong).collect(),
            length: words.fold(chip, f64::max),
            details: json!({
                "verdict": {
                    "trusted": self.trusted(),
                    "doubts": json::doubts(&self.all_doubts()),
                    "truth": self.truth.as_ref().map(truth),
                },
                "warnings": self.warnings,
                "packets": Value::from_iter(self.packets.iter().map(brief)),
                "places": places,
            }),
        }
    }
}
