//! Which result files a job will write. It is known, and checked, before any run is read.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::analyse::changes::{Layout, runs_of_job};
use crate::analyse::{Wanted, first_measures};
use crate::job::{
    Locator, MatchMode, Normalisation, ResultFile, ResultFormat, Settings, TableFormat,
};
use crate::model::{Design, Group};
use crate::support::error::{Error, Result};
use crate::support::paths::{file_safe, identity, with_suffix};
use crate::support::staging::Staging;

pub struct Plan {
    pub(super) files: Vec<(PathBuf, Content)>,
    pub(super) layout_2_2: bool,
    comparisons: Vec<(Layout, Normalisation)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Tsv(Sheet),
    Xhtml(Sheet),
    Gnumeric(&'static [Sheet]),
    Ods(&'static [Sheet]),
    Xml {
        with_xics: bool,
    },
    Proteins(Normalisation),
    /// Each holds the place of its comparison among the job's.
    Changes(usize),
    ComparedProteins(usize),
    Msstats,
    Html(Normalisation),
}

/// A table, of the whole job or of one part of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sheet {
    Peaks { quantification: Option<usize> },
    PeptideProteins { group: Option<usize> },
    Comparison,
    Missing,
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
        let (mut files, mut errors, mut planned) = (Vec::new(), Vec::new(), HashMap::new());
        let mut requests =
            settings.quantifications.iter().filter_map(|quantify| quantify.peptides.as_ref());
        let is_scored = requests.any(|request| request.mode == MatchMode::Scored);
        let mut comparisons = Vec::new();
        for result in &settings.results {
            let own = match result.format {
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
                _ => suffixes(settings, &design.groups, result, layout_2_2),
            };
            let missing = is_scored.then(|| ("_missing.tsv".into(), Content::Tsv(Sheet::Missing)));
            for (suffix, content) in own.into_iter().chain(missing) {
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
        Error::check_all(errors).map(|()| Self { files, layout_2_2, comparisons })
    }

    /// What these files need of the analysis.
    pub fn wanted(&mut self) -> Wanted {
        let mut wanted =
            Wanted { changes: std::mem::take(&mut self.comparisons), ..Wanted::default() };
        for &(_, content) in &self.files {
            if let Content::Proteins(way) | Content::Html(way) = content
                && !wanted.proteins.contains(&way)
            {
                wanted.proteins.push(way);
            }
            wanted.ions |= matches!(
                content,
                Content::Proteins(_) | Content::Html(_) | Content::Msstats | Content::Changes(_)
            );
            wanted.quality |= matches!(content, Content::Html(_));
        }
        wanted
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
            ("_pep.tsv", Content::Tsv(peaks)),
            ("_prot.tsv", Content::Tsv(proteins)),
            ("_compar.tsv", Content::Tsv(comparison)),
        ],
        ResultFormat::Comparison(TableFormat::Tsv) => &[("_compar.tsv", Content::Tsv(comparison))],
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
        ResultFormat::Proteins => &[("_proteins.tsv", Content::Proteins(result.normalisation()))],
        ResultFormat::Changes => &[],
        ResultFormat::Msstats => &[("_msstats.csv", Content::Msstats)],
        ResultFormat::Html => &[(".html", Content::Html(result.normalisation()))],
        ResultFormat::Gnumeric => &[(".gnumeric", Content::Gnumeric(&Sheet::USUAL))],
        ResultFormat::Xhtml => {
            &[("_pep.xhtml", Content::Xhtml(peaks)), ("_prot.xhtml", Content::Xhtml(proteins))]
        }
        ResultFormat::Xml => &[(".xml", Content::Xml { with_xics: result.with_xics })],
    };
    fixed.iter().map(|&(suffix, content)| (suffix.to_owned(), content)).collect()
}

/// The abundances and the report are left to a result of their own format, if the job has one.
fn suffixes_of_changes(
    settings: &Settings,
    result: &ResultFile,
    number: usize,
) -> Vec<(String, Content)> {
    let is_free = |format| {
        !settings.results.iter().any(|other| other.format == format && other.stem == result.stem)
    };
    let files = [
        ("_changes.tsv", Content::Changes(number), true),
        ("_proteins.tsv", Content::ComparedProteins(number), is_free(ResultFormat::Proteins)),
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
            let (id, group) = (file_safe(&request.id), file_safe(&groups[request.group].id));
            [
                (
                    format!(".d/peptides_{id}_{group}.tsv"),
                    Content::Tsv(Sheet::Peaks { quantification: Some(index) }),
                ),
                (
                    format!(".d/{group}_proteins.tsv"),
                    Content::Tsv(Sheet::PeptideProteins { group: Some(request.group) }),
                ),
            ]
        });
    of_quantification.collect()
}
