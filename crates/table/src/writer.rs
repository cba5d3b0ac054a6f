//! Writes a table to a file, batch by batch.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::{Condvar, Mutex};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result, Workers};

use super::column::{Column, TASK_SIZE, row_count};
use super::parquet::ParquetFile;
use super::text::{Printer, TextFormat};

/// The number of values in a segment, which is the run of rows that a thread formats and writes at once. The text
/// should still be in the CPU cache when it is written.
const SEGMENT_VALUES: usize = 1 << 14;
/// The number of segments per thread in one round. Other jobs can use the thread pool between rounds.
const SEGMENTS_PER_ROUND: usize = 32;

pub enum Format {
    Text(TextFormat),
    /// Holds the key-value metadata of the file.
    Parquet(Vec<(String, String)>),
}

pub struct Writer {
    path: PathBuf,
    /// The path to show in errors. It differs from `path`, which is a temporary file.
    display_path: PathBuf,
    format: Format,
    open: Option<OpenFile>,
    rows_written: usize,
}

enum OpenFile {
    Text(TextFormat, File),
    Parquet(Box<ParquetFile>),
}

impl Writer {
    /// Does not create the file yet. The first call of [`Self::write`] does that.
    pub fn new(path: PathBuf, display_path: PathBuf, format: Format) -> Self {
        Self { path, display_path, format, open: None, rows_written: 0 }
    }

    /// Appends a batch of rows. All batches must have the same columns.
    pub fn write(&mut self, columns: &Arc<[Column]>, context: &JobContext) -> Result<()> {
        context.require_tier(ExecutionTier::Light)?;
        let rows = row_count(columns);
        let workers = Workers::parallel_if((self.rows_written + rows) * columns.len() > TASK_SIZE, context)?;
        let display_path = &self.display_path;
        let open = match &mut self.open {
            Some(open) => open,
            none => none
                .insert(create(&self.path, &self.format, columns).map_err(|reason| write_error(display_path, reason))?),
        };
        match open {
            OpenFile::Text(format, file) => {
                let printer = Printer::new(*format, columns, &workers)?;
                let segment_rows = (SEGMENT_VALUES / columns.len().max(1)).max(1);
                let print = |segment: usize, text: &mut Vec<u8>| {
                    printer.print(
                        segment * segment_rows..rows.min((segment + 1) * segment_rows),
                        self.rows_written + segment == 0,
                        text,
                    );
                };
                write_in_order(file, rows.div_ceil(segment_rows), print, &workers)?
                    .map_err(|error| write_error(display_path, error))?;
            }
            OpenFile::Parquet(file) => {
                file.write(columns.clone(), &workers)?.map_err(|error| write_error(display_path, error))?
            }
        }
        self.rows_written += rows;
        Ok(())
    }

    pub fn finish(&mut self, context: &JobContext) -> Result<()> {
        context.require_tier(ExecutionTier::Light)?;
        let workers =
            Workers::parallel_if(self.rows_written > 1000 && matches!(self.open, Some(OpenFile::Parquet(_))), context)?;
        match self.open.take() {
            Some(OpenFile::Text(format, mut file)) => {
                file.write_all(format.footer()).map_err(|error| write_error(&self.display_path, error))
            }
            Some(OpenFile::Parquet(file)) => {
                file.finish(&workers)?.map_err(|error| write_error(&self.display_path, error))
            }
            None => Err(Error::Internal("a table was finished before any batch was written".into())),
        }
    }

    /// Closes the file, even if it is not finished.
    pub fn close(&mut self) {
        self.open = None;
    }
}

fn write_error(display_path: &Path, reason: impl ToString) -> Error {
    Error::WriteFailed { path: display_path.into(), reason: reason.to_string().trim_start_matches("External: ").into() }
}

fn create(
    path: &Path,
    format: &Format,
    columns: &[Column],
) -> std::result::Result<OpenFile, Box<dyn std::error::Error>> {
    let mut file = File::create(path)?;
    Ok(match format {
        Format::Text(format) => {
            file.write_all(&format.header(columns))?;
            OpenFile::Text(*format, file)
        }
        Format::Parquet(metadata) => OpenFile::Parquet(Box::new(ParquetFile::new(file, columns, metadata)?)),
    })
}

/// Formats segments in parallel and writes them in order. Each thread writes its own segment as soon as the previous
/// segment is written, so formatting and writing overlap.
fn write_in_order(
    mut file: &File,
    segment_count: usize,
    print: impl Fn(usize, &mut Vec<u8>) + Sync,
    workers: &Workers,
) -> Result<io::Result<()>> {
    /// A segment's turn to write. Dropping it passes the turn on, so that a panic cannot block the other threads.
    struct Turn<'a>(&'a (Mutex<usize>, Condvar), usize);
    impl Turn<'_> {
        fn wait(&self) {
            let Self((next, advanced), position) = self;
            advanced.wait_while(&mut next.lock(), |next| *next != *position);
        }
    }
    impl Drop for Turn<'_> {
        fn drop(&mut self) {
            self.wait();
            let Self((next, advanced), _) = self;
            *next.lock() += 1;
            advanced.notify_all();
        }
    }

    // The number of the segment to write next, and the signal that this number has changed.
    let turns = (Mutex::new(0), Condvar::new());
    let mut buffers = vec![Vec::new(); workers.threads()];
    let round_size = SEGMENTS_PER_ROUND * workers.threads();
    for first in (0..segment_count).step_by(round_size) {
        let next_segment = AtomicUsize::new(first);
        let results = workers.map(buffers.iter_mut().collect(), |text| {
            let claimed = std::iter::from_fn(|| {
                Some(next_segment.fetch_add(1, Relaxed))
                    .filter(|&segment| segment < segment_count.min(first + round_size))
            });
            Ok({ claimed }.try_for_each(|segment| {
                let turn = Turn(&turns, segment);
                text.clear();
                print(segment, text);
                turn.wait();
                { file }.write_all(text)
            }))
        })?;
        if let Some(failure) = results.into_iter().find(io::Result::is_err) {
            return Ok(failure);
        }
    }
    Ok(file.flush())
}
