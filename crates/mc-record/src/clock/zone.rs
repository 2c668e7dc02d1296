//! Time zones. Only a change of zone matters to a recording, so a name that several regions use
//! needs only the right distance from its partner in summer.

const ZONES: [(&str, f64); 69] = [
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("wet", 0.0),
    ("west", 1.0),
    ("bst", 1.0),
    ("ist", 1.0),
    ("idt", 2.0),
    ("cet", 1.0),
    ("cest", 2.0),
    ("mez", 1.0),
    ("mesz", 2.0),
    ("eet", 2.0),
    ("eest", 3.0),
    ("msk", 3.0),
    ("sgt", 8.0),
    ("hkt", 8.0),
    ("awst", 8.0),
    ("jst", 9.0),
    ("kst", 9.0),
    ("acst", 9.5),
    ("acdt", 10.5),
    ("aest", 10.0),
    ("aedt", 11.0),
    ("nzst", 12.0),
    ("nzdt", 13.0),
    ("ast", -4.0),
    ("adt", -3.0),
    ("est", -5.0),
    ("edt", -4.0),
    ("cst", -6.0),
    ("cdt", -5.0),
    ("mst", -7.0),
    ("mdt", -6.0),
    ("pst", -8.0),
    ("pdt", -7.0),
    ("akst", -9.0),
    ("akdt", -8.0),
    ("hst", -10.0),
    ("hdt", -9.0),
    ("sst", -11.0),
    ("nst", -3.5),
    ("ndt", -2.5),
    ("met", 1.0),
    ("mest", 2.0),
    ("wat", 1.0),
    ("cat", 2.0),
    ("sast", 2.0),
    ("eat", 3.0),
    ("trt", 3.0),
    ("irst", 3.5),
    ("irdt", 4.5),
    ("gst", 4.0),
    ("pkt", 5.0),
    ("npt", 5.75),
    ("ict", 7.0),
    ("wib", 7.0),
    ("wita", 8.0),
    ("myt", 8.0),
    ("pht", 8.0),
    ("wit", 9.0),
    ("chst", 10.0),
    ("brt", -3.0),
    ("brst", -2.0),
    ("art", -3.0),
    ("clt", -4.0),
    ("clst", -3.0),
    ("cot", -5.0),
    ("pet", -5.0),
];

/// The seconds by which a zone such as `CEST`, `+02:00` or `GMT+0200` is ahead of UTC.
pub(crate) fn offset(zone: &str) -> Option<f64> {
    let (name, shift) = zone.split_at(zone.find(['+', '-']).unwrap_or(zone.len()));
    let named =
        ZONES.iter().find(|known| known.0.eq_ignore_ascii_case(name)).map(|known| 3600.0 * known.1);
    let Some(digits) = shift.get(1..) else { return named };
    let (hours, minutes) = digits
        .split_once(':')
        .or_else(|| digits.split_at_checked(2).filter(|_| digits.len() == 4))
        .unwrap_or((digits, "0"));
    let seconds = 3600.0 * f64::from(hours.parse::<u8>().ok()?)
        + 60.0 * f64::from(minutes.parse::<u8>().ok()?);
    (name.is_empty() || named == Some(0.0)).then_some(if shift.starts_with('-') {
        -seconds
    } else {
        seconds
    })
}
