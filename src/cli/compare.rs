//! The flags of `masschroq compare`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use masschroq::program::compare::{Normalisation, Request};

#[derive(Args)]
pub struct CompareArguments {
    /// Ions in the layout of MSstats, as text, gzip or Parquet; or a job's _sites table or _pep.parquet
    #[arg(value_hint = ValueHint::FilePath)]
    table: PathBuf,

    /// Two conditions, as treated/control; may be repeated [default: all pairs]
    #[arg(long, value_name = "A/B")]
    contrast: Vec<String>,

    /// Writes OUT_proteins.tsv, OUT_changes.tsv and OUT.html
    #[arg(short, long, value_name = "OUT", default_value = "comparison")]
    output: PathBuf,

    /// Replaces the design: a table with run and condition, and any of sample, replicate, pair, batch
    /// and fraction. Runs that it does not list are left out
    #[arg(short, long, value_name = "TABLE", value_hint = ValueHint::FilePath)]
    samples: Option<PathBuf>,

    /// How runs are made comparable
    #[arg(long, value_name = "WAY", default_value = "stable")]
    normalize: Way,

    /// How many threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    cpus: Option<NonZeroUsize>,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Clone, ValueEnum)]
enum Way {
    /// By the proteins that do not change
    Stable,
    /// The same, and along the column RetentionTime
    Retention,
    /// Not at all
    #[value(alias = "false")]
    None,
}

impl CompareArguments {
    pub fn into_request(self) -> Request {
        let normalisation = match self.normalize {
            Way::Stable => Normalisation::Stable,
            Way::Retention => Normalisation::Retention,
            Way::None => Normalisation::None,
        };
        Request {
            table: self.table,
            samples: self.samples,
            contrasts: self.contrast,
            output: self.output,
            normalisation,
            threads: self.cpus,
        }
    }
}
