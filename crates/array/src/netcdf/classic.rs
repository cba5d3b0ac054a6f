//! Where the variables of a NetCDF-3 file lie.
//!
//! libnetcdf does not tell, and reads the lost end of a cut-off file as zeros. So we walk the header
//! ourselves, for the offsets alone.

use std::io::{self, BufReader, Read};

/// The place of one variable, in the order of the header.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub begin: u64,
    /// The bytes from one record to the next, for a variable along the unlimited dimension.
    pub record_stride: Option<u64>,
    pub end: u64,
}

struct Walker<R> {
    input: BufReader<R>,
    /// 1 is classic, 2 has 64-bit offsets, 5 has 64-bit counts too.
    version: u8,
}

impl<R: Read> Walker<R> {
    fn number(&mut self, wide: bool) -> io::Result<u64> {
        let mut bytes = [0; 8];
        self.input.read_exact(&mut bytes[if wide { 0 } else { 4 }..])?;
        Ok(u64::from_be_bytes(bytes))
    }

    fn count(&mut self) -> io::Result<u64> {
        self.number(self.version == 5)
    }

    fn list_length(&mut self) -> io::Result<u64> {
        self.number(false)?;
        self.count()
    }

    fn type_size(&mut self) -> io::Result<u64> {
        match self.number(false)? {
            1 | 2 | 7 => Ok(1),
            3 | 8 => Ok(2),
            4 | 5 | 9 => Ok(4),
            6 | 10 | 11 => Ok(8),
            _ => Err(io::ErrorKind::InvalidData.into()),
        }
    }

    fn skip_array(&mut self, item_size: u64) -> io::Result<()> {
        let bytes = padded(self.count()?.saturating_mul(item_size));
        io::copy(&mut self.input.by_ref().take(bytes), &mut io::sink()).map(drop)
    }

    fn skip_attributes(&mut self) -> io::Result<()> {
        for _ in 0..self.list_length()? {
            self.skip_array(1)?;
            let size = self.type_size()?;
            self.skip_array(size)?;
        }
        Ok(())
    }
}

fn padded(bytes: u64) -> u64 {
    bytes.saturating_add(3) & !3
}

/// `input` stands just after the four magic bytes.
pub fn placements(input: impl Read, version: u8) -> io::Result<Vec<Placement>> {
    let mut walker = Walker { input: BufReader::new(input), version };
    let records = walker.count()?;
    let mut dimensions = Vec::new();
    for _ in 0..walker.list_length()? {
        walker.skip_array(1)?;
        dimensions.push(walker.count()?);
    }
    walker.skip_attributes()?;

    let mut variables = Vec::new();
    for _ in 0..walker.list_length()? {
        walker.skip_array(1)?;
        let (mut values, mut in_records) = (1_u64, false);
        for _ in 0..walker.count()? {
            match dimensions.get(walker.count()? as usize).ok_or(io::ErrorKind::InvalidData)? {
                0 => in_records = true,
                &length => values = values.saturating_mul(length),
            }
        }
        walker.skip_attributes()?;
        let bytes = values.saturating_mul(walker.type_size()?);
        let stated_bytes = walker.count()?;
        // The stated size is redundant, which makes it the header's only check on itself.
        if bytes < 1 << 31 && padded(stated_bytes) != padded(bytes) {
            return Err(io::ErrorKind::InvalidData.into());
        }
        variables.push((walker.number(version > 1)?, bytes, in_records));
    }

    let record_parts: Vec<u64> = variables.iter().filter(|v| v.2).map(|v| v.1).collect();
    let stride = match record_parts[..] {
        // The format leaves a lone record variable unpadded.
        [only] => only,
        _ => record_parts.iter().fold(0_u64, |sum, &bytes| sum.saturating_add(padded(bytes))),
    };
    let place = |(begin, bytes, in_records): (u64, u64, bool)| {
        let end = match (in_records, records) {
            (false, _) => begin.saturating_add(bytes),
            (true, 0) => 0,
            (true, _) => begin.saturating_add(stride.saturating_mul(records - 1)).saturating_add(bytes),
        };
        Placement { begin, record_stride: in_records.then_some(stride), end }
    };
    Ok(variables.into_iter().map(place).collect())
}
