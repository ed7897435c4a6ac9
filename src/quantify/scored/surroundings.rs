//! What lies on and around each ion's peak in its best donor run, as recorded and under each decoy.
//!
//! A foreign ion is usually in every run. Where it lies apart from the identified peak, it gives a
//! wrong transfer away; where it lies on it, it makes a wrong one look right. Decoys must get the
//! same chances.

use serde::{Deserialize, Serialize};

use super::decoys::{Decoy, Decoys};

use crate::model::{AlignedTime, MemberId, PerMember, PerPeptide};
use crate::quantify::evidence::{
    DecoyXics, Donor, Donors, Evidence, IdentifiedPeak, PeakMeasures, Retention, RunRetention,
    XicReader, XicSpec, Xics,
};
use crate::store::{Slab, StoredList};
use crate::support::error::Result;

/// Of the other peaks, only the largest are kept.
const MOST_NEIGHBOURS: usize = 6;
/// They are looked for this many standard errors of time around the identified one, and this many
/// widths further.
const REACH_DEVIATIONS: f64 = 6.0;
const REACH_WIDTHS: f64 = 2.0;
/// A decoy that moves the logarithm of a peak's area by less has not changed it.
const LEAST_CHANGE: f32 = 0.1;

#[derive(Serialize, Deserialize)]
pub struct Surroundings {
    /// `None` for the signal as recorded.
    decoy: Option<u8>,
    /// Over all donor runs.
    pub donor: Donor,
    /// In this one.
    pub best_donor: Donor,
    /// Each as if it were a donor.
    pub neighbours: Vec<Donor>,
    /// Whether the decoy has changed the ion's own peak.
    pub is_disturbed: bool,
}

/// For each ion, under no decoy and then under those that change anything.
#[derive(Serialize, Deserialize)]
pub struct AllSurroundings(Vec<Vec<Surroundings>>);

/// What one ion's best donor run shows, before the donors of all runs are known.
#[derive(Serialize, Deserialize)]
pub struct Explored {
    ion: usize,
    recorded: Peaks,
    /// Each with the number of its decoy.
    overlaid: Vec<(u8, Peaks)>,
}

impl AllSurroundings {
    pub fn new(ions: usize) -> Self {
        Self((0..ions).map(|_| Vec::new()).collect())
    }

    /// `found` comes from the run `member`.
    pub fn add(&mut self, found: &[Explored], member: MemberId, donors: &Donors) {
        for Explored { ion, recorded, overlaid } in found {
            let of_peaks = |decoy, peaks, before| {
                Surroundings::new(
                    decoy,
                    peaks,
                    before,
                    donors.of_ion[*ion],
                    donors.log_loadings[member],
                )
            };
            let under_decoys = overlaid
                .iter()
                .map(|(decoy, peaks)| of_peaks(Some(*decoy), peaks, recorded.central));
            self.0[*ion] =
                [of_peaks(None, recorded, None)].into_iter().chain(under_decoys).collect();
        }
    }

    /// `None` for an ion without a donor.
    pub fn of(&self, ion: usize, decoy: Option<u8>) -> Option<&Surroundings> {
        let all = &self.0[ion];
        all.iter().find(|surroundings| surroundings.decoy == decoy).or(all.first())
    }
}

impl Surroundings {
    /// `recorded` is the central peak as it was without the decoy.
    fn new(
        decoy: Option<u8>,
        peaks: &Peaks,
        recorded: Option<Donor>,
        donor: Donor,
        log_loading: f64,
    ) -> Self {
        let change = recorded
            .zip(peaks.central)
            .filter(|(before, after)| (after.log_area - before.log_area).abs() > LEAST_CHANGE);
        let unloaded = |peak: Donor| Donor { log_area: peak.log_area - log_loading as f32, ..peak };
        Self {
            decoy,
            donor: change.map_or(donor, |(before, after)| donor.changed(&before, &after)),
            best_donor: peaks.central.map(unloaded).unwrap_or_default(),
            neighbours: peaks.neighbours.iter().copied().map(unloaded).collect(),
            is_disturbed: change.is_some(),
        }
    }
}

/// Where each ion's surroundings are explored.
#[derive(Serialize, Deserialize)]
pub struct Exploration {
    /// For each ion, the run that shows it best.
    best_donors: Vec<Option<MemberId>>,
    /// For the peptides that some run did not identify.
    transfer_times: PerPeptide<Option<AlignedTime>>,
    pub decoys: Decoys,
}

impl Exploration {
    /// `identified` counts the ions that each run has peaks of.
    pub fn new(
        evidence: Evidence,
        best_donors: Vec<Option<MemberId>>,
        identified: &PerMember<usize>,
    ) -> Result<Self> {
        let decoys = Decoys::new(evidence.model, identified);
        Ok(Self { best_donors, transfer_times: needed_transfer_times(evidence)?, decoys })
    }

