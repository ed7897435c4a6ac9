//! The real runs with their identifications, and ways to make larger experiments of them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::runs::{Run, Survey};
use crate::simulator::{PROTON, Random};

/// The distance between clusters of peptide masses.
pub const MASS_STEP: f64 = 1.000_48;

#[derive(Clone)]
pub struct Identification {
    pub sequence: String,
    pub mh: f64,
    pub charge: u8,
    pub run: usize,
    /// Of the MS2 scan.
    pub time: f64,
}

impl Identification {
    pub fn mz(&self) -> f64 {
        (self.mh - PROTON) / f64::from(self.charge) + PROTON
    }
}

#[derive(Clone)]
pub struct RealSet {
    pub runs: Vec<Run>,
    pub identifications: Vec<Identification>,
}

type Maker = fn(&mut Random) -> RealSet;

pub const SETS: [(&str, Maker); 6] = [
    ("crowded-bsa", |random| bsa_features(random).crowded(random)),
    ("bsa", |_| {
        RealSet::searched(&["bsa/BSA1.mzML", "bsa/BSA2.mzML", "bsa/BSA3.mzXML"], "_peptides.tsv")
    }),
    ("qc", |_| qc()),
    ("hela", |_| hela()),
    ("long-qc", |random| qc().lengthened(random)),
    ("long-hela", |random| hela().lengthened(random)),
];

pub fn shared(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}

pub fn rows(path: &str) -> Vec<HashMap<String, String>> {
    let text =
        std::fs::read_to_string(shared(path)).unwrap_or_else(|error| panic!("{path}: {error}"));
    let mut lines = text.lines().skip_while(|line| line.starts_with("CometVersion"));
    let header: Vec<_> = lines.next().unwrap().split('\t').map(String::from).collect();
    lines
        .map(|line| header.iter().cloned().zip(line.split('\t').map(String::from)).collect())
        .collect()
}

fn qc() -> RealSet {
    RealSet::searched(
        &["real/qc/in1.mzML.gz", "real/qc/in2.mzML.gz", "real/qc/in3.mzML.gz"],
        ".tsv",
    )
}

fn hela() -> RealSet {
    RealSet::searched(
        &["real/hela/MbrTest_J3.mzML.gz", "real/hela/MbrTest_K13.mzML.gz"],
        ".comet.txt",
    )
}

/// Of about the right length, and all but certainly unlike any other.
pub fn made_up_sequence(mh: f64, random: &mut Random) -> String {
    const LETTERS: &[u8] = b"ADEFGHLNPQSTVY";
    let mut sequence =
        String::from_iter((0..(mh / 120.0) as usize).map(|_| LETTERS[random.below(14)] as char));
    // Letters without a mass tell short sequences apart.
    sequence.extend((0..12).map(|_| b"BXZ"[random.below(3)] as char));
    sequence
}

/// The ions that OpenMS found in the BSA runs, each as a peptide with an MS2 scan near its apex.
fn bsa_features(random: &mut Random) -> RealSet {
    let mut sequences = HashMap::new();
    let identification = |row: HashMap<String, String>| {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let mh = (number("mz") - PROTON) * number("z") + PROTON;
        Identification {
            sequence: sequences
                .entry(row["feature"].clone())
                .or_insert_with(|| made_up_sequence(mh, random))
                .clone(),
            mh,
            charge: number("z") as u8,
            run: row["run"][3..].parse::<usize>().unwrap() - 1,
            time: number("rt") - 2.0 + random.normal(3.0),
        }
    };
    let identifications = rows("real/bsa_features.tsv").into_iter().map(identification).collect();
    let runs =
        ["bsa/BSA1.mzML", "bsa/BSA2.mzML", "bsa/BSA3.mzXML"].map(|path| Run::read(&shared(path)));
    RealSet { runs: runs.into(), identifications }
}

impl RealSet {
    /// Each run has a peptide file, or Comet's matches, under its name with that `suffix`.
    fn searched(paths: &[&str], suffix: &str) -> Self {
        let runs: Vec<_> = paths.iter().map(|path| Run::read(&shared(path))).collect();
        let mut identifications = Vec::new();
        for (run, path) in paths.iter().enumerate() {
            for row in rows(&format!("{}{suffix}", path.split('.').next().unwrap())) {
                let number = |column: &str| row[column].parse::<f64>().unwrap();
                let (sequence, mh, charge) = match row.get("plain_peptide") {
                    None => (&row["sequence"], number("mh"), number("z")),
                    Some(_) if number("e-value") > 0.05 || row["protein"].starts_with("DECOY") => {
                        continue;
                    }
                    Some(sequence) => {
                        (sequence, number("calc_neutral_mass") + PROTON, number("charge"))
                    }
                };
                // Forms of one sequence are told apart by letters without a mass.
                let form = (mh as usize % 81).to_string().replace(['0', '3', '6', '9'], "B");
                let form = form.replace(['1', '4', '7'], "X").replace(['2', '5', '8'], "Z");
                let sequence = format!("{sequence}{form}");
                let time = runs[run].fragments[&(number("scan") as u32)];
                identifications.push(Identification {
                    sequence,
                    mh,
                    charge: charge as u8,
                    run,
                    time,
                });
            }
        }
        Self { runs, identifications }
    }

    /// Its identifications, moved by `mz` and `seconds`, as those of other peptides.
    fn moved(&self, mz: f64, seconds: f64, random: &mut Random) -> Vec<Identification> {
        let mut sequences = HashMap::new();
        let moved = |known: &Identification| {
            let mh = known.mh + mz * f64::from(known.charge);
            let key = (known.sequence.clone(), known.charge);
            let sequence =
                sequences.entry(key).or_insert_with(|| made_up_sequence(mh, random)).clone();
            Identification { sequence, mh, time: known.time + seconds, ..*known }
        };
        self.identifications.iter().map(moved).collect()
    }

    /// Four copies are laid over each run, moved in m/z. One of them is identified too.
    fn crowded(mut self, random: &mut Random) -> Self {
        let mut steps = vec![0_usize];
        while steps.len() < 5 {
            let step = 5 + random.below(116);
            steps
                .extend(Some(step).filter(|_| steps.iter().all(|other| other.abs_diff(step) >= 5)));
        }
        let shifts: Vec<_> = steps.iter().map(|&step| step as f64 * MASS_STEP).collect();
        for run in &mut self.runs {
            for Survey { points, .. } in &mut run.surveys {
                let layer = |shift: &f64| {
                    Vec::from_iter(points.iter().map(|point| (point.0 + shift, point.1)))
                };
                *points = shifts.iter().flat_map(layer).collect();
            }
            run.tidy();
        }
        self.identifications.extend(self.moved(shifts[1], 0.0, random));
        self
    }

    /// Twelve copies of each run are laid end to end, moved in m/z.
    fn lengthened(self, random: &mut Random) -> Self {
        let times = || self.runs.iter().flat_map(|run| &run.surveys).map(|scan| scan.time);
        let length = times().fold(0.0, f64::max) - times().fold(f64::MAX, f64::min) + 1.0;
        let mut long = self.clone();
        for copy in 1..12 {
            let mz = (10 * copy + random.below(5)) as f64 * MASS_STEP;
            let seconds = copy as f64 * length;
            for (run, slice) in long.runs.iter_mut().zip(&self.runs) {
                run.surveys.extend(slice.surveys.iter().map(|scan| Survey {
                    time: scan.time + seconds,
                    points: scan.points.iter().map(|point| (point.0 + mz, point.1)).collect(),
                }));
            }
            long.identifications.extend(self.moved(mz, seconds, random));
        }
        long
    }
}
