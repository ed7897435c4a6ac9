//! The yardstick: reads zlib mzML files, one to a thread, and only decodes their MS1 arrays.

use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};

use base64::Engine;
use flate2::{Decompress, FlushDecompress};
use quick_xml::events::Event;
use rayon::prelude::*;

pub fn run(files: &[PathBuf]) {
    let (arrays, bytes) =
        files.par_iter().map(|path| decode(path)).reduce(|| (0, 0), |a, b| (a.0 + b.0, a.1 + b.1));
    // A point is a 64-bit m/z and a 32-bit intensity, in two arrays.
    println!("  {} MS1 scans of {} points on average", arrays / 2, bytes / 12 / (arrays / 2));
}

/// The number of MS1 arrays, and their decoded bytes.
fn decode(path: &Path) -> (u64, u64) {
    let mut reader = quick_xml::Reader::from_reader(BufReader::with_capacity(
        1 << 20,
        File::open(path).unwrap(),
    ));
    let engine = base64::engine::Simd::standard(base64::engine::general_purpose::PAD);
    let mut buffer = Vec::new();
    let mut packed = vec![0; 1 << 22];
    let mut inflated = vec![0; 1 << 22];
    let mut inflater = Decompress::new(true);
    let mut is_ms1 = false;
    let mut in_binary = false;
    let mut totals = (0, 0);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).unwrap() {
            Event::Empty(tag) if tag.attributes_raw().contains("MS:1000511") => {
                is_ms1 = tag.attributes_raw().contains("value=\"1\"")
            }
            Event::Start(tag) => in_binary = tag.name().0 == "binary",
            Event::End(_) => in_binary = false,
            Event::Text(text) if is_ms1 && in_binary => {
                let length = engine.decode_slice(&*text, &mut packed).unwrap();
                inflater.reset(true);
                inflater
                    .decompress(&packed[..length], &mut inflated, FlushDecompress::Finish)
                    .unwrap();
                totals = (totals.0 + 1, totals.1 + inflater.total_out());
            }
            Event::Eof => return totals,
            _ => {}
        }
    }
}
