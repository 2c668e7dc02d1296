//! A stretch of a recording that is searched at once, and what earlier ones have left in it.

use std::ops::Range;

use super::arrival::Arrival;
use super::strip::Strip;
use super::transmitters::Transmitter;
use crate::blind::prepare::Bins;

/// The bins for which a transmitter was sending a packet that is settled.
#[derive(Clone)]
pub(crate) struct Busy<'a> {
    pub sender: &'a Transmitter,
    pub span: Range<f64>,
}

pub(crate) struct Window<'a> {
    pub bins: Bins,
    pub senders: &'a [Transmitter],
    /// The bins in which a packet may begin.
    pub starts: Range<isize>,
    /// The bins that no other window answers for. A packet that begins before their end is settled here.
    pub own: Range<isize>,
    /// The signal of the packets that earlier windows have settled, and their times.
    pub settled: Strip,
    pub busy: Vec<Busy<'a>>,
}

impl Window<'_> {
    pub fn settles(&self, arrival: &Arrival) -> bool {
        arrival.span().start < self.own.end as f64
    }

    /// The place of a sender in the list.
    pub fn number_of(&self, sender: &Transmitter) -> usize {
        self.senders.iter().take_while(|&listed| !std::ptr::eq(listed, sender)).count()
    }
}
