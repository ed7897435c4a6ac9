//! Simulated runs as timsTOF folders of ddaPASEF, with zstd frames.

use std::fs::{self, File};
use std::io::{BufWriter, Write};

use rusqlite::{Connection, params};

use super::Experiment;
use super::chemistry::mz;
use super::random::Random;
use super::spectra::Instrument;

pub const SCANS: usize = 927;
/// A precursor is isolated this many scans to each side.
pub const ISOLATION_REACH: usize = 12;
const TOF_INDICES: usize = 400_000;
/// Flight time is the TOF index times the timebase, plus the delay, and goes with the root of the m/z.
const TIMEBASE: f64 = 0.2;
const DELAY: f64 = 25_000.0;
const FLIGHT_CONSTANT: f64 = 157_000.0;
/// The standard deviations of an ion, in scans and in TOF indices.
const MOBILITY_WIDTH: f64 = 7.0;
const TOF_WIDTH: f64 = 1.3;
/// What a single ion adds to a point.
const COUNTS_PER_ION: f64 = 30.0;

const TABLES: &str = "
    CREATE TABLE GlobalMetadata (Key TEXT PRIMARY KEY, Value TEXT);
    CREATE TABLE MzCalibration (Id INTEGER PRIMARY KEY, ModelType, DigitizerTimebase, DigitizerDelay, T1, T2, dC1, dC2, C0, C1, C2, C3, C4);
    CREATE TABLE TimsCalibration (Id INTEGER PRIMARY KEY, ModelType, C0, C1, C2, C3, C4, C5, C6, C7, C8, C9);
    CREATE TABLE Frames (Id INTEGER PRIMARY KEY, Time, Polarity, ScanMode, MsMsType, TimsId, MaxIntensity, SummedIntensities,
        NumScans, NumPeaks, MzCalibration, T1, T2, TimsCalibration, PropertyGroup, AccumulationTime, RampTime);
    CREATE TABLE Precursors (Id INTEGER PRIMARY KEY, LargestPeakMz, AverageMz, MonoisotopicMz, Charge, ScanNumber, Intensity, Parent INTEGER);
    CREATE TABLE PasefFrameMsMsInfo (Frame INTEGER, ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, CollisionEnergy, Precursor INTEGER);
    INSERT INTO GlobalMetadata VALUES ('SchemaType', 'TDF'), ('SchemaVersionMajor', '3'), ('SchemaVersionMinor', '1'),
        ('TimsCompressionType', '2'), ('ClosedProperly', '1'), ('MaxNumPeaksPerScan', '5000'), ('DigitizerNumSamples', '400000'),
        ('MzAcqRangeLower', '100'), ('MzAcqRangeUpper', '1700'), ('OneOverK0AcqRangeLower', '0.6'), ('OneOverK0AcqRangeUpper', '1.6');
    INSERT INTO TimsCalibration VALUES (1, 2, 0, 926, 160.0, 60.0, 0.0, 1, 0.0, 100.0, 10.0, 2000.0);";

/// By the row of `TimsCalibration` above, 1/K0 falls evenly from 1.6 to 0.6.
pub fn scan_of(mobility: f64) -> f64 {
    (1.6 - mobility) * (SCANS - 1) as f64
}

fn tof_of(mz: f64) -> f64 {
    (1e6 * (mz / FLIGHT_CONSTANT).sqrt() - DELAY) / TIMEBASE
}

/// For each scan, TOF indices with their intensities.
type Frame = Vec<Vec<(u32, u32)>>;

/// Each place within reach of `centre`, with its share of a normal curve.
fn bell(centre: f64, width: f64, end: usize) -> impl Iterator<Item = (usize, f64)> {
    let share = move |place: usize| {
        (-0.5 * ((place as f64 - centre) / width).powi(2)).exp()
            / (width * std::f64::consts::TAU.sqrt())
    };
    ((centre - 3.0 * width + 1.0) as usize..((centre + 3.0 * width + 1.0) as usize).min(end))
        .map(move |place| (place, share(place)))
}

fn survey(signals: &[(f64, f64, f64)], noise_points: usize, random: &mut Random) -> Frame {
    let mut frame = vec![Vec::new(); SCANS];
    for &(mz, intensity, mobility) in signals {
        let tofs = Vec::from_iter(bell(tof_of(mz), TOF_WIDTH, TOF_INDICES));
        for (scan, share) in bell(scan_of(mobility), MOBILITY_WIDTH, SCANS) {
            for &(tof, own) in &tofs {
                let ions =
                    (intensity * share * own / COUNTS_PER_ION + random.between(0.0, 1.0)).floor();
                if ions > 0.0 {
                    frame[scan].push((
                        tof as u32,
                        (COUNTS_PER_ION * (ions + random.between(-0.7, 0.7))).round() as u32,
                    ));
                }
            }
        }
    }
    for _ in 0..noise_points {
        let point = (tof_of(random.between(300.0, 1500.0)) as u32, 9 + random.below(80) as u32);
        frame[40 + random.below(SCANS - 80)].push(point);
    }
    for scan in &mut frame {
        scan.sort_unstable();
        scan.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
            next.0 == kept.0
        });
    }
    frame
}

