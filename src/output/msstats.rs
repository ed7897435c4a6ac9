//! Ions in the layout of MSstats, as measured.
//!
//! MSstats takes heavy rows for an internal standard, and gives no ratio between labels, so each label
//! is a run and a condition of its own. Further columns carry what `compare` needs to repeat the job.

use std::collections::{BTreeSet, HashMap};

use super::results::Results;
use super::table::ColumnType::{Count, Number, Text};
use super::table::{Cell, Column, Parts, Table};
use crate::analyse::amounts::table::{
    BATCH_COLUMN, COVARIATE_PREFIX, FACTOR_COLUMN, PAIRED_COLUMN, PROTEIN_COLUMN,
};
use crate::analyse::scaling::Normalised;
use crate::analyse::{Analysis, SiteResults};
use crate::job::Treatment;

const COLUMNS: [Column; 10] = [
    ("ProteinName", Text),
    ("PeptideSequence", Text),
    ("PrecursorCharge", Count),
    ("FragmentIon", Text),
    ("ProductCharge", Count),
    ("IsotopeLabelType", Text),
    ("Condition", Text),
    ("BioReplicate", Text),
    ("Run", Text),
    ("Intensity", Number),
];

pub struct Export<'a> {
    analysis: &'a Analysis,
    subjects: Vec<Subject>,
    /// For each quantification and label, the rows of a run.
    entries: HashMap<(usize, Option<u32>), Vec<Entry>>,
    appended: Vec<Appended>,
    /// If its factors are written.
    normalised: Option<Normalised<'a>>,
    sites: Option<&'a SiteResults>,
}

/// A protein or a site.
struct Subject {
    name: String,
    genes: String,
}

#[derive(Clone, Copy)]
struct Entry {
    /// In the dataset.
    ion: usize,
    charge: u8,
    subject: usize,
}

/// A column that is written only where it says something.
enum Appended {
    Fraction,
    Gene,
    Batch,
    Paired,
    Covariate { name: String, header: String },
    Factor,
    ProteinAbundance,
}

impl<'a> Export<'a> {
    pub fn of_proteins(
        results: &Results,
        analysis: &'a Analysis,
        treatment: Option<Treatment>,
    ) -> Self {
        let amounts = &analysis.dataset.amounts;
        let mut users = HashMap::<&str, usize>::new();
        for protein in &amounts.proteins {
            *users.entry(&protein.accessions).or_default() += 1;
        }
        let subjects = amounts.proteins.iter().map(|protein| {
            let name = match protein.accessions.as_str() {
                "" => protein.id.clone(),
                repeated if users[repeated] > 1 => format!("{repeated}_{}", protein.id),
                accessions => accessions.to_owned(),
            };
            Subject { name, genes: protein.genes.clone() }
        });
        let subjects_of =
            Vec::from_iter(amounts.ions.iter().map(|ion| Vec::from_iter(ion.protein)));
        let mut export = Self::new(analysis, subjects.collect(), &subjects_of, treatment);
        export.choose_columns(results);
        export
    }

    /// A peptide may count for several sites, and is then told apart by its fragment.
    pub fn of_sites(results: &Results, analysis: &'a Analysis, sites: &'a SiteResults) -> Self {
        let mut subjects = Vec::new();
        let mut subjects_of = vec![Vec::new(); analysis.dataset.amounts.ions.len()];
        for place in sites.found.sites.iter().map(|site| &site.place) {
            for &ion in
                place.peptides.iter().flat_map(|&peptide| &analysis.rows.of_peptide[peptide])
            {
                subjects_of[ion].push(subjects.len());
            }
            subjects.push(Subject { name: place.name.clone(), genes: place.gene.clone() });
        }
        let mut export = Self::new(analysis, subjects, &subjects_of, Some(sites.treatment));
        export.sites = Some(sites);
        export.choose_columns(results);
        export
    }

    /// `subjects_of` has those of each ion of the dataset.
    fn new(
        analysis: &'a Analysis,
        subjects: Vec<Subject>,
        subjects_of: &[Vec<usize>],
        treatment: Option<Treatment>,
    ) -> Self {
        let mut entries = HashMap::<_, Vec<_>>::new();
        for (quantification, table) in analysis.ions.iter().enumerate() {
            for ((ion, _), &row) in table.ions.iter().zip(&analysis.rows.of_table[quantification]) {
                let of_ion = subjects_of[row].iter().map(|&subject| Entry {
                    ion: row,
                    charge: ion.charge,
                    subject,
                });
                entries.entry((quantification, ion.label)).or_default().extend(of_ion);
            }
        }
        let normalised = treatment.map(|treatment| analysis.normalised(treatment));
        Self { analysis, subjects, entries, appended: Vec::new(), normalised, sites: None }
    }

