//! Real frames, against the engine's XICs and the vendor's own conversions.

use std::fs;
use std::io::Read;

use base64::Engine;

use super::{ALL_TRACES, alter, extraction, xics};
use crate::simulator::Settings;
use crate::support::tiny::{self, plain_array};
use crate::support::{
    Folder, assert_has, assert_near, job_on, median, parse_table, plain_settings, read_table,
    shared,
};

fn traced(attributes: &str, items: &str) -> Settings {
    Settings {
        extraction: extraction(attributes),
        outputs: ALL_TRACES.into(),
        items: items.into(),
        ..plain_settings()
    }
}

fn peptides(ions: impl Iterator<Item = (f64, usize)>) -> String {
    let peptide = |(mz, scan)| {
        format!(
            r#"<peptide id="p{scan}" seq="K" mh="{mz}"><observed_in data="r1" scan="{scan}" z="1"/></peptide>"#
        )
    };
    format!("<peptide_list>{}</peptide_list>", String::from_iter(ions.map(peptide)))
}

/// A copy of each run is given a precursor for each of the engine's XICs.
#[test]
#[ignore = "needs ../shared/tims"]
fn every_point_of_the_engines_xics_agrees() {
    let folder = Folder::new();
    let rows = read_table(shared("tims/peer_xics.tsv"));
    let mut checked = 0;
    for of_run in rows.chunk_by(|a, b| a["file"] == b["file"]) {
        let run = &of_run[0]["file"];
        for name in ["analysis.tdf", "analysis.tdf_bin"].map(|name| format!("{run}/{name}")) {
            folder.write(&name, fs::read(shared(&format!("tims/{name}"))).unwrap());
        }
        let count = of_run.iter().filter(|row| row["frame"] == of_run[0]["frame"]).count();
        let ions: Vec<_> =
            (0..count).map(|ion| Vec::from_iter(of_run.iter().skip(ion).step_by(count))).collect();
        let mut statements = String::from(
            "DROP TABLE IF EXISTS PasefFrameMsMsInfo; DROP TABLE IF EXISTS Precursors; CREATE TABLE Precursors (Id, LargestPeakMz);
            CREATE TABLE PasefFrameMsMsInfo (Frame, ScanNumBegin, ScanNumEnd, Precursor); BEGIN;",
        );
        for (id, ion) in ions.iter().map(|points| &points[0]).enumerate() {
            assert_eq!(ion["ppm"], "20");
            statements += &format!(
                "INSERT INTO Precursors VALUES ({id}, {}); INSERT INTO PasefFrameMsMsInfo VALUES (2, {}, {}, {id});",
                ion["mz"], ion["first_scan"], ion["last_scan"]
            );
        }
        alter(&folder, run, &(statements + "COMMIT"));
        for combine in ["sum", "max"] {
            let settings = traced(&format!(r#"xic_type="{combine}""#), &plain_settings().items);
            folder
                .run_job(job_on(
                    &[run],
                    &settings,
                    &peptides(ions.iter().map(|points| points[0].number("mz")).zip(0..)),
                ))
                .ok();
            for (id, _, ours) in xics(&folder) {
                let theirs = &ions[id[1..].parse::<usize>().unwrap()];
                assert_eq!(ours.len(), theirs.len());
                for ((time, intensity), row) in ours.into_iter().zip(theirs) {
                    assert_near(time, row.number("time_s"), 1e-9);
                    assert_near(intensity, row.number(combine), 1e-5);
                    checked += 1;
                }
            }
        }
        assert_eq!(folder.list(run), ["analysis.tdf", "analysis.tdf_bin"]);
    }
    assert_eq!(checked, 6120);
}

/// The rows on folders are checked beside their reader.
#[test]
#[ignore = "needs ../shared/tims"]
fn converted_runs_give_the_reference_values() {
    let folder = Folder::new();
    let mut checked = 0;
    for row in read_table(shared("tims/expected.tsv"))
        .iter()
        .filter(|row| !row["file"].ends_with(".d") && !row["file"].ends_with(".tdf"))
    {
        let mut run = shared(&format!("tims/{}", row["file"]));
        let quantity = row["quantity"].as_str();
        if row["item"] == "array" {
            // One scan has the array as its intensities, and m/z values for as many.
            let array = tiny::array(&[1_000_515, 1_000_523, 1_003_780], &[])
                .replace("</binary>", &(fs::read_to_string(&run).unwrap() + "</binary>"));
            let scan =
                tiny::survey(1.0, &Vec::from_iter((0..221).map(|mz| (f64::from(100 + mz), 0.0))));
            run = "zstd.mzML".into();
            folder.write(
                &run,
                tiny::mzml_with(&[scan], |role, values| {
                    if role == 1_000_515 { array.clone() } else { plain_array(role, values) }
                }),
            );
        }
        let found = if row["item"].starts_with("XIC") {
            let settings = traced(
                &format!(r#"xic_type="{}""#, &quantity[..3]),
                "<mz_list>1082.5151</mz_list>",
            );
            folder.run_job(job_on(&[&run], &settings, "")).ok();
            let [(_, intensity)] = xics(&folder)[0].2[..] else { panic!("one point for {row:?}") };
            intensity
        } else {
            let column = match quantity {
                "values" => "ms1_points",
                "sum" => "ms1_intensity",
                "first_ms1_time_s" => "rt_first",
                "last_ms1_time_s" => "rt_last",
                same => same,
            };
            parse_table(&folder.run(&["inspect", &run]).ok(), b'\t')[0].number(column)
        };
        let tolerance = row["tolerance"]
            .strip_suffix(" relative")
            .map_or_else(|| row.number("tolerance"), |share| share.parse::<f64>().unwrap() * found);
        assert!((found - row.number("value")).abs() <= tolerance, "{found} for {row:?}");
        checked += 1;
    }
    assert_eq!(checked, 31);
}

/// msconvert's file has the stored intensities, of an accumulation time of 107.256 ms.
#[test]
#[ignore = "needs ../shared/tims"]
fn a_folder_of_lzf_frames_gives_the_xic_of_its_conversion() {
    let folder = Folder::new();
    let run = shared("tims/dda_hela_lzf.d");
    for (combine, stored) in [("sum", 7527.0), ("max", 6706.0)] {
        let settings = traced(&format!(r#"xic_type="{combine}""#), "<mz_list>1082.5151</mz_list>");
        assert_has(
            &folder.run_job(job_on(&[&format!("{run}/analysis.tdf")], &settings, "")).ok(),
            &["1 of 1 MS1 frames have more scans"],
        );
        assert_near(xics(&folder)[0].2[0].1, stored * 100.0 / 107.256, 1e-6);
    }
    let row = &parse_table(&folder.run(&["inspect", &run]).ok(), b'\t')[0];
    assert_eq!(
        row.key(&["format", "ms1_scans", "ms2_scans", "first_id"]),
        "timsTOF 1 37 precursor=126055"
    );
}

/// The m/z, the intensities and the mobilities of a spectrum, read without the program.
fn arrays(spectrum: &str) -> [Vec<f64>; 3] {
    ["m/z array", "intensity array", "mobility array"].map(|name| {
        let array = spectrum.split("<binaryDataArray ").find(|array| array.contains(name)).unwrap();
        let packed = base64::engine::general_purpose::STANDARD
            .decode(array.split("<binary>").nth(1).unwrap().split('<').next().unwrap())
            .unwrap();
        let mut bytes = Vec::new();
        flate2::read::ZlibDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
        if array.contains("64-bit") {
            bytes.as_chunks().0.iter().map(|&number| f64::from_le_bytes(number)).collect()
        } else {
            bytes.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number).into()).collect()
        }
    })
}

#[test]
#[ignore = "needs ../shared/tims"]
fn real_precursors_in_mzml_take_exactly_the_points_within_their_own_limits() {
    let folder = Folder::new();
    let run = shared("tims/dda_egg.combined.mzML.gz");
    let text = std::io::read_to_string(flate2::read::GzDecoder::new(fs::File::open(&run).unwrap()))
        .unwrap();
    let value = |spectrum: &str, name: &str| {
        spectrum
            .split_once(&format!("name=\"{name}\" value=\""))?
            .1
            .split('"')
            .next()?
            .parse::<f64>()
            .ok()
    };
    let spectra: Vec<_> = text.split("<spectrum ").collect();
    let frames: Vec<_> = spectra
        .iter()
        .filter(|spectrum| value(spectrum, "ms level") == Some(1.0))
        .map(|spectrum| arrays(spectrum))
        .collect();
    let ions = spectra
        .iter()
        .zip(0..)
        .filter_map(|(spectrum, position)| Some((value(spectrum, "selected ion m/z")?, position)));
    folder
        .run_job(job_on(
            &[&run],
            &traced(r#"xic_type="sum" mobility="true""#, &plain_settings().items),
            &peptides(ions),
        ))
        .ok();
    let ours = xics(&folder);
    let mut shares = Vec::new();
    assert_eq!((ours.len(), frames.len()), (101, 2));
    for (id, mz, xic) in ours {
        let spectrum = spectra[id[1..].parse::<usize>().unwrap()];
        let [low, high] = ["lower", "upper"]
            .map(|end| value(spectrum, &format!("ion mobility {end} limit")).unwrap());
        for ([mzs, intensities, mobilities], (_, found)) in frames.iter().zip(xic) {
            let near = || (0..mzs.len()).filter(|&at| (mzs[at] - mz).abs() <= 20e-6 * mz);
            let within = near().filter(|&at| (low - 1e-6..high + 1e-6).contains(&mobilities[at]));
            assert_eq!(found, within.map(|at| intensities[at]).sum::<f64>(), "{id}");
            shares.extend(
                Some(found / near().map(|at| intensities[at]).sum::<f64>())
                    .filter(|share| share.is_finite()),
            );
        }
    }
    println!("a median of {:.2} of the signal lies within an ion's own mobility", median(shares));
}
