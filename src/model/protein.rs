//! A protein of a job, and the database entries that it stands for.

use super::chemistry;

/// Proteins that the peptides cannot tell apart are one of these.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Protein {
    pub id: String,
    pub description: String,
    /// Empty if the job names none.
    pub entries: Vec<Entry>,
}

/// An entry of a protein database. What is not known is empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Entry {
    pub accession: String,
    pub description: String,
    pub gene: String,
    /// In capitals.
    pub sequence: String,
}

impl Protein {
    pub fn has_sequence(&self) -> bool {
        self.entries.iter().any(|entry| !entry.sequence.is_empty())
    }

    /// The place of the entry that stands for it: the first of the most canonical.
    pub fn lead(&self) -> Option<usize> {
        let rank = |entry: &Entry| (entry.sequence.is_empty(), entry.distance_from_canonical());
        (0..self.entries.len()).min_by_key(|&index| rank(&self.entries[index]))
    }

    /// Its lead's accession, or else its id.
    pub fn accession(&self) -> &str {
        self.lead().map_or(&self.id, |lead| &self.entries[lead].accession)
    }

    /// Without the accessions that `init` puts in its description.
    pub fn plain_description(&self) -> String {
        if self.entries.is_empty() {
            self.description.clone()
        } else {
            self.listed(|entry| &entry.description)
        }
    }

    /// Parted by semicolons, as are the genes.
    pub fn accessions(&self) -> String {
        self.listed(|entry| &entry.accession)
    }

    pub fn genes(&self) -> String {
        self.listed(|entry| &entry.gene)
    }

    fn listed(&self, field: fn(&Entry) -> &String) -> String {
        let mut seen = std::collections::HashSet::new();
        self.entries
            .iter()
            .map(|entry| field(entry).as_str())
            .filter(|text| !text.is_empty() && seen.insert(*text))
            .collect::<Vec<_>>()
            .join(";")
    }
}

impl Entry {
    /// 0 for a canonical entry, 1 for an isoform such as P12345-2, and more for unreviewed ones.
    pub fn distance_from_canonical(&self) -> u8 {
        let accession = self.accession.split('|').nth(1).unwrap_or(&self.accession);
        let is_isoform =
            accession.rsplit_once('-').is_some_and(|(_, end)| end.parse::<u32>().is_ok());
        2 * u8::from(self.accession.starts_with("tr|")) + u8::from(is_isoform)
    }

    /// Each place where `peptide` starts, from 0. I and L count as one.
    pub fn places_of(&self, peptide: &str) -> impl Iterator<Item = usize> {
        let same = |(&letter, other): (&u8, u8)| {
            letter == other || b"ILJ".contains(&letter) && b"ILJ".contains(&other)
        };
        let windows = self.sequence.as_bytes().windows(peptide.len().max(1)).enumerate();
        windows
            .filter(move |(_, window)| window.iter().zip(peptide.bytes()).all(same))
            .map(|(start, _)| start)
    }

    /// Those that it gives when no cleavage is missed.
    pub fn tryptic_peptides(&self) -> impl Iterator<Item = &[u8]> {
        tryptic_pieces(&self.sequence)
    }

    /// The average mass, in Da.
    pub fn mass(&self) -> f64 {
        chemistry::average_mass(&self.sequence)
    }
}

/// Cut after each K and R that no P follows.
pub fn tryptic_pieces(sequence: &str) -> impl Iterator<Item = &[u8]> {
    sequence.as_bytes().chunk_by(|before, after| !matches!(before, b'K' | b'R') || *after == b'P')
}
