//! Decompresses a strip or tile, and undoes its predictor.

use ruzstd::decoding::FrameDecoder;
use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};

use super::image::{Compression, Image, Predictor};
use crate::codecs::{Scratch, swap_bytes};

/// Decodes the first `stored_length` bytes of `scratch` to `rows` rows of values in native byte order. Returns `None` if
/// the data is corrupt.
pub fn decode_rows(
    image: &Image,
    is_big_endian: bool,
    stored_length: usize,
    rows: usize,
    scratch: &mut Scratch,
) -> Option<()> {
    let row_bytes = image.row_bytes();
    let length = rows * row_bytes;
    // A block at the lower edge may be stored with or without its rows beyond the image.
    let capacity = image.chunk_rows * row_bytes;
    let decoded_length = match image.compression {
        Compression::None => stored_length,
        Compression::Deflate => scratch.inflate(stored_length, capacity)?,
        Compression::Lzw => scratch.transform(stored_length, length, decode_lzw)?,
        Compression::PackBits => scratch.transform(stored_length, capacity, decode_pack_bits)?,
        Compression::Zstd => scratch.transform(stored_length, capacity, decode_zstd)?,
    };
    if decoded_length < length {
        return None;
    }
    let value_size = image.kind.size();
    let stride = image.bands_in_block();
    if image.predictor == Predictor::FloatingPoint {
        scratch.transform(length, length, |input, output| {
            for (planes, values) in input.chunks_exact_mut(row_bytes).zip(output.chunks_exact_mut(row_bytes)) {
                accumulate(planes, 1, stride);
                interleave_planes(planes, values, value_size);
            }
            Some(length)
        })?;
        return Some(());
    }
    let bytes = scratch.bytes(length);
    if is_big_endian == cfg!(target_endian = "little") {
        swap_bytes(bytes, value_size);
    }
    if image.predictor == Predictor::Horizontal {
        bytes.chunks_exact_mut(row_bytes).for_each(|row| accumulate(row, value_size, stride));
    }
    Some(())
}

fn decode_lzw(input: &mut [u8], output: &mut [u8]) -> Option<usize> {
    // Some writers leave out the end code, so stop once the output is full.
    let mut decoder = Configuration::with_tiff_size_switch(BitOrder::Msb, 8).with_yield_on_full_buffer(true).build();
    let mut read = 0;
    let mut written = 0;
    while written < output.len() {
        let progress = decoder.decode_bytes(&input[read..], &mut output[written..]);
        read += progress.consumed_in;
        written += progress.consumed_out;
        if !matches!(progress.status.ok()?, LzwStatus::Ok) {
            break;
        }
    }
    Some(written)
}

fn decode_pack_bits(input: &mut [u8], output: &mut [u8]) -> Option<usize> {
    let mut rest = &*input;
    let mut written = 0;
    while let Some((&control, after)) = rest.split_first().filter(|_| written < output.len()) {
        let (count, stored_count) = match usize::from(control) {
            literal @ ..128 => (literal + 1, literal + 1),
            128 => (0, 0),
            repeat => (257 - repeat, 1),
        };
        let (stored, after) = after.split_at_checked(stored_count)?;
        match (output.get_mut(written..written + count)?, stored) {
            (run, &[byte]) => run.fill(byte),
            (run, _) => run.copy_from_slice(stored),
        }
        written += count;
        rest = after;
    }
    Some(written)
}

fn decode_zstd(input: &mut [u8], output: &mut [u8]) -> Option<usize> {
    FrameDecoder::new().decode_all(input, output).ok()
}

/// Undoes horizontal differencing: adds to each integer the one that is `stride` integers before it.
fn accumulate(row: &mut [u8], value_size: usize, stride: usize) {
    macro_rules! with_integer {
        ($T:ty) => {{
            let values = row.as_chunks_mut().0;
            // A single band keeps its sum in a register, which is several times faster.
            if stride == 1 {
                let mut sum: $T = 0;
                for value in values {
                    sum = sum.wrapping_add(<$T>::from_ne_bytes(*value));
                    *value = sum.to_ne_bytes();
                }
            } else {
                for index in stride..values.len() {
                    let [earlier, value] = [values[index - stride], values[index]].map(<$T>::from_ne_bytes);
                    values[index] = earlier.wrapping_add(value).to_ne_bytes();
                }
            }
        }};
    }
    match value_size {
        1 => with_integer!(u8),
        2 => with_integer!(u16),
        4 => with_integer!(u32),
        _ => with_integer!(u64),
    }
}

/// The floating-point predictor stores the highest byte of all values of a row, then the next byte of all, and so on.
fn interleave_planes(planes: &[u8], values: &mut [u8], value_size: usize) {
    crate::codecs::unshuffle(planes, values, value_size);
    if cfg!(target_endian = "little") {
        swap_bytes(values, value_size);
    }
}
