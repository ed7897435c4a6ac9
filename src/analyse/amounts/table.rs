//! Reads a table of ions: in the layout of MSstats, or as i2MassChroQ exports it.

mod columns;

use std::collections::{BTreeSet, HashMap};

use super::{Amounts, Column, Ion, Names};
use crate::analyse::design::{RunDesign, RunLabel};
use crate::support::error::Fault;
use crate::support::stats::quantile_in_place;
use crate::support::text::table::{Row, Table};
use columns::Columns;
pub use columns::{
    BATCH_COLUMN, COVARIATE_PREFIX, FACTOR_COLUMN, PAIRED_COLUMN, PROTEIN_COLUMN, key_columns,
};

/// No instrument's largest intensity is this low, but every logarithm of one is.
const LARGEST_LOGARITHM: f64 = 50.0;
/// Where the usual intensity is above this, a 1 is no measurement.
const FAR_ABOVE_ONE: f64 = 1000.0;

#[derive(Default)]
pub struct IonFile {
    pub runs: Vec<RunDesign>,
    pub amounts: Amounts,
    /// For each run, the factors that a job normalised it by, if the table has them.
    pub factors: Option<Vec<Column>>,
    /// For each run, the abundance of each site's protein, if the table has them.
    pub proteins_of_sites: Option<Vec<Column>>,
    /// What was left out or merged.
    pub warnings: Vec<String>,
}

#[derive(Default)]
struct Reader {
    runs: Vec<RunValues>,
    amounts: Amounts,
    /// For light rows and for heavy ones.
    run_numbers: [HashMap<String, usize>; 2],
    protein_numbers: HashMap<String, usize>,
    ion_numbers: HashMap<String, usize>,
    /// Ions that are listed under several proteins.
    shared: BTreeSet<usize>,
    repeated: usize,
}

#[derive(Default)]
struct RunValues {
    design: RunDesign,
    /// By ion.
    amounts: Vec<f64>,
    factors: Vec<f64>,
    /// By site.
    protein_abundances: Vec<f64>,
}

pub fn read(mut table: Table) -> Result<IonFile, Fault> {
    let columns = Columns::find(&table)?;
    let mut reader = Reader::default();
    let mut key = String::new();
    while let Some(row) = table.next_row()? {
        columns.check_names(&row)?;
        columns.write_ion_key(&row, &mut key)?;
        reader.add(&row, &columns, &key)?;
    }
    reader.finish()
}

fn set(values: &mut Vec<f64>, index: usize, value: Option<f64>) {
    if let Some(value) = value {
        values.resize(values.len().max(index + 1), 0.0);
        values[index] = value;
    }
}

impl Reader {
    fn add(&mut self, row: &Row, columns: &Columns, key: &str) -> Result<(), Fault> {
        let amount = columns.intensity(row)?;
        let run = self.run_number(row, columns)?;
        let index = self.ion_number(row, columns, key);
        let ion = &mut self.amounts.ions[index];
        if ion.time.is_nan() {
            ion.time = columns.time(row)?.unwrap_or(f64::NAN);
        }

        let run = &mut self.runs[run];
        if let Some(site) = ion.protein {
            set(&mut run.protein_abundances, site, columns.protein_abundance(row)?);
        }
        let Some(amount) = amount.filter(|&amount| amount > 0.0) else { return Ok(()) };
        let earlier = run.amounts.get(index).copied().unwrap_or(0.0);
        self.repeated += usize::from(earlier > 0.0);
        if amount > earlier {
            set(&mut run.amounts, index, Some(amount));
            set(&mut run.factors, index, columns.factor(row)?);
        }
        Ok(())
    }

    fn run_number(&mut self, row: &Row, columns: &Columns) -> Result<usize, Fault> {
        let name = row.text(columns.run);
        let numbers = &mut self.run_numbers[usize::from(columns.is_heavy(row))];
        let Some(&number) = numbers.get(name) else {
            numbers.insert(name.into(), self.runs.len());
            self.runs.push(RunValues { design: columns.design(row), ..RunValues::default() });
            return Ok(self.runs.len() - 1);
        };
        if columns.describes(row, &self.runs[number].design) {
            return Ok(number);
        }
        let cause = format!(
            "run \"{name}\" has another Condition, BioReplicate or Fraction, batch or covariate here than in its first row"
        );
        Err(Fault::new(cause, "Give each run a name of its own").at_line(row.line))
    }

