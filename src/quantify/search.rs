//! Looks for items in one run.

use super::experiment::{AlignedRun, GroupRuns};
use super::items::{Item, Subject};
use super::mobility::Shift;
use super::peaks::{Match, MatchedPeak, Quantified};
use super::targets::Target;
use crate::align::Warp;
use crate::calibrate::{MassOffset, Profile, Signal};
use crate::job::{MatchMode, PeakChoice};
use crate::model::{MemberId, MobilityRange, PerPeptide, RawTime};
use crate::signal::Method;
use crate::signal::{Shape, Workspace};
use crate::store::{Channel, Ms2Events, MzRange, Run, Slab, Window};
use crate::support::error::Result;

pub struct RunSearch<'a> {
    pub run: &'a Run,
    pub events: Ms2Events,
    pub warp: &'a Warp,
    pub method: &'a Method,
    quantified: &'a Quantified,
    best_times: PerPeptide<Option<RawTime>>,
    uses_best_times: bool,
    mobility_shift: Option<&'a Shift>,
    mass_offset: Option<&'a MassOffset>,
}

impl<'a> RunSearch<'a> {
    pub fn new(runs: &GroupRuns<'a>, quantified: &'a Quantified, member: MemberId) -> Result<Self> {
        let AlignedRun { run, warp, .. } = runs.members[member];
        let events = run.load_events()?;
        let mut best_times = runs.peptides.map(|_| None);
        for (peptide, time) in events.best_times() {
            best_times[peptide] = Some(time);
        }
        let request = quantified.request.peptides.as_ref();
        Ok(Self {
            run,
            events,
            warp,
            method: &quantified.method,
            quantified,
            best_times,
            mobility_shift: quantified.mobility_shifts[member].as_ref(),
            mass_offset: quantified.mass_offsets[member].as_ref(),
            uses_best_times: request.is_some_and(|peptides| peptides.mode != MatchMode::Mean),
        })
    }

    /// From now on every peptide is looked for at its transfer time, observed here or not.
    pub fn ignore_best_times(&mut self) {
        self.uses_best_times = false;
    }

    /// From now on its windows are widened to hold that `offset`.
    pub fn follow(&mut self, offset: &'a MassOffset) {
        self.mass_offset = Some(offset);
    }

    pub fn is_faithful(&self) -> bool {
        self.quantified.request.is_faithful()
    }

