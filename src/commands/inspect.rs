//! A summary of a run, for setting up a job.

use std::path::Path;

use crate::output::{Cell, push_row};
use crate::spectra::{self, Contents, Role, Scan, Survey};
use crate::store::{self, Channels, Numbering};
use crate::support::error::Result;
use crate::support::observer::Observer;
use crate::support::paths::run_itself;

/// The header of the table that `masschroq inspect` prints. Columns are only ever appended.
pub const HEADER: &str = "file\tms1_scans\tms2_scans\trt_min\trt_max\tms1_intensity\tformat\tspectra\t\
    mz_min\tmz_max\trt_first\trt_last\tscan_numbers\tfirst_id\tms1_kinds\tnotes\tms1_points\n";

/// The row of one run, with its line end.
///
/// # Errors
///
/// Fails if the run cannot be read.
pub fn row(path: &Path, observer: &dyn Observer) -> Result<String> {
    let reader = spectra::open(&run_itself(path))?;
    let Contents { scans, time_fault, first_id, warnings, .. } =
        reader.read(observer, &|| Box::new(()))?;
    let surveys: Vec<_> = scans.iter().filter_map(Scan::survey).collect();
    let ms1_scans = scans.iter().filter(|scan| scan.survey().is_some());
    let times: Vec<_> = ms1_scans.filter_map(|scan| Some(scan.time?.seconds())).collect();
    let extents = surveys.iter().filter_map(|survey| survey.extent);
    let numbering = match Numbering::of(&scans) {
        Numbering::Ids(_) => "from ids",
        Numbering::Precursors(_) => "precursor ids",
        Numbering::Positions => "positions",
    };

    let (channels, _) = Channels::new(&scans);
    let kinds: Vec<_> = channels
        .all()
        .iter()
        .map(|channel| format!("{} ({})", channel.kind, channel.times.len()))
        .collect();
    let mut notes = warnings;
    notes.extend(channels.has_mobility().then(|| "it has ion mobility".into()));
    notes.extend(time_fault.map(|fault| fault.to_string()));
    notes.extend(if kinds.is_empty() {
        vec!["no MS1 scans".into()]
    } else {
        store::remarks(&scans)
    });

    let texts =
        [path.display().to_string(), reader.format().into(), kinds.join("; "), notes.join("; ")];
    let cells = [
        Cell::from(&texts[0]),
        Cell::Count(surveys.len()),
        Cell::Count(scans.iter().filter(|scan| matches!(scan.role, Role::Fragment(_))).count()),
        times.iter().copied().reduce(f64::min).into(),
        times.iter().copied().reduce(f64::max).into(),
        surveys.iter().fold(0.0, |total, survey| total + survey.total_intensity).into(),
        (&texts[1]).into(),
        kind_of_spectra(&surveys).into(),
        extents.clone().map(|extent| extent.0).reduce(f64::min).into(),
        extents.clone().map(|extent| extent.1).reduce(f64::max).into(),
        times.iter().copied().next().into(),
        times.iter().copied().next_back().into(),
        numbering.into(),
        (&first_id).into(),
        (&texts[2]).into(),
        (&texts[3]).into(),
        Cell::Count(surveys.iter().map(|survey| survey.points).sum()),
    ];
    let mut row = String::new();
    push_row(&mut row, &cells, b'\t');
    Ok(row)
}

fn kind_of_spectra(surveys: &[&Survey]) -> &'static str {
    let has_centroids = surveys.iter().any(|survey| survey.centroided == Some(true));
    let has_profiles = surveys.iter().any(|survey| survey.centroided == Some(false));
    match (has_centroids, has_profiles) {
        (true, true) => "mixed",
        (true, false) => "centroid",
        (false, true) => "profile",
        (false, false) => "",
    }
}
