//! Accessions, genes and `_protein_details`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use super::phosphoproteome;
use crate::simulator::Settings;
use crate::support::{
    Folder, assert_has, assert_near, job_on, parse_table, plain_settings, shared, tiny,
};

#[test]
fn details_follow_their_definitions() {
    let folder = tiny::folder();
    let mh = tiny::MH;
    let seen = |scans: &[i32]| {
        String::from_iter(
            scans.iter().map(|scan| format!(r#"<observed_in data="r1" scan="{scan}" z="2"/>"#)),
        )
    };
    // Trypsin cuts the first into MKPEPTLDEK, since a P follows its first K, GGGGGK, a peptide of 31 residues, and AAAWWWWR twice.
    let lists = format!(
        r#"<protein_list><protein id="A"><entry accession="A1" gene="ABC" seq="MKPEPTLDEKGGGGGK{}RAAAWWWWRAAAWWWWR"/><entry accession="A2"/></protein>
        <protein id="B" desc="no entry"/><protein id="C"><entry accession="C1" seq="GG"/></protein></protein_list><peptide_list>
        <peptide id="own" seq="PEPTIDEK" mh="{mh}" prot_ids="A">{}</peptide>
        <peptide id="oxidised" seq="PEPTIDEK" mh="1500" prot_ids="A">{}</peptide>
        <peptide id="shared" seq="AAAWWWWR" mh="1600" prot_ids="A B">{}</peptide></peptide_list>"#,
        "G".repeat(30),
        seen(&[12]),
        seen(&[12, -1]),
        seen(&[13]),
    );
    let settings =
        Settings { outputs: Settings::results(&["tsv", "protein_details"]), ..plain_settings() };
    folder.run_job(job_on(&["tiny.mzML"], &settings, &lists)).ok();
    let rows = folder.table("result_protein_details.tsv");
    let counts = [
        "protein",
        "group",
        "sub_group",
        "accession",
        "gene",
        "spectra",
        "specific_spectra",
        "sequences",
        "specific_sequences",
        "spectra_r1",
        "specific_spectra_r1",
    ];
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row.key(&counts))),
        [
            "A 1 1 A1 ABC 2 1 2 1 2 1",
            "A 1 1 A2  2 1 2 1 2 1",
            "B 1 2   1 0 1 0 1 0",
            "C 2 1 C1  0 0 0 0 0 0"
        ]
    );
    // By mass MKPEPTLDEK, the long one and AAAWWWWR are observable, and by length the first, the last and GGGGGK.
    assert_near(rows[0].number("coverage"), 100.0 * 24.0 / 63.0, 1e-9);
    assert_eq!((rows[0].number("observable_peptides"), rows[0].number("pai")), (3.0, 2.0 / 3.0));
    assert_near(rows[0].number("empai"), 3.641_589, 1e-6);
    assert_near(rows[0].number("ibaq_r1"), tiny::AREA / 3.0, 1e-3);
    // Glycylglycine.
    assert_near(rows[3].number("mass"), 132.12, 0.005);
    assert_eq!(
        [&rows[0]["note"], &rows[1]["coverage"], &rows[2]["note"], &rows[3]["pai"]],
        ["it rests on one peptide", "", "no peptide of its own has a peak", ""]
    );
    assert_eq!(
        Vec::from_iter(
            folder.table("result_prot.tsv").iter().map(|row| row.key(&["start", "end"]))
        ),
        ["3 10", "3 10", "48 55", " "]
    );
}

#[test]
fn accessions_and_genes_reach_msstats_and_the_changes() {
    let (folder, _) = phosphoproteome();
    folder.run(&["job.masschroqML"]).ok();
    folder.run(&["compare", "result_msstats.csv"]).ok();
    let tables = [
        (parse_table(&folder.read("result_msstats.csv"), b','), "ProteinName", "Gene"),
        (folder.table("result_changes.tsv"), "accessions", "genes"),
        (folder.table("comparison_changes.tsv"), "protein", "genes"),
    ];
    for (rows, accession, gene) in tables {
        assert!(rows.len() >= 35);
        for row in rows {
            let number: usize = row[accession][4..9].parse().unwrap();
            assert_eq!(
                row.key(&[accession, gene]),
                format!("sp|Q{number:05}|SIM{number}_YEAST GENE{number}X")
            );
        }
    }
    assert_eq!(
        folder.read("result_proteins.tsv").lines().next(),
        Some("protein\tprotein_description\tpeptides\trun1\trun2\trun3\trun4\trun5\trun6\tnote")
    );
    assert!(
        folder
            .table("result_protein_details.tsv")
            .iter()
            .all(|row| row["protein"] == format!("P{}.{}", row["group"], row["sub_group"]))
    );
}

