//! What each run of a quantification yielded.

use serde_json::{Value, json};

use super::{agreement, flags, rounded};
use crate::abundance::IonTable;
use crate::error::Result;
use crate::output::Output;
use crate::parallel::in_order;
use crate::quantify::{Match, RunSearch};
use crate::stats::quantile_in_place;

/// Peaks of a run that are looked at for their m/z and width.
const MOST_PROFILED: usize = 3000;

/// The 5th, 25th, 50th, 75th and 95th percentiles.
pub type Spread = Option<[f64; 5]>;

pub struct RunSummary {
    /// Ions, or listed values.
    pub identified: usize,
    pub transferred: usize,
    pub listed: usize,
    pub missing: usize,
    pub log_areas: Spread,
    pub ppm_errors: Spread,
    pub widths: Spread,
    /// The half-width of the XIC window at a typical m/z.
    pub window_ppm: f64,
    /// Its loading, relative to the reference.
    pub factor: Option<f64>,
    /// Its median correlation with the other runs.
    pub correlation: Option<f64>,
}

fn spread(values: impl Iterator<Item = f64>) -> Spread {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    let percentiles =
        [0.05, 0.25, 0.5, 0.75, 0.95].map(|share| quantile_in_place(&mut values, share));
    percentiles[0].map(|_| percentiles.map(Option::unwrap_or_default))
}

pub fn section(output: &Output, index: usize, table: &IonTable) -> Result<Value> {
    let (job, quantified) = (&output.results.job, &output.results.quantified[index]);
    let (request, correlations) = (&job.quantifications[index], agreement::correlations(table));
    let members = job.groups[request.group].members();
    let summarise = |&(member, run): &(usize, usize)| {
        let (search, peaks) = (
            RunSearch::new(output.experiment, request, quantified, run),
            &quantified.peaks[member],
        );
        let same_ion = |a: u32, b: u32| {
            a == b
                || search
                    .item(a as usize)
                    .ion()
                    .is_some_and(|ion| Some(ion) == search.item(b as usize).ion())
        };
        let count = |matched: Match| {
            peaks
                .chunk_by(|a, b| same_ion(a.item, b.item))
                .filter(|peaks| peaks[0].matched == matched)
                .count()
        };
        let [identified, transferred, listed] =
            [Match::Identified, Match::Transferred, Match::Listed].map(count);
        let sampled: Vec<_> =
            peaks.iter().step_by(peaks.len() / MOST_PROFILED + 1).copied().collect();
        let (profiles, window) = (search.profiles(&sampled)?, search.range(700.0));
        Ok(RunSummary {
            identified,
            transferred,
            listed,
            missing: table.ions.len() + request.mz_list.len() + request.mzrt_list.len()
                - identified
                - transferred
                - listed,
            log_areas: spread(peaks.iter().map(|peak| peak.area.log10())),
            ppm_errors: spread(profiles.iter().flatten().map(|profile| profile.ppm)),
            widths: spread(profiles.iter().flatten().map(|profile| profile.width)),
            window_ppm: (window.high - window.low) / (window.high + window.low) * 1e6,
            factor: table.factors[member],
            correlation: agreement::typical_correlation(&correlations, member),
        })
    };
    let mut summaries = Vec::new();
    in_order(&members, summarise, |_, summary| {
        summaries.push(summary);
        Ok(())
    })?;

    let shown = |spread: Spread| spread.map(|values| values.map(|value| rounded(value, 4)));
    let runs = members.iter().zip(&summaries).zip(flags::in_words(&summaries)).map(
        |((&(_, run), summary), flags)| {
            json!({
                "id": job.runs[run].id,
                "condition": job.runs[run].condition,
                "identified": summary.identified,
                "transferred": summary.transferred,
                "listed": summary.listed,
                "missing": summary.missing,
                "logAreas": shown(summary.log_areas),
                "ppmErrors": shown(summary.ppm_errors),
                "widths": shown(summary.widths),
                "flags": flags,
            })
        },
    );
    let per_mille = |row: &Vec<Option<f64>>| {
        row.iter().map(|r| r.map(|r| (r * 1e3).round() as i32)).collect::<Vec<_>>()
    };
    Ok(json!({
        "id": request.id,
        "group": job.groups[request.group].id,
        "runs": runs.collect::<Vec<_>>(),
        "correlations": correlations.iter().map(per_mille).collect::<Vec<_>>(),
        "variations": agreement::variations(table, members.iter().map(|&(_, run)| job.runs[run].condition.as_deref())),
    }))
}
