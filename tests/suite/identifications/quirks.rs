//! What real programs do to their tables, each on a few rows.

use super::scene::{PEPTIDEK, PHOSPHO, ion, only, write_run};
use crate::simulator::chemistry::{PROTON, mz};
use crate::support::{Folder, Ran, assert_has, assert_near};

const SERINE: f64 = 87.032_028;
const GLYCINE: f64 = 57.021_464;
const CYSTEINE: f64 = 103.009_185;
const METHIONINE: f64 = 131.040_485;
const OXIDATION: f64 = 15.994_915;
const ACETYL: f64 = 42.010_565;
const CARBAMIDOMETHYL: f64 = 57.021_464;

const PERCOLATOR: &str = "PSMId|score|q-value|peptide|proteinIds\n";
const MS2RESCORE: &str = "peptidoform|spectrum_id|run|protein_list|qvalue|precursor_mz\n";
const DISCOVERER: &str = "Sequence|Modifications|Charge|m/z [Da]|First Scan|Protein Accessions|Percolator q-Value|PSM Ambiguity|ptmRS: Best Site Probabilities\n";
const CRUX: &str =
    "scan|charge|spectrum precursor m/z|peptide mass|sequence|protein id|percolator q-value\n";

/// The number of the MS2 scan on the ion at `index`.
fn scan(index: usize) -> usize {
    52 + 6 * index
}

/// Run `A`, with an MS2 scan on an ion of each of these masses.
fn run_with(masses: &[f64]) -> Folder {
    let mut ions = Vec::new();
    for (index, &mh) in masses.iter().enumerate() {
        ions.push(ion(mh, 100.0 + 10.0 * index as f64, 1e6).identified("PEPTIDEK", "P1"));
    }
    let folder = Folder::new();
    write_run(&folder, "A", &ions);
    folder
}

/// In `table`, a bar stands for a tab.
fn init(folder: &Folder, table: &str) -> Ran {
    folder.write("A.txt", table.replace('|', "\t"));
    folder.run(&["init", "-f", "A.mzML", "A.txt"])
}

fn job(masses: &[f64], table: &str) -> String {
    let folder = run_with(masses);
    init(&folder, table).output();
    folder.read("job.masschroqML")
}

fn values<'a>(job: &'a str, attribute: &str) -> Vec<&'a str> {
    let start = format!(" {attribute}=\"");
    let rests = job.match_indices(&start).map(|(at, _)| &job[at + start.len()..]);
    rests.map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn only_unnamed_cells_and_list_items_are_proteins() {
    let tables = [
        "SpecId|Label|ScanNr|Peptide|Proteins|mokapot q-value|charge\nx|True|52|PEPTIDEK|\"P1\tP2\"|0.000139|2\n".into(),
        format!("{PERCOLATOR}A_52_2_1|1|0.001|K.PEPTIDEK.A|P1|P2\n"),
        format!("{MS2RESCORE}PEPTIDEK/2|scan=52|A|['P1 kinase, anabolic', \"P2 5'-end, minor\"]|0.001|\n"),
    ];
    for table in tables {
        assert_eq!(values(&job(&[PEPTIDEK], &table), "accession"), ["P1", "P2"], "{table}");
    }
}

#[test]
fn rescored_matches_find_their_scans() {
    let percolator = |id: &str| format!("{PERCOLATOR}{id}|1|0.001|K.PEPTIDEK.A|P1\n");
    let tables = [
        "run|spectrum_id|is_target|peptide|charge|mokapot q-value|protein_list\nA|scan=52|True|PEPTIDEK|2|0.001|['P1']\n".into(),
        "ms_data_file|scan|peptide|charge|mokapot q-value|proteins\nA.mzML|52|PEPTIDEK|2|0.001|P1\n".into(),
        percolator("A-52-PEPTIDEK-2-1"),
        percolator("A_52_2_-1"),
        percolator("target_0_52_2_1"),
    ];
    for table in tables {
        assert_eq!(values(&job(&[PEPTIDEK], &table), "scan"), ["52"], "{table}");
    }
}

#[test]
fn the_best_row_of_a_spectrum_counts_in_any_order() {
    let worse = "A_52_2_1|1|0.005|K.PEPTDIEK.A|P2\n";
    let better = "A_52_2_1|9|0.001|K.PEPTIDEK.A|P1\n";
    for table in [format!("{PERCOLATOR}{worse}{better}"), format!("{PERCOLATOR}{better}{worse}")] {
        assert_eq!(values(&job(&[PEPTIDEK], &table), "seq"), ["PEPTIDEK"]);
    }
}

