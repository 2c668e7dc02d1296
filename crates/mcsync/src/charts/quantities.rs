//! What a plot of results can show.

use mc_sim::{Estimate, SymbolStatistics, Tally};

pub(super) struct Quantity {
    /// That of its column.
    pub name: &'static str,
    pub label: &'static str,
    pub whole: fn(&Tally) -> Option<Estimate>,
    /// For one place in the block.
    pub each: Option<fn(&SymbolStatistics) -> Estimate>,
    pub is_logarithmic: bool,
    /// Whether it is the same for all schemes.
    pub is_of_link: bool,
}

const fn rate(
    name: &'static str,
    label: &'static str,
    whole: fn(&Tally) -> Option<Estimate>,
) -> Quantity {
    Quantity { name, label, whole, each: None, is_logarithmic: true, is_of_link: false }
}

impl Quantity {
    const fn by_symbol(self, each: fn(&SymbolStatistics) -> Estimate) -> Self {
        Self { each: Some(each), ..self }
    }

    const fn linear(self) -> Self {
        Self { is_logarithmic: false, ..self }
    }
}

#[rustfmt::skip]
pub(super) const QUANTITIES: &[Quantity] = &[
    rate("ber", "BER", |tally| Some(tally.ber())).by_symbol(|at| at.ber),
    rate("ser", "SER", Tally::ser).by_symbol(|at| at.ber),
    rate("fer", "FER", |tally| Some(tally.fer())),
    rate("mae", "Mean absolute timing error / T", |tally| Some(tally.mae())).by_symbol(|at| at.mae),
    rate("bias", "Mean timing error / T", |tally| Some(tally.bias())).by_symbol(|at| at.bias).linear(),
    rate("insertion_rate", "Insertions per symbol", |tally| Some(tally.insertion_rate())).by_symbol(|at| at.insertion_rate),
    rate("deletion_rate", "Deletions per symbol", |tally| Some(tally.deletion_rate())).by_symbol(|at| at.deletion_rate),
    rate("edit_rate", "Edits per symbol", Tally::edit_rate),
    rate("flagged", "Share of messages flagged", Tally::flagged).linear(),
    rate("wrong_but_trusted", "Share of messages wrong but trusted", Tally::wrong_but_trusted).linear(),
    rate("packets_found", "Share of packets found", Tally::packets_found).linear(),
    rate("ber_of_found", "BER of the packets found", Tally::ber_of_found),
    rate("with_invented_packet", "Share of logs with an invented packet", Tally::with_invented_packet).linear(),
    rate("error_rate_of_ones", "Error rate of ones", Tally::error_rate_of_ones),
    rate("error_rate_of_zeros", "Error rate of zeros", Tally::error_rate_of_zeros),
    Quantity { is_of_link: true, ..rate("information_rate", "Information (bits a symbol)", Tally::information_rate).linear() },
];
