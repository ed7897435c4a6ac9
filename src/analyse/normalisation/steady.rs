//! A list of proteins that are known to be steady.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;

use crate::analyse::amounts::Names;
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::Log;
use crate::support::text::{decode, some_of};

/// The first word of each line, so that a table or a FASTA file will do too.
pub fn read(path: &Path, log: &Log) -> Result<Vec<String>> {
    let mut reader = decode::open(path)?;
    let text = io::read_to_string(&mut reader)
        .map_err(|error| Fault::io("read this file", &error).in_file(path))?;
    reader.warn_of_guess(path, log);

    let is_fasta = text.trim_start().starts_with('>');
    let mut names = Vec::new();
    for line in text.lines().map(str::trim) {
        if line.starts_with('#') || is_fasta != line.starts_with('>') {
            continue;
        }
        let mut words =
            line.split(|letter: char| letter.is_whitespace() || ">,;\"".contains(letter));
        names.extend(words.find(|word| !word.is_empty()).map(String::from));
    }
    if names.is_empty() {
        return Err(Error::new(
            path,
            "it names no protein",
            "Write an accession or a gene on each line",
        ));
    }
    Ok(names)
}

/// Whether each protein is listed. `None` without a list.
pub fn mark(listed: &[String], proteins: &[Names], log: &Log) -> Result<Option<Vec<bool>>, Fault> {
    if listed.is_empty() {
        return Ok(None);
    }
    let wanted = BTreeSet::from_iter(listed.iter().map(|name| name.to_lowercase()));
    let mut found = BTreeSet::new();
    let mut is_steady = Vec::new();
    for protein in proteins {
        let matching =
            Vec::from_iter(protein.words().into_iter().filter(|word| wanted.contains(word)));
        is_steady.push(!matching.is_empty());
        found.extend(matching);
    }

    if found.is_empty() {
        let examples = proteins.iter().map(|protein| match protein.accessions.as_str() {
            "" => &protein.id,
            _ => &protein.accessions,
        });
        return Err(Fault::new(
            format!("none of the proteins to normalise on is in the data: {}", some_of(listed)),
            format!("Name them by accession or gene, as in {}", some_of(examples.take(2))),
        ));
    }
    let absent = Vec::from_iter(listed.iter().filter(|name| !found.contains(&name.to_lowercase())));
    if !absent.is_empty() {
        log.warn_always(format!(
            "{} of the {} proteins to normalise on are not in the data: {}",
            absent.len(),
            listed.len(),
            some_of(absent)
        ));
    }
    Ok(Some(is_steady))
}
