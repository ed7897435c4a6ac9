//! Reads and filters each search, and hands its matches to their runs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::dropped::{DropCounts, Reason};
use super::fdr::{Filters, Outcome, RatedPsm};
use super::fixed_modifications;
use super::match_list::{AcceptedPsm, Brief, Details, MatchList};
use super::pairing::Names;
use super::search::{self, Engine, ReportedPeptide};
use super::weighed::WeighedPeptide;
use crate::model::{PerRun, RecordedSearch, RunId};
use crate::store::Store;
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order;
use crate::support::paths::{file_name, run_name};

/// Some engines state a slightly different mass each time; past this many, looking is futile.
const MOST_FORMS_COMPARED: usize = 64;
/// In a standing, what a PSM's rank counts for. It only parts those of one q-value.
const RANK_WEIGHT: f64 = 1e-6;

/// A file of identifications, with any file of its decoys.
pub struct SearchFile {
    pub path: PathBuf,
    pub engine: Engine,
    pub has_decoys: bool,
    /// But for the number of matches kept.
    pub record: RecordedSearch,
    pub dropped: DropCounts,
    pub matches: BTreeMap<RunId, MatchList>,
    scale: String,
    has_targets: bool,
    report: String,
    warnings: Vec<String>,
    unpaired: Vec<Fault>,
}

struct Reader<'a> {
    names: Names<'a>,
    filters: &'a Filters,
    /// By their sequences.
    peptides: Mutex<HashMap<Box<str>, Vec<Arc<WeighedPeptide>>>>,
    next_number: AtomicUsize,
    store: &'a Arc<Store>,
    log: &'a Log<'a>,
}

pub fn read(
    searches: &[(PathBuf, Engine)],
    runs: &PerRun<PathBuf>,
    filters: &Filters,
    store: &Arc<Store>,
    log: &Log,
) -> Result<Vec<SearchFile>> {
    let reader = Reader {
        names: Names::new(runs),
        filters,
        peptides: Mutex::default(),
        next_number: AtomicUsize::new(0),
        store,
        log,
    };
    log.observer.stage("Reading identifications", searches.len() as u64);
    let mut sources = Vec::new();
    in_order(
        searches,
        |(path, engine)| reader.read(&[path], *engine),
        |_, source| {
            log.observer.advance(1);
            sources.push(source);
            Ok(())
        },
    )?;
    let mut sources = join_decoy_files(sources, &reader)?;
    put_on_one_scale(&mut sources)?;
    for source in &sources {
        log.say(&source.report);
        for text in &source.warnings {
            log.warn("searches without an FDR", format!("{}: {text}", source.path.display()));
        }
    }
    check_pairing(&sources, runs, log)?;
    Ok(sources)
}

/// Merits of different scores cannot be compared.
fn put_on_one_scale(sources: &mut [SearchFile]) -> Result<()> {
    let judged = sources.iter().filter(|source| source.has_decoys);
    let scales: BTreeSet<_> = judged.map(|source| &source.scale).collect();
    if scales.len() > 1 {
        for matches in sources.iter_mut().flat_map(|source| source.matches.values_mut()) {
            matches.rank_by_standing()?;
        }
    }
    Ok(())
}

/// Matches without a run are an error only if no run has any.
fn check_pairing(sources: &[SearchFile], runs: &PerRun<PathBuf>, log: &Log) -> Result<()> {
    let mut unpaired = Vec::new();
    let mut is_identified = runs.map(|_| false);
    for source in sources {
        unpaired.extend(source.unpaired.iter().map(|fault| fault.clone().in_file(&source.path)));
        for (&run, matches) in &source.matches {
            is_identified[run] |= !matches.is_empty();
        }
    }
    if !is_identified.contains(&true) {
        return Error::check_all(unpaired);
    }
    for error in unpaired {
        log.warn_always(error.to_string());
    }
    for (run, _) in runs.iter().zip(is_identified).filter(|(_, is_identified)| !is_identified) {
        let run = run.display();
        log.warn_always(format!(
            "{run} has no identifications: it gets only peaks transferred from other runs"
        ));
    }
    Ok(())
}

