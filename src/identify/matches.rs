//! Reads and filters each search, and hands its matches to their runs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::dropped::{DropCounts, Reason};
use super::fdr::{Filters, RatedPsm};
use super::fixed_modifications;
use super::masses::{self, MassHypothesis};
use super::pairing::Names;
use super::search::{self, Engine, ReportedPeptide, Spectrum};
use crate::model::{PerRun, Position, RunId};
use crate::support::error::{Error, Fault, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order;
use crate::support::paths::run_name;

/// Some engines state a slightly different mass each time; past this many, looking is futile.
const MOST_FORMS_COMPARED: usize = 64;
/// In a standing, what a PSM's rank counts for. It only parts those of one q-value.
const RANK_WEIGHT: f64 = 1e-6;

/// A peptide as an engine reported it. It is held once, however many matches it has.
pub struct WeighedPeptide {
    /// Tells it from all others.
    pub number: usize,
    pub reported: ReportedPeptide,
    /// What it may weigh, the likeliest first.
    pub hypotheses: Vec<MassHypothesis>,
    is_contaminant: bool,

    localisation: Mutex<Localisation>,
}

/// The highest probability that any match gave each modified residue.
#[derive(Clone, Default)]
pub struct Localisation(pub BTreeMap<usize, f64>);

impl Localisation {
    pub fn add(&mut self, residue: usize, probability: f64) {
        let best = self.0.entry(residue).or_insert(probability);
        *best = probability.max(*best);
    }
}

impl WeighedPeptide {
    pub fn localisation(&self) -> Localisation {
        lock(&self.localisation).clone()
    }

    fn localise(&self, probabilities: &[(usize, f64)]) {
        for &(residue, probability) in probabilities {
            let is_modified =
                self.reported.form.modifications_at(Position::Residue(residue)).next().is_some();
            if is_modified && (0.0..=1.0).contains(&probability) {
                lock(&self.localisation).add(residue, probability);
            }
        }
    }
}

/// A PSM that has passed the filters of its file.
pub struct AcceptedPsm {
    pub peptide: Arc<WeighedPeptide>,
    pub spectrum: Spectrum,
    pub charge: u8,
    /// Higher is better, on one scale for the whole experiment.
    pub merit: f64,
    /// A merit that any engine's can be compared with.
    standing: f64,
}

/// A file of identifications, with any file of its decoys.
pub struct SearchFile {
    pub path: PathBuf,
    pub engine: Engine,
    pub has_decoys: bool,
    /// How many matches it held at first.
    pub total: usize,
    pub dropped: DropCounts,
    pub matches: BTreeMap<RunId, Vec<AcceptedPsm>>,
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
    log: &'a Log<'a>,
}

pub fn read(
    searches: &[(PathBuf, Engine)],
    runs: &PerRun<PathBuf>,
    filters: &Filters,
    log: &Log,
) -> Result<Vec<SearchFile>> {
    let reader = Reader {
        names: Names::new(runs),
        filters,
        peptides: Mutex::default(),
        next_number: AtomicUsize::new(0),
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
    put_on_one_scale(&mut sources);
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
fn put_on_one_scale(sources: &mut [SearchFile]) {
    let judged = sources.iter().filter(|source| source.has_decoys);
    let scales: BTreeSet<_> = judged.map(|source| &source.scale).collect();
    if scales.len() > 1 {
        for psm in sources.iter_mut().flat_map(|source| source.matches.values_mut().flatten()) {
            psm.merit = psm.standing;
        }
    }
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
            total,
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
        for (name, mut matches) in by_name {
            source.dropped.keep(&mut matches, Reason::Contaminant, |psm| {
                psm.peptide.reported.is_decoy || !psm.peptide.is_contaminant
            });
            matches.shrink_to_fit();
            self.pair(&name, recorded.len() == 1, matches, &mut source);
        }
        Ok(source)
    }

    /// Files each match under the name of its run.
    fn accept(&self, kept: Vec<RatedPsm>, by_name: &mut BTreeMap<String, Vec<AcceptedPsm>>) {
        let mut merits: Vec<_> = kept.iter().map(|psm| psm.merit).collect();
        merits.sort_by(f64::total_cmp);
        for RatedPsm { psm, merit, qvalue, .. } in kept {
            let rank = merits.partition_point(|&lower| lower < merit) as f64 / merits.len() as f64;
            let standing = RANK_WEIGHT * rank - qvalue.unwrap_or(0.0);
            let peptide = self.intern(psm.peptide);
            peptide.localise(&psm.localisation);
            by_name.entry(psm.source).or_default().push(AcceptedPsm {
                peptide,
                spectrum: psm.spectrum,
                charge: psm.charge,
                merit,
                standing,
            });
        }
    }

    fn pair(
        &self,
        recorded: &str,
        is_only_run: bool,
        mut matches: Vec<AcceptedPsm>,
        source: &mut SearchFile,
    ) {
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
        match self.names.find(recorded, path).or_else(by_own_name).or_else(by_number) {
            Some(run) if source.matches.contains_key(&run) => {
                source.matches.entry(run).or_default().append(&mut matches)
            }
            Some(run) => _ = source.matches.insert(run, matches),
            None if matches.is_empty() => {}
            None => {
                let name = if recorded.is_empty() { run_name(path) } else { recorded.to_owned() };
                let (why, remedy) = self.names.why_not_found(&name);
                source.unpaired.push(Fault::new(
                    format!("cannot pair {} matches: {why}", matches.len()),
                    remedy,
                ));
                source.dropped.add(Reason::Unpaired, matches.len());
            }
        }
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
        let new = Arc::new(WeighedPeptide {
            number: self.next_number.fetch_add(1, Ordering::Relaxed),
            hypotheses: masses::hypotheses(&reported),
            is_contaminant: self.filters.is_contaminant(&reported),
            localisation: Mutex::default(),
            reported,
        });
        forms.reserve_exact(1);
        forms.push(Arc::clone(&new));
        new
    }
}

impl SearchFile {
    /// Drops and counts the matches that are not to be kept.
    pub fn keep(&mut self, otherwise: Reason, is_kept: impl Fn(&AcceptedPsm) -> bool) {
        for matches in self.matches.values_mut() {
            self.dropped.keep(matches, otherwise, &is_kept);
        }
    }

    pub fn all_matches(&self) -> impl Iterator<Item = &AcceptedPsm> {
        self.matches.values().flatten()
    }
}

/// What became of the matches of a file.
pub struct FileAccount {
    pub path: PathBuf,
    total: usize,
    pub dropped: DropCounts,
}

/// The matches that one file has for one run.
pub struct RunMatches {
    /// The place of the file's account.
    pub file: usize,
    pub matches: Vec<AcceptedPsm>,
}

/// Hands the matches of all files to their runs.
pub fn by_run(files: Vec<SearchFile>, runs: usize) -> (Vec<FileAccount>, PerRun<Vec<RunMatches>>) {
    let mut accounts = Vec::new();
    let mut by_run: PerRun<_> = (0..runs).map(|_| Vec::new()).collect();
    for SearchFile { path, total, dropped, matches, .. } in files {
        for (run, matches) in matches.into_iter().filter(|(_, matches)| !matches.is_empty()) {
            by_run[run].push(RunMatches { file: accounts.len(), matches });
        }
        accounts.push(FileAccount { path, total, dropped });
    }
    (accounts, by_run)
}

impl FileAccount {
    pub fn kept(&self) -> usize {
        self.total - self.dropped.total()
    }

    pub fn text(&self) -> String {
        let dropped = if self.dropped.total() == 0 {
            String::new()
        } else {
            format!("; dropped: {}", self.dropped)
        };
        format!("{}: {} of {} matches kept{dropped}", self.path.display(), self.kept(), self.total)
    }
}
