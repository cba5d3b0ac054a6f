//! How the pixels of a TIFF image are stored. Refuses every layout that the reader would get wrong.

use springtime_runtime::Result;

use super::tags::{Directory, Tag, TagReader};
use crate::header::NumberType;

// The ids of TIFF's tags.
const SUBFILE_TYPE: u16 = 254;
const WIDTH: u16 = 256;
const HEIGHT: u16 = 257;
const BITS_PER_SAMPLE: u16 = 258;
const COMPRESSION: u16 = 259;
const PHOTOMETRIC: u16 = 262;
const FILL_ORDER: u16 = 266;
const STRIP_OFFSETS: u16 = 273;
const ORIENTATION: u16 = 274;
const SAMPLES_PER_PIXEL: u16 = 277;
const ROWS_PER_STRIP: u16 = 278;
const STRIP_BYTE_COUNTS: u16 = 279;
const PLANAR_CONFIGURATION: u16 = 284;
const PREDICTOR: u16 = 317;
const TILE_WIDTH: u16 = 322;
const TILE_HEIGHT: u16 = 323;
const TILE_OFFSETS: u16 = 324;
const TILE_BYTE_COUNTS: u16 = 325;
const EXTRA_SAMPLES: u16 = 338;
const SAMPLE_FORMAT: u16 = 339;

/// A global grid of 30 m cells is 1.3 million cells wide.
const MAX_SIDE: u64 = 2_000_000;
/// Every thread holds one decoded block.
const MAX_BLOCK_BYTES: u64 = 512 << 20;
/// An uncompressed strip is read in parts of about this size.
const PART_BYTES: u64 = 64 << 10;
const MAX_DIRECTORIES: usize = 64;
const REWRITE_ADVICE: &str = "Rewrite it with `gdal_translate -co COMPRESS=DEFLATE -co TILED=YES";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Zstd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Predictor {
    None,
    Horizontal,
    FloatingPoint,
}

/// A block is a strip or a tile. Each pair is in the order x, y.
pub struct Image {
    pub size: [usize; 2],
    pub block_size: [usize; 2],
    /// The rows of a chunk. They are those of a block, except that a long uncompressed strip has several chunks.
    pub chunk_rows: usize,
    pub band_count: usize,
    /// Whether a block has all bands of each pixel, instead of one band.
    pub is_interleaved: bool,
    pub kind: NumberType,
    pub compression: Compression,
    pub predictor: Predictor,
    /// The tags with the offset and with the size of each block.
    pub block_tags: [Tag; 2],
}

impl Image {
    pub fn read(reader: &TagReader, directory: &Directory) -> Result<Self> {
        let number = |id: u16, default: u64| -> Result<u64> {
            match reader.integers(directory.get(id))?[..] {
                [] => Ok(default),
                [first, ref rest @ ..] if rest.iter().all(|&other| other == first) => Ok(first),
                _ => Err(reader.unsupported("its bands have different types")),
            }
        };
        let refuse = |what: &str, option: &str| {
            Err(reader.unsupported(format!("{what}, which is not supported. {REWRITE_ADVICE}{option}`")))
        };
        let size = [number(WIDTH, 0)?, number(HEIGHT, 0)?];
        let band_count = number(SAMPLES_PER_PIXEL, 1)?;
        let is_tiled = directory.get(TILE_OFFSETS).is_some();
        let block_size = match is_tiled {
            true => [number(TILE_WIDTH, 0)?, number(TILE_HEIGHT, 0)?],
            false => [size[0], number(ROWS_PER_STRIP, u64::MAX)?.min(size[1])],
        };
        if ![size, block_size].as_flattened().iter().all(|side| (1..=MAX_SIDE).contains(side))
            || !(1..=65_535).contains(&band_count)
        {
            return Err(reader.invalid(format!(
                "its size of {} x {} cells, its blocks or its number of bands are impossible",
                size[0], size[1]
            )));
        }
        let kind = match number_type(number(SAMPLE_FORMAT, 1)?, number(BITS_PER_SAMPLE, 1)?) {
            Ok(kind) => kind,
            Err(description) => return refuse(&format!("it has {description}"), " -ot Float32 -co NBITS=32"),
        };
        let compression = match compression(number(COMPRESSION, 1)?) {
            Ok(compression) => compression,
            Err(name) => return refuse(&format!("it is compressed with {name}"), ""),
        };
        // As in libtiff, a predictor has no effect without a method that supports it.
        let predictor = match number(PREDICTOR, 1)? {
            _ if matches!(compression, Compression::None | Compression::PackBits) => Predictor::None,
            1 => Predictor::None,
            2 => Predictor::Horizontal,
            3 if kind.is_float() => Predictor::FloatingPoint,
            other => return refuse(&format!("it has the predictor {other}"), ""),
        };
        const YCBCR: u64 = 6;
        if number(FILL_ORDER, 1)? != 1 || number(ORIENTATION, 1)? != 1 || number(PHOTOMETRIC, 1)? == YCBCR {
            return refuse("it has reversed bits, a flipped orientation or YCbCr colours", "");
        }
        if reader.integers(directory.get(EXTRA_SAMPLES))?.iter().any(|&meaning| meaning != 0) {
            return Err(reader.unsupported(
                "it marks missing cells with an alpha band. Rewrite it with `gdalwarp -dstnodata -9999 -ot Float32`",
            ));
        }

        let is_interleaved = band_count > 1 && number(PLANAR_CONFIGURATION, 1)? == 1;
        let row_bytes = block_size[0] * if is_interleaved { band_count } else { 1 } * kind.size() as u64;
        let has_parts = compression == Compression::None && !is_tiled;
        let chunk_rows =
            (1..=block_size[1].min((PART_BYTES / row_bytes).max(1))).rfind(|rows| block_size[1] % rows == 0);
        let chunk_rows = chunk_rows.filter(|_| has_parts).unwrap_or(block_size[1]);
        if row_bytes.saturating_mul(chunk_rows) > MAX_BLOCK_BYTES {
            return refuse(
                &format!("its strips or tiles are larger than {} MB", MAX_BLOCK_BYTES >> 20),
                " -co INTERLEAVE=BAND",
            );
        }
        let block_count = size[0].div_ceil(block_size[0])
            * size[1].div_ceil(block_size[1])
            * if is_interleaved { 1 } else { band_count };
        let ids = if is_tiled { [TILE_OFFSETS, TILE_BYTE_COUNTS] } else { [STRIP_OFFSETS, STRIP_BYTE_COUNTS] };
        let [Some(offsets), Some(sizes)] =
            ids.map(|id| directory.get(id).filter(|tag| tag.count == block_count).cloned())
        else {
            return Err(reader.invalid("its list of strips or tiles does not match its size"));
        };
        Ok(Self {
            size: size.map(|side| side as usize),
            block_size: block_size.map(|side| side as usize),
            chunk_rows: chunk_rows as usize,
            band_count: band_count as usize,
            is_interleaved,
            kind,
            compression,
            predictor,
            block_tags: [offsets, sizes],
        })
    }

