//! Takes the label off a match, so that its partners are one peptide.

use crate::identify::dropped::Reason;
use crate::identify::masses::{MassHypothesis, positions};
use crate::model::{Label, Modification, Peptidoform, Position, Site};

/// In Da: a modification this close to a label is that label.
const SAME_MASS: f64 = 0.01;
/// A mass this close to the sum of its parts is that sum.
const ROUNDING: f64 = 0.002;

#[derive(Debug, PartialEq)]
pub struct Unlabelled {
    pub form: Peptidoform,
    pub mh: f64,
    pub blocked_sites: Vec<Site>,
    /// What each label adds.
    pub shifts: Vec<f64>,
    /// The label that the match carried; `None` if it showed none.
    pub label: Option<usize>,
}

pub fn unlabelled(hypothesis: &MassHypothesis, labels: &[Label]) -> Result<Unlabelled, Reason> {
    let mut bare = Unlabelled {
        form: hypothesis.form.clone(),
        mh: hypothesis.mh,
        blocked_sites: Vec::new(),
        shifts: vec![0.0; labels.len()],
        label: None,
    };
    let Some(heaviest) = labels.last() else { return Ok(bare) };
    // Only a label that is added in the tube can find its site taken.
    let is_chemical = labels.iter().all(|label| !label.sites.is_empty());
    let mut carried = Vec::new();
    for &(site, _) in &heaviest.sites {
        let masses: Vec<_> = labels.iter().map(|label| mass_at(label, site)).collect();
        for position in positions(&hypothesis.form.sequence, site) {
            let label = bare.take_off_label(position, &masses);
            // An engine with the label as a fixed modification puts it on a blocked site too; the
            // mass that it matched then has it.
            if is_chemical && label.is_none() && is_taken(&bare.form, site, position) {
                bare.blocked_sites.push(site);
                continue;
            }
            carried.push(label);
            for (shift, mass) in bare.shifts.iter_mut().zip(&masses) {
                *shift += mass;
            }
        }
    }
    bare.mh =
        bare.form.mh().filter(|summed| (summed - bare.mh).abs() < ROUNDING).unwrap_or(bare.mh);
    carried.dedup();
    match carried[..] {
        [] => Err(Reason::NoLabelSite),
        [label] => Ok(Unlabelled { label, ..bare }),
        _ => Err(Reason::PartlyLabelled),
    }
}

impl Unlabelled {
    /// `masses` are what each label adds at `position`. Returns which of them it had.
    fn take_off_label(&mut self, position: Position, masses: &[f64]) -> Option<usize> {
        let (index, label) =
            self.form.modifications.iter().enumerate().find_map(|(index, modification)| {
                let mass =
                    modification.change.mass().filter(|_| modification.position == position)?;
                Some((index, masses.iter().position(|label| (mass - label).abs() < SAME_MASS)?))
            })?;
        self.form.modifications.remove(index);
        self.mh -= masses[label];
        Some(label)
    }
}

fn mass_at(label: &Label, site: Site) -> f64 {
    label.sites.iter().find(|(other, _)| *other == site).map_or(0.0, |(_, mass)| *mass)
}

fn is_taken(form: &Peptidoform, site: Site, position: Position) -> bool {
    form.modifications_at(position).next().is_some()
        || site == Site::NTerminus && form.modifications_at(Position::Residue(0)).any(is_ring)
}

/// Such a first residue has used up its amine.
fn is_ring(modification: &Modification) -> bool {
    let name = modification.change.name();
    name.contains("pyro") || name == "Ammonia-loss"
}
