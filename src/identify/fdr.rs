//! Which matches of one search are trusted.

use std::collections::HashMap;

use regex_lite::Regex;

use super::dropped::{DropCounts, Reason};
use super::search::{Engine, Psm, ReportedPeptide, ScoreKind, ScoreNames, Search};
use crate::support::stats::{self, Scored};
use crate::support::text::number::percent;

const DEFAULT_FDR: f64 = 0.01;
/// For a search with no decoys and no q-values.
const FALLBACK_EVALUE: f64 = 0.05;

/// The filters on matches.
pub struct Filters {
    /// The false discovery rate of matches; 1% unless `evalue` is given.
    pub fdr: Option<f64>,
    /// That of peptides over the whole experiment; as for matches unless given.
    pub peptide_fdr: Option<f64>,
    /// The same for protein groups.
    pub protein_fdr: Option<f64>,
    /// The largest e-value.
    pub evalue: Option<f64>,
    /// Marks a decoy protein.
    pub decoys: Regex,
    /// Marks a contaminant protein; `None` to keep contaminants.
    pub contaminants: Option<Regex>,
}

/// A match, with how good it is.
pub struct RatedPsm {
    pub psm: Psm,
    /// On its search's own scale; higher is better.
    pub merit: f64,
    /// The one that its merit comes from.
    pub score: Option<f64>,
    pub qvalue: Option<f64>,
    /// Whether it comes from a separate file of decoys.
    is_rival: bool,
}

/// What is left of a search. Decoys stay, for the rates over the whole experiment.
#[derive(Default)]
pub struct Outcome {
    pub kept: Vec<RatedPsm>,
    pub dropped: DropCounts,
    /// The score that `merit` is on.
    pub scale: String,
    /// Its name as the file writes it, and its direction.
    pub score_name: String,
    pub is_higher_better: bool,
    /// The thresholds that were applied, in words.
    pub thresholds: Vec<String>,
    /// What each filter kept, in words.
    pub steps: Vec<String>,
    pub warnings: Vec<String>,
}

fn score(psm: &Psm, scale: Option<usize>) -> Option<f64> {
    psm.scores.iter().find(|score| Some(score.0) == scale).map(|score| score.1)
}

/// The best score of each kind that a search has, by its number.
struct ChosenScores {
    ranking: Option<usize>,
    evalues: Option<usize>,
    qvalues: Option<usize>,
    /// Those that give a match's probability of being wrong.
    errors: Option<usize>,
}

impl ChosenScores {
    fn new(search: &Search) -> Self {
        let names = &search.scores;
        let mut counts = vec![0; names.scales.len()];
        for &(scale, _) in search.psms.iter().flat_map(|psm| &psm.scores) {
            counts[scale] += 1;
        }
        let targets = search.psms.iter().filter(|psm| !psm.peptide.is_decoy).count();
        let qvalues = names.best(&counts, |kind| kind == ScoreKind::Qvalue);
        Self {
            ranking: names.best(&counts, |_| true),
            evalues: names.best(&counts, |kind| kind == ScoreKind::Evalue),
            // Q-values that many matches lack cannot filter them.
            qvalues: qvalues.filter(|&scale| 10 * counts[scale] >= 9 * targets),
            errors: names.best(&counts, |kind| {
                matches!(
                    kind,
                    ScoreKind::ErrorProbability | ScoreKind::Probability | ScoreKind::Percentage
                )
            }),
        }
    }
}

impl Filters {
    /// The rate that holds at a level that has none of its own.
    pub(crate) fn usual_fdr(&self) -> Option<f64> {
        self.fdr.or(self.evalue.is_none().then_some(DEFAULT_FDR))
    }

    /// A peptide that any target protein has is no decoy.
    pub(crate) fn mark_decoys(&self, psms: &mut [Psm]) {
        let mut verdicts = HashMap::<String, bool>::new();
        let mut is_decoy = |name: &str| {
            verdicts.get(name).copied().unwrap_or_else(|| {
                *verdicts.entry(name.into()).or_insert(self.decoys.is_match(name))
            })
        };
        for hit in psms
            .iter_mut()
            .map(|psm| &mut psm.peptide)
            .filter(|hit| !hit.is_decoy && !hit.proteins.is_empty())
        {
            hit.is_decoy = hit.proteins.iter().all(|protein| is_decoy(&protein.name));
            hit.proteins.retain(|protein| hit.is_decoy || !is_decoy(&protein.name));
        }
    }

