//! Reads the strips or tiles of a GeoTIFF as the chunks of its variable.

use std::ops::Range;
use std::sync::{Arc, LazyLock, OnceLock};

use springtime_runtime::{Cache, Error, ExecutionTier, JobContext, Result};

use super::decode::decode_rows;
use super::image::Compression;
use super::open::GeoTiff;
use super::tags::TagReader;
use crate::chunking::Chunk;
use crate::codecs::Scratch;
use crate::header::{Header, with_number_type};
use crate::source::{ArraySource, Chunks};
use crate::store::RangeReader;

/// No method compresses more than this. A block that claims more is refused before its memory is allocated.
const MAX_COMPRESSION_RATIO: u64 = 40_000;

/// The byte range of each block, keyed by file id. They are read on first use, because a global file has thousands.
static BLOCK_TABLES: LazyLock<Cache<u64, Arc<[Range<u64>]>>> = LazyLock::new(|| Cache::new(32 << 20));

impl ArraySource for GeoTiff {
    fn header(&self) -> &Header {
        &self.header
    }

    fn open_variable<'a>(&'a self, _: usize, context: &'a JobContext) -> Result<Box<dyn Chunks + 'a>> {
        Ok(Box::new(RasterChunks::new(self, context)?))
    }
}

struct RasterChunks<'a> {
    file: &'a GeoTiff,
    blocks: Arc<[Range<u64>]>,
    /// This handle is opened on first use, because all chunks of a small request may be cached.
    range_reader: OnceLock<Box<dyn RangeReader>>,
}

impl<'a> RasterChunks<'a> {
    fn new(file: &'a GeoTiff, context: &JobContext) -> Result<Self> {
        let blocks = match BLOCK_TABLES.get(&file.id) {
            Some(blocks) => blocks,
            None => {
                context.require_tier(ExecutionTier::Light)?;
                let blocks = read_block_table(file);
                file.store.check_unchanged()?;
                blocks.inspect(|blocks| BLOCK_TABLES.insert(file.id, blocks.clone(), size_of_val(&blocks[..])))?
            }
        };
        Ok(Self { file, blocks, range_reader: OnceLock::new() })
    }

    /// Returns the bytes that hold a chunk, and the number of its rows that lie in the image. A block that is not
    /// stored, as in GDAL's sparse files, has an empty range.
    fn locate(&self, chunk: Chunk) -> (Range<u64>, usize) {
        let GeoTiff { image, bands, .. } = self.file;
        let (step, y, x) = match (chunk.position, image.is_interleaved) {
            (&[y, x, _], true) => (0, y, x),
            (&[step, y, x], false) => (step, y, x),
            (position, _) => (0, position[0], position[1]),
        };
        let [columns, rows] = [0, 1].map(|axis| image.size[axis].div_ceil(image.block_size[axis]));
        let plane = if image.is_interleaved { 0 } else { bands[step] };
        let block = self.blocks[(plane * rows + y / image.block_size[1]) * columns + x / image.block_size[0]].clone();
        let first_row = y - y % image.chunk_rows;
        let row_count = image.chunk_rows.min(image.size[1] - first_row);
        if image.compression != Compression::None || block.is_empty() {
            return (block, row_count);
        }
        let start = block.start + (first_row % image.block_size[1] * image.row_bytes()) as u64;
        // A block that is too short gives one byte, which then fails to decode.
        let end = Some(start + (row_count * image.row_bytes()) as u64).filter(|&end| end <= block.end);
        (end.map_or(block.start..block.start + 1, |end| start..end), row_count)
    }

    /// Keeps only the chosen bands of each pixel.
    fn select_bands(&self, rows: usize, scratch: &mut Scratch) {
        let GeoTiff { image, bands, .. } = self.file;
        let size = image.kind.size();
        let length = rows * image.block_size[0] * bands.len() * size;
        scratch.transform(rows * image.row_bytes(), length, |input, output| {
            for (pixel, chosen) in
                input.chunks_exact(image.band_count * size).zip(output.chunks_exact_mut(bands.len() * size))
            {
                for (&band, value) in bands.iter().zip(chosen.chunks_exact_mut(size)) {
                    value.copy_from_slice(&pixel[band * size..][..size]);
                }
            }
            Some(length)
        });
    }
}

impl Chunks for RasterChunks<'_> {
    fn byte_range(&self, chunk: Chunk) -> Option<Range<u64>> {
        Some(self.locate(chunk).0)
    }

    fn read(&self, chunk: Chunk, scratch: &mut Scratch) -> Result<()> {
        let GeoTiff { image, bands, store, nodata, format, .. } = self.file;
        let (range, rows) = self.locate(chunk);
        if range.is_empty() {
            let fill = with_number_type!(image.kind, T => (nodata.unwrap_or(0.0) as T).to_ne_bytes().to_vec());
            scratch
                .bytes(chunk.chunking.bytes())
                .chunks_exact_mut(fill.len())
                .for_each(|value| value.copy_from_slice(&fill));
            return Ok(());
        }
        let corrupt =
            || Error::invalid_raster(store.path(), format!("its strip or tile at byte {} is corrupt", range.start));
        let stored_length = range.end - range.start;
        let full_length = (image.chunk_rows * image.row_bytes()) as u64;
        let is_plausible = stored_length <= 2 * full_length + 1024
            && (rows * image.row_bytes()) as u64 <= stored_length * MAX_COMPRESSION_RATIO;
        if !is_plausible {
            return Err(corrupt());
        }
        let range_reader = match self.range_reader.get() {
            Some(range_reader) => range_reader,
            None => store.open().map(|opened| self.range_reader.get_or_init(|| opened))?,
        };
        let read = range_reader.read_at(range.start, scratch.bytes(stored_length as usize));
        read.map_err(|error| store.read_error(error, range.clone()))?;
        decode_rows(image, format.is_big_endian, stored_length as usize, rows, scratch).ok_or_else(corrupt)?;
        if image.is_interleaved && !bands.iter().copied().eq(0..image.band_count) {
            self.select_bands(rows, scratch);
        }
        Ok(())
    }
}

fn read_block_table(GeoTiff { store, format, image, .. }: &GeoTiff) -> Result<Arc<[Range<u64>]>> {
    let reader = TagReader::new(&**store, *format)?;
    reader.require_integers(&image.block_tags)?;
    let [offsets, sizes] = &image.block_tags;
    let to_range = |(start, size): (u64, u64)| match start.checked_add(size) {
        _ if (start == 0) != (size == 0) => Err(reader.invalid("its list of strips or tiles is corrupt")),
        Some(end) if end <= store.version().size => Ok(start..end),
        _ => Err(reader.invalid("it is truncated")),
    };
    reader.integers(Some(offsets))?.into_iter().zip(reader.integers(Some(sizes))?).map(to_range).collect()
}
