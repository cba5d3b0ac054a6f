//! Finds the byte offsets of the variables in a NetCDF-3 ("classic") file.
//!
//! libnetcdf does not expose the offsets, and it reads the missing end of a truncated file as zeros. This module
//! therefore parses the header itself, but keeps only the offsets.

use std::io::{self, BufReader, Read};

/// The byte range in which the values of one variable lie.
#[derive(Clone, Copy, Debug)]
pub struct VariableExtent {
    pub begin: u64,
    /// The distance in bytes between NetCDF records (indices along the unlimited dimension), if the variable has them.
    pub record_stride: Option<u64>,
    pub end: u64,
}

struct HeaderParser<R> {
    input: BufReader<R>,
    /// The format version: 1 is classic, 2 has 64-bit offsets, and 5 also has 64-bit counts.
    version: u8,
}

impl<R: Read> HeaderParser<R> {
    fn number(&mut self, is_64_bit: bool) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.input.read_exact(&mut bytes[if is_64_bit { 0 } else { 4 }..])?;
        Ok(u64::from_be_bytes(bytes))
    }

    fn number_32_bit(&mut self) -> io::Result<u64> {
        self.number(false)
    }

    fn count(&mut self) -> io::Result<u64> {
        self.number(self.version == 5)
    }

    fn list_length(&mut self) -> io::Result<u64> {
        let _list_tag = self.number_32_bit()?;
        self.count()
    }

    /// Reads a type code (`nc_type`), and returns the size of that type in bytes.
    fn type_size(&mut self) -> io::Result<u64> {
        match self.number_32_bit()? {
            1 | 2 | 7 => Ok(1),
            3 | 8 => Ok(2),
            4 | 5 | 9 => Ok(4),
            6 | 10 | 11 => Ok(8),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    fn skip_array(&mut self, item_size: u64) -> io::Result<()> {
        let bytes = padded_to_4_bytes(self.count()?.saturating_mul(item_size));
        io::copy(&mut self.input.by_ref().take(bytes), &mut io::sink()).map(drop)
    }

    fn skip_name(&mut self) -> io::Result<()> {
        self.skip_array(1)
    }

    fn skip_attributes(&mut self) -> io::Result<()> {
        for _ in 0..self.list_length()? {
            self.skip_name()?;
            let size = self.type_size()?;
            self.skip_array(size)?;
        }
        Ok(())
    }
}

fn padded_to_4_bytes(bytes: u64) -> u64 {
    bytes.saturating_add(3) & !3
}

/// Returns the extent of each variable, in header order. `input` must be positioned just after the four magic bytes.
pub fn read_extents(input: impl Read, version: u8) -> io::Result<Vec<VariableExtent>> {
    let mut parser = HeaderParser { input: BufReader::new(input), version };
    let record_count = parser.count()?;
    let mut dimension_lengths = Vec::new();
    for _ in 0..parser.list_length()? {
        parser.skip_name()?;
        dimension_lengths.push(parser.count()?);
    }
    parser.skip_attributes()?;

    let mut variables = Vec::new();
    for _ in 0..parser.list_length()? {
        parser.skip_name()?;
        let mut value_count = 1_u64;
        let mut is_record_variable = false;
        for _ in 0..parser.count()? {
            match dimension_lengths.get(parser.count()? as usize).ok_or(io::ErrorKind::InvalidData)? {
                // The header gives the unlimited dimension a length of 0.
                0 => is_record_variable = true,
                &length => value_count = value_count.saturating_mul(length),
            }
        }
        parser.skip_attributes()?;
        let bytes = value_count.saturating_mul(parser.type_size()?);
        let declared_bytes = parser.count()?;
        // The header has no checksum. The declared size is redundant, so comparing it is the only way to detect
        // corruption. The declared size of a huge variable may have overflowed its 32 bits.
        if bytes < 1 << 31 && padded_to_4_bytes(declared_bytes) != padded_to_4_bytes(bytes) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        let has_64_bit_offsets = version > 1;
        let begin = parser.number(has_64_bit_offsets)?;
        variables.push((begin, bytes, is_record_variable));
    }

    let record_sizes: Vec<u64> = variables
        .iter()
        .filter(|&&(_, _, is_record_variable)| is_record_variable)
        .map(|&(_, bytes, _)| bytes)
        .collect();
    let stride = match record_sizes[..] {
        // The format does not pad records if there is only one record variable.
        [only] => only,
        _ => record_sizes.iter().fold(0_u64, |sum, &bytes| sum.saturating_add(padded_to_4_bytes(bytes))),
    };
    let extent = |(begin, bytes, is_record_variable): (u64, u64, bool)| {
        let end = match (is_record_variable, record_count) {
            (false, _) => begin.saturating_add(bytes),
            (true, 0) => 0,
            (true, _) => begin.saturating_add(stride.saturating_mul(record_count - 1)).saturating_add(bytes),
        };
        VariableExtent { begin, record_stride: is_record_variable.then_some(stride), end }
    };
    Ok(variables.into_iter().map(extent).collect())
}