    fn choose_columns(&mut self, results: &Results) {
        let dataset = &self.analysis.dataset;
        let runs = &dataset.layout.runs;
        let has_samples = results.design.runs.iter().any(|run| run.sample.is_some());
        let has_groups = runs.iter().any(|run| run.fraction != runs[0].fraction);
        let has_fractions = dataset.fractions.count() > 1 && dataset.layout.is_described();
        let optional = [
            (Appended::Fraction, has_samples && has_groups || has_fractions),
            (Appended::Gene, self.subjects.iter().any(|subject| !subject.genes.is_empty())),
            (Appended::Batch, runs.iter().any(|run| run.batch.is_some())),
            (Appended::Paired, runs.iter().any(|run| run.is_paired)),
        ];
        self.appended.extend(
            optional.into_iter().filter_map(|(column, is_needed)| is_needed.then_some(column)),
        );
        for name in BTreeSet::from_iter(runs.iter().flat_map(|run| run.covariates.keys())) {
            let header = format!("{COVARIATE_PREFIX}{name}");
            self.appended.push(Appended::Covariate { name: name.clone(), header });
        }
        self.appended.extend(self.normalised.map(|_| Appended::Factor));
        self.appended.extend(self.sites.map(|_| Appended::ProteinAbundance));
    }

    /// A row for each run and each ion of each subject.
    pub fn table(&self) -> Table<'_> {
        let by_run = self.analysis.measures.iter().enumerate().map(|(run, measure)| {
            let entries = self.entries.get(&(measure.quantification, measure.label));
            let entries = entries.map_or(&[][..], Vec::as_slice);
            ((run, entries), entries.len())
        });
        let parts = Parts::new(by_run);
        let columns = COLUMNS.into_iter().chain(self.appended.iter().map(Appended::column));
        let mut table = Table::new("msstats", columns, parts.rows, move |row, cells| {
            let (&(run, entries), index) = parts.locate(row);
            cells.extend(self.usual_cells(run, entries[index]));
            cells.extend(
                self.appended.iter().map(|column| self.appended_cell(column, run, entries[index])),
            );
        });
        table.missing = "NA";
        table
    }

    fn usual_cells(&self, run: usize, entry: Entry) -> [Cell<'_>; COLUMNS.len()] {
        let dataset = &self.analysis.dataset;
        let design = &dataset.layout.runs[run];
        let name = &self.subjects[entry.subject].name;
        [
            name.into(),
            (&dataset.amounts.ions[entry.ion].peptide).into(),
            entry.charge.into(),
            self.sites.map(|_| name).into(),
            Cell::Empty,
            Cell::Text("L"),
            design.condition.as_ref().into(),
            (&dataset.layout.samples[dataset.layout.sample_of[run]].subject).into(),
            (&design.name).into(),
            dataset.amounts.get(run, entry.ion).into(),
        ]
    }

    fn appended_cell(&self, column: &Appended, run: usize, entry: Entry) -> Cell<'_> {
        let dataset = &self.analysis.dataset;
        let design = &dataset.layout.runs[run];
        match column {
            Appended::Fraction => Cell::Count(dataset.fractions.of_run[run] + 1),
            Appended::Gene => (&self.subjects[entry.subject].genes).into(),
            Appended::Batch => design.batch.as_ref().into(),
            Appended::Paired => Cell::Text(if design.is_paired { "TRUE" } else { "FALSE" }),
            Appended::Covariate { name, .. } => design.covariates.get(name).into(),
            Appended::Factor => {
                self.normalised.and_then(|amounts| amounts.factor(run, entry.ion)).into()
            }
            Appended::ProteinAbundance => {
                self.sites.and_then(|sites| sites.proteins[run].get(entry.subject)).into()
            }
        }
    }
}

impl Appended {
    fn column(&self) -> Column<'_> {
        match self {
            Self::Fraction => ("Fraction", Count),
            Self::Gene => ("Gene", Text),
            Self::Batch => (BATCH_COLUMN, Text),
            Self::Paired => (PAIRED_COLUMN, Text),
            Self::Covariate { header, .. } => (header, Text),
            Self::Factor => (FACTOR_COLUMN, Number),
            Self::ProteinAbundance => (PROTEIN_COLUMN, Number),
        }
    }
}
