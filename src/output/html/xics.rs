//! The XICs of the viewer: for each ion and run, a stretch around its peak on aligned time.

use serde::Serialize;
use serde_json::value::RawValue;

use super::json::{Heights, Records, Rounded, Rows, rounded, row};
use crate::model::{AlignedTime, PeptideId, RawTime};
use crate::output::Sources;
use crate::quantify::{
    Absence, Match, MatchedPeak, Missing, Quantified, RunSearch, lead_item, peaks_of,
};
use crate::store::Slab;
use crate::support::error::Result;

use crate::support::stats::{interpolate_each, quantile};

const POINTS: usize = 64;
/// What an ion costs in the file, and what each of its runs adds.
const ION_BYTES: usize = 45;
const RUN_BYTES: usize = POINTS + 54;
/// Seconds shown on each side of an ion that has no peak in any run.
const REACH_WITHOUT_PEAKS: f64 = 60.0;

#[derive(Serialize)]
pub struct Xics<'a> {
    ions: Records<Ion<'a>>,
    /// For each ion in turn, one for each run of its section.
    traces: Rows,
}

#[derive(Serialize)]
struct Ion<'a> {
    peptide: usize,
    section: usize,
    charge: u8,
    label: Option<&'a str>,
    mz: Rounded,
    from: f64,
    to: f64,
}

/// Its times are counted from the ion's `from`.
const TRACE_FIELDS: [&str; 10] =
    ["status", "area", "begin", "apex", "end", "qvalue", "flag", "ms2", "highest", "points"];
type Trace = Box<RawValue>;

/// In the order of the page's `STATUSES`.
enum Status {
    Identified,
    Transferred,
    NoPeak,
    NoSignal,
    Rejected,
}

struct Shown {
    /// Its index in the ion table.
    ion: usize,
    item: usize,
    span: (f64, f64),
}

/// The ions of as many of `peptides` as fit in `room` bytes, in their order of priority.
pub fn choose<'a>(
    sources: &Sources<'a>,
    peptides: &[PeptideId],
    mut room: usize,
) -> Result<Xics<'a>> {
    let results = sources.results;
    let tables = &sources.analysis.ions;
    let mut costs = results.known.peptides.map(|_| 0);
    for table in tables {
        for (ion, _) in table.ions.iter() {
            costs[ion.peptide] += ION_BYTES + RUN_BYTES * table.amounts.len();
        }
    }
    let mut is_shown = costs.map(|_| false);
    for &peptide in peptides {
        let Some(left) = room.checked_sub(costs[peptide]) else { break };
        room = left;
        is_shown[peptide] = true;
    }

    let mut xics = Xics {
        ions: Records(Vec::new()),
        traces: Rows { fields: TRACE_FIELDS.map(Into::into).into(), rows: Vec::new() },
    };
    for (section, (table, quantified)) in tables.iter().zip(&results.quantified).enumerate() {
        let chosen = table.ions.iter().enumerate().filter(|(_, (ion, _))| is_shown[ion.peptide]);
        let leads: Vec<_> = chosen
            .map(|(ion, (_, items))| (ion, lead_item(&quantified.items, items.clone())))
            .collect();
        let mut bounds = vec![Vec::new(); leads.len()];
        for peaks in &quantified.peaks {
            let peaks = peaks.load()?;
            for (bounds, &(_, item)) in bounds.iter_mut().zip(&leads) {
                bounds.extend(
                    peaks_of(&peaks, item)
                        .iter()
                        .map(|peak| (peak.begin.seconds(), peak.end.seconds())),
                );
            }
        }
        let shown: Vec<_> = leads
            .into_iter()
            .zip(bounds)
            .filter_map(|((ion, item), bounds)| {
                Some(Shown { ion, item, span: span(quantified, item, &bounds)? })
            })
            .collect();
        for (shown, runs) in shown.iter().zip(traces(sources, quantified, &shown)?) {
            let ion = table.ions[shown.ion].0;
            let (from, to) = shown.span;
            xics.ions.0.push(Ion {
                peptide: ion.peptide.index(),
                section,
                charge: ion.charge,
                label: ion.label.map(|label| results.design.labels[label as usize].id.as_str()),
                mz: rounded(quantified.items[shown.item].mz, 8),
                from,
                to,
            });
            xics.traces.rows.extend(runs);
        }
    }
    Ok(xics)
}

