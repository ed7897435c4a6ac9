//! The report's data on runs and alignments.

use serde::Serialize;

use super::json::{Records, Rounded, rounded};
use crate::analyse::{AlignmentQuality, BIN_PERCENT, GroupQuality, Variation};
use crate::calibrate::Spread;
use crate::model::{Design, MemberId, RunId};
use crate::quantify::Quantified;

/// One quantification.
#[derive(Serialize)]
pub struct Section<'a> {
    id: &'a str,
    group: &'a str,
    runs: Vec<Run<'a>>,
    /// In thousandths.
    correlations: Vec<Vec<Option<i32>>>,
    variations: Vec<Histogram<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<'a> {
    id: &'a str,
    condition: Option<&'a str>,
    identified: usize,
    transferred: usize,
    listed: usize,
    missing: usize,
    log_areas: Option<[Rounded; 5]>,
    ppm_errors: Option<[Rounded; 5]>,
    widths: Option<[Rounded; 5]>,
    flags: &'a [String],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Histogram<'a> {
    name: &'a str,
    median: Rounded,
    bin_width: f64,
    counts: &'a [usize],
}

impl<'a> Section<'a> {
    pub fn new(design: &'a Design, quantified: &'a Quantified, quality: &'a GroupQuality) -> Self {
        let shown = |spread: Spread| spread.map(|values| values.map(|value| rounded(value, 4)));
        let run = |(member, &run): (MemberId, &RunId)| {
            let file = &design.runs[run];
            let summary = &quality.runs[member];
            Run {
                id: &file.id,
                condition: file.condition.as_deref(),
                identified: summary.identified,
                transferred: summary.transferred,
                listed: summary.listed,
                missing: summary.missing,
                log_areas: shown(summary.log_areas),
                ppm_errors: shown(summary.calibration.ppm_errors),
                widths: shown(summary.calibration.widths),
                flags: &quality.flags[member],
            }
        };
        let per_mille = |row: &Vec<Option<f64>>| {
            row.iter().map(|r| r.map(|r| (r * 1e3).round() as i32)).collect()
        };
        let histogram = |Variation { name, median, counts }: &'a Variation| Histogram {
            name,
            median: rounded(*median, 3),
            bin_width: BIN_PERCENT,
            counts,
        };
        Self {
            id: &quantified.request.id,
            group: &quantified.group.id,
            runs: quantified.group.runs.with_ids().map(run).collect(),
            correlations: quality.correlations.iter().map(per_mille).collect(),
            variations: quality.variations.iter().map(histogram).collect(),
        }
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Alignment<'a> {
    run: &'a str,
    reference: Option<&'a str>,
    is_aligned: bool,
    shared: usize,
    landmarks: Records<Landmark>,
    curve: Records<CurvePoint>,
    gap_before: Option<Rounded>,
    gap_after: Option<Rounded>,
}

#[derive(Serialize)]
struct Landmark {
    time: Rounded,
    before: Rounded,
    after: Rounded,
}

#[derive(Serialize)]
struct CurvePoint {
    time: Rounded,
    shift: Rounded,
}

impl<'a> Alignment<'a> {
    pub fn new(design: &'a Design, quality: &AlignmentQuality) -> Self {
        let landmarks = quality.landmarks.iter().map(|gap| Landmark {
            time: rounded(gap.time.seconds(), 5),
            before: rounded(gap.before, 3),
            after: rounded(gap.after, 3),
        });
        let curve = quality.curve.iter().map(|&(time, shift)| CurvePoint {
            time: rounded(time.seconds(), 5),
            shift: rounded(shift, 4),
        });
        Self {
            run: &design.runs[quality.run].id,
            reference: quality.reference.map(|reference| design.runs[reference].id.as_str()),
            is_aligned: quality.is_aligned,
            shared: quality.shared_peptides,
            landmarks: landmarks.collect(),
            curve: curve.collect(),
            gap_before: quality.median_gap_before.map(|gap| rounded(gap, 3)),
            gap_after: quality.median_gap_after.map(|gap| rounded(gap, 3)),
        }
    }
}
