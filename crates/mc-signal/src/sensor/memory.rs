//! Responses that depend on the signal so far.

/// Sites that the signal x occupies, and that are freed in `time`. Without a limit to their `capacity`,
/// they only smooth the signal.
///
/// ```text
/// time × d held / dt = x (1 − held / capacity) − held
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Sites {
    pub capacity: f64,
    pub time: f64,
}

/// What a sensor makes of its [`Sites`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    /// It reads what they hold.
    Fills,
    /// It reads the signal through those that are still free.
    Tires,
    /// It reads the signal less this share of what they hold.
    Adapts(f64),
}

/// One such response, with its state. It is at rest at first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Memory {
    role: Role,
    sites: Sites,
    held: f64,
    last_signal: f64,
}

impl Memory {
    pub fn new(role: Role, sites: Sites) -> Self {
        Self { role, sites, held: 0.0, last_signal: 0.0 }
    }

    /// The response to a `signal` that comes `step` seconds after the last. In between, the signal is
    /// taken as the mean of the two, for which the equation has an exact solution.
    pub fn respond(&mut self, signal: f64, step: f64) -> f64 {
        let Sites { capacity, time } = self.sites;
        let mean = (std::mem::replace(&mut self.last_signal, signal) + signal) / 2.0;
        let haste = 1.0 + mean / capacity;
        self.held += (mean / haste - self.held) * -(-haste * step / time).exp_m1();
        match self.role {
            Role::Fills => self.held,
            Role::Tires => signal * (1.0 - self.held / capacity),
            Role::Adapts(share) => signal - share * self.held,
        }
    }
}
