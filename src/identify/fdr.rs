//! Which matches of one search are trusted.

use std::collections::HashMap;

use regex_lite::Regex;

use super::ledger::Reason;
use super::search::{Engine, Hit, Psm, ScoreKind, Search};
use crate::support::stats;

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
pub struct Rated {
    pub psm: Psm,
    /// On its search's own scale; higher is better.
    pub merit: f64,
    pub qvalue: Option<f64>,
    /// Whether it comes from a separate file of decoys.
    is_rival: bool,
}

/// What is left of a search. Decoys stay, for the rates over the whole experiment.
#[derive(Default)]
pub struct Outcome {
    pub kept: Vec<Rated>,
    /// The score that `merit` is on.
    pub scale: String,
    /// What each filter kept, in words.
    pub steps: Vec<String>,
    pub warnings: Vec<String>,
}

pub(crate) fn percent(rate: f64) -> String {
    format!("{}%", (rate * 1e6).round() / 1e4)
}

fn score(psm: &Psm, scale: Option<usize>) -> Option<f64> {
    psm.scores.iter().find(|score| Some(score.0) == scale).map(|score| score.1)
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
            .map(|psm| &mut psm.hit)
            .filter(|hit| !hit.is_decoy && !hit.proteins.is_empty())
        {
            hit.is_decoy = hit.proteins.iter().all(|protein| is_decoy(&protein.name));
            hit.proteins.retain(|protein| hit.is_decoy || !is_decoy(&protein.name));
        }
    }

    pub(crate) fn is_contaminant(&self, hit: &Hit) -> bool {
        self.contaminants.as_ref().is_some_and(|pattern| {
            hit.is_contaminant || hit.proteins.iter().any(|protein| pattern.is_match(&protein.name))
        })
    }

    /// The matches from `rivals_from` on are those of a separate file of decoys.
    pub(crate) fn apply(&self, search: &mut Search, rivals_from: usize, engine: Engine) -> Outcome {
        let mut counts = vec![0; search.scores.scales.len()];
        for score in search.psms.iter().flat_map(|psm| &psm.scores) {
            counts[score.0] += 1;
        }
        let best = |wanted: fn(ScoreKind) -> bool| search.scores.best(&counts, wanted);
        let ranking = best(|_| true);
        let evalues = best(|kind| kind == ScoreKind::Evalue);
        // Q-values that many matches lack cannot filter them.
        let qvalues = best(|kind| kind == ScoreKind::Qvalue).filter(|&scale| {
            10 * counts[scale] >= 9 * search.psms.iter().filter(|psm| !psm.hit.is_decoy).count()
        });
        let errors = best(|kind| {
            matches!(
                kind,
                ScoreKind::ErrorProbability | ScoreKind::Probability | ScoreKind::Percentage
            )
        });
        let scale = ranking.map(|scale| &search.scores.scales[scale]);
        let rate = |(index, psm): (usize, Psm)| Rated {
            merit: scale
                .zip(score(&psm, ranking))
                .map_or(f64::NEG_INFINITY, |(scale, value)| scale.merit(value)),
            qvalue: score(&psm, qvalues),
            is_rival: index >= rivals_from,
            psm,
        };
        let kept = std::mem::take(&mut search.psms).into_iter().enumerate().map(rate).collect();
        let mut outcome = Outcome {
            kept,
            scale: scale.map(|scale| scale.name.clone()).unwrap_or_default(),
            ..Outcome::default()
        };
        let mut is_winner = winners(&outcome.kept, engine).into_iter();
        outcome.keep(search, Reason::Beaten, "first-ranked matches".into(), |_| {
            is_winner.next() == Some(true)
        });

        if let Some(fdr) = self.usual_fdr().or(evalues.is_none().then_some(DEFAULT_FDR)) {
            let decoys = outcome.kept.iter().filter(|one| one.psm.hit.is_decoy).count();
            let is_filtered =
                engine.is_final() && (decoys as f64) <= 2.0 * fdr * outcome.kept.len() as f64 + 1.0;
            let basis = if qvalues.is_some() {
                Some("the engine's q-values")
            } else if is_filtered && self.fdr.is_none() || engine == Engine::PeptideFile {
                None
            } else if decoys > 0 && ranking.is_some() {
                outcome
                    .estimate_qvalues(|psm| if psm.hit.is_decoy { (1.0, 0.0) } else { (0.0, 1.0) });
                Some("the decoys")
            } else if let Some(scale) = errors {
                let error = |psm: &Psm| {
                    score(psm, errors)
                        .and_then(|value| search.scores.scales[scale].error(value))
                        .unwrap_or(1.0)
                };
                outcome.estimate_qvalues(|psm| (error(psm), 1.0));
                Some("the probabilities")
            } else {
                self.do_without_fdr(search, &mut outcome, decoys, evalues);
                None
            };
            if let Some(basis) = basis {
                outcome.keep(
                    search,
                    Reason::MatchFdr,
                    format!("at {} FDR by {basis}", percent(fdr)),
                    |one| one.qvalue.is_some_and(|qvalue| qvalue <= fdr),
                );
            }
        }
        match self.evalue {
            Some(most) if evalues.is_some() => outcome.keep_evalues(search, evalues, most),
            Some(_) => {
                outcome.warnings.push("it has no e-values, so --evalue does not apply to it".into())
            }
            None => {}
        }
        // Comet writes false on all of its matches.
        if outcome.kept.iter().any(|one| one.psm.passes == Some(true)) {
            search.dropped.keep(&mut outcome.kept, Reason::EngineRejected, |one| {
                one.psm.passes != Some(false)
            });
        }
        outcome.steps.push(format!(
            "{} without decoys",
            outcome.kept.iter().filter(|one| !one.psm.hit.is_decoy).count()
        ));
        outcome
    }

    fn do_without_fdr(
        &self,
        search: &mut Search,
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
        let unknown = search.scores.unknown.iter().cloned().collect::<Vec<_>>().join(", ");
        outcome.warnings.push(match decoys {
            0 => format!("without decoys or q-values there is no FDR, so {instead}; see --decoy-pattern and --evalue"),
            _ => format!("it has decoys, but no known score to rank them by (it has: {unknown}), so there is no FDR and {instead}; filter it in the engine, or rescore it"),
        });
        if by_evalue {
            outcome.keep_evalues(search, evalues, FALLBACK_EVALUE);
        }
    }
}

