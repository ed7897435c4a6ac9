//! The flags of `masschroq compare`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use masschroq::program::compare::Request;

use super::analysis::AnalysisArguments;

#[derive(Args)]
pub struct CompareArguments {
    /// Ions in the layout of MSstats or as i2MassChroQ exports them, as text, gzip or Parquet; or
    /// another table of a job, which has its ions beside it
    #[arg(value_hint = ValueHint::FilePath)]
    table: PathBuf,
    /// Writes OUT_proteins.tsv, OUT_changes.tsv and OUT.html
    #[arg(short, long, value_name = "OUT", default_value = "comparison")]
    output: PathBuf,
    /// Replaces the design: a table with run and condition, and any of sample, replicate, pair, batch
    /// and fraction. Runs that it does not list are left out
    #[arg(short, long, value_name = "TABLE", value_hint = ValueHint::FilePath)]
    samples: Option<PathBuf>,
    /// Test proteins marked CON__ or REV__ too
    #[arg(long)]
    keep_contaminants: bool,
    /// Test a job's sites against the change of their own proteins
    #[arg(long)]
    relative_to_protein: bool,
    /// How many threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    cpus: Option<NonZeroUsize>,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

impl CompareArguments {
    pub fn into_request(self) -> Request {
        Request {
            table: self.table,
            samples: self.samples,
            test: self.analysis.test_request(),
            normalisation: self.analysis.normalisation(),
            covariates: self.analysis.covariate,
            steady_proteins: self.analysis.normalize_on,
            output: self.output,
            keeps_contaminants: self.keep_contaminants,
            is_relative_to_protein: self.relative_to_protein,
            threads: self.cpus,
        }
    }
}
