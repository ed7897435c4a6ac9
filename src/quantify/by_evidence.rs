//! Consensus peaks, scored transfers, or both, in as few looks at each run as their logic allows.
//!
//! 1. The survey calibrates the run, and finds its anchors. The runs then vote.
//! 2. Its peaks are bounded and measured. All runs together then teach what a transfer should look like.
//! 3. Its transfers are looked for, and scored.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::consensus::{self, Consensus};
use super::evidence::{Calibrations, Evidence, GroupModel, IdentifiedPeak};
use super::experiment::GroupRuns;
use super::passes::{self, Pass};
use super::peaks::{MatchedPeak, Quantified};
use super::previews::{self, PreviewRequest};
use super::scored::{self, DEFAULT_MAX_QVALUE, Exploration, Explored, Knowledge};
use super::{amounts, sharing, survey, targets};
use crate::calibrate::{MassOffset, Spreads};
use crate::job::{MatchMode, PeptideRequest};
use crate::model::{AlignedTime, MemberId, PerMember, PerPeptide};
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;
use crate::support::observer::Log;

type Lists<T> = PerMember<StoredList<T>>;

pub struct Matcher<'a> {
    pub runs: &'a GroupRuns<'a>,
    pub request: &'a PeptideRequest,
    pub previews: &'a PreviewRequest,
    pub driver: Driver<'a>,
    pub log: &'a Log<'a>,
}

/// What is known after the first look.
#[derive(Serialize, Deserialize)]
struct Surveyed {
    model: GroupModel,
    peaks: Lists<MatchedPeak>,
    offsets: PerMember<Option<MassOffset>>,
    spreads: PerMember<Option<Spreads>>,
    agreement: Option<Agreement>,
}

#[derive(Serialize, Deserialize)]
struct Agreement {
    consensus: Consensus,
    /// If transfers are to be scored.
    exploration: Option<Exploration>,
}

/// What is known after the second.
#[derive(Serialize, Deserialize)]
struct Settled {
    peaks: Lists<MatchedPeak>,
    transfer_times: PerPeptide<Option<AlignedTime>>,
    previews: Vec<previews::Preview>,
    /// If transfers are to be scored.
    knowledge: Option<Knowledge>,
}

#[derive(Serialize)]
struct BoundingInput<'a> {
    evidence: Evidence<'a>,
    agreement: &'a Agreement,
}

#[derive(Serialize, Deserialize)]
struct BoundedRun {
    peaks: Vec<MatchedPeak>,
    conflicts: usize,
    /// These two are for scored transfers.
    leads: Vec<IdentifiedPeak>,
    explored: Vec<Explored>,
}

fn bound_run(input: &BoundingInput, &member: &MemberId) -> Result<BoundedRun> {
    let Agreement { consensus, exploration } = input.agreement;
    let bounded = consensus::bound_peaks(consensus, input.evidence, member)?;
    let explored = match exploration {
        Some(plan) => plan.explore(input.evidence, &consensus.retention, member, &bounded.leads)?,
        None => Vec::new(),
    };
    Ok(BoundedRun {
        peaks: bounded.peaks,
        conflicts: bounded.conflicts,
        leads: bounded.leads,
        explored,
    })
}

