//! `mode="scored"`: transfers that come with a q-value.
//!
//! The identified peaks teach each run's errors of time and m/z, and what each ion looks like. The
//! peak that fits a transfer best is picked, and then again with decoys laid over it: the signal that
//! the run has, at the same time, at the mass of a slightly different peptide. The decoys that make
//! the transfer go wrong show what errors look like, and how often they happen.

mod cases;
mod claims;
mod decoys;
mod errors;
mod identified;
mod messages;
mod qvalues;
mod settle;
mod surroundings;
mod trees;
mod trials;

use super::evidence::{Donors, GroupModel, RunClock};
use super::experiment::Experiment;
use super::peaks::{Found, Missing, Quantified};
use crate::model::{MemberId, PerMember};
use crate::store::Shelved;
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::parallel::{in_order, mapped};
use claims::Claims;
use decoys::Decoys;
use messages::Counts;
use surroundings::AllSurroundings;
use trials::Searcher;

pub const DEFAULT_MAX_QVALUE: f64 = 0.01;
/// Runs are scored together in pools of up to this many, which bounds the memory for candidates.
const RUNS_PER_POOL: usize = 12;
/// A donor's other peaks are looked at this many standard errors of time around the identified one.
const SURROUNDING_DEVIATIONS: f64 = 6.0;

/// For each run, all its peaks, and why the other ions have none.
pub type Settled = (PerMember<Shelved<Found>>, PerMember<Shelved<Missing>>);

/// Adds the transfers to the identified peaks of `quantified`.
pub fn transfer(
    experiment: Experiment,
    quantified: &Quantified,
    model: &GroupModel,
    max_qvalue: f64,
    log: &Log,
) -> Result<Settled> {
    let runs = &quantified.group.runs;
    let id = &quantified.request.id;
    log.observer.stage(&format!("Scoring {id}"), runs.len() as u64);
    let probe = |member: MemberId| model.probe(experiment, quantified, member);
    let mut identified = experiment.no_lists(&quantified.group);
    experiment.stages.each(
        "identified",
        &model.members,
        |&member| identified::measure(&probe(member), model, quantified, member),
        |&member, peaks| {
            identified[member] = experiment.shelf.put(peaks);
            Ok(())
        },
    )?;
    let (donors, scan_delays) = &experiment.stages.given(|| "donors").once(|| {
        let donors = Donors::learn(model, |member| {
            identified[member].load().iter().map(|own| (own.ion, own.peak, own.extent)).collect()
        });
        let of_run = |&member: &MemberId| {
            let sightings = experiment.runs[runs[member]].sightings();
            (
                identified::landmarks(&identified[member].load(), &sightings, model, &donors),
                sightings,
            )
        };
        let scan_delays = identified::scan_delays(model, mapped(&model.members, of_run));
        Ok((donors, scan_delays))
    })?;
    let retention = &model.retention(experiment, quantified, "identified", |member| {
        identified::landmarks(
            &identified[member].load(),
            &experiment.runs[runs[member]].sightings(),
            model,
            donors,
        )
    })?;
    let pool_size = runs.len().div_ceil(runs.len().div_ceil(RUNS_PER_POOL));
    let sought: usize = identified.iter().map(|own| model.ions.len() - own.len()).sum();
    let decoys = &Decoys::new(experiment, sought * pool_size / runs.len());
    let mut sightings = experiment.peptides.map(|_| 0);
    for &run in runs {
        for (peptide, _) in experiment.runs[run].sightings().best_times() {
            sightings[peptide] += 1;
        }
    }
    let reach = |ion: usize, clock: &RunClock, width: f64| {
        let rank = model.ions[ion].peptide_rank;
        let ion = model.ions[ion].ion;
        let time = quantified.transfer_times[ion.peptide]
            .filter(|_| sightings[ion.peptide] < runs.len())?;
        Some(SURROUNDING_DEVIATIONS * clock.expected(rank, ion.charge, time).1 + 2.0 * width)
    };
    experiment.shelf.check()?;
    let surroundings = &AllSurroundings::explore(
        experiment.stages,
        model,
        &identified,
        donors,
        decoys,
        |member| (probe(member), retention.of_run(member)),
        reach,
    )?;

    let pools = Vec::from_iter(model.members.chunks(pool_size));
    let score = |pool: &[MemberId]| {
        let mut counts = Counts::default();
        let mut outcomes = Vec::new();
        let searcher = |member: MemberId| Searcher {
            probe: probe(member),
            model,
            member,
            clock: retention.of_run(member),
            donors,
            claims: Claims::new(model, &identified[member].load()),
            decoys,
            surroundings,
            scan_delays,
        };
        let mut searches = Vec::new();
        in_order(
            pool,
            |&member| searcher(member).search(quantified),
            |_, found| {
                searches.push(found);
                Ok(())
            },
        )?;
        let verdicts = qvalues::judge(model, &searches, max_qvalue, &mut counts);
        let judged: Vec<_> = pool.iter().zip(searches.iter().zip(&verdicts)).collect();
        let settle = |&(&member, (searches, verdicts)): &(&MemberId, (&Vec<_>, &Vec<_>))| {
            settle::settle(
                &probe(member),
                model,
                &quantified.peaks[member].try_load()?,
                searches,
                verdicts,
            )
        };
        in_order(&judged, settle, |_, settled| {
            outcomes.push(settled);
            Ok(())
        })?;
        Ok((outcomes, counts))
    };
    let stage = |pool: usize| experiment.stages.given(|| ("pool", pool));
    let scored = |pool: usize| stage(pool).once(|| score(pools[pool]));
    experiment.stages.share_out(pools.len(), stage, |pool| scored(pool).map(drop))?;
    let mut peaks = experiment.no_lists(&quantified.group);
    let mut missing = experiment.no_lists(&quantified.group);
    let mut counts = Counts::default();
    for (index, pool) in pools.iter().enumerate() {
        let (outcomes, own_counts) = scored(index)?;
        counts.merge(own_counts);
        for (&member, settled) in pool.iter().zip(outcomes) {
            let run = &experiment.design.runs[runs[member]].id;
            log.say(format!("Scored the transfers to MS run '{run}' for quantification '{id}'"));
            log.observer.advance(1);
            peaks[member] = experiment.shelf.put(settled.0);
            missing[member] = experiment.shelf.put(settled.1);
        }
    }
    counts.report(id, max_qvalue, model.is_low_resolution(), log);
    Ok((peaks, missing))
}