    pub(crate) fn is_contaminant(&self, hit: &ReportedPeptide) -> bool {
        self.contaminants.as_ref().is_some_and(|pattern| {
            hit.is_contaminant || hit.proteins.iter().any(|protein| pattern.is_match(&protein.name))
        })
    }

    /// The matches from `rivals_from` on are those of a separate file of decoys.
    pub(crate) fn apply(&self, search: Search, rivals_from: usize, engine: Engine) -> Outcome {
        let scores = ChosenScores::new(&search);
        let ranking = scores.ranking.map(|scale| &search.scores.scales[scale]);
        let mut outcome = Outcome {
            scale: ranking.map(|scale| scale.name.clone()).unwrap_or_default(),
            score_name: scores.ranking.map_or("", |scale| search.scores.written_name(scale)).into(),
            is_higher_better: ranking.is_some_and(|scale| scale.merit(1.0) > 0.0),
            dropped: search.dropped,
            ..Outcome::default()
        };
        for (index, psm) in search.psms.into_iter().enumerate() {
            let merit =
                ranking.zip(score(&psm, scores.ranking)).map(|(scale, value)| scale.merit(value));
            outcome.kept.push(RatedPsm {
                merit: merit.unwrap_or(f64::NEG_INFINITY),
                score: score(&psm, scores.ranking),
                qvalue: score(&psm, scores.qvalues),
                is_rival: index >= rivals_from,
                psm,
            });
        }
        let mut is_winner = winners(&outcome.kept, engine).into_iter();
        outcome.keep(Reason::Beaten, "first-ranked matches".into(), |_| {
            is_winner.next() == Some(true)
        });
        if let Some(fdr) = self.usual_fdr().or(scores.evalues.is_none().then_some(DEFAULT_FDR))
            && let Some(basis) =
                self.find_qvalues(&mut outcome, fdr, &scores, &search.scores, engine)
        {
            let what = format!("at {} FDR by {basis}", percent(fdr));
            outcome.keep(Reason::MatchFdr, what, |rated| {
                rated.qvalue.is_some_and(|qvalue| qvalue <= fdr)
            });
        }
        match self.evalue {
            Some(most) if scores.evalues.is_some() => outcome.keep_evalues(scores.evalues, most),
            Some(_) => {
                outcome.warnings.push("it has no e-values, so --evalue does not apply to it".into())
            }
            None => {}
        }
        // Comet writes false on all of its matches.
        if outcome.kept.iter().any(|rated| rated.psm.passes == Some(true)) {
            outcome.dropped.keep(&mut outcome.kept, Reason::EngineRejected, |rated| {
                rated.psm.passes != Some(false)
            });
        }
        outcome.steps.push(format!("{} without decoys", outcome.kept.len() - outcome.decoys()));
        outcome
    }

    /// Says what the q-values rest on; `None` if none are to be applied.
    fn find_qvalues(
        &self,
        outcome: &mut Outcome,
        fdr: f64,
        scores: &ChosenScores,
        names: &ScoreNames,
        engine: Engine,
    ) -> Option<&'static str> {
        if scores.qvalues.is_some() {
            return Some("the engine's q-values");
        }
        let decoys = outcome.decoys();
        let is_filtered =
            engine.is_final() && (decoys as f64) <= 2.0 * fdr * outcome.kept.len() as f64 + 1.0;
        if is_filtered && self.fdr.is_none() || engine == Engine::PeptideFile {
            return None;
        }
        if decoys > 0 && scores.ranking.is_some() {
            outcome.estimate_qvalues(|rated| {
                Scored::target_or_decoy(rated.merit, rated.psm.peptide.is_decoy)
            });
            return Some("the decoys");
        }
        if let Some(scale) = scores.errors {
            outcome.estimate_qvalues(|rated| {
                let error = score(&rated.psm, scores.errors)
                    .and_then(|value| names.scales[scale].error(value));
                Scored::with_error_probability(rated.merit, error.unwrap_or(1.0))
            });
            return Some("the probabilities");
        }
        self.do_without_fdr(names, outcome, decoys, scores.evalues);
        None
    }

    fn do_without_fdr(
        &self,
        names: &ScoreNames,
        outcome: &mut Outcome,
        decoys: usize,
        evalues: Option<usize>,
    ) {
        let by_evalue = self.evalue.is_none() && evalues.is_some();
        let instead = if by_evalue {
            format!("e-values up to {FALLBACK_EVALUE} are kept instead")
        } else {
            "none is applied".into()
        };
        let unknown = names.unknown.iter().cloned().collect::<Vec<_>>().join(", ");
        outcome.warnings.push(match decoys {
            0 => format!("without decoys or q-values there is no FDR, so {instead}; see --decoy-pattern and --evalue"),
            _ => format!("it has decoys, but no known score to rank them by (it has: {unknown}), so there is no FDR and {instead}; filter it in the engine, or rescore it"),
        });
        if by_evalue {
            outcome.keep_evalues(evalues, FALLBACK_EVALUE);
        }
    }
}

