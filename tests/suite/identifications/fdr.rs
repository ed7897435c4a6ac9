//! Simulated searches with decoys, where it is known which proteins are there.

use std::collections::{BTreeSet, HashSet};
use std::fmt::Write;

use super::scene::init;
use crate::simulator::chemistry::{PROTON, mz, random_peptide};
use crate::simulator::random::Random;
use crate::support::{Folder, assert_has, tiny};

const PROTEINS: usize = 6000;
const PRESENT: usize = 1200;
const HEADER: &str = "scan\tcharge\tcalc_neutral_mass\te-value\tplain_peptide\tprotein\n";

/// Writes the runs and their searches. Returns the present proteins that have a right match which
/// passes 1% of the matches by a wide margin.
fn simulate(folder: &Folder, runs: usize, spectra: usize, seed: u64) -> HashSet<usize> {
    let mut random = Random::new(seed, 0);
    let peptides: Vec<_> = (0..8 * PRESENT).map(|_| random_peptide(&mut random)).collect();
    let mut confident = HashSet::new();
    for run in 0..runs {
        let mut scans = vec![tiny::survey(0.0, &[(500.0, 1.0)])];
        let mut table = format!("CometVersion\trun{run}\n{HEADER}");
        for _ in 0..spectra {
            let by_chance = random.between(0.0, 1.0);
            let (peptide, protein, evalue) = if random.chance(0.5) {
                // Abundant proteins get most of the spectra.
                let protein = (PRESENT as f64 * random.between(0.0, 1.0).powi(3)) as usize;
                let evalue = 10_f64.powf(-4.5 + random.normal(2.0));
                confident.extend((evalue < 1e-4).then_some(protein));
                (peptides[8 * protein + random.below(8)].clone(), format!("P{protein}"), evalue)
            } else {
                (
                    random_peptide(&mut random),
                    format!(
                        "{}P{}",
                        if random.chance(0.5) { "DECOY_" } else { "" },
                        random.below(PROTEINS)
                    ),
                    by_chance,
                )
            };
            scans.push(tiny::fragment(scans.len() as f64, mz(peptide.1, 2)));
            writeln!(
                table,
                "{}\t2\t{}\t{evalue:e}\t{}\t{protein}",
                scans.len(),
                peptide.1 - PROTON,
                peptide.0
            )
            .unwrap();
        }
        folder.write(&format!("run{run}.mzXML"), tiny::mzxml(&tiny::numbered(scans)));
        std::fs::rename(
            folder.path(&format!("run{run}.mzXML")),
            folder.path(&format!("run{run}.mzML")),
        )
        .unwrap();
        folder.write(&format!("run{run}.txt"), table);
    }
    confident
}

