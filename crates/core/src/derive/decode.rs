//! Decodes the stored numbers of a chunk into working values, which are the float64 values that the pass aggregates.

use springtime_array::with_number_type;

use crate::cf::{Packing, Series, shortest_f32};

/// Describes how working values relate to physical values.
///
/// Integers packed with a decimal scale are processed as integers (314 for 3.14), which float64 adds exactly. The
/// result is divided by `divisor` once, at the end.
#[derive(Clone, Copy, Debug)]
pub struct WorkingUnits {
    pub divisor: f64,
    /// Whether every working value is an integer.
    pub is_integer: bool,
    /// Whether the values are stored as float32.
    pub is_float32: bool,
    /// Whether float32 holds every working value exactly. A median then needs half the memory.
    pub fits_f32: bool,
}

impl WorkingUnits {
    /// Chooses integer working values if the packing of every file in the series allows that.
    pub fn of(series: &Series) -> Self {
        let mut packings = series.segments.iter().map(|segment| &segment.field.packing);
        let divisor =
            packings.clone().try_fold(1.0, |largest: f64, packing| Some(largest.max(packing.decimal_divisor()?)));
        let is_float32 = packings.clone().all(Packing::is_plain_f32);
        // Float32 holds integers exactly up to 2^24.
        let fits_24_bits = |divisor: f64| {
            packings.all(|packing| {
                packing.kind.size() <= 2
                    && (65536.0 * packing.scale.abs() + packing.offset.abs()) * divisor < f64::from(1 << 24)
            })
        };
        Self {
            divisor: divisor.unwrap_or(1.0),
            is_integer: divisor.is_some(),
            is_float32,
            fits_f32: is_float32 || divisor.is_some_and(fits_24_bits),
        }
    }

    /// Converts a single working value, not a sum, to its physical value.
    pub fn to_physical(self, working: f64) -> f64 {
        if self.is_float32 { shortest_f32(working) } else { working / self.divisor }
    }
}

/// The offsets of a group of cells within their chunk.
#[derive(Clone, Copy)]
pub struct Offsets<'a> {
    pub per_cell: &'a [u32],
    /// The first offset, if the offsets are consecutive.
    pub contiguous_start: Option<u32>,
}

/// The offset of each step within a chunk, counted in values: `first + step * stride`.
#[derive(Clone, Copy)]
pub struct RowStarts {
    pub first: usize,
    pub stride: usize,
}

pub struct Decoder<'a> {
    packing: &'a Packing,
    factor: f64,
    addend: f64,
    /// Greater than 1 only for a file of packed decimals in a series whose working values are not integers.
    divisor: f64,
    /// Set for a float32 file in a series that also has other types, so that 5.1 decodes to the same value in all
    /// files.
    restores_decimals: bool,
}

impl<'a> Decoder<'a> {
    pub fn new(packing: &'a Packing, units: WorkingUnits) -> Self {
        let Some(file_divisor) = packing.decimal_divisor() else {
            let restores_decimals = packing.is_plain_f32() && !units.is_float32;
            return Self { packing, factor: packing.scale, addend: packing.offset, divisor: 1.0, restores_decimals };
        };
        let common_divisor = file_divisor.max(units.divisor);
        let factor = (packing.scale * common_divisor).round();
        let addend = (packing.offset * common_divisor).round();
        Self { packing, factor, addend, divisor: common_divisor / units.divisor, restores_decimals: false }
    }

    /// Returns `(factor, addend)`, which are applied to a stored number as `stored * factor + addend`.
    pub fn scaling(&self) -> (f64, f64) {
        (self.factor, self.addend)
    }

    /// Like [`gather_stored`], but also unpacks the stored numbers into working values.
    #[allow(clippy::unnecessary_cast, reason = "the same code serves every number type")]
    pub fn gather(&self, chunk: &[u8], row_starts: RowStarts, offsets: Offsets, tile: &mut [f64]) {
        with_number_type!(self.packing.kind, T => {
            gather_stored(chunk, row_starts, offsets, tile, |bytes| T::from_ne_bytes(bytes) as f64);
        });
        // Unpack in batches that stay in the processor's cache between the loops of `unpack`.
        tile.chunks_mut(4096).for_each(|batch| self.unpack(batch));
    }

    fn unpack(&self, values: &mut [f64]) {
        let (first, rest) = self.packing.missing.split_first().unwrap_or((&f64::NAN, &[]));
        for &missing in rest {
            values.iter_mut().for_each(|value| *value = if *value == missing { f64::NAN } else { *value });
        }
        let missing = *first;
        let (low, high) = self.packing.valid;
        let (factor, addend) = (self.factor, self.addend);
        for value in values.iter_mut() {
            let present = (*value >= low) & (*value <= high) & (*value != missing);
            *value = if present { *value * factor + addend } else { f64::NAN };
        }
        if self.restores_decimals {
            values.iter_mut().filter(|value| !value.is_nan()).for_each(|value| *value = shortest_f32(*value));
        }
        if self.divisor != 1.0 {
            values.iter_mut().for_each(|value| *value /= self.divisor);
        }
    }
}

/// Fills `tile`, which has a row for each step and a column for each cell, with the values at `offsets` from each
/// row's start in the chunk.
pub fn gather_stored<const SIZE: usize, T>(
    chunk: &[u8],
    row_starts: RowStarts,
    Offsets { per_cell: offsets, contiguous_start }: Offsets,
    tile: &mut [T],
    convert: impl Fn([u8; SIZE]) -> T,
) {
    let values = chunk.as_chunks::<SIZE>().0;
    if let [offset] = *offsets {
        // A single cell is the common request in a server. Handle it in one loop, because a copy call per step is slow.
        let steps = (0..).map(|step| values[row_starts.first + step * row_starts.stride + offset as usize]);
        return tile.iter_mut().zip(steps).for_each(|(cell, value)| *cell = convert(value));
    }
    for (step, row) in tile.chunks_exact_mut(offsets.len()).enumerate() {
        let values = &values[row_starts.first + step * row_starts.stride..];
        match contiguous_start {
            Some(first) => row
                .iter_mut()
                .zip(&values[first as usize..][..offsets.len()])
                .for_each(|(cell, &value)| *cell = convert(value)),
            None => row.iter_mut().zip(offsets).for_each(|(cell, &offset)| *cell = convert(values[offset as usize])),
        }
    }
}
