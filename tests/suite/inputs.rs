//! Input as people bring it: each form gives the clean result, or a message that names the cause.

mod jobs;
mod mobility;
mod peptide_files;
mod runs;
mod scan_kinds;
mod scan_numbers;
