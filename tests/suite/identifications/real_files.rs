//! Files that real programs wrote, each against the right result that comes with it.

use super::cases::copy;
use crate::support::{Folder, Ran, assert_has, read_table, shared};

/// Runs the command that `expected.tsv` gives for a folder.
fn init_on(name: &str, flags: &[&str]) -> (Folder, Ran) {
    let cases = read_table(shared("idents/real/expected.tsv"));
    let case = cases.iter().find(|case| case["file"].starts_with(&format!("{name}/"))).unwrap();
    let folder = Folder::new();
    copy(shared(&format!("idents/real/{name}")).as_ref(), &folder.path(""));
    let mut arguments = Vec::from_iter(case["command"].split(' ').skip(1));
    arguments.extend(flags);
    let ran = folder.run(&arguments);
    (folder, ran)
}

fn job_of(name: &str) -> String {
    let (folder, ran) = init_on(name, &[]);
    ran.output();
    folder.read("job.masschroqML")
}

/// The opening tag of the peptide that a scan identifies.
fn peptide_at(job: &str, scan: u32) -> &str {
    let (before, _) = job.split_once(&format!("scan=\"{scan}\"")).unwrap();
    before.rsplit_once("<peptide ").unwrap().1.lines().next().unwrap()
}

#[test]
#[ignore = "needs ../shared/idents"]
fn the_right_matches_are_placed() {
    let counts = [
        ("ms2rescore_mokapot", 400),
        ("mokapot_from_pepxml", 94),
        ("percolator_rank_minus_one", 300),
        ("pd_rejected", 30),
        ("psmutils_protein_list", 256),
        ("psmutils_mass_as_mz", 256),
        ("edited_psmutils_mh_over_z", 256),
    ];
    for (name, count) in counts {
        let console = init_on(name, &[]).1.output();
        assert_has(&console, &[&format!(": {count} of ")]);
    }
    // Its run is a stand-in, in which the 17 peptides with an `m` lack the mass of that residue.
    let console = init_on("percolator_oktoberfest_ids", &[]).1.output();
    assert_has(&console, &["300 matches of A2.psms placed", ": 283 of "]);
    init_on("maxquant_silac_unnoticed", &[]).1.fails_with(&["--label silac"]);
    let console = init_on("msgf_unknown_flanks", &["--fdr", "1"]).1.output();
    assert_has(&console, &["32 first-ranked matches"]);
}

#[test]
#[ignore = "needs ../shared/idents"]
fn peptides_are_those_that_were_identified() {
    let job = job_of("pd_metloss_ptmrs");
    assert_has(&job, &["[Acetyl]-GSINNNFNTNNNS[Phospho]NTDLDR"]);
    assert_has(peptide_at(&job, 5323), &["HSDS[Phospho]YSENE", "localization=\"4:0.994\""]);

    let job = job_of("crux_static_mod_omitted");
    assert_has(peptide_at(&job, 4888), &["\"DDPHAC[Carbamidomethyl]YSTVFDK\"", "1554.652"]);
    assert_has(peptide_at(&job, 8076), &["\"MPC[Carbamidomethyl]TEDYLSLILNR\"", "1724.834"]);

    let job = job_of("mztab_first_row_wins");
    assert_has(&job, &["seq=\"NATNVEQSFMTMAAEIK\"", "seq=\"FSEDAFNSTFISTIGIDFK\""]);
    assert!(!job.contains("NATNVEQAF") && !job.contains("FSDDAFNTT"));
}

#[test]
#[ignore = "needs ../shared/idents"]
fn no_accession_or_offset_is_made_up() {
    let names = [
        "mztab_quoted_cells",
        "psmutils_protein_list",
        "psmutils_mass_as_mz",
        "edited_psmutils_mh_over_z",
    ];
    for name in names {
        let job = job_of(name);
        assert!(!job.contains("]?"), "{name}");
        assert!(!job.contains("&quot;"), "{name}");
        assert_eq!(job.matches("accession=\"").count(), job.matches("accession=\"sp|").count());
    }
}

#[test]
#[ignore = "needs ../shared/idents"]
fn sdrf_files_give_each_run_once() {
    let runs = |name: &str| job_of(name).matches("<data_file ").count();
    assert_eq!(runs("sdrf_mixture_rows"), 3);
    assert_eq!(runs("sdrf_silac_blanked"), 2);
    assert_eq!(job_of("sdrf_technical_factor").matches("condition=\"DTR_unstained\"").count(), 4);
    assert_eq!(job_of("edited_sdrf_batch").matches("batch=\"b1\"").count(), 2);
}
