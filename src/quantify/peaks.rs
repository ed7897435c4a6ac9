//! What quantification ends in.

use std::ops::Range;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::items::Item;
use super::mobility::Shift;
use crate::calibrate::{MassOffset, Spreads};
use crate::job::Quantify;
use crate::model::{AlignedTime, Group, PeptideId, PerMember, PerPeptide, are_resolved};
use crate::signal::Method;
use crate::spectra::Kind;
use crate::store::StoredList;

/// Why a peak was looked for where it was found.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Match {
    /// The peptide was observed in this run.
    Identified,
    /// The peptide was observed only in other runs of the group.
    Transferred,
    /// The m/z comes from an `mz_list` or an `mzrt_list`.
    Listed,
}

/// Why a peak's area deserves a second look. Faithful jobs set none.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Flags {
    /// The run starts or ends within it.
    pub is_cut_off: bool,
    /// Another peptide has it too.
    pub is_shared: bool,
    /// An identification of its peptide in this run lies on another peak, or the other runs' do.
    pub is_in_conflict: bool,
    /// A lighter label's isotopes made up over a tenth of it, and were taken off.
    pub had_overlap: bool,
    /// A bound lies on high signal, where a neighbouring peak begins.
    pub is_unresolved: bool,
}

impl Flags {
    /// The names of those that are set, with spaces between.
    pub fn text(self) -> &'static str {
        static TEXTS: LazyLock<[String; 32]> = LazyLock::new(|| std::array::from_fn(names_of_bits));
        let bits = usize::from(self.is_cut_off)
            | usize::from(self.is_shared) << 1
            | usize::from(self.is_in_conflict) << 2
            | usize::from(self.had_overlap) << 3
            | usize::from(self.is_unresolved) << 4;
        &TEXTS[bits]
    }
}

fn names_of_bits(bits: usize) -> String {
    const NAMES: [&str; 5] = ["cut_off", "shared", "conflict", "overlap", "unresolved"];
    let set = (0..NAMES.len()).filter(|bit| bits >> bit & 1 == 1);
    set.map(|bit| NAMES[bit]).collect::<Vec<_>>().join(" ")
}

/// A peak that was found for an item.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct MatchedPeak {
    pub item: u32,
    pub matched: Match,
    pub qvalue: Option<f64>,
    pub flags: Flags,
    /// Its first and last points in the XIC.
    pub points: (u32, u32),
    pub apex: AlignedTime,
    pub begin: AlignedTime,
    pub end: AlignedTime,
    pub height: f64,
    pub area: f64,
    /// The whole peak over its area; 1 unless amounts are asked for.
    pub amount_per_area: f32,
    /// Its mean 1/K0, if its XIC took only its own.
    pub mobility: Option<f32>,
}

impl MatchedPeak {
    pub fn amount(&self) -> f64 {
        self.area * f64::from(self.amount_per_area)
    }

    /// Whether its apex lies in `other`.
    pub fn is_on(&self, other: &Self) -> bool {
        (other.begin..=other.end).contains(&self.apex)
            && !are_resolved(self.mobility, other.mobility)
    }

    /// To the precision that it is known.
    pub fn one_over_k0(&self) -> Option<f64> {
        self.mobility.map(|mobility| (f64::from(mobility) * 1e5).round() / 1e5)
    }

    pub fn xic_points(&self) -> std::ops::Range<usize> {
        self.points.0 as usize..self.points.1 as usize + 1
    }
}

/// The outcome of one `quantify`.
#[derive(Serialize)]
pub struct Quantified {
    pub request: Quantify,
    pub group: Group,
    pub method: Method,
    pub items: Vec<Item>,
    /// The kinds of MS1 scan that items refer to.
    pub kinds: Vec<Kind>,
    /// For the runs whose XICs take only their ion's mobility.
    pub mobility_shifts: PerMember<Option<Shift>>,
    /// For the runs whose m/z lie outside the window. Faithful jobs look for none.
    pub mass_offsets: PerMember<Option<MassOffset>>,
    /// Of the identified peaks of the runs that were calibrated.
    pub spreads: PerMember<Option<Spreads>>,
    /// Where each peptide is looked for in runs that did not observe it.
    pub transfer_times: PerPeptide<Option<AlignedTime>>,
    /// For each run of the group, its peaks in the order of the items.
    pub peaks: PerMember<StoredList<MatchedPeak>>,
    /// The ions without a peak, in the order of the items. Only `scored` mode lists them.
    pub missing: PerMember<StoredList<Missing>>,
    /// The ions whose XICs may be shown, in their order.
    pub previews: Vec<Preview>,
    /// For each run and preview, unless the runs must be looked at again for them.
    pub cutouts: Option<PerMember<StoredList<Cutout>>>,
}

/// A stretch of an ion's XIC, in aligned seconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Preview {
    pub item: usize,
    pub from: f64,
    pub to: f64,
}

/// One run's unfiltered XIC over a preview, at evenly spaced times. Empty if no scan can show it.
pub type Cutout = Vec<f32>;

impl Quantified {
    /// `None` for the peak of a listed m/z.
    pub fn peptide_of(&self, peak: &MatchedPeak) -> Option<PeptideId> {
        self.items[peak.item as usize].ion().map(|ion| ion.peptide)
    }
}

/// Those of a run's `peaks` that belong to some `items`.
pub fn peaks_in(peaks: &[MatchedPeak], items: Range<usize>) -> &[MatchedPeak] {
    let start = peaks.partition_point(|peak| (peak.item as usize) < items.start);
    let end = peaks.partition_point(|peak| (peak.item as usize) < items.end);
    &peaks[start..end]
}

pub fn peaks_of(peaks: &[MatchedPeak], item: usize) -> &[MatchedPeak] {
    peaks_in(peaks, item..item + 1)
}

/// Why an ion has no peak in a run.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Absence {
    NoSignal,
    /// There is signal beside the window, and none in it.
    OutsideWindow,
    /// A lighter label's isotopes explain all of its signal.
    Overlap,
    NoPeakNearTarget,
    /// With its q-value, if those could be estimated.
    Rejected(Option<f64>),
    /// The run has no scans of its FAIMS voltage, polarity or range of m/z.
    NotScanned,
    /// It has a peak, but was identified only in runs that may not transfer to this one.
    TransferNotAllowed,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Missing {
    pub item: u32,
    pub absence: Absence,
}
