//! Results as other people and programs take them: names, details, sites and exports.

mod details;
mod exports;
mod sites;

use std::fmt::Write;

use crate::simulator::{Design, Experiment, PROTON};
use crate::support::Folder;

/// Six simulated runs with a FASTA file and MaxQuant's table, and `init`'s job on them. A protein is its
/// peptides in a row. Every other peptide is phosphorylated on its second residue, whatever that is.
pub fn phosphoproteome() -> (Folder, Experiment) {
    let (folder, experiment) = Folder::simulated(Design {
        runs: 6,
        peptides: 240,
        changed: 0.4,
        added_to_every_other: PHOSPHATE,
        ..Design::small(21)
    });
    let mut fasta = String::new();
    let mut samples = String::from("run\tcondition\n");
    for (protein, peptides) in experiment.sample.peptides[..240].chunks(6).enumerate() {
        let sequence = String::from_iter(peptides.iter().map(|peptide| peptide.sequence.as_str()));
        writeln!(fasta, ">sp|Q{protein:05}|SIM{protein}_YEAST Simulated protein OS=None GN=GENE{protein}X PE=1\nM{sequence}").unwrap();
    }
    let mut table = String::from(
        "Raw file\tScan number\tSequence\tModified sequence\tPhospho (STY) Probabilities\tCharge\tMass\tProteins\n",
    );
    for (run, injection) in experiment.runs.iter().enumerate() {
        writeln!(samples, "{}\t{}", experiment.run_id(run), if run < 3 { "A" } else { "B" })
            .unwrap();
        for (scan, index, charge) in injection.identifications() {
            let peptide = &experiment.sample.peptides[index];
            let marked = |mark: &str| {
                if index % 2 == 0 {
                    format!("{}({mark}){}", &peptide.sequence[..2], &peptide.sequence[2..])
                } else {
                    peptide.sequence.clone()
                }
            };
            let form = marked("Phospho (STY)");
            let probabilities = marked(&format!("0.9{run}"));
            let name = experiment.run_id(run);
            let sequence = &peptide.sequence;
            let mass = peptide.mh - PROTON;
            writeln!(table, "{name}\t{scan}\t{sequence}\t_{form}_\t{probabilities}\t{charge}\t{mass}\tsp|Q{0:05}|SIM{0}_YEAST", index / 6).unwrap();
        }
    }
    for (name, text) in
        [("proteins.fasta", fasta), ("samples.tsv", samples), ("msms.txt", table)].iter()
    {
        folder.write(name, text);
    }
    let runs: Vec<_> = (0..6).map(|run| experiment.run_file(run)).collect();
    let files = ["init", "-s", "samples.tsv", "msms.txt", "proteins.fasta"]
        .into_iter()
        .chain(runs.iter().map(String::as_str));
    folder.run(&Vec::from_iter(files)).ok();
    (folder, experiment)
}

const PHOSPHATE: f64 = 79.966_331;

/// `init`'s job with more results.
fn also_asking(folder: &Folder, formats: &[&str]) -> String {
    let result =
        |format| format!(r#"<quantification_result output_file="result" format="{format}"/>"#);
    folder.read("job.masschroqML").replace(
        "</quantification_results>",
        &(String::from_iter(formats.iter().map(result)) + "</quantification_results>"),
    )
}