#[test]
fn verdicts_sites_and_lost_methionines_are_honoured() {
    let masses = [PEPTIDEK + SERINE + PHOSPHO, PEPTIDEK + ACETYL, PEPTIDEK, PEPTIDEK, PEPTIDEK];
    let rows = [
        ("SPEPTIDEK|T5(Phospho)", "0.001|Selected|S1(Phospho): 99.4"),
        ("MPEPTIDEK|N-Term(Prot)(Met-loss+Acetyl)", "0.001|Selected|"),
        ("MEPPTIDEK|N-Term(Prot)(Met-loss)", "0.001|Unambiguous|"),
        ("PEPTDIEK|", "0.001|Rejected|"),
        ("PETPDIEK|", "0.3|Selected|"),
    ];
    let mut table = String::from(DISCOVERER);
    for (index, (peptide, rest)) in rows.iter().enumerate() {
        table += &format!("{peptide}|2|{}|{}|P1|{rest}\n", mz(masses[index], 2), scan(index));
    }
    let job = job(&masses, &table);
    assert_eq!(values(&job, "proforma"), ["EPPTIDEK", "[Acetyl]-PEPTIDEK", "S[Phospho]PEPTIDEK"]);
    assert_eq!(values(&job, "localization"), ["1:0.994"]);
}

/// Six peptides, of which the odd ones have a C.
fn with_and_without_cysteine() -> Vec<(String, f64)> {
    let peptide = |index: usize| {
        let cysteines = index % 2;
        let sequence = format!("{}{}PEPTIDEK", "S".repeat(index), "C".repeat(cysteines));
        (sequence, PEPTIDEK + index as f64 * SERINE + cysteines as f64 * CYSTEINE)
    };
    (0..6).map(peptide).collect()
}

#[test]
fn an_omitted_fixed_modification_is_placed_on_its_residues() {
    let mut masses = Vec::new();
    let mut table = String::from(CRUX);
    for (index, (sequence, mh)) in with_and_without_cysteine().into_iter().enumerate() {
        let true_mh = mh + (index % 2) as f64 * CARBAMIDOMETHYL;
        let (scan, mz, stated) = (scan(index), mz(true_mh, 2), mh - PROTON);
        table += &format!("{scan}|2|{mz}|{stated}|{sequence}|P1|0.001\n");
        masses.push(true_mh);
    }
    let job = job(&masses, &table);
    assert_eq!(job.matches("C[Carbamidomethyl]PEPTIDEK").count(), 3);
    assert!(!job.contains("]?"));
}

#[test]
fn average_masses_are_refused() {
    let peptides = with_and_without_cysteine();
    let mut table = String::from(CRUX);
    for (index, (sequence, mh)) in peptides.iter().enumerate() {
        let average = mh * 1.000_6 - PROTON;
        table += &format!("{}|2|{}|{average}|{sequence}|P1|0.001\n", scan(index), mz(*mh, 2));
    }
    let masses = Vec::from_iter(peptides.iter().map(|peptide| peptide.1));
    init(&run_with(&masses), &table).fails_with(&["A.txt", "average"]);
}

#[test]
fn the_run_overrules_a_precursor_that_is_none() {
    for stated in [PEPTIDEK - PROTON, PEPTIDEK / 2.0, f64::INFINITY, f64::NAN] {
        let table = format!("{MS2RESCORE}PEPTIDEK/2|scan=52|A|['P1']|0.001|{stated}\n");
        assert_eq!(values(&job(&[PEPTIDEK], &table), "proforma"), ["PEPTIDEK"], "{stated}");
    }
}

#[test]
fn labels_are_noticed_by_the_precursors_alone() {
    let mut masses = Vec::new();
    let mut table = String::from(MS2RESCORE);
    for index in 0..12 {
        let light = PEPTIDEK + index as f64 * GLYCINE;
        let (start, scan, mz) = ("G".repeat(index), scan(index), mz(light, 2));
        table += &format!("{start}PEPTIDEK/2|scan={scan}|A|['P1']|0.001|{mz}\n");
        masses.push(light + (index % 2) as f64 * 8.014_199);
    }
    init(&run_with(&masses), &table).fails_with(&["--label silac"]);
}

