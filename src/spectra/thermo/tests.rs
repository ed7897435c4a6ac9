//! The reader against the vendor's values for real files.

use std::collections::HashMap;

use super::event::Event;
use super::trailer::Trailers;
use super::*;
use crate::spectra::{self, Frame, Kind};
use crate::support::observer::lock;

fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/thermo").join(name)
}

type Row = HashMap<String, String>;

fn table(source: impl Read) -> Vec<Row> {
    let mut reader = csv::ReaderBuilder::new().delimiter(b'\t').quoting(false).from_reader(source);
    reader.deserialize().map(Result::unwrap).collect()
}

fn sources() -> Vec<Row> {
    table(File::open(shared("SOURCES.tsv")).unwrap())
}

struct Opened {
    cursor: Cursor<File>,
    header: Header,
    entries: Vec<Entry>,
}

impl Opened {
    fn new(name: &str) -> Self {
        let mut cursor = Cursor::new(File::open(shared(name)).unwrap()).unwrap();
        let entries = Catalogue::read(&mut cursor).unwrap().entries;
        Self { header: Header::read(&mut cursor).unwrap(), cursor, entries }
    }

    fn event(&mut self, position: usize) -> Event {
        self.cursor.at(self.header.addresses.events + 4).unwrap();
        let events = (0..=position).map(|_| Event::read(&mut self.cursor, self.header.version));
        events.map(Result::unwrap).reduce(|_, later| later).unwrap()
    }

    fn trailer(&mut self, position: usize, label: &str) -> f64 {
        let trailers = Trailers::read(&mut self.cursor, &self.header).unwrap();
        trailers.number(&mut self.cursor, position as u32, trailers.field(label)).unwrap()
    }

    /// The points above zero. Some converters drop the centroids that are marked as exceptions.
    fn points(&mut self, position: usize, drops_exceptions: bool) -> Vec<(f64, f64)> {
        let entry = &self.entries[position];
        let mut decoder = Decoder::default();
        let points = decode(entry, &mut self.cursor, &mut decoder).unwrap();
        let mut kept = pairs(points);
        // The marks follow the centroids, which is where the cursor stands.
        if drops_exceptions {
            kept.retain(|_| self.cursor.u32().unwrap() & (1 << 20) == 0);
        }
        kept.retain(|point| point.1 > 0.0);
        kept
    }
}

fn pairs(points: Points) -> Vec<(f64, f64)> {
    points.mz.iter().copied().zip(points.intensity.iter().copied()).collect()
}

