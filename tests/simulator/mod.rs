//! A seeded simulator of LC-MS/MS experiments with known truth, for tests, benchmarks and examples.
//!
//! It shares no code with the program, so the two cannot share a mistake.

// Each of its users needs only a part of it.
#![allow(dead_code, unused_imports)]
#![allow(clippy::too_many_lines, reason = "a file format is written out from top to bottom")]

mod acquisition;
pub mod chemistry;
mod design;
mod files;
pub mod ion_table;
mod job;
pub mod random;
mod sample;
mod spectra;
pub mod thermo;
pub mod tims;
pub mod tutorial;

use std::path::{Path, PathBuf};

use rayon::prelude::*;

pub use acquisition::{Elution, Injection};
pub use chemistry::PROTON;
pub use design::{Design, FileFormat, Resolution};
pub use job::Settings;
pub use random::Random;
pub use sample::Sample;

pub struct Experiment {
    pub design: Design,
    pub sample: Sample,
    pub runs: Vec<Injection>,
    pub folder: PathBuf,
}

impl Experiment {
    /// The truth alone, for files that are already in `folder`.
    pub fn plan(design: Design, folder: &Path) -> Self {
        Self::of_sample(Sample::new(&design), design, folder)
    }

    fn of_sample(sample: Sample, design: Design, folder: &Path) -> Self {
        let runs = (0..design.runs)
            .into_par_iter()
            .map(|run| Injection::new(&design, &sample, run))
            .collect();
        Self { design, sample, runs, folder: folder.to_owned() }
    }

    /// Writes each run and its peptide file into `folder`.
    pub fn simulate(design: Design, folder: &Path) -> Self {
        let experiment = Self::plan(design, folder);
        std::fs::create_dir_all(folder).unwrap();
        (0..experiment.runs.len()).into_par_iter().with_max_len(1).for_each(|run| {
            match experiment.design.format {
                FileFormat::Tims => tims::write_run(&experiment, run),
                FileFormat::Thermo => {
                    let path = folder.join(experiment.run_file(run));
                    thermo::write_run(&experiment, run, &thermo::Options::default(), &path).unwrap()
                }
                _ => files::write_run(&experiment, run).unwrap(),
            }
            std::fs::write(
                folder.join(experiment.peptide_file(run)),
                experiment.peptide_table(run),
            )
            .unwrap();
        });
        experiment
    }

    pub fn run_id(&self, run: usize) -> String {
        format!("{}{}", self.design.name, run + 1)
    }

    pub fn run_index(&self, id: &str) -> usize {
        id[self.design.name.len()..].parse::<usize>().unwrap() - 1
    }

    pub fn run_file(&self, run: usize) -> String {
        let extension = match self.design.format {
            FileFormat::Mzml => "mzML",
            FileFormat::Mzxml => "mzXML",
            FileFormat::Thermo => "raw",
            FileFormat::Tims => "d",
        };
        format!("{}.{extension}{}", self.run_id(run), if self.design.gzip { ".gz" } else { "" })
    }

    pub fn peptide_file(&self, run: usize) -> String {
        format!("{}_peptides.tsv", self.run_id(run))
    }

    /// The true area of one isotopic peak; 0 where the ion is absent.
    pub fn true_area(
        &self,
        run: usize,
        sequence: &str,
        charge: u8,
        heavy: bool,
        isotope: usize,
    ) -> f64 {
        let index = self.sample.by_sequence[sequence];
        let peptide = &self.sample.peptides[index];
        let elution = &self.runs[run].elutions[index];
        let charge_share =
            peptide.charges.iter().find(|(z, _)| *z == charge).map_or(0.0, |(_, share)| *share);
        let label_share = if heavy { self.sample.heavy_ratio(peptide) } else { 1.0 };
        elution.area()
            * charge_share
            * label_share
            * peptide.isotopes.get(isotope).copied().unwrap_or(0.0)
    }

    /// Whether the ion is in that run, and `area` within a factor of two of its own.
    pub fn is_right(&self, run: usize, sequence: &str, charge: u8, area: f64) -> bool {
        (0.5..=2.0).contains(&(area / self.true_area(run, sequence, charge, false, 0)))
    }

    /// How far the log2 ratio of the conditions is from the truth, for each protein that is in both
    /// and has a value for every run in `table`, the text of a `_proteins.tsv`.
    pub fn protein_ratio_errors(&self, table: &str) -> Vec<f64> {
        let error = |line: &str| {
            let cells: Vec<_> = line.split('\t').collect();
            let amounts = self.sample.proteins[cells[0][1..].parse::<usize>().unwrap()].amounts;
            let logs = cells[3..3 + self.runs.len()]
                .iter()
                .map(|cell| cell.parse().ok().map(f64::log2))
                .collect::<Option<Vec<_>>>()?;
            let (a, b) = logs.split_at(logs.len().div_ceil(2));
            let mean = |logs: &[f64]| logs.iter().sum::<f64>() / logs.len() as f64;
            Some((mean(b) - mean(a) - (amounts[1] / amounts[0]).log2()).abs())
        };
        table.lines().skip(1).filter_map(error).filter(|error| error.is_finite()).collect()
    }
}
