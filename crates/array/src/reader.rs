//! Reads the chunks of a variable of any array source, through a cache of decoded chunks.

use std::cell::RefCell;
use std::sync::{Arc, LazyLock};

use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result};

use crate::chunking::{Chunk, Chunking};
use crate::codecs::Scratch;
use crate::file::ArrayFile;
use crate::header::Variable;
use crate::source::Chunks;
use crate::store::FetchKind;

/// A thread frees larger decoding buffers after each chunk.
const MAX_KEPT_SCRATCH_BYTES: usize = 8 << 20;

/// Decoded chunks, keyed by file id, variable index and chunk index.
type ChunkCache = Cache<(u64, usize, usize), Arc<[u8]>>;
static CHUNK_CACHE: LazyLock<ChunkCache> = LazyLock::new(|| Cache::new(64 << 20));

pub struct ChunkReader<'a> {
    file: &'a ArrayFile,
    variable: &'a Variable,
    /// The index of the variable in the header.
    variable_index: usize,
    pub chunking: Chunking,
    chunks: Box<dyn Chunks + 'a>,
    context: &'a JobContext,
    caches_chunks: bool,
}

impl<'a> ChunkReader<'a> {
    /// Opens the variable at `index` in the header, without the cache of decoded chunks.
    pub fn open(file: &'a ArrayFile, index: usize, context: &'a JobContext) -> Result<Self> {
        let caches_chunks = false;
        Self::open_with_cache(file, index, caches_chunks, context)
    }

    /// Like [`Self::open`], but if `caches_chunks` is set, decoded chunks are cached for later requests.
    pub fn open_with_cache(
        file: &'a ArrayFile,
        index: usize,
        caches_chunks: bool,
        context: &'a JobContext,
    ) -> Result<Self> {
        let variable = &file.header().variables[index];
        let chunking = Chunking::of(variable);
        if chunking.bytes() > u32::MAX as usize {
            return Err(Error::damaged(file.path(), "its chunks are larger than HDF5 allows"));
        }
        let chunks = file.source.open_variable(index, context)?;
        let caches_chunks = caches_chunks && !context.forces_libnetcdf();
        Ok(Self { file, variable, variable_index: index, chunking, chunks, context, caches_chunks })
    }

    fn chunk<'b>(&'b self, position: &'b [usize]) -> Chunk<'b> {
        Chunk { variable: self.variable, chunking: &self.chunking, position }
    }

    /// Whether the chunk that holds `position` was ever written.
    pub fn is_written(&self, position: &[usize]) -> bool {
        self.chunks.byte_range(self.chunk(position)).is_some()
    }

    /// Calls `consume` with the decoded chunk that contains `position`, or with `None` if that chunk was never written.
    pub fn with_chunk<R>(&self, position: &[usize], consume: impl FnOnce(Option<&[u8]>) -> R) -> Result<R> {
        thread_local!(static SCRATCH: RefCell<Scratch> = RefCell::default());

        let chunk = self.chunk(position);
        let key = (self.file.id, self.variable_index, chunk.index());
        if self.caches_chunks
            && let Some(bytes) = CHUNK_CACHE.get(&key)
        {
            return Ok(consume(Some(&bytes)));
        }
        if !self.is_written(position) {
            return Ok(consume(None));
        }
        self.context.require_tier(ExecutionTier::Light)?;
        SCRATCH.with_borrow_mut(|scratch| {
            // If the file has changed in the meantime, report the change instead of the read error that it caused.
            self.chunks.read(chunk, scratch).or_else(|error| self.file.check_unchanged().and(Err(error)))?;
            let bytes = &*scratch.bytes(self.chunking.bytes());
            if self.caches_chunks {
                self.file.check_unchanged()?;
                CHUNK_CACHE.insert(key, bytes.into(), bytes.len());
            }
            let result = consume(Some(bytes));
            if scratch.capacity() > MAX_KEPT_SCRATCH_BYTES {
                *scratch = Scratch::default();
            }
            Ok(result)
        })
    }

    /// Fails with [`Error::NeedsFetch`] unless the chunks that hold these positions have been fetched.
    pub fn require_fetched(&self, positions: impl Iterator<Item = Vec<usize>>) -> Result<()> {
        let Some(store) = self.file.store.as_ref().filter(|store| store.is_partial()) else { return Ok(()) };
        store.require_fetched(
            positions.filter_map(|position| self.chunks.byte_range(self.chunk(&position))).collect(),
            FetchKind::ArrayData,
        )
    }

    /// Like [`Self::require_fetched`], for the Cartesian product of `indices`, which has one list per dimension.
    pub fn require_box_fetched(&self, indices: &[Vec<usize>]) -> Result<()> {
        let mut positions = vec![Vec::new()];
        for (axis_indices, &length) in indices.iter().zip(&self.chunking.shape).filter(|_| self.file.is_partial()) {
            let starts =
                Vec::from_iter(axis_indices.chunk_by(|a, b| a / length == b / length).map(|in_chunk| in_chunk[0]));
            positions = positions
                .iter()
                .flat_map(|prefix| starts.iter().map(|&start| [&prefix[..], &[start]].concat()))
                .collect();
        }
        self.require_fetched(positions.into_iter())
    }
}
