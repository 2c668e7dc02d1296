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

/// One such response.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Memory {
    role: Role,
    pub sites: Sites,
}

/// What one keeps of the signal so far. The default is at rest.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Kept {
    held: f64,
    pub last_signal: f64,
}

impl Memory {
    pub fn new(role: Role, sites: Sites) -> Self {
        Self { role, sites }
    }

    /// About the share that it passes of a small change, which lasts for this `duration` on top of a steady `signal`.
    pub fn passed(&self, signal: f64, duration: f64) -> f64 {
        match self.role {
            Role::Fills => 1.0,
            Role::Tires => (1.0 + signal / self.sites.capacity).recip(),
            Role::Adapts(share) => 1.0 - share * duration / (duration + self.sites.time),
        }
    }

    /// The response to a `signal` that comes `step` seconds after the last. In between, the signal is
    /// taken as the mean of the two, for which the equation has an exact solution.
    pub fn respond(&self, kept: &mut Kept, signal: f64, step: f64) -> f64 {
        let Sites { capacity, time } = self.sites;
        let mean = (std::mem::replace(&mut kept.last_signal, signal) + signal) / 2.0;
        let haste = 1.0 + mean / capacity;
        kept.held += (mean / haste - kept.held) * -(-haste * step / time).exp_m1();
        match self.role {
            Role::Fills => kept.held,
            Role::Tires => signal * (1.0 - kept.held / capacity),
            Role::Adapts(share) => signal - share * kept.held,
        }
    }
}
