//! Turns the verdicts on a run's ions into peaks and missing values, one for each item.

use super::qvalues::Verdict;
use super::trials::Search;
use crate::quantify::evidence::{GroupModel, Probe, Reading, Xics};
use crate::quantify::peaks::{Absence, Flags, Found, Missing};
use crate::quantify::targets::Target;
use crate::store::Slab;
use crate::support::error::Result;

/// How many peak widths around its time an identified ion without a peak is checked for signal.
const SIGNAL_WIDTHS: f64 = 2.0;

/// All the run's peaks and all its missing values. `identified` are the peaks that it already has.
pub fn settle(
    probe: &Probe,
    model: &GroupModel,
    identified: &[Found],
    searches: &[Search],
    verdicts: &[Option<Verdict>],
) -> Result<(Vec<Found>, Vec<Missing>)> {
    let mut outcomes = Vec::new();
    let mut open = Vec::new();
    for (index, ion) in model.ions.iter().enumerate() {
        let at = searches.binary_search_by_key(&index, |search| search.ion).ok();
        let search = at.map(|at| &searches[at]);
        let verdict = at.and_then(|at| verdicts[at]);
        let lead = search.and_then(|search| search.target).map(|(peak, _)| peak);
        let time = match probe.search.target(probe.search.item(ion.lead)) {
            Some(Target::At(time)) => Some(lead.map_or(time, |peak| peak.centre)),
            _ => None,
        };
        let reading = time.and_then(|time| probe.reading(ion, time)).zip(time);
        let has_peak =
            |item: usize| identified.binary_search_by_key(&item, |peak| peak.item as usize).is_ok();
        for item in ion.items.clone().filter(|&item| !has_peak(item)) {
            let outcome = match (verdict, search, &reading) {
                (Some(Verdict { is_accepted: false, qvalue }), ..) => {
                    Err(Absence::Rejected(qvalue))
                }
                (None, Some(search), _) if search.has_signal => Err(Absence::NoPeakNearTarget),
                (_, _, None) if time.is_none() => Err(Absence::NoPeakNearTarget),
                (None, Some(_), _) | (_, _, None) => Err(Absence::NoSignal),
                (.., Some((reading, time))) => {
                    let reading =
                        Reading { shift: probe.search.item(item).mz - ion.mz, ..reading.clone() };
                    open.push((item, reading, *time, lead.zip(verdict)));
                    continue;
                }
            };
            outcomes.push((item, outcome));
        }
    }
    let ranges: Vec<_> = open.iter().map(|(_, reading, ..)| probe.range(reading)).collect();
    let look = |at: usize, slab: &Slab, xics: &mut Xics| {
        let (item, reading, time, accepted) = &open[at];
        let found = accepted.and_then(|(lead, verdict)| {
            let peak = if *item == reading.ion.lead {
                lead
            } else {
                probe.integrate(reading, slab, lead.shape.bounds, xics)?
            };
            let flags = Flags { is_cut_off: lead.is_cut_off, ..Flags::default() };
            Some(Found {
                qvalue: verdict.qvalue,
                flags,
                ..probe.search.found(*item, reading.channel, &peak.shape, peak.mobility)
            })
        });
        let absence = || {
            let mut has_signal = false;
            let near = reading.channel.points_within(*time, SIGNAL_WIDTHS * reading.width);
            reading.channel.points(slab, probe.lead_window(reading), near, |_, point| {
                has_signal |= point.intensity > 0.0
            });
            if has_signal { Absence::NoPeakNearTarget } else { Absence::NoSignal }
        };
        (*item, found.ok_or_else(absence))
    };
    outcomes.extend(probe.search.run.spill.open()?.sweep(&ranges, look)?);

    let mut peaks = identified.to_vec();
    let mut missing = Vec::new();
    for (item, outcome) in outcomes {
        match outcome {
            Ok(peak) => peaks.push(peak),
            Err(absence) => missing.push(Missing { item: item as u32, absence }),
        }
    }
    peaks.sort_by_key(|peak| peak.item);
    missing.sort_by_key(|missing| missing.item);
    Ok((peaks, missing))
}
