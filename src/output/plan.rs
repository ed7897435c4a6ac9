//! Which result files a job will write. It is known, and checked, before any run is read.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::analyse::changes::{Layout, runs_of_job};
use crate::analyse::{Wanted, first_measures};
use crate::job::{
    Locator, MatchMode, Normalisation, ResultFile, ResultFormat, Settings, TableFormat,
};
use crate::model::{Design, Group, Identifications};
use crate::support::error::{Error, Result};
use crate::support::paths::{file_safe, identity, with_suffix};
use crate::support::staging::Staging;

pub struct Plan {
    pub(super) files: Vec<(PathBuf, Content)>,
    pub(super) layout_2_2: bool,
    /// What these files need of the analysis.
    pub wanted: Wanted,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Tsv(Listing),
    Csv(Listing),
    Parquet(Listing),
    Xhtml(Sheet),
    Gnumeric(&'static [Sheet]),
    Ods(&'static [Sheet]),
    Xml { with_xics: bool },
    Html(Normalisation),
    Provenance,
}

/// Any table that is a file of its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    Sheet(Sheet),
    Proteins(Normalisation),
    ProteinDetails(Normalisation),
    /// Each holds the place of its comparison among the job's.
    Changes(usize),
    ComparedProteins(usize),
    /// Each holds its place among the job's results of sites.
    Sites(usize),
    Islands(usize),
    SiteIons(usize),
    Msstats,
    ProteoBench,
}

fn tsv(sheet: Sheet) -> Content {
    Content::Tsv(Listing::Sheet(sheet))
}

/// A table, of the whole job or of one part of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sheet {
    Peaks { quantification: Option<usize> },
    PeptideProteins { group: Option<usize> },
    Comparison,
    Missing,
}

impl Content {
    fn listing(self) -> Option<Listing> {
        if let Self::Tsv(listing) | Self::Csv(listing) | Self::Parquet(listing) = self {
            Some(listing)
        } else {
            None
        }
    }
}

impl Sheet {
    pub const USUAL: [Self; 3] = [
        Self::Peaks { quantification: None },
        Self::PeptideProteins { group: None },
        Self::Comparison,
    ];
}

impl Plan {
    /// Fails if a file cannot be written, would replace an input, or is asked for in two ways.
    pub fn new(
        settings: &Settings,
        design: &Design,
        locator: &Locator,
        layout_2_2: bool,
        staging: &Staging,
    ) -> Result<Self> {
        let mut files = Vec::new();
        let mut errors = Vec::new();
        let mut planned = HashMap::new();
        let mut requests =
            settings.quantifications.iter().filter_map(|quantify| quantify.peptides.as_ref());
        let is_scored = requests.any(|request| request.mode == MatchMode::Scored);
        let mut comparisons = Vec::new();
        let mut sites = Vec::new();
        for result in &settings.results {
            let mut own = match result.format {
                ResultFormat::Changes => {
                    let layout = Layout::new(
                        &runs_of_job(design, &first_measures(design, &settings.quantifications)),
                        &result.contrasts,
                    );
                    comparisons.push((
                        layout.map_err(|fault| fault.in_file(locator.job))?,
                        result.normalisation(),
                    ));
                    suffixes_of_changes(settings, result, comparisons.len() - 1)
                }
                ResultFormat::Sites => {
                    sites.extend(
                        result.modification_mass().map(|mass| (mass, result.normalisation())),
                    );
                    let number = sites.len() - 1;
                    let files = [
                        ("_sites.tsv", Content::Tsv(Listing::Sites(number))),
                        ("_islands.tsv", Content::Tsv(Listing::Islands(number))),
                        ("_sites_msstats.csv", Content::Csv(Listing::SiteIons(number))),
                    ];
                    files.map(|(suffix, content)| (suffix.into(), content)).into()
                }
                _ => suffixes(settings, &design.groups, result, layout_2_2),
            };
            own.extend(is_scored.then(|| ("_missing.tsv".into(), tsv(Sheet::Missing))));
            match result.format {
                ResultFormat::Parquet => own = own.iter().filter_map(as_parquet).collect(),
                ResultFormat::ProteinDetails | ResultFormat::Sites | ResultFormat::Changes
                    if asked_beside(settings, result, ResultFormat::Parquet).is_some() =>
                {
                    own.extend(Vec::from_iter(
                        own.iter().filter(|file| file.0 != "_proteins.tsv").filter_map(as_parquet),
                    ));
                }
                _ => {}
            }
            for (suffix, content) in own {
                let path = with_suffix(&locator.output(&result.stem), &suffix);
                if let Err(error) = staging.check(&path) {
                    errors.push(error);
                    break;
                }
                match planned.insert(identity(&path), content) {
                    None => files.push((path, content)),
                    Some(earlier) if earlier == content => {}
                    Some(_) => errors.push(Error::new(
                        &path,
                        "two results would be this one file",
                        "Change an output_file or an id",
                    )),
                }
            }
        }
        errors.extend(
            settings
                .traces
                .iter()
                .filter_map(|traces| staging.check_folder(&locator.output(&traces.folder)).err()),
        );
        Error::check_all(errors).map(|()| Self {
            wanted: wanted(&files, comparisons, sites),
            files,
            layout_2_2,
        })
    }

