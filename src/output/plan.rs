//! Which result files a job will write. It is known, and checked, before any run is read.

mod files;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::html;
use crate::analyse::Wanted;
use crate::job::{Locator, Normalisation, Settings, Treatment};
use crate::model::{Design, Identifications};
use crate::quantify::previews::PreviewRequest;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::paths::{identity, with_suffix};
use crate::support::staging::Staging;
use files::Planner;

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
    /// The usual sheets, and those of proteins.
    OdsWithProteins(Treatment),
    Xml {
        with_xics: bool,
    },
    Html {
        treatment: Treatment,
        with_spectra: bool,
    },
    MzTab(Treatment),
    Provenance,
}

/// Any table that is a file of its own.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listing {
    Sheet(Sheet),
    Proteins(Treatment),
    ProteinDetails(Treatment),
    /// Each holds the place of its comparison among the job's.
    Changes(usize),
    ComparedProteins(usize),
    /// Each holds its place among the job's results of sites.
    Sites(usize),
    Islands(usize),
    SiteIons(usize),
    SiteChanges(usize),
    /// With the factors of a treatment, if `compare` could not find them by itself.
    Msstats(Option<Treatment>),
    ProteoBench,
    Matches,
}

/// A table, of the whole job or of one part of it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sheet {
    Peaks { quantification: Option<usize> },
    PeptideProteins { group: Option<usize> },
    Comparison,
    Missing,
}

/// What a file is to a person.
struct Interest {
    /// The lowest is read first.
    rank: u8,
    use_to_reader: &'static str,
}

impl Content {
    fn listing(self) -> Option<Listing> {
        match self {
            Self::Tsv(listing) | Self::Csv(listing) | Self::Parquet(listing) => Some(listing),
            _ => None,
        }
    }

    fn interest(self) -> Interest {
        let (rank, use_to_reader) = match (self, self.listing()) {
            (Self::Html { .. }, _) => (0, "shows the findings, and how far to trust each run"),
            (_, Some(Listing::Proteins(_))) => (1, "has each protein's abundance"),
            (Self::Ods(_) | Self::OdsWithProteins(_) | Self::Gnumeric(_), _) => {
                (2, "has the tables")
            }
            (_, Some(Listing::Sheet(Sheet::Comparison))) => (3, "has the runs' areas side by side"),
            (_, Some(Listing::Sheet(Sheet::Peaks { .. }))) => (4, "lists the peaks"),
            _ => (5, "has the results"),
        };
        Interest { rank, use_to_reader }
    }

    /// Adds what it needs of the analysis.
    fn add_to(self, wanted: &mut Wanted) {
        if let Self::Html { treatment, .. } = self {
            wanted.report.get_or_insert(treatment);
        }
        if let Self::Html { treatment, .. }
        | Self::MzTab(treatment)
        | Self::OdsWithProteins(treatment) = self
        {
            wanted.add_proteins(treatment);
            wanted.ions = true;
        }
        match self.listing() {
            None | Some(Listing::Sheet(_) | Listing::Matches) => return,
            Some(Listing::Proteins(treatment) | Listing::ProteinDetails(treatment)) => {
                wanted.add_proteins(treatment)
            }
            Some(Listing::Msstats(Some(treatment))) => wanted.add_treatment(treatment),
            Some(_) => {}
        }
        wanted.ions = true;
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
    /// Fails if a file cannot be written, would replace an input, or is asked for in two ways, or if
    /// the design does not allow a test.
    pub fn new(
        settings: &Settings,
        design: &Design,
        locator: &Locator,
        layout_2_2: bool,
        staging: &Staging,
    ) -> Result<Self> {
        let mut planner =
            Planner { settings, design, layout_2_2, wanted: Wanted::new(design, settings) };
        let mut files = Vec::new();
        let mut errors = Vec::new();
        let mut planned = HashMap::new();
        for result in &settings.results {
            let of_result = planner.files_of(result).map_err(|fault| fault.in_file(locator.job))?;
            for (suffix, content) in of_result {
                let path = with_suffix(&locator.output(&result.stem), &suffix);
                if let Err(error) = staging.check(&path) {
                    errors.push(error);
                    break;
                }
                errors.extend(planner.check_width(content).err().map(|fault| fault.in_file(&path)));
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
        for traces in &settings.traces {
            errors.extend(staging.check_folder(&locator.output(&traces.folder)).err());
        }
        Error::check_all(errors)?;

        let mut wanted = planner.wanted;
        for (_, content) in &files {
            content.add_to(&mut wanted);
        }
        Ok(Self { wanted, files, layout_2_2 })
    }

    /// The file that tells a person the most, and what it does.
    pub fn first_to_open(&self) -> Option<(&Path, &'static str)> {
        let (path, content) =
            self.files.iter().min_by_key(|(_, content)| content.interest().rank)?;
        Some((path, content.interest().use_to_reader))
    }

    pub fn has_protein_details(&self) -> bool {
        self.files.iter().any(|(_, content)| {
            matches!(
                content,
                Content::Html { .. } | Content::MzTab(_) | Content::OdsWithProteins(_)
            ) || matches!(content.listing(), Some(Listing::ProteinDetails(_)))
        })
    }

    /// Whether writing these files needs the runs' records.
    pub fn has_records(&self) -> bool {
        self.files.iter().any(|(_, content)| {
            matches!(content, Content::Html { .. } | Content::MzTab(_))
                || content.listing() == Some(Listing::Matches)
        })
    }

    /// Sites need the proteins' sequences.
    pub fn check(&self, known: &Identifications, job: &Path) -> Result<()> {
        if self.wanted.sites.is_empty()
            || known.proteins.iter().any(|protein| protein.has_sequence())
        {
            return Ok(());
        }
        Err(Error::new(
            job,
            "format=\"sites\" needs the proteins' sequences, and the job has none",
            "Give `masschroq init` the FASTA file, or add an <entry> with a seq to each <protein>",
        ))
    }

    /// The XICs that the first report may show.
    pub fn previews(&self, known: &Identifications, settings: &Settings) -> PreviewRequest {
        let of_report = self.files.iter().find_map(|&(_, content)| match content {
            Content::Html { with_spectra, .. } => {
                Some(html::previews(known, settings, with_spectra))
            }
            _ => None,
        });
        of_report.unwrap_or_default()
    }

    /// Whether writing these files needs the runs' spills.
    pub fn has_xics(&self) -> bool {
        let mut contents = self.files.iter().map(|(_, content)| content);
        contents.any(|content| {
            matches!(content, Content::Xml { with_xics: true } | Content::Html { .. })
        })
    }
}

/// Results of one name that are told to normalise differently cannot agree.
pub fn warn_of_disagreement(settings: &Settings, log: &Log) {
    let way = |result| -> Normalisation { settings.treatment_of(result).normalisation };
    let mut stems = Vec::new();
    for result in settings.results.iter().filter(|result| result.normalisation.is_some()) {
        let differs = settings.namesakes(result).any(|other| way(other) != way(result));
        if differs && !stems.contains(&&result.stem) {
            stems.push(&result.stem);
            log.warn_always(format!(
                "the results called \"{}\" are normalised in different ways, so their ratios will disagree. Write normalize once, on <quantification_results>",
                result.stem
            ));
        }
    }
}
