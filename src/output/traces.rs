//! XIC traces: a file for each item and run, with the XIC before and after each filter, and its peaks.

use std::collections::HashSet;
use std::io::Write as _;
use std::path::PathBuf;

use super::sources::Sources;
use super::table::Cell;
use super::tsv::push_row;
use crate::job::{Locator, Settings, Traced};
use crate::quantify::peaks_of;
use crate::quantify::{Experiment, Item, MatchedPeak, RunSearch, Subject, Target};
use crate::signal::Workspace;
use crate::store::Slab;
use crate::support::error::Result;
use crate::support::paths::file_safe;
use crate::support::staging::Staging;

/// A listed m/z or time this near to a traced one is the same value, written differently.
const SAME_VALUE: f64 = 1e-6;

struct Trace<'a> {
    item: Item,
    /// The item's peaks in the results; `None` for a value that is only traced.
    reported: Option<&'a [MatchedPeak]>,
    /// The aligned time at which it was looked for.
    time: Option<f64>,
    path: PathBuf,
}

pub fn write(
    sources: &Sources,
    locator: &Locator,
    staging: &Staging,
    layout_2_2: bool,
) -> Result<()> {
    let Sources { results, experiment, settings, log, .. } = *sources;
    for (index, traces) in settings.traces.iter().enumerate() {
        log.observer.stage(&format!("Tracing ({})", index + 1), results.by_run().count() as u64);
        let mut names = FileNames {
            experiment,
            folder: locator.output(&traces.folder),
            layout_2_2,
            taken: HashSet::new(),
        };
        let unlisted = unlisted(experiment, settings, &traces.traced);
        for quantified in &results.quantified {
            let items = &quantified.items;
            let chosen: Vec<_> = (0..items.len())
                .filter(|&item| is_traced(experiment, &traces.traced, &items[item]))
                .collect();
            let runs = experiment.runs_of(&quantified.group);
            for (member, run) in runs.members.with_ids() {
                let search = RunSearch::new(&runs, quantified, member)?;
                let prefix =
                    [&quantified.request.id, &quantified.group.id, run.id].map(file_safe).join("_");
                let peaks = quantified.peaks[member].load()?;
                let mut planned = Vec::new();
                for &item in &chosen {
                    planned.push(names.trace(
                        &prefix,
                        &search,
                        items[item],
                        Some(peaks_of(&peaks, item)),
                    ));
                }
                for &item in &unlisted {
                    planned.push(names.trace(&prefix, &search, item, None));
                }
                write_run(experiment, staging, &search, &planned)?;
                log.observer.advance(1);
            }
        }
    }
    Ok(())
}

/// Gives each trace of a folder a name of its own.
struct FileNames<'a> {
    experiment: Experiment<'a>,
    folder: PathBuf,
    layout_2_2: bool,
    taken: HashSet<String>,
}

impl FileNames<'_> {
    fn trace<'p>(
        &mut self,
        prefix: &str,
        search: &RunSearch,
        item: Item,
        reported: Option<&'p [MatchedPeak]>,
    ) -> Trace<'p> {
        let time = match search.target(&item) {
            Some(Target::At(time)) => Some(search.warp.forward(time).seconds()),
            _ => None,
        };
        let mut copy = 1;
        loop {
            let rest = file_name(self.experiment, search, &item, time, copy, self.layout_2_2);
            let name = format!("{prefix}{rest}.tsv");
            if self.taken.insert(name.clone()) {
                return Trace { item, reported, time, path: self.folder.join(name) };
            }
            copy += 1;
        }
    }
}

fn write_run(
    experiment: Experiment,
    staging: &Staging,
    search: &RunSearch,
    traces: &[Trace],
) -> Result<()> {
    let ranges: Vec<_> = traces.iter().map(|trace| search.range(trace.item.mz)).collect();
    let written = search.run.spill.open()?.sweep(&ranges, |index, slab, workspace| {
        let text = render(experiment, search, &traces[index], slab, workspace);
        staging.write(&traces[index].path, |out| out.write_all(text.as_bytes()))
    })?;
    written.into_iter().collect()
}

/// The m/z values and pairs that a trace element names, as items.
fn named_values(traced: &Traced) -> Vec<Item> {
    match traced {
        Traced::Mz(values) => values.iter().map(|&mz| Item::new(mz, Subject::Mz)).collect(),
        Traced::MzRt(values) => {
            values.iter().map(|value| Item::new(value.mz, Subject::MzAt(value.time))).collect()
        }
        Traced::All | Traced::Peptides(_) => Vec::new(),
    }
}

fn is_traced(experiment: Experiment, traced: &Traced, item: &Item) -> bool {
    let same = |a: f64, b: f64| (a - b).abs() <= SAME_VALUE;
    match (traced, item.subject) {
        (Traced::All, _) => true,
        (Traced::Peptides(ids), Subject::Ion(ion, _)) => {
            ids.contains(&experiment.peptides[ion.peptide].id)
        }
        (Traced::Mz(values), Subject::Mz) => values.iter().any(|&mz| same(mz, item.mz)),
        (Traced::MzRt(values), Subject::MzAt(time)) => values
            .iter()
            .any(|value| same(value.mz, item.mz) && same(value.time.seconds(), time.seconds())),
        _ => false,
    }
}

