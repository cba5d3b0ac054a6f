//! The errors and warnings of all Rust crates.
//!
//! In a message, an option name of several words is marked as `⟦min_coverage⟧`. The caller converts it to the spelling
//! that the user knows: snake case in recipes, camel case in the API.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The operating system could not open or read the file.
    #[error("Cannot read {path}: {source}. Check the path and its permissions.")]
    Unreadable { path: PathBuf, source: io::Error },

    #[error(
        "Cannot read {path}: another program has it open for writing. Close the file in that program, and try again."
    )]
    BeingWritten { path: PathBuf },

    /// The file is empty, truncated, corrupt, or not NetCDF at all.
    #[error("{path} is not a valid NetCDF file: {reason}.")]
    Damaged { path: PathBuf, reason: String },

    /// The file is empty, truncated, corrupt, or not a TIFF at all.
    #[error("{path} is not a valid GeoTIFF file: {reason}.")]
    InvalidRaster { path: PathBuf, reason: String },

    /// The file seems valid, but has another format than the `expected` one.
    #[error("{path} is not a {expected} file: it is {description}.")]
    OtherFormat { path: PathBuf, expected: &'static str, description: &'static str },

    /// The file was modified or replaced after its header was read.
    #[error("{path} changed while it was in use. Load the dataset again.")]
    Changed { path: PathBuf },

    /// The file is valid, but uses a feature that we cannot read correctly.
    #[error("Cannot use {path}: {reason}.")]
    Unsupported { path: PathBuf, reason: String },

    /// None of the files contains the variable.
    #[error("There is no variable \"{name}\" in {path}. Available variables: {available}.")]
    UnknownVariable { path: PathBuf, name: String, available: String },

    /// The request is invalid, or cannot be applied to these files.
    #[error("{0}.")]
    BadRequest(String),

    /// The selected years or area contain no data.
    #[error("{0}.")]
    EmptySelection(String),

    /// The result would exceed the size limit.
    #[error(
        "The result would have {values} values, but the limit is {limit}. \
         Choose fewer years or places, a smaller area or longer periods."
    )]
    TooLarge { values: usize, limit: usize },

    /// An output or cache file could not be written.
    #[error("Cannot write {path}: {reason}. Check the free space and the folder's permissions.")]
    WriteFailed { path: PathBuf, reason: String },

    #[error("The work was cancelled.")]
    Cancelled,

    /// A signal rather than a failure: the caller must fetch these byte ranges and run the job again.
    /// An empty list means that another process has just fetched the ranges, so the job only needs to run again.
    #[error(
        "Some byte ranges of {} have not been fetched.",
        .0.first().map(|missing| missing.path.display().to_string()).unwrap_or_default()
    )]
    NeedsFetch(Vec<MissingRanges>),

    /// A signal rather than a failure: the job must be run again at a higher execution tier.
    #[error("The job must run on a worker thread.")]
    NeedsWorker,

    /// A bug in this program, or a failure of the system.
    #[error("Internal error: {0}. Please report this.")]
    Internal(String),
}

/// Byte ranges of a remote file that a job needs and that have not been fetched yet.
#[derive(Clone, Debug)]
pub struct MissingRanges {
    pub path: PathBuf,
    /// The ranges are sorted and do not overlap.
    pub ranges: Vec<Range<u64>>,
    /// True for array data, whose ranges are all requested at once. False for metadata, where each fetch may reveal
    /// more ranges that are needed.
    pub is_array_data: bool,
}

/// Collects the missing byte ranges of several reads, so that the caller fetches them in one batch.
#[derive(Default)]
pub struct FetchList(Vec<MissingRanges>);

impl FetchList {
    /// If `outcome` is [`Error::NeedsFetch`], records its ranges and returns `None`. Other errors are passed on.
    pub fn defer<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Error::NeedsFetch(missing)) => {
                self.0.extend(missing);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Fails with [`Error::NeedsFetch`] if any read was deferred.
    pub fn check(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(Error::NeedsFetch(self.0)) }
    }
}

impl Error {
    /// The stable code that users' programs test for.
    pub fn code(&self) -> &'static str {
        match self {
            Self::Unreadable { source, .. } if source.kind() == io::ErrorKind::NotFound => "FILE_NOT_FOUND",
            Self::Unreadable { .. } | Self::BeingWritten { .. } => "FILE_UNREADABLE",
            Self::Damaged { .. } | Self::InvalidRaster { .. } | Self::OtherFormat { .. } => "BAD_FILE",
            Self::Changed { .. } => "FILE_CHANGED",
            Self::Unsupported { .. } => "UNSUPPORTED_FILE",
            Self::UnknownVariable { .. } => "UNKNOWN_VARIABLE",
            Self::BadRequest(_) => "BAD_REQUEST",
            Self::EmptySelection(_) => "EMPTY_SELECTION",
            Self::TooLarge { .. } => "TOO_LARGE",
            Self::WriteFailed { .. } => "WRITE_FAILED",
            Self::NeedsFetch(_) => "OFFLINE",
            Self::Cancelled => "ABORTED",
            Self::NeedsWorker | Self::Internal(_) => "INTERNAL",
        }
    }

    pub fn unreadable(path: &Path, source: io::Error) -> Self {
        Self::Unreadable { path: path.into(), source }
    }

    pub fn damaged(path: &Path, reason: impl ToString) -> Self {
        Self::Damaged { path: path.into(), reason: reason.to_string() }
    }

    pub fn invalid_raster(path: &Path, reason: impl ToString) -> Self {
        Self::InvalidRaster { path: path.into(), reason: reason.to_string() }
    }

    pub fn unsupported(path: &Path, reason: impl ToString) -> Self {
        Self::Unsupported { path: path.into(), reason: reason.to_string() }
    }

    pub fn write_failed(path: &Path, reason: impl ToString) -> Self {
        Self::WriteFailed { path: path.into(), reason: reason.to_string() }
    }
}

/// A problem with a result that the user should know about. One warning summarises all occurrences of the problem.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub code: &'static str,
    pub message: String,
}