impl Outcome {
    fn keep(
        &mut self,
        search: &mut Search,
        otherwise: Reason,
        what: String,
        is_kept: impl FnMut(&Rated) -> bool,
    ) {
        search.dropped.keep(&mut self.kept, otherwise, is_kept);
        self.steps.push(format!("{} {what}", self.kept.len()));
    }

    fn keep_evalues(&mut self, search: &mut Search, evalues: Option<usize>, most: f64) {
        self.keep(search, Reason::Evalue, format!("with an e-value of at most {most}"), |one| {
            score(&one.psm, evalues).is_some_and(|evalue| evalue <= most)
        });
    }

    /// `counts` gives what a match adds to the false discoveries, and to all discoveries.
    fn estimate_qvalues(&mut self, counts: impl Fn(&Psm) -> (f64, f64)) {
        let scored: Vec<_> = self.kept.iter().map(|one| (one.merit, counts(&one.psm))).collect();
        for (one, qvalue) in self.kept.iter_mut().zip(stats::qvalues(&scored, 0.0)) {
            one.qvalue = Some(qvalue);
        }
    }
}

/// Whether each match is the best of those that explain the same precursor: at other charges, or in
/// a separate search of decoys. Other peptides of a chimeric spectrum are no rivals.
fn winners(matches: &[Rated], engine: Engine) -> Vec<bool> {
    let mut by_spectrum = HashMap::<_, Vec<usize>>::new();
    for (index, psm) in
        matches.iter().map(|one| &one.psm).enumerate().filter(|(_, psm)| psm.spectrum.is_named())
    {
        let id = psm
            .spectrum
            .native_id
            .as_deref()
            .filter(|_| psm.spectrum.scan.is_none() || !matches[matches.len() - 1].is_rival);
        by_spectrum.entry((psm.source.as_str(), id, psm.spectrum.scan)).or_default().push(index);
    }
    let compete = |a: &Rated, b: &Rated| {
        let one = &a.psm;
        let other = &b.psm;
        let weigh_alike =
            one.hit.stated_mh.zip(other.hit.stated_mh).is_none_or(|(a, b)| (a - b).abs() < 3.5);
        let is_same_question =
            one.charge != other.charge || one.spectrum.precursor_mz.is_some() && weigh_alike;
        !one.spectrum.is_another_precursor(&other.spectrum)
            && (a.is_rival != b.is_rival || !engine.lists_chimeras() && is_same_question)
    };
    let mut is_winner = vec![true; matches.len()];
    for mut rivals in by_spectrum.into_values() {
        rivals.sort_by(|&a, &b| matches[b].merit.total_cmp(&matches[a].merit));
        let mut standing: Vec<usize> = Vec::new();
        for index in rivals {
            is_winner[index] = standing
                .iter()
                .take(MOST_CHIMERAS)
                .all(|&better| !compete(&matches[better], &matches[index]));
            standing.extend(is_winner[index].then_some(index));
        }
    }
    is_winner
}

/// Keeps a damaged file with one scan number throughout from taking quadratic time.
const MOST_CHIMERAS: usize = 50;
