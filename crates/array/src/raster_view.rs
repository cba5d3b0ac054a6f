//! Says which part of a GeoTIFF file is read as a variable.

/// Says which bands of a file form the variable, and how they are dated.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct RasterView {
    pub band: Option<BandChoice>,
    /// The date in the file's name, such as 2001-04-01.
    pub file_date: Option<String>,
    /// The date of each band, from terra's sidecar file.
    pub band_dates: Vec<String>,
    /// Whether `file_date` has no real year, because the files are the normals of an average year.
    pub is_normal: bool,
    /// Whether the file's name has only a year.
    pub is_named_by_year: bool,
    /// If the caller dates bands that have no dates, the most bands that it can date.
    pub max_undated_bands: Option<usize>,
    /// Whether the values will not be read, so that bands that do not form a series are no error.
    pub is_only_described: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BandChoice {
    /// Counted from 1.
    Number(usize),
    /// The band with this description, or all bands whose description is this text and a date.
    Name(String),
}
