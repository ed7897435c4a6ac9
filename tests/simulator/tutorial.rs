//! The tutorial's experiment: runs, search results in Sage's layout, a database and a sample table.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use super::chemistry::{PHOSPHO, PROTON, random_peptide};
use super::sample::{Peptide, Site};
use super::{Design, Experiment, FileFormat, Random, Sample, files};

const SEED: u64 = 33;
const PEPTIDES_PER_PROTEIN: usize = 6;

pub fn plan(folder: &Path) -> Experiment {
    let design = Design {
        runs: 6,
        peptides: 240,
        peptides_per_protein: PEPTIDES_PER_PROTEIN,
        unidentified: 0.1,
        changed: 0.2,
        absent: 0.03,
        gradient: 400.0,
        ms1_scans: 220,
        ms2_scans: 230,
        noise_points: 8,
        format: FileFormat::Mzxml,
        gzip: true,
        ..Design::small(SEED)
    };
    let mut sample = Sample::new(&design);
    sample.has_fragments = true;
    let random = &mut Random::new(SEED, 6_000_000);
    for peptide in sample.peptides[..design.peptides].iter_mut().step_by(PEPTIDES_PER_PROTEIN) {
        phosphorylate(peptide, random);
    }
    Experiment::of_sample(sample, design, folder)
}

fn phosphorylate(peptide: &mut Peptide, random: &mut Random) {
    if let Some(position) = peptide.sequence.find(['S', 'T']) {
        let change = if random.chance(0.2) { [0.25, 4.0][random.below(2)] } else { 1.0 };
        peptide.site = Some(Site { position, change });
        peptide.mh += PHOSPHO;
    }
}

pub fn write(folder: &Path) {
    let experiment = &plan(folder);
    fs::create_dir_all(folder).unwrap();
    let mut samples = String::from("run\tcondition\n");
    for run in 0..experiment.runs.len() {
        files::write_run(experiment, run).unwrap();
        let condition = if experiment.design.is_condition_b(run) { "treated" } else { "control" };
        writeln!(samples, "{}\t{condition}", experiment.run_file(run)).unwrap();
    }
    fs::write(folder.join("samples.tsv"), samples).unwrap();
    fs::write(folder.join("proteins.fasta"), database(experiment)).unwrap();
    fs::write(folder.join("search.tsv"), search_results(experiment)).unwrap();
}

pub fn accession(protein: usize) -> String {
    format!("SIM{:02}", protein + 1)
}

/// A protein is its peptides, each after one that is never seen.
fn database(experiment: &Experiment) -> String {
    let random = &mut Random::new(SEED, 7_000_000);
    let identifiable = &experiment.sample.peptides[..experiment.design.peptides];
    let mut text = String::new();
    for (protein, peptides) in identifiable.chunks(PEPTIDES_PER_PROTEIN).enumerate() {
        let number = protein + 1;
        writeln!(text, ">{} Simulated protein {number} GN=sim{number}", accession(protein))
            .unwrap();
        text.push('M');
        for peptide in peptides {
            text += &(random_peptide(random).0 + &peptide.sequence);
        }
        text.push('\n');
    }
    text
}

/// A scan that is not identified gets a decoy with a low score.
fn search_results(experiment: &Experiment) -> String {
    let random = &mut Random::new(SEED, 8_000_000);
    let mut table = String::from(
        "peptide\tproteins\tfilename\tscannr\tlabel\tcalcmass\tcharge\tsage_discriminant_score\n",
    );
    for (run, injection) in experiment.runs.iter().enumerate() {
        for (scan, number) in injection.scans.iter().zip(1..) {
            let Some(precursor) = scan.precursor else { continue };
            let hit = match precursor.peptide {
                Some(peptide) => Hit::target(&experiment.sample.peptides[peptide], random),
                None => Hit::decoy(random),
            };
            let Hit { peptide, protein, label, mass, score } = hit;
            let file = experiment.run_file(run);
            let charge = precursor.charge;
            writeln!(
                table,
                "{peptide}\t{protein}\t{file}\t{number}\t{label}\t{mass:.5}\t{charge}\t{score:.3}"
            )
            .unwrap();
        }
    }
    table
}

struct Hit {
    peptide: String,
    protein: String,
    label: i8,
    mass: f64,
    score: f64,
}

impl Hit {
    fn target(peptide: &Peptide, random: &mut Random) -> Self {
        let mut written = peptide.sequence.clone();
        if let Some(site) = peptide.site {
            written.insert_str(site.position + 1, &format!("[+{PHOSPHO}]"));
        }
        Self {
            peptide: written,
            protein: accession(peptide.protein.unwrap()),
            label: 1,
            mass: peptide.mh - PROTON,
            score: 1.0 + random.normal(0.3),
        }
    }

    fn decoy(random: &mut Random) -> Self {
        let (peptide, mh, _) = random_peptide(random);
        let protein = format!("rev_{}", accession(random.below(40)));
        Self { peptide, protein, label: -1, mass: mh - PROTON, score: random.normal(0.2) - 0.4 }
    }
}
