//! From masschroqML to a [`Job`], or to the list of all that is wrong with it.

mod methods;
mod observations;
mod requests;
mod search_record;

use std::io::{BufReader, Read};
use std::ops::RangeInclusive;
use std::path::Path;

use super::bulk_observations::BulkObservations;
use super::document::Problems;
use super::node::{Ids, Node};
use super::{Job, PeptideFile, grammar};
use crate::model::Covariates;
use crate::model::Peptidoform;
use crate::model::{DataFile, Entry, Group, Label, Peptide, Protein, Site, normal_sequence};
use crate::model::{Design, Id, Identifications, Observations};
use crate::support::error::{Error, Fault, Result};
use crate::support::limits;
use crate::support::text::decode::TextReader;
use crate::support::text::percent_decoded;
use crate::support::text::xml::{local_name, root_name, unescape_leniently};
use crate::support::text::{decode, excerpt, number};
use observations::ObservationReader;

const MASSES: RangeInclusive<f64> = 1.0..=limits::MASS;

/// The ids that elements refer to.
struct Names {
    runs: Ids,
    groups: Ids,
    proteins: Ids,
    peptides: Ids,
    labels: Ids,
    alignment_methods: Ids,
    methods: Ids,
}

impl Job {
    pub fn read(source: &mut TextReader, path: &Path) -> Result<Self> {
        let unreadable = |error| Error::io(path, "read this job", &error);
        let (head, reader) = decode::peek(Box::new(source), 1 << 16).map_err(unreadable)?;
        // A run given by mistake is refused before gigabytes of it are loaded.
        if let Some(name) = root_name(&String::from_utf8_lossy(&head))
            .filter(|name| local_name(name) != "masschroq")
        {
            return Err(wrong_root(name).at_line(1).in_file(path));
        }
        let (bulk, text) = BulkObservations::read(BufReader::new(reader)).map_err(unreadable)?;
        Self::parse_with(&text, bulk).map_err(|faults| Error::all(path, faults))
    }

    /// Fails on a job in JSON or CBOR, which is told by its first byte.
    pub fn refuse_version_3(path: &Path) -> Result<()> {
        let mut head = Vec::new();
        if path.is_file() {
            // A file that cannot be read is reported when it is opened as text.
            _ = std::fs::File::open(path).and_then(|file| file.take(256).read_to_end(&mut head));
        }
        let format =
            match head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&head).trim_ascii_start() {
                [b'{' | b'[', ..] => "JSON",
                [0xa1..=0xbf, ..] | [0xd9, 0xd9, 0xf7, ..] => "CBOR",
                _ => return Ok(()),
            };
        Err(Error::new(
            path,
            format!(
                "this is {format}, as the jobs of MassChroQ 3 are, and those are not supported"
            ),
            "Export a masschroqML job, or write one with `masschroq init`",
        ))
    }

    pub fn parse(text: &str) -> Result<Self, Vec<Fault>> {
        Self::parse_with(text, BulkObservations::default())
    }

    pub(super) fn parse_with(text: &str, bulk: BulkObservations) -> Result<Self, Vec<Fault>> {
        let problems = Problems::new(text);
        let job = match problems.parse() {
            Some(root) if root.name() != "masschroq" => return Err(vec![wrong_root(root.name())]),
            Some(root) => {
                let is_version_2 = super::is_version_2(
                    Node { element: &root, problems: &problems }.text("version").as_deref(),
                );
                grammar::check(&root, is_version_2, &problems);
                job(Node { element: &root, problems: &problems }, bulk)
            }
            None => Self::default(),
        };
        let job = Self { warnings: problems.warnings.take(), ..job };
        let faults = problems.into_faults();
        if faults.is_empty() { Ok(job) } else { Err(faults) }
    }
}

fn wrong_root(name: &str) -> Fault {
    let cause =
        format!("this is not a job: its root element is <{}>, not <masschroq>", excerpt(name));
    Fault::new(
        cause,
        "Give a masschroqML job; `masschroq init` writes one from runs and search results",
    )
}

fn job(root: Node, bulk: BulkObservations) -> Job {
    let mut names = Names {
        runs: Ids::new("data_file"),
        groups: Ids::new("group"),
        proteins: Ids::new("protein"),
        peptides: Ids::new("peptide"),
        labels: Ids::new("isotope_label"),
        alignment_methods: Ids::new("alignment_method"),
        methods: Ids::new("quantification_method"),
    };
    let runs =
        root.listed("rawdata", "data_file").map(|node| data_file(node, &mut names)).collect();
    let groups = root.listed("groups", "group").map(|node| group(node, &mut names)).collect();
    let files = root.listed("peptide_files_list", "peptide_file");
    let peptide_files = files.map(|node| peptide_file(node, &names)).collect();
    let proteins =
        root.listed("protein_list", "protein").map(|node| protein(node, &mut names)).collect();
    let mut reader = ObservationReader::new(bulk, &names.runs);
    let record = root.child("search_record").map(search_record::read).unwrap_or_default();
    let mut identifications = Identifications { proteins, record, ..Identifications::default() };
    let mut observations = Observations::default();
    for node in root.listed("peptide_list", "peptide") {
        identifications.peptides.push(peptide(node, &mut names));
        observations.push(reader.of(node, &names.runs));
    }
    let labels = root.listed("isotope_label_list", "isotope_label");
    let labels = labels.map(|node| label(node, &mut names)).collect();
    let mut job = Job {
        version: root.text("version"),
        design: Design { runs, groups, labels },
        identifications,
        observations,
        peptide_files,
        ..Job::default()
    };
    job.parsed_job_folder =
        root.child("peptide_files_list").and_then(|list| list.text("parsed_job_dir"));
    job.settings.alignments.time_folder =
        root.child("rawdata").and_then(|node| node.text("time_values_dir"));
    job.settings.alignments.ignores_time_files = root
        .child("rawdata")
        .and_then(|node| node.keyword("load_time_values", &requests::BOOLEANS))
        == Some(false);
    methods::read(root, &mut names, &mut job);
    requests::read(root, &names, &mut job);
    job
}

