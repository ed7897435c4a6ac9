//! Protein databases in FASTA, from which a job's proteins get their sequences, descriptions and genes.

use std::collections::HashMap;
use std::io::BufRead;
use std::path::PathBuf;

use regex_lite::Regex;

use super::search::Accession;
use crate::model::{Entry, Identifications, ProteinId};
use crate::support::error::{Fault, Result};
use crate::support::observer::Log;
use crate::support::text::table::read_line;
use crate::support::text::{decode, excerpt};

/// What stands between bars in an accession, and tells nothing about the protein.
const DATABASES: [&str; 11] =
    ["sp", "tr", "gi", "ref", "gb", "emb", "dbj", "pdb", "lcl", "gnl", "generic"];

fn is_comment(line: &str) -> bool {
    line.is_empty() || line.starts_with([';', '#'])
}

/// Whether a file that starts with `head` is one.
pub fn is_fasta(head: &str) -> bool {
    head.lines()
        .map(str::trim)
        .find(|line| !is_comment(line))
        .is_some_and(|line| line.starts_with('>'))
}

/// Calls `take` with each header, less its mark, and its sequence.
pub fn read(mut text: impl BufRead, mut take: impl FnMut(&str, &str)) -> Result<(), Fault> {
    let mut line = String::new();
    let mut header = None::<String>;
    let mut sequence = String::new();
    for number in 1_u64.. {
        let has_more = read_line(&mut text, &mut line)?;
        // A file that was joined to another may bring its byte order mark along.
        let content = line.trim().trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        if !has_more || content.starts_with('>') {
            for header in header.iter() {
                take(header, &sequence);
            }
            header = content.get(1..).map(|text| text.replace('\u{a0}', " "));
            sequence.clear();
        } else if !is_comment(content) {
            // Stops, gaps and the numbers of lines are no residues.
            let letters = content.chars().filter(|&letter| {
                !letter.is_whitespace() && !matches!(letter, '*' | '-' | '.' | '0'..='9')
            });
            sequence.extend(letters.map(|letter| letter.to_ascii_uppercase()));
            if header.is_none()
                || !content.chars().all(|letter| {
                    letter.is_ascii_alphanumeric()
                        || letter.is_whitespace()
                        || "*-.".contains(letter)
                })
            {
                let cause =
                    format!("\"{}\" is neither a header nor part of a sequence", excerpt(content));
                return Err(Fault::new(cause, "Start each header on a line of its own, with >")
                    .at_line(number));
            }
        }
        if !has_more {
            break;
        }
    }
    Ok(())
}

/// As UniProt, Ensembl, NCBI and TAIR write it in a description.
pub fn gene_in(description: &str) -> String {
    let after = |mark: &str| {
        let (before, rest) = description.split_once(mark)?;
        let name = rest.split([' ', ']', ',', '|']).next()?;
        (!name.is_empty() && !before.ends_with(char::is_alphanumeric)).then(|| name.to_owned())
    };
    ["GN=", "gene_symbol:", "[gene=", "Symbols: "].into_iter().find_map(after).unwrap_or_default()
}

/// An accession, and then the parts of it that an engine may report in its place.
fn names(accession: &str) -> impl Iterator<Item = &str> {
    let parts = accession.split('|').filter(|part| !part.is_empty() && !DATABASES.contains(part));
    [accession].into_iter().chain(parts.filter(move |part| *part != accession))
}

/// Fills in each entry from the record of its accession that holds the most of its peptides.
pub fn complete(
    known: &mut Identifications,
    files: &[PathBuf],
    decoys: &Regex,
    log: &Log,
) -> Result<()> {
    let Identifications { proteins, peptides } = known;
    let mut wanted = HashMap::<String, Vec<(ProteinId, usize)>>::new();
    let mut sequences = proteins.map(|_| Vec::new());
    for (id, protein) in proteins.with_ids() {
        for (index, entry) in protein.entries.iter().enumerate() {
            for name in names(&entry.accession) {
                wanted.entry(name.into()).or_default().push((id, index));
            }
        }
    }
    // A part that several accessions share, such as the name of a genome, finds none of them.
    for (name, bearers) in wanted.iter_mut().filter(|(_, bearers)| bearers.len() > 1) {
        bearers.retain(|&(id, index)| proteins[id].entries[index].accession == *name);
    }
    for peptide in peptides.iter() {
        for &id in peptide.proteins.iter() {
            sequences[id].push(peptide.sequence.as_str());
        }
    }
    // For each entry, how many peptides its record holds, and whether that has its very accession.
    let mut merits = proteins.map(|protein| vec![(0, false); protein.entries.len()]);
    for path in files {
        let mut text = decode::open(path)?;
        let mut records = 0;
        let take = |header: &str, sequence: &str| {
            let Accession { name, description } = Accession::from_header(header);
            records += 1;
            for &(id, index) in names(&name)
                .filter_map(|name| wanted.get(name))
                .flatten()
                .filter(|_| !decoys.is_match(&name))
            {
                let entry = &mut proteins[id].entries[index];
                let record = Entry { sequence: sequence.into(), ..entry.clone() };
                let merit = (
                    sequences[id]
                        .iter()
                        .filter(|peptide| record.places_of(peptide).next().is_some())
                        .count(),
                    name == entry.accession,
                );
                if merit.0 > 0 && merit > merits[id][index] {
                    *entry = record;
                    merits[id][index] = merit;
                    if !description.is_empty() {
                        entry.gene = gene_in(&description);
                        entry.description = description.clone();
                    }
                }
            }
        };
        read(&mut text, take).map_err(|fault| fault.in_file(path))?;
        text.warn_of_guess(path, log);
        log.say(format!("{}: {records} protein sequences", path.display()));
    }
    let entries = || {
        proteins.with_ids().flat_map(|(id, protein)| {
            protein.entries.iter().zip(&merits[id]).map(move |(entry, merit)| (id, entry, merit.0))
        })
    };
    let absent: Vec<_> =
        entries().filter(|entry| entry.2 == 0).map(|entry| entry.1.accession.as_str()).collect();
    let partial: Vec<_> = entries()
        .filter(|&(id, _, held)| (1..sequences[id].len()).contains(&held))
        .map(|entry| entry.1.accession.as_str())
        .collect();
    for (accessions, flaw) in [
        (
            absent,
            "are in no FASTA file with any of their peptides, so they have no coverage or sites",
        ),
        (partial, "lack some of their peptides in the FASTA files"),
    ] {
        if let Some(first) = accessions.first().filter(|_| !files.is_empty()) {
            log.warn_always(format!(
                "{} of {} accessions, such as {first}, {flaw}. Give the database that was searched",
                accessions.len(),
                entries().count()
            ));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn genes_are_found_in_each_databases_style() {
        let cases = [
            ("Albumin OS=Bos taurus OX=9913 GN=ALB PE=1 SV=4", "ALB"),
            (
                "pep chromosome:GRCh38:4 gene:ENSG00000163631.18 gene_symbol:ALB description:albumin",
                "ALB",
            ),
            ("[gene=thrL] [locus_tag=b0001]", "thrL"),
            ("| Symbols: ANAC001, NAC001 | NAC domain", "ANAC001"),
            ("| Symbols:  | unknown protein", ""),
            ("DESIGN=old", ""),
        ];
        for (description, gene) in cases.iter() {
            assert_eq!(gene_in(description), *gene);
        }
    }
}