/// The aligned times that show the item's peaks, but for a stray one, with some baseline around them.
fn span(quantified: &Quantified, item: usize, peaks: &[(f64, f64)]) -> Option<(f64, f64)> {
    let share = if peaks.len() > 8 { 0.1 } else { 0.0 };
    let (from, to) = quantile(peaks.iter().map(|peak| peak.0), share)
        .zip(quantile(peaks.iter().map(|peak| peak.1), 1.0 - share))
        .or_else(|| {
            let time = quantified.transfer_times[quantified.items[item].ion()?.peptide]?.seconds();
            Some((time - REACH_WITHOUT_PEAKS, time + REACH_WITHOUT_PEAKS))
        })?;
    let margin = 0.3 * (to - from) + 5.0;
    Some(((from - margin).floor(), (to + margin).ceil()))
}

/// For each of `shown`, its trace in each run.
fn traces(sources: &Sources, quantified: &Quantified, shown: &[Shown]) -> Result<Vec<Vec<Trace>>> {
    let runs = sources.experiment.runs_of(&quantified.group);
    let by_run = runs.over_spills(&runs.member_ids(), |member| {
        let search = RunSearch::new(&runs, quantified, member)?;
        let ranges: Vec<_> =
            shown.iter().map(|shown| search.range(search.item(shown.item).mz)).collect();
        let peaks = quantified.peaks[member].load()?;
        let missing = quantified.missing[member].load()?;
        let spill = search.run.spill.open()?;
        spill.sweep(&ranges, |index, slab, (): &mut ()| {
            trace(&search, &peaks, &missing, &shown[index], slab)
        })
    })?;
    let mut by_ion: Vec<_> = shown.iter().map(|_| Vec::with_capacity(by_run.len())).collect();
    for traces in by_run {
        for (of_ion, trace) in by_ion.iter_mut().zip(traces) {
            of_ion.push(trace);
        }
    }
    Ok(by_ion)
}

fn trace(
    search: &RunSearch,
    peaks: &[MatchedPeak],
    missing: &[Missing],
    shown: &Shown,
    slab: &Slab,
) -> Trace {
    let item = search.item(shown.item);
    let offset = |time: AlignedTime| rounded(time.seconds() - shown.span.0, 3);
    let peak = peaks_of(peaks, shown.item).first();

    let at = missing.binary_search_by_key(&shown.item, |missing| missing.item as usize);
    let missing = at.ok().map(|at| missing[at].absence);
    let (status, qvalue) = match (peak, missing) {
        (Some(peak), _) => (
            if peak.matched == Match::Identified {
                Status::Identified
            } else {
                Status::Transferred
            },
            peak.qvalue,
        ),
        (None, Some(Absence::NoSignal)) => (Status::NoSignal, None),
        (None, Some(Absence::Rejected(qvalue))) => (Status::Rejected, qvalue),
        (None, _) => (Status::NoPeak, None),
    };
    let events = item.ion().into_iter().flat_map(|ion| {
        search.events.of(ion.peptide).iter().filter(move |event| event.charge == ion.charge)
    });
    let events: Vec<_> =
        events.take(12).map(|event| offset(search.warp.forward(event.time))).collect();
    let Heights { highest, points } = Heights::new(&resampled(search, shown, slab));
    let [begin, apex, end] = peak
        .map_or([None; 3], |peak| [peak.begin, peak.apex, peak.end].map(|time| Some(offset(time))));
    let area = peak.map(|peak| rounded(peak.area, 3));
    let flag = peak.map_or("", |peak| peak.flags.text());
    row(&(
        status as u8,
        area,
        begin,
        apex,
        end,
        qvalue.map(|qvalue| rounded(qvalue, 2)),
        flag,
        events,
        highest,
        points,
    ))
}

/// The unfiltered XIC at evenly spaced aligned times.
fn resampled(search: &RunSearch, shown: &Shown, slab: &Slab) -> Vec<f64> {
    let item = search.item(shown.item);
    let (from, to) = shown.span;
    let Some(channel) = search.channel(item) else { return Vec::new() };
    let raw_times = search
        .warp
        .backward_evenly::<POINTS>(AlignedTime::from_seconds(from), AlignedTime::from_seconds(to));
    let [first, last] =
        [0, POINTS - 1].map(|point| channel.point_before(raw_times[point]).unwrap_or(0));
    let points = first..(last.max(first) + 2).min(channel.times.len());
    let times: Vec<_> = channel.times[points.clone()].iter().map(|time| time.seconds()).collect();
    let mut xic = vec![0.0; points.len()];
    channel.extract(slab, search.window(item), search.method.combine, points, &mut xic);
    let mut levels = raw_times.map(|time| time.seconds());
    let scanned = times[0]..=times[times.len() - 1];
    interpolate_each(&times, &xic, &mut levels);
    let shown = |(level, time): (f64, RawTime)| {
        if scanned.contains(&time.seconds()) { level.max(0.0) } else { 0.0 }
    };
    levels.into_iter().zip(raw_times).map(shown).collect()
}
