//! The files that each format stands for.

use super::{Content, Listing, Sheet};
use crate::analyse::abundances;
use crate::analyse::changes::TestPlan;
use crate::analyse::{Wanted, WantedChanges, WantedSites};
use crate::job::{
    MatchMode, Normalisation, ResultFile, ResultFormat, Settings, TableFormat, Treatment,
};
use crate::model::Design;
use crate::output::{proteins, tables};
use crate::support::error::Fault;
use crate::support::limits;
use crate::support::paths::file_safe;

/// Each by the suffix of its name.
type Files = Vec<(String, Content)>;

pub struct Planner<'a> {
    pub settings: &'a Settings,
    pub design: &'a Design,
    pub layout_2_2: bool,
    pub wanted: Wanted,
}

fn tsv(sheet: Sheet) -> Content {
    Content::Tsv(Listing::Sheet(sheet))
}

fn named(files: &[(&str, Content)]) -> Files {
    files.iter().map(|&(suffix, content)| (suffix.to_owned(), content)).collect()
}

fn as_parquet((suffix, content): &(String, Content)) -> Option<(String, Content)> {
    let (start, _) = suffix.rsplit_once('.')?;
    Some((format!("{start}.parquet"), Content::Parquet(content.listing()?)))
}

impl Planner<'_> {
    pub fn files_of(&mut self, result: &ResultFile) -> Result<Files, Fault> {
        let mut files = match result.format {
            ResultFormat::Changes => self.of_changes(result)?,
            ResultFormat::Sites => self.of_sites(result)?,
            ResultFormat::Tsv if self.layout_2_2 => self.of_layout_2_2(),
            _ => self.fixed(result),
        };
        let mut requests =
            self.settings.quantifications.iter().filter_map(|one| one.peptides.as_ref());
        if requests.any(|request| request.mode == MatchMode::Scored) {
            files.push(("_missing.tsv".into(), tsv(Sheet::Missing)));
        }

        match result.format {
            ResultFormat::Parquet => files = files.iter().filter_map(as_parquet).collect(),
            ResultFormat::Matches
            | ResultFormat::ProteinDetails
            | ResultFormat::Sites
            | ResultFormat::Changes
                if self.is_beside(result, ResultFormat::Parquet) =>
            {
                let others = files.iter().filter(|(suffix, _)| suffix != "_proteins.tsv");
                let twins = Vec::from_iter(others.filter_map(as_parquet));
                files.extend(twins);
            }
            _ => {}
        }
        Ok(files)
    }

    /// Refuses a workbook that would be wider than any spreadsheet.
    pub fn check_width(&self, content: Content) -> Result<(), Fault> {
        let runs = self.design.runs.len();
        let columns = match content {
            Content::Ods(_) | Content::Gnumeric(_) => tables::comparison_width(runs),
            Content::OdsWithProteins(_) => {
                let samples =
                    abundances::columns(&self.wanted.layout, self.settings.amounts.abundance);
                proteins::details_width(runs, samples.len())
            }
            _ => return Ok(()),
        };
        if columns <= limits::SHEET_COLUMNS {
            return Ok(());
        }
        Err(Fault::new(
            format!(
                "a sheet would have {columns} columns for the {runs} runs, and no spreadsheet holds more than 16,384"
            ),
            "Ask for format=\"tsv\" or format=\"parquet\" in its place",
        ))
    }

    /// Whether the job asks for that `format` under the same name as `result`.
    fn is_beside(&self, result: &ResultFile, format: ResultFormat) -> bool {
        self.settings.namesakes(result).any(|other| other.format == format)
    }

    fn fixed(&self, result: &ResultFile) -> Files {
        let [peaks, proteins, comparison] = Sheet::USUAL;
        let treatment = self.settings.treatment_of(result);
        let usual = [
            ("_pep.tsv", tsv(peaks)),
            ("_prot.tsv", tsv(proteins)),
            ("_compar.tsv", tsv(comparison)),
        ];
        let abundances = ("_proteins.tsv", Content::Tsv(Listing::Proteins(treatment)));
        let msstats = ("_msstats.csv", Content::Csv(Listing::Msstats(self.exported(treatment))));
        let single = match result.format {
            ResultFormat::Tsv => return named(&usual),
            ResultFormat::Parquet => return named(&[&usual[..], &[abundances, msstats]].concat()),
            ResultFormat::Xhtml => {
                return named(&[
                    ("_pep.xhtml", Content::Xhtml(peaks)),
                    ("_prot.xhtml", Content::Xhtml(proteins)),
                ]);
            }
            ResultFormat::Changes | ResultFormat::Sites => return Vec::new(),
            ResultFormat::Comparison(TableFormat::Tsv) => ("_compar.tsv", tsv(comparison)),
            ResultFormat::Comparison(TableFormat::Ods) => {
                ("_compar.ods", Content::Ods(&[Sheet::Comparison]))
            }
            ResultFormat::Comparison(TableFormat::Gnumeric) => {
                ("_compar.gnumeric", Content::Gnumeric(&[Sheet::Comparison]))
            }
            ResultFormat::Comparison(TableFormat::Xhtml) => {
                ("_compar.xhtml", Content::Xhtml(comparison))
            }
            ResultFormat::Ods if result.with_proteins => {
                (".ods", Content::OdsWithProteins(treatment))
            }
            ResultFormat::Ods => (".ods", Content::Ods(&Sheet::USUAL)),
            ResultFormat::Gnumeric => (".gnumeric", Content::Gnumeric(&Sheet::USUAL)),
            ResultFormat::Xml => (".xml", Content::Xml { with_xics: result.with_xics }),
            ResultFormat::Html => {
                (".html", Content::Html { treatment, with_spectra: result.with_spectra })
            }
            ResultFormat::Matches => ("_matches.tsv", Content::Tsv(Listing::Matches)),
            ResultFormat::MzTab => (".mzTab", Content::MzTab(treatment)),
            ResultFormat::Proteins => abundances,
            ResultFormat::Msstats => msstats,
            ResultFormat::ProteinDetails => {
                ("_protein_details.tsv", Content::Tsv(Listing::ProteinDetails(treatment)))
            }
            ResultFormat::ProteoBench => ("_proteobench.tsv", Content::Tsv(Listing::ProteoBench)),
            ResultFormat::Provenance => ("_provenance.json", Content::Provenance),
        };
        named(&[single])
    }

    /// The treatment whose factors the export carries, unless `compare` comes to them by default.
    fn exported(&self, treatment: Treatment) -> Option<Treatment> {
        let tested = treatment.for_test(treatment.test.unwrap_or_default());
        let is_default = tested.normalisation == Normalisation::Stable
            && self.settings.amounts.steady_proteins.is_empty()
            && self.wanted.layout.runs.iter().all(|run| run.label.is_none());
        (!is_default).then_some(tested)
    }

    /// The abundances and the report are left to a result of their own format, if the job has one.
    fn of_changes(&mut self, result: &ResultFile) -> Result<Files, Fault> {
        let treatment = self.settings.treatment_of(result);
        let plan = TestPlan::new(&self.wanted.layout, &result.test)?;
        let number = self.wanted.changes.len();
        self.wanted.changes.push(WantedChanges { treatment, plan });
        self.wanted.add_treatment(treatment);

        let mut files = vec![("_changes.tsv", Content::Tsv(Listing::Changes(number)))];
        if !self.is_beside(result, ResultFormat::Proteins) {
            files.push(("_proteins.tsv", Content::Tsv(Listing::ComparedProteins(number))));
        }
        if !self.is_beside(result, ResultFormat::Html) {
            files.push((".html", Content::Html { treatment, with_spectra: false }));
        }
        Ok(named(&files))
    }

    fn of_sites(&mut self, result: &ResultFile) -> Result<Files, Fault> {
        let number = self.wanted.sites.len();
        let mut files = vec![
            ("_sites.tsv", Content::Tsv(Listing::Sites(number))),
            ("_islands.tsv", Content::Tsv(Listing::Islands(number))),
            ("_sites_msstats.csv", Content::Csv(Listing::SiteIons(number))),
        ];
        let mut plan = None;
        if result.has_tests() {
            plan = Some(TestPlan::new(&self.wanted.layout, &result.test)?);
            files.push(("_sites_changes.tsv", Content::Tsv(Listing::SiteChanges(number))));
        }
        let treatment = self.settings.treatment_of(result);
        // A job with an unknown modification is refused when it is read.
        let mass = result.sites.mass().unwrap_or(0.0);
        self.wanted.sites.push(WantedSites {
            treatment,
            request: result.sites.clone(),
            mass,
            plan,
        });
        self.wanted.add_treatment(treatment);
        Ok(named(&files))
    }

    fn of_layout_2_2(&self) -> Files {
        let mut files = Vec::new();
        for (index, request) in self.settings.quantifications.iter().enumerate() {
            let id = file_safe(&request.id);
            let group = file_safe(&self.design.groups[request.group].id);
            let peaks = Sheet::Peaks { quantification: Some(index) };
            let proteins = Sheet::PeptideProteins { group: Some(request.group) };
            files.push((format!(".d/peptides_{id}_{group}.tsv"), tsv(peaks)));
            files.push((format!(".d/{group}_proteins.tsv"), tsv(proteins)));
        }
        files
    }
}
