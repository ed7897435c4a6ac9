//! Retention-time alignment: gives each run a [`Warp`] onto a common scale.

mod ms2;
pub mod obiwarp;
pub mod time_file;
mod time_files;
mod warp;

use crate::job::{Align, AlignmentAlgorithm, Alignments, Ms2Windows, ObiWarpBins};
use crate::model::{AlignedTime, Design, PerRun, RunId};
use crate::store::{Driver, Progress, Run, done};
use crate::support::error::Result;
use crate::support::observer::Log;
use crate::support::staging::Staging;
pub use ms2::shared_peptides;
use obiwarp::Reference;
pub use time_files::TimeFiles;
pub use warp::Warp;

/// For each of a run's MS1 scans; `None` if it could not be aligned.
type AlignedTimes = Option<Vec<AlignedTime>>;

pub struct Aligner<'a> {
    pub design: &'a Design,
    pub alignments: &'a Alignments,
    pub runs: &'a PerRun<Run>,
    pub time_files: &'a TimeFiles,
    pub staging: &'a Staging,
    pub log: &'a Log<'a>,
}

impl Aligner<'_> {
    /// Loads the `.time` files that no `align` overrules, then carries out each `align` in turn.
    pub fn warps(&self, driver: Driver) -> Result<Progress<PerRun<Warp>>> {
        let mut warps =
            self.runs.ids().map(|run| self.loaded_warp(run)).collect::<Result<PerRun<_>>>()?;
        let moved = self.alignments.steps.iter().flat_map(|align| align.moved_runs(self.design));
        self.log.observer.stage("Aligning", moved.count() as u64);
        for align in &self.alignments.steps {
            match self.alignments.methods[align.method].algorithm {
                AlignmentAlgorithm::Ms2(windows) => {
                    done!(self.all_by_ms2(align, windows, &mut warps, driver)?)
                }
                AlignmentAlgorithm::ObiWarp(bins) => {
                    let runs = Vec::from_iter(align.moved_runs(self.design));
                    done!(self.by_obiwarp(align, &runs, bins, &mut warps, driver)?)
                }
            }
        }
        Ok(Progress::Done(warps))
    }

    fn loaded_warp(&self, run: RunId) -> Result<Warp> {
        let Some(path) = self.time_files.to_load(run) else { return Ok(Warp::default()) };
        let (warp, doubt) = time_file::load(path, &self.runs[run].times)?;
        let path = path.display();
        if let Some(doubt) = doubt {
            self.log.warn_always(format!("{path} is loaded, but {doubt}. It comes from another tool, or from an earlier run of the same name; in that case remove it"));
        }
        self.log
            .say(format!("Loaded the aligned times of '{}' from {path}", self.design.runs[run].id));
        Ok(warp)
    }

    /// Writes the run's `.time` file, and gives its warp.
    fn finish(&self, align: &Align, run: RunId, aligned: AlignedTimes) -> Result<Warp> {
        let times = &self.runs[run].times;
        let path = self.time_files.time_file(run, align.method);
        self.log.observer.advance(1);
        if let Some(aligned) = aligned {
            self.staging.write(&path, |out| time_file::write(out, times, &aligned))?;
            return Ok(Warp::new(times, &aligned));
        }
        let unmoved = Warp::default();
        // A stale file must not outlive an alignment that failed, or the next job would load it.
        if path.exists() {
            let aligned: Vec<_> = times.iter().map(|&time| unmoved.forward(time)).collect();
            self.staging.write(&path, |out| time_file::write(out, times, &aligned))?;
        }
        Ok(unmoved)
    }

    fn announce(&self, align: &Align, run: RunId, basis: &str) {
        let id = &self.design.runs[run].id;
        let reference = &self.design.runs[align.reference].id;
        self.log.say(format!("Aligning MS run '{id}' to '{reference}': {basis}"));
    }

    fn warn_unaligned(&self, run: RunId, reason: &str) {
        let id = &self.design.runs[run].id;
        self.log.warn("unaligned runs", format!("run '{id}' is left unaligned: {reason}"));
    }

    fn all_by_ms2(
        &self,
        align: &Align,
        windows: Ms2Windows,
        warps: &mut PerRun<Warp>,
        driver: Driver,
    ) -> Result<Progress<()>> {
        let reference = &self.runs[align.reference];
        let mut without_landmarks = Vec::new();
        for run in align.moved_runs(self.design) {
            let shared = ms2::shared_peptides(&self.runs[run], reference, &warps[align.reference])?;
            if self.alignments.methods[align.method].falls_back
                && shared.len() < ms2::FEWEST_LANDMARKS
            {
                without_landmarks.push(run);
                continue;
            }
            let aligned = self.by_ms2(align, run, shared, windows, &warps[align.reference])?;
            warps[run] = self.finish(align, run, aligned)?;
        }
        if without_landmarks.is_empty() {
            return Ok(Progress::Done(()));
        }
        let bins =
            ObiWarpBins::over(reference.spill.extent().map(|extent| (extent.low, extent.high)));
        self.by_obiwarp(align, &without_landmarks, bins, warps, driver)
    }

    fn by_ms2(
        &self,
        align: &Align,
        run: RunId,
        shared: Vec<ms2::Landmark>,
        windows: Ms2Windows,
        reference_warp: &Warp,
    ) -> Result<AlignedTimes> {
        let reference = &self.runs[align.reference];

        self.announce(align, run, &format!("{} shared peptides", shared.len()));
        let landmarks = ms2::landmarks(shared);
        let count = landmarks.len();
        if count < ms2::FEWEST_LANDMARKS {
            let reason = format!(
                "it has {count} landmarks, and MS2 alignment needs {}",
                ms2::FEWEST_LANDMARKS
            );
            self.warn_unaligned(run, &reason);
            return Ok(None);
        }
        let narrowed = ms2::narrowed(windows, count);
        if narrowed != windows {
            let text = format!(
                "run '{}' has too few landmarks ({count}) for the MS2 half-windows, which were narrowed to {} and {}",
                self.design.runs[run].id, narrowed.tendency, narrowed.ms2_smoothing
            );
            self.log.warn("narrowed alignment windows", text);
        }
        let ends = [reference.times[0], reference.times[reference.times.len() - 1]];
        let ends = ends.map(|time| reference_warp.forward(time));
        let steps = ms2::align(&landmarks, &self.runs[run].times, ends, narrowed);
        let trace = self.time_files.time_file(run, align.method).with_extension("trace");
        self.staging.write(&trace, |out| steps.write_trace(out))?;
        Ok(Some(steps.aligned))
    }

    fn by_obiwarp(
        &self,
        align: &Align,
        ids: &[RunId],
        bins: ObiWarpBins,
        warps: &mut PerRun<Warp>,
        driver: Driver,
    ) -> Result<Progress<()>> {
        let reference = Reference::new(&self.runs[align.reference], &warps[align.reference], bins);

        let moved: Vec<_> = ids.iter().map(|&run| reference.partner(&self.runs[run])).collect();
        let mut next_ids = ids.iter();
        driver.one_at_a_time().each(obiwarp::align_run, &reference, &moved, |partner, aligned| {
            let Some(&run) = next_ids.next() else { return Ok(()) };
            self.announce(align, run, &reference.describe(partner));
            if aligned.is_none() {
                self.warn_unaligned(run, "it or its reference is blank, or has a single scan");
            }
            warps[run] = self.finish(align, run, aligned)?;
            Ok(())
        })
    }
}