    fn ion_number(&mut self, row: &Row, columns: &Columns, key: &str) -> usize {
        let name = row.text(columns.protein);
        let Amounts { proteins, ions, .. } = &mut self.amounts;
        if let Some(&ion) = self.ion_numbers.get(key) {
            if ions[ion].protein.is_some_and(|protein| proteins[protein].id != name) {
                self.shared.insert(ion);
            }
            return ion;
        }

        let protein = *self.protein_numbers.entry(name.into()).or_insert(proteins.len());
        if protein == proteins.len() {
            proteins.push(Names { id: name.into(), ..columns.annotation(row) });
        }
        let (peptide, form) = key.split_once('\t').unwrap_or_default();
        ions.push(Ion {
            protein: Some(protein),
            peptide: peptide.into(),
            form: Vec::from_iter(form.split_whitespace()).join(" "),
            time: f64::NAN,
        });
        self.ion_numbers.insert(key.into(), ions.len() - 1);
        ions.len() - 1
    }

    fn finish(mut self) -> Result<IonFile, Fault> {
        self.check_scale()?;
        for &ion in &self.shared {
            self.amounts.ions[ion].protein = None;
        }
        let counts = [
            (self.shared.len(), "ions are listed under several proteins, and are left out"),
            (self.repeated, "rows repeat an ion of their run; the highest counts"),
            (
                self.clear_ones(),
                "intensities are 1, far below all others, so they are read as missing",
            ),
            (
                self.name_labels(),
                "runs have heavy rows, so _L or _H is added to the names of runs and conditions",
            ),
        ];

        let mut file = IonFile { amounts: self.amounts, ..IonFile::default() };
        for (count, text) in counts.into_iter().filter(|&(count, _)| count > 0) {
            file.warnings.push(format!("{count} {text}"));
        }
        file.factors = self.runs.iter().any(|run| !run.factors.is_empty()).then(Vec::new);
        file.proteins_of_sites =
            self.runs.iter().any(|run| !run.protein_abundances.is_empty()).then(Vec::new);
        for run in self.runs {
            file.runs.push(run.design);
            file.amounts.columns.push(Column::new(run.amounts));
            if let Some(factors) = &mut file.factors {
                factors.push(Column::new(run.factors));
            }
            if let Some(proteins) = &mut file.proteins_of_sites {
                proteins.push(Column::new(run.protein_abundances));
            }
        }
        Ok(file)
    }

    fn all_amounts(&self) -> impl Iterator<Item = f64> {
        self.runs.iter().flat_map(|run| &run.amounts).copied()
    }

    fn check_scale(&self) -> Result<(), Fault> {
        let cause = match self.all_amounts().fold(0.0, f64::max) {
            0.0 => "it holds no intensity above 0",
            ..LARGEST_LOGARITHM => "its intensities are so low that they must be logarithms",
            _ => return Ok(()),
        };
        Err(Fault::new(cause, "Give the intensities as they were measured"))
    }

    /// Some programs write a missing value as 1, whose logarithm is 0. Returns how many there were.
    fn clear_ones(&mut self) -> usize {
        let ones = self.all_amounts().filter(|&amount| amount == 1.0).count();
        if ones == 0 {
            return 0;
        }
        let mut others = Vec::from_iter(self.all_amounts().filter(|&amount| amount > 1.0));
        if quantile_in_place(&mut others, 0.5).is_none_or(|usual| usual < FAR_ABOVE_ONE) {
            return 0;
        }
        for amount in self.runs.iter_mut().flat_map(|run| &mut run.amounts) {
            if *amount == 1.0 {
                *amount = 0.0;
            }
        }
        ones
    }

    /// Where there are light and heavy rows, each is a run and a condition. Returns the heavy runs.
    fn name_labels(&mut self) -> usize {
        if self.run_numbers.iter().any(HashMap::is_empty) {
            return 0;
        }
        for (label, numbers) in ["L", "H"].into_iter().zip(&self.run_numbers) {
            for (injection, &number) in numbers {
                let run = &mut self.runs[number].design;
                run.label = Some(RunLabel { id: label.into(), injection: injection.clone() });
                run.replicate.get_or_insert_with(|| injection.clone());
                run.name = format!("{injection}_{label}");
                run.condition = Some(match &run.condition {
                    Some(condition) => format!("{condition}_{label}"),
                    None => label.into(),
                });
            }
        }
        self.run_numbers[1].len()
    }
}