fn check_row(row: &Row, file: &mut Opened) {
    let number = |column: &str| row[column].parse::<f64>().ok();
    let check = |column: &str, found: f64, tolerance: f64| {
        // A reference that prints few decimals is known only to those.
        let decimals = row[column].split_once('.').map(|(_, digits)| digits.len() as i32);
        let rounding = decimals.map_or(0.0, |decimals| 0.5 * 0.1_f64.powi(decimals));
        let is_near = |expected: f64| (found - expected).abs() <= tolerance.max(rounding);
        assert!(number(column).is_none_or(is_near), "{column} is {found} in {row:?}");
    };
    let position = number("scan").unwrap() as usize - file.header.first_scan as usize;
    let event = file.event(position);
    check("ms_level", event.level.into(), 0.0);
    // Some references give minutes with four decimals.
    check("rt_seconds", file.entries[position].time.seconds(), 0.003);
    let tolerance = number("precursor_tolerance").unwrap_or(0.0);
    match &file.entries[position].role {
        Role::Fragment(precursor) => check("precursor_mz", precursor.mz, tolerance),
        Role::Survey(survey) if !row["filter"].is_empty() => {
            let mut expected = Kind::default();
            expected.read_filter(&row["filter"]);
            assert_eq!(survey.kind, expected, "{row:?}");
        }
        _ => check("precursor_mz", event.isolated_mz, tolerance),
    }
    if number("charge").is_some_and(|charge| charge > 0.0) {
        check("charge", file.trailer(position, "Charge State:"), 0.0);
    }
    if row["points"] != "ft_profile" {
        let points = file.points(position, row["points"] == "centroid_unflagged");
        check("centroid_count", points.len() as f64, 0.0);
        let total: f64 = points.iter().map(|point| point.1).sum();
        check("intensity_sum", total, 1e-6 * total + 1e-4);
        let base =
            points.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |point| point.0);
        check("base_peak_mz", base, 2e-7 * base);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_scan_has_the_vendors_values() {
    let rows = table(flate2::read::GzDecoder::new(File::open(shared("expected.tsv.gz")).unwrap()));
    assert!(rows.len() > 1500);
    for of_file in rows.chunk_by(|a, b| a["file"] == b["file"]) {
        let mut file = Opened::new(&of_file[0]["file"]);
        for row in of_file {
            check_row(row, &mut file);
        }
    }
}

/// The points of each MS1 scan, by its batch and its place in that.
type Collected = std::sync::Mutex<std::collections::BTreeMap<(usize, usize), Vec<(f64, f64)>>>;

impl Sink for &Collected {
    fn add(&mut self, batch: usize, survey: usize, points: Points) -> Result<()> {
        lock(self).insert((batch, survey), pairs(points));
        Ok(())
    }

    fn add_frame(&mut self, _: usize, _: usize, _: &Frame) -> Result<()> {
        unreachable!("these runs have no frames")
    }

    fn end_batch(&mut self) -> Result<()> {
        Ok(())
    }
}

/// The MS1 scans as a job gets them, with their points above zero.
fn surveys(name: &str) -> Vec<(Scan, Vec<(f64, f64)>)> {
    let collected = Collected::default();
    let contents = spectra::open(&shared(name)).unwrap().read(&(), &|| Box::new(&collected));
    let scans = contents.unwrap().scans.into_iter().filter(|scan| scan.survey().is_some());
    let mut surveys = Vec::from_iter(scans.zip(collected.into_inner().unwrap().into_values()));
    for (_, points) in &mut surveys {
        points.retain(|point| point.1 > 0.0);
    }
    surveys
}

#[test]
#[ignore = "needs ../shared"]
fn every_ms1_point_is_that_of_the_converted_file() {
    // With each, the analyser whose points it holds as we read them, and how many such scans.
    let conversions = [
        ("090701-LTQVelos-unittest-01.raw", "090701-LTQVelos-unittest-01", "ITMS", 44),
        ("SmallCalibratible_Yeast.raw", "SmallCalibratible_Yeast.engine", "FTMS", 24),
        ("ThermoRawFileMS1MS2.raw", "ThermoRawFileMS1MS2_Centroided", "FTMS", 30),
        ("ginkgotoxin-ms-switching.raw", "ginkgotoxin-ms-switching_out", "FTMS", 32),
        ("sliced_ethcd.raw", "sliced_ethcd", "FTMS", 1),
        ("small.RAW", "small-peakpicking-vendor-allMS", "FTMS", 7),
        ("small.RAW", "small", "ITMS", 7),
    ];
    for (raw, converted, analyser, count) in conversions {
        let ours = surveys(raw);
        let mut theirs = surveys(&format!("converted/{converted}.mzML.gz"));
        theirs
            .retain(|(scan, _)| scan.survey().unwrap().kind.analyser.as_deref() == Some(analyser));
        assert_eq!(theirs.len(), count, "{converted}");
        for (scan, expected) in theirs {
            let (own, mut points) = ours
                .iter()
                .find(|own| own.0.key == scan.key)
                .map(|own| (&own.0, own.1.clone()))
                .unwrap();
            assert_eq!(own.survey().unwrap().kind, scan.survey().unwrap().kind);
            if raw == "ThermoRawFileMS1MS2.raw" {
                points = Opened::new(raw).points(scan.number.unwrap() as usize - 1, true);
            }
            assert_eq!(points.len(), expected.len(), "{converted}, scan {:?}", scan.number);
            for (point, expected) in points.into_iter().zip(expected) {
                assert!((point.0 / expected.0 - 1.0).abs() <= 2e-7, "{point:?} {expected:?}");
                assert!((point.1 / expected.1 - 1.0).abs() <= 1e-6, "{point:?} {expected:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn each_file_is_read_or_refused_as_listed_and_every_cut_copy_is_refused() {
    let sources = sources();
    assert_eq!(sources.len(), 27);
    for source in sources {
        let name = &source["file"];
        let outcome = spectra::open(&shared(name)).and_then(|run| run.read(&(), &|| Box::new(())));
        if source["reference"].contains("must be refused") {
            assert!(outcome.err().unwrap().to_string().contains("msconvert FILE.raw"), "{name}");
            continue;
        }
        assert_eq!(outcome.unwrap().warnings, [""; 0], "{name}");
        let bytes = std::fs::read(shared(name)).unwrap();
        decode_all(&bytes).unwrap();
        let near_the_ends = (0..64).chain(bytes.len() - 64..bytes.len());
        for length in (0..bytes.len()).step_by(bytes.len() / 200).chain(near_the_ends) {
            let mut cursor = Cursor::new(std::io::Cursor::new(&bytes[..length])).unwrap();
            assert!(Catalogue::read(&mut cursor).is_err(), "{name} cut at {length}");
        }
    }
}
