//! How good the runs are, one by one and beside each other.

use super::agreement::{self, NormalisedTable, Variation};
use super::alignments::{self, AlignmentQuality};
use super::outliers;
use super::run_summary::RunSummary;
use super::{Analysis, Peaks};
use crate::job::Treatment;
use crate::model::PerMember;
use crate::quantify::{Experiment, Quantified};
use crate::support::error::Result;

#[derive(Default)]
pub struct Quality {
    /// One for each quantification.
    pub groups: Vec<GroupQuality>,
    pub alignments: Vec<AlignmentQuality>,
}

pub struct GroupQuality {
    pub runs: PerMember<RunSummary>,
    /// A sentence for each way in which a run stands out.
    pub flags: PerMember<Vec<String>>,
    /// Of each run with those before it.
    pub correlations: Vec<Vec<Option<f64>>>,
    pub variations: Vec<Variation>,
}

impl Quality {
    pub fn assess(peaks: Peaks, analysis: &Analysis, treatment: Treatment) -> Result<Self> {
        let mut groups = Vec::new();
        for (index, quantified) in peaks.quantified.iter().enumerate() {
            let normalised = NormalisedTable::new(analysis, treatment, index);
            groups.push(GroupQuality::assess(peaks.experiment, quantified, &normalised)?);
        }
        Ok(Self {
            groups,
            alignments: alignments::assess(peaks.experiment, &peaks.settings.alignments)?,
        })
    }
}

impl GroupQuality {
    fn assess(
        experiment: Experiment,
        quantified: &Quantified,
        normalised: &NormalisedTable,
    ) -> Result<Self> {
        let table = normalised.table;
        let correlations = agreement::correlations(table);
        let group = experiment.runs_of(&quantified.group);
        let runs = PerMember::from(group.over_spills(&group.member_ids(), |member| {
            let correlation = agreement::typical_correlation(&correlations, member.index());
            RunSummary::new(&group, quantified, table, member, correlation)
        })?);
        let files = quantified.group.runs.iter().map(|&run| &experiment.design.runs[run]);
        Ok(Self {
            flags: outliers::in_words(&runs).into(),
            variations: agreement::variations(
                normalised,
                files.map(|file| file.condition.as_deref()),
            ),
            runs,
            correlations,
        })
    }
}
