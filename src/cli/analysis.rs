//! The flags that `init` and `compare` share: how runs are normalised, and conditions compared.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, ValueEnum, ValueHint};
use masschroq::program::analysis::{Normalisation, TestMethod, TestRequest};

#[derive(Args)]
#[command(next_help_heading = "Normalisation and tests")]
pub struct AnalysisArguments {
    /// How runs are made comparable [default: stable, or for a job's export as that job did]
    #[arg(long, value_name = "WAY")]
    normalize: Option<Way>,
    /// Normalise on these proteins, known to be steady: an accession or a gene on each line
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub normalize_on: Option<PathBuf>,
    /// As treated/control, pooled as A+B/C, or an interaction as (A/B)/(C/D); may be repeated
    /// [default: all pairs]
    #[arg(long, value_name = "A/B", allow_hyphen_values = true)]
    contrast: Vec<String>,
    /// Allow for this column of the sample table, of numbers or of classes; may be repeated
    #[arg(long, value_name = "COLUMN", value_delimiter = ',')]
    pub covariate: Vec<String>,
    /// Test for a trend in this numeric column of the sample table, such as time or dose
    #[arg(long, value_name = "COLUMN")]
    trend: Option<String>,
    /// Call only what changes by more than this factor, such as 1.5
    #[arg(long, value_name = "FACTOR", value_parser = fold)]
    min_fold: Option<f64>,
    /// With ions, the error of a ratio includes how far its ions disagree; with limma, only replicates count
    #[arg(long, value_name = "TEST", default_value = "ions", value_parser = one_of(&TestMethod::NAMES))]
    test: TestMethod,
}

#[derive(Clone, Copy, ValueEnum)]
enum Way {
    /// By the proteins that do not change
    #[value(alias = "true")]
    Stable,
    /// The same, and along retention time
    Retention,
    /// Not at all, as for a pull-down
    #[value(alias = "false")]
    None,
}

/// Takes the words that a job has for the same thing.
pub fn one_of<T: Copy + Send + Sync + 'static>(
    names: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names.iter().map(|&(name, _)| name)).try_map(|word| {
        let found = names.iter().find(|&&(name, _)| name == word);
        found.map(|&(_, meaning)| meaning).ok_or("choose one of the possible values")
    })
}

fn fold(text: &str) -> Result<f64, &'static str> {
    let factor = text.trim().parse().ok().filter(|factor| (1.0..=1e6).contains(factor));
    factor.ok_or("write a factor of at least 1, such as 1.5, and not its logarithm")
}

impl AnalysisArguments {
    /// Ends the program, as for any other wrong flag, if the two flags contradict each other.
    pub fn normalisation(&self) -> Option<Normalisation> {
        Some(match self.normalize? {
            Way::Stable => Normalisation::Stable,
            Way::Retention => Normalisation::Retention,
            Way::None if self.normalize_on.is_some() => {
                let text = "--normalize none cannot be used with --normalize-on\n";
                clap::Error::raw(ErrorKind::ArgumentConflict, text).exit()
            }
            Way::None => Normalisation::None,
        })
    }

    pub fn test_request(&self) -> TestRequest {
        TestRequest {
            contrasts: self.contrast.clone(),
            method: self.test,
            min_fold: self.min_fold,
            trend: self.trend.clone(),
        }
    }
}
