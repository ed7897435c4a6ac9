//! The stages that learn a group's model and its retention times, in order.

use super::group::{self, Calibrations, Evidence, GroupModel, ProfileInput};
use super::ions::SoughtIon;
use super::retention::{self, CurveInput, Landmark, Retention, ScaleInput, StoredCurve};
use crate::model::PerMember;
use crate::quantify::experiment::GroupRuns;
use crate::quantify::peaks::Quantified;
use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;

/// `quantified` has the peaks of the identified ions.
pub fn learn_model(
    runs: &GroupRuns,
    quantified: &Quantified,
    driver: Driver,
) -> Result<Progress<GroupModel>> {
    let ions = SoughtIon::list(runs.peptides, &quantified.items);
    let members = runs.sorted_member_ids();
    let input = ProfileInput { runs, quantified, ions: &ions };
    let mut calibrations = Calibrations::new(members.len());
    done!(driver.each(group::profile_peaks, &input, &members, |&member, profiles| {
        calibrations.add(member, &profiles);
        Ok(())
    })?);
    Ok(Progress::Done(GroupModel::new(ions, members, calibrations, &quantified.mass_offsets)))
}

/// Each run has at most one of `landmarks` for each peptide, in the order of the peptides.
pub fn learn_retention<'a>(
    evidence: Evidence<'a>,
    landmarks: &PerMember<StoredList<Landmark>>,
    driver: Driver,
) -> Result<Progress<Retention<'a>>> {
    let warps = evidence.runs.members.map(|member| member.warp);
    let input = ScaleInput { landmarks, warps: &warps, peptides: evidence.model.peptides };
    let scale = driver.once(retention::fit_scale, &input)?;
    let input = CurveInput { landmarks, scale: &scale };
    let members = evidence.runs.member_ids();
    let mut curves = PerMember::default();
    done!(driver.unshared().each(retention::fit_curve, &input, &members, |_, fitted| {
        curves.push(fitted.map(|(curve, residuals)| StoredCurve {
            curve,
            residuals: driver.store.put(residuals),
        }));
        Ok(())
    })?);
    Ok(Progress::Done(Retention::new(&scale, curves, warps)))
}
