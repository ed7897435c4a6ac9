//! Reads the block `quantification`.

use super::{MASSES, Names};
use crate::job::node::{Ids, Node};
use crate::job::{
    Abundance, AmountsRequest, Job, MatchMode, MzRt, Normalisation, PeakChoice, PeptideRequest,
    Quantify, ResultFile, ResultFormat, SiteRequest, SiteTest, TableFormat, TestMethod,
    TestRequest, Traced, Traces, Transfers,
};
use crate::model::AlignedTime;
use crate::support::limits;
use crate::support::text::excerpt;

pub const BOOLEANS: [(&str, bool); 4] =
    [("true", true), ("false", false), ("1", true), ("0", false)];

pub fn read(root: Node, names: &Names, job: &mut Job) {
    let Some(block) = root.child("quantification") else { return };
    job.settings.results = block
        .all("quantification_results")
        .flat_map(Node::children)
        .filter_map(result_file)
        .collect();
    job.settings.amounts =
        block.child("quantification_results").map(amounts_request).unwrap_or_default();

    let all_peptides_known = job.peptide_files.is_empty();
    let nodes = block.all("quantification_traces").flat_map(Node::children);
    job.settings.traces = nodes
        .filter_map(|node| traces(node, all_peptides_known.then_some(&names.peptides)))
        .collect();

    let mut ids = Ids::new("quantify");
    job.settings.quantifications =
        block.all("quantify").map(|node| quantify(node, names, &mut ids)).collect();
    let mut unused = (1..).map(|number| format!("q{number}")).filter(|id| !ids.contains(id));
    for unnamed in job.settings.quantifications.iter_mut().filter(|quantify| quantify.id.is_empty())
    {
        unnamed.id = unused.next().unwrap_or_default();
    }
}

/// The entries of an attribute that are parted by semicolons.
pub fn parted(node: Node, attribute: &str) -> Vec<String> {
    let text = node.text(attribute).unwrap_or_default();
    text.split(';').map(str::trim).filter(|entry| !entry.is_empty()).map(String::from).collect()
}

fn amounts_request(node: Node) -> AmountsRequest {
    let steady = node.text("normalize_on").unwrap_or_default();
    AmountsRequest {
        normalisation: node.keyword("normalize", &Normalisation::NAMES),
        steady_proteins: steady.split_whitespace().map(String::from).collect(),
        abundance: node.keyword("abundance", &Abundance::NAMES).unwrap_or_default(),
        keeps_sites_apart: node.keyword("sites_apart", &BOOLEANS).unwrap_or(false),
    }
}

fn result_file(node: Node) -> Option<ResultFile> {
    let format = match node.name() {
        "quantification_result" => {
            node.keyword("format", &ResultFormat::NAMES).unwrap_or(ResultFormat::Tsv)
        }
        "compar_result" => ResultFormat::Comparison(table_format(node)),
        _ => return None,
    };
    let result = ResultFile {
        stem: node.filled("output_file"),
        format,
        with_xics: node.keyword("xic_traces", &BOOLEANS).unwrap_or(false),
        with_spectra: node.keyword("spectra", &BOOLEANS).unwrap_or(false),
        with_proteins: node.keyword("proteins", &BOOLEANS).unwrap_or(false),
        normalisation: node.keyword("normalize", &Normalisation::NAMES),
        test: TestRequest {
            contrasts: parted(node, "contrast"),
            method: node.keyword("test", &TestMethod::NAMES).unwrap_or_default(),
            min_fold: node.number("min_fold", 1.0..=1e6),
            trend: node.text("trend"),
        },
        sites: SiteRequest {
            modification: node.text("modification"),
            test: node.keyword("changes", &SiteTest::NAMES),
            by_multiplicity: node.keyword("multiplicity", &BOOLEANS).unwrap_or(false),
        },
    };

    if !result.has_tests() && result.test != TestRequest::default() {
        refuse(node, &["contrast", "test", "min_fold", "trend"], "changes");
    }
    if format != ResultFormat::Html {
        refuse(node, &["spectra"], "html");
    }
    if format != ResultFormat::Ods {
        refuse(node, &["proteins"], "ods");
    }
    if format != ResultFormat::Sites {
        refuse(node, &["modification", "changes", "multiplicity"], "sites");
    } else if let Some(name) =
        result.sites.modification.as_ref().filter(|_| result.sites.mass().is_none())
    {
        node.report(
            format!("the modification \"{}\" is not known", excerpt(name)),
            "Write a name of Unimod such as Phospho, Acetyl or GG, or a mass in Da",
        );
    }
    Some(result)
}

