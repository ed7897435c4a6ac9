//! A small experiment with known amounts, as a table of ions or as runs and a job.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::simulator::random::Random;
use crate::support::tiny::{Scan, fragment, mzml, numbered, survey, term};
use crate::support::{Folder, Row, assert_near};

pub const PROTEINS: usize = 40;
pub const IONS_EACH: usize = 3;
pub const IONS: usize = PROTEINS * IONS_EACH;
/// The first proteins double in condition b, and in the heavy label.
pub const CHANGED: usize = 6;
const HEAVY_LYSINE: f64 = 4.0;

#[derive(Clone, Default)]
pub struct Run {
    pub id: String,
    pub group: String,
    /// Those of its `data_file`.
    pub attributes: BTreeMap<&'static str, String>,
    /// For each ion, then for each heavy one if there are labels; 0 for none.
    pub amounts: Vec<f64>,
    /// Its FAIMS voltages. An ion is selected from the one at its number, and weak in the others.
    pub voltages: Vec<i32>,
    /// How far its m/z are off.
    pub ppm: f64,
    /// The intensity under which nothing is recorded.
    pub floor: f64,
}

#[derive(Clone, Default)]
pub struct Scene {
    pub runs: Vec<Run>,
    /// More attributes of `quantification_results`, and its children beside the usual ones.
    pub settings: String,
    pub more_results: String,
    /// Those of `peptides_in_peptide_list`.
    pub matching: String,
}

pub fn true_change(protein: usize) -> f64 {
    f64::from(protein < CHANGED)
}

/// What a run of a sample measures, with `noise` in log2.
pub fn amounts(is_changed: bool, noise: f64, random: &mut Random) -> Vec<f64> {
    let amount = |ion: usize| {
        let change = f64::from(is_changed) * true_change(ion / IONS_EACH);
        (14.0 + (ion * 7 % 11) as f64 / 3.0 + change + random.normal(noise)).exp2()
    };
    (0..IONS).map(amount).collect()
}

fn mz(ion: usize) -> f64 {
    400.0 + 9.0 * (ion % IONS) as f64 + HEAVY_LYSINE * (ion / IONS) as f64
}

fn sequence(ion: usize) -> String {
    let letter = |digit: usize| char::from(b"ADEFGHNPQVWY"[digit % 12]);
    format!("{}{}STK", letter(ion / 12), letter(ion))
}

impl Run {
    pub fn new(id: &str, condition: &str, amounts: Vec<f64>) -> Self {
        let run = Self { id: id.into(), group: "G".into(), amounts, ..Self::default() };
        run.with("condition", condition)
    }

    pub fn with(mut self, attribute: &'static str, value: impl ToString) -> Self {
        self.attributes.insert(attribute, value.to_string());
        self
    }

    pub fn get(&self, attribute: &str) -> &str {
        self.attributes.get(attribute).map_or("", String::as_str)
    }

    /// Multiplies each ion by `factor` of its number.
    pub fn scale(&mut self, mut factor: impl FnMut(usize) -> f64) {
        for (ion, amount) in self.amounts.iter_mut().enumerate() {
            *amount *= factor(ion);
        }
    }

    /// Two fractions, of which the first has `share` of each ion.
    pub fn split(&self, mut share: impl FnMut(usize) -> f64) -> [Self; 2] {
        let shares = Vec::from_iter((0..self.amounts.len()).map(&mut share));
        [0, 1].map(|fraction| {
            let mut run = self.clone();
            run.attributes.entry("sample").or_insert(self.id.clone());
            run.id = format!("{}_f{fraction}", self.id);
            run.group = format!("f{fraction}");
            run.scale(|ion| if fraction == 0 { shares[ion] } else { 1.0 - shares[ion] });
            run
        })
    }

    /// The first scans are those of each ion's fragments, or follow a survey of its voltage.
    fn scans(&self) -> Vec<Scan> {
        let mut scans = Vec::new();
        for step in 0..15 {
            let height = f64::from((5 - (step - 7_i32).abs()).max(0));
            for voltage in 0..self.voltages.len().max(1) {
                let time = 10.0 + 2.0 * f64::from(step) + 0.5 * voltage as f64;
                scans.push(self.survey(time, height, voltage));
                let selected = (0..IONS).filter(|&ion| step == 7 && self.selects(ion, voltage));
                scans.extend(selected.map(|ion| fragment(time + 0.1, mz(ion))));
            }
        }
        numbered(scans)
    }

