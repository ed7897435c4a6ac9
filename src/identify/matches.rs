//! Reads and filters each search, and hands its matches to their runs.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use super::fdr::{Filters, Rated};
use super::ledger::{Ledger, Reason};
use super::masses::{self, Reading};
use super::pairing::Names;
use super::search::{self, Engine, Hit, Spectrum};
use crate::model::{PerRun, Position, RunId};
use crate::support::error::{Error, Result};
use crate::support::observer::{Log, lock};
use crate::support::parallel::in_order;
use crate::support::paths::run_name;

/// A peptide as an engine reported it. It is held once, however many matches it has.
pub struct Reported {
    pub hit: Hit,
    /// What it may weigh, the likeliest first.
    pub readings: Vec<Reading>,
    is_contaminant: bool,
    /// The highest probability that any match gave each modified residue.
    localisation: Mutex<BTreeMap<usize, f64>>,
}

impl Reported {
    pub fn localisation(&self) -> BTreeMap<usize, f64> {
        lock(&self.localisation).clone()
    }

    fn localise(&self, probabilities: &[(usize, f64)]) {
        let is_modified = |residue: usize| {
            self.hit.form.modifications.iter().any(|one| one.position == Position::Residue(residue))
        };
        for &(residue, probability) in
            probabilities.iter().filter(|site| is_modified(site.0) && (0.0..=1.0).contains(&site.1))
        {
            let mut all = lock(&self.localisation);
            let best = all.entry(residue).or_insert(probability);
            *best = probability.max(*best);
        }
    }
}

pub struct Match {
    pub peptide: Arc<Reported>,
    pub spectrum: Spectrum,
    pub charge: u8,
    /// Higher is better, on one scale for the whole experiment.
    pub merit: f64,
    /// A merit that any engine's can be compared with.
    standing: f64,
}

/// A file of identifications, with any file of its decoys.
pub struct Source {
    pub path: PathBuf,
    pub engine: Engine,
    pub has_decoys: bool,
    /// How many matches it held at first.
    pub total: usize,
    pub dropped: Ledger,
    pub matches: BTreeMap<RunId, Vec<Match>>,
    scale: String,
    has_targets: bool,
    report: String,
    warnings: Vec<String>,
    unpaired: Vec<Error>,
}

struct Reader<'a> {
    names: Names<'a>,
    filters: &'a Filters,
    peptides: Mutex<HashMap<Box<str>, Vec<Arc<Reported>>>>,
    log: &'a Log<'a>,
}

pub fn read(
    searches: &[(PathBuf, Engine)],
    runs: &PerRun<PathBuf>,
    filters: &Filters,
    log: &Log,
) -> Result<Vec<Source>> {
    let reader = Reader { names: Names::new(runs), filters, peptides: Mutex::default(), log };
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
    if sources
        .iter()
        .filter(|source| source.has_decoys)
        .map(|source| &source.scale)
        .collect::<BTreeSet<_>>()
        .len()
        > 1
    {
        for one in sources.iter_mut().flat_map(|source| source.matches.values_mut().flatten()) {
            one.merit = one.standing;
        }
    }
    for source in &sources {
        log.say(&source.report);
        for text in source.warnings.iter() {
            log.warn("searches without an FDR", format!("{}: {text}", source.path.display()));
        }
    }
    let unpaired: Vec<_> =
        sources.iter_mut().flat_map(|source| std::mem::take(&mut source.unpaired)).collect();
    let is_identified = |run| {
        sources
            .iter()
            .any(|source| source.matches.get(&run).is_some_and(|matches| !matches.is_empty()))
    };
    if !runs.ids().any(is_identified) {
        return Error::check_all(unpaired).map(|()| sources);
    }
    for error in unpaired.iter() {
        log.warn_always(error.to_string());
    }
    for (_, run) in runs.with_ids().filter(|&(run, _)| !is_identified(run)) {
        log.warn_always(format!(
            "{} has no identifications: it gets only peaks transferred from other runs",
            run.display()
        ));
    }
    Ok(sources)
}

