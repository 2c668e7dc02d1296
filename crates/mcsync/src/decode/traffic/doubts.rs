//! The reasons to distrust a packet, in words.

use std::ops::Range;

use mc_sync::blind::{PacketDoubt, Transmitters};

use crate::Seconds;
use crate::decode::Doubt;
use crate::internal::terms::{POLARITY, SYMBOL_INTERVAL, TRANSMITTERS};
use crate::text::rounded_time;

const SHOWN_STRETCHES: usize = 3;

pub(super) fn time(time: Seconds) -> String {
    format!("{} s", rounded_time(time))
}

pub(super) fn of_packet(doubt: PacketDoubt, transmitters: &Transmitters) -> Doubt {
    match doubt {
        PacketDoubt::Slipped => Doubt::new(
            "slipped",
            "it fits about as well if it begins a symbol or more earlier or later; a longer preamble would settle that",
        ),
        PacketDoubt::Inverted => Doubt::new(
            "inverted",
            format!(
                "it fits about as well with its bits or its pulse the other way; give {POLARITY}, or send a longer preamble"
            ),
        ),
        PacketDoubt::Transmitter(other) => Doubt::new(
            "transmitter",
            format!(
                "it, or its bits, could as well be from {}; list only those that may send, or give them words and preambles that differ more",
                transmitters.list()[other].name()
            ),
        ),
        PacketDoubt::Faint => Doubt::new(
            "faint",
            "it may be no packet at all, as the recording fits about as well without it",
        ),
        PacketDoubt::Shape => Doubt::new(
            "shape",
            format!(
                "the signal does not follow its preamble, or its pulse has a shape that no real one has; a sender may be missing from {TRANSMITTERS}, or listed with other chips than it sends"
            ),
        ),
        PacketDoubt::Length => Doubt::new(
            "length",
            format!("its last words are not in the signal; check symbols in {TRANSMITTERS}"),
        ),
        PacketDoubt::Collision => Doubt::new(
            "collision",
            "it collides with a packet that is in doubt, whose errors may have spread to it",
        ),
        PacketDoubt::Gaps => Doubt::new("gaps", "the recording lacks a part of it"),
        PacketDoubt::Noise => {
            Doubt::new("noise", "its words are too faint, or overlap too much, for the noise")
        }
        other => Doubt::new("other", format!("{other:?}")),
    }
}

pub(super) fn of_unexplained(stretches: &[Range<Seconds>]) -> Option<Doubt> {
    let span =
        |stretch: &Range<Seconds>| format!("from {} to {}", time(stretch.start), time(stretch.end));
    let mut places: Vec<String> = stretches.iter().take(SHOWN_STRETCHES).map(span).collect();
    places.extend(
        (stretches.len() > places.len())
            .then(|| format!("in {} more places", stretches.len() - SHOWN_STRETCHES)),
    );
    (!places.is_empty()).then(|| {
        let places = places.join(", and ");
        Doubt::new(
            "unexplained",
            format!(
                "no listed transmitter explains the signal {places}, so a packet may be missing; check {TRANSMITTERS} and {SYMBOL_INTERVAL}, which is a chip's"
            ),
        )
    })
}
