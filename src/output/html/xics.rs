//! The XICs of the viewer: for each ion and run, a stretch around its peak on aligned time.

use serde::Serialize;
use serde_json::value::RawValue;

use super::json::{Heights, Records, Rounded, Rows, rounded, row};
use crate::model::{AlignedTime, PeptideId, PerPeptide};
use crate::output::Sources;
use crate::quantify::previews::{self, POINTS, Preview};
use crate::quantify::{Absence, Match, MatchedPeak, Missing, Quantified, RunSearch, peaks_of};
use crate::support::error::Result;

/// What an ion costs in the file, and what each of its runs adds.
const ION_BYTES: usize = 45;
const RUN_BYTES: usize = POINTS + 54;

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

/// How many traces would fill `room` bytes.
pub fn most_traces(room: usize) -> usize {
    room / RUN_BYTES
}

/// The previews of as many of `peptides` as fit in `room` bytes, in their order of priority.
pub fn choose<'a>(
    sources: &Sources<'a>,
    peptides: &[PeptideId],
    mut room: usize,
) -> Result<Xics<'a>> {
    let results = sources.results;
    let mut costs = results.known.peptides.map(|_| 0);
    for quantified in &results.quantified {
        for ion in
            quantified.previews.iter().filter_map(|preview| quantified.items[preview.item].ion())
        {
            costs[ion.peptide] += ION_BYTES + RUN_BYTES * quantified.peaks.len();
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
    for (section, quantified) in results.quantified.iter().enumerate() {
        for (preview, traces) in
            quantified.previews.iter().zip(traces(sources, quantified, &is_shown)?)
        {
            let item = &quantified.items[preview.item];
            let Some(ion) = item.ion().filter(|ion| is_shown[ion.peptide]) else { continue };
            xics.ions.0.push(Ion {
                peptide: ion.peptide.index(),
                section,
                charge: ion.charge,
                label: ion.label.map(|label| results.design.labels[label as usize].id.as_str()),
                mz: rounded(item.mz, 8),
                from: preview.from,
                to: preview.to,
            });
            xics.traces.rows.extend(traces);
        }
    }
    Ok(xics)
}

/// For each preview, its trace in each run if it is shown.
fn traces(
    sources: &Sources,
    quantified: &Quantified,
    is_shown: &PerPeptide<bool>,
) -> Result<Vec<Vec<Trace>>> {
    let runs = sources.experiment.runs_of(&quantified.group);
    let by_run = runs.over_spills(&runs.member_ids(), |member| {
        let search = RunSearch::new(&runs, quantified, member)?;
        let cutouts = match &quantified.cutouts {
            Some(cutouts) => cutouts[member].load()?,
            None => previews::cut(&search, &quantified.previews)?.into(),
        };
        let peaks = quantified.peaks[member].load()?;
        let missing = quantified.missing[member].load()?;
        let traces = quantified.previews.iter().zip(cutouts.iter()).map(|(preview, cutout)| {
            let ion = search.item(preview.item).ion()?;
            is_shown[ion.peptide].then(|| trace(&search, &peaks, &missing, preview, cutout))
        });
        Ok(Vec::from_iter(traces))
    })?;
    let mut by_preview = Vec::from_iter(quantified.previews.iter().map(|_| Vec::new()));
    for traces in by_run {
        for (of_preview, trace) in by_preview.iter_mut().zip(traces) {
            of_preview.extend(trace);
        }
    }
    Ok(by_preview)
}

fn trace(
    search: &RunSearch,
    peaks: &[MatchedPeak],
    missing: &[Missing],
    shown: &Preview,
    cutout: &[f32],
) -> Trace {
    let item = search.item(shown.item);
    let offset = |time: AlignedTime| rounded(time.seconds() - shown.from, 3);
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
    let Heights { highest, points } =
        Heights::new(&Vec::from_iter(cutout.iter().copied().map(f64::from)));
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
