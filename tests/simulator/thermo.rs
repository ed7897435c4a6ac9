//! Simulated runs as Thermo files of version 66, with centroids only.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use super::Experiment;
use super::acquisition::Scan;
use super::spectra::{Instrument, Points};

/// Where the list of controllers starts, when all texts before it are empty.
const CONTROLLERS_AT: usize = 1420 + 16 * 4 + 4 + 15 * 4 + 24 + 4;
const PACKETS_AT: u64 = 4096;
const SECOND_PART: usize = 7368;

#[derive(Clone)]
pub struct Options {
    pub model: &'static str,
    /// The FAIMS voltages of the cycles, in turn.
    pub faims: Vec<f64>,
    /// Bytes left unwritten after the first packet.
    pub hole: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self { model: "Q Exactive Orbitrap", faims: Vec::new(), hole: 0 }
    }
}

#[derive(Default)]
struct Tables {
    index: Vec<u8>,
    events: Vec<u8>,
    trailers: Vec<u8>,
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn text(text: &str) -> Vec<u8> {
    let mut bytes = words(&[text.len() as u32]);
    bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
    bytes
}

fn put(bytes: &mut [u8], at: usize, value: &[u8]) {
    bytes[at..at + value.len()].copy_from_slice(value);
}

fn packet(points: &Points) -> Vec<u8> {
    let count = points.len() as u32;
    let mut bytes = words(&[1, 0, 1 + 3 * count, 0x1_0000, count, 0, 0, 0, 0, 0, count]);
    for &(mz, intensity) in points {
        bytes.extend(mz.to_le_bytes());
        bytes.extend((intensity as f32).to_le_bytes());
    }
    bytes.resize(bytes.len() + 4 * points.len(), 0);
    bytes
}

fn event(scan: &Scan, range: (f64, f64)) -> Vec<u8> {
    let mut bytes = vec![0; 136];
    put(&mut bytes, 4, &[1, 0, 1 + u8::from(scan.precursor.is_some())]);
    bytes[40] = 4;
    // MS1 events hold a dummy reaction, and an isolation window is not centred on the first isotope.
    let isolated = scan.precursor.map_or(500.0, |precursor| precursor.mz + 0.3);
    bytes.extend(words(&[1]));
    bytes.extend(isolated.to_le_bytes());
    bytes.extend([0; 48]);
    bytes.extend(words(&[1]));
    bytes.extend([range.0, range.1].map(f64::to_le_bytes).concat());
    bytes.extend(words(&[0; 4]));
    bytes
}

fn index_row(position: u32, scan: &Scan, offset: u64, packet_bytes: usize) -> [u8; 88] {
    let mut row = [0; 88];
    put(&mut row, 0, &words(&[offset as u32, position, 0, 0, 20, packet_bytes as u32]));
    put(&mut row, 24, &(scan.time / 60.0).to_le_bytes());
    put(&mut row, 72, &offset.to_le_bytes());
    row
}

pub fn write_run(
    experiment: &Experiment,
    run: usize,
    options: &Options,
    path: &Path,
) -> io::Result<()> {
    let scans = &experiment.runs[run].scans;
    let mut out = BufWriter::with_capacity(1 << 18, File::create(path)?);
    out.seek(SeekFrom::Start(PACKETS_AT))?;
    let mut instrument = Instrument::new(experiment, run);
    let mut voltages = options.faims.iter().copied().cycle();
    let mut volts = None;
    let mut tables = Tables::default();
    let mut offset = 0;
    for (scan, position) in scans.iter().zip(0..) {
        let packet = packet(&instrument.spectrum(scan));
        out.write_all(&packet)?;
        tables.index.extend(index_row(position, scan, offset, packet.len()));
        offset += packet.len() as u64;
        if position == 0 {
            offset = out.seek(SeekFrom::Current(options.hole as i64))? - PACKETS_AT;
        }
        if scan.precursor.is_none() {
            volts = voltages.next();
        }
        tables.events.extend(event(scan, experiment.design.mz_range));
        tables.trailers.extend(scan.precursor.map_or(0.0, |precursor| precursor.mz).to_le_bytes());
        tables.trailers.push(volts.is_some().into());
        tables.trailers.extend(volts.unwrap_or(0.0).to_le_bytes());
    }
    let header_at = PACKETS_AT + offset;
    out.write_all(&tail(header_at, scans.len() as u32, options.model, &tables))?;

    let mut head = vec![0; PACKETS_AT as usize];
    put(&mut head, 0, &[0x01, 0xA1]);
    put(&mut head, 2, &text("Finnigan")[4..]);
    head[36] = 66;
    head[CONTROLLERS_AT + 28] = 1;
    put(&mut head, CONTROLLERS_AT + 824, &header_at.to_le_bytes());
    out.rewind()?;
    out.write_all(&head)?;
    out.flush()?;
    seal(path)
}

/// All that follows the packets.
fn tail(header_at: u64, scans: u32, model: &str, tables: &Tables) -> Vec<u8> {
    let mut bytes = vec![0; SECOND_PART + 220];
    bytes.extend([text(model), text(model), text(""), text("")].concat());
    let error_log = bytes.len();
    bytes.extend(words(&[0, 0, 3]));
    for (value_type, label) in
        [(11, "Monoisotopic M/Z:"), (3, "FAIMS Voltage On:"), (11, "FAIMS CV:")]
    {
        bytes.extend(words(&[value_type, 0]));
        bytes.extend(text(label));
    }
    let index = bytes.len();
    bytes.extend(&tables.index);
    let events = bytes.len();
    bytes.extend([0; 4].iter().chain(&tables.events));
    let trailers = bytes.len();
    bytes.extend(tables.trailers.iter().chain(&[0; 4]));
    put(&mut bytes, 8, &words(&[1, scans]));
    put(&mut bytes, SECOND_PART + 8, &words(&[scans, scans]));
    put(&mut bytes, SECOND_PART + 48, &PACKETS_AT.to_le_bytes());
    for (at, offset) in [(40, index), (64, error_log), (80, events), (88, trailers), (104, 0)] {
        put(&mut bytes, SECOND_PART + at, &(header_at + offset as u64).to_le_bytes());
    }
    bytes
}

/// Gives a file the checksum of its present bytes.
pub fn seal(path: &Path) -> io::Result<()> {
    let mut file = OpenOptions::new().read(true).write(true).open(path)?;
    let mut start = Vec::new();
    (&file).take(10 << 20).read_to_end(&mut start)?;
    start[148..152].fill(0);
    let (mut low, mut high) = (0_u32, 0_u32);
    for byte in start {
        low = (low + u32::from(byte)) % 65_521;
        high = (high + low) % 65_521;
    }
    file.seek(SeekFrom::Start(148))?;
    file.write_all(&(high << 16 | low).to_le_bytes())
}