    /// For the ions whose best donor the run is. `peaks` are its identified ones.
    pub fn explore(
        &self,
        evidence: Evidence,
        retention: &Retention,
        member: MemberId,
        peaks: &[IdentifiedPeak],
    ) -> Result<Vec<Explored>> {
        let reader = &evidence.reader(member)?;
        let retention = retention.of_run(member)?;
        let best =
            peaks.iter().filter(|identified| self.best_donors[identified.ion] == Some(member));
        let queries = Vec::from_iter(
            best.filter_map(|identified| self.query(evidence, identified, reader, &retention)),
        );
        reader.sweep(
            &queries,
            |query| Decoys::range(reader, &query.spec, &query.decoys),
            Query::explore,
        )
    }

    /// `None` for an ion that needs no transfer.
    fn query<'a>(
        &self,
        evidence: Evidence<'a>,
        identified: &IdentifiedPeak,
        reader: &'a XicReader<'a>,
        retention: &RunRetention,
    ) -> Option<Query<'a>> {
        let ion = &evidence.model.ions[identified.ion];
        let spec = reader.spec(ion, identified.peak.centre)?;
        let time = self.transfer_times[ion.ion.peptide]?;
        let error = retention.expected(ion.peptide_rank, ion.ion.charge, time).error;
        Some(Query {
            reader,
            identified: *identified,
            reach: REACH_DEVIATIONS * error + REACH_WIDTHS * spec.width,
            decoys: self.decoys.of(evidence.runs, reader, &spec),
            spec,
        })
    }
}

/// For each ion, the run that has its highest identified peak.
pub fn best_donors(
    evidence: Evidence,
    identified: &PerMember<StoredList<IdentifiedPeak>>,
) -> Result<Vec<Option<MemberId>>> {
    let model = evidence.model;
    let mut best = vec![None; model.ions.len()];
    let mut heights = vec![f64::NEG_INFINITY; model.ions.len()];
    for &member in &model.members {
        for IdentifiedPeak { ion, peak, .. } in identified[member].load()?.iter() {
            if peak.height > heights[*ion] {
                heights[*ion] = peak.height;
                best[*ion] = Some(member);
            }
        }
    }
    Ok(best)
}

fn needed_transfer_times(evidence: Evidence) -> Result<PerPeptide<Option<AlignedTime>>> {
    let members = &evidence.runs.members;
    let mut identifying_runs = evidence.runs.peptides.map(|_| 0);
    for member in members {
        for (peptide, _) in member.run.load_events()?.best_times() {
            identifying_runs[peptide] += 1;
        }
    }
    let times = evidence.quantified.transfer_times.iter().zip(identifying_runs);
    Ok(times.map(|(time, runs)| time.filter(|_| runs < members.len())).collect())
}

struct Query<'a> {
    reader: &'a XicReader<'a>,
    identified: IdentifiedPeak,
    spec: XicSpec<'a>,
    reach: f64,
    decoys: Vec<Decoy>,
}

/// The peaks of an XIC, each as if it were a donor in a run of no loading.
#[derive(Serialize, Deserialize)]
struct Peaks {
    /// The one that holds the identified apex.
    central: Option<Donor>,
    neighbours: Vec<Donor>,
}

impl Query<'_> {
    fn explore(&self, slab: &Slab, xics: &mut DecoyXics) -> Explored {
        let Self { reader, spec, identified, .. } = self;
        let [before, after] = identified.extent;
        let points = reader.points(spec, identified.peak.centre, self.reach + before.max(after));
        reader.read_lead(spec, slab, points.clone(), &mut xics.target);
        reader.read_isotopes(spec, slab, &mut xics.target);
        let recorded = self.peaks(&mut xics.target);
        let mut overlaid = Vec::new();
        for decoy in &self.decoys {
            let moved = decoy.spec(spec);
            reader.read_lead(&moved, slab, points.clone(), &mut xics.decoy);
            if xics.decoy.total(points.clone()) > 0.0 {
                reader.read_isotopes(&moved, slab, &mut xics.decoy);
                xics.overlaid.overlay(&xics.target, &xics.decoy);
                overlaid.push((decoy.number, self.peaks(&mut xics.overlaid)));
            }
        }
        Explored { ion: identified.ion, recorded, overlaid }
    }

    fn peaks(&self, xics: &mut Xics) -> Peaks {
        xics.segment(&self.spec.channel.times, self.spec.width, None);
        let apex = self.identified.peak.shape.apex.wrapping_sub(xics.points.start);
        let mut central = None;
        let mut neighbours = Vec::new();
        for &hill in &xics.hills.all {
            let peak = self.reader.measure(&self.spec, xics, hill).map(|peak| self.as_donor(&peak));
            if hill.basin.points().contains(&apex) {
                central = central.or(peak);
            } else {
                neighbours.extend(peak);
            }
        }
        neighbours.sort_by(|a, b| b.log_area.total_cmp(&a.log_area));
        neighbours.truncate(MOST_NEIGHBOURS);
        Peaks { central, neighbours }
    }

    fn as_donor(&self, peak: &PeakMeasures) -> Donor {
        let extent = peak.extent(&self.spec.channel.times);
        let donor = Donor::of(peak, extent, self.spec.ion.mz, self.reader.calibration, 0.0);
        Donor { delay: (peak.centre - self.identified.peak.centre) as f32, ..donor }
    }
}