    pub fn has_protein_details(&self) -> bool {
        self.files
            .iter()
            .any(|(_, content)| matches!(content.listing(), Some(Listing::ProteinDetails(_))))
    }

    /// Sites need the proteins' sequences.
    pub fn check(&self, known: &Identifications, job: &Path) -> Result<()> {
        if self.wanted.sites.is_empty()
            || known.proteins.iter().any(|protein| protein.has_sequence())
        {
            Ok(())
        } else {
            Err(Error::new(
                job,
                "format=\"sites\" needs the proteins' sequences, and the job has none",
                "Give `masschroq init` the FASTA file, or add an <entry> with a seq to each <protein>",
            ))
        }
    }

    /// Whether writing these files needs the runs' spills.
    pub fn has_xics(&self) -> bool {
        self.files.iter().any(|(_, content)| {
            matches!(content, Content::Xml { with_xics: true } | Content::Html(_))
        })
    }
}

fn suffixes(
    settings: &Settings,
    groups: &[Group],
    result: &ResultFile,
    layout_2_2: bool,
) -> Vec<(String, Content)> {
    let [peaks, proteins, comparison] = Sheet::USUAL;
    let fixed: &[(&str, Content)] = match result.format {
        ResultFormat::Tsv if layout_2_2 => return suffixes_2_2(settings, groups),
        ResultFormat::Tsv => &[
            ("_pep.tsv", tsv(peaks)),
            ("_prot.tsv", tsv(proteins)),
            ("_compar.tsv", tsv(comparison)),
        ],
        ResultFormat::Comparison(TableFormat::Tsv) => &[("_compar.tsv", tsv(comparison))],
        ResultFormat::Comparison(TableFormat::Ods) => {
            &[("_compar.ods", Content::Ods(&[Sheet::Comparison]))]
        }
        ResultFormat::Comparison(TableFormat::Gnumeric) => {
            &[("_compar.gnumeric", Content::Gnumeric(&[Sheet::Comparison]))]
        }
        ResultFormat::Comparison(TableFormat::Xhtml) => {
            &[("_compar.xhtml", Content::Xhtml(comparison))]
        }
        ResultFormat::Ods => &[(".ods", Content::Ods(&Sheet::USUAL))],
        ResultFormat::Proteins => {
            &[("_proteins.tsv", Content::Tsv(Listing::Proteins(result.normalisation())))]
        }
        ResultFormat::ProteinDetails => &[(
            "_protein_details.tsv",
            Content::Tsv(Listing::ProteinDetails(result.normalisation())),
        )],
        ResultFormat::Changes | ResultFormat::Sites => &[],
        ResultFormat::Msstats => &[("_msstats.csv", Content::Csv(Listing::Msstats))],
        ResultFormat::ProteoBench => &[("_proteobench.tsv", Content::Tsv(Listing::ProteoBench))],
        ResultFormat::Provenance => &[("_provenance.json", Content::Provenance)],
        ResultFormat::Parquet => {
            let like = asked_beside(settings, result, ResultFormat::Proteins)
                .filter(|_| result.normalisation.is_none())
                .unwrap_or(result);
            &[
                ("_pep.tsv", tsv(peaks)),
                ("_prot.tsv", tsv(proteins)),
                ("_compar.tsv", tsv(comparison)),
                ("_proteins.tsv", Content::Tsv(Listing::Proteins(like.normalisation()))),
                ("_msstats.csv", Content::Csv(Listing::Msstats)),
            ]
        }
        ResultFormat::Html => &[(".html", Content::Html(result.normalisation()))],
        ResultFormat::Gnumeric => &[(".gnumeric", Content::Gnumeric(&Sheet::USUAL))],
        ResultFormat::Xhtml => {
            &[("_pep.xhtml", Content::Xhtml(peaks)), ("_prot.xhtml", Content::Xhtml(proteins))]
        }
        ResultFormat::Xml => &[(".xml", Content::Xml { with_xics: result.with_xics })],
    };
    fixed.iter().map(|&(suffix, content)| (suffix.to_owned(), content)).collect()
}

