//! Decodes stored chunks (inflate and unshuffle), in buffers that are reused between chunks.

use libdeflater::Decompressor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    Shuffle,
    Deflate,
}

/// The buffers in which one thread reads and decodes chunks.
#[derive(Default)]
pub struct Scratch {
    /// Holds the stored bytes before decoding, and the values afterwards.
    bytes: Vec<u8>,
    /// The output buffer of a filter. It is swapped with `bytes` after each filter.
    spare: Vec<u8>,
    inflater: Decompressor,
}

impl Scratch {
    /// Returns the first `length` bytes of the main buffer, which grows if it is shorter.
    pub fn bytes(&mut self, length: usize) -> &mut [u8] {
        grow_to(&mut self.bytes, length)
    }

    pub fn capacity(&self) -> usize {
        self.bytes.len().max(self.spare.len())
    }

    /// Decodes the first `stored_length` bytes by undoing `filters` in the given order. Returns `None` if the data is
    /// corrupt, or does not decode to `decoded_length` bytes.
    pub fn decode(
        &mut self,
        filters: impl Iterator<Item = Filter>,
        stored_length: usize,
        decoded_length: usize,
        value_size: usize,
    ) -> Option<()> {
        let mut length = stored_length;
        for filter in filters {
            length = match filter {
                Filter::Deflate => self.inflate(length, decoded_length)?,
                Filter::Shuffle => self.transform(length, decoded_length, |input, output| {
                    (input.len() == output.len()).then(|| unshuffle(input, output, value_size)).and(Some(length))
                })?,
            };
        }
        (length == decoded_length).then_some(())
    }

    /// Replaces the first `length` bytes with at most `capacity` inflated bytes, and returns their number. This also
    /// verifies the stream's Adler-32 checksum.
    pub fn inflate(&mut self, length: usize, capacity: usize) -> Option<usize> {
        let inflated_length = self.inflater.zlib_decompress(&self.bytes[..length], grow_to(&mut self.spare, capacity));
        std::mem::swap(&mut self.bytes, &mut self.spare);
        inflated_length.ok()
    }

    /// Replaces the first `length` bytes with the output of `filter`, which gets a buffer of `capacity` bytes and
    /// returns how many it has written.
    pub fn transform(
        &mut self,
        length: usize,
        capacity: usize,
        filter: impl FnOnce(&mut [u8], &mut [u8]) -> Option<usize>,
    ) -> Option<usize> {
        let written = filter(&mut self.bytes[..length], grow_to(&mut self.spare, capacity));
        std::mem::swap(&mut self.bytes, &mut self.spare);
        written
    }
}

/// Returns the first `length` bytes of the buffer. The buffer never shrinks, so it is not zeroed for every chunk.
fn grow_to(buffer: &mut Vec<u8>, length: usize) -> &mut [u8] {
    if buffer.len() < length {
        buffer.resize(length, 0);
    }
    &mut buffer[..length]
}

pub fn swap_bytes(bytes: &mut [u8], value_size: usize) {
    fn with_size<const SIZE: usize>(bytes: &mut [u8]) {
        bytes.as_chunks_mut::<SIZE>().0.iter_mut().for_each(|value| value.reverse());
    }
    match value_size {
        2 => with_size::<2>(bytes),
        4 => with_size::<4>(bytes),
        8 => with_size::<8>(bytes),
        _ => {}
    }
}

/// Undoes HDF5's shuffle filter, which stores the first byte of every value, then the second byte of every value, and
/// so on.
pub fn unshuffle(input: &[u8], output: &mut [u8], value_size: usize) {
    fn with_size<const SIZE: usize>(input: &[u8], output: &mut [u8]) {
        let values = output.as_chunks_mut::<SIZE>().0;
        let planes: [&[u8]; SIZE] = std::array::from_fn(|byte| &input[byte * values.len()..][..values.len()]);
        for index in 0..values.len() {
            values[index] = std::array::from_fn(|byte| planes[byte][index]);
        }
    }
    match value_size {
        2 => with_size::<2>(input, output),
        4 => with_size::<4>(input, output),
        8 => with_size::<8>(input, output),
        _ => output.copy_from_slice(input),
    }
}
