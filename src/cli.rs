//! Flags, console and exit status.

mod analysis;
mod arguments;
mod compare;
mod console;
mod init;
mod signals;
mod wildcards;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::CommandFactory;
use masschroq::program;

use arguments::{Arguments, Command, RunArguments};
use console::Console;

const SCHEMA: &str = include_str!("../schema/masschroq.xsd");

type Outcome = Result<(), Box<dyn std::error::Error>>;

pub fn main() -> ExitCode {
    let arguments = Arguments::from_command_line();
    signals::clean_up_on_interruption();
    let command = arguments.command.unwrap_or(Command::Run(arguments.run));
    match carry_out(command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            for line in error.to_string().lines() {
                // With standard error closed, the exit status is all that is left.
                let _ = writeln!(io::stderr(), "masschroq: error: {line}");
            }
            ExitCode::FAILURE
        }
    }
}

fn carry_out(command: Command) -> Outcome {
    match command {
        Command::Run(arguments) => run(&arguments),
        Command::Init(arguments) => write_job(*arguments),
        Command::Compare(arguments) => compare(arguments),
        Command::Store { runs, work_dir, cpus } => {
            Ok(program::store(&wildcards::expand(&runs), &work_dir, cpus)?)
        }
        Command::Mgf { run, output } => Ok(program::write_mgf(&run, &output)?),
        Command::Inspect { runs } => inspect(&wildcards::expand(&runs)),
        Command::Man { command } => print(|out| man_page(command.as_deref()).render(out)),
        Command::Completions { shell } => print(|out| {
            clap_complete::generate(shell, &mut Arguments::command(), "masschroq", out);
            Ok(())
        }),
        Command::Schema => print(|out| out.write_all(SCHEMA.as_bytes())),
    }
}

fn run(arguments: &RunArguments) -> Outcome {
    let job = arguments.job.as_deref().unwrap_or(Path::new(""));
    let started = Instant::now();
    let console = Console::new(arguments.quiet);
    let options = arguments.options();
    if arguments.parse_peptides {
        masschroq::parse_peptides(job, &options, &console)?;
    } else if let Some(part) = arguments.part {
        program::run_part(job, &options, part, &console)?;
    } else {
        let results = masschroq::run(job, &options, &console)?;
        if let Some(path) = &arguments.list_files {
            list_files(path, results.files())?;
        }
    }
    console.done(started.elapsed());
    Ok(())
}

fn list_files(path: &Path, files: &[PathBuf]) -> Outcome {
    let lines = String::from_iter(files.iter().map(|file| format!("{}\n", file.display())));
    std::fs::write(path, lines).map_err(|error| {
        format!("{}: cannot write this list: {error}. Check the path", path.display()).into()
    })
}

fn write_job(arguments: init::InitArguments) -> Outcome {
    let started = Instant::now();
    let console = Console::new(arguments.quiet);
    let request = arguments.into_request();
    program::init::init(&request, &console)?;
    if request.runs_job {
        console.done(started.elapsed());
    }
    Ok(())
}

fn compare(arguments: compare::CompareArguments) -> Outcome {
    let console = Console::new(arguments.quiet);
    Ok(program::compare::compare(&arguments.into_request(), &console)?)
}

/// A run that cannot be read does not keep the others from being shown.
fn inspect(runs: &[PathBuf]) -> Outcome {
    print(|out| out.write_all(program::INSPECT_HEADER.as_bytes()))?;
    let mut errors = Vec::new();
    for run in runs {
        match program::inspect_row(run, &()) {
            Ok(row) => print(|out| out.write_all(row.as_bytes()))?,
            Err(error) => errors.push(error.to_string()),
        }
    }
    if errors.is_empty() { Ok(()) } else { Err(errors.join("\n").into()) }
}

fn man_page(command: Option<&str>) -> clap_mangen::Man {
    let mut program = Arguments::command().display_name("masschroq").disable_help_subcommand(true);
    program.build();
    clap_mangen::Man::new(
        command.and_then(|name| program.find_subcommand(name)).unwrap_or(&program).clone(),
    )
}

/// A reader that stops early, such as `head`, is no error.
fn print(content: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Outcome {
    let mut bytes = Vec::new();
    content(&mut bytes)?;
    match io::stdout().write_all(&bytes) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write to standard output: {error}").into())
        }
        _ => Ok(()),
    }
}
