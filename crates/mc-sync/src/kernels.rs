//! The tuned inner loops of ML, LF, PO and the sequence receiver. Nothing here is needed to
//! understand a scheme: [`plain`](crate::plain) has each one as the paper writes it.

pub(crate) mod contest;
pub(crate) mod correlator;
pub(crate) mod leader;
mod tangent;
pub mod window_search;
