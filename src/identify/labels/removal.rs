//! Takes the label off a match, so that its partners are one peptide.

use crate::identify::ledger::Reason;
use crate::identify::masses::{Reading, positions};
use crate::model::{Label, Modification, Peptidoform, Position, Site};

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

pub fn unlabelled(reading: &Reading, labels: &[Label]) -> Result<Unlabelled, Reason> {
    let mut bare = Unlabelled {
        form: reading.form.clone(),
        mh: reading.mh,
        blocked_sites: Vec::new(),
        shifts: vec![0.0; labels.len()],
        label: None,
    };
    let Some(heaviest) = labels.last() else { return Ok(bare) };
    // Only a label that is added in the tube can find its site taken.
    let is_chemical = labels.iter().all(|label| !label.sites.is_empty());
    let mut carried = Vec::new();
    for &(site, _) in &heaviest.sites {
        let mass =
            |label: &Label| label.sites.iter().find(|own| own.0 == site).map_or(0.0, |own| own.1);
        for position in positions(&reading.form.sequence, site) {
            let label_of = |one: &Modification| {
                labels.iter().position(|label| {
                    one.position == position
                        && one.change.mass().is_some_and(|own| (own - mass(label)).abs() < 0.01)
                })
            };
            let found = bare
                .form
                .modifications
                .iter()
                .enumerate()
                .find_map(|(index, one)| Some((index, label_of(one)?)));
            let is_ring = |one: &Modification| {
                one.position == Position::Residue(0)
                    && (one.change.name().contains("pyro") || one.change.name() == "Ammonia-loss")
            };
            let takes_site = |one: &Modification| {
                one.position == position || site == Site::NTerminus && is_ring(one)
            };
            if let Some((index, label)) = found {
                bare.form.modifications.remove(index);
                bare.mh -= mass(&labels[label]);
            }
            // An engine with the label as a fixed modification puts it on a blocked site too; the
            // mass that it matched then has it.
            if is_chemical && found.is_none() && bare.form.modifications.iter().any(takes_site) {
                bare.blocked_sites.push(site);
            } else {
                carried.push(found.map(|found| found.1));
                for (shift, label) in bare.shifts.iter_mut().zip(labels) {
                    *shift += mass(label);
                }
            }
        }
    }
    bare.mh = bare.form.mh().filter(|summed| (summed - bare.mh).abs() < 0.002).unwrap_or(bare.mh);
    carried.dedup();
    match carried[..] {
        [] => Err(Reason::NoLabelSite),
        [label] => Ok(Unlabelled { label, ..bare }),
        _ => Err(Reason::PartlyLabelled),
    }
}