fn data_file(node: Node, names: &mut Names) -> DataFile {
    let one_of = |attribute, words: &[&'static str]| {
        node.keyword(attribute, &Vec::from_iter(words.iter().map(|&word| (word, word))))
    };
    DataFile {
        id: names.runs.define(node),
        path: node.filled("path"),
        format: one_of("format", &["mzml", "mzxml", "brukerTims"]),
        acquisition: one_of("type", &["centroid", "profile"]),
        sample: node.text("sample"),
        condition: node.text("condition"),
        replicate: node.text("replicate"),
        is_paired: node.keyword("paired", &requests::BOOLEANS).unwrap_or(false),
        batch: node.text("batch"),
        covariates: covariates(node),
    }
}

/// Written as `age=34; sex=f`, with `%3B` for a semicolon of their own.
fn covariates(node: Node) -> Covariates {
    let mut covariates = Covariates::new();
    for entry in requests::parted(node, "covariates") {
        let Some((name, value)) = entry.split_once('=') else {
            node.report(
                format!("the covariate \"{}\" has no value", excerpt(&entry)),
                "Write them as covariates=\"age=34; sex=f\"",
            );
            continue;
        };
        covariates
            .insert(percent_decoded(name.trim()).to_lowercase(), percent_decoded(value.trim()));
    }
    covariates
}

fn group(node: Node, names: &mut Names) -> Group {
    node.filled("data_ids");
    Group {
        id: names.groups.define(node),
        runs: names.runs.many(node, "data_ids").into_iter().map(Id::new).collect(),
    }
}

fn peptide_file(node: Node, names: &Names) -> PeptideFile {
    PeptideFile { run: Id::new(names.runs.one(node, "data")), path: node.filled("path") }
}

fn protein(node: Node, names: &mut Names) -> Protein {
    let description =
        node.attribute("desc").map(|value| value.untrimmed.into_owned()).unwrap_or_default();
    let entry = |node: Node| Entry {
        accession: node.filled("accession"),
        description: node.text("desc").unwrap_or_default(),
        gene: node.text("gene").unwrap_or_default(),
        sequence: node
            .attribute("seq")
            .and_then(|value| {
                value.parse("only the letters of residues", |text| {
                    Some(normal_sequence(text))
                        .filter(|letters| letters.bytes().all(|letter| letter.is_ascii_uppercase()))
                })
            })
            .unwrap_or_default(),
    };
    Protein {
        id: names.proteins.define(node),
        description,
        entries: node.all("entry").map(entry).collect(),
    }
}

fn peptide(node: Node, names: &mut Names) -> Peptide {
    let as_text = |psimod: Node| {
        let plain =
            psimod.element.attributes().filter(|(key, _)| *key != "xmlns" && !key.contains(':'));
        plain.map(|(key, value)| (key.to_owned(), unescape_leniently(value).into_owned())).collect()
    };
    Peptide {
        id: names.peptides.define(node),
        sequence: normal_sequence(&node.filled("seq")),
        mh: node.number("mh", MASSES).unwrap_or(0.0),
        mods: node.text("mods").unwrap_or_default(),
        proforma: node
            .attribute("proforma")
            .and_then(|value| {
                value.parse("ProForma such as PEPT[Phospho]IDE", |text| {
                    Peptidoform::parse(text).map(|_| text.to_owned())
                })
            })
            .unwrap_or_default(),
        blocked_sites: node
            .attribute("blocked_sites")
            .and_then(|value| {
                value.parse("sites such as Nter K", |text| {
                    text.split_whitespace().map(Site::parse).collect()
                })
            })
            .unwrap_or_default(),
        localisation: node
            .attribute("localization")
            .and_then(|value| {
                value.parse("residues from 1 with probabilities, such as 3:0.98 7:0.6", |text| {
                    text.split_whitespace().map(localised).collect()
                })
            })
            .unwrap_or_default(),
        psimods: node.listed("modifications", "psimod").map(as_text).collect(),
        proteins: names.proteins.many(node, "prot_ids").into_iter().map(Id::new).collect(),
    }
}

fn localised(word: &str) -> Option<(usize, f64)> {
    let (residue, probability) = word.split_once(':')?;
    residue
        .parse::<usize>()
        .ok()?
        .checked_sub(1)
        .zip(number::finite(probability).filter(|share| (0.0..=1.0).contains(share)))
}

fn label(node: Node, names: &mut Names) -> Label {
    let site = |node: Node| {
        let site = node
            .attribute("at")
            .and_then(|value| value.parse("Nter, Cter or one residue letter", Site::parse));
        site.zip(node.number("value", -limits::MASS..=limits::MASS))
    };
    Label {
        id: names.labels.define(node),
        sites: node.all("mod").filter_map(site).collect(),
        proline_conversion: node.number("proline_conversion", 0.0..=0.9),
    }
}
