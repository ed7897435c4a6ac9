//! How good the runs are, one by one and beside each other.

use super::agreement::{self, Variation};
use super::alignments::{self, AlignmentQuality};
use super::ions::IonTable;
use super::outliers;
use super::run_summary::RunSummary;
use crate::job::Alignments;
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
    pub fn assess(
        experiment: Experiment,
        alignments: &Alignments,
        quantified: &[Quantified],
        tables: &[IonTable],
    ) -> Result<Self> {
        let groups = quantified.iter().zip(tables);
        let groups = groups.map(|(peaks, table)| GroupQuality::assess(experiment, peaks, table));
        Ok(Self {
            groups: groups.collect::<Result<_>>()?,
            alignments: alignments::assess(experiment, alignments)?,
        })
    }
}

impl GroupQuality {
    fn assess(experiment: Experiment, quantified: &Quantified, table: &IonTable) -> Result<Self> {
        let correlations = agreement::correlations(table);
        let group = experiment.runs_of(&quantified.group);
        let runs = PerMember::from(group.over_spills(&group.member_ids(), |member| {
            let correlation = agreement::typical_correlation(&correlations, member.index());
            RunSummary::new(&group, quantified, table, member, correlation)
        })?);
        let files = quantified.group.runs.iter().map(|&run| &experiment.design.runs[run]);
        Ok(Self {
            flags: outliers::in_words(&runs).into(),
            variations: agreement::variations(table, files.map(|file| file.condition.as_deref())),
            runs,
            correlations,
        })
    }
}