/// Reads each file of targets again together with the file of its decoys. Holding every file until
/// it is known which belong together would take far more memory.
fn join_decoy_files(sources: Vec<SearchFile>, reader: &Reader) -> Result<Vec<SearchFile>> {
    let (mut decoy_files, mut sources): (Vec<_>, Vec<_>) =
        sources.into_iter().partition(|source| source.has_decoys && !source.has_targets);
    for targets in sources.iter_mut().filter(|source| !source.has_decoys) {
        let is_partner = |decoys: &SearchFile| {
            decoys.engine == targets.engine && decoys.matches.keys().eq(targets.matches.keys())
        };
        if let Some(partner) = decoy_files.iter().position(is_partner) {
            *targets =
                reader.read(&[&targets.path, &decoy_files.remove(partner).path], targets.engine)?;
        }
    }
    for source in decoy_files.iter_mut() {
        source.warnings.push("it holds only decoys, and no file holds only the targets of the same runs; add that file".into());
    }
    sources.extend(decoy_files);
    Ok(sources)
}

fn recorded_search(
    path: &Path,
    engine: Engine,
    matches: usize,
    outcome: &Outcome,
) -> RecordedSearch {
    RecordedSearch {
        file: file_name(path),
        format: engine.to_string(),
        engine: search::software::name(path, engine),
        score: outcome.score_name.clone(),
        is_higher_better: outcome.is_higher_better,
        filter: outcome.thresholds.join(" and "),
        matches,
        kept: 0,
    }
}

impl Reader<'_> {
    /// `files` are a search, and perhaps its decoys.
    fn read(&self, files: &[&PathBuf], engine: Engine) -> Result<SearchFile> {
        let path = files[0];
        let mut search = search::read_file(path, engine, self.log)?;
        let rivals_from = search.psms.len();
        let recorded: BTreeSet<_> = search.psms.iter().map(|psm| psm.source.clone()).collect();
        for rivals in &files[1..] {
            search.append(search::read_file(rivals, engine, self.log)?);
        }
        if let Some(only) = recorded.first().filter(|_| recorded.len() == 1) {
            for psm in search.psms[rivals_from..].iter_mut() {
                psm.source.clone_from(only);
            }
        }
        for note in fixed_modifications::add_omitted(&mut search.psms) {
            self.log.warn("omitted fixed modifications", format!("{}: {note}", path.display()));
        }
        self.filters.mark_decoys(&mut search.psms);
        let total = search.psms.len() + search.dropped.total();
        let decoys = search.psms.iter().filter(|psm| psm.peptide.is_decoy).count();
        let has_targets = decoys < search.psms.len();
        let outcome = self.filters.apply(search, rivals_from, engine);
        let named =
            files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(" with ");
        let mut source = SearchFile {
            path: path.clone(),
            engine,
            has_decoys: decoys > 0,
            record: recorded_search(path, engine, total, &outcome),
            dropped: outcome.dropped,
            matches: BTreeMap::new(),
            scale: outcome.scale,
            has_targets,
            report: format!("{named} ({engine}): {}", outcome.steps.join(", ")),
            warnings: outcome.warnings,
            unpaired: Vec::new(),
        };
        let mut by_name: BTreeMap<_, _> =
            recorded.iter().map(|name| (name.clone(), Vec::new())).collect();
        self.accept(outcome.kept, &mut by_name);
        let mut by_run = BTreeMap::<_, Vec<_>>::new();
        for (name, mut matches) in by_name {
            source.dropped.keep(&mut matches, Reason::Contaminant, |psm| {
                psm.peptide.reported.is_decoy || !psm.peptide.is_contaminant
            });
            if let Some(run) = self.pair(&name, recorded.len() == 1, matches.len(), &mut source) {
                by_run.entry(run).or_default().append(&mut matches);
            }
        }
        for (run, matches) in by_run {
            source.matches.insert(run, MatchList::new(matches, self.store));
        }
        Ok(source)
    }

    /// Files each match under the name of its run.
    fn accept(&self, kept: Vec<RatedPsm>, by_name: &mut BTreeMap<String, Vec<AcceptedPsm>>) {
        let mut merits: Vec<_> = kept.iter().map(|psm| psm.merit).collect();
        merits.sort_by(f64::total_cmp);
        for RatedPsm { psm, merit, score, qvalue, .. } in kept {
            let rank = merits.partition_point(|&lower| lower < merit) as f64 / merits.len() as f64;
            let standing = RANK_WEIGHT * rank - qvalue.unwrap_or(0.0);
            let peptide = self.intern(psm.peptide);
            peptide.localise(&psm.localisation);
            let details =
                Details { spectrum: psm.spectrum, charge: psm.charge, score, qvalue, standing };
            by_name.entry(psm.source).or_default().push(AcceptedPsm { peptide, merit, details });
        }
    }

    /// The run of the `count` matches that were `recorded` for one name.
    fn pair(
        &self,
        recorded: &str,
        is_only_run: bool,
        count: usize,
        source: &mut SearchFile,
    ) -> Option<RunId> {
        let path = &source.path;
        // The file's own name tells only if all its matches are for one run.
        let by_own_name = || {
            self.names
                .of_file(path, recorded.is_empty() || recorded.starts_with(search::FILE_INDEX))
                .filter(|_| is_only_run)
        };
        // The precursors then show whether the runs are given in the order of the search.
        let by_number =
            || self.names.at(recorded.strip_prefix(search::FILE_INDEX)?.parse().ok()?);
        let run = self.names.find(recorded, path).or_else(by_own_name).or_else(by_number);
        if run.is_none() && count > 0 {
            let name = if recorded.is_empty() { run_name(path) } else { recorded.to_owned() };
            let (why, remedy) = self.names.why_not_found(&name);
            source.unpaired.push(Fault::new(format!("cannot pair {count} matches: {why}"), remedy));
            source.dropped.add(Reason::Unpaired, count);
        }
        run
    }

    fn intern(&self, mut reported: ReportedPeptide) -> Arc<WeighedPeptide> {
        reported.form.normalise();
        let mut peptides = lock(&self.peptides);
        let forms = peptides.entry(reported.form.sequence.as_str().into()).or_default();
        if let Some(known) =
            forms.iter().rev().take(MOST_FORMS_COMPARED).find(|known| known.reported == reported)
        {
            return Arc::clone(known);
        }
        reported.proteins.shrink_to_fit();
        reported.form.modifications.shrink_to_fit();
        let number = self.next_number.fetch_add(1, Ordering::Relaxed);
        let is_contaminant = self.filters.is_contaminant(&reported);
        let new = Arc::new(WeighedPeptide::new(number, reported, is_contaminant));
        forms.reserve_exact(1);
        forms.push(Arc::clone(&new));
        new
    }
}

