//! A run small enough to work out by hand, in whatever form a test needs.
//!
//! It has 21 MS1 scans, two seconds apart from 10 s on. One peptide makes a triangular peak in them,
//! and is identified by one MS2 scan near its apex.

use std::io::Read;

use base64::Engine;

use super::{Folder, Ran, Row, job_on, plain_settings};

pub const MH: f64 = 998.992_723_533_121;
/// At charge 2.
pub const MZ: f64 = 500.0;
/// A triangle 20 s wide and 5,000 high.
pub const AREA: f64 = 50_000.0;
/// The position of the MS2 scan.
pub const FRAGMENT: usize = 12;

#[derive(Clone)]
pub struct Scan {
    pub id: String,
    pub level: u8,
    pub time: f64,
    pub points: Vec<(f64, f64)>,
    pub precursor: f64,
    /// More children of `spectrum` in mzML, or attributes of `scan` in mzXML.
    pub extra: String,
}

pub fn survey(time: f64, points: &[(f64, f64)]) -> Scan {
    Scan {
        id: String::new(),
        level: 1,
        time,
        points: points.to_vec(),
        precursor: 0.0,
        extra: String::new(),
    }
}

pub fn fragment(time: f64, precursor: f64) -> Scan {
    Scan { level: 2, precursor, ..survey(time, &[(MZ, 9e6)]) }
}

pub fn scans() -> Vec<Scan> {
    let point = |index: i32| {
        survey(
            10.0 + 2.0 * f64::from(index),
            &[
                (400.0, 7.0),
                (MZ, 1000.0 * f64::from((5 - (index - 10).abs()).max(0))),
                (600.0, 7.0),
            ],
        )
    };
    let mut scans: Vec<_> = (0..21).map(point).collect();
    scans.insert(FRAGMENT - 1, fragment(30.5, MZ));
    numbered(scans)
}

pub fn numbered(mut scans: Vec<Scan>) -> Vec<Scan> {
    for (scan, number) in scans.iter_mut().zip(1..) {
        scan.id = format!("scan={number}");
    }
    scans
}

/// A term without its name, which readers must not need.
pub fn term(accession: u32, value: impl std::fmt::Display) -> String {
    format!(r#"<cvParam accession="MS:{accession}" value="{value}"/>"#)
}

pub fn base64(bytes: &[u8]) -> String {
    base64::engine::general_purpose::STANDARD.encode(bytes)
}

pub fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::ZlibEncoder::new(bytes, flate2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    flate2::read::GzEncoder::new(bytes, flate2::Compression::fast())
        .read_to_end(&mut packed)
        .unwrap();
    packed
}

pub fn array(terms: &[u32], bytes: &[u8]) -> String {
    let terms: String = terms.iter().map(|&accession| term(accession, "")).collect();
    format!("<binaryDataArray>{terms}<binary>{}</binary></binaryDataArray>", base64(bytes))
}

/// An uncompressed 64-bit array of the given role.
pub fn plain_array(role: u32, values: &[f64]) -> String {
    array(
        &[role, 1_000_523, 1_000_576],
        &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>(),
    )
}

pub fn mzml(scans: &[Scan]) -> String {
    mzml_with(scans, plain_array)
}

/// `encode` makes a `binaryDataArray` from a role and values.
pub fn mzml_with(scans: &[Scan], encode: impl Fn(u32, &[f64]) -> String) -> String {
    let spectrum = |scan: &Scan| {
        let (mz, intensity): (Vec<_>, Vec<_>) = scan.points.iter().copied().unzip();
        let precursor = format!(
            "<precursorList><precursor><selectedIon>{}</selectedIon></precursor></precursorList>",
            term(1_000_744, scan.precursor)
        );
        format!(
            "<spectrum id=\"{}\" defaultArrayLength=\"{}\">{}{}<scanList><scan><cvParam accession=\"MS:1000016\" value=\"{}\" \
             unitAccession=\"UO:0000010\"/></scan></scanList>{}<binaryDataArrayList>{}{}</binaryDataArrayList></spectrum>\n",
            scan.id,
            mz.len(),
            term(1_000_511, scan.level),
            scan.extra,
            scan.time,
            if scan.level > 1 { &precursor } else { "" },
            encode(1_000_514, &mz),
            encode(1_000_515, &intensity),
        )
    };
    let spectra: String = scans.iter().map(spectrum).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<mzML><run id=\"r\"><spectrumList count=\"{}\">\n{spectra}</spectrumList></run></mzML>\n",
        scans.len()
    )
}