fn proteins(folder: &Folder) -> BTreeSet<usize> {
    let pattern = regex_lite::Regex::new(r#"desc="P(\d+)"#).unwrap();
    pattern
        .captures_iter(&folder.read("job.masschroqML"))
        .map(|found| found[1].parse().unwrap())
        .collect()
}

fn false_share(proteins: &BTreeSet<usize>) -> f64 {
    proteins.range(PRESENT..).count() as f64 / proteins.len() as f64
}

#[test]
#[ignore = "a long trial"]
fn one_percent_holds_for_protein_groups_over_6_runs_and_over_60() {
    for (runs, spectra) in [(6, 4000), (60, 1500)] {
        let folder = Folder::new();
        let confident = simulate(&folder, runs, spectra, 5001);
        assert_has(
            &init(&folder, &[]).ok(),
            &["Matches over the experiment", "Peptides: ", "Protein groups: "],
        );
        let kept = proteins(&folder);
        let stayed = confident.iter().filter(|protein| kept.contains(protein)).count() as f64
            / confident.len() as f64;
        init(&folder, &["--peptide-fdr", "100%", "--protein-fdr", "100%"]).ok();
        let unfiltered = false_share(&proteins(&folder));
        println!(
            "{runs} runs: {:.4} of {} groups false ({unfiltered:.4} by matches alone), {stayed:.4} of the confident stay",
            false_share(&kept),
            kept.len()
        );
        assert!(false_share(&kept) <= 0.02 && stayed >= 0.97 && unfiltered > 0.04);
    }
}

#[test]
fn decoys_in_a_file_of_their_own_compete_scan_by_scan() {
    let folder = Folder::new();
    let scans = [tiny::survey(0.0, &[(500.0, 1.0)])]
        .into_iter()
        .chain((2..=4).map(|time| tiny::fragment(f64::from(time), tiny::MZ)));
    folder.write("a.mzML", tiny::mzml(&tiny::numbered(scans.collect())));
    let table = |tag: &str, evalues: [f64; 3]| {
        let row = |(evalue, scan): (&f64, i32)| {
            format!(
                "{scan}\t2\t{}\t{evalue:e}\t{}K\t{tag}P{scan}\n",
                tiny::MH - PROTON,
                "A".repeat(scan as usize)
            )
        };
        format!("CometVersion\ta\n{HEADER}{}", evalues.iter().zip(2..).map(row).collect::<String>())
    };
    folder.write("a.txt", table("", [1e-9, 1e-8, 1e-2]));
    folder.write("a.decoy.txt", table("DECOY_", [1.0, 1.0, 1e-3]));
    assert_has(
        &init(&folder, &[]).ok(),
        &[
            "2 of 6 matches kept; dropped: 3 beaten on the same spectrum, 1 above the match FDR",
            "too few to estimate",
        ],
    );
    assert_eq!(proteins(&folder), [2, 3].into());
}

#[test]
fn scores_verdicts_and_final_tables_are_taken_for_what_they_say() {
    let folder = tiny::folder();
    let pepxml = |scores: [&str; 2]| {
        let query = |(protein, scores): (&str, &str)| {
            format!(
                "<spectrum_query start_scan='12' assumed_charge='2'><search_hit hit_rank='1' peptide='{}K' protein='{protein}' calc_neutral_pep_mass='997.98545'>{scores}</search_hit></spectrum_query>",
                "A".repeat(protein.len())
            )
        };
        format!(
            "<msms_pipeline_analysis><msms_run_summary base_name='tiny'>{}</msms_run_summary></msms_pipeline_analysis>",
            ["P1", "DECOY_P2"].into_iter().zip(scores).map(query).collect::<String>()
        )
    };
    // Only the decoy has an e-value, so the score that both have ranks them.
    folder.write("a.xml", pepxml(["<search_score name='xcorr score' value='4,5'/>", "<search_score name='xcorr score' value='1'/><search_score name='expect' value='1e-9'/>"]));
    assert_has(&init(&folder, &[]).ok(), &["1 at 1% FDR by the decoys"]);
    folder.write(
        "a.xml",
        pepxml(["<search_score name='luck' value='4'/>", "<search_score name='luck' value='1'/>"]),
    );
    assert_has(&init(&folder, &[]).ok(), &["no known score", "luck"]);
    std::fs::remove_file(folder.path("a.xml")).unwrap();
    let row = |(reverse, length): (&str, usize)| {
        format!(
            "tiny\t12\t{}K\t2\t997.98545\tP{length}\t{reverse}\t{}\n",
            "A".repeat(length),
            100 - length
        )
    };
    folder.write(
        "msms.txt",
        format!(
            "Raw file\tScan number\tSequence\tCharge\tMass\tProteins\tReverse\tScore\n{}",
            ["", "+", "+", ""].into_iter().zip(1..).map(row).collect::<String>()
        ),
    );
    assert_has(&init(&folder, &[]).ok(), &["1 at 1% FDR by the decoys"]);
}

#[test]
fn pass_threshold_is_honoured_unless_no_match_passes() {
    let folder = tiny::folder();
    let definitions = |id: usize| {
        format!(
            "<Peptide id='p{id}'><PeptideSequence>{}K</PeptideSequence></Peptide><PeptideEvidence id='e{id}' peptide_ref='p{id}' dBSequence_ref='d'/>",
            "A".repeat(id)
        )
    };
    // As from Crux, with a range of scans as the id; and only the evidence names the peptide.
    let result = |(verdict, id): (&str, usize)| {
        format!(
            "<SpectrumIdentificationResult spectrumID='12-12' spectraData_ref='s'><SpectrumIdentificationItem rank='1' chargeState='2' calculatedMassToCharge='500' passThreshold='{verdict}'>\
             <PeptideEvidenceRef peptideEvidence_ref='e{id}'/></SpectrumIdentificationItem></SpectrumIdentificationResult>"
        )
    };
    for (verdicts, outcome) in [
        (["true", "false"], "1 of 2 matches kept; dropped: 1 rejected by the engine"),
        (["false", "false"], "2 of 2 matches kept"),
    ] {
        let results: String = verdicts.into_iter().zip(1..).map(result).collect();
        folder.write("a.xml", format!("<MzIdentML><DBSequence id='d' accession='P1'/>{}{}<SpectraData id='s' location='tiny.mzML'/>{results}</MzIdentML>", definitions(1), definitions(2)));
        assert_has(&init(&folder, &[]).ok(), &[outcome]);
    }
}
