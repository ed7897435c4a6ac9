//! Deletes each spill after its last use, while the job goes on.
//!
//! Freeing gigabytes on a disk can take seconds of waiting, which then cost the job nothing.

use std::sync::mpsc;
use std::thread;

use crate::job::Quantify;
use crate::model::RunId;
use crate::quantify::Experiment;
use crate::store::Run;

/// Runs `work`, which reports each quantification and run that it is done with.
pub fn alongside<T>(
    Experiment { design, runs, .. }: Experiment,
    requests: &[Quantify],
    output_reads_spills: bool,
    work: impl FnOnce(&(dyn Fn(usize, RunId) + Sync)) -> T,
) -> T {
    if output_reads_spills {
        return work(&|_, _| {});
    }
    let mut last_use = runs.map(|_| None);
    for (index, request) in requests.iter().enumerate() {
        for &run in design.groups[request.group].runs.iter() {
            last_use[run] = Some(index);
        }
    }
    let (sender, receiver) = mpsc::channel::<&Run>();
    thread::scope(|scope| {
        // Without this thread, the spills still go when they are dropped.
        let _ = thread::Builder::new()
            .spawn_scoped(scope, || receiver.into_iter().for_each(|run| run.spill.delete()));
        work(&move |quantification, run| {
            if last_use[run] == Some(quantification) {
                let _ = sender.send(&runs[run]);
            }
        })
    })
}
