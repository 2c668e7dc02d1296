use mc_channel::Seconds;

/// The mark between the whole and the fractional part of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What a file may leave unclear. The default leaves everything to the file.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The time between rows. It replaces any times in the file.
    pub sample_interval: Option<Seconds>,
    /// What 1 in the time column means. Otherwise the header says, or it is a second.
    pub time_unit: Option<Seconds>,
    /// The time column, by name or by number from 1.
    pub time_column: Option<String>,
    /// The signal columns, by name or by number from 1.
    pub columns: Vec<String>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// The sheet of a workbook, by name or by number from 1.
    pub sheet: Option<String>,
    /// The variables of a MATLAB, NumPy or JSON file, such as `v` or `run.signal`. A struct stands
    /// for its fields. Otherwise the longest are read.
    pub variables: Vec<String>,
    /// The passive actor of an AcCoRD file.
    pub actor: Option<u32>,
    /// The realization of an AcCoRD file. Otherwise it is the first.
    pub realization: Option<u32>,
}