impl Outcome {
    fn keep(&mut self, otherwise: Reason, what: String, is_kept: impl FnMut(&RatedPsm) -> bool) {
        self.dropped.keep(&mut self.kept, otherwise, is_kept);
        self.steps.push(format!("{} {what}", self.kept.len()));
        self.thresholds.extend((otherwise != Reason::Beaten).then_some(what));
    }

    fn keep_evalues(&mut self, evalues: Option<usize>, most: f64) {
        self.keep(Reason::Evalue, format!("with an e-value of at most {most}"), |rated| {
            score(&rated.psm, evalues).is_some_and(|evalue| evalue <= most)
        });
    }

    /// `scored` gives what a match adds to the discoveries.
    fn estimate_qvalues(&mut self, scored: impl Fn(&RatedPsm) -> Scored) {
        let entries: Vec<_> = self.kept.iter().map(scored).collect();
        for (rated, qvalue) in self.kept.iter_mut().zip(stats::qvalues(&entries)) {
            rated.qvalue = Some(qvalue);
        }
    }

    fn decoys(&self) -> usize {
        self.kept.iter().filter(|rated| rated.psm.peptide.is_decoy).count()
    }
}

/// Whether each match is the best of those that explain the same precursor: at other charges, or in
/// a separate search of decoys. Other peptides of a chimeric spectrum are no rivals.
fn winners(matches: &[RatedPsm], engine: Engine) -> Vec<bool> {
    let mut by_spectrum = HashMap::<_, Vec<usize>>::new();
    for (index, psm) in matches
        .iter()
        .map(|rated| &rated.psm)
        .enumerate()
        .filter(|(_, psm)| psm.spectrum.is_named())
    {
        let id = psm
            .spectrum
            .native_id
            .as_deref()
            .filter(|_| psm.spectrum.scan.is_none() || !matches[matches.len() - 1].is_rival);
        by_spectrum.entry((psm.source.as_str(), id, psm.spectrum.scan)).or_default().push(index);
    }

    let mut is_winner = vec![true; matches.len()];
    for mut rivals in by_spectrum.into_values() {
        rivals.sort_by(|&a, &b| matches[b].merit.total_cmp(&matches[a].merit));
        let mut standing: Vec<usize> = Vec::new();
        for index in rivals {
            is_winner[index] = standing
                .iter()
                .take(MOST_CHIMERAS)
                .all(|&better| !compete(&matches[better], &matches[index], engine));
            standing.extend(is_winner[index].then_some(index));
        }
    }
    is_winner
}

/// Keeps a damaged file with one scan number throughout from taking quadratic time.
const MOST_CHIMERAS: usize = 50;

/// In Da: masses this close may be isotopic peaks of one ion.
const SAME_ENVELOPE: f64 = 3.5;

fn compete(a: &RatedPsm, b: &RatedPsm, engine: Engine) -> bool {
    if a.psm.spectrum.is_another_precursor(&b.psm.spectrum) {
        return false;
    }
    let masses = a.psm.peptide.stated_mh.zip(b.psm.peptide.stated_mh);
    let weigh_alike = masses.is_none_or(|(a, b)| (a - b).abs() < SAME_ENVELOPE);
    let is_same_question =
        a.psm.charge != b.psm.charge || a.psm.spectrum.precursor_mz.is_some() && weigh_alike;
    a.is_rival != b.is_rival || !engine.lists_chimeras() && is_same_question
}
