//! Finds the symbols in a recording of one molecule or of two, or the packets of several transmitters.

mod calibration;
mod channel_fit;
mod characters;
mod doubts;
mod finding;
mod folder;
mod json;
mod live;
mod one_molecule;
mod page;
mod picture;
mod traffic;
mod truth;
mod two_molecules;

pub use mc_sync::blind::{
    Burst, ExpectedErrors, Polarity, Profile, Sensor, Transmitter, Transmitters,
};

pub use self::calibration::{Calibration, calibrate};
pub use self::channel_fit::{ChannelFit, Estimate};
pub use self::characters::Text;
pub use self::doubts::Doubt;
pub use self::finding::Finding;
#[doc(hidden)]
pub use self::folder::Report;
pub use self::live::Live;
pub use self::traffic::{Packet, PacketComparison, Traffic, decode_packets};
pub use self::truth::Comparison;
use crate::internal::terms::{COLUMN, TRANSMITTERS};
use crate::{Alphabet, Error, Recording, Scenario, Seconds};

/// What is known of a recording beyond its scenario. The default knows nothing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The first bits or levels that were sent. It is for one molecule. With words it is in chips,
    /// and is not among the symbols found.
    pub preamble: Vec<u8>,
    /// A measured pulse, as times and values.
    pub pulse: Option<Vec<(Seconds, f64)>>,
    /// What the samples are. It is for one molecule.
    pub sensor: Option<Sensor>,
    /// Which way a pulse points. It is for one molecule.
    pub polarity: Option<Polarity>,
    /// A link that [`calibrate`] has learnt. It is for one molecule.
    pub profile: Option<Profile>,
}

impl Options {
    /// What the symbols are: the words or levels that the `scenario` states, or else those of the profile.
    pub fn alphabet(&self, scenario: &Scenario) -> Result<Alphabet, Error> {
        let calibrated =
            self.profile.as_ref().filter(|_| !states_levels(scenario)).map(Profile::alphabet);
        Ok(scenario.words()?.or(calibrated).map_or_else(|| scenario.alphabet(), Ok)?)
    }
}

/// Decodes a recording.
///
/// One column is on-off keying, levels or words, and everything else is learnt from the recording. The
/// scenario may give `symbol_interval`, `alpha`, `levels`, `words` and a channel to start from.
///
/// Two columns are the counts of A and B. They are decoded with the scenario's pulses and timing,
/// by its scheme if it names exactly one, and otherwise by `sequence`. The framework, the release
/// sizes and the noise are fitted unless they are given.
pub fn decode(
    recording: &Recording,
    scenario: &Scenario,
    options: &Options,
) -> Result<Finding, Error> {
    check_one_transmitter(scenario)?;
    match recording.columns.len() {
        1 => one_molecule::decode(recording, scenario, options),
        2 => two_molecules::decode(recording, scenario, options),
        columns => Err(Error::Refused(format!(
            "{columns} columns are named; give {COLUMN} one, or two for molecules A and B"
        ))),
    }
}

fn check_one_transmitter(scenario: &Scenario) -> Result<(), Error> {
    crate::error::require!(
        !scenario.has_transmitters(),
        "this is for one transmitter; leave out {TRANSMITTERS}, or decode the packets of a whole recording"
    );
    Ok(())
}

/// Whether the interval is left for the decoder to find.
fn lacks_interval(scenario: &Scenario, options: &Options) -> bool {
    !scenario.contains("symbol_interval") && options.profile.is_none()
}

fn states_levels(scenario: &Scenario) -> bool {
    scenario.contains("levels") || scenario.contains("level_sizes")
}
