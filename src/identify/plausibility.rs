//! Asks whether what `init` made of the search results can be right, and warns if not.

use super::dropped::Reason;
use super::matches::FileAccount;
use crate::model::{Identifications, Position};
use crate::support::observer::Log;
use crate::support::text::{number, some_of};

/// Fewer proteins, peptides or matches can be odd by chance.
const FEWEST: usize = 10;
/// A database of many strains can list this many proteins for each peptide, but hardly more.
const MOST_ACCESSIONS_PER_PEPTIDE: usize = 20;
/// In Da: TMT, TMTpro, and the two kinds of iTRAQ.
const ISOBARIC_TAGS: [f64; 4] = [229.163, 304.207, 144.102, 304.205];

pub fn check_files(accounts: &[FileAccount], log: &Log) {
    let suspicious = [
        (Reason::Unreadable, "their peptides are in a notation that is not known"),
        (Reason::NoMass, "their modifications have unknown names, and the file states no masses"),
        (
            Reason::FarPrecursor,
            "check that these are the runs that were searched, and whether --label is needed",
        ),
        (Reason::PartlyLabelled, "check that --label names the right labels"),
        (Reason::NoLabelSite, "check that --label names the right labels"),
        (Reason::Contaminant, "see --contaminant-pattern and --keep-contaminants"),
    ];
    for account in accounts {
        for (reason, hint) in suspicious {
            let dropped = account.dropped.count(reason);
            if dropped >= FEWEST && dropped > account.kept() {
                let path = account.path.display();
                log.warn_always(format!("{path}: more matches are dropped for one reason ({dropped}) than are kept ({}); {hint}", account.kept()));
            }
        }
    }
}

pub fn check_outcome(known: &Identifications, log: &Log) {
    let entries = known.proteins.iter().flat_map(|protein| &protein.entries);
    let accessions = Vec::from_iter(entries.map(|entry| entry.accession.as_str()));
    let is_word =
        |name: &str| name.bytes().all(|letter| letter.is_ascii_lowercase() || letter == b' ');
    let is_number = |name: &str| name.contains('.') && number::finite(name).is_some();
    let odd = Vec::from_iter(accessions.iter().filter(|name| is_word(name) || is_number(name)));
    if odd.len() >= 3 && 20 * odd.len() >= accessions.len() {
        log.warn_always(format!(
            "{} of {} accessions are numbers or words, such as {}. The list of proteins was probably split in the wrong place; check its quoting and the columns after it",
            odd.len(),
            accessions.len(),
            some_of(odd)
        ));
    }

    let peptides = known.peptides.len();
    if peptides >= FEWEST && accessions.len() > MOST_ACCESSIONS_PER_PEPTIDE * peptides {
        log.warn_always(format!(
            "there are {} accessions for only {peptides} peptides. Unless the database is very redundant, another column was taken for proteins",
            accessions.len()
        ));
    }
    check_modifications(known, log);
}

fn check_modifications(known: &Identifications, log: &Log) {
    let mut unplaced = 0;
    let mut tagged = 0;
    for peptide in &known.peptides {
        let modifications = peptide.peptidoform().modifications;
        let is_tag = |mass: f64| ISOBARIC_TAGS.iter().any(|tag| (tag - mass).abs() < 0.01);
        tagged +=
            usize::from(modifications.iter().any(|one| one.change.mass().is_some_and(is_tag)));
        unplaced += usize::from(modifications.iter().any(|one| one.position == Position::Unknown));
    }
    let all = known.peptides.len();
    if tagged > 0 && 2 * tagged > all {
        log.warn_always(format!(
            "{tagged} of {all} peptides bear TMT or iTRAQ. Their reporter ions are not read, so the areas are those of all channels together. To compare channels, use a program that reads reporter ions"
        ));
    }
    if all >= FEWEST && 2 * unplaced > all {
        log.warn_always(format!(
            "{unplaced} of {all} peptides have a mass that sits on no residue. Unless this was an open search, the file leaves out a modification or a label, or its precursors are not m/z"
        ));
    }
}
