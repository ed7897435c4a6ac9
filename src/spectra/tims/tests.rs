//! Real frames and calibrations, against the vendor's library and other readers.

use std::collections::BTreeMap;

use serde_json::Value;

use super::*;
use crate::spectra::calibration::{MobilityModel, MzModel};
use crate::spectra::{Frame, Points};
use crate::support::observer::lock;
use std::sync::Mutex;

fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/tims").join(name)
}

fn json(name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(shared(name)).unwrap()).unwrap()
}

fn numbers(list: &Value) -> impl Iterator<Item = f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap())
}

/// Each point's stored intensity, under its batch, its frame in that, its scan and its TOF index.
type Stored = BTreeMap<(usize, usize, usize, u32), u32>;

struct Keeper<'a>(&'a Mutex<Stored>);

impl Sink for Keeper<'_> {
    fn add(&mut self, _: usize, _: usize, _: Points) -> Result<()> {
        unreachable!("a timsTOF run has only frames")
    }

    fn add_frame(&mut self, batch: usize, survey: usize, frame: &Frame) -> Result<()> {
        for (scan, points) in frame.scans().enumerate() {
            lock(self.0).extend(
                points.map(|at| ((batch, survey, scan, frame.tof[at]), frame.intensity[at])),
            );
        }
        Ok(())
    }

    fn end_batch(&mut self) -> Result<()> {
        Ok(())
    }
}

/// `item` is the run, a table, a frame or a point.
fn measure(file: &str, item: &str, quantity: &str) -> f64 {
    let is_folder = file.ends_with(".d");
    let tables = if is_folder { shared(file).join(TIMS_FILES[0]) } else { shared(file) };
    let database = Database::open(&tables).unwrap();
    let (frames, scales) = database.frames().unwrap();
    let surveys: Vec<_> = frames.iter().filter(|frame| frame.is_survey).collect();
    match (item, quantity) {
        ("Frames", _) => return frames.len() as f64,
        ("Precursors", _) | (_, "precursors") => {
            return database.precursors(&frames, &scales).unwrap().len() as f64;
        }
        ("PasefFrameMsMsInfo", _) => return database.rows(item, |_| Ok(())).unwrap().len() as f64,
        (_, "ms1_frames") => return surveys.len() as f64,
        (_, "other_frames") => return (frames.len() - surveys.len()) as f64,
        _ => {}
    }
    let stored = Mutex::new(Stored::new());
    let contents = TimsRun::recognise(&shared(file))
        .unwrap()
        .read(&(), &|| Box::new(Keeper(&stored)))
        .unwrap();
    let place: Vec<_> = item.split(' ').filter_map(|word| word.parse::<usize>().ok()).collect();
    let row = |&(batch, frame, ..): &(usize, usize, usize, u32)| {
        surveys[contents.surveys_before_batch[batch] + frame]
    };
    let mut points = Vec::from_iter(stored.into_inner().unwrap());
    points.retain(|(key, _)| [row(key).id as usize, key.2, key.3 as usize].starts_with(&place));
    let key = points[0].0;
    let frame = row(&points[0].0);
    match quantity {
        "points" | "ms1_points" => points.len() as f64,
        "stored_intensity" | "ms1_stored_intensity" => {
            points.iter().map(|point| f64::from(point.1)).sum()
        }
        "sum_of_rounded_normalised_intensity" => points
            .iter()
            .map(|point| (f64::from(point.1) * frame.scale.intensity_factor).round())
            .sum(),
        "time_s" => frame.time.seconds(),
        "mz" => scales.mz(&frame.scale, key.3.into()),
        "one_over_k0" => {
            let models = database
                .rows("TimsCalibration", |row| MobilityModel::new(|name| row.number(name)))
                .unwrap();
            let exact = models[0].one_over_k0(key.2 as f64);
            assert_eq!(scales.ramps[frame.scale.ramp][key.2], exact as f32);
            exact
        }
        other => panic!("{other} is unknown"),
    }
}

