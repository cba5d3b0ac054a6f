//! Writes a table to a file, batch by batch.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::{Condvar, Mutex};
use springtime_runtime::{Error, ExecutionTier, JobContext, Result, Workers};

use super::column::{Column, RUN, row_count};
use super::parquet::ParquetFile;
use super::text::{Printer, TextFormat};

/// The values in a piece of text. Its bytes should still be in the core's cache when they are written.
const PIECE_VALUES: usize = 1 << 14;
/// After this many pieces for each thread, other jobs get a turn.
const ROUND_PIECES: usize = 32;

pub enum Format {
    Text(TextFormat),
    /// With the file's metadata.
    Parquet(Vec<(String, String)>),
}

pub struct Writer {
    path: PathBuf,
    /// What errors call the file, which is written under a temporary name.
    name: PathBuf,
    format: Format,
    open: Option<Open>,
    rows: usize,
}

enum Open {
    Text(TextFormat, File),
    Parquet(Box<ParquetFile>),
}

impl Writer {
    /// The file is made with the first batch.
    pub fn new(path: PathBuf, name: PathBuf, format: Format) -> Self {
        Self { path, name, format, open: None, rows: 0 }
    }

    /// Every batch has the same columns.
    pub fn write(&mut self, columns: &Arc<[Column]>, context: &JobContext) -> Result<()> {
        context.require(ExecutionTier::Light)?;
        let rows = row_count(columns);
        let workers = Workers::all_if((self.rows + rows) * columns.len() > RUN, context)?;
        let name = &self.name;
        let open = match &mut self.open {
            Some(open) => open,
            none => none.insert(create(&self.path, &self.format, columns).map_err(|reason| failed(name, reason))?),
        };
        match open {
            Open::Text(format, file) => {
                let printer = Printer::new(*format, columns, &workers)?;
                let piece_rows = (PIECE_VALUES / columns.len().max(1)).max(1);
                let print = |piece: usize, text: &mut Vec<u8>| {
                    printer.print(piece * piece_rows..rows.min((piece + 1) * piece_rows), self.rows + piece == 0, text);
                };
                write_in_order(file, rows.div_ceil(piece_rows), print, &workers)?
                    .map_err(|error| failed(name, error))?;
            }
            Open::Parquet(file) => file.write(columns.clone(), &workers)?.map_err(|error| failed(name, error))?,
        }
        self.rows += rows;
        Ok(())
    }

    pub fn finish(&mut self, context: &JobContext) -> Result<()> {
        context.require(ExecutionTier::Light)?;
        let workers = Workers::all_if(self.rows > 1000 && matches!(self.open, Some(Open::Parquet(_))), context)?;
        match self.open.take() {
            Some(Open::Text(format, mut file)) => {
                file.write_all(format.tail()).map_err(|error| failed(&self.name, error))
            }
            Some(Open::Parquet(file)) => file.finish(&workers)?.map_err(|error| failed(&self.name, error)),
            None => Err(Error::Internal("a table was written without a batch".into())),
        }
    }

    /// Lets go of the file, finished or not.
    pub fn close(&mut self) {
        self.open = None;
    }
}

fn failed(name: &Path, reason: impl ToString) -> Error {
    Error::WriteFailed { path: name.into(), reason: reason.to_string().trim_start_matches("External: ").into() }
}

fn create(path: &Path, format: &Format, columns: &[Column]) -> std::result::Result<Open, Box<dyn std::error::Error>> {
    let mut file = File::create(path)?;
    Ok(match format {
        Format::Text(format) => {
            file.write_all(&format.head(columns))?;
            Open::Text(*format, file)
        }
        Format::Parquet(metadata) => Open::Parquet(Box::new(ParquetFile::new(file, columns, metadata)?)),
    })
}

/// Each thread prints a piece and writes it when its turn has come, so that printing and writing overlap.
fn write_in_order(
    mut file: &File,
    pieces: usize,
    print: impl Fn(usize, &mut Vec<u8>) + Sync,
    workers: &Workers,
) -> Result<io::Result<()>> {
    /// Passes the turn on even if printing panics, or the others would wait for ever.
    struct Turn<'a>(&'a (Mutex<usize>, Condvar), usize);
    impl Turn<'_> {
        fn wait(&self) {
            let Self((next, passed), own) = self;
            passed.wait_while(&mut next.lock(), |next| *next != *own);
        }
    }
    impl Drop for Turn<'_> {
        fn drop(&mut self) {
            self.wait();
            let Self((next, passed), _) = self;
            *next.lock() += 1;
            passed.notify_all();
        }
    }

    let (turns, mut buffers) = ((Mutex::new(0), Condvar::new()), vec![Vec::new(); workers.threads()]);
    let round = ROUND_PIECES * workers.threads();
    for first in (0..pieces).step_by(round) {
        let taken = AtomicUsize::new(first);
        let outcomes = workers.map(buffers.iter_mut().collect(), |text| {
            let own = std::iter::from_fn(|| {
                Some(taken.fetch_add(1, Relaxed)).filter(|&piece| piece < pieces.min(first + round))
            });
            Ok({ own }.try_for_each(|piece| {
                let turn = Turn(&turns, piece);
                text.clear();
                print(piece, text);
                turn.wait();
                { file }.write_all(text)
            }))
        })?;
        if let Some(failure) = outcomes.into_iter().find(io::Result::is_err) {
            return Ok(failure);
        }
    }
    Ok(file.flush())
}
