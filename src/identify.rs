//! From search results and peptide files to peptides: FDR, protein inference, and each match's scan.

pub mod assemble;
pub mod dropped;
pub mod experiment_fdr;
pub mod fasta;
pub mod fdr;
mod fixed_modifications;
mod inference;
mod isobaric;
pub mod labels;
pub mod masses;
pub mod matches;
pub mod merge;
mod pairing;
pub mod peptide_files;
pub mod peptide_table;
pub mod placed;
mod placement;
pub mod plausibility;
pub mod presets;
pub mod sample_sheet;
pub mod sample_table;
pub mod search;
pub mod tags;
