//! Which matches of one file are trusted.

use std::collections::HashMap;

use regex_lite::Regex;

use crate::identify::search::{Engine, Psm};

/// Tried on protein accessions.
pub const DECOY_PATTERN: &str =
    r"(?i)^#*(decoy|rev|reversed?|xxx|random|shuffled?)[_#|:-]|\|decoy_|[:_|](rev|reversed|decoy)$";
/// Tried on protein accessions.
pub const CONTAMINANT_PATTERN: &str =
    r"(?i)^#*(con|cont|conta|contam|contaminant|crap)[_#|:-]|\|cont(am)?_";
const DEFAULT_FDR: f64 = 0.01;
/// For a search with no decoys and no q-values.
const FALLBACK_EVALUE: f64 = 0.05;

/// The filters on matches.
pub struct Filters {
    /// The false discovery rate; 1% unless `evalue` is given.
    pub fdr: Option<f64>,
    /// The largest e-value.
    pub evalue: Option<f64>,
    /// Marks a decoy protein.
    pub decoys: Regex,
    /// Marks a contaminant protein; `None` to keep contaminants.
    pub contaminants: Option<Regex>,
}

#[derive(Default)]
pub struct Outcome {
    /// What each filter kept, in words.
    pub steps: Vec<String>,
    pub warnings: Vec<String>,
}

impl Outcome {
    fn keep(&mut self, psms: &mut Vec<Psm>, what: String, is_kept: impl Fn(&Psm) -> bool) {
        psms.retain(is_kept);
        self.steps.push(format!("{} {what}", psms.len()));
    }

    fn keep_evalues(&mut self, psms: &mut Vec<Psm>, most: f64) {
        self.keep(psms, format!("with an e-value of at most {most}"), |psm| {
            psm.evalue.is_some_and(|evalue| evalue <= most)
        });
    }
}

impl Filters {
    pub(crate) fn apply(&self, psms: &mut Vec<Psm>, engine: Engine) -> Outcome {
        for psm in psms.iter_mut().filter(|psm| !psm.proteins.is_empty()) {
            psm.proteins.retain(|protein| !self.decoys.is_match(&protein.name));
            psm.is_decoy |= psm.proteins.is_empty();
        }
        if !engine.is_final() {
            keep_best_charge(psms);
        }
        let mut outcome = Outcome::default();
        outcome.keep(psms, "first-ranked matches".into(), |_| true);
        let has_evalues = psms.iter().any(|psm| psm.evalue.is_some());
        if let Some(fdr) =
            self.fdr.or((self.evalue.is_none() || !has_evalues).then_some(DEFAULT_FDR))
        {
            self.apply_fdr(psms, engine, fdr, &mut outcome);
        }
        match self.evalue {
            Some(most) if has_evalues => outcome.keep_evalues(psms, most),
            Some(_) => {
                outcome.warnings.push("it has no e-values, so --evalue does not apply to it".into())
            }
            None => {}
        }
        outcome.keep(psms, "without decoys".into(), |psm| !psm.is_decoy);
        if let Some(pattern) = &self.contaminants {
            let is_clean = |psm: &Psm| {
                !psm.is_contaminant
                    && !psm.proteins.iter().any(|protein| pattern.is_match(&protein.name))
            };
            outcome.keep(psms, "without contaminants".into(), is_clean);
        }
        outcome
    }

    fn apply_fdr(&self, psms: &mut Vec<Psm>, engine: Engine, fdr: f64, outcome: &mut Outcome) {
        let has = |test: fn(&Psm) -> bool| psms.iter().any(test);
        let basis = if has(|psm| psm.qvalue.is_some()) {
            "the engine's q-values"
        } else if engine.is_final() && self.fdr.is_none() || engine == Engine::PeptideFile {
            return;
        } else if has(|psm| psm.is_decoy && psm.merit().is_some()) {
            estimate_qvalues(psms, |psm| if psm.is_decoy { (1.0, 0.0) } else { (0.0, 1.0) });
            "the decoys"
        } else if has(|psm| psm.probability.is_some()) {
            estimate_qvalues(psms, |psm| (1.0 - psm.probability.unwrap_or(0.0), 1.0));
            "the probabilities"
        } else {
            let by_evalue = self.evalue.is_none() && has(|psm| psm.evalue.is_some());
            let instead = if by_evalue {
                format!("e-values up to {FALLBACK_EVALUE} are kept instead")
            } else {
                "none is applied".into()
            };
            outcome.warnings.push(format!("without decoys or q-values there is no FDR, so {instead}; see --decoy-pattern and --evalue"));
            if by_evalue {
                outcome.keep_evalues(psms, FALLBACK_EVALUE);
            }
            return;
        };
        let what = format!("at {}% FDR by {basis}", (fdr * 1e6).round() / 1e4);
        outcome.keep(psms, what, |psm| psm.qvalue.is_some_and(|qvalue| qvalue <= fdr));
    }
}

/// An engine that is unsure of a spectrum's charge searches it once for each. Only the best counts.
fn keep_best_charge(psms: &mut Vec<Psm>) {
    let mut best = HashMap::new();
    let key = |psm: &Psm| (psm.source.clone(), psm.spectrum.native_id.clone(), psm.spectrum.scan);
    for psm in
        psms.iter().filter(|psm| psm.spectrum.scan.is_some() || psm.spectrum.native_id.is_some())
    {
        let (merit, charge) = best.entry(key(psm)).or_insert((psm.merit(), psm.charge));
        if psm.merit() > *merit {
            (*merit, *charge) = (psm.merit(), psm.charge);
        }
    }
    psms.retain(|psm| best.get(&key(psm)).is_none_or(|&(_, charge)| charge == psm.charge));
}

/// `counts` gives what a match adds to the false discoveries, and to all discoveries.
fn estimate_qvalues(psms: &mut [Psm], counts: impl Fn(&Psm) -> (f64, f64)) {
    let scored: Vec<_> =
        psms.iter().map(|psm| (psm.merit().unwrap_or(f64::NEG_INFINITY), counts(psm))).collect();
    psms.iter_mut()
        .zip(crate::support::stats::qvalues(&scored, 0.0))
        .for_each(|(psm, qvalue)| psm.qvalue = Some(qvalue));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn default_patterns_know_the_usual_marks_and_spare_real_proteins() {
        let [decoys, contaminants] =
            [DECOY_PATTERN, CONTAMINANT_PATTERN].map(|pattern| Regex::new(pattern).unwrap());
        assert!(
            [
                "DECOY_sp|P1|",
                "rev_sp|P1|",
                "REV__P1",
                "XXX_gi|1",
                "P1:reversed",
                "gi|1|_rev",
                "###REV###P1"
            ]
            .iter()
            .all(|name| decoys.is_match(name))
        );
        assert!(
            ["CON__P1", "contam_sp|P1|", "conta|P1", "sp|Cont_P1|X"]
                .iter()
                .all(|name| contaminants.is_match(name))
        );
        for name in ["sp|P04618|REV_HV1H2", "sp|ALBU_BOVIN|", "REV1_YEAST", "sp|P02866|CONA_CANEN"]
        {
            assert!(!decoys.is_match(name) && !contaminants.is_match(name), "{name}");
        }
    }
}
