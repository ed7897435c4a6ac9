//! Two real runs of a mixture, as they are and with the second diluted fourfold.
//!
//! Dilution drops the points that fall below their scan's lowest intensity. Every ratio between the
//! runs should then move by exactly 2 in log2.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use regex_lite::Regex;

use super::runs::{mzml_array, text_of};
use super::sets::{rows, shared};

pub const RUNS: [&str; 2] = ["pose1", "pose2"];
const DILUTION: f64 = 4.0;

/// For each sequence, its amount in each run; 0 for none.
pub type Amounts = BTreeMap<String, [f64; 2]>;

#[derive(Debug)]
pub struct Figures {
    /// Peptides with a ratio, as recorded and diluted.
    pub found: [usize; 2],
    /// The robust standard deviation of the log2 ratios that are known to be flat.
    pub flat_scatter: f64,
    /// The median error of the diluted log2 ratios: of all, and of the faintest third.
    pub bias: f64,
    pub faint_bias: f64,
    /// The share of them that are off by a factor of two.
    pub far_off: f64,
}

/// Writes each run as `NAME.mzML`, with its peptides in `NAME.tsv`. Returns the files' names.
pub fn write(folder: &Path, is_diluted: bool) -> Vec<String> {
    std::fs::create_dir_all(folder).unwrap();
    let mut files = Vec::new();
    for run in RUNS {
        let mut text = text_of(&shared(&format!("real/mixture/{run}.mzML.gz")));
        if is_diluted && run == RUNS[1] {
            text = Vec::from_iter(text.split("<spectrum ").map(diluted)).join("<spectrum ");
        }
        std::fs::write(folder.join(format!("{run}.mzML")), text).unwrap();
        let peptides = text_of(&shared(&format!("real/mixture/{run}.tsv")));
        std::fs::write(folder.join(format!("{run}.tsv")), peptides).unwrap();
        files.extend([format!("{run}.mzML"), format!("{run}.tsv")]);
    }
    files
}

fn diluted(spectrum: &str) -> String {
    let parts = Vec::from_iter(spectrum.split("<binaryDataArray "));
    let [head, mz, intensity] = parts[..] else { return spectrum.into() };
    let intensities = mzml_array(intensity);
    let floor = intensities.iter().copied().filter(|&value| value > 0.0).fold(f64::MAX, f64::min);
    let points = mzml_array(mz).into_iter().zip(intensities.iter().map(|value| value / DILUTION));
    let (mzs, intensities): (Vec<_>, Vec<_>) = points.filter(|&(_, value)| value >= floor).unzip();

    let length = Regex::new(r#"defaultArrayLength="\d+""#).unwrap();
    let head = length.replace(head, format!(r#"defaultArrayLength="{}""#, mzs.len()));
    let (_, tail) = intensity.split_once("</binaryDataArray>").unwrap();
    [&head, &*array("MS:1000514", &mzs), &array("MS:1000515", &intensities), tail].concat()
}

fn array(role: &str, values: &[f64]) -> String {
    let text = STANDARD.encode(Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes())));
    let term = |accession| format!(r#"<cvParam cvRef="MS" accession="{accession}" name=""/>"#);
    let terms = ["MS:1000523", "MS:1000576", role].map(term).concat();
    format!(
        r#"<binaryDataArray encodedLength="{}">{terms}<binary>{text}</binary></binaryDataArray>"#,
        text.len()
    )
}

/// A peptide goes by its largest peak in a run.
pub fn amounts<'a>(peaks: impl Iterator<Item = (&'a str, &'a str, f64)>) -> Amounts {
    let mut amounts = Amounts::new();
    for (run, sequence, amount) in peaks {
        let run = RUNS.iter().position(|name| run.starts_with(name)).unwrap();
        let largest = &mut amounts.entry(sequence.into()).or_default()[run];
        *largest = largest.max(amount);
    }
    amounts
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn ratios(amounts: &Amounts) -> BTreeMap<&String, f64> {
    let ratios =
        amounts.iter().map(|(sequence, [first, second])| (sequence, (second / first).log2()));
    ratios.filter(|(_, ratio)| ratio.is_finite()).collect()
}

impl Figures {
    pub fn new(recorded: &Amounts, diluted: &Amounts) -> Self {
        let populations = rows("real/mixture/populations.tsv");
        let flat = populations.iter().filter(|row| row["pop"] == "flat");
        let flat = BTreeSet::from_iter(flat.map(|row| &row["sequence"]));
        let before = ratios(recorded);
        let after = ratios(diluted);
        let flat_ratios = || flat.iter().filter_map(|sequence| before.get(sequence)).copied();
        let centre = median(flat_ratios());

        let mut in_both =
            Vec::from_iter(after.keys().filter(|sequence| before.contains_key(*sequence)));
        in_both.sort_by(|a, b| recorded[**a][1].total_cmp(&recorded[**b][1]));
        let error = |sequence: &&&String| after[*sequence] - before[*sequence] + DILUTION.log2();
        let errors = Vec::from_iter(in_both.iter().map(error));
        Self {
            found: [before.len(), after.len()],
            flat_scatter: 1.4826 * median(flat_ratios().map(|ratio| (ratio - centre).abs())),
            bias: median(errors.iter().copied()),
            faint_bias: median(errors[..errors.len() / 3].iter().copied()),
            far_off: errors.iter().filter(|error| error.abs() > 1.0).count() as f64
                / errors.len() as f64,
        }
    }
}
