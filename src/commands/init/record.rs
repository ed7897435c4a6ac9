//! What the job is to remember of `init`'s filters.

use super::Request;
use crate::identify::dropped::Reason;
use crate::identify::matches::FileAccount;
use crate::model::RecordedFilter;
use crate::support::paths::file_name;

/// Those that were asked for, or that dropped something.
pub fn filters(request: &Request, accounts: &[FileAccount]) -> Vec<RecordedFilter> {
    let dropped = |reason| accounts.iter().map(|account| account.dropped.count(reason)).sum();
    let above_one = |least: usize| (least > 1).then(|| least.to_string());
    let pattern =
        request.filters.contaminants.as_ref().filter(|_| dropped(Reason::Contaminant) > 0);
    let contaminants = Vec::from_iter(request.contaminants.iter().map(|path| file_name(path)));
    let settings = [
        ("evalue", request.filters.evalue.map(|most| most.to_string()), Reason::Evalue),
        ("contaminant-pattern", pattern.map(ToString::to_string), Reason::Contaminant),
        ("exclude", request.exclusions.as_deref().map(file_name), Reason::Excluded),
        ("min-runs", above_one(request.min_runs), Reason::FewRuns),
        (
            "contaminants",
            (!contaminants.is_empty()).then(|| contaminants.join(", ")),
            Reason::ContaminantGroup,
        ),
        ("min-peptides", above_one(request.min_peptides), Reason::FewPeptides),
    ];
    let mut filters = Vec::new();
    for (name, value, reason) in settings {
        filters.extend(value.map(|value| RecordedFilter {
            name: name.into(),
            value,
            dropped: dropped(reason),
        }));
    }
    filters
}
