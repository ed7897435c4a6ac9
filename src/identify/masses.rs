//! A match's mass as a job needs it: without its label, and free of the engine's rounding.
//!
//! Engines print masses to different precisions, which would move the edges of an XIC window. So a
//! mass that common modifications explain is worked out afresh from the sequence.

use crate::identify::search::{Modification, Psm};
use crate::model::Label;
use crate::model::chemistry;

/// The rounding that is forgiven, in Da.
const ROUNDING: f64 = 0.0015;
const CARBAMIDOMETHYL: f64 = 57.021_464;
/// Mass, the residues that can bear it (none for the N terminus), and the most on one peptide.
const VARIABLE_MODS: [(f64, &str, usize); 7] = [
    (15.994_915, "MWP", 3),
    (0.984_016, "NQ", 2),
    (79.966_331, "STY", 3),
    (42.010_565, "", 1),
    (-17.026_549, "", 1),
    (-18.010_565, "", 1),
    (114.042_927, "K", 1),
];

/// The exact mass that common modifications add, if that is `added` but for rounding.
fn explain(added: f64, sequence: &str, mods: &[(f64, &str, usize)]) -> Option<f64> {
    let Some((&(mass, residues, most), others)) = mods.split_first() else {
        let on_cysteines = CARBAMIDOMETHYL * sequence.matches('C').count() as f64;
        return [0.0, on_cysteines].into_iter().find(|fixed| (added - fixed).abs() <= ROUNDING);
    };
    let sites = if residues.is_empty() {
        1
    } else {
        sequence.matches(|letter| residues.contains(letter)).count()
    };
    (0..=most.min(sites))
        .map(|count| mass * count as f64)
        .find_map(|own| Some(own + explain(added - own, sequence, others)?))
}

fn is_part_of(modification: &Modification, label: &Label) -> bool {
    modification
        .mass
        .is_some_and(|mass| label.sites.iter().any(|(_, own)| (mass - own).abs() < 0.01))
}

/// The unlabelled protonated mass.
pub fn unlabelled_mh(psm: &Psm, labels: &[Label]) -> f64 {
    let shifts = labels.iter().map(|label| label.shift(&psm.sequence)).chain([0.0]);
    let exact = chemistry::sequence_mh(&psm.sequence).and_then(|bare| {
        shifts.clone().find_map(|shift| {
            Some(bare + explain(psm.mh - shift - bare, &psm.sequence, &VARIABLE_MODS)?)
        })
    });
    let listed = || {
        labels
            .iter()
            .rev()
            .find(|label| psm.mods.iter().any(|modification| is_part_of(modification, label)))
    };
    let mh =
        exact.unwrap_or_else(|| psm.mh - listed().map_or(0.0, |label| label.shift(&psm.sequence)));
    (mh * 1e6).round() / 1e6
}

/// The modifications other than labels, as `C3:57.02,M5:15.99`.
pub fn mods_text(psm: &Psm, labels: &[Label]) -> String {
    let own = psm
        .mods
        .iter()
        .filter(|modification| !labels.iter().any(|label| is_part_of(modification, label)));
    let text = |Modification { site, mass }: &Modification| {
        mass.map_or(site.clone(), |mass| format!("{site}:{mass:.2}"))
    };
    own.map(text).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::identify::labels::PRESETS;

    fn mh_of(mh: f64, preset: Option<&str>) -> f64 {
        let labels = PRESETS
            .iter()
            .find(|known| Some(known.name) == preset)
            .map(|preset| preset.labels())
            .unwrap_or_default();
        unlabelled_mh(&Psm { sequence: "SHCIAEVEK".into(), mh, ..Psm::default() }, &labels)
    }

    #[test]
    fn rounding_and_labels_are_taken_off_but_unknown_masses_are_kept() {
        // With carbamidomethyl, Comet gives 1072.509171.
        let exact = mh_of(1072.509, None);
        assert!((exact - 1_072.509_171).abs() < 3e-6);
        assert_eq!(mh_of(1080.5234, Some("silac")), exact);
        assert_eq!(mh_of(1128.5718, Some("dimethyl")), exact);
        assert_eq!(mh_of(1136.622, Some("dimethyl")), exact);
        assert_eq!(mh_of(1301.672, None), 1301.672);
    }
}
