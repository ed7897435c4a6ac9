//! The metadata section.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::context::Context;
use super::line::{Line, own_term, term};
use super::modifications::{self, Declared};
use crate::output::methods;
use crate::spectra;
use crate::store::RunRecord;
use crate::support::paths::file_name;
use crate::support::text::percent_encoded;

const STILL_TO_ADD: &str = "Before submitting, add: title; contact[1]-name and -email; instrument[1]-name; each sample's species and tissue; \
    the database's version. Check fixed_mod and variable_mod against the search's settings, and point each ms_run's location at the file submitted.";

#[derive(Default)]
struct Entries(String);

impl Entries {
    fn add(&mut self, key: impl AsRef<str>, value: impl AsRef<str>) {
        Line::new(&mut self.0, "MTD").push(key.as_ref()).push(value.as_ref());
    }
}

/// What `spectra_ref` puts before a scan's number; `None` if it goes by the place in the file.
pub fn id_prefix(record: &RunRecord) -> Option<&str> {
    match record.id_prefix.as_deref()? {
        "" => Some("scan="),
        // No format knows the precursors of a timsTOF folder.
        "precursor=" => None,
        prefix => Some(prefix),
    }
}

pub fn write(out: &mut dyn Write, context: &Context) -> io::Result<()> {
    let sources = context.sources;
    let mut entries = Entries::default();
    Line::new(&mut entries.0, "COM").push(STILL_TO_ADD);
    entries.add("mzTab-version", "1.0.0");
    entries.add("mzTab-mode", "Complete");
    entries.add(
        "mzTab-type",
        if context.assays.is_empty() { "Identification" } else { "Quantification" },
    );
    entries.add("description", methods::paragraph(sources));
    add_software(&mut entries, context);
    add_rates(&mut entries, context);
    let (fixed, variable): (Vec<_>, Vec<_>) =
        modifications::declared(&sources.results.known).into_iter().partition(|one| one.is_fixed);
    add_modifications(&mut entries, "fixed", "MS:1002453", &fixed);
    add_modifications(&mut entries, "variable", "MS:1002454", &variable);
    if !context.assays.is_empty() {
        add_method(&mut entries, context);
    }
    add_runs(&mut entries, context)?;
    add_assays(&mut entries, context);
    out.write_all(entries.0.as_bytes())
}

/// Whether the mzTab file that starts with `head` is a job's own export.
pub fn is_our_mztab(head: &str) -> bool {
    head.lines().any(|line| line.starts_with("MTD\tsoftware[1]\t") && line.contains("masschroq "))
}

fn add_software(entries: &mut Entries, context: &Context) {
    let version = concat!("masschroq ", env!("CARGO_PKG_VERSION"));
    entries.add("software[1]", term("MS:1001456", "analysis software", version));
    for (engine, number) in BTreeSet::from_iter(&context.engines).into_iter().zip(2..) {
        entries.add(format!("software[{number}]"), engine);
    }
    for section in ["protein", "peptide"] {
        entries.add(
            format!("{section}_search_engine_score[1]"),
            own_term("lowest PSM-level q-value", ""),
        );
    }
    entries.add("psm_search_engine_score[1]", term("MS:1002354", "PSM-level q-value", ""));
    for (score, number) in context.scores.iter().zip(2..) {
        entries.add(
            format!("psm_search_engine_score[{number}]"),
            term("MS:1001153", "search engine specific score", score),
        );
    }
}

fn add_rates(entries: &mut Entries, context: &Context) {
    let mut terms = Vec::new();
    for rate in &context.sources.results.known.record.rates {
        let (accession, name) = match rate.level.as_str() {
            "matches" => ("MS:1002350", "PSM-level global FDR"),
            "peptides" => ("MS:1001364", "peptide sequence-level global FDR"),
            "protein groups" => ("MS:1002369", "protein group-level global FDR"),
            _ => continue,
        };
        terms.push(term(accession, name, &rate.reached.to_string()));
    }
    if !terms.is_empty() {
        entries.add("false_discovery_rate", terms.join("|"));
    }
}

