//! From a [`Job`] back to masschroqML, an element to a line.

mod lines;
mod results;
mod search_record;

use std::io::{self, Write};

use super::request::PeakChoice;
use super::{
    AlignmentAlgorithm, AlignmentMethod, Job, MatchMode, MzRt, Quantify, Traced, Transfers,
};
use crate::model::{Covariates, Observation, Peptide};
use crate::signal::{Combine, Method};
use crate::signal::{Detector, Filter};
use lines::Lines;
use results::write_results;
use search_record::write_search_record;

/// What varies between the jobs that are written.
pub struct Style<'a> {
    /// Gives an input's path as it must be written.
    pub input_path: &'a dyn Fn(&str) -> String,
    /// Comments, each placed before the first element of the name given.
    pub notes: &'a [(&'static str, String)],
    pub lists: Lists,
}

/// Where the long lists of proteins and peptides go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lists {
    /// Where MassChroQ's manual has them.
    BeforeSettings,
    /// Out of the way of someone who edits the settings.
    Last,
    Omitted,
}

fn name_of<T: PartialEq>(meaning: T, names: &[(&'static str, T)]) -> &'static str {
    names.iter().find(|(_, other)| *other == meaning).map_or("", |(name, _)| name)
}

/// The first of the `names` is the default.
fn unless_default<T: PartialEq>(meaning: T, names: &[(&'static str, T)]) -> Option<&'static str> {
    Some(name_of(meaning, &names[1..])).filter(|name| !name.is_empty())
}

fn covariates_text(covariates: &Covariates) -> String {
    let escaped = |text: &str| text.replace('%', "%25").replace(';', "%3B").replace('=', "%3D");
    let entries =
        covariates.iter().map(|(name, value)| format!("{}={}", escaped(name), escaped(value)));
    Vec::from_iter(entries).join("; ")
}

fn spaced<T: ToString>(words: impl IntoIterator<Item = T>) -> String {
    words.into_iter().map(|word| word.to_string()).collect::<Vec<_>>().join(" ")
}

fn filled(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.is_empty())
}

impl Job {
    /// Its text, but for the proteins and the peptides.
    pub fn without_lists(&self) -> String {
        self.text(Lists::Omitted)
    }

    pub fn whole_text(&self) -> String {
        self.text(Lists::Last)
    }

    fn text(&self, lists: Lists) -> String {
        let mut text = Vec::new();
        // Writing to memory cannot fail.
        let _ = self.write(&mut text, &Style { input_path: &str::to_owned, notes: &[], lists });
        String::from_utf8_lossy(&text).into_owned()
    }

    pub fn write(&self, out: &mut dyn Write, style: &Style) -> io::Result<()> {
        let mut lines = Lines::new(out, style.notes);
        lines.start("masschroq").maybe("version", self.version.as_ref()).holding(|lines| {
            self.write_inputs(lines, style);
            if style.lists == Lists::BeforeSettings {
                self.write_identifications(lines);
            }
            self.write_labels(lines);
            self.write_alignments(lines);
            lines.list("quantification_methods", &self.settings.methods, write_method);
            lines.start("quantification").holding(|lines| {
                self.write_outputs(lines);
                for quantify in self.settings.quantifications.iter() {
                    self.write_quantify(lines, quantify);
                }
            });
            write_search_record(lines, &self.identifications.record);
            if style.lists == Lists::Last {
                self.write_identifications(lines);
            }
        });
        lines.finish()
    }

    fn write_inputs(&self, lines: &mut Lines, style: &Style) {
        lines
            .start("rawdata")
            .maybe("time_values_dir", self.settings.alignments.time_folder.as_ref())
            .maybe("load_time_values", self.settings.alignments.ignores_time_files.then_some(false))
            .holding(|lines| {
                for run in &self.design.runs {
                    let tag =
                        lines.start("data_file").with("id", &run.id).maybe("format", run.format);
                    let tag = tag
                        .with("path", (style.input_path)(&run.path))
                        .maybe("type", run.acquisition);
                    let tag = tag
                        .maybe("sample", run.sample.as_ref())
                        .maybe("condition", run.condition.as_ref());
                    tag.maybe("replicate", run.replicate.as_ref())
                        .maybe("paired", run.is_paired.then_some(true))
                        .maybe("batch", run.batch.as_ref())
                        .maybe("covariates", filled(&covariates_text(&run.covariates)))
                        .empty();
                }
            });
        lines.start("groups").holding(|lines| {
            for group in &self.design.groups {
                let members = spaced(group.runs.iter().map(|&run| &self.design.runs[run].id));
                lines.start("group").with("id", &group.id).with("data_ids", members).empty();
            }
        });
        lines.list("peptide_files_list", &self.peptide_files, |lines, file| {
            let tag = lines.start("peptide_file").with("data", &self.design.runs[file.run].id);
            tag.with("path", (style.input_path)(&file.path)).empty();
        });
    }

    fn write_identifications(&self, lines: &mut Lines) {
        lines.list("protein_list", &self.identifications.proteins, |lines, protein| {
            let tag =
                lines.start("protein").with("id", &protein.id).with("desc", &protein.description);
            if protein.entries.is_empty() {
                return tag.empty();
            }
            tag.holding(|lines| {
                for entry in &protein.entries {
                    let tag = lines
                        .start("entry")
                        .with("accession", &entry.accession)
                        .maybe("gene", filled(&entry.gene));
                    tag.maybe("desc", filled(&entry.description))
                        .maybe("seq", filled(&entry.sequence))
                        .empty();
                }
            });
        });
        let peptides: Vec<_> =
            self.identifications.peptides.iter().zip(&self.observations).collect();
        lines.list("peptide_list", &peptides, |lines, (peptide, observations)| {
            self.write_peptide(lines, peptide, observations)
        });
    }

    /// myProMS edits these lines by pattern, so the order of their attributes is fixed.
    fn write_peptide(&self, lines: &mut Lines, peptide: &Peptide, observations: &[Observation]) {
        let proteins = spaced(
            peptide.proteins.iter().map(|&protein| &self.identifications.proteins[protein].id),
        );
        let tag = lines.start("peptide").with("mods", &peptide.mods).with("prot_ids", proteins);
        let tag = tag.with("seq", &peptide.sequence).with("mh", peptide.mh).with("id", &peptide.id);
        let localisation = spaced(
            peptide
                .localisation
                .iter()
                .map(|(index, probability)| format!("{}:{probability}", index + 1)),
        );
        tag.maybe("proforma", filled(&peptide.proforma))
            .maybe("blocked_sites", filled(&spaced(&peptide.blocked_sites)))
            .maybe("localization", filled(&localisation))
            .holding(|lines| {
                lines.list("modifications", &peptide.psimods, |lines, attributes| {
                    attributes
                        .iter()
                        .fold(lines.start("psimod"), |tag, (key, value)| tag.with(key, value))
                        .empty();
                });
                for observed in observations {
                    self.write_observation(lines, observed);
                }
            });
    }

    fn write_observation(&self, lines: &mut Lines, observed: &Observation) {
        let rating = observed.rating;
        // This form has an exponent where that is shorter.
        let short = |number: f64| format!("{number:?}");
        lines
            .start("observed_in")
            .with("z", observed.charge)
            .with("data", &self.design.runs[observed.run].id)
            .with(
                if observed.is_index { "index" } else { "scan" },
                observed.scan.map_or(-1, i64::from),
            )
            .maybe("search", (rating.search > 0).then_some(rating.search))
            .maybe("score", rating.score().map(short))
            .maybe("qvalue", rating.qvalue().map(short))
            .empty();
    }

    fn write_labels(&self, lines: &mut Lines) {
        lines.list("isotope_label_list", &self.design.labels, |lines, label| {
            lines
                .start("isotope_label")
                .with("id", &label.id)
                .maybe("proline_conversion", label.proline_conversion)
                .holding(|lines| {
                    for (site, mass) in &label.sites {
                        lines.start("mod").with("at", site).with("value", mass).empty();
                    }
                });
        });
    }

    fn write_alignments(&self, lines: &mut Lines) {
        if self.settings.alignments.methods.is_empty() {
            return;
        }
        lines.start("alignments").holding(|lines| {
            lines.list(
                "alignment_methods",
                &self.settings.alignments.methods,
                write_alignment_method,
            );
            for align in &self.settings.alignments.steps {
                let tag =
                    lines.start("align").with("group_id", &self.design.groups[align.group].id);
                let tag = tag.with("method_id", &self.settings.alignments.methods[align.method].id);
                tag.with("reference_data_id", &self.design.runs[align.reference].id).empty();
            }
        });
    }

    fn write_outputs(&self, lines: &mut Lines) {
        write_results(lines, &self.settings);
        lines.list("quantification_traces", &self.settings.traces, |lines, traces| {
            let tag = match &traces.traced {
                Traced::All => lines.start("all_xics_traces"),
                Traced::Peptides(ids) => {
                    lines.start("peptide_traces").with("peptide_ids", spaced(ids))
                }
                Traced::Mz(values) => lines.start("mz_traces").with("mz_values", spaced(values)),
                Traced::MzRt(_) => lines.start("mzrt_traces"),
            };
            match (tag.with("output_dir", &traces.folder), &traces.traced) {
                (tag, Traced::MzRt(values)) => tag.holding(|lines| {
                    lines.start("mzrt_values").holding(|lines| {
                        for value in values.iter() {
                            write_mzrt(lines, "mzrt_value", value);
                        }
                    });
                }),
                (tag, _) => tag.empty(),
            }
        });
    }

    fn write_quantify(&self, lines: &mut Lines, quantify: &Quantify) {
        let tag = lines
            .start("quantify")
            .with("id", &quantify.id)
            .with("withingroup", &self.design.groups[quantify.group].id);
        tag.with("quantification_method_id", &self.settings.methods[quantify.method].id).holding(
            |lines| {
                if let Some(request) = &quantify.peptides {
                    let labels =
                        spaced(request.labels.iter().map(|&label| &self.design.labels[label].id));
                    let tag = lines
                        .start("peptides_in_peptide_list")
                        .with("mode", name_of(request.mode, &MatchMode::NAMES));
                    let tag = tag.maybe(
                        "isotope_label_refs",
                        Some(labels).filter(|labels| !labels.is_empty()),
                    );
                    tag.maybe("ni_min_abundance", request.min_abundance)
                        .maybe("max_qvalue", request.max_qvalue)
                        .maybe(
                            "peaks",
                            (request.peaks == PeakChoice::Consensus).then_some("consensus"),
                        )
                        .maybe("subtract_overlap", request.subtracts_overlap.then_some(true))
                        .maybe("amount", request.has_amounts.then_some(true))
                        .maybe("transfers", unless_default(request.transfers, &Transfers::NAMES))
                        .empty();
                }
                if !quantify.mz_list.is_empty() {
                    lines.value("mz_list", spaced(&quantify.mz_list));
                }
                lines.list("mzrt_list", &quantify.mzrt_list, |lines, value| {
                    write_mzrt(lines, "mzrt", value)
                });
            },
        );
    }
}

fn write_mzrt(lines: &mut Lines, name: &'static str, value: &MzRt) {
    lines.start(name).with("mz", value.mz).with("rt", value.time.seconds()).empty();
}

fn write_alignment_method(lines: &mut Lines, method: &AlignmentMethod) {
    let name =
        if matches!(method.algorithm, AlignmentAlgorithm::Ms2(_)) { "ms2" } else { "obiwarp" };
    lines.start("alignment_method").with("id", &method.id).holding(|lines| {
        let tag = lines
            .start(name)
            .maybe("write_time_values_output_dir", method.time_folder.as_ref())
            .maybe("obiwarp_fallback", method.falls_back.then_some(true));
        tag.holding(|lines| match method.algorithm {
            AlignmentAlgorithm::Ms2(windows) => {
                lines.value("ms2_tendency_halfwindow", windows.tendency);
                lines.value("ms2_smoothing_halfwindow", windows.ms2_smoothing);
                lines.value("ms1_smoothing_halfwindow", windows.ms1_smoothing);
            }
            AlignmentAlgorithm::ObiWarp(bins) => {
                lines.value("lmat_precision", bins.width);
                lines.value("mz_start", bins.start);
                lines.value("mz_stop", bins.stop);
            }
        });
    });
}

fn write_method(lines: &mut Lines, method: &Method) {
    lines.start("quantification_method").with("id", &method.id).holding(|lines| {
        lines
            .start("xic_extraction")
            .with("xic_type", name_of(method.combine, &Combine::NAMES))
            .maybe("mobility", method.mobility)
            .holding(|lines| {
                let tag =
                    lines.start(if method.tolerance.relative { "ppm_range" } else { "mz_range" });
                tag.with("min", method.tolerance.below).with("max", method.tolerance.above).empty();
            });
        lines.list("xic_filters", &method.processor.filters, |lines, filter| match *filter {
            Filter::AntiSpike { half } => lines.start("anti_spike").with("half", half).empty(),
            Filter::Smoothing { half } => lines.start("smoothing").with("half", half).empty(),
            Filter::Background { half_median, half_open } => {
                lines
                    .start("background")
                    .with("half_mediane", half_median)
                    .with("half_min_max", half_open)
                    .empty();
            }
        });
        lines.start("peak_detection").holding(|lines| match method.processor.detector {
            Detector::Zivy(zivy) => lines.start("detection_zivy").holding(|lines| {
                lines.value("mean_filter_half_edge", zivy.half_mean);
                lines.value("minmax_half_edge", zivy.half_close);
                lines.value("maxmin_half_edge", zivy.half_open);
                lines.value("detection_threshold_on_max", zivy.threshold_on_closed);
                lines.value("detection_threshold_on_min", zivy.threshold_on_opened);
            }),
            Detector::Moulon(moulon) => lines.start("detection_moulon").holding(|lines| {
                lines.value("smoothing_point", moulon.half_mean);
                lines.value("TIC_start", moulon.start);
                lines.value("TIC_stop", moulon.stop);
            }),
        });
    });
}

#[cfg(test)]
mod tests;
