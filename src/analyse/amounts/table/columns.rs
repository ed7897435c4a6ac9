//! The columns of a table of ions, and what their cells mean.

use crate::analyse::amounts::Names;
use crate::analyse::design::RunDesign;
use crate::model::chemistry::squeezed;
use crate::support::error::Fault;
use crate::support::text::number;
use crate::support::text::table::{Row, Table, header_separator};

/// What a job's export adds to the layout of MSstats, where it is needed to repeat the job's tests.
pub const BATCH_COLUMN: &str = "Batch";
pub const PAIRED_COLUMN: &str = "Paired";
pub const COVARIATE_PREFIX: &str = "Covariate_";
pub const FACTOR_COLUMN: &str = "NormalizationFactor";
pub const PROTEIN_COLUMN: &str = "ProteinAbundance";

/// The protein, the run and the intensity.
const MSSTATS: [&str; 3] = ["proteinname", "run", "intensity"];
const I2MASSCHROQ: [&str; 3] = ["proteins", "rawfile", "area"];
/// Skyline writes its report for MSstats with or without spaces.
const SKYLINE: [&str; 3] = ["protein name", "file name", "area"];
const SKYLINE_INVARIANT: [&str; 3] = ["proteinname", "filename", "area"];
const LAYOUTS: [&[&str; 3]; 4] = [&MSSTATS, &I2MASSCHROQ, &SKYLINE, &SKYLINE_INVARIANT];

/// The columns that a table must have, going by the start of its text.
pub fn key_columns(head: &str) -> &'static [&'static str] {
    let is_in_head =
        |names: &&[&str; 3]| head.lines().any(|line| header_separator(line, *names).is_some());
    LAYOUTS.into_iter().find(is_in_head).unwrap_or(&MSSTATS)
}

pub struct Columns {
    pub protein: usize,
    pub run: usize,
    intensity: usize,
    peptide: usize,
    charge: Option<usize>,
    fragment: Option<usize>,
    product_charge: Option<usize>,
    label: Option<usize>,
    condition: Option<usize>,
    replicate: Option<usize>,
    fraction: Option<usize>,
    batch: Option<usize>,
    paired: Option<usize>,
    covariates: Vec<(String, usize)>,
    time: Option<usize>,
    description: Option<usize>,
    gene: Option<usize>,
    factor: Option<usize>,
    protein_abundance: Option<usize>,
}

fn given<'a>(row: &'a Row, column: Option<usize>) -> Option<&'a str> {
    Some(row.text(column)).filter(|text| !["", "NA", "#N/A"].contains(text))
}

fn positive(row: &Row, column: usize, expected: &str) -> Result<f64, Fault> {
    let is_usable = |number: &f64| (1e-30..1e30).contains(number);
    row.parse(column, expected, |text| number::optional(text)?.filter(is_usable))
}

impl Columns {
    pub fn find(table: &Table) -> Result<Self, Fault> {
        let plain = Vec::from_iter(table.columns().iter().map(|name| squeezed(name)));
        let any = |names: &[&str]| {
            names.iter().find_map(|name| plain.iter().position(|column| *column == squeezed(name)))
        };
        let is_in_table =
            |names: &&[&str; 3]| names.iter().all(|name| table.column(name).is_some());
        let layout = LAYOUTS.into_iter().find(is_in_table).unwrap_or(&MSSTATS);
        let [protein, run, intensity] = *layout;
        let is_msstats = *layout != I2MASSCHROQ;
        let Some(peptide) = any(&["peptidemodifiedsequence", "peptidesequence", "proforma"]) else {
            let name = if is_msstats { "PeptideSequence" } else { "ProForma" };
            return Err(Fault::new(
                format!("the header has no column {name}"),
                "Give a table of ions in the layout of MSstats, or i2MassChroQ's export for ProteoBench",
            ));
        };

        let mut covariates = Vec::new();
        for (column, name) in table.columns().iter().enumerate() {
            if let Some(name) = name.strip_prefix(&COVARIATE_PREFIX.to_lowercase()) {
                covariates.push((name.to_owned(), column));
            }
        }
        Ok(Self {
            protein: table.required(protein),
            run: table.required(run),
            intensity: table.required(intensity),
            peptide,
            charge: any(&[if is_msstats { "precursorcharge" } else { "charge" }]),
            fragment: any(&["fragmention"]),
            product_charge: any(&["productcharge"]),
            label: any(&["isotopelabeltype"]),
            condition: any(&["condition"]),
            replicate: any(&["bioreplicate"]),
            fraction: any(&["fraction"]),
            batch: any(&[BATCH_COLUMN]),
            paired: any(&[PAIRED_COLUMN]),
            covariates,
            time: any(&["retentiontime", "rt"]),
            description: any(&["proteindescription", "description"]),
            gene: any(&["gene", "genes", "genename"]),
            factor: any(&[FACTOR_COLUMN]),
            protein_abundance: any(&[PROTEIN_COLUMN]),
        })
    }

