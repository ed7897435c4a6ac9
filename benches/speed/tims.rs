//! A timsTOF run of 200 million MS1 points, beside decompressing it and beside the engine's XICs.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use rayon::prelude::*;

use crate::compare;
use crate::measure::Bench;
use crate::simulator::{Design, Settings, tims};

pub fn large_run(bench: &Bench) {
    let design = Design {
        runs: 1,
        peptides: 6000,
        unidentified: 2.0,
        gradient: 600.0,
        ms1_scans: 570,
        noise_points: 225_000,
        ..Design::tims(8)
    };
    let experiment = bench.experiment("tims", design);
    let settings = Settings::advised(&experiment.design);
    let folder = &experiment.folder;
    let pass = bench.plain_pass(&experiment);
    let ours = bench.ours("masschroq", &experiment, &settings);
    compare("masschroq / plain pass", ours, pass);
    Bench::script("init", folder, r#""$0" init -f -o init.xml run1.d run1_peptides.tsv"#, 3);
    Bench::script("its job", folder, r#""$0" init.xml"#, 3);

    let ions = tims::selections(&experiment, 0);
    fs::write(
        folder.join("ions.txt"),
        String::from_iter(ions.iter().map(|ion| ion.for_engine.as_str())),
    )
    .unwrap();
    let engine = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/tims_engine");
    assert!(engine.exists(), "run .ci/build-tims-engine first");
    let script = format!("'{}' run1.d sum 30 <ions.txt", engine.display());
    compare(
        "that / masschroq",
        Bench::script(
            &format!("the engine's {} XICs, 30 s to each side", ions.len()),
            folder,
            &script,
            1,
        ),
        ours,
    );
}

/// The yardstick: reads and decompresses the MS1 frames, on all cores.
pub fn decompress(folder: &Path) {
    let tables = rusqlite::Connection::open(folder.join("analysis.tdf")).unwrap();
    let mut query =
        tables.prepare("SELECT TimsId, NumPeaks FROM Frames WHERE MsMsType = 0").unwrap();
    let frames: Vec<_> = query
        .query_map([], |row| <(i64, i64)>::try_from(row))
        .unwrap()
        .map(Result::unwrap)
        .collect();
    let buffers = || {
        let file = File::open(folder.join("analysis.tdf_bin")).unwrap();
        (file, zstd::bulk::Decompressor::new().unwrap(), Vec::new(), Vec::with_capacity(1 << 24))
    };
    frames.par_iter().for_each_init(buffers, |(file, zstd, block, planes), &(offset, _)| {
        let mut length = [0; 4];
        file.seek(SeekFrom::Start(offset as u64)).unwrap();
        file.read_exact(&mut length).unwrap();
        block.resize(u32::from_le_bytes(length) as usize - length.len(), 0);
        file.read_exact(block).unwrap();
        zstd.decompress_to_buffer(&block[4..], planes).unwrap();
    });
    println!(
        "  {} MS1 points in {} frames",
        frames.iter().map(|frame| frame.1).sum::<i64>(),
        frames.len()
    );
}
