//! The flags of `masschroq init`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::{Args, ValueHint};
use masschroq::program::init::{
    CONTAMINANT_PATTERN, DECOY_PATTERN, Filters, PRESETS, Request, ResultFormat, SiteRequest,
    SiteTest, Transfers,
};
use regex_lite::Regex;

use super::analysis::{AnalysisArguments, one_of};
use super::wildcards;

#[derive(Args)]
pub struct InitArguments {
    /// Runs (mzML, mzXML, Thermo .raw, timsTOF .d), any FASTA files, and search results, in any order: pepXML, mzIdentML, mzTab, idXML,
    /// X!Tandem, Mascot DAT, peptide files, and the tables of Sage, Comet, Crux, MS-GF+, MaxQuant,
    /// FragPipe, MetaMorpheus, PeptideShaker, Proteome Discoverer, Percolator, mokapot and MS2Rescore.
    /// A folder stands for those in it
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::AnyPath)]
    files: Vec<PathBuf>,

    /// The job to write
    #[arg(short, long, value_name = "JOB", default_value = "job.masschroqML")]
    output: PathBuf,

    /// Replace the job, or the table of --write-samples, if it exists
    #[arg(short, long)]
    force: bool,

    /// Run the job at once, without reading the runs again. Its results go beside it
    #[arg(short, long)]
    pub run: bool,

    /// Keep matches up to this false discovery rate, such as 0.05 or 5% [default: 0.01]
    #[arg(long, value_name = "RATE", value_parser = rate)]
    fdr: Option<f64>,

    /// The false discovery rate of peptides over all runs; 100% for none [default: as --fdr]
    #[arg(long, value_name = "RATE", value_parser = rate)]
    peptide_fdr: Option<f64>,

    /// The false discovery rate of protein groups over all runs; 100% for none [default: as --fdr]
    #[arg(long, value_name = "RATE", value_parser = rate)]
    protein_fdr: Option<f64>,

    /// Keep matches up to this e-value, in place of the default FDR
    #[arg(long, value_name = "E", value_parser = positive)]
    evalue: Option<f64>,

    /// Keep proteins with at least this many distinct sequences
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_peptides: usize,

    /// Keep peptides that at least this many runs identified
    #[arg(long, value_name = "N", default_value_t = 1)]
    min_runs: usize,

    /// Leave out the proteins, peptides and matches that this file lists; the report can write it
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    exclude: Option<PathBuf>,

    /// Leave out every protein group that holds a protein of this FASTA file; may be repeated
    #[arg(long, value_name = "FASTA", value_hint = ValueHint::FilePath, conflicts_with = "keep_contaminants")]
    contaminants: Vec<PathBuf>,

    /// Marks the accessions of decoys
    #[arg(long, value_name = "REGEX", default_value = DECOY_PATTERN, hide_default_value = true)]
    decoy_pattern: Regex,

    /// Marks the accessions of contaminants
    #[arg(long, value_name = "REGEX", default_value = CONTAMINANT_PATTERN, hide_default_value = true)]
    contaminant_pattern: Regex,

    /// Quantify contaminants too
    #[arg(long, conflicts_with = "contaminant_pattern")]
    keep_contaminants: bool,

    /// An SDRF file, or a table with the column run and any of fraction, sample, condition and replicate
    #[arg(short, long, visible_alias = "sample-table", value_name = "TABLE", value_hint = ValueHint::FilePath)]
    samples: Option<PathBuf>,

    /// Only write a sample table to fill in, with a row for each run
    #[arg(long, value_name = "TABLE", value_hint = ValueHint::FilePath, conflicts_with_all = ["samples", "run", "output"])]
    write_samples: Option<PathBuf>,

    /// The isotope labels in each run
    #[arg(short, long, value_name = "PRESET", ignore_case = true,
          value_parser = PossibleValuesParser::new(PRESETS.iter().map(|preset| PossibleValue::new(preset.name).help(preset.help))))]
    label: Option<String>,

    /// Also quantify these m/z values, separated by commas
    #[arg(long, value_name = "MZ", value_delimiter = ',', value_parser = mz)]
    mz: Vec<f64>,

    /// Transfer a peptide to all runs, only within the conditions that identified it, or not at all
    #[arg(long, value_name = "WHERE", default_value = "all", value_parser = one_of(&Transfers::NAMES))]
    transfers: Transfers,
    /// Further results to write; may be repeated, or separated by commas
    #[arg(long, value_name = "FORMAT", value_delimiter = ',', value_parser = one_of(&ResultFormat::NAMES))]
    format: Vec<ResultFormat>,
    /// Test the sites too: as they are, or against the change of their own proteins
    #[arg(long, value_name = "WAY", value_parser = one_of(&SiteTest::NAMES))]
    site_changes: Option<SiteTest>,
    /// Give a site a row each for its singly, doubly and more highly modified peptides
    #[arg(long)]
    multiplicity: bool,
    /// Folder for spill files [default: the working directory]
    #[arg(short, long, visible_alias = "tmpdir", value_name = "DIR", value_hint = ValueHint::DirPath)]
    tmp_dir: Option<PathBuf>,

    /// Keep each run's spill here, so that the job need not read it again. It is a
    /// cache, and may be deleted
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    work_dir: Option<PathBuf>,

    /// How many threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    cpus: Option<NonZeroUsize>,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    analysis: AnalysisArguments,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.trim()
        .parse()
        .ok()
        .filter(|number: &f64| *number > 0.0 && number.is_finite())
        .ok_or("write a positive number")
}

fn rate(text: &str) -> Result<f64, &'static str> {
    let rate = text
        .strip_suffix('%')
        .map_or_else(|| positive(text), |percent| Ok(positive(percent)? / 100.0))?;
    if rate <= 1.0 {
        Ok(rate)
    } else {
        Err("write a share such as 0.05, or a percentage such as 5%")
    }
}

fn mz(text: &str) -> Result<f64, &'static str> {
    positive(text)
        .ok()
        .filter(|mz| (1.0..=1e6).contains(mz))
        .ok_or("write an m/z from 1 to 1000000")
}

impl InitArguments {
    pub fn into_request(self) -> Request {
        let contaminants = (!self.keep_contaminants).then_some(self.contaminant_pattern);
        Request {
            files: wildcards::expand(&self.files),
            output: self.output,
            force: self.force,
            runs_job: self.run,
            filters: Filters {
                fdr: self.fdr,
                peptide_fdr: self.peptide_fdr,
                protein_fdr: self.protein_fdr,
                evalue: self.evalue,
                decoys: self.decoy_pattern,
                contaminants,
            },
            min_peptides: self.min_peptides,
            min_runs: self.min_runs,
            exclusions: self.exclude,
            contaminants: self.contaminants,
            samples: self.samples,
            blank_samples: self.write_samples,
            label: self.label.and_then(|name| {
                PRESETS.iter().find(|preset| preset.name.eq_ignore_ascii_case(&name))
            }),
            mz: self.mz,
            normalisation: self.analysis.normalisation(),
            test: self.analysis.test_request(),
            steady_proteins: self.analysis.normalize_on,
            covariates: self.analysis.covariate,
            transfers: self.transfers,
            formats: self.format,
            sites: SiteRequest {
                modification: None,
                test: self.site_changes,
                by_multiplicity: self.multiplicity,
            },
            tmp_dir: self.tmp_dir,
            work_dir: self.work_dir,
            threads: self.cpus,
        }
    }
}
