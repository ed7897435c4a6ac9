//! How a file's matches agree with the precursors of their run, taken all together.

use crate::identify::match_list::AcceptedPsm;
use crate::identify::presets::{PRESETS, Preset};
use crate::model::chemistry;

/// In Da.
const TOLERANCE: f64 = 0.05;
/// Labels are noticed if this share of the precursors, and this many, are those of a heavy partner.
const LEAST_LABELLED: f64 = 0.15;
const FEWEST_LABELLED: usize = 5;

/// A match, with the m/z that its run selected.
pub struct Selected<'a> {
    pub psm: &'a AcceptedPsm,
    pub mz: f64,
}

/// Whether an ion at `mz` is the match's peptide with `shift` added.
fn fits(psm: &AcceptedPsm, mz: f64, shift: f64) -> bool {
    let charge = psm.details.charge.max(1);
    let mut masses = psm.peptide.hypotheses.iter().map(|hypothesis| hypothesis.mh + shift);
    masses.any(|mh| (chemistry::mz(mh, charge) - mz).abs() * f64::from(charge) <= TOLERANCE)
}

/// Whether the file's own column of precursors holds something else, such as neutral masses.
pub fn are_stated_precursors_wrong(all: &[Selected]) -> bool {
    let mut by_file = 0;
    let mut by_run = 0;
    for Selected { psm, mz } in all {
        if let Some(stated) = psm.details.spectrum.precursor_mz {
            by_file += usize::from(fits(psm, stated, 0.0));
            by_run += usize::from(fits(psm, *mz, 0.0));
        }
    }
    by_run > 2 * by_file
}

/// The labels that the precursors show, though the matches do not; and in how many.
pub fn hidden_labels(all: &[Selected]) -> Option<(&'static Preset, usize)> {
    let unexplained = Vec::from_iter(all.iter().filter(|one| !fits(one.psm, one.mz, 0.0)));
    let explained_by = |preset: &Preset| {
        let labels = preset.labels();
        let is_partner = |one: &&&Selected| {
            let sequence = &one.psm.peptide.reported.form.sequence;
            labels.iter().any(|label| fits(one.psm, one.mz, label.shift(sequence)))
        };
        unexplained.iter().filter(is_partner).count()
    };
    // Of equals, the one with the fewest channels is the last.
    let counted = PRESETS.iter().rev().map(|preset| (preset, explained_by(preset)));
    let (preset, count) = counted.max_by_key(|&(_, count)| count)?;
    (count >= FEWEST_LABELLED && count as f64 >= LEAST_LABELLED * all.len() as f64)
        .then_some((preset, count))
}
