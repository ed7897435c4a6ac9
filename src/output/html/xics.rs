//! The XICs of the viewer: for each ion and run, a stretch around its peak on aligned time.

use serde_json::{Value, json};

use super::rounded;
use crate::abundance::IonTable;
use crate::align::{Aligned, interpolate};
use crate::error::Result;
use crate::output::Output;
use crate::parallel::in_order;
use crate::quantify::{Absence, Match, Quantified, RunSearch, lead_item};
use crate::spill::Slab;
use crate::stats::quantile;

/// An XIC is one character for each point: the square root of its share of the highest, in these steps.
pub const LEVELS: &str =
    "!#$%&'()*+,-./0123456789:;=>?@ABCDEFGHIJKLMNOPQRSTUVWXYZ[]^_`abcdefghijklmnopqrstuvwxyz{|}~";
const POINTS: usize = 64;
/// What an ion costs in the file, and what each of its runs adds.
const ION_BYTES: usize = 45;
const RUN_BYTES: usize = POINTS + 50;
/// Seconds shown on each side of an ion that has no peak in any run.
const REACH_WITHOUT_PEAKS: f64 = 60.0;

struct Shown {
    /// Its index in the ion table.
    ion: usize,
    item: usize,
    span: (f64, f64),
}

/// The ions of as many of `peptides` as fit in `room` bytes, in their order of priority.
pub fn ions(
    output: &Output,
    tables: &[IonTable],
    peptides: &[usize],
    mut room: usize,
) -> Result<Value> {
    let job = &output.results.job;
    let mut costs = vec![0; job.peptides.len()];
    for table in tables {
        table
            .ions
            .iter()
            .for_each(|(ion, _)| costs[ion.peptide] += ION_BYTES + RUN_BYTES * table.amounts.len());
    }
    let mut is_shown = vec![false; job.peptides.len()];
    for &peptide in peptides {
        let Some(left) = room.checked_sub(costs[peptide]) else { break };
        (room, is_shown[peptide]) = (left, true);
    }

    let mut all = Vec::new();
    for (section, (table, quantified)) in tables.iter().zip(&output.results.quantified).enumerate()
    {
        let chosen = table.ions.iter().enumerate().filter(|(_, (ion, _))| is_shown[ion.peptide]);
        let shown: Vec<_> = chosen
            .filter_map(|(ion, (_, items))| {
                let item = lead_item(&quantified.items, items.clone());
                Some(Shown { ion, item, span: span(quantified, item)? })
            })
            .collect();
        for (shown, runs) in shown.iter().zip(traces(output, section, &shown)?) {
            let (ion, (from, to)) = (table.ions[shown.ion].0, shown.span);
            let label = ion.label.map(|label| &job.labels[label as usize].id);
            let mut row = json!([
                ion.peptide,
                section,
                ion.charge,
                label,
                rounded(quantified.items[shown.item].mz, 8),
                from,
                to,
                null
            ]);
            row[7] = runs.into();
            all.push(row);
        }
    }
    Ok(all.into())
}

/// The aligned times that show the item's peaks, but for a stray one, with some baseline around them.
fn span(quantified: &Quantified, item: usize) -> Option<(f64, f64)> {
    let peaks: Vec<_> =
        (0..quantified.peaks.len()).flat_map(|member| quantified.peaks_of(member, item)).collect();
    let share = if peaks.len() > 8 { 0.1 } else { 0.0 };
    let (from, to) = quantile(peaks.iter().map(|peak| peak.begin.0), share)
        .zip(quantile(peaks.iter().map(|peak| peak.end.0), 1.0 - share))
        .or_else(|| {
            let time = quantified.transfer_times[quantified.items[item].ion()?.peptide]?.0;
            Some((time - REACH_WITHOUT_PEAKS, time + REACH_WITHOUT_PEAKS))
        })?;
    let margin = 0.3 * (to - from) + 5.0;
    Some(((from - margin).floor(), (to + margin).ceil()))
}

