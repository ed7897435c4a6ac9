//! The peaks of the ions that a run identified, measured as its transfers will be.

use serde::Serialize;

use crate::model::{MemberId, PerMember};
use crate::quantify::evidence::{Donors, Evidence, GroupModel, IdentifiedPeak, Landmark, XicSpec};
use crate::quantify::peaks::peaks_of;
use crate::signal::Bounds;
use crate::store::{Ms2Events, StoredList};
use crate::support::error::Result;
use crate::support::stats::{Mean, median};

struct Query<'a> {
    ion: usize,
    bounds: Bounds,
    spec: XicSpec<'a>,
}

/// In the order of the ions.
pub fn measure(evidence: &Evidence, &member: &MemberId) -> Result<Vec<IdentifiedPeak>> {
    let reader = evidence.reader(member)?;
    let peaks = evidence.quantified.peaks[member].load()?;
    let mut queries = Vec::new();
    for (index, ion) in evidence.model.ions.iter().enumerate() {
        if let Some(peak) = peaks_of(&peaks, ion.lead).first()
            && let Some(spec) = reader.spec(ion, reader.search.warp.backward(peak.apex))
        {
            let (left, right) = peak.points;
            queries.push(Query {
                ion: index,
                bounds: Bounds { left: left as usize, right: right as usize },
                spec,
            });
        }
    }
    let measured = reader.sweep(
        &queries,
        |query| reader.range(&query.spec),
        |query, slab, xics| {
            let peak = reader.integrate(&query.spec, slab, query.bounds, xics)?;
            Some(IdentifiedPeak {
                ion: query.ion,
                peak,
                extent: peak.extent(&query.spec.channel.times),
            })
        },
    )?;
    Ok(measured.into_iter().flatten().collect())
}

#[derive(Serialize)]
pub struct DonorInput<'a> {
    pub model: &'a GroupModel,
    pub identified: &'a PerMember<StoredList<IdentifiedPeak>>,
}

pub fn learn_donors(input: &DonorInput) -> Result<Donors> {
    Donors::learn(input.model, |member| Ok(input.identified[member].load()?.to_vec()))
}

pub struct RunLandmarks {
    pub landmarks: Vec<Landmark>,
    /// For each, the median seconds from it to its peptide's MS2 scans.
    scan_delays: Vec<Option<f64>>,
}

pub fn landmarks(
    evidence: Evidence,
    member: MemberId,
    peaks: &[IdentifiedPeak],
    donors: &Donors,
) -> Result<RunLandmarks> {
    let model = evidence.model;
    let events = evidence.runs.members[member].run.load_events()?;
    let mut found = RunLandmarks { landmarks: Vec::new(), scan_delays: Vec::new() };
    for rank in 0..model.peptides {
        let Some(landmark) = landmark(rank, peaks, &events, model, donors) else { continue };
        let peptide = model.ions[model.ions_of(rank).start].ion.peptide;
        found
            .scan_delays
            .push(median(events.of(peptide).iter().map(|event| event.time - landmark.time)));
        found.landmarks.push(landmark);
    }
    Ok(found)
}

/// A peptide's highest peak. One that has no peak in any run goes by its best MS2 scan.
fn landmark(
    peptide_rank: usize,
    peaks: &[IdentifiedPeak],
    events: &Ms2Events,
    model: &GroupModel,
    donors: &Donors,
) -> Option<Landmark> {
    let ions = model.ions_of(peptide_rank);
    let from = &peaks[peaks.partition_point(|identified| identified.ion < ions.start)..];
    let of_peptide = from.iter().take_while(|identified| ions.contains(&identified.ion));
    let (ion, time) = match of_peptide.max_by(|a, b| a.peak.height.total_cmp(&b.peak.height)) {
        Some(highest) => (highest.ion, highest.peak.centre),
        None if ions.clone().any(|ion| donors.of_ion[ion].runs > 0.0) => return None,
        None => (ions.start, events.best_time(model.ions[ions.start].ion.peptide)?),
    };
    Some(Landmark { peptide_rank, charge: model.ions[ion].ion.charge, time })
}

/// For each peptide, the mean seconds from its landmarks to its MS2 scans. A foreign ion that has
/// taken over its peak makes that large.
pub struct ScanDelays(Vec<Mean>);

impl ScanDelays {
    pub fn new(model: &GroupModel) -> Self {
        Self(vec![Mean::default(); model.peptides])
    }

    pub fn add(&mut self, run: &RunLandmarks) {
        for (landmark, delay) in run.landmarks.iter().zip(&run.scan_delays) {
            if let Some(delay) = *delay {
                self.0[landmark.peptide_rank].add(delay);
            }
        }
    }

    pub fn means(&self) -> Vec<f64> {
        self.0.iter().map(|mean| mean.value().unwrap_or(0.0)).collect()
    }
}
