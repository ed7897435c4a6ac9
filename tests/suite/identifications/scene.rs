//! Small runs whose every ion is put there by the test, and a table of Sage's that identifies them.

use crate::simulator::chemistry::{NEUTRON, PROTON, mz};
use crate::support::{Folder, Ran, Row, tiny};

/// Protonated masses, from the residues' monoisotopic masses.
pub const PEPTIDEK: f64 = 928.462_204;
pub const PHOSPHO: f64 = 79.966_331;
pub const HEADER: &str =
    "peptide\tproteins\tfilename\tscannr\trank\tlabel\tcalcmass\texpmass\tcharge\tspectrum_q\n";

/// An ion at 2+, with isotopes of these heights.
#[derive(Clone)]
pub struct Ion {
    pub mh: f64,
    pub apex: f64,
    pub heights: Vec<f64>,
    /// Each match on its MS2 scan: the peptide, its calculated mass and its protein.
    pub matches: Vec<(String, f64, String)>,
}

pub fn ion(mh: f64, apex: f64, height: f64) -> Ion {
    Ion { mh, apex, heights: vec![height, 0.45 * height, 0.12 * height], matches: Vec::new() }
}

impl Ion {
    pub fn identified(self, peptide: &str, protein: &str) -> Self {
        let mh = self.mh;
        self.identified_weighing(peptide, mh, protein)
    }

    pub fn identified_weighing(mut self, peptide: &str, mh: f64, protein: &str) -> Self {
        self.matches.push((peptide.into(), mh, protein.into()));
        self
    }
}

/// Writes `NAME.mzML` and `NAME.tsv`.
pub fn write_run(folder: &Folder, name: &str, ions: &[Ion]) {
    let mut scans = Vec::new();
    let mut table = String::from(HEADER);
    for time in (0..200).map(|step| 2.0 * f64::from(step)) {
        let mut points = vec![(300.0, 10.0), (2000.0, 10.0)];
        for ion in ions {
            let isotopes = ion.heights.iter().zip(0..).map(|(height, number)| {
                (
                    mz(ion.mh + f64::from(number) * NEUTRON, 2),
                    height * (-((time - ion.apex) / 6.0).powi(2) / 2.0).exp(),
                )
            });
            points.extend(isotopes.filter(|point| point.1 > 50.0));
        }
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        scans.push(tiny::survey(time, &points));
        for ion in ions.iter().filter(|ion| ion.apex == time && !ion.matches.is_empty()) {
            scans.push(tiny::fragment(time + 0.5, mz(ion.mh, 2)));
            for ((peptide, mh, protein), rank) in ion.matches.iter().zip(1..) {
                table += &format!(
                    "{peptide}\t{protein}\t{name}.mzML\tscan={}\t{rank}\t1\t{}\t{}\t2\t0.001\n",
                    scans.len(),
                    mh - PROTON,
                    ion.mh - PROTON
                );
            }
        }
    }
    folder.write(&format!("{name}.mzML"), tiny::mzml(&tiny::numbered(scans)));
    folder.write(&format!("{name}.tsv"), table);
}

pub fn folder_of(runs: &[(&str, &[Ion])]) -> Folder {
    let folder = Folder::new();
    for (name, ions) in runs.iter() {
        write_run(&folder, name, ions);
    }
    folder
}

/// On every run and table in the folder but the job's own.
pub fn init(folder: &Folder, flags: &[&str]) -> Ran {
    let names = folder.list("");
    let is_input = |name: &&str| {
        [".mzML", ".gz", ".tsv", ".xml", ".txt"].iter().any(|end| name.ends_with(end))
            && !["result", "samples", "case", "impostors"]
                .iter()
                .any(|start| name.starts_with(start))
    };
    folder.run(
        &["init", "-f"]
            .into_iter()
            .chain(flags.iter().copied())
            .chain(names.iter().map(String::as_str).filter(is_input))
            .collect::<Vec<_>>(),
    )
}

/// Both commands' consoles, and the peaks.
pub fn quantify(folder: &Folder, flags: &[&str]) -> (String, Vec<Row>) {
    let console = init(folder, flags).ok() + &folder.run(&["job.masschroqML"]).ok();
    (console, folder.table("result_pep.tsv"))
}

/// The only row that has all the given cells.
#[track_caller]
pub fn only<'a>(rows: &'a [Row], cells: &[(&str, &str)]) -> &'a Row {
    let found: Vec<_> =
        rows.iter().filter(|row| cells.iter().all(|(column, text)| row[column] == *text)).collect();
    assert_eq!(found.len(), 1, "{cells:?} in {found:?}");
    found[0]
}
