//! Protein databases in FASTA, from which a job's proteins get their sequences, descriptions and genes.

use std::collections::HashMap;
use std::io::BufRead;
use std::path::PathBuf;

use regex_lite::Regex;

use super::search::Accession;
use crate::model::{Entry, Identifications, PerProtein, Protein, ProteinId, RecordedDatabase};
use crate::support::error::{Fault, Result};
use crate::support::observer::Log;
use crate::support::paths::file_name;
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
            if let Some(header) = &header {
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
    if description.contains("Symbols: no symbol available") {
        return String::new();
    }
    let marks = ["GN=", "gene_symbol:", "[gene=", "Symbols: "];
    marks.into_iter().find_map(|mark| word_after(mark, description)).unwrap_or_default().into()
}

/// GENCODE's whole header is one word: the protein, transcript, gene and their other ids, then the
/// names of the transcript and of the gene, and the length.
pub fn gene_of(accession: &str, description: &str) -> String {
    match Vec::from_iter(accession.split('|'))[..] {
        [protein, _, _, _, _, _, gene, _] if protein.starts_with("ENS") => gene.into(),
        _ => gene_in(description),
    }
}

fn word_after<'a>(mark: &str, text: &'a str) -> Option<&'a str> {
    let (before, rest) = text.split_once(mark)?;
    let word = rest.split([' ', ']', ',', '|']).next()?;
    (!word.is_empty() && !before.ends_with(char::is_alphanumeric)).then_some(word)
}

/// An accession, and then the parts of it that an engine may report in its place.
pub fn names(accession: &str) -> impl Iterator<Item = &str> {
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
    if files.is_empty() {
        return Ok(());
    }
    let mut databases = Vec::new();
    let mut completion = Completion::new(known);
    for path in files {
        let mut text = decode::open(path)?;
        let mut records = 0;
        let outcome = read(&mut text, |header, sequence| {
            records += 1;
            completion.offer(&Accession::from_header(header), sequence, decoys);
        });
        outcome.map_err(|fault| fault.in_file(path))?;
        text.warn_of_guess(path, log);
        log.say(format!("{}: {records} protein sequences", path.display()));
        databases.push(RecordedDatabase { file: file_name(path), sequences: records });
    }
    completion.warn_of_gaps(log);
    known.record.databases = databases;
    Ok(())
}

struct Completion<'a> {
    proteins: &'a mut PerProtein<Protein>,
    /// The entries that each name may mean, by their protein and their place in it.
    wanted: HashMap<String, Vec<(ProteinId, usize)>>,
    peptides: PerProtein<Vec<&'a str>>,
    /// For each entry, that of its best record so far.
    merits: PerProtein<Vec<Merit>>,
}

#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Merit {
    peptides_held: usize,
    has_very_accession: bool,
}

impl<'a> Completion<'a> {
    fn new(known: &'a mut Identifications) -> Self {
        let proteins = &mut known.proteins;
        let mut wanted = HashMap::<String, Vec<_>>::new();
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
        let mut peptides = proteins.map(|_| Vec::new());
        for peptide in &known.peptides {
            for &id in &peptide.proteins {
                peptides[id].push(peptide.sequence.as_str());
            }
        }
        let merits = proteins.map(|protein| vec![Merit::default(); protein.entries.len()]);
        Self { proteins, wanted, peptides, merits }
    }

    fn offer(&mut self, header: &Accession, sequence: &str, decoys: &Regex) {
        let Accession { name, description } = header;
        let meant = names(name).filter_map(|name| self.wanted.get(name)).flatten();
        for &(id, index) in meant.filter(|_| !decoys.is_match(name)) {
            let entry = &mut self.proteins[id].entries[index];
            let record = Entry { sequence: sequence.into(), ..entry.clone() };
            let held = self.peptides[id]
                .iter()
                .filter(|peptide| record.places_of(peptide).next().is_some());
            let merit =
                Merit { peptides_held: held.count(), has_very_accession: *name == entry.accession };
            if merit.peptides_held > 0 && merit > self.merits[id][index] {
                *entry = record;
                self.merits[id][index] = merit;
                let gene = gene_of(name, description);
                if !description.is_empty() {
                    entry.description.clone_from(description);
                }
                if !description.is_empty() || !gene.is_empty() {
                    entry.gene = gene;
                }
            }
        }
    }

    fn warn_of_gaps(&self, log: &Log) {
        let mut absent = Vec::new();
        let mut partial = Vec::new();
        for (id, protein) in self.proteins.with_ids() {
            for (entry, merit) in protein.entries.iter().zip(&self.merits[id]) {
                if merit.peptides_held == 0 {
                    absent.push(&entry.accession);
                } else if merit.peptides_held < self.peptides[id].len() {
                    partial.push(&entry.accession);
                }
            }
        }
        self.warn(
            &absent,
            "are in no FASTA file with any of their peptides, so they have no coverage or sites",
            log,
        );
        self.warn(&partial, "lack some of their peptides in the FASTA files", log);
    }

    fn warn(&self, accessions: &[&String], flaw: &str, log: &Log) {
        let Some(first) = accessions.first() else { return };
        let count = accessions.len();
        let all: usize = self.merits.iter().map(Vec::len).sum();
        log.warn_always(format!("{count} of {all} accessions, such as {first}, {flaw}. Give the database that was searched"));
    }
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
            ("| Symbols: no symbol available | no full name available", ""),
        ];
        for (description, gene) in cases.iter() {
            assert_eq!(gene_in(description), *gene);
        }
        assert_eq!(gene_of("ENSP01.1|ENST01.2|ENSG01.3|-|-|ALB-201|ALB|609", ""), "ALB");
    }
}