/// For each of `shown`, its trace in each run.
fn traces(output: &Output, section: usize, shown: &[Shown]) -> Result<Vec<Vec<Value>>> {
    let (request, quantified) =
        (&output.results.job.quantifications[section], &output.results.quantified[section]);
    let members = output.results.job.groups[request.group].members();
    let of_run = |&(member, run): &(usize, usize)| {
        let search = RunSearch::new(output.experiment, request, quantified, run);
        let ranges: Vec<_> =
            shown.iter().map(|shown| search.range(search.item(shown.item).mz)).collect();
        search.run.spill.open()?.sweep(&ranges, |index, slab, (): &mut ()| {
            trace(&search, quantified, member, &shown[index], slab)
        })
    };
    let mut by_ion = vec![Vec::new(); shown.len()];
    in_order(&members, of_run, |_, traces| {
        by_ion.iter_mut().zip(traces).for_each(|(runs, trace)| runs.push(trace));
        Ok(())
    })?;
    Ok(by_ion)
}

/// Its times are counted from the start of the span.
fn trace(
    search: &RunSearch,
    quantified: &Quantified,
    member: usize,
    shown: &Shown,
    slab: &Slab,
) -> Value {
    let item = search.item(shown.item);
    let offset = |time: Aligned| rounded(time.0 - shown.span.0, 3);
    let peak = quantified.peaks_of(member, shown.item).first();
    let missing = quantified.missing.get(member).and_then(|missing| {
        Some(
            missing[missing
                .binary_search_by_key(&shown.item, |missing| missing.item as usize)
                .ok()?]
            .absence,
        )
    });
    let (status, qvalue) = match (peak, missing) {
        (Some(peak), _) => (if peak.matched == Match::Identified { 0 } else { 1 }, peak.qvalue),
        (None, Some(Absence::NoSignal)) => (3, None),
        (None, Some(Absence::Rejected(qvalue))) => (4, qvalue),
        (None, _) => (2, None),
    };
    let events = item.ion().into_iter().flat_map(|ion| {
        search.run.sightings.of(ion.peptide).iter().filter(move |seen| seen.charge == ion.charge)
    });
    let events: Vec<_> =
        events.take(12).map(|seen| offset(search.warp.forward(seen.time))).collect();
    let intensities = resampled(search, shown, slab);
    let highest = intensities.iter().copied().fold(0.0, f64::max);
    let level = |intensity: &f64| {
        char::from(
            LEVELS.as_bytes()
                [((intensity / highest).sqrt() * (LEVELS.len() - 1) as f64).round() as usize],
        )
    };
    let points: String = intensities.iter().filter(|_| highest > 0.0).map(level).collect();
    let measures = peak.map(|peak| {
        [rounded(peak.area, 3), offset(peak.begin), offset(peak.apex), offset(peak.end)]
    });
    json!([
        status,
        measures,
        qvalue.map_or(json!(-1), |qvalue| rounded(qvalue, 2)),
        events,
        rounded(highest, 3),
        points
    ])
}

/// The unfiltered XIC at evenly spaced aligned times.
fn resampled(search: &RunSearch, shown: &Shown, slab: &Slab) -> Vec<f64> {
    let (item, (from, to)) = (search.item(shown.item), shown.span);
    let Some(channel) = search.channel(item) else { return Vec::new() };
    let own_time = |point: usize| {
        search.warp.backward(Aligned(from + (to - from) * point as f64 / (POINTS - 1) as f64))
    };
    let [first, last] =
        [0, POINTS - 1].map(|point| channel.point_before(own_time(point)).unwrap_or(0));
    let points = first..(last.max(first) + 2).min(channel.times.len());
    let (times, mut xic) = (&channel.times[points.clone()], vec![0.0; points.len()]);
    channel.extract(slab, search.range(item.mz), search.method.combine, points, &mut xic);
    let at = |time: f64| {
        if (times[0]..=times[times.len() - 1]).contains(&time) {
            interpolate(times, &xic, time).max(0.0)
        } else {
            0.0
        }
    };
    (0..POINTS).map(own_time).map(at).collect()
}