#[test]
#[ignore = "needs ../shared/tims"]
fn real_folders_give_the_reference_values() {
    let text = std::fs::read_to_string(shared("expected.tsv")).unwrap();
    let mut checked = 0;
    for line in text.lines() {
        let [file, item, quantity, value, tolerance, _] = Vec::from_iter(line.split('\t'))[..]
        else {
            panic!("{line}")
        };
        if file.ends_with(".d") || file.ends_with(".tdf") {
            let expected: f64 = value.parse().unwrap();
            let tolerance = tolerance.strip_suffix(" ppm").map_or_else(
                || tolerance.parse().unwrap(),
                |ppm| ppm.parse::<f64>().unwrap() * 1e-6 * expected,
            );
            let found = measure(file, item, quantity);
            assert!((found - expected).abs() <= tolerance, "{found} for {line}");
            checked += 1;
        }
    }
    assert_eq!(checked, 70);
}

#[test]
#[ignore = "needs ../shared/tims"]
fn both_calibrations_give_the_vendors_values() {
    let cases = json("mz_calibration_sdk.json");
    for case in
        cases["mz_cases"].as_array().unwrap().iter().chain([&json("mz_calibration_type2.json")])
    {
        let model = MzModel::new(|name| case["calibration"][name].as_f64()).unwrap();
        let cubic = model
            .at_temperatures(["frame_t1", "frame_t2"].map(|name| case[name].as_f64().unwrap()));
        for (tof, mz) in numbers(&case["tof"]).zip(numbers(&case["mz"])) {
            assert!((model.mz(cubic, tof) / mz - 1.0).abs() < 1e-9, "{mz} in {case}");
            assert!((model.tof(cubic, mz) - tof).abs() < 1e-3, "{tof} in {case}");
        }
    }
    let forward = json("tims_calibration_sdk.json");
    let inverse = &cases["mobility_inverse_cases"];
    for case in forward["cases"].as_array().unwrap().iter().chain(inverse.as_array().unwrap()) {
        let value = |name: &str| {
            name[1..].parse().map_or(Some(2.0), |index: usize| case["coefficients"][index].as_f64())
        };
        let model = MobilityModel::new(value).unwrap();
        for (scan, expected) in numbers(&case["scans"]).zip(numbers(&case["one_over_k0"])) {
            assert!((model.one_over_k0(scan) - expected).abs() < 1e-9, "{scan} in {case}");
        }
    }
}

/// Each MS2 spectrum that has peaks, with its precursor.
fn fragments(run: &str) -> Vec<(Precursor, Vec<crate::spectra::Centroid>)> {
    let reader = crate::spectra::open(&shared(run)).unwrap();
    let scans = reader.read(&(), &|| Box::new(())).unwrap().scans;
    let precursors = Vec::from_iter(scans.iter().filter_map(|scan| Some(*scan.fragment()?.1)));
    let addresses = Vec::from_iter(precursors.iter().map(|precursor| precursor.address));
    let mut spectra = Vec::new();
    reader
        .fragments(&addresses, &mut |place, peaks| {
            spectra.extend((!peaks.is_empty()).then(|| (precursors[place], peaks.to_vec())));
            Ok(())
        })
        .unwrap();
    spectra
}

#[test]
#[ignore = "needs ../shared/tims"]
fn a_precursors_spectrum_has_the_peaks_of_the_converters() {
    let ours = fragments("dda_hela_lzf.d");
    let converted = fragments("dda_hela_lzf.combined.mzML");
    assert!(converted.len() >= 5);
    for (precursor, points) in converted {
        let (own, peaks) =
            ours.iter().find(|(own, _)| (own.mz - precursor.mz).abs() < 1e-4).unwrap();
        assert_eq!(own.charge, precursor.charge);
        for point in points {
            let is_near = |peak: &crate::spectra::Centroid| (peak.mz / point.mz - 1.0).abs() < 1e-4;
            assert!(peaks.iter().any(is_near), "{point:?} of {precursor:?}");
        }
    }
}
