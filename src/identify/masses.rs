//! What a reported peptide weighs.
//!
//! An engine gives a sequence, modifications and a mass, and they need not agree: fixed
//! modifications and labels go unlisted, and protons are left out. The sum is free of the engine's
//! rounding, which would move the edges of an XIC window, so it is used wherever it can be had.

use super::presets::PRESETS;
use super::search::ReportedPeptide;
use crate::model::chemistry::{self, KnownModification};
use crate::model::{Change, Peptidoform, Position, Site};
use crate::support::limits;

/// The rounding that is forgiven in a mass that is to be explained, in Da.
const ROUNDING: f64 = 0.0015;
/// A stated mass this near to the sum agrees with it.
const AGREEMENT: f64 = 0.02;
/// A label that adds more, in Da, is a chemical group.
const HEAVIEST_ISOTOPE_LABEL: f64 = 20.0;
/// Each with the residues that can bear it (none for the N terminus), and the most on one peptide.
const VARIABLE_MODS: [(&str, &str, usize); 7] = [
    ("Oxidation", "MWP", 3),
    ("Deamidated", "NQ", 2),
    ("Phospho", "STY", 3),
    ("Acetyl", "", 1),
    ("Ammonia-loss", "", 1),
    ("Dehydrated", "", 1),
    ("GG", "K", 1),
];

/// One way to understand a reported peptide.
#[derive(Debug, Clone, PartialEq)]
pub struct MassHypothesis {
    pub form: Peptidoform,
    /// Protonated, with any labels in `form`.
    pub mh: f64,
}

/// Empty if it has no usable mass. The precursor decides between two.
pub fn hypotheses(reported: &ReportedPeptide) -> Vec<MassHypothesis> {
    let summed = reported.form.mh().map(|mh| MassHypothesis { form: reported.form.clone(), mh });
    let stated = reported.stated_mh.filter(|mh| {
        summed
            .as_ref()
            .is_none_or(|summed| (summed.mh - mh).abs() > AGREEMENT || reported.free_mods.is_some())
    });
    let is_possible = |hypothesis: &MassHypothesis| (50.0..=limits::MASS).contains(&hypothesis.mh);
    let hypotheses = match (
        summed,
        stated.filter(|mh| mh.is_finite()).map(|mh| completed(&reported.form, mh)),
    ) {
        // A peptide file lists no modifications that can be summed.
        (_, Some((stated, _))) if reported.free_mods.is_some() => vec![stated],
        // Without a stated mass, as from Percolator, only the precursor shows an unlisted fixed modification.
        (Some(summed), None) if reported.stated_mh.is_none() => {
            let alkylated = with_alkylated_cysteines(&summed);
            [summed].into_iter().chain(alkylated).collect()
        }
        (Some(summed), Some((stated, true))) => vec![stated, summed],
        (summed, stated) => summed.into_iter().chain(stated.map(|stated| stated.0)).collect(),
    };
    let mut hypotheses: Vec<_> = hypotheses.into_iter().filter(is_possible).collect();
    hypotheses.shrink_to_fit();
    hypotheses
}

/// Carbamidomethyl on each free cysteine. One that has lost ammonia is free: it takes the alkyl
/// group to do so.
fn alkylations(form: &Peptidoform) -> Additions {
    let Some(alkyl) = KnownModification::named("Carbamidomethyl") else { return Vec::new() };
    let mut additions = Vec::new();
    for position in positions(&form.sequence, Site::Residue('C')) {
        if form.modifications_at(position).all(|there| there.change.name() == "Ammonia-loss") {
            additions.push((position, Change::Known(alkyl)));
        }
    }
    additions
}

fn with_alkylated_cysteines(hypothesis: &MassHypothesis) -> Option<MassHypothesis> {
    let mut form = hypothesis.form.clone();
    for (position, change) in alkylations(&hypothesis.form) {
        form.add(position, change);
    }
    form.normalise();
    Some(MassHypothesis { mh: form.mh()?, form }).filter(|alkylated| alkylated.mh > hypothesis.mh)
}

/// `form` with what it lacks to weigh `mh`, and whether that makes chemical sense.
fn completed(form: &Peptidoform, mh: f64) -> (MassHypothesis, bool) {
    let mut form = form.clone();
    let Some(bare) = chemistry::sequence_mh(&form.sequence) else {
        return (MassHypothesis { form, mh }, false);
    };
    let gap = mh
        - bare
        - form
            .modifications
            .iter()
            .filter_map(|modification| modification.change.mass())
            .sum::<f64>();
    let unnamed = |change: &Change| {
        matches!(change, Change::Named(_)) || matches!(change, Change::Mass(_)) && gap.abs() < 0.6
    };
    let mut vague: Vec<_> = form
        .modifications
        .iter_mut()
        .map(|modification| &mut modification.change)
        .filter(|change| unnamed(change))
        .collect();
    if let [only] = &mut vague[..] {
        **only = Change::of_mass(only.mass().unwrap_or(0.0) + gap);
    } else if let Some(additions) = vague.is_empty().then(|| explain(&form, gap)).flatten() {
        for (position, change) in additions {
            form.add(position, change);
        }
    } else {
        form.add(Position::Unknown, Change::Mass(gap));
        form.normalise();
        return (MassHypothesis { form, mh }, false);
    }
    form.normalise();
    (MassHypothesis { mh: form.mh().unwrap_or(mh), form }, true)
}