#[test]
fn an_open_search_is_not_taken_for_labels() {
    let mut offsets = Vec::from_iter((1..=12).map(|step| 100.37 + 3.0 * f64::from(step)));
    offsets.push(8.014_199);
    let mut table = String::from(MS2RESCORE);
    for (index, offset) in offsets.iter().enumerate() {
        table += &format!("PEPTIDEK[+{offset}]/2|scan={}|A|['P1']|0.001|\n", scan(index));
    }
    let masses = Vec::from_iter(offsets.iter().map(|offset| PEPTIDEK + offset));
    assert_eq!(values(&job(&masses, &table), "seq").len(), 13);
}

#[test]
fn odd_peptides_are_read_or_counted() {
    let masses = [PEPTIDEK, PEPTIDEK, PEPTIDEK + METHIONINE + OXIDATION, PEPTIDEK];
    let mut table = String::from(PERCOLATOR);
    for (index, peptide) in
        ["?.PEPTIDEK.?", "K.EPPTIDEK2.R", "_.PEPTIDEmK._", "K.PE%T!DEK.R"].iter().enumerate()
    {
        table += &format!("A_{}_2_1|1|0.001|{peptide}|P1\n", scan(index));
    }
    let folder = run_with(&masses);
    assert_has(&init(&folder, &table).output(), &["3 of 4 matches kept"]);
    let job = folder.read("job.masschroqML");
    assert_eq!(values(&job, "proforma"), ["EPPTIDEK", "PEPTIDEK", "PEPTIDEM[Oxidation]K"]);
}

#[test]
fn tags_spreadsheets_and_unlikely_accessions_are_named() {
    let folder = run_with(&[PEPTIDEK + 229.162_932]);
    let table = format!("{PERCOLATOR}A_52_2_1|1|0.001|K.PEPTIDEK[+229.162932].A|0.1|0.2|minor\n");
    let ran = init(&folder, &table);
    assert_has(&(ran.out + &ran.err), &["TMT", "reporter ions", "numbers or words"]);
    init(&folder, "PK\u{3}\u{4}\u{14}\0").fails_with(&["A.txt", ".xlsx", "tab-separated"]);
}

fn job_with_samples(table: &str) -> String {
    let folder = run_with(&[]);
    write_run(&folder, "B", &[]);
    folder.write("samples.tsv", table.replace('|', "\t"));
    folder.run(&["init", "--mz", "500", "-s", "samples.tsv", "A.mzML", "B.mzML"]).output();
    folder.read("job.masschroqML")
}

#[test]
fn sample_tables_of_other_programs_are_read() {
    let sdrf = "source name|comment[data file]|comment[sample preparation batch]|factor value[protocol]\n\
                S|A.raw|b0|early\nS|A.raw|b0|early\nS|B.raw|b1|late\n";
    let job = job_with_samples(sdrf);
    assert_eq!(values(&job, "condition"), ["early", "late"]);
    assert_eq!(values(&job, "batch"), ["b0", "b1"]);

    let openms = "Fraction_Group|Fraction|Spectra_Filepath|Label|Sample\n1|1|A.mzML|1|1\n2|1|B.mzML|1|2\n\n\
                  Sample|MSstats_Condition|MSstats_BioReplicate\n1|early|1\n2|late|2\n";
    assert_eq!(values(&job_with_samples(openms), "condition"), ["early", "late"]);
}

#[test]
fn a_report_of_skyline_is_a_table_of_ions() {
    let mut table = String::from(
        "Protein Name,Peptide Modified Sequence,Precursor Charge,Fragment Ion,Product Charge,Isotope Label Type,Condition,BioReplicate,File Name,Area\n",
    );
    for protein in 0..40 {
        for run in 0..6 {
            let condition = ["control", "treated"][run / 3];
            let fold = if protein == 0 && run >= 3 { 4.0 } else { 1.0 };
            let noise = 1.0 + 0.01 * ((7 * protein + 3 * run) % 5) as f64;
            for (peptide, area) in [("A", 1e6), ("G", 3e6)] {
                let is_missing = protein == 1 && run == 0;
                let area =
                    if is_missing { "#N/A".into() } else { (area * fold * noise).to_string() };
                let sequence = format!("{}K", peptide.repeat(protein + 5));
                table += &format!(
                    "P{protein},{sequence},2,precursor,2,light,{condition},{run},r{run}.raw,{area}\n"
                );
            }
        }
    }
    let folder = Folder::new();
    folder.write("report.csv", table);
    folder
        .run(&["compare", "report.csv", "--contrast", "treated/control", "--output", "out"])
        .output();
    let changes = folder.table("out_changes.tsv");
    let changed = only(&changes, &[("protein", "P0")]);
    assert_near(changed.number("log2_ratio"), 2.0, 0.05);
}