/// The result of that `format` with the same name as `result`.
fn asked_beside<'a>(
    settings: &'a Settings,
    result: &ResultFile,
    format: ResultFormat,
) -> Option<&'a ResultFile> {
    settings.results.iter().find(|other| other.format == format && other.stem == result.stem)
}

fn as_parquet((suffix, content): &(String, Content)) -> Option<(String, Content)> {
    Some((format!("{}.parquet", suffix.rsplit_once('.')?.0), Content::Parquet(content.listing()?)))
}

/// The abundances and the report are left to a result of their own format, if the job has one.
fn suffixes_of_changes(
    settings: &Settings,
    result: &ResultFile,
    number: usize,
) -> Vec<(String, Content)> {
    let is_free = |format| asked_beside(settings, result, format).is_none();
    let files = [
        ("_changes.tsv", Content::Tsv(Listing::Changes(number)), true),
        (
            "_proteins.tsv",
            Content::Tsv(Listing::ComparedProteins(number)),
            is_free(ResultFormat::Proteins),
        ),
        (".html", Content::Html(result.normalisation()), is_free(ResultFormat::Html)),
    ];
    files
        .into_iter()
        .filter(|file| file.2)
        .map(|(suffix, content, _)| (suffix.into(), content))
        .collect()
}

fn suffixes_2_2(settings: &Settings, groups: &[Group]) -> Vec<(String, Content)> {
    let of_quantification =
        settings.quantifications.iter().enumerate().flat_map(|(index, request)| {
            let id = file_safe(&request.id);
            let group = file_safe(&groups[request.group].id);
            [
                (
                    format!(".d/peptides_{id}_{group}.tsv"),
                    tsv(Sheet::Peaks { quantification: Some(index) }),
                ),
                (
                    format!(".d/{group}_proteins.tsv"),
                    tsv(Sheet::PeptideProteins { group: Some(request.group) }),
                ),
            ]
        });
    of_quantification.collect()
}

fn wanted(
    files: &[(PathBuf, Content)],
    changes: Vec<(Layout, Normalisation)>,
    sites: Vec<(f64, Normalisation)>,
) -> Wanted {
    let mut wanted = Wanted { changes, sites, ..Wanted::default() };
    for &(_, content) in files {
        let way = match (content, content.listing()) {
            (Content::Html(way), _)
            | (_, Some(Listing::Proteins(way) | Listing::ProteinDetails(way))) => Some(way),
            (_, Some(Listing::Sites(number))) => Some(wanted.sites[number].1),
            _ => None,
        };
        wanted.proteins.extend(way.filter(|way| !wanted.proteins.contains(way)));
        wanted.ions |=
            way.is_some() || !matches!(content.listing(), None | Some(Listing::Sheet(_)));
        wanted.quality |= matches!(content, Content::Html(_));
    }
    wanted
}