/// The traced values that no quantification lists. They are traced with every quantification.
fn unlisted(experiment: Experiment, settings: &Settings, traced: &Traced) -> Vec<Item> {
    let lists = settings.quantifications.iter().flat_map(|request| {
        [Traced::Mz(request.mz_list.clone()), Traced::MzRt(request.mzrt_list.clone())]
    });
    let lists: Vec<_> = lists.collect();
    named_values(traced)
        .into_iter()
        .filter(|item| !lists.iter().any(|list| is_traced(experiment, list, item)))
        .collect()
}

/// Six significant digits, with a hyphen for the decimal point.
fn in_name(number: f64) -> String {
    let whole_digits = (number.abs().max(1.0).log10() as usize) + 1;
    let text = format!("{number:.*}", 6_usize.saturating_sub(whole_digits));
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').replace('.', "-")
    } else {
        text
    }
}

/// What follows the ids of the quantification, the group and the run.
fn file_name(
    experiment: Experiment,
    search: &RunSearch,
    item: &Item,
    time: Option<f64>,
    copy: usize,
    layout_2_2: bool,
) -> String {
    let ion = item.ion();
    let range = search.range(item.mz);
    let mut parts = [
        ion.map(|ion| file_safe(&experiment.peptides[ion.peptide].id)),
        Some(format!("mz_{}", in_name(item.mz))),
        time.map(|time| format!("rt_{}", in_name(time))),
        Some(format!("l_{}_h_{}", in_name(range.low), in_name(range.high))),
        ion.map(|ion| format!("z_{}", ion.charge)),
        ion.and_then(|ion| Some(file_safe(&experiment.design.labels[ion.label? as usize].id))),
        item.isotope().map(|isotope| format!("ni_{}", isotope.number)),
        (copy > 1).then(|| format!("copy_{copy}")),
    ];
    // myProMS takes the charge from the last field.
    if layout_2_2 {
        parts[4..].rotate_left(1);
    }
    parts.into_iter().flatten().fold(String::new(), |name, part| name + "_" + &part)
}

fn render(
    experiment: Experiment,
    search: &RunSearch,
    trace: &Trace,
    slab: &Slab,
    workspace: &mut Workspace,
) -> String {
    let item = &trace.item;
    let range = search.window(&trace.item);
    let mut text = format!("# mz={}", item.mz);
    text.extend(trace.time.map(|time| format!(" rt={time}")));
    text.extend(item.ion().map(|ion| format!(" peptide={}", experiment.peptides[ion.peptide].id)));
    text.push_str("\nrt\tintensity");
    text.extend(search.method.processor.filters.iter().map(|_| "\tfiltered_intensity"));
    text.push_str("\tall_peaks\tselected_peaks\n");
    let Some(channel) = search.channel(item) else { return text };

    let xic = channel.whole_xic(slab, range, search.method.combine);
    let steps = search.method.processor.filter_steps(&xic);
    let mut shapes = channel
        .peaks(slab, range, search.method, Target::Anywhere.span(), workspace)
        .iter()
        .peekable();
    let aligned = |point: usize| search.warp.forward(channel.times[point]);
    let mut cells = Vec::new();
    for (point, &intensity) in xic.iter().enumerate() {
        let shape = shapes.next_if(|shape| shape.apex == point);
        let selected = shape.filter(|shape| match trace.reported {
            Some(peaks) => peaks.iter().any(|peak| peak.apex == aligned(point)),
            None => trace.time.is_none_or(|time| {
                (aligned(shape.bounds.left).seconds()..=aligned(shape.bounds.right).seconds())
                    .contains(&time)
            }),
        });
        cells.clear();
        cells.extend(
            [aligned(point).seconds(), intensity]
                .into_iter()
                .chain(steps.iter().map(|step| step[point]))
                .map(Cell::from),
        );
        // Consensus peaks and scored transfers need not be among the detector's.
        let is_apex =
            |peak: &&MatchedPeak| peak.apex == aligned(point) && peak.xic_points().contains(&point);
        let undetected =
            trace.reported.into_iter().flatten().find(is_apex).filter(|_| !search.is_faithful());
        let heights = [
            shape.map(|shape| shape.height),
            selected.map(|shape| shape.height).or(undetected.map(|peak| peak.height)),
        ];
        cells.extend(heights.map(Cell::from));
        push_row(&mut text, &cells, b'\t');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_have_six_digits() {
        assert_eq!(
            [741.903_87, 4680.8812, 500.0, 12.5].map(in_name),
            ["741-904", "4680-88", "500", "12-5"]
        );
    }
}
