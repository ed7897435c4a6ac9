//! Each ion's range of mobility in a group, and each run's shift from it.

use std::collections::HashMap;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::experiment::GroupRuns;
use super::items::Item;
use crate::calibrate::Trend;
use crate::job::Quantify;
use crate::model::{MemberId, MobilityRange, PeptideId, PerMember};
use crate::signal::Method;
use crate::spectra::Mobility;
use crate::store::Run;
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::stats::{Mean, mean, median};

const ROUNDS: usize = 4;
/// A run's shift varies with 1/K0 only where it shares twice this many ions.
const FEWEST_IN_BIN: usize = 200;

/// What must be added to the group's 1/K0 to get a run's. It drifts with the gas pressure.
#[derive(Default, Serialize, Deserialize)]
pub struct Shift(Trend);

/// The best precursor of an ion in a run.
#[derive(Clone, Copy)]
struct Selected {
    ion: u32,
    centre: f32,
    reach: f32,
}

/// Numbers each peptide and charge that has a mobility in some run.
type IonNumbers = HashMap<(PeptideId, u8), u32>;

impl Shift {
    fn at(&self, centre: f64) -> f64 {
        self.0.at(centre).unwrap_or(0.0)
    }

    pub fn apply(&self, range: MobilityRange) -> MobilityRange {
        MobilityRange::around(range.centre() + self.at(range.centre()), range.reach())
    }

    fn undo(&self, selected: &Selected) -> f64 {
        f64::from(selected.centre) - self.at(selected.centre.into())
    }
}

/// Sets the items' ranges. Returns a shift for each run in which they are used.
pub fn assign(
    runs: &GroupRuns,
    request: &Quantify,
    method: &Method,
    items: &mut [Item],
    log: &Log,
) -> Result<PerMember<Option<Shift>>> {
    let members = members_that_use_it(runs, request, method, log);
    let mut numbers = IonNumbers::new();
    let mut selected = Vec::new();
    for &member in &members {
        selected.push(best_precursors(runs.members[member].run, &mut numbers)?);
    }
    let shifts = shifts(&selected, numbers.len());
    let ranges = ranges(&selected, &shifts, numbers.len());
    for item in items.iter_mut() {
        let number = item.ion().and_then(|ion| numbers.get(&(ion.peptide, ion.charge)));
        item.mobility = number.and_then(|&number| ranges[number as usize]);
    }
    if !members.is_empty() {
        report(&request.id, items, &shifts, log);
    }
    let mut by_member = runs.members.map(|_| None);
    for (member, shift) in members.into_iter().zip(shifts) {
        by_member[member] = Some(shift);
    }
    Ok(by_member)
}

/// Tells of the runs that have mobility and do not use it.
fn members_that_use_it(
    runs: &GroupRuns,
    request: &Quantify,
    method: &Method,
    log: &Log,
) -> Vec<MemberId> {
    let mut using = Vec::new();
    let mut summed = Vec::new();
    for member in runs.sorted_member_ids() {
        let run = runs.members[member].run;
        if !run.channels.has_mobility() {
            continue;
        }
        if request.peptides.is_some() && is_used(run, method) {
            using.push(member);
        } else {
            summed.push(run);
        }
    }
    if !summed.is_empty() {
        let could_use_it = method.mobility.is_none()
            && request.peptides.is_some()
            && summed.iter().any(|run| run.channels.all()[0].knows_mobility());
        let advice = if could_use_it {
            ". To take each ion's own range, write mobility=\"true\" in <xic_extraction>"
        } else {
            ""
        };
        log.say(format!(
            "Note: quantification '{}': runs whose intensities are summed over ion mobility: {}{advice}",
            request.id,
            summed.len()
        ));
    }
    using
}

fn is_used(run: &Run, method: &Method) -> bool {
    run.channels.all().iter().any(|channel| {
        channel.knows_mobility() && method.mobility.unwrap_or(channel.mobility == Mobility::Frame)
    })
}

fn report(id: &str, items: &[Item], shifts: &[Shift], log: &Log) {
    let lowest = shifts.iter().map(|shift| shift.at(1.0)).fold(0.0, f64::min);
    let highest = shifts.iter().map(|shift| shift.at(1.0)).fold(0.0, f64::max);
    let within = items.iter().filter(|item| item.mobility.is_some()).count();
    let all = items.len();
    log.say(format!(
        "Note: quantification '{id}': {within} of {all} XICs take only their ion's mobility, and any others are summed over it. The runs are shifted by {lowest:+.3} to {highest:+.3} in 1/K0"
    ));
}

fn best_precursors(run: &Run, numbers: &mut IonNumbers) -> Result<Box<[Selected]>> {
    let mut selected = Vec::new();
    for event in run.load_events()?.all().iter().filter(|event| event.is_best_of_charge) {
        let Some(range) = event.mobility else { continue };
        let next = numbers.len() as u32;
        let ion = *numbers.entry((event.peptide, event.charge)).or_insert(next);
        selected.push(Selected { ion, centre: range.centre() as f32, reach: range.reach() as f32 });
    }
    Ok(selected.into())
}

/// Each run is moved towards the mean of all runs, by the ions that it shares with any.
fn shifts(runs: &[Box<[Selected]>], ions: usize) -> Vec<Shift> {
    let mut shifts: Vec<_> = runs.iter().map(|_| Shift::default()).collect();
    for _ in 0..ROUNDS {
        let mut means = vec![Mean::default(); ions];
        for (run, shift) in runs.iter().zip(&shifts) {
            for selected in run {
                means[selected.ion as usize].add(shift.undo(selected));
            }
        }
        shifts = runs.par_iter().map(|run| shift_from(run, &means)).collect();
    }
    shifts
}

fn shift_from(run: &[Selected], means: &[Mean]) -> Shift {
    let gaps = run.iter().filter_map(|selected| {
        let usual = means[selected.ion as usize].of_several()?;
        Some((usual, f64::from(selected.centre) - usual))
    });
    Shift(Trend::fit(gaps, FEWEST_IN_BIN))
}

fn ranges(runs: &[Box<[Selected]>], shifts: &[Shift], ions: usize) -> Vec<Option<MobilityRange>> {
    let mut by_ion = vec![Vec::new(); ions];
    for (run, shift) in runs.iter().zip(shifts) {
        for selected in run {
            let centre = shift.undo(selected) as f32;
            by_ion[selected.ion as usize].push(Selected { centre, ..*selected });
        }
    }
    by_ion.into_par_iter().map(commonest_range).collect()
}

/// An ion may have several shapes, and so several mobilities. The one that most runs agree on is taken,
/// since a mean could lie between them.
fn commonest_range(mut all: Vec<Selected>) -> Option<MobilityRange> {
    all.sort_by(|a, b| a.centre.total_cmp(&b.centre));
    let reach = median(all.iter().map(|selected| selected.reach.into()))?;
    let clusters = (0..all.len()).map(|first| {
        let end = all.partition_point(|other| f64::from(other.centre - all[first].centre) <= reach);
        &all[first..end]
    });
    let densest = clusters.max_by_key(|cluster| cluster.len())?;
    let centre = mean(densest.iter().map(|selected| selected.centre.into()))?;
    Some(MobilityRange::around(centre, reach))
}
