use crate::error::{Error, require, within};
use crate::internal::Walk;

/// A time or a duration in seconds, kept apart from sample indices by its type.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Seconds(pub f64);

/// The maximum of a pulse over continuous time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Peak {
    /// The time after the release.
    pub time: Seconds,
    /// The fraction observed then.
    pub fraction: f64,
}

/// The expected response of a channel to one molecule released at time zero.
pub trait Pulse: std::fmt::Debug + Send + Sync {
    /// The fraction of a release observed at `time`: finite, not negative, and 0 for `time <= 0`.
    fn fraction(&self, time: Seconds) -> f64;

    /// The peak. The provided search scans 1 ps to 10⁹ s in steps of 5 %; a pulse narrower than
    /// that should give its own.
    fn peak(&self) -> Result<Peak, Error> {
        find_peak(|time| self.fraction(Seconds(time)), None)
    }

    /// The time after which the pulse is exactly zero, if there is one. A pulse without an end
    /// must have a smooth tail.
    fn end(&self) -> Option<Seconds> {
        None
    }

    /// The chance that a molecule which is counted now is counted again after a `lag` above zero, if molecules are
    /// spread evenly through the fluid. That is also the correlation of their counts. It is zero for a receiver that
    /// absorbs, and none if it is not known.
    fn return_chance(&self, _lag: Seconds) -> Option<f64> {
        None
    }

    /// How single molecules move, for a receiver that does not disturb them.
    #[doc(hidden)]
    fn walk(&self) -> Option<Walk> {
        None
    }

    /// 10 log10 of the peak count from `molecules` over the mean `noise` count.
    fn snr_db(&self, molecules: f64, noise: f64) -> Result<f64, Error> {
        require("molecules", molecules, molecules > 0.0, "above 0 to have an SNR")?;
        require("noise", noise, noise > 0.0, "above 0 to have an SNR")?;
        Ok(10.0 * (molecules.log10() + self.peak()?.fraction.log10() - noise.log10()))
    }

    /// The release size, possibly fractional, that gives `snr_db` over the mean `noise` count.
    fn molecules_for_snr(&self, snr_db: f64, noise: f64) -> Result<f64, Error> {
        within("snr_db", snr_db, -300.0..=300.0)?;
        let allowed = "above 0 to set an SNR; give a number of molecules instead";
        require("noise", noise, noise > 0.0, allowed)?;
        let molecules = noise * 10f64.powf(snr_db / 10.0) / self.peak()?.fraction;
        require("molecules", molecules, true, "finite; lower the SNR or the distance")
    }
}

/// Scans logarithmic time, and `hint` besides, then narrows the best bracket by thirds.
pub(crate) fn find_peak(fraction: impl Fn(f64) -> f64, hint: Option<f64>) -> Result<Peak, Error> {
    const STEP: f64 = 1.05;
    const LAST: f64 = 1e9;
    let scan = std::iter::successors(Some(1e-12), |time| Some(time * STEP))
        .take_while(|&time| time < LAST);
    let (mut time, mut best) = (0.0, 0.0);
    for candidate in scan.chain(hint) {
        let value = fraction(candidate);
        if value > best {
            (time, best) = (candidate, value);
        }
    }
    if !(best.is_normal() && fraction(LAST * STEP) < best * (1.0 - 1e-6)) {
        return Err(Error::NoPeak);
    }
    let mut reach = time * (STEP - 1.0);
    while reach > time * 1e-12 {
        reach *= 2.0 / 3.0;
        for candidate in [time - reach, time + reach] {
            let value = fraction(candidate);
            if value > best {
                (time, best) = (candidate, value);
            }
        }
    }
    Ok(Peak { time: Seconds(time), fraction: best })
}