impl SearchFile {
    /// Drops and counts the matches that are not to be kept.
    pub fn keep(&mut self, otherwise: Reason, is_kept: impl Fn(&WeighedPeptide) -> bool) {
        for matches in self.matches.values_mut() {
            matches.keep(&mut self.dropped, otherwise, &is_kept);
        }
    }

    pub fn all_matches(&self) -> impl Iterator<Item = &Brief> {
        self.matches.values().flat_map(|matches| &matches.briefs)
    }
}

/// What became of the matches of a file.
pub struct FileAccount {
    pub path: PathBuf,
    record: RecordedSearch,
    pub dropped: DropCounts,
}

/// The matches that one file has for one run.
pub struct RunMatches {
    /// The place of the file's account.
    pub file: usize,
    pub matches: MatchList,
}

/// Hands the matches of all files to their runs.
pub fn by_run(files: Vec<SearchFile>, runs: usize) -> (Vec<FileAccount>, PerRun<Vec<RunMatches>>) {
    let mut accounts = Vec::new();
    let mut by_run: PerRun<_> = (0..runs).map(|_| Vec::new()).collect();
    for SearchFile { path, record, dropped, matches, .. } in files {
        for (run, matches) in matches.into_iter().filter(|(_, matches)| !matches.is_empty()) {
            by_run[run].push(RunMatches { file: accounts.len(), matches });
        }
        accounts.push(FileAccount { path, record, dropped });
    }
    (accounts, by_run)
}

impl FileAccount {
    pub fn kept(&self) -> usize {
        self.record.matches - self.dropped.total()
    }

    pub fn record(&self) -> RecordedSearch {
        RecordedSearch { kept: self.kept(), ..self.record.clone() }
    }

    pub fn text(&self) -> String {
        let dropped = if self.dropped.total() == 0 {
            String::new()
        } else {
            format!("; dropped: {}", self.dropped)
        };
        format!(
            "{}: {} of {} matches kept{dropped}",
            self.path.display(),
            self.kept(),
            self.record.matches
        )
    }
}