    pub fn bands_in_block(&self) -> usize {
        if self.is_interleaved { self.band_count } else { 1 }
    }

    /// The size of one decoded row of a block.
    pub fn row_bytes(&self) -> usize {
        self.block_size[0] * self.bands_in_block() * self.kind.size()
    }
}

/// Ignores overviews, but refuses a mask and further images, because the first image alone would then mislead.
pub fn check_later_images(reader: &TagReader, first: &Directory) -> Result<()> {
    const OVERVIEW: u64 = 1;
    const MASK: u64 = 4;
    let mut offset = first.next;
    for _ in 0..MAX_DIRECTORIES {
        if offset == 0 {
            return Ok(());
        }
        let directory = reader.directory(offset)?;
        match reader.integers(directory.get(SUBFILE_TYPE))?.first().copied().unwrap_or(0) {
            flags if flags & OVERVIEW != 0 => offset = directory.next,
            flags if flags & MASK != 0 => {
                return Err(reader.unsupported(
                    "it marks missing cells with a mask. Rewrite it with `gdalwarp -dstnodata -9999 -ot Float32`",
                ));
            }
            _ => return Err(reader.unsupported("it has several images (pages). Split it with `gdal_translate -sds`")),
        }
    }
    Err(reader.invalid("its list of images has no end"))
}

/// The error describes a type that is not supported.
fn number_type(sample_format: u64, bits: u64) -> std::result::Result<NumberType, String> {
    Ok(match (sample_format, bits) {
        (1, 8) => NumberType::U8,
        (1, 16) => NumberType::U16,
        (1, 32) => NumberType::U32,
        (1, 64) => NumberType::U64,
        (2, 8) => NumberType::I8,
        (2, 16) => NumberType::I16,
        (2, 32) => NumberType::I32,
        (2, 64) => NumberType::I64,
        (3, 32) => NumberType::F32,
        (3, 64) => NumberType::F64,
        (1 | 2, _) => return Err(format!("{bits}-bit integers")),
        (3, _) => return Err(format!("{bits}-bit floats")),
        _ => return Err("complex or untyped values".into()),
    })
}

/// The error names a method that is not supported.
fn compression(code: u64) -> std::result::Result<Compression, String> {
    Err(match code {
        1 => return Ok(Compression::None),
        5 => return Ok(Compression::Lzw),
        8 | 32_946 => return Ok(Compression::Deflate),
        32_773 => return Ok(Compression::PackBits),
        50_000 => return Ok(Compression::Zstd),
        2..=4 => "a fax method".into(),
        6 | 7 => "JPEG".into(),
        34_712 => "JPEG 2000".into(),
        34_887 => "LERC".into(),
        34_925 => "LZMA".into(),
        50_001 => "WebP".into(),
        50_002 | 52_546 => "JPEG XL".into(),
        _ => format!("the method {code}"),
    })
}
