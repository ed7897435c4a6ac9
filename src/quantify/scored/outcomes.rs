//! Turns a run's transfers into peaks and missing values, one for each item.
//!
//! They are made as if every transfer were accepted, so that the run need not be read again for the verdicts.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::qvalues::Verdict;
use super::trials::Transfer;
use crate::model::{MemberId, RawTime};
use crate::quantify::evidence::{
    Evidence, GroupModel, PeakMeasures, SoughtIon, XicReader, XicSpec, Xics,
};
use crate::quantify::peaks::{Absence, Flags, MatchedPeak, Missing};
use crate::quantify::targets::Target;
use crate::store::{MzRange, Slab, Window};
use crate::support::error::Result;

/// How many peak widths around its time an identified ion without a peak is checked for signal.
const SIGNAL_WIDTHS: f64 = 2.0;
/// This many points within so many ppm of the window are signal that it missed.
const FEWEST_POINTS: usize = 3;
const BESIDE_PPM: f64 = 15.0;

/// All of a run's peaks and missing values, in the order of the items.
#[derive(Serialize, Deserialize)]
pub struct RunOutcome {
    pub peaks: Vec<MatchedPeak>,
    pub missing: Vec<Missing>,
}

/// Where an ion's signal must be looked at to know its outcome.
#[derive(Clone)]
struct Place<'a> {
    spec: XicSpec<'a>,
    time: RawTime,
    /// The peak of its lead isotope, if a transfer found one.
    lead: Option<&'a PeakMeasures>,
}

pub fn of_run(evidence: Evidence, member: MemberId, transfers: &[Transfer]) -> Result<RunOutcome> {
    let reader = &evidence.reader(member)?;
    let identified = evidence.quantified.peaks[member].load()?;
    let mut missing = Vec::new();
    let mut open = Vec::new();
    for (index, ion) in evidence.model.ions.iter().enumerate() {
        let found = transfers.binary_search_by_key(&index, |transfer| transfer.ion).ok();
        let transfer = found.map(|found| &transfers[found]);
        let place = place_to_look(reader, ion, transfer);
        for item in ion.items.clone() {
            if identified.binary_search_by_key(&item, |peak| peak.item as usize).is_ok() {
                continue;
            }
            match &place {
                Ok(place) => {
                    open.push((item, Place { spec: reader.of_item(&place.spec, item), ..*place }))
                }
                Err(absence) => missing.push(Missing { item: item as u32, absence: *absence }),
            }
        }
    }
    let looked = reader.sweep(
        &open,
        |(_, place)| reader.lead_range(&place.spec).joined(beside_window(reader, &place.spec)),
        |(item, place), slab, xics| {
            transferred_peak(reader, *item, place, slab, xics)
                .ok_or_else(|| absence(reader, place, slab))
        },
    )?;
    let mut peaks = identified.to_vec();
    for ((item, _), outcome) in open.iter().zip(looked) {
        match outcome {
            Ok(peak) => peaks.push(peak),
            Err(absence) => missing.push(Missing { item: *item as u32, absence }),
        }
    }
    peaks.sort_by_key(|peak| peak.item);
    missing.sort_by_key(|missing| missing.item);
    Ok(RunOutcome { peaks, missing })
}

impl RunOutcome {
    /// Gives the accepted transfers their q-values, and makes the others missing.
    pub fn obey(
        &mut self,
        model: &GroupModel,
        transfers: &[Transfer],
        verdicts: &[Option<Verdict>],
    ) {
        let mut by_item = HashMap::new();
        for (transfer, verdict) in transfers.iter().zip(verdicts) {
            let Some(verdict) = verdict else { continue };
            by_item
                .extend(model.ions[transfer.ion].items.clone().map(|item| (item as u32, verdict)));
        }
        let is_kept = |item: u32| by_item.get(&item).is_none_or(|verdict| verdict.is_accepted);
        self.peaks.retain(|peak| is_kept(peak.item));
        for peak in &mut self.peaks {
            peak.qvalue = by_item.get(&peak.item).and_then(|verdict| verdict.qvalue);
        }
        self.missing.retain(|missing| is_kept(missing.item));
        for (&item, verdict) in by_item.iter().filter(|(_, verdict)| !verdict.is_accepted) {
            self.missing.push(Missing { item, absence: Absence::Rejected(verdict.qvalue) });
        }
        self.missing.sort_by_key(|missing| missing.item);
    }
}

/// Or else why the ion has no peak, if that is known without looking.
fn place_to_look<'a>(
    reader: &XicReader<'a>,
    ion: &'a SoughtIon,
    transfer: Option<&'a Transfer>,
) -> Result<Place<'a>, Absence> {
    let lead = transfer.and_then(|transfer| transfer.target.as_ref()).map(|(peak, _)| peak);
    let fruitless = transfer.filter(|_| lead.is_none());
    if fruitless.is_some_and(|transfer| transfer.has_signal) {
        return Err(Absence::NoPeakNearTarget);
    }
    let Some(Target::At(target)) = reader.search.target(reader.search.item(ion.lead)) else {
        return Err(Absence::NoPeakNearTarget);
    };
    if fruitless.is_some() {
        return Err(Absence::NoSignal);
    }
    let time = lead.map_or(target, |peak| peak.centre);
    let spec = reader.spec(ion, time).ok_or(Absence::NoSignal)?;
    Ok(Place { spec, time, lead })
}

fn transferred_peak(
    reader: &XicReader,
    item: usize,
    place: &Place,
    slab: &Slab,
    xics: &mut Xics,
) -> Option<MatchedPeak> {
    let lead = place.lead?;
    let spec = &place.spec;
    let peak = if item == spec.ion.lead {
        *lead
    } else {
        reader.integrate_alone(spec, slab, lead.shape.bounds, xics)?
    };
    Some(MatchedPeak {
        flags: Flags {
            is_cut_off: lead.is_cut_off,
            is_unresolved: lead.is_unresolved(),
            ..Flags::default()
        },
        ..reader.search.found(item, spec.channel, &peak.shape, peak.mobility)
    })
}

fn beside_window(reader: &XicReader, spec: &XicSpec) -> MzRange {
    let mz = spec.ion.mz + spec.shift;
    reader.search.range(mz).widened(1e-6 * BESIDE_PPM * mz)
}

fn absence(reader: &XicReader, place: &Place, slab: &Slab) -> Absence {
    let spec = &place.spec;
    let points_in = |window: Window, widths: f64| {
        let mut count = 0;
        let near = spec.channel.points_within(place.time, widths * spec.width);
        spec.channel
            .points(slab, window, near, |_, point| count += usize::from(point.intensity > 0.0));
        count
    };
    if points_in(reader.lead_window(spec), SIGNAL_WIDTHS) > 0 {
        Absence::NoPeakNearTarget
    } else if points_in(Window::new(beside_window(reader, spec), spec.mobility), 0.5)
        >= FEWEST_POINTS
    {
        Absence::OutsideWindow
    } else {
        Absence::NoSignal
    }
}