/// Reports any of the `attributes`, which belong to another `format`.
fn refuse(node: Node, attributes: &[&str], format: &str) {
    for attribute in attributes.iter().filter(|attribute| node.text(attribute).is_some()) {
        node.report(
            format!("{attribute} has no effect in this format"),
            format!("Remove it, or write format=\"{format}\""),
        );
    }
}

/// Any other format gives TSV, since jobs that name one have always run.
fn table_format(node: Node) -> TableFormat {
    let Some(name) = node.text("format") else { return TableFormat::Tsv };
    TableFormat::NAMES.iter().find(|known| known.0.eq_ignore_ascii_case(&name)).map(|known| known.1).unwrap_or_else(|| {
        node.problems.warn(format!("<compar_result> cannot be written as \"{name}\", so it is written as TSV; the formats are tsv, ods, gnumeric and xhtmltable"));
        TableFormat::Tsv
    })
}

fn traces(node: Node, known_peptides: Option<&Ids>) -> Option<Traces> {
    let traced = match node.name() {
        "all_xics_traces" => Traced::All,
        "peptide_traces" => {
            if let Some(peptides) = known_peptides {
                peptides.many(node, "peptide_ids");
            }
            Traced::Peptides(
                node.attribute("peptide_ids")?
                    .text()
                    .split_whitespace()
                    .map(String::from)
                    .collect(),
            )
        }
        "mz_traces" => Traced::Mz(node.attribute("mz_values")?.numbers(MASSES)),
        "mzrt_traces" => {
            Traced::MzRt(node.listed("mzrt_values", "mzrt_value").filter_map(mzrt).collect())
        }
        _ => return None,
    };
    if node.keyword("format", &TableFormat::NAMES[..2]) == Some(TableFormat::Ods) {
        node.problems
            .warn(format!("<{}> asks for ods, but traces are written as TSV", node.name()));
    }
    Some(Traces { folder: node.filled("output_dir"), traced })
}

fn quantify(node: Node, names: &Names, ids: &mut Ids) -> Quantify {
    Quantify {
        id: ids.define(node),
        group: names.groups.one(node, "withingroup"),
        method: names.methods.one(node, "quantification_method_id"),
        peptides: node.child("peptides_in_peptide_list").map(|node| peptide_request(node, names)),
        mz_list: node
            .child("mz_list")
            .map(|list| list.content().numbers(MASSES))
            .unwrap_or_default(),
        mzrt_list: node.listed("mzrt_list", "mzrt").filter_map(mzrt).collect(),
    }
}

fn peptide_request(node: Node, names: &Names) -> PeptideRequest {
    let mode = node.keyword("mode", &MatchMode::NAMES);
    let max_qvalue = node.number("max_qvalue", 0.0..=1.0);
    if max_qvalue.is_some() && mode.is_some_and(|mode| mode != MatchMode::Scored) {
        node.report(
            "max_qvalue has no effect in this mode".into(),
            "Remove it, or write mode=\"scored\"",
        );
    }
    let peaks = node.keyword("peaks", &PeakChoice::NAMES).unwrap_or(PeakChoice::BestScan);
    if peaks == PeakChoice::Consensus && mode == Some(MatchMode::Mean) {
        node.report(
            "mode=\"mean\" does not go by each run's identifications, so it has no consensus peaks"
                .into(),
            "Remove peaks, or choose another mode",
        );
    }
    let has_amounts = node.keyword("amount", &BOOLEANS).unwrap_or(false);
    if has_amounts && peaks != PeakChoice::Consensus && mode != Some(MatchMode::Scored) {
        node.report(
            "amount has no effect in a faithful mode".into(),
            "Remove it, or write peaks=\"consensus\"",
        );
    }
    PeptideRequest {
        peaks,
        has_amounts,
        transfers: node.keyword("transfers", &Transfers::NAMES).unwrap_or(Transfers::All),
        subtracts_overlap: node.keyword("subtract_overlap", &BOOLEANS).unwrap_or(false),
        mode: mode.unwrap_or(MatchMode::RealOrMean),
        max_qvalue,
        labels: names.labels.many(node, "isotope_label_refs"),
        min_abundance: node.number("ni_min_abundance", 0.0..=1.0),
    }
}

fn mzrt(node: Node) -> Option<MzRt> {
    let mz = node.number("mz", MASSES);
    let time = node.number("rt", -limits::TIME..=limits::TIME);
    Some(MzRt { mz: mz?, time: AlignedTime::from_seconds(time?) })
}
