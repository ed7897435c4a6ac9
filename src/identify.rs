//! From search results and peptide files to peptides: FDR, protein inference, and each match's scan.

pub mod assemble;
pub mod fdr;
mod inference;
pub mod labels;
mod masses;
pub mod merge;
pub mod pairing;
pub mod peptide_files;
pub mod peptide_table;
pub mod placed;
mod placement;
pub mod sample_table;
pub mod search;