#[test]
fn a_fasta_record_is_found_by_any_part_of_its_accession_and_must_hold_the_peptides() {
    let folder = tiny::folder();
    let rows = ["P1 First", "P2 Second", "Serum albumin", "jgi|7", "jgi|8"]
        .map(|protein| format!("12\tPEPTIDEK\t{}\t2\t{protein}\n", tiny::MH));
    folder
        .write("tiny_peptides.tsv", format!("scan\tsequence\tmh\tz\tproteins\n{}", rows.concat()));
    folder.write("a.fasta", "; a comment\r\n>rev_sp|P1|X Decoy\r\nPEPTIDEK\r\n>sp|P1|X Kinase GN=KIN\r\n1 mkpep\r\ntidek*\r\n>jgi|9\r\nPEPTIDEK\r\n>P2 Changed since\r\nMKAAAR");
    let init = || folder.run(&["init", "-f", "tiny.mzML", "tiny_peptides.tsv", "a.fasta"]);
    assert_has(&init().ok(), &["4 protein sequences", "4 of 5 accessions, such as P2"]);
    let entries = [
        r#"<entry accession="P1" gene="KIN" desc="Kinase GN=KIN" seq="MKPEPTIDEK"/>"#,
        r#"<entry accession="P2" desc="Second"/>"#,
        r#"<entry accession="Serum albumin"/>"#,
    ];
    assert_has(&folder.read("job.masschroqML"), &entries);
    folder.write("a.fasta", ">P1\nMKPEPTIDEK>P2 joined\nAAA");
    init().fails_with(&["a.fasta", "line 2", "a line of its own"]);
}

/// X!Tandem's results hold each protein's sequence, and where in it the engine found each peptide.
#[test]
#[ignore = "needs ../shared/bsa"]
fn bsa_has_the_coverage_of_the_engines_own_positions_and_its_published_mass() {
    let folder = Folder::new();
    let pattern = |text: &str| regex_lite::Regex::new(text).unwrap();
    let [header, residues, domain] = [
        r#"<note label="description">([^<]*)<"#,
        r#"<peptide start="1" end="\d+">([A-Z\s]+)<"#,
        r#"<domain [^>]*start="(\d+)" end="(\d+)"[^>]* seq="(\w+)""#,
    ]
    .map(pattern);
    let mut records = BTreeMap::new();
    let mut places = BTreeMap::new();
    let mut arguments = vec!["init".to_owned(), "bsa.fasta".into(), "--keep-contaminants".into()];
    for run in ["BSA1.mzML", "BSA2.mzML", "BSA3.mzXML"] {
        let search = shared(&format!("bsa/searches/{}.tandem.xml", &run[..4]));
        for protein in fs::read_to_string(&search).unwrap().split("<protein ").skip(1) {
            let name = header.captures(protein).unwrap()[1].to_owned();
            let sequence = residues.captures(protein).unwrap()[1].to_owned();
            for found in domain.captures_iter(protein).filter(|_| name.contains("ALBU_BOVIN")) {
                places.insert(
                    found[3].to_owned(),
                    found[1].parse::<usize>().unwrap()..=found[2].parse().unwrap(),
                );
            }
            records.insert(name, sequence);
        }
        arguments.extend([search, shared(&format!("bsa/{run}"))]);
    }
    folder.write(
        "bsa.fasta",
        String::from_iter(records.iter().map(|(name, sequence)| format!(">{name}\n{sequence}\n"))),
    );
    folder.run(&Vec::from_iter(arguments.iter().map(String::as_str))).ok();
    folder
        .run_job(
            super::also_asking(&folder, &["sites\" modification=\"Carbamidomethyl"])
                .replace("<rawdata ", "<rawdata time_values_dir=\"times\" "),
        )
        .ok();
    folder.assert_valid("job.masschroqML");

    let bsa = folder
        .table("result_protein_details.tsv")
        .into_iter()
        .find(|row| row["accession"].contains("ALBU_BOVIN"))
        .unwrap();
    let job = folder.read("job.masschroqML");
    let peptides: Vec<_> = job
        .split("<peptide ")
        .skip(1)
        .filter(|text| {
            text.split("prot_ids=\"")
                .nth(1)
                .unwrap()
                .split('"')
                .next()
                .unwrap()
                .split(' ')
                .any(|id| id == bsa["protein"])
        })
        .collect();
    let sequences = BTreeSet::from_iter(
        peptides.iter().map(|text| text.split("seq=\"").nth(1).unwrap().split('"').next().unwrap()),
    );
    let covered =
        BTreeSet::from_iter(sequences.iter().flat_map(|&sequence| places[sequence].clone()));
    assert!(sequences.len() > 15);
    assert_near(bsa.number("coverage"), 100.0 * covered.len() as f64 / 607.0, 1e-9);
    assert_eq!(
        bsa.number("spectra") as usize,
        peptides.iter().map(|text| text.matches("<observed_in").count()).sum::<usize>()
    );
    // UniProt gives 69,293 Da. Pyteomics finds 44 tryptic peptides of 700 to 2,800 Da.
    assert_near(bsa.number("mass"), 69_293.0, 1.0);
    assert_near(bsa.number("pai"), sequences.len() as f64 / 44.0, 1e-12);
    let cysteines = sequences.iter().flat_map(|&sequence| {
        sequence
            .match_indices('C')
            .map(|(index, _)| index + places[sequence].start())
            .collect::<Vec<_>>()
    });
    let sites = folder
        .table("result_sites.tsv")
        .into_iter()
        .filter(|row| row["accession"] == bsa["accession"]);
    assert_eq!(
        BTreeSet::from_iter(sites.map(|row| row.number("position") as usize)),
        BTreeSet::from_iter(cysteines)
    );
}
