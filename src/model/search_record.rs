//! How a job's peptides were found.

use serde::{Deserialize, Serialize};

/// Empty in a job that does not say.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct SearchRecord {
    pub searches: Vec<RecordedSearch>,
    pub databases: Vec<RecordedDatabase>,
    pub filters: Vec<RecordedFilter>,
    pub rates: Vec<RecordedRate>,
}

/// A file of search results. A text that is not known is empty.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct RecordedSearch {
    pub file: String,
    pub format: String,
    pub engine: String,
    /// The name of the score that ranked its matches.
    pub score: String,
    pub is_higher_better: bool,
    /// Which of its matches were trusted, in words.
    pub filter: String,
    pub matches: usize,
    pub kept: usize,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RecordedDatabase {
    pub file: String,
    pub sequences: usize,
}

/// A flag of `init` that leaves matches out.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RecordedFilter {
    pub name: String,
    pub value: String,
    pub dropped: usize,
}

/// A false discovery rate over the whole experiment.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct RecordedRate {
    /// Matches, peptides or protein groups.
    pub level: String,
    pub limit: Option<f64>,
    pub reached: f64,
    pub kept: usize,
}

/// What a search said of one match. A cohort has many millions, so NaN stands for a missing number.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Rating {
    score: f64,
    qvalue: f32,
    /// The place of its search in the record, from 1; 0 if it is not known.
    pub search: u32,
}

impl Rating {
    pub fn new(search: u32, score: Option<f64>, qvalue: Option<f64>) -> Self {
        let number =
            |value: Option<f64>| value.filter(|value| value.is_finite()).unwrap_or(f64::NAN);
        Self { score: number(score), qvalue: number(qvalue).clamp(0.0, 1.0) as f32, search }
    }

    pub fn score(self) -> Option<f64> {
        Some(self.score).filter(|score| !score.is_nan())
    }

    pub fn qvalue(self) -> Option<f64> {
        Self::widened(self.qvalue)
    }

    /// A q-value as it is held, as the number that it stands for.
    pub fn widened(qvalue: f32) -> Option<f64> {
        let mut digits = ryu::Buffer::new();
        digits.format(qvalue).parse().ok().filter(|_| !qvalue.is_nan())
    }

    /// For ranking: lower is better, and a match without a q-value comes last.
    pub fn doubt(self) -> f32 {
        self.qvalue.min(2.0)
    }
}

impl Default for Rating {
    fn default() -> Self {
        Self::new(0, None, None)
    }
}

impl PartialEq for Rating {
    fn eq(&self, other: &Self) -> bool {
        (self.search, self.score(), self.qvalue()) == (other.search, other.score(), other.qvalue())
    }
}

impl SearchRecord {
    pub fn search_of(&self, rating: Rating) -> Option<&RecordedSearch> {
        self.searches.get(rating.search.checked_sub(1)? as usize)
    }

    /// The score, turned so that higher is better.
    pub fn merit(&self, rating: Rating) -> Option<f64> {
        let score = rating.score()?;
        Some(if self.search_of(rating)?.is_higher_better { score } else { -score })
    }
}

impl RecordedSearch {
    /// The program, or else the format that it wrote.
    pub fn origin(&self) -> &str {
        if self.engine.is_empty() { &self.format } else { &self.engine }
    }
}
