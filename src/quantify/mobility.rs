//! Each ion's range of mobility in a group, and each run's shift from it.

use std::collections::HashMap;

use rayon::prelude::*;

use super::experiment::Experiment;
use super::items::Item;
use crate::calibrate::Trend;
use crate::job::Quantify;
use crate::model::{MobilityRange, PeptideId, PerRun};
use crate::signal::Method;
use crate::spectra::Mobility;
use crate::store::Run;
use crate::support::observer::Log;
use crate::support::stats::{mean, median};

const ROUNDS: usize = 4;
/// A run's shift varies with 1/K0 only where it shares twice this many ions.
const FEWEST_IN_BIN: usize = 200;

/// What must be added to the group's 1/K0 to get a run's. It drifts with the gas pressure.
#[derive(Default)]
pub struct Shift(Trend);

/// The best precursor of an ion in a run.
struct Selected {
    ion: u32,
    centre: f32,
    reach: f32,
}

impl Shift {
    fn at(&self, centre: f64) -> f64 {
        self.0.at(centre).unwrap_or(0.0)
    }

    pub fn apply(&self, range: MobilityRange) -> MobilityRange {
        MobilityRange::around(range.centre() + self.at(range.centre()), range.reach())
    }

    fn undo(&self, own: &Selected) -> f64 {
        f64::from(own.centre) - self.at(own.centre.into())
    }
}

fn is_used(run: &Run, method: &Method) -> bool {
    run.channels.all().iter().any(|channel| {
        channel.knows_mobility() && method.mobility.unwrap_or(channel.mobility == Mobility::Frame)
    })
}

/// Sets the items' ranges. Returns a shift for each run in which they are used.
pub fn assign(
    experiment: Experiment,
    request: &Quantify,
    method: &Method,
    items: &mut [Item],
    log: &Log,
) -> PerRun<Option<Shift>> {
    let id = &request.id;
    let mut runs = experiment.design.groups[request.group].runs.to_vec();
    runs.retain(|&run| experiment.runs[run].channels.has_mobility());
    runs.sort_by_key(|&run| &experiment.design.runs[run].id);
    let summed: Vec<_> = runs
        .extract_if(.., |run| {
            request.peptides.is_none() || !is_used(&experiment.runs[*run], method)
        })
        .collect();
    if !summed.is_empty() {
        let could = method.mobility.is_none()
            && request.peptides.is_some()
            && summed.iter().any(|&run| experiment.runs[run].channels.all()[0].knows_mobility());
        let advice = if could {
            ". To take each ion's own range, write mobility=\"true\" in <xic_extraction>"
        } else {
            ""
        };
        log.say(format!("Note: quantification '{id}': runs whose intensities are summed over ion mobility: {}{advice}", summed.len()));
    }

    let mut numbers = HashMap::<(PeptideId, u8), u32>::new();
    let mut select = |(peptide, charge, range): (_, _, MobilityRange)| {
        let next = numbers.len() as u32;
        Selected {
            ion: *numbers.entry((peptide, charge)).or_insert(next),
            centre: range.centre() as f32,
            reach: range.reach() as f32,
        }
    };
    let selected: Vec<_> = runs
        .iter()
        .map(|&run| {
            experiment.runs[run]
                .sightings()
                .best_mobilities()
                .map(&mut select)
                .collect::<Box<[_]>>()
        })
        .collect();
    let shifts = shifts(&selected, numbers.len());
    let ranges = ranges(&selected, &shifts, numbers.len());
    for item in items.iter_mut() {
        item.mobility =
            item.ion().and_then(|ion| ranges[*numbers.get(&(ion.peptide, ion.charge))? as usize]);
    }
    if !runs.is_empty() {
        let [lowest, highest] = [f64::min, f64::max]
            .map(|pick| shifts.iter().map(|shift| shift.at(1.0)).fold(0.0, pick));
        let within = items.iter().filter(|item| item.mobility.is_some()).count();
        let all = items.len();
        log.say(format!(
            "Note: quantification '{id}': {within} of {all} XICs take only their ion's mobility, and any others are summed over it. The runs are shifted by {lowest:+.3} to {highest:+.3} in 1/K0"
        ));
    }
    let mut of_runs = experiment.runs.map(|_| None);
    for (run, shift) in runs.into_iter().zip(shifts) {
        of_runs[run] = Some(shift);
    }
    of_runs
}

/// Each run is moved towards the mean of all runs, by the ions that it shares with any.
fn shifts(runs: &[Box<[Selected]>], ions: usize) -> Vec<Shift> {
    let mut shifts: Vec<_> = runs.iter().map(|_| Shift::default()).collect();
    for _ in 0..ROUNDS {
        let mut sums = vec![(0.0, 0.0); ions];
        for (own, shift) in runs
            .iter()
            .zip(&shifts)
            .flat_map(|(run, shift)| run.iter().map(move |own| (own, shift)))
        {
            let (sum, count) = &mut sums[own.ion as usize];
            *sum += shift.undo(own);
            *count += 1.0;
        }
        let gap = |own: &Selected| {
            let (sum, count) = sums[own.ion as usize];
            (count > 1.0).then(|| (sum / count, f64::from(own.centre) - sum / count))
        };
        shifts = runs
            .par_iter()
            .map(|run| Shift(Trend::fit(run.iter().filter_map(gap), FEWEST_IN_BIN)))
            .collect();
    }
    shifts
}

/// An ion may have several shapes, and so several mobilities. The one that most runs agree on is taken,
/// since a mean could lie between them.
fn ranges(runs: &[Box<[Selected]>], shifts: &[Shift], ions: usize) -> Vec<Option<MobilityRange>> {
    let mut by_ion = vec![Vec::new(); ions];
    for (run, shift) in runs.iter().zip(shifts) {
        for own in run.iter() {
            by_ion[own.ion as usize].push((shift.undo(own) as f32, own.reach));
        }
    }
    let range = |mut all: Vec<(f32, f32)>| {
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let reach = median(all.iter().map(|own| own.1.into()))?;
        let near = |first: usize| {
            &all[first..all.partition_point(|other| f64::from(other.0 - all[first].0) <= reach)]
        };
        let densest = (0..all.len()).map(near).max_by_key(|near| near.len())?;
        Some(MobilityRange::around(mean(densest.iter().map(|own| own.0.into()))?, reach))
    };
    by_ion.into_par_iter().map(range).collect()
}