    pub fn item(&self, index: usize) -> &'a Item {
        &self.quantified.items[index]
    }

    pub fn best_time(&self, item: &Item) -> Option<RawTime> {
        self.best_times[item.ion()?.peptide]
    }

    pub fn matched(&self, item: &Item) -> Match {
        match item.subject {
            Subject::Ion(..) if self.best_time(item).is_some() => Match::Identified,
            Subject::Ion(..) => Match::Transferred,
            Subject::Mz | Subject::MzAt(_) => Match::Listed,
        }
    }

    /// `None` for a peptide that has no time anywhere in the group.
    pub fn target(&self, item: &Item) -> Option<Target> {
        let aligned = match (item.subject, self.best_time(item)) {
            (Subject::Ion(..), Some(time)) if self.uses_best_times => {
                return Some(Target::At(time));
            }
            (Subject::Ion(ion, _), _) => self.quantified.transfer_times[ion.peptide]?,
            (Subject::MzAt(time), _) => time,
            (Subject::Mz, _) => return Some(Target::Anywhere),
        };
        Some(Target::At(self.warp.backward(aligned)))
    }

    /// The m/z that an XIC takes in.
    pub fn range(&self, mz: f64) -> MzRange {
        let (low, high) = self.method.tolerance.limits(mz);
        let window = MzRange { low, high };
        self.mass_offset.map_or(window, |offset| offset.widen(window, mz))
    }

    /// `None` for all of it. An ion that this run identified has its own, unless the group is to decide.
    pub fn mobility(&self, item: &Item) -> Option<MobilityRange> {
        let shift = self.mobility_shift?;
        let ion = item.ion()?;
        let request = self.quantified.request.peptides.as_ref()?;
        if request.mode != MatchMode::Mean && request.peaks == PeakChoice::BestScan {
            let mut events = self.events.of(ion.peptide).iter();
            if let Some(best) =
                events.find(|event| event.is_best_of_charge && event.charge == ion.charge)
            {
                return best.mobility;
            }
        }
        Some(shift.apply(item.mobility?))
    }

    pub fn window(&self, item: &Item) -> Window {
        Window::new(self.range(item.mz), self.mobility(item))
    }

    /// `None` if no kind of scan in this run can show the item.
    pub fn channel(&self, item: &Item) -> Option<&'a Channel> {
        self.run
            .channels
            .choose(item.kind.map(|kind| &self.quantified.kinds[usize::from(kind)]), item.mz)
    }

    /// A closer look at each of `peaks`, which are of this run.
    pub fn profiles(&self, peaks: &[MatchedPeak]) -> Result<Vec<Option<Profile>>> {
        let ranges: Vec<_> =
            peaks.iter().map(|peak| self.range(self.item(peak.item as usize).mz)).collect();
        self.run
            .spill
            .open()?
            .sweep(&ranges, |index, slab, signal| self.profile(&peaks[index], slab, signal))
    }

    fn profile(&self, peak: &MatchedPeak, slab: &Slab, signal: &mut Signal) -> Option<Profile> {
        let item = self.item(peak.item as usize);
        let channel = self.channel(item)?;
        let points = peak.xic_points();
        signal.read(item.mz, points.clone(), |visit| {
            channel.points(slab, self.window(item), points.clone(), |scan, point| {
                visit(scan, point.mz, point.intensity)
            })
        });
        signal.profile(&channel.times[points])
    }

    /// A peak of the item at `index`, with its times on the aligned scale.
    pub fn found(
        &self,
        index: usize,
        channel: &Channel,
        shape: &Shape,
        mobility: Option<f32>,
    ) -> MatchedPeak {
        MatchedPeak {
            item: index as u32,
            matched: self.matched(&self.quantified.items[index]),
            qvalue: None,
            flags: Default::default(),
            points: (shape.bounds.left as u32, shape.bounds.right as u32),
            apex: self.warp.forward(channel.times[shape.apex]),
            begin: self.warp.forward(channel.times[shape.bounds.left]),
            end: self.warp.forward(channel.times[shape.bounds.right]),
            height: shape.height,
            area: shape.area,
            amount_per_area: 1.0,
            mobility,
        }
    }

    /// The `earlier` peaks, and those of the `wanted` items that have none among them.
    pub fn find(
        &self,
        earlier: &[MatchedPeak],
        wanted: impl Fn(usize) -> bool,
    ) -> Result<Vec<MatchedPeak>> {
        let items = &self.quantified.items;
        let mut has_peak = vec![false; items.len()];
        for peak in earlier.iter() {
            has_peak[peak.item as usize] = true;
        }
        let sought = (0..items.len()).filter(|&index| !has_peak[index] && wanted(index));
        let (listed, timed): (Vec<_>, Vec<_>) =
            sought.partition(|&index| items[index].subject == Subject::Mz);

        let spill = self.run.spill.open()?;
        let mut peaks = Vec::with_capacity(earlier.len() + timed.len());
        peaks.extend_from_slice(earlier);
        let at_targets = spill.sweep(&self.ranges(&timed), |query, slab, workspace| {
            self.peaks_of(timed[query], slab, workspace).next()
        })?;
        peaks.extend(at_targets.into_iter().flatten());
        let anywhere = spill.sweep(&self.ranges(&listed), |query, slab, workspace| {
            self.peaks_of(listed[query], slab, workspace).collect::<Vec<_>>()
        })?;
        peaks.extend(anywhere.into_iter().flatten());
        peaks.sort_by_key(|peak| peak.item);
        peaks.shrink_to_fit();
        Ok(peaks)
    }

    fn ranges(&self, items: &[usize]) -> Vec<MzRange> {
        items.iter().map(|&index| self.range(self.item(index).mz)).collect()
    }

    fn peaks_of(
        &self,
        index: usize,
        slab: &Slab,
        workspace: &mut Workspace,
    ) -> impl Iterator<Item = MatchedPeak> {
        let item = &self.quantified.items[index];
        let mobility_range = self.mobility(item);
        let window = Window::new(self.range(item.mz), mobility_range);
        let place = self.channel(item).zip(self.target(item));
        let shapes = place.map(|(channel, target)| {
            (channel, channel.peaks(slab, window, self.method, target.span(), workspace))
        });
        shapes.into_iter().flat_map(move |(channel, shapes)| {
            shapes.iter().map(move |shape| {
                let mobility = mobility_range
                    .and_then(|_| channel.mean_mobility(slab, window, shape.bounds.points()));
                self.found(index, channel, shape, mobility)
            })
        })
    }
}
