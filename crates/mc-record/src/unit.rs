//! Units, and their prefixes.

/// A unit without its prefix, such as `V` or `S/cm`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unit([u8; Self::LONGEST]);

/// These take an SI prefix.
const BASES: [&str; 25] = [
    "V", "A", "S", "s", "Ω", "Ω", "Ohm", "ohm", "W", "Hz", "F", "H", "T", "Pa", "bar", "M", "mol",
    "g", "L", "l", "K", "m", "J", "N", "lx",
];
/// These do not.
const PLAIN: [&str; 15] = [
    "%", "ppm", "ppb", "ppt", "cps", "counts", "count", "cts", "°C", "°F", "dB", "dBm", "a.u.",
    "AU", "NTU",
];
/// The last micro is how that of the DOS code pages reads in Windows-1252.
const PREFIXES: [(char, i32); 12] = [
    ('f', -15),
    ('p', -12),
    ('n', -9),
    ('u', -6),
    ('µ', -6),
    ('μ', -6),
    ('æ', -6),
    ('m', -3),
    ('k', 3),
    ('K', 3),
    ('M', 6),
    ('G', 9),
];

impl Unit {
    const LONGEST: usize = 11;
    pub const SECOND: Self = Self([b's', 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);

    fn new(symbol: &str) -> Option<Self> {
        let mut bytes = [0; Self::LONGEST];
        bytes.get_mut(..symbol.len())?.copy_from_slice(symbol.as_bytes());
        Some(Self(bytes))
    }

    pub fn symbol(&self) -> &str {
        std::str::from_utf8(&self.0).unwrap_or_default().trim_end_matches('\0')
    }

    /// A `value` in the unit `written`, in that unit without its prefix. An unknown unit stays.
    pub fn convert(value: f64, written: &str) -> Option<(f64, Self)> {
        if let Some((base, power)) = si(written) {
            return Some((scaled(value, 10f64.powi(power)), Self::new(base)?));
        }
        if let Some(seconds) = time_unit(written) {
            return Some((scaled(value, seconds), Self::SECOND));
        }
        let is_sign = |c: char| c.is_alphabetic() || "%°".contains(c);
        let is_unit = written.starts_with(is_sign)
            && written.chars().all(|c| is_sign(c) || "/^.·²³23".contains(c));
        Some((value, Self::new(written).filter(|_| is_unit)?))
    }

    pub fn is_known(written: &str) -> bool {
        si(written).is_some() || PLAIN.contains(&written) || time_unit(written).is_some()
    }
}

/// The unit without its prefix, and the prefix's power of ten.
fn si(written: &str) -> Option<(&str, i32)> {
    let is_base = |text: &str| text.split('/').next().is_some_and(|first| BASES.contains(&first));
    if is_base(written) {
        return Some((written, 0));
    }
    PREFIXES.iter().find_map(|&(prefix, power)| {
        Some((written.strip_prefix(prefix).filter(|rest| is_base(rest))?, power))
    })
}

/// Dividing by 1000 is exact where multiplying by 0.001 is not.
pub(crate) fn scaling(unit: f64) -> impl Fn(f64) -> f64 {
    let parts = unit.recip().round();
    let divides = unit < 1.0 && (parts * unit - 1.0).abs() < 1e-12;
    move |value| if divides { value / parts } else { value * unit }
}

pub(crate) fn scaled(value: f64, unit: f64) -> f64 {
    scaling(unit)(value)
}

/// The seconds in a unit of time.
pub(crate) fn time_unit(name: &str) -> Option<f64> {
    const NAMES: [(f64, &[&str]); 7] = [
        (
            1.0,
            &[
                "s", "sec", "secs", "second", "seconds", "sek", "sekunde", "sekunden", "seconde",
                "secondes", "secondi", "segundos", "seg", "秒", "초", "сек",
            ],
        ),
        (1e-3, &["ms", "msec", "msecs", "millis", "millisec", "毫秒", "ミリ秒", "мс"]),
        (1e-6, &["us", "µs", "μs", "æs", "usec", "µsec", "micros", "microsec", "微秒", "мкс"]),
        (1e-9, &["ns", "nsec", "nanos", "纳秒"]),
        (
            60.0,
            &[
                "min", "mins", "minute", "minutes", "minuten", "minutos", "minuti", "分", "分钟",
                "분", "мин",
            ],
        ),
        (3600.0, &["h", "hr", "hrs", "hour", "hours", "std", "stunden", "heures", "horas", "小时"]),
        (86_400.0, &["day", "days", "tage", "jours"]),
    ];
    const SPELLED: [(&str, f64); 5] =
        [("milli", 1e-3), ("mili", 1e-3), ("micro", 1e-6), ("mikro", 1e-6), ("nano", 1e-9)];
    let known = |name: &str| {
        NAMES
            .iter()
            .find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
            .map(|found| found.0)
    };
    known(name).or_else(|| {
        let starts = |(prefix, _): &(&str, f64)| {
            name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
        };
        SPELLED
            .into_iter()
            .find(starts)
            .filter(|(prefix, _)| known(&name[prefix.len()..]) == Some(1.0))
            .map(|found| found.1)
    })
}
