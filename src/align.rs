//! Retention-time alignment: gives each run a [`Warp`] onto a common scale.

mod ms2;
pub mod obiwarp;
pub mod time_file;
mod time_store;
mod warp;

use crate::job::{Align, AlignmentAlgorithm, Alignments, Locator, Ms2Windows, ObiWarpBins};
use crate::model::{AlignedTime, Design, PerRun, RunId};
use crate::store::Run;
use crate::support::error::{Fault, Result};
use crate::support::observer::Log;
use crate::support::staging::Staging;
use crate::support::work::Stages;
pub use ms2::shared_peptides;
use obiwarp::Profiles;
pub use time_store::TimeStore;
pub use warp::Warp;

pub struct Aligner<'a> {
    pub design: &'a Design,
    pub alignments: &'a Alignments,
    pub locator: &'a Locator<'a>,
    pub runs: &'a PerRun<Run>,
    pub store: &'a TimeStore,
    pub staging: &'a Staging,
    pub stages: Stages<'a>,
    pub log: &'a Log<'a>,
}

impl Aligner<'_> {
    /// Loads the `.time` files that no `align` overrules, then carries out each `align` in turn.
    pub fn warps(&self) -> Result<PerRun<Warp>> {
        let mut warps = PerRun::default();
        for (index, run) in self.runs.with_ids() {
            let Some(path) = self.store.to_load(index) else {
                warps.push(Warp::default());
                continue;
            };
            let (warp, doubt) = time_file::load(path, &run.times)?;
            warps.push(warp);
            if let Some(doubt) = doubt {
                self.log.warn_always(format!("{} is loaded, but {doubt}. It comes from another tool, or from an earlier run of the same name; in that case remove it", path.display()));
            }
            self.log.say(format!(
                "Loaded the aligned times of '{}' from {}",
                self.design.runs[index].id,
                path.display()
            ));
        }
        let total = self
            .alignments
            .steps
            .iter()
            .map(|align| align.moved_runs(self.design).count() as u64)
            .sum();
        self.log.observer.stage("Aligning", total);
        for align in &self.alignments.steps {
            let mut reference_profiles = None;
            if let AlignmentAlgorithm::ObiWarp(bins) =
                self.alignments.methods[align.method].algorithm
            {
                let moved = Vec::from_iter(align.moved_runs(self.design));
                let warp = &warps[align.reference];
                let stage = |index: usize| self.obiwarp_stage(align, moved[index], bins, warp);
                self.stages.share_out(moved.len(), stage, |index| {
                    self.by_obiwarp(align, moved[index], bins, warp, &mut reference_profiles)
                        .map(drop)
                })?;
            }
            for run in align.moved_runs(self.design) {
                let aligned = match self.alignments.methods[align.method].algorithm {
                    AlignmentAlgorithm::Ms2(windows) => {
                        self.by_ms2(align, run, windows, &warps[align.reference])?
                    }
                    AlignmentAlgorithm::ObiWarp(bins) => self.by_obiwarp(
                        align,
                        run,
                        bins,
                        &warps[align.reference],
                        &mut reference_profiles,
                    )?,
                };
                // A stale file must not outlive an alignment that failed, or the next job would load it.
                let times = &self.runs[run].times;
                let path = self.store.time_file(run, align.method);
                if aligned.is_some() || path.exists() {
                    self.staging.write(&path, |out| {
                        let unmoved =
                            || times.iter().map(|&time| Warp::default().forward(time)).collect();
                        time_file::write(out, times, &aligned.clone().unwrap_or_else(unmoved))
                    })?;
                }
                warps[run] = aligned.map(|aligned| Warp::new(times, &aligned)).unwrap_or_default();
                self.log.observer.advance(1);
            }
        }
        Ok(warps)
    }

    fn announce(&self, align: &Align, run: RunId, basis: String) {
        let id = &self.design.runs[run].id;
        let reference = &self.design.runs[align.reference].id;
        self.log.say(format!("Aligning MS run '{id}' to '{reference}': {basis}"));
    }

    fn leave_unaligned(&self, run: RunId, reason: String) -> Option<Vec<AlignedTime>> {
        self.log.warn(
            "unaligned runs",
            format!("run '{}' is left unaligned: {reason}", self.design.runs[run].id),
        );
        None
    }

    fn by_ms2(
        &self,
        align: &Align,
        run: RunId,
        windows: Ms2Windows,
        reference_warp: &Warp,
    ) -> Result<Option<Vec<AlignedTime>>> {
        let own = &self.runs[run];
        let reference = &self.runs[align.reference];
        let shared = ms2::shared_peptides(own, reference, reference_warp);
        self.announce(align, run, format!("{} shared peptides", shared.len()));
        let landmarks = ms2::landmarks(shared);
        if landmarks.len() < ms2::FEWEST_LANDMARKS {
            let reason = format!(
                "it has {} landmarks, and MS2 alignment needs {}",
                landmarks.len(),
                ms2::FEWEST_LANDMARKS
            );
            return Ok(self.leave_unaligned(run, reason));
        }
        let narrowed = ms2::narrowed(windows, landmarks.len());
        if narrowed != windows {
            self.log.warn("narrowed alignment windows", format!(
                "run '{}' has too few landmarks ({}) for the MS2 half-windows, which were narrowed to {} and {}",
                self.design.runs[run].id, landmarks.len(), narrowed.tendency, narrowed.ms2_smoothing
            ));
        }
        let ends = [reference.times[0], reference.times[reference.times.len() - 1]];
        let steps = ms2::align(
            &landmarks,
            &own.times,
            ends.map(|time| reference_warp.forward(time)),
            narrowed,
        );
        let trace = self.store.time_file(run, align.method).with_extension("trace");
        self.staging.write(&trace, |out| steps.write_trace(out))?;
        Ok(Some(steps.aligned))
    }

    fn obiwarp_stage(
        &self,
        align: &Align,
        run: RunId,
        bins: ObiWarpBins,
        reference_warp: &Warp,
    ) -> Stages<'_> {
        self.stages.given(|| {
            (
                "obiwarp",
                [align.reference, run].map(|run| self.runs[run].spill.key),
                [bins.width, bins.start, bins.stop],
                reference_warp,
            )
        })
    }

    fn by_obiwarp(
        &self,
        align: &Align,
        run: RunId,
        bins: ObiWarpBins,
        reference_warp: &Warp,
        reference_profiles: &mut Option<Profiles>,
    ) -> Result<Option<Vec<AlignedTime>>> {
        let in_file = |run: RunId, fault: Fault| {
            fault.in_file(&self.locator.input(&self.design.runs[run].path))
        };
        let pair = [align.reference, run].map(|run| &self.runs[run]);
        let [reference_channel, channel] = obiwarp::channels(pair, bins);
        let scans = [reference_channel.times.len(), channel.times.len()];
        self.announce(
            align,
            run,
            format!("OBI-Warp on {} and {} scans, {} bins", scans[1], scans[0], bins.count()),
        );
        let aligned = self.obiwarp_stage(align, run, bins, reference_warp).once(|| {
            if pair.iter().any(|run| run.spill.is_empty()) || scans.contains(&1) {
                return Ok(None);
            }
            obiwarp::check_size(scans, bins.count()).map_err(|fault| in_file(run, fault))?;
            let profiles_of = |index: RunId, channel| {
                Profiles::bin(&self.runs[index].spill, channel, bins)?
                    .ok_or_else(|| in_file(index, obiwarp::no_signal(bins)))
            };
            let reference = match reference_profiles {
                Some(profiles) => profiles,
                None => reference_profiles.insert(profiles_of(align.reference, reference_channel)?),
            };
            let reference_times: Vec<_> =
                reference_channel.times.iter().map(|&time| reference_warp.forward(time)).collect();
            let aligned = obiwarp::align(
                reference,
                &reference_times,
                &profiles_of(run, channel)?,
                &channel.times,
                &pair[1].times,
            );
            Ok(Some(aligned))
        })?;
        Ok(aligned.or_else(|| {
            self.leave_unaligned(run, "it or its reference is blank, or has a single scan".into())
        }))
    }
}
