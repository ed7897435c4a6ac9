//! `.time` files: a run's own times beside the aligned ones.

use std::io::{self, BufRead, Write};
use std::path::Path;

use super::Warp;
use crate::model::{AlignedTime, RawTime};
use crate::support::error::{Fault, Result};
use crate::support::limits;
use crate::support::text::decode;
use crate::support::text::number::{finite_with_comma, push_exact};
use crate::support::text::table::Table;

/// A row within this many seconds of a scan is that scan's, however its time was rounded.
const SAME_TIME: f64 = 0.051;
/// With fewer rows, chance matches tell nothing about which run a file is for.
const FEWEST_ROWS_TO_JUDGE: usize = 20;
const REMOVE_OR_ALIGN: &str = "Remove the file, or align this run in the job";

pub fn write(out: &mut dyn Write, raw: &[RawTime], aligned: &[AlignedTime]) -> io::Result<()> {
    let mut text = String::from("old_rt\tnew_rt\n");
    for (raw, aligned) in raw.iter().zip(aligned) {
        push_exact(&mut text, raw.seconds());
        text.push('\t');
        push_exact(&mut text, aligned.seconds());
        text.push('\n');
    }
    out.write_all(text.as_bytes())
}

/// Reads the file at `path`, which must suit a run with those MS1 times. Also tells how its rows
/// differ from those times, if they do.
pub fn load(path: &Path, scan_times: &[RawTime]) -> Result<(Warp, Option<String>)> {
    read(decode::open(path)?, scan_times).map_err(|fault| fault.in_file(path))
}

pub fn read(text: impl BufRead, scan_times: &[RawTime]) -> Result<(Warp, Option<String>), Fault> {
    let mut table = Table::open(text, &["old_rt", "new_rt"])?;
    let columns = [table.required("old_rt"), table.required("new_rt")];
    let mut series = [Vec::new(), Vec::new()];
    while let Some(row) = table.next_row()? {
        for (column, times) in columns.into_iter().zip(&mut series) {
            let parse =
                |text: &str| finite_with_comma(text).filter(|time| time.abs() <= limits::TIME);
            let time = row.parse(column, "a time in seconds, without thousands marks,", parse)?;
            if let Some(before) = times.last().filter(|&&before| time < before) {
                let cause = format!("the times run backwards: {time} follows {before}");
                return Err(Fault::new(cause, REMOVE_OR_ALIGN).at_line(row.line));
            }
            times.push(time);
        }
    }
    let [raw, aligned] = series;
    let scans: Vec<_> = scan_times.iter().map(|time| time.seconds()).collect();
    check_belongs(&raw, &scans)?;
    let doubt = difference(&raw, &scans);
    let raw: Vec<_> = raw.into_iter().map(RawTime::from_seconds).collect();
    Ok((
        Warp::new(&raw, &Vec::from_iter(aligned.into_iter().map(AlignedTime::from_seconds))),
        doubt,
    ))
}

fn difference(listed: &[f64], scans: &[f64]) -> Option<String> {
    if listed.len() != scans.len() {
        return Some(format!(
            "it has {} rows, and the run has {} MS1 scans",
            listed.len(),
            scans.len()
        ));
    }
    // MassChroQ writes six digits.
    let differing = listed
        .iter()
        .zip(scans)
        .filter(|&(row, scan)| (row - scan).abs() > 1e-3 + 5e-6 * scan.abs())
        .count();
    (differing > 0).then(|| {
        format!("{differing} of its {} rows are not at the time of their scan", listed.len())
    })
}

/// Another tool may list any times that span the run. A list of some other run's scans is refused.
fn check_belongs(listed: &[f64], scans: &[f64]) -> Result<(), Fault> {
    let ([first, .., last] | [first @ last], [start, .., end] | [start @ end]) = (listed, scans)
    else {
        return Err(Fault::new("the file lists no times", REMOVE_OR_ALIGN));
    };
    let foreign = |evidence: String| {
        Err(Fault::new(format!("these times belong to another run: {evidence}"), REMOVE_OR_ALIGN))
    };
    if last.min(*end) - first.max(*start) < (end - start) / 2.0 {
        return foreign(format!(
            "they go from {first} to {last}, and this run's scans from {start} to {end} s"
        ));
    }
    let is_scan = |&&time: &&f64| {
        scans
            .get(scans.partition_point(|&scan| scan < time - SAME_TIME))
            .is_some_and(|&scan| scan <= time + SAME_TIME)
    };
    let matching = listed.iter().filter(is_scan).count();
    let as_dense_as_scans = (scans.len() / 2..=2 * scans.len()).contains(&listed.len());
    if listed.len() >= FEWEST_ROWS_TO_JUDGE
        && as_dense_as_scans
        && !is_grid(listed)
        && 2 * matching < listed.len().min(scans.len())
    {
        return foreign(format!(
            "only {matching} of its {} rows are at the time of an MS1 scan",
            listed.len()
        ));
    }
    Ok(())
}

/// Whether the times are evenly spaced, but for the ends.
fn is_grid(times: &[f64]) -> bool {
    let inner = &times[1..times.len() - 1];
    let step = inner[1] - inner[0];
    inner.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= 0.011 * step)
}
