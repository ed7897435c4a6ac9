//! What the engines' scores mean, by their names.

use std::collections::{BTreeSet, HashMap};

use crate::model::chemistry::squeezed;
use crate::support::error::Fault;
use crate::support::text::{excerpt, number};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ScoreKind {
    Qvalue,
    /// That the match is wrong.
    ErrorProbability,
    /// That it is right.
    Probability,
    Percentage,
    Evalue,
    LowerIsBetter,
    HigherIsBetter,
}

use ScoreKind::{
    ErrorProbability, Evalue, HigherIsBetter, LowerIsBetter, Percentage, Probability, Qvalue,
};

/// Names without their punctuation or their engine, from the best to rank by to the worst.
const KNOWN: [(ScoreKind, &str); 11] = [
    (HigherIsBetter, "percolatorscore mokapotscore sagediscriminantscore"),
    (
        Probability,
        "interprophet peptideprophet probability peptideprophetprobability peptideprobability",
    ),
    (
        ErrorProbability,
        "pep posteriorerrorprob posteriorerrorprobability percolatorpep mokapotpep psmlevellocalfdr",
    ),
    (
        Evalue,
        "expect evalue expectation expectationvalue expvalue xtandemexpect ms1002053 ms1002257",
    ),
    (LowerIsBetter, "specevalue ms1002052 combinedpvalue resevpvalue exactpvalue pvalue"),
    (Percentage, "confidence peptideshakerpsmconfidence"),
    (
        HigherIsBetter,
        "10lgp peaks10lgp peptidescore tailorscore amandascore hyperscore ionscore ionsscore mvh",
    ),
    (HigherIsBetter, "xcorr xcorrscore refactoredxcorr"),
    (HigherIsBetter, "score msgfscore rawscore peptideshakerpsmscore"),
    (Qvalue, "percolatorqvalue mokapotqvalue ms1001491"),
    (Qvalue, "qvalue psmqvalue psmlevelqvalue spectrumq spectrumfdr tdcqvalue ms1002054 ms1002354"),
];
/// A name with one of these is not about how good the match itself is.
const ASIDE: [&str; 14] = [
    "peptideq",
    "match",
    "site",
    "notch",
    "delta",
    "rank",
    "denovo",
    "next",
    "protein",
    "pepq",
    "peptidelevel",
    "distinct",
    "local",
    "threshold",
];

#[derive(Debug, Clone, PartialEq)]
pub struct Scale {
    pub name: String,
    pub kind: ScoreKind,
    preference: usize,
}

/// The scores that a file has.
#[derive(Default)]
pub struct ScoreNames {
    pub scales: Vec<Scale>,
    /// Numbers under names that mean nothing here.
    pub unknown: BTreeSet<String>,
    numbers: HashMap<String, Option<usize>>,
}

impl Scale {
    /// Whether it is known by its very name, so that it must be a number.
    pub fn is_listed(&self) -> bool {
        self.preference < usize::MAX
    }

    /// Higher is better.
    pub fn merit(&self, value: f64) -> f64 {
        if matches!(self.kind, Probability | Percentage | HigherIsBetter) { value } else { -value }
    }

    /// The probability that the match is wrong, if the score tells it.
    pub fn error(&self, value: f64) -> Option<f64> {
        match self.kind {
            ErrorProbability => Some(value.min(1.0)),
            Probability => Some(1.0 - value),
            Percentage => Some(1.0 - value / 100.0),
            _ => None,
        }
    }

    /// By its exact name, with or without its engine's in front.
    fn listed(name: &str) -> Option<Self> {
        let find = |plain: String| {
            let preference = KNOWN
                .iter()
                .flat_map(|(_, names)| names.split(' '))
                .position(|known| known == plain)?;
            let kind =
                KNOWN.iter().find(|(_, names)| names.split(' ').any(|known| known == plain))?.0;
            Some(Self { name: plain, kind, preference })
        };
        find(squeezed(name)).or_else(|| find(squeezed(name.rsplit(':').next()?)))
    }

    /// By the words in its name.
    fn guessed(name: &str) -> Option<Self> {
        let name = squeezed(name);
        let has = |words: &[&str]| {
            words.iter().any(|word| name.replace("spectrummatch", "").contains(word))
        };
        let kinds = [
            (Qvalue, &["qvalue"][..]),
            (LowerIsBetter, &["evalue", "pvalue"]),
            (HigherIsBetter, &["score"]),
        ];
        let kind = kinds.into_iter().find(|(_, words)| has(words) && !has(&ASIDE))?.0;
        Some(Self { name, kind, preference: usize::MAX })
    }
}

impl ScoreNames {
    fn number_of(&mut self, name: &str, scale: impl FnOnce() -> Option<Scale>) -> Option<usize> {
        if let Some(&number) = self.numbers.get(name) {
            return number;
        }
        let number = scale().map(|scale| {
            self.scales.iter().position(|known| known.name == scale.name).unwrap_or_else(|| {
                self.scales.push(scale);
                self.scales.len() - 1
            })
        });
        self.numbers.insert(name.into(), number);
        number
    }

    /// A scale's name as the file writes it.
    pub fn written_name(&self, scale: usize) -> &str {
        let names = self.numbers.iter().filter(|(_, number)| **number == Some(scale));
        names.map(|(name, _)| name).min().unwrap_or(&self.scales[scale].name)
    }

    /// The number of a table's column, if that is a score.
    pub fn column(&mut self, name: &str) -> Option<usize> {
        let qvalue = || Scale::guessed(name).filter(|scale| scale.kind == Qvalue);
        // Squeezed first, so that what follows a colon is not taken for a score's name.
        self.number_of(name, || Scale::listed(&squeezed(name)).or_else(qvalue))
    }

    /// Makes `name` a score, where the file itself says which way is better.
    pub fn declare(&mut self, name: &str, is_higher_better: bool) {
        let kind = if is_higher_better { HigherIsBetter } else { LowerIsBetter };
        self.number_of(name, || {
            Scale::listed(name).or(Some(Scale { name: squeezed(name), kind, preference: 0 }))
        });
    }

    /// `None` if `name` is no score, or `text` no value.
    pub fn read(&mut self, name: &str, text: &str) -> Result<Option<(usize, f64)>, Fault> {
        let scale = self.number_of(name, || Scale::listed(name).or_else(|| Scale::guessed(name)));
        match (scale, number::optional(text)) {
            (Some(scale), Some(value)) => Ok(value.map(|value| (scale, value))),
            (Some(scale), None) if self.scales[scale].is_listed() => Err(Fault::new(
                format!("the score {} is \"{}\", not a number", excerpt(name), excerpt(text)),
                "Export the results again",
            )),
            (None, Some(Some(_))) if self.unknown.len() < 12 && !self.unknown.contains(name) => {
                self.unknown.insert(excerpt(name));
                Ok(None)
            }
            _ => Ok(None),
        }
    }

    /// The best of the `wanted` scales among those that most of the matches have. `counts` tells how
    /// many have each.
    pub fn best(&self, counts: &[usize], wanted: impl Fn(ScoreKind) -> bool) -> Option<usize> {
        let candidates = (0..self.scales.len())
            .filter(|&scale| counts[scale] > 0 && wanted(self.scales[scale].kind));
        candidates
            .min_by_key(|&scale| (std::cmp::Reverse(counts[scale]), self.scales[scale].preference))
    }
}