pub fn mzxml(scans: &[Scan]) -> String {
    let scan = |scan: &Scan| {
        let bytes: Vec<_> = scan
            .points
            .iter()
            .flat_map(|point| [point.0, point.1])
            .flat_map(|value| (value as f32).to_be_bytes())
            .collect();
        let precursor = if scan.level > 1 {
            format!("<precursorMz>{}</precursorMz>", scan.precursor)
        } else {
            String::new()
        };
        format!(
            "<scan num=\"{}\" msLevel=\"{}\" retentionTime=\"PT{}S\" {}>{precursor}<peaks precision=\"32\">{}</peaks></scan>\n",
            scan.id.trim_start_matches("scan="),
            scan.level,
            scan.time,
            scan.extra,
            base64(&bytes),
        )
    };
    format!(
        "<?xml version=\"1.0\"?>\n<mzXML><msRun scanCount=\"{}\">\n{}</msRun></mzXML>\n",
        scans.len(),
        scans.iter().map(scan).collect::<String>()
    )
}

/// The peptide, observed at these scans of `r1`.
pub fn peptide(scans: &[i64]) -> String {
    let seen: String = scans
        .iter()
        .map(|scan| format!("<observed_in data=\"r1\" scan=\"{scan}\" z=\"2\"/>\n"))
        .collect();
    format!(
        "<protein_list><protein id=\"P1\" desc=\"Protéine\"/></protein_list>\n<peptide_list>\n\
         <peptide id=\"pep1\" seq=\"PEPTIDEK\" mh=\"{MH}\" prot_ids=\"P1\">\n{seen}</peptide></peptide_list>"
    )
}

/// A job on `tiny.mzML`.
pub fn job() -> String {
    job_on(&["tiny.mzML"], &plain_settings(), &peptide(&[FRAGMENT as i64]))
}

/// A folder that holds the run as `tiny.mzML`.
pub fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("tiny.mzML", mzml(&scans()));
    folder
}

/// Runs the job on `run`, with the peptide observed at `scans`.
pub fn quantify(run: impl AsRef<[u8]>, scans: &[i64]) -> (Folder, Ran) {
    let folder = Folder::new();
    folder.write("tiny.mzML", run);
    let ran = folder.run_job(job_on(&["tiny.mzML"], &plain_settings(), &peptide(scans)));
    (folder, ran)
}

#[track_caller]
pub fn assert_is_the_peak(rows: &[Row]) {
    let measures = |row: &Row| {
        ["area", "maxintensity", "rtbegin", "rt", "rtend"]
            .map(|column| (row.number(column) * 1e3).round() / 1e3)
    };
    assert_eq!(rows.iter().map(measures).collect::<Vec<_>>(), [[AREA, 5000.0, 20.0, 30.0, 40.0]]);
}

/// Checks that `run` gives exactly the peak, and returns the console.
#[track_caller]
pub fn assert_reads(run: impl AsRef<[u8]>, scans: &[i64]) -> String {
    let (folder, ran) = quantify(run, scans);
    let console = ran.ok();
    assert_is_the_peak(&folder.table("result_pep.tsv"));
    console
}

#[track_caller]
pub fn assert_refused(run: impl AsRef<[u8]>, words: &[&str]) {
    quantify(run, &[FRAGMENT as i64]).1.fails_with(&[words, &["tiny.mzML"]].concat());
}
