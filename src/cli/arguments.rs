//! The command line. The help, the man page and the completions are all made from this.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgAction, Parser, Subcommand, ValueHint};
use masschroq::Options;

/// Quantifies peptides in LC-MS runs, from a masschroqML job.
///
/// An independent reimplementation of MassChroQ. It reads mzML and mzXML runs, aligns their
/// retention times, extracts ion chromatograms, detects and matches peaks, and writes tables.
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

    /// The masschroqML job to run
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    pub job: Option<PathBuf>,

    /// Only write parsed-peptides_<JOB>, the job with its peptide files merged in
    #[arg(short, long)]
    pub parse_peptides: bool,

    /// Folder for spill files [default: the working directory]
    #[arg(short, long, visible_alias = "tmpdir", value_name = "DIR", value_hint = ValueHint::DirPath)]
    tmp_dir: Option<PathBuf>,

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

    /// Print the version
    #[arg(short, long, short_alias = 'V', action = ArgAction::Version)]
    version: (),
}

/// An empty variable counts as unset.
fn compat_versions() -> [clap::builder::PossibleValue; 2] {
    ["2.2".into(), clap::builder::PossibleValue::new("").hide(true)]
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a job from runs and search results, with settings chosen from the data
    Init(Box<super::init::InitArguments>),
    /// Say which proteins differ between conditions, from a table of ions
    Compare(super::compare::CompareArguments),
    /// Show what runs hold, as a tab-separated table
    Inspect {
        /// mzML or mzXML files, gzipped or not
        #[arg(required = true, value_name = "RUN", value_hint = ValueHint::FilePath)]
        runs: Vec<PathBuf>,
    },
    /// Print the man page, of the program or of one command
    Man {
        #[arg(value_parser = ["init", "compare", "inspect", "man", "completions", "schema"])]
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

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.tmp_dir.clone_from(&self.tmp_dir);
        options.output_dir.clone_from(&self.output_dir);
        options.time_dir.clone_from(&self.time_dir);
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