    pub fn check_names(&self, row: &Row) -> Result<(), Fault> {
        for column in [self.protein, self.peptide, self.run] {
            row.parse(column, "a name", |text| (!text.is_empty()).then_some(()))?;
        }
        Ok(())
    }

    /// The peptide, and after a tab all else that tells its ions apart.
    pub fn write_ion_key(&self, row: &Row, key: &mut String) -> Result<(), Fault> {
        key.clear();
        key.extend([row.text(self.peptide), "\t"]);
        if let Some(column) = self.charge.filter(|_| given(row, self.charge).is_some()) {
            let charge = row.parse(column, "a whole number, or NA,", number::whole)?;
            key.push_str(itoa::Buffer::new().format(charge));
        }
        for column in [self.fragment, self.product_charge] {
            key.extend(["\t", given(row, column).unwrap_or("")]);
        }
        Ok(())
    }

    pub fn intensity(&self, row: &Row) -> Result<Option<f64>, Fault> {
        let expected = "an intensity that is no logarithm and has no thousands marks, or NA,";
        let is_usable = |amount: &Option<f64>| amount.is_none_or(|one| (0.0..1e30).contains(&one));
        row.parse(self.intensity, expected, |text| number::optional(text).filter(is_usable))
    }

    pub fn time(&self, row: &Row) -> Result<Option<f64>, Fault> {
        let Some(column) = self.time else { return Ok(None) };
        row.parse(column, "a retention time, or NA,", number::optional)
    }

    /// Of a row that has an intensity.
    pub fn factor(&self, row: &Row) -> Result<Option<f64>, Fault> {
        self.factor.map(|column| positive(row, column, "a positive number")).transpose()
    }

    pub fn protein_abundance(&self, row: &Row) -> Result<Option<f64>, Fault> {
        let column = self.protein_abundance.filter(|&column| given(row, Some(column)).is_some());
        column.map(|column| positive(row, column, "a positive number, or NA,")).transpose()
    }

    pub fn is_heavy(&self, row: &Row) -> bool {
        row.text(self.label).starts_with(['H', 'h'])
    }

    /// The protein's description and genes.
    pub fn annotation(&self, row: &Row) -> Names {
        Names {
            description: given(row, self.description).unwrap_or("").into(),
            genes: given(row, self.gene).unwrap_or("").into(),
            ..Names::default()
        }
    }

    pub fn design(&self, row: &Row) -> RunDesign {
        let text = |column: Option<usize>| given(row, column).map(String::from);
        let covariates = self.covariates.iter();
        RunDesign {
            name: row.text(self.run).into(),
            condition: text(self.condition),
            replicate: text(self.replicate),
            is_paired: row.text(self.paired).eq_ignore_ascii_case("true"),
            batch: text(self.batch),
            fraction: text(self.fraction).unwrap_or_default(),
            covariates: covariates
                .filter_map(|(name, column)| Some((name.clone(), text(Some(*column))?)))
                .collect(),
            ..RunDesign::default()
        }
    }

    /// Whether the row says the same of its run.
    pub fn describes(&self, row: &Row, run: &RunDesign) -> bool {
        let has_covariate = |(name, column): &(String, usize)| {
            given(row, Some(*column)) == run.covariates.get(name).map(String::as_str)
        };
        given(row, self.condition) == run.condition.as_deref()
            && given(row, self.replicate) == run.replicate.as_deref()
            && given(row, self.fraction).unwrap_or("") == run.fraction
            && given(row, self.batch) == run.batch.as_deref()
            && self.covariates.iter().all(has_covariate)
    }
}