impl Matcher<'_> {
    pub fn find_peaks(&self, quantified: &mut Quantified) -> Result<Progress<()>> {
        let Self { runs, request, driver, log, .. } = *self;
        let id = quantified.request.id.clone();
        let surveyed = done!(driver.checkpoint(&("surveyed", &id), || self.survey(quantified))?);
        let model = &surveyed.model;
        quantified.peaks = surveyed.peaks;
        quantified.mass_offsets = surveyed.offsets;
        quantified.spreads = surveyed.spreads;

        let settle = || self.settle(quantified, model, surveyed.agreement);
        let settled = done!(driver.checkpoint(&("settled", &id), settle)?);
        quantified.peaks = settled.peaks;
        quantified.transfer_times = settled.transfer_times;
        quantified.previews = settled.previews;

        let tops = if let Some(knowledge) = &settled.knowledge {
            let max_qvalue = request.max_qvalue.unwrap_or(DEFAULT_MAX_QVALUE);
            let evidence = Evidence { runs, quantified, model };
            let transferred =
                done!(scored::transfer(evidence, knowledge, max_qvalue, driver, log)?);
            quantified.peaks = transferred.peaks;
            quantified.missing = transferred.missing;
            quantified.cutouts = Some(transferred.cutouts);
            transferred.tops
        } else {
            quantified.peaks =
                done!(passes::search(runs, quantified, Pass::Unobserved, driver, log)?);
            if request.has_amounts {
                done!(runs.lists_by(
                    amounts::measure_tops,
                    &Evidence { runs, quantified, model },
                    driver
                )?)
            } else {
                runs.empty_lists(driver.store)
            }
        };
        if driver.is_part() {
            return Ok(Progress::Waiting);
        }

        if request.has_amounts {
            amounts::estimate(model, &mut quantified.peaks, &tops)?;
        }
        let Quantified { peaks, items, method, .. } = quantified;
        peaks.par_iter_mut().try_for_each(|list| {
            list.update(|peaks| sharing::flag_shared(peaks, items, method.tolerance))
        })?;
        Ok(Progress::Done(()))
    }

    fn survey(&self, quantified: &mut Quantified) -> Result<Progress<Surveyed>> {
        let Self { runs, driver, log, .. } = *self;
        let id = &quantified.request.id;
        let mut model = GroupModel::new(runs, quantified);
        log.observer.stage(&format!("Quantifying {id}"), model.members.len() as u64);
        let mut peaks = runs.empty_lists(driver.store);
        let mut anchors = runs.empty_lists(driver.store);
        let mut offsets = runs.members.map(|_| None);
        let mut spreads = runs.members.map(|_| None);
        let mut calibrations = Calibrations::new(model.members.len());
        let evidence = Evidence { runs, quantified, model: &model };
        done!(driver.each(survey::survey_run, &evidence, &model.members, |&member, found| {
            let run = runs.members[member].id;
            log.say(Pass::Observed.progress_line(run, id));
            log.observer.advance(1);
            if let Some(offset) = &found.offset {
                log.warn(
                    "runs that are off in m/z",
                    offset.warning(run, quantified.method.tolerance),
                );
            }
            peaks[member] = driver.store.put(found.peaks);
            anchors[member] = driver.store.put(found.anchors);
            offsets[member] = found.offset;
            spreads[member] = found.spreads;
            calibrations.add(member, found.calibration, found.lent_peaks);
            Ok(())
        })?);
        model.calibrate(calibrations, &offsets);
        quantified.mass_offsets.clone_from(&offsets);

        let mut agreement = None;
        if quantified.request.has_consensus() {
            let evidence = Evidence { runs, quantified, model: &model };
            let borrowers =
                Vec::from_iter(spreads.ids().filter(|&member| spreads[member].is_none()));
            done!(driver.unshared().each(
                survey::find_anchors,
                &evidence,
                &borrowers,
                |&member, found| {
                    anchors[member] = driver.store.put(found);
                    Ok(())
                }
            )?);
            agreement =
                Some(self.agree(evidence, done!(Consensus::reach(evidence, anchors, driver)?))?);
        }
        Ok(Progress::Done(Surveyed { model, peaks, offsets, spreads, agreement }))
    }

    fn agree(&self, evidence: Evidence, consensus: Consensus) -> Result<Agreement> {
        let mut exploration = None;
        if self.request.mode == MatchMode::Scored {
            let (best_donors, identified) = consensus.donors(evidence)?;
            exploration = Some(Exploration::new(evidence, best_donors, &identified)?);
        }
        Ok(Agreement { consensus, exploration })
    }

    /// It takes the peaks out of `quantified`.
    fn settle(
        &self,
        quantified: &mut Quantified,
        model: &GroupModel,
        agreement: Option<Agreement>,
    ) -> Result<Progress<Settled>> {
        let runs = self.runs;
        let knowledge = match &agreement {
            Some(agreement) => done!(self.bound(quantified, model, agreement)?),
            None => Some(done!(scored::learn_from_detected(
                Evidence { runs, quantified, model },
                self.driver
            )?)),
        };
        let previews = if knowledge.is_some() {
            previews::choose(runs, quantified, self.previews)?
        } else {
            Vec::new()
        };
        Ok(Progress::Done(Settled {
            peaks: std::mem::take(&mut quantified.peaks),
            transfer_times: std::mem::take(&mut quantified.transfer_times),
            previews,
            knowledge,
        }))
    }

    /// Gives each run the peaks of the peptides that it identified.
    fn bound(
        &self,
        quantified: &mut Quantified,
        model: &GroupModel,
        agreement: &Agreement,
    ) -> Result<Progress<Option<Knowledge>>> {
        let Self { runs, driver, log, .. } = *self;
        let id = &quantified.request.id;
        log.observer.stage(&format!("Choosing peaks for {id}"), model.members.len() as u64);
        let mut peaks = runs.empty_lists(driver.store);
        let mut leads = runs.empty_lists(driver.store);
        let mut explored = runs.empty_lists(driver.store);
        let mut conflicts = 0;
        let input = BoundingInput { evidence: Evidence { runs, quantified, model }, agreement };
        done!(driver.each(bound_run, &input, &model.members, |&member, bounded| {
            peaks[member] = driver.store.put(bounded.peaks);
            leads[member] = driver.store.put(bounded.leads);
            explored[member] = driver.store.put(bounded.explored);
            conflicts += bounded.conflicts;
            log.observer.advance(1);
            Ok(())
        })?);
        if conflicts > 0 {
            log.say(format!("Note: quantification '{id}': peptides whose identifications in a run lie on another peak than the group's, and are flagged \"conflict\": {conflicts}"));
        }
        quantified.peaks = peaks;
        targets::refine_by_apexes(quantified)?;

        let Some(exploration) = &agreement.exploration else { return Ok(Progress::Done(None)) };
        let evidence = Evidence { runs, quantified, model };
        let knowledge =
            done!(scored::learn_from_consensus(evidence, leads, exploration, &explored, driver)?);
        Ok(Progress::Done(Some(knowledge)))
    }
}
