//! The command line. The help, the man page and the completions are all made from this.

use std::ffi::OsString;
use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use clap::{ArgAction, Args, Parser, Subcommand, ValueHint};
use masschroq::Options;
use masschroq::program::Part;

/// Quantifies peptides in LC-MS runs, from a masschroqML job.
///
/// An independent reimplementation of MassChroQ. It reads mzML, mzXML, Thermo and timsTOF runs, aligns
/// their retention times, extracts ion chromatograms, detects and matches peaks, and writes tables.
#[derive(Parser)]
#[command(
    name = "masschroq",
    display_name = "MassChroQ",
    version = concat!(env!("CARGO_PKG_VERSION"), " (masschroq, an independent reimplementation in Rust)"),
    disable_version_flag = true,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true,
    after_help = "Exit status: 0 done, 1 a failed job, 2 wrong usage."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,

    #[command(flatten)]
    pub run: RunArguments,

    /// Print the version
    #[arg(short, long, short_alias = 'V', action = ArgAction::Version)]
    version: (),
}

#[derive(Args)]
pub struct RunArguments {
    /// The masschroqML job to run
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub job: Option<PathBuf>,

    /// Only write parsed-peptides_<JOB>, the job with its peptide files merged in
    #[arg(short, long)]
    pub parse_peptides: bool,

    /// Folder for spill files [default: the working directory]
    #[arg(short, long, visible_alias = "tmpdir", value_name = "DIR", value_hint = ValueHint::DirPath)]
    tmp_dir: Option<PathBuf>,

    /// Keep each run's spill and each stage's results here, to resume and to rerun quickly. It is a
    /// cache, and may be deleted
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    work_dir: Option<PathBuf>,

    /// Hold spill files under this size, such as 200M or 50G, by reading runs again
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_scratch: Option<NonZeroU64>,

    /// Only do this part's share of the next stage, as in 3/100, into the work folder
    #[arg(long, value_name = "I/N", value_parser = part, requires = "work_dir", conflicts_with = "parse_peptides")]
    pub part: Option<Part>,

    /// Also write the paths of all results to this file, one to a line
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with_all = ["part", "parse_peptides"])]
    pub list_files: Option<PathBuf>,

    /// How many threads to use [default: all cores]
    #[arg(short, long, value_name = "N")]
    cpus: Option<NonZeroUsize>,

    /// Folder for relative outputs and the parsed job [default: the working directory]
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output_dir: Option<PathBuf>,

    /// Folder of the .time and .trace files [default: beside each run]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    time_dir: Option<PathBuf>,

    /// Use the file layout and the banner of this version of MassChroQ
    #[arg(long, env = "MASSCHROQ_COMPAT", value_name = "VERSION", value_parser = compat_versions())]
    compat: Option<String>,

    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

/// The units are powers of 1000, so the size holds whichever kind was meant.
fn size(text: &str) -> Result<NonZeroU64, &'static str> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| {
        known == unit.to_uppercase().trim_end_matches('B').trim_end_matches('I')
    });
    let bytes = number
        .trim()
        .parse::<f64>()
        .ok()
        .zip(power)
        .map(|(number, power)| number * 1000_f64.powi(power as i32));
    bytes.and_then(|bytes| NonZeroU64::new(bytes as u64)).ok_or("write a size such as 200M or 50G")
}

fn part(text: &str) -> Result<Part, &'static str> {
    let numbers = text
        .split_once('/')
        .and_then(|(number, count)| number.parse::<usize>().ok().zip(count.parse().ok()));
    numbers
        .filter(|&(number, count)| (1..=count).contains(&number))
        .map(|(number, count)| Part { index: number - 1, count })
        .ok_or("write the part's number, from 1, and how many there are, as in 3/100")
}

/// An empty variable counts as unset.
fn compat_versions() -> [clap::builder::PossibleValue; 2] {
    ["2.2".into(), clap::builder::PossibleValue::new("").hide(true)]
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a job from runs and search results, with settings chosen from the data
    Init(Box<super::init::InitArguments>),
    /// Run a job, as `masschroq JOB` does
    Run(RunArguments),
    /// Say which proteins differ between conditions, from a table of ions
    Compare(super::compare::CompareArguments),
    /// Read runs into a work folder, ahead of init and the job
    Store {
        /// mzML or mzXML files, gzipped or not, Thermo .raw files, or timsTOF folders
        #[arg(required = true, value_name = "RUN", value_hint = ValueHint::AnyPath)]
        runs: Vec<PathBuf>,
        /// The work folder
        #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
        work_dir: PathBuf,
        /// How many threads to use [default: all cores]
        #[arg(short, long, value_name = "N")]
        cpus: Option<NonZeroUsize>,
    },
    /// Write a run's MS2 spectra as MGF, for a search engine that cannot read the run
    Mgf {
        /// A run in any format that a job can read
        #[arg(value_hint = ValueHint::AnyPath)]
        run: PathBuf,
        /// The file to write. Name it after the run, so that its results pair with that
        #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
        output: PathBuf,
    },
    /// Show what runs hold, as a tab-separated table
    Inspect {
        /// mzML or mzXML files, gzipped or not, Thermo .raw files, or timsTOF folders
        #[arg(required = true, value_name = "RUN", value_hint = ValueHint::AnyPath)]
        runs: Vec<PathBuf>,
    },
    /// Print the man page, of the program or of one command
    Man {
        #[arg(value_parser = ["init", "run", "compare", "store", "mgf", "inspect", "man", "completions", "schema"])]
        command: Option<String>,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the XML schema of jobs and results
    Schema,
}

impl Arguments {
    /// Exits with status 2 on wrong usage.
    pub fn from_command_line() -> Self {
        Self::parse_from(std::env::args_os().map(with_two_dashes))
    }
}

impl RunArguments {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.tmp_dir.clone_from(&self.tmp_dir);
        options.output_dir.clone_from(&self.output_dir);
        options.time_dir.clone_from(&self.time_dir);
        options.work_dir.clone_from(&self.work_dir);
        options.max_scratch = self.max_scratch;
        options.threads = self.cpus;
        options.compat_2_2 = self.compat.as_deref() == Some("2.2");
        options
    }
}

/// MassChroQ's manual also spells its long options with one dash.
fn with_two_dashes(argument: OsString) -> OsString {
    match argument.to_str() {
        Some(text)
            if matches!(
                text.split('=').next(),
                Some("-parse-peptides" | "-tmp-dir" | "-tmpdir")
            ) =>
        {
            format!("-{text}").into()
        }
        _ => argument,
    }
}
