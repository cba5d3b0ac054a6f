//! Every way in which the core can fail.
//!
//! In errors and warnings, a key of several words stands as `⟦min_coverage⟧`. The caller spells it as its user does.

use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The operating system would not give us the file.
    #[error("Cannot read {path}: {source}. Check the path and its permissions.")]
    Unreadable { path: PathBuf, source: io::Error },

    #[error("Cannot read {path}: another program has it open for writing. Close it there, and try again.")]
    BeingWritten { path: PathBuf },

    /// The file is empty, cut off, corrupt, or no NetCDF at all.
    #[error("{path} is not a sound NetCDF file: {reason}. If it is a download, remove it and fetch it again.")]
    Damaged { path: PathBuf, reason: String },

    /// The file is no longer the one whose header was read.
    #[error("{path} changed while it was in use. Load the dataset again.")]
    Changed { path: PathBuf },

    /// The file is sound, but holds something that we would misread.
    #[error("Cannot use {path}: {reason}.")]
    Unsupported { path: PathBuf, reason: String },

    /// None of the files holds the variable.
    #[error("There is no variable \"{name}\" in {path}. It has: {available}.")]
    UnknownVariable { path: PathBuf, name: String, available: String },

    /// The request does not fit the files.
    #[error("{0}.")]
    BadRequest(String),

    /// The years or the area leave nothing.
    #[error("{0}.")]
    EmptySelection(String),

    /// The result would pass the size limit.
    #[error(
        "The result would hold {values} values, and the limit is {limit}. \
         Choose fewer years or places, a smaller area or longer periods."
    )]
    TooLarge { values: usize, limit: usize },

    /// A file of ours could not be written.
    #[error("Cannot write {path}: {reason}. Check the free space and the folder's permissions.")]
    WriteFailed { path: PathBuf, reason: String },

    #[error("The work was cancelled.")]
    Cancelled,

    /// Not a failure: the caller should fetch these bytes, and try again.
    #[error("Parts of {} have not been fetched.", .0.first().map(|missing| missing.path.display().to_string()).unwrap_or_default())]
    NeedsFetch(Vec<MissingRanges>),

    /// Not a failure: the job needs more than its allowance, and should be tried again with more.
    #[error("The work is too heavy for this thread.")]
    NeedsWorker,

    /// A fault of ours, or of the machine.
    #[error("Internal error: {0}. Please report this.")]
    Internal(String),
}

/// Bytes of a remote file that are needed and not here.
#[derive(Clone, Debug)]
pub struct MissingRanges {
    pub path: PathBuf,
    /// Ascending and apart.
    pub ranges: Vec<Range<u64>>,
    /// Values are asked for all at once. Metadata shows only bit by bit what else is needed.
    pub are_values: bool,
}

/// Lets work go on past what it lacks, so that all of it can be fetched at once.
#[derive(Default)]
pub struct FetchList(Vec<MissingRanges>);

impl FetchList {
    /// `None` if it lacked bytes.
    pub fn defer<T>(&mut self, outcome: Result<T>) -> Result<Option<T>> {
        match outcome {
            Err(Error::NeedsFetch(missing)) => {
                self.0.extend(missing);
                Ok(None)
            }
            other => other.map(Some),
        }
    }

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
            Self::Damaged { .. } => "BAD_FILE",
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

    pub fn unsupported(path: &Path, reason: impl ToString) -> Self {
        Self::Unsupported { path: path.into(), reason: reason.to_string() }
    }

    pub fn write_failed(path: &Path, reason: impl ToString) -> Self {
        Self::WriteFailed { path: path.into(), reason: reason.to_string() }
    }
}

/// Something that the user should know about a result. One warning sums up all its cases.
#[derive(Clone, Debug, PartialEq)]
pub struct Warning {
    pub code: &'static str,
    pub message: String,
}