/// Reads each file of targets again together with the file of its decoys. Holding every file until
/// it is known which belong together would take far more memory.
fn join_decoy_files(sources: Vec<Source>, reader: &Reader) -> Result<Vec<Source>> {
    let (mut decoy_files, mut sources): (Vec<_>, Vec<_>) =
        sources.into_iter().partition(|source| source.has_decoys && !source.has_targets);
    for targets in sources.iter_mut().filter(|source| !source.has_decoys) {
        let is_partner = |decoys: &Source| {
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
    fn read(&self, files: &[&PathBuf], engine: Engine) -> Result<Source> {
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
        self.filters.mark_decoys(&mut search.psms);
        let total = search.psms.len() + search.dropped.total();
        let decoys = search.psms.iter().filter(|psm| psm.hit.is_decoy).count();
        let has_targets = decoys < search.psms.len();
        let outcome = self.filters.apply(&mut search, rivals_from, engine);
        let named =
            files.iter().map(|file| file.display().to_string()).collect::<Vec<_>>().join(" with ");
        let mut source = Source {
            path: path.clone(),
            engine,
            has_decoys: decoys > 0,
            total,
            dropped: search.dropped,
            matches: BTreeMap::new(),
            scale: outcome.scale,
            has_targets,
            report: format!("{named} ({engine}): {}", outcome.steps.join(", ")),
            warnings: outcome.warnings,
            unpaired: Vec::new(),
        };
        let mut by_name: BTreeMap<_, _> =
            recorded.iter().map(|name| (name.clone(), Vec::new())).collect();
        let mut kept = outcome.kept;
        let mut merits: Vec<_> = kept.iter().map(|one| one.merit).collect();
        merits.sort_by(f64::total_cmp);
        for Rated { psm, merit, qvalue, .. } in kept.drain(..) {
            let rank = merits.partition_point(|&lower| lower < merit) as f64 / merits.len() as f64;
            let standing = 1e-6 * rank - qvalue.unwrap_or(0.0);
            let peptide = self.intern(psm.hit);
            peptide.localise(&psm.localisation);
            by_name.entry(psm.source).or_default().push(Match {
                peptide,
                spectrum: psm.spectrum,
                charge: psm.charge,
                merit,
                standing,
            });
        }
        for (name, mut matches) in by_name {
            source.dropped.keep(&mut matches, Reason::Contaminant, |one| {
                one.peptide.hit.is_decoy || !one.peptide.is_contaminant
            });
            matches.shrink_to_fit();
            self.pair(&name, recorded.len() == 1, matches, &mut source);
        }
        Ok(source)
    }

    fn pair(
        &self,
        recorded: &str,
        is_only_run: bool,
        mut matches: Vec<Match>,
        source: &mut Source,
    ) {
        let path = &source.path;
        // The file's own name tells only if all its matches are for one run.
        let by_own_name = || self.names.of_file(path, recorded.is_empty()).filter(|_| is_only_run);
        match self.names.find(recorded, path).or_else(by_own_name) {
            Some(run) if source.matches.contains_key(&run) => {
                source.matches.entry(run).or_default().append(&mut matches)
            }
            Some(run) => _ = source.matches.insert(run, matches),
            None if matches.is_empty() => {}
            None => {
                let name = if recorded.is_empty() { run_name(path) } else { recorded.to_owned() };
                let (why, remedy) = self.names.why_not_found(&name);
                source.unpaired.push(Error::new(
                    path,
                    format!("cannot pair {} matches: {why}", matches.len()),
                    remedy,
                ));
                source.dropped.add(Reason::Unpaired, matches.len());
            }
        }
    }

    fn intern(&self, mut hit: Hit) -> Arc<Reported> {
        hit.form.normalise();
        let mut peptides = lock(&self.peptides);
        let forms = peptides.entry(hit.form.sequence.as_str().into()).or_default();
        // Some engines state a slightly different mass each time; past a few dozen, looking is futile.
        forms.iter().rev().take(64).find(|known| known.hit == hit).cloned().unwrap_or_else(|| {
            hit.proteins.shrink_to_fit();
            hit.form.modifications.shrink_to_fit();
            let new = Arc::new(Reported {
                readings: masses::readings(&hit),
                is_contaminant: self.filters.is_contaminant(&hit),
                localisation: Mutex::default(),
                hit,
            });
            forms.reserve_exact(1);
            forms.push(Arc::clone(&new));
            new
        })
    }
}

impl Source {
    /// Drops and counts the matches that are not to be kept.
    pub fn keep(&mut self, otherwise: Reason, is_kept: impl Fn(&Match) -> bool) {
        for matches in self.matches.values_mut() {
            self.dropped.keep(matches, otherwise, &is_kept);
        }
    }

    pub fn all_matches(&self) -> impl Iterator<Item = &Match> {
        self.matches.values().flatten()
    }

    /// What became of its matches.
    pub fn account(&self) -> String {
        let dropped = if self.dropped.total() == 0 {
            String::new()
        } else {
            format!("; dropped: {}", self.dropped)
        };
        format!(
            "{}: {} of {} matches kept{dropped}",
            self.path.display(),
            self.total - self.dropped.total(),
            self.total
        )
    }
}
