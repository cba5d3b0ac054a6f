//! Applies HDF5's shuffle and deflate filters to a chunk.

use libdeflater::{CompressionLvl, Compressor};
use springtime_runtime::{Error, Result};

const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// The first byte of an uncompressed deflate block that is not the last block.
const STORED_BLOCK_HEADER: u8 = 0;
/// A byte plane (the nth byte of every value) with more entropy than this, in bits per byte, is stored uncompressed.
/// Compression would save under 10% and make every read several times slower.
const NOISE_ENTROPY_BITS: f64 = 7.2;
/// Level 2 inflates 20% faster than level 1. Higher levels gain little more, and make writing slower.
const DEFLATE_LEVEL: i32 = 2;

/// How all chunks of a file are compressed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Shuffle, then deflate. Used for measured values, which are read many times.
    Shuffled,
    /// Deflate only. Used for computed values. Results from packed data often repeat exactly, so without shuffling they
    /// take half the time and space.
    Unshuffled,
}

impl Encoding {
    pub fn encode(self, values: &[u8], value_size: usize) -> Result<Vec<u8>> {
        if self == Self::Shuffled {
            return shuffle_and_deflate(values, value_size);
        }
        let mut compressor = Compressor::new(CompressionLvl::new(1).unwrap_or_default());
        let mut stream = vec![0; compressor.zlib_compress_bound(values.len())];
        let length = compressor.zlib_compress(values, &mut stream).map_err(|e| Error::Internal(e.to_string()))?;
        stream.truncate(length);
        Ok(stream)
    }
}

/// Shuffles the values and writes a zlib stream. The low bytes of measured values are noise, so they go into
/// uncompressed ("stored") deflate blocks, which inflate as fast as a copy. Only the other bytes are compressed.
fn shuffle_and_deflate(values: &[u8], value_size: usize) -> Result<Vec<u8>> {
    let mut shuffled = Vec::with_capacity(values.len());
    for byte in 0..value_size {
        shuffled.extend(values.chunks_exact(value_size).map(|value| value[byte]));
    }
    let plane_bytes = (values.len() / value_size).max(1);
    let noisy_planes = shuffled.chunks(plane_bytes).take_while(|plane| entropy(plane) > NOISE_ENTROPY_BITS).count();
    let (noise, compressible) = shuffled.split_at(noisy_planes * plane_bytes);

    let mut stream = ZLIB_HEADER.to_vec();
    for block in noise.chunks(u16::MAX.into()) {
        let length = block.len() as u16;
        stream.push(STORED_BLOCK_HEADER);
        stream.extend([length, !length].map(u16::to_le_bytes).as_flattened());
        stream.extend(block);
    }
    let mut compressor = Compressor::new(CompressionLvl::new(DEFLATE_LEVEL).unwrap_or_default());
    let start = stream.len();
    stream.resize(start + compressor.deflate_compress_bound(compressible.len()), 0);
    let length =
        compressor.deflate_compress(compressible, &mut stream[start..]).map_err(|e| Error::Internal(e.to_string()))?;
    stream.truncate(start + length);
    stream.extend(libdeflater::adler32(&shuffled).to_be_bytes());
    stream.shrink_to_fit();
    Ok(stream)
}

/// The Shannon entropy −Σ p log₂ p, in bits per byte.
fn entropy(bytes: &[u8]) -> f64 {
    let mut counts = [0_u32; 256];
    bytes.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
    let probabilities = counts.iter().filter(|&&count| count > 0).map(|&count| f64::from(count) / bytes.len() as f64);
    probabilities.map(|p| -p * p.log2()).sum()
}