type Additions = Vec<(Position, Change)>;

pub fn positions(sequence: &str, site: Site) -> Vec<Position> {
    match site {
        Site::NTerminus => vec![Position::NTerminus],
        Site::CTerminus => vec![Position::CTerminus],
        Site::Residue(letter) => {
            sequence.match_indices(letter).map(|(index, _)| Position::Residue(index)).collect()
        }
    }
}

/// The fixed modifications, labels and common variable ones that add `gap`, but for rounding.
fn explain(form: &Peptidoform, gap: f64) -> Option<Additions> {
    let alkylated = alkylations(form);
    let mut fixed_sets = Vec::new();
    for (_, sites) in PRESETS.iter().flat_map(|preset| preset.channels) {
        let labelled = label_additions(form, sites);
        let both = [&labelled[..], &alkylated].concat();
        fixed_sets.extend([labelled, both]);
    }
    for variable in [&[][..], &VARIABLE_MODS] {
        for fixed in &fixed_sets {
            let rest = gap - fixed.iter().filter_map(|(_, change)| change.mass()).sum::<f64>();
            if let Some(additions) = variable_mods(rest, &form.sequence, variable) {
                return Some([fixed.clone(), additions].concat());
            }
        }
    }
    None
}

fn label_additions(form: &Peptidoform, sites: &[(Site, f64)]) -> Additions {
    let mut additions = Vec::new();
    for &(site, mass) in sites {
        for position in positions(&form.sequence, site) {
            // A heavy residue can be modified as well; a modified amine is taken.
            if mass < HEAVIEST_ISOTOPE_LABEL || form.modifications_at(position).next().is_none() {
                additions.push((position, Change::of_mass(mass)));
            }
        }
    }
    additions
}

fn variable_mods(gap: f64, sequence: &str, mods: &[(&str, &str, usize)]) -> Option<Additions> {
    let Some((&(name, residues, most), others)) = mods.split_first() else {
        return (gap.abs() <= ROUNDING).then(Vec::new);
    };
    let known = KnownModification::named(name)?;
    let mut sites: Vec<_> =
        residues.chars().flat_map(|letter| positions(sequence, Site::Residue(letter))).collect();
    sites.extend(residues.is_empty().then_some(Position::NTerminus));
    (0..=most.min(sites.len())).find_map(|count| {
        let mut additions = variable_mods(gap - known.mass() * count as f64, sequence, others)?;
        let place = |&site: &Position| {
            (if count == sites.len() { site } else { Position::Unknown }, Change::Known(known))
        };
        additions.extend(sites[..count].iter().map(place));
        Some(additions)
    })
}

/// The modifications as `C3:57.02,M5:15.99`.
pub fn mods_text(form: &Peptidoform) -> String {
    let text = |modification: &crate::model::Modification| {
        let site = match modification.position {
            Position::Unknown => "?".into(),
            Position::NTerminus => "Nter".into(),
            Position::CTerminus => "Cter".into(),
            Position::Residue(index) => {
                format!(
                    "{}{}",
                    char::from(form.residue(modification.position).unwrap_or(b'X')),
                    index + 1
                )
            }
        };
        modification.change.mass().map_or(site.clone(), |mass| format!("{site}:{mass:.2}"))
    };
    form.modifications.iter().map(text).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(sequence: &str, stated: f64) -> Vec<String> {
        let reported = ReportedPeptide {
            form: Peptidoform { sequence: sequence.into(), modifications: Vec::new() },
            stated_mh: Some(stated),
            ..ReportedPeptide::default()
        };
        hypotheses(&reported)
            .iter()
            .map(|hypothesis| format!("{} {:.5}", hypothesis.form, hypothesis.mh))
            .collect()
    }

    #[test]
    fn a_cysteine_that_lost_ammonia_gets_its_unlisted_alkyl_group_with_or_without_a_stated_mass() {
        let whole = Peptidoform::parse("C[Ammonia-loss][Carbamidomethyl]PEPTIDEK").unwrap().mh();
        for stated_mh in [whole, None] {
            let form = Peptidoform::parse("C[Ammonia-loss]PEPTIDEK").unwrap();
            let found =
                hypotheses(&ReportedPeptide { form, stated_mh, ..ReportedPeptide::default() });
            let alkylated = found
                .iter()
                .find(|modification| modification.form.to_string().contains("Carbamidomethyl"));
            assert!((alkylated.unwrap().mh - whole.unwrap()).abs() < 1e-6, "{found:?}");
        }
    }

    #[test]
    fn unlisted_modifications_are_put_back_and_other_gaps_come_second() {
        // With carbamidomethyl, Comet gives 1072.509171.
        assert_eq!(read("SHCIAEVEK", 1072.509)[0], "SHC[Carbamidomethyl]IAEVEK 1072.50917");
        assert_eq!(
            read("SHCIAEVEK", 1080.5234)[0],
            "SHC[Carbamidomethyl]IAEVEK[Label:13C(6)15N(2)] 1080.52337"
        );
        assert_eq!(read("SHCIAEVEK", 1014.4804)[0], "SHCIAEVEK 1015.48771");
        assert_eq!(read("SHXK", 500.25), ["SHXK 500.25000"]);
        assert!(read("SHXK", f64::NAN).is_empty());
    }
}
