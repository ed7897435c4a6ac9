//! What quantification starts from.

use std::sync::Arc;

use serde::Serialize;

use crate::align::Warp;
use crate::model::{Design, Group, Label, MemberId, Peptide, PerMember, PerPeptide, PerRun};
use crate::store::{Driver, Output, Progress, Run, Store, StoredList, done};
use crate::support::error::Result;
use crate::support::parallel::in_order_of;

/// The runs, read and aligned, and the peptides to look for in them.
#[derive(Clone, Copy)]
pub struct Experiment<'a> {
    pub design: &'a Design,
    pub peptides: &'a PerPeptide<Peptide>,
    pub runs: &'a PerRun<Run>,
    pub warps: &'a PerRun<Warp>,
}

/// As much of that as one group needs.
#[derive(Serialize)]
pub struct GroupRuns<'a> {
    pub members: PerMember<AlignedRun<'a>>,
    pub peptides: &'a PerPeptide<Peptide>,
    pub labels: &'a [Label],
}

#[derive(Clone, Copy, Serialize)]
pub struct AlignedRun<'a> {
    pub id: &'a str,
    pub run: &'a Run,
    pub warp: &'a Warp,
}

impl<'a> Experiment<'a> {
    pub fn runs_of(self, group: &Group) -> GroupRuns<'a> {
        let members = group.runs.map(|&run| AlignedRun {
            id: &self.design.runs[run].id,
            run: &self.runs[run],
            warp: &self.warps[run],
        });
        GroupRuns { members, peptides: self.peptides, labels: &self.design.labels }
    }
}

impl GroupRuns<'_> {
    /// In the job's order.
    pub fn member_ids(&self) -> Vec<MemberId> {
        self.members.ids().collect()
    }

    /// In the order of the runs' ids, which does not change with the job's.
    pub fn sorted_member_ids(&self) -> Vec<MemberId> {
        let mut members = self.member_ids();
        members.sort_by_key(|&member| self.members[member].id);
        members
    }

    /// Does `work` on as many of `members` at a time as may have their spills open, and gives the
    /// outcomes in their order.
    pub fn over_spills<T: Send>(
        &self,
        members: &[MemberId],
        work: impl Fn(MemberId) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let at_once = self.members.first().map_or(1, |member| member.run.spill.open_at_once());
        let mut outcomes = Vec::with_capacity(members.len());
        in_order_of(
            at_once,
            members,
            |&member| work(member),
            |_, outcome| {
                outcomes.push(outcome);
                Ok(())
            },
        )?;
        Ok(outcomes)
    }

    /// Carries out a stage that gives a list for each run.
    pub(super) fn lists_by<I: Serialize + Sync, T: Output>(
        &self,
        stage: impl Fn(&I, &MemberId) -> Result<Vec<T>> + Sync,
        input: &I,
        driver: Driver,
    ) -> Result<Progress<PerMember<StoredList<T>>>> {
        let mut lists = PerMember::default();
        done!(driver.each(stage, input, &self.member_ids(), |_, list| {
            lists.push(driver.store.put(list));
            Ok(())
        })?);
        Ok(Progress::Done(lists))
    }

    pub(super) fn empty_lists<T: Serialize>(&self, store: &Arc<Store>) -> PerMember<StoredList<T>> {
        self.members.map(|_| store.put(Vec::new()))
    }
}