/// `none` is the accession of the term for having none of that `kind`.
fn add_modifications(entries: &mut Entries, kind: &str, none: &str, declared: &[Declared]) {
    if declared.is_empty() {
        entries.add(
            format!("{kind}_mod[1]"),
            term(none, &format!("No {kind} modifications searched"), ""),
        );
    }
    for (one, number) in declared.iter().zip(1..) {
        entries.add(format!("{kind}_mod[{number}]"), &one.term);
        entries.add(format!("{kind}_mod[{number}]-site"), &one.site);
    }
}

fn add_method(entries: &mut Entries, context: &Context) {
    let has_labels =
        context.sources.analysis.measures.iter().any(|measure| measure.label.is_some());
    let method = if has_labels {
        term("MS:1002018", "MS1 label-based analysis", "")
    } else {
        term("MS:1001834", "LC-MS label-free quantitation analysis", "")
    };
    entries.add("quantification_method", method);
    for section in ["protein", "peptide"] {
        entries.add(
            format!("{section}-quantification_unit"),
            term("PRIDE:0000330", "Arbitrary quantification unit", ""),
        );
    }
}

fn add_runs(entries: &mut Entries, context: &Context) -> io::Result<()> {
    let sources = context.sources;
    for ((path, record), number) in sources.run_paths.iter().zip(sources.records).zip(1..) {
        let format = match spectra::open(path).map_err(io::Error::other)?.format() {
            "mzML" => term("MS:1000584", "mzML format", ""),
            "mzXML" => term("MS:1000566", "ISB mzXML format", ""),
            "Thermo" => term("MS:1000563", "Thermo RAW format", ""),
            _ => term("MS:1002817", "Bruker TDF format", ""),
        };
        let id_format = match id_prefix(record) {
            None => term("MS:1000774", "multiple peak list nativeID format", ""),
            Some("scan=") => term("MS:1000776", "scan number only nativeID format", ""),
            Some(prefix) if prefix.starts_with("controllerType=") => {
                term("MS:1000768", "Thermo nativeID format", "")
            }
            Some(_) => term("MS:1001530", "mzML unique identifier", ""),
        };
        entries.add(format!("ms_run[{number}]-format"), format);
        // A repository goes by the file's name, and a folder would tie the result to one machine.
        entries.add(
            format!("ms_run[{number}]-location"),
            format!("file:///{}", percent_encoded(file_name(path).as_bytes())),
        );
        entries.add(format!("ms_run[{number}]-id_format"), id_format);
    }
    Ok(())
}

fn add_assays(entries: &mut Entries, context: &Context) {
    let design = &context.sources.results.design;
    let measures = &context.sources.analysis.measures;
    for (assay, number) in context.assays.iter().zip(1..) {
        let runs = assay.runs.iter().map(|&run| design.runs[measures[run].run].id.as_str());
        let joined = if assay.runs.len() > 1 {
            format!(" (runs {})", Vec::from_iter(runs).join(", "))
        } else {
            String::new()
        };
        entries.add(format!("sample[{number}]-description"), format!("{}{joined}", assay.name));
    }
    for (assay, number) in context.assays.iter().zip(1..) {
        // An assay can name only one run.
        let first = measures[assay.runs[0]];
        let reagent = match first.label {
            Some(label) => own_term(&design.labels[label as usize].id, ""),
            None => term("MS:1002038", "unlabeled sample", ""),
        };
        entries.add(format!("assay[{number}]-quantification_reagent"), reagent);
        entries.add(format!("assay[{number}]-sample_ref"), format!("sample[{number}]"));
        entries.add(
            format!("assay[{number}]-ms_run_ref"),
            format!("ms_run[{}]", first.run.index() + 1),
        );
    }
    for (variable, number) in context.variables.iter().zip(1..) {
        for kind in ["assay", "sample"] {
            let references = variable.assays.iter().map(|assay| format!("{kind}[{}]", assay + 1));
            entries.add(
                format!("study_variable[{number}]-{kind}_refs"),
                Vec::from_iter(references).join(","),
            );
        }
        entries.add(format!("study_variable[{number}]-description"), &variable.name);
    }
}
