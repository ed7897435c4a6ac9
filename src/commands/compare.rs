//! `masschroq compare`: from a table of ions to the proteins that differ between conditions.

use std::collections::HashMap;
use std::io::BufRead;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use crate::analyse::changes::{self, Amounts, Layout, RunDesign};
use crate::identify::sample_sheet;
use crate::job::Normalisation;
use crate::output::{COMPARISON_FILES, write_comparison};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::{Log, Observer};
use crate::support::parallel::with_threads;
use crate::support::paths::{run_name, with_suffix};
use crate::support::staging::Staging;
use crate::support::text::table::Table;
use crate::support::text::{decode, parquet};

/// What `masschroq compare` is asked to do.
pub struct Request {
    /// Ions in the layout of MSstats.
    pub table: PathBuf,
    /// Replaces the table's design.
    pub samples: Option<PathBuf>,
    /// Each as `treated/control`; none for all pairs.
    pub contrasts: Vec<String>,
    /// The start of the results' names.
    pub output: PathBuf,
    /// How runs are made comparable.
    pub normalisation: Normalisation,
    /// As for a job.
    pub threads: Option<NonZeroUsize>,
}

/// Writes the abundances, the tests and the report.
///
/// # Errors
///
/// Fails on a faulty table, or on a design that cannot be tested.
pub fn compare(request: &Request, observer: &dyn Observer) -> Result<()> {
    with_threads(request.threads, &request.table, || write_results(request, &Log::new(observer)))
}

fn write_results(request: &Request, log: &Log) -> Result<()> {
    let table = &table_of_ions(&request.table, log);
    let paths = COMPARISON_FILES.map(|suffix| with_suffix(&request.output, suffix));
    let staging = Staging::new(&Vec::from_iter(
        [table, &request.table].into_iter().chain(&request.samples).cloned(),
    ));
    Error::check_all(paths.iter().filter_map(|path| staging.check(path).err()))?;
    let mut text = decode::open(table)?;
    let read = if text.fill_buf().is_ok_and(|head| head.starts_with(parquet::MAGIC.as_bytes())) {
        parquet::Columns::open(table, |_| true)
            .and_then(|columns| Table::of_parquet(columns, &["proteinname", "run", "intensity"]))
            .and_then(changes::read_msstats)
    } else {
        Table::open(&mut text, &["proteinname", "run", "intensity"])
            .and_then(changes::read_msstats)
            .inspect(|_| text.warn_of_guess(table, log))
    };
    let (mut amounts, notes) = read.map_err(|fault| fault.in_file(table))?;
    for note in notes.iter() {
        log.warn_always(format!("{}: {note}", table.display()));
    }
    if request.normalisation == Normalisation::Retention
        && amounts.ions.iter().all(|ion| ion.time.is_nan())
    {
        return Err(Error::new(
            table,
            "it has no column RetentionTime to normalise along",
            "Add one, or use normalize=\"retention\" in the job",
        ));
    }
    if let Some(samples) = &request.samples {
        redesign(&mut amounts, samples, log)?;
    }
    let layout = Layout::new(&amounts.runs, &request.contrasts)
        .map_err(|fault| fault.in_file(request.samples.as_ref().unwrap_or(table)))?;
    let found = changes::compare(amounts, layout, request.normalisation, log);
    write_comparison(
        &found,
        &paths,
        &table.file_name().unwrap_or_default().to_string_lossy(),
        &log.warnings(),
        &staging,
    )?;
    for path in staging.commit()?.iter() {
        log.say(format!("Wrote {}", path.display()));
    }
    log.sum_up_warnings();
    Ok(())
}

/// Our tables of peaks and of sites lack the design, which the table of ions beside them has.
fn table_of_ions(given: &Path, log: &Log) -> PathBuf {
    const PAIRS: [(&str, &str); 3] = [
        ("_pep.parquet", "_msstats.parquet"),
        ("_sites.parquet", "_sites_msstats.parquet"),
        ("_sites.tsv", "_sites_msstats.csv"),
    ];
    let beside = |(own, ions): &(&str, &str)| {
        Some(PathBuf::from(format!("{}{ions}", given.to_str()?.strip_suffix(own)?)))
            .filter(|path| path.is_file() && given.is_file())
    };
    let ions = PAIRS.iter().find_map(beside).inspect(|path| {
        log.say(format!("Reading the ions of {} from {}", given.display(), path.display()))
    });
    ions.unwrap_or_else(|| given.into())
}

/// Keeps the runs that the sample table lists, in its order and as it describes them.
fn redesign(amounts: &mut Amounts, path: &Path, log: &Log) -> Result<()> {
    let runs = std::mem::take(&mut amounts.runs);
    let mut logs: Vec<_> = amounts.logs.drain(..).map(Some).collect();
    // `init` writes a space in a run's name as an underscore.
    let plain = |name: &str| name.to_lowercase().replace(' ', "_");
    let stem = |name: &str| plain(&run_name(Path::new(&name.replace('\\', "/"))));
    let mut by_name = HashMap::<_, Vec<_>>::new();
    for (index, run) in runs.iter().enumerate() {
        by_name.entry(stem(&run.name)).or_default().push(index);
    }
    by_name.extend(runs.iter().enumerate().map(|(index, run)| (plain(&run.name), vec![index])));
    for row in sample_sheet::read_file(path, log)? {
        let fault = |cause: &str, remedy: String| {
            Fault::new(format!("run \"{}\" {cause}", row.run), remedy)
                .at_line(row.line)
                .in_file(path)
        };
        let exact = runs.iter().position(|run| run.name == row.run);
        let near = || {
            [plain(&row.run), stem(&row.run)]
                .iter()
                .find_map(|name| by_name.get(name))
                .filter(|found| found.len() == 1)
                .map(|found| found[0])
        };
        let index = exact.or_else(near).ok_or_else(|| {
            fault(
                "is not in the table of ions",
                format!("Name it as the column Run does, such as \"{}\"", runs[0].name),
            )
        })?;
        amounts.logs.push(
            logs[index]
                .take()
                .ok_or_else(|| fault("is listed again", "Keep one row for each run".into()))?,
        );
        let name = runs[index].name.clone();
        let fraction = row.group.unwrap_or_else(|| runs[index].fraction.clone());
        // Unless the sample table says which runs belong together, technical replicates stay what they were.
        let known = || {
            Some(format!(
                "{}_{}",
                runs[index].condition.as_deref().unwrap_or(""),
                runs[index].replicate.as_ref()?
            ))
            .filter(|_| row.replicate.is_none())
        };
        amounts.runs.push(RunDesign {
            name,
            fraction,
            sample: row.sample.or_else(known),
            condition: row.condition,
            replicate: row.replicate,
            batch: row.batch,
        });
    }
    let dropped: Vec<_> = runs
        .iter()
        .zip(&logs)
        .filter(|(_, logs)| logs.is_some())
        .map(|(run, _)| run.name.as_str())
        .collect();
    if !dropped.is_empty() {
        log.say(format!(
            "Runs left out since {} does not list them: {} ({})",
            path.display(),
            dropped.len(),
            dropped.join(", ")
        ));
    }
    Ok(())
}