fn block(frame: &Frame) -> Vec<u8> {
    let mut words = vec![SCANS as u32];
    words.extend(frame[..SCANS - 1].iter().map(|scan| 2 * scan.len() as u32));
    for scan in frame {
        let mut reached = 0;
        words.extend(scan.iter().flat_map(|&(tof, intensity)| {
            [tof + 1 - std::mem::replace(&mut reached, tof + 1), intensity]
        }));
    }
    let planes: Vec<_> =
        (0..4).flat_map(|byte| words.iter().map(move |word| word.to_le_bytes()[byte])).collect();
    let packed = zstd::bulk::compress(&planes, 1).unwrap();
    [&(packed.len() as u32 + 8).to_le_bytes()[..], &(SCANS as u32).to_le_bytes(), &packed].concat()
}

/// For each ion that a run identified, what its best precursor's rows say.
pub struct Selection {
    pub peptide: usize,
    pub charge: u8,
    /// A line of input for `tests/tims_engine.cpp`, with a window of 20 ppm.
    pub for_engine: String,
}

pub fn selections(experiment: &Experiment, run: usize) -> Vec<Selection> {
    let tables =
        Connection::open(experiment.folder.join(experiment.run_file(run)).join("analysis.tdf"))
            .unwrap();
    let query = "SELECT Intensity, ScanNumBegin, ScanNumEnd, Time FROM PasefFrameMsMsInfo
        JOIN Precursors ON Precursor = Precursors.Id JOIN Frames ON Frame = Frames.Id ORDER BY Precursor";
    let read = |row: &rusqlite::Row| <(f64, u32, u32, f64)>::try_from(row);
    let rows: Vec<_> =
        tables.prepare(query).unwrap().query_map([], read).unwrap().map(Result::unwrap).collect();
    let mut all: Vec<_> = experiment.runs[run]
        .identifications()
        .map(|(id, peptide, charge)| ((peptide, charge), rows[id - 1]))
        .collect();
    all.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.0.total_cmp(&a.1.0)));
    all.dedup_by_key(|one| one.0);
    let selection = |((peptide, charge), (_, first, last, time)): ((usize, u8), _)| {
        // The job has six decimals of each mass.
        let mz = mz((experiment.sample.peptides[peptide].mh * 1e6).round() / 1e6, charge);
        Selection { peptide, charge, for_engine: format!("{mz} 20 {first} {last} {time}\n") }
    };
    all.into_iter().map(selection).collect()
}

/// Each precursor has an MS2 frame to itself.
pub fn write_run(experiment: &Experiment, run: usize) {
    let folder = experiment.folder.join(experiment.run_file(run));
    let injection = &experiment.runs[run];
    _ = fs::remove_dir_all(&folder);
    fs::create_dir(&folder).unwrap();
    let tables = Connection::open(folder.join("analysis.tdf")).unwrap();
    tables.execute_batch(&format!("PRAGMA synchronous = OFF; BEGIN; {TABLES}")).unwrap();
    let insert = |row: &str, values: &[&dyn rusqlite::ToSql]| {
        _ = tables.execute(&format!("INSERT INTO {row}"), values).unwrap()
    };
    insert(
        "MzCalibration VALUES (1, 1, ?, ?, 25.0, 25.0, 0.0, 0.0, 0.0, ?, 0.0, 0.0, 0.0)",
        params![TIMEBASE, DELAY, FLIGHT_CONSTANT],
    );

    let mut binary = BufWriter::new(File::create(folder.join("analysis.tdf_bin")).unwrap());
    let mut instrument = Instrument::new(experiment, run);
    let random = &mut Random::new(experiment.design.seed, 6_000_000 + run as u64);
    let mut offset = 0;
    let mut precursors = 0;
    let mut parent = None;
    for (scan, id) in injection.scans.iter().zip(1..) {
        let frame = match scan.precursor {
            None => survey(&instrument.signals(scan.time), experiment.design.noise_points, random),
            Some(_) => survey(&[], 5, random),
        };
        if let Some(ion) = scan.precursor {
            let mobility = ion
                .peptide
                .map_or(1.0, |peptide| experiment.sample.peptides[peptide].mobility(ion.charge));
            let centre = scan_of(mobility + injection.mobility_shift) + random.normal(1.5);
            let [first, last] = [
                centre.round() as usize - ISOLATION_REACH,
                centre.round() as usize + ISOLATION_REACH,
            ]
            .map(|scan| scan as i64);
            precursors += 1;
            insert(
                "Precursors VALUES (?1, ?2, ?2, ?2, ?3, ?4, ?5, ?6)",
                params![precursors, ion.mz, ion.charge, centre, ion.intensity, parent],
            );
            insert(
                "PasefFrameMsMsInfo VALUES (?, ?, ?, ?, 2.0, 40.0, ?)",
                params![id, first, last, ion.mz, precursors],
            );
        } else {
            parent = Some(id);
        }
        let intensities = frame.iter().flatten().map(|point| i64::from(point.1));
        let bytes = block(&frame);
        let highest = intensities.clone().max().unwrap_or(0);
        let total: i64 = intensities.clone().sum();
        let points = intensities.count() as i64;
        insert(
            "Frames VALUES (?, ?, '+', 8, ?, ?, ?, ?, ?, ?, 1, 25.0, 25.0, 1, 1, 100.0, 100.0)",
            params![
                id,
                scan.time,
                scan.precursor.map_or(0, |_| 8),
                offset,
                highest,
                total,
                SCANS as i64,
                points
            ],
        );
        binary.write_all(&bytes).unwrap();
        offset += bytes.len() as i64;
    }
    binary.flush().unwrap();
    tables.execute_batch("COMMIT").unwrap();
}
