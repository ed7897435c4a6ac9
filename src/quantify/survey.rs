//! The first look at a run's signal: its offset in m/z, its calibration, and the peaks that its
//! identifications point to. None of that needs another run.

use serde::{Deserialize, Serialize};

use super::consensus::anchors::{self, Anchor};
use super::evidence::{Calibrations, Evidence, SoughtIon, XicReader};
use super::offsets;
use super::peaks::{Match, MatchedPeak, peaks_of};
use super::search::RunSearch;
use crate::calibrate::{Calibration, MassOffset, Profile, Spreads};
use crate::model::MemberId;
use crate::support::error::Result;

/// More peaks would tell no more about a run.
const MOST_PEAKS: usize = 5000;

#[derive(Serialize, Deserialize)]
pub struct RunSurvey {
    /// The listed ones, and the identified ones unless a consensus is to choose those.
    pub peaks: Vec<MatchedPeak>,
    pub offset: Option<MassOffset>,
    /// These two are `None` if it has too few peaks, and must borrow from the group.
    pub calibration: Option<Calibration>,
    pub spreads: Option<Spreads>,
    /// What it lends to such runs.
    pub lent_peaks: Vec<(f64, Profile)>,
    /// Empty without a calibration or a consensus.
    pub anchors: Vec<Anchor>,
}

/// The model of `evidence` is not calibrated yet.
pub fn survey_run(evidence: &Evidence, &member: &MemberId) -> Result<RunSurvey> {
    let Evidence { runs, quantified, model } = *evidence;
    let has_consensus = quantified.request.has_consensus();
    let mut search = RunSearch::new(runs, quantified, member)?;
    let is_identified =
        |ion: &&SoughtIon| search.matched(search.item(ion.lead)) == Match::Identified;
    let ions = Vec::from_iter(model.ions.iter().filter(is_identified));
    let mut is_sought =
        Vec::from_iter(quantified.items.iter().map(|item| match search.matched(item) {
            Match::Identified => !has_consensus,
            other => other == Match::Listed,
        }));
    // A consensus chooses the peaks itself, so only the leads are wanted here, for the calibration.
    for ion in &ions {
        is_sought[ion.lead] = true;
    }

    let mut peaks = search.find(&[], |item| is_sought[item])?;
    let offset = offsets::measure(&search, &ions, &peaks)?;
    if let Some(offset) = &offset {
        search.follow(offset);
        peaks = search.find(&peaks, |item| is_sought[item])?;
    }

    let mut profiles = profiles(&search, &ions, &peaks)?;
    let spreads = Spreads::of(&Vec::from_iter(profiles.iter().map(|&(_, profile)| profile)));
    if let Some(offset) = &offset {
        for (_, profile) in &mut profiles {
            profile.ppm -= offset.by_time.at(profile.centre.seconds()).unwrap_or(0.0);
        }
    }
    let calibration = Calibrations::fit(&profiles, offset.as_ref());
    let anchors = match calibration.as_ref().filter(|_| has_consensus) {
        Some(calibration) => anchors::find(&XicReader::new(search, calibration), model)?,
        None => Vec::new(),
    };
    peaks.retain(|peak| !has_consensus || peak.matched == Match::Listed);
    Ok(RunSurvey {
        peaks,
        offset,
        spreads: calibration.as_ref().map(|_| spreads),
        calibration,
        lent_peaks: Calibrations::share_of(&profiles, model.members.len()),
        anchors,
    })
}

/// An even one.
fn sample<T>(all: Vec<T>) -> Vec<T> {
    let step = all.len() / MOST_PEAKS + 1;
    all.into_iter().step_by(step).collect()
}

/// Of a sample of the `ions`' peaks, each with its m/z.
fn profiles(
    search: &RunSearch,
    ions: &[&SoughtIon],
    peaks: &[MatchedPeak],
) -> Result<Vec<(f64, Profile)>> {
    let leads = ions.iter().filter_map(|ion| peaks_of(peaks, ion.lead).first().copied());
    let sampled = sample(leads.collect());
    let profiled = sampled.iter().zip(search.profiles(&sampled)?);
    let with_mz =
        profiled.filter_map(|(peak, profile)| Some((search.item(peak.item as usize).mz, profile?)));
    Ok(with_mz.collect())
}

/// For a run that had to wait for the group's calibration.
pub fn find_anchors(evidence: &Evidence, &member: &MemberId) -> Result<Vec<Anchor>> {
    anchors::find(&evidence.reader(member)?, evidence.model)
}
