//! The stages that learn a group's retention times, in order.

use super::group::Evidence;
use super::retention::{self, CurveInput, Landmark, Retention, ScaleInput, StoredCurve};
use crate::model::PerMember;

use crate::store::{Driver, Progress, StoredList, done};
use crate::support::error::Result;

/// Each run has at most one of `landmarks` for each peptide, in the order of the peptides.
pub fn learn_retention(
    evidence: Evidence,
    landmarks: &PerMember<StoredList<Landmark>>,
    driver: Driver,
) -> Result<Progress<Retention>> {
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