    fn selects(&self, ion: usize, voltage: usize) -> bool {
        let suits = self.voltages.get(voltage).is_none_or(|&volts| volts == [-45, -65][ion % 2]);
        suits && self.amounts[ion] > 0.0
    }

    fn survey(&self, time: f64, height: f64, voltage: usize) -> Scan {
        let mut points = Vec::new();
        for (ion, amount) in self.amounts.iter().enumerate() {
            let is_weak = !self.voltages.is_empty() && !self.selects(ion, voltage);
            points.push((
                mz(ion) * (1.0 + 1e-6 * self.ppm),
                amount * height * if is_weak { 0.05 } else { 1.0 },
            ));
        }
        points.retain(|point| point.1 >= self.floor);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let extra = self.voltages.get(voltage).map(|volts| term(1_001_581, volts));
        Scan { extra: extra.unwrap_or_default(), ..survey(time, &points) }
    }
}

impl Scene {
    /// Samples `a1` and so on in condition a, and `b1` and so on in b.
    pub fn new(replicates: [usize; 2], noise: f64) -> Self {
        let mut random = Random::new(26, 0);
        let mut runs = Vec::new();
        for (condition, count) in ["a", "b"].into_iter().zip(replicates) {
            for replicate in 1..=count {
                let amounts = amounts(condition == "b", noise, &mut random);
                runs.push(Run::new(&format!("{condition}{replicate}"), condition, amounts));
            }
        }
        Self { runs, matching: r#"mode="real_or_mean""#.into(), ..Self::default() }
    }

    pub fn ion_table(&self) -> String {
        let mut text = String::from(
            "ProteinName,PeptideSequence,Condition,BioReplicate,Run,Fraction,Intensity\n",
        );
        for run in &self.runs {
            let names = [run.get("replicate"), run.get("sample"), &run.id];
            let replicate = names.into_iter().find(|name| !name.is_empty()).unwrap();
            let design = [run.get("condition"), replicate, &run.id, &run.group].join(",");
            for (ion, amount) in run.amounts.iter().enumerate() {
                writeln!(text, "P{},{},{design},{amount}", ion / IONS_EACH, sequence(ion)).unwrap();
            }
        }
        text
    }

    /// Runs `compare` on the table of ions, into `result`. Returns the folder and the console.
    pub fn compare(&self, flags: &[&str]) -> (Folder, String) {
        let folder = Folder::new();
        folder.write("ions.csv", self.ion_table());
        let console = folder.run(&[&["compare", "ions.csv", "-o", "result"], flags].concat()).ok();
        (folder, console)
    }

    pub fn run_job(&self) -> (Folder, String) {
        let (folder, job) = self.write();
        let console = folder.run_job(job).ok();
        (folder, console)
    }

    /// The runs in a folder, and the text of their job.
    pub fn write(&self) -> (Folder, String) {
        let folder = Folder::new();
        let mut files = String::new();
        let mut observations = vec![String::new(); IONS];
        for run in &self.runs {
            let scans = run.scans();
            folder.write(&format!("{}.mzML", run.id), mzml(&scans));
            let attributes =
                run.attributes.iter().map(|(name, value)| format!(r#" {name}="{value}""#));
            let attributes: String = attributes.collect();
            write!(files, r#"<data_file id="{0}" path="{0}.mzML"{attributes}/>"#, run.id).unwrap();
            for (scan, number) in scans.iter().zip(1..).filter(|(scan, _)| scan.level == 2) {
                let ion = ((scan.precursor - mz(0)) / 9.0).round() as usize;
                write!(
                    observations[ion],
                    r#"<observed_in data="{}" scan="{number}" z="1"/>"#,
                    run.id
                )
                .unwrap();
            }
        }
        let job = format!(
            "<masschroq><rawdata>{files}</rawdata>{}{}</masschroq>",
            lists(&observations),
            self.requests()
        );
        (folder, job)
    }

    fn requests(&self) -> String {
        let mut members = BTreeMap::<&str, Vec<&str>>::new();
        for run in &self.runs {
            members.entry(&run.group).or_default().push(&run.id);
        }
        let labels = if self.runs[0].amounts.len() > IONS {
            r#" isotope_label_refs="light heavy""#
        } else {
            ""
        };
        let mut groups = String::new();
        let mut quantifications = String::new();
        for (id, runs) in members {
            write!(groups, r#"<group id="{id}" data_ids="{}"/>"#, runs.join(" ")).unwrap();
            write!(
                quantifications,
                r#"<quantify id="q{id}" withingroup="{id}" quantification_method_id="m"><peptides_in_peptide_list {}{labels}/></quantify>"#,
                self.matching
            )
            .unwrap();
        }
        let result =
            |format| format!(r#"<quantification_result output_file="result" format="{format}"/>"#);
        let results =
            ["tsv", "proteins", "msstats", "changes"].map(result).concat() + &self.more_results;
        format!(
            r#"<groups>{groups}</groups>
<isotope_label_list><isotope_label id="light"/><isotope_label id="heavy"><mod at="K" value="{HEAVY_LYSINE}"/></isotope_label></isotope_label_list>
<quantification_methods><quantification_method id="m">
<xic_extraction xic_type="max"><ppm_range min="10" max="10"/></xic_extraction>
<peak_detection><detection_zivy><mean_filter_half_edge>0</mean_filter_half_edge><minmax_half_edge>1</minmax_half_edge><maxmin_half_edge>0</maxmin_half_edge>
<detection_threshold_on_max>1</detection_threshold_on_max><detection_threshold_on_min>1</detection_threshold_on_min></detection_zivy></peak_detection>
</quantification_method></quantification_methods>
<quantification><quantification_results {}>{results}</quantification_results>{quantifications}</quantification>"#,
            self.settings
        )
    }
}

fn lists(observations: &[String]) -> String {
    let mut proteins = String::new();
    for protein in 0..PROTEINS {
        let whole: String = (0..IONS_EACH).map(|ion| sequence(protein * IONS_EACH + ion)).collect();
        write!(
            proteins,
            r#"<protein id="P{protein}"><entry accession="P{protein}" seq="{whole}"/></protein>"#
        )
        .unwrap();
    }
    let mut peptides = String::new();
    for (ion, seen) in observations.iter().enumerate() {
        let protein = ion / IONS_EACH;
        writeln!(
            peptides,
            r#"<peptide id="p{ion}" seq="{}" mh="{}" prot_ids="P{protein}">{seen}</peptide>"#,
            sequence(ion),
            mz(ion)
        )
        .unwrap();
    }
    format!("<protein_list>{proteins}</protein_list><peptide_list>{peptides}</peptide_list>")
}

/// The number in a row's name of its protein.
pub fn protein_of(row: &Row) -> usize {
    row["protein"].trim_start_matches('P').parse().unwrap()
}

/// Every protein has its true ratio in the first comparison.
#[track_caller]
pub fn assert_true_changes(folder: &Folder, tolerance: f64) {
    let rows = folder.table("result_changes.tsv");
    for row in &rows[..PROTEINS] {
        assert_near(row.number("log2_ratio"), true_change(protein_of(row)), tolerance);
    }
}

/// The log2 ratio of two columns of abundances.
pub fn ratio(row: &Row, above: &str, below: &str) -> f64 {
    (row.number(above) / row.number(below)).log2()
}

/// Both tables of changes have the same rows, in any order.
#[track_caller]
pub fn assert_same_changes(ours: &[Row], theirs: &[Row], tolerance: f64) {
    let key = |row: &Row| row.key(&["protein", "comparison"]);
    let theirs = BTreeMap::from_iter(theirs.iter().map(|row| (key(row), row)));
    assert_eq!(ours.len(), theirs.len());
    for row in ours {
        let other = theirs[&key(row)];
        let counts = ["peptides", "samples_numerator", "samples_denominator", "test"];
        assert_eq!(row.key(&counts), other.key(&counts), "{row:?} against {other:?}");
        for column in ["log2_ratio", "ci_low", "pvalue", "qvalue"] {
            let agree = row[column] == other[column]
                || (row.number(column) - other.number(column)).abs() <= tolerance;
            assert!(agree, "{column}: {row:?} against {other:?}");
        }
    }
}
