//! Which runs and labels have amounts.

use std::collections::HashSet;

use crate::job::Quantify;
use crate::model::{Design, MemberId, RunId};

/// One run's amounts under one label.
#[derive(Clone, Copy)]
pub struct Measure {
    pub quantification: usize,
    pub group: usize,
    pub member: MemberId,
    pub run: RunId,
    pub label: Option<u32>,
}

/// Every run and label that has peptides quantified. Where several quantifications cover one, the
/// first counts.
pub fn first_measures<'a>(
    design: &Design,
    requests: impl IntoIterator<Item = &'a Quantify>,
) -> Vec<Measure> {
    let mut measures = Vec::new();
    let mut covered = HashSet::new();
    for (quantification, request) in requests.into_iter().enumerate() {
        let Some(peptides) = &request.peptides else { continue };
        for (member, &run) in design.groups[request.group].runs.with_ids() {
            let labels =
                peptides.labels_or_none().into_iter().filter(|&label| covered.insert((run, label)));
            measures.extend(labels.map(|label| Measure {
                quantification,
                group: request.group,
                member,
                run,
                label,
            }));
        }
    }
    measures.sort_by_key(|measure| measure.run);
    measures
}
