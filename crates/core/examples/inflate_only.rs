//! A lower bound for the benchmark: reads and decompresses the job's chunks on all cores, and discards the values.
//!
//!     inflate_only FIRST_STEP STEPS FILE...
//!
//! Prints the elapsed seconds, excluding the time to look up the chunks' addresses.

use std::error::Error;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;
use std::time::Instant;

use libdeflater::Decompressor;
use rayon::prelude::*;

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

fn main() -> Outcome<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [first, steps, paths @ ..] = &arguments[..] else { return Err("too few arguments".into()) };
    let wanted = first.parse::<u64>()?..first.parse::<u64>()? + steps.parse::<u64>()?;
    let mut seconds = 0.0;
    for path in paths {
        let name = Path::new(path).file_name().and_then(|name| name.to_str()?.get(..2)).ok_or("no file name")?;
        let dataset = hdf5_metno::File::open(path)?.dataset(name)?;
        let inflated_bytes = 2 * dataset.chunk().ok_or("not chunked")?.iter().product::<usize>();
        let mut chunks = Vec::new();
        dataset.chunks_visit(|chunk| {
            chunks.extend(wanted.contains(&chunk.offset[0]).then_some((chunk.addr, chunk.size as usize)));
            0
        })?;

        let start = Instant::now();
        chunks.par_chunks(16).with_max_len(1).try_for_each(|chunks| -> Outcome<()> {
            let (mut file, mut inflater) = (File::open(path)?, Decompressor::new());
            let (mut stored, mut inflated) = (Vec::new(), vec![0; inflated_bytes]);
            for &(address, size) in chunks {
                stored.resize(size, 0);
                file.seek(SeekFrom::Start(address))?;
                file.read_exact(&mut stored)?;
                inflater.zlib_decompress(&stored, &mut inflated)?;
            }
            Ok(())
        })?;
        seconds += start.elapsed().as_secs_f64();
    }
    println!("{seconds}");
    Ok(())
}
