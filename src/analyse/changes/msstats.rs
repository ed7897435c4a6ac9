//! Reads a table of ions in the layout of MSstats.

use std::collections::HashMap;

use super::amounts::{Amounts, Ion, Names};
use super::layout::RunDesign;
use crate::support::error::Fault;
use crate::support::text::number;
use crate::support::text::table::Table;

/// No instrument's largest intensity is this low, but every logarithm of one is.
const LARGEST_LOGARITHM: f64 = 50.0;

/// The amounts, and notes on what was left out or merged.
pub fn read(mut table: Table) -> Result<(Amounts, Vec<String>), Fault> {
    let any = |names: &[&str]| names.iter().find_map(|name| table.column(name));
    let peptide = any(&["peptidemodifiedsequence", "peptidesequence"]).ok_or_else(|| {
        Fault::new(
            "the header has no column PeptideSequence",
            "Give a table of ions in the layout of MSstats",
        )
    })?;
    let [charge, fragment, product, label, condition, replicate, fraction] = [
        "precursorcharge",
        "fragmention",
        "productcharge",
        "isotopelabeltype",
        "condition",
        "bioreplicate",
        "fraction",
    ]
    .map(|name| table.column(name));
    let time = any(&["retentiontime", "rt"]);
    let description = any(&["proteindescription", "description"]);
    let gene = any(&["gene", "genes", "genename"]);
    let [protein, run, intensity] =
        ["proteinname", "run", "intensity"].map(|name| table.required(name));
    let mut reader = Reader::default();
    let mut key = String::new();
    let mut digits = itoa::Buffer::new();
    while let Some(row) = table.next_row()? {
        let given = |column: Option<usize>| {
            Some(row.text(column)).filter(|text| !["", "NA"].contains(text))
        };
        let named =
            |column: usize| row.parse(column, "a name", |text| (!text.is_empty()).then_some(()));
        [protein, peptide, run].into_iter().try_for_each(named)?;
        let amount = row.parse(
            intensity,
            "an intensity that is no logarithm and has no thousands marks, or NA,",
            |text| {
                number::optional(text)
                    .filter(|amount| amount.is_none_or(|amount| (0.0..1e30).contains(&amount)))
            },
        )?;
        let is_heavy = given(label).is_some_and(|label| label.starts_with(['H', 'h']));
        let column = reader
            .run(row.text(run), is_heavy, [given(condition), given(replicate), given(fraction)])
            .map_err(|fault| fault.at_line(row.line))?;
        key.clear();
        let charge = charge
            .filter(|_| given(charge).is_some())
            .map(|column| row.parse(column, "a whole number, or NA,", number::whole))
            .transpose()?;
        key.extend([row.text(peptide), "\t", charge.map_or("", |charge| digits.format(charge))]);
        key.extend(
            [fragment, product].into_iter().flat_map(|column| ["\t", given(column).unwrap_or("")]),
        );
        let ion = reader.ion(
            &key,
            row.text(protein),
            [description, gene].map(|column| given(column).unwrap_or("")),
        );
        if let Some(time) = time.filter(|_| reader.amounts.ions[ion].time.is_nan()) {
            reader.amounts.ions[ion].time =
                row.parse(time, "a retention time, or NA,", number::optional)?.unwrap_or(f64::NAN);
        }
        for amount in amount.filter(|&amount| amount > 0.0) {
            reader.set(column, ion, amount);
        }
    }
    reader.finish()
}

#[derive(Default)]
struct Reader {
    amounts: Amounts,
    /// For light rows and for heavy ones.
    runs: [HashMap<String, usize>; 2],
    proteins: HashMap<String, usize>,
    ions: HashMap<String, usize>,
    /// Ions that are listed under several proteins.
    shared: std::collections::BTreeSet<usize>,
    repeated: usize,
    largest: f64,
}

impl Reader {
    fn run(
        &mut self,
        name: &str,
        is_heavy: bool,
        [condition, replicate, fraction]: [Option<&str>; 3],
    ) -> Result<usize, Fault> {
        let runs = &mut self.amounts.runs;
        let numbers = &mut self.runs[usize::from(is_heavy)];
        let Some(&number) = numbers.get(name) else {
            numbers.insert(name.into(), runs.len());
            runs.push(RunDesign {
                name: name.into(),
                condition: condition.map(String::from),
                replicate: replicate.map(String::from),
                fraction: fraction.unwrap_or("").into(),
                ..RunDesign::default()
            });
            self.amounts.logs.push(Vec::new());
            return Ok(runs.len() - 1);
        };
        let first = &runs[number];
        if (first.condition.as_deref(), first.replicate.as_deref(), first.fraction.as_str())
            == (condition, replicate, fraction.unwrap_or(""))
        {
            Ok(number)
        } else {
            Err(Fault::new(
                format!(
                    "run \"{name}\" has another Condition, BioReplicate or Fraction here than in its first row"
                ),
                "Give each run a name of its own",
            ))
        }
    }

    fn ion(&mut self, key: &str, protein: &str, [description, genes]: [&str; 2]) -> usize {
        let Amounts { proteins, ions, .. } = &mut self.amounts;
        if let Some(&ion) = self.ions.get(key) {
            self.shared.extend((proteins[ions[ion].protein].id != protein).then_some(ion));
            return ion;
        }
        let protein = *self.proteins.entry(protein.into()).or_insert_with(|| {
            proteins.push(Names {
                id: protein.into(),
                description: description.into(),
                genes: genes.into(),
                ..Names::default()
            });
            proteins.len() - 1
        });
        let (peptide, form) = key.split_once('\t').unwrap_or_default();
        ions.push(Ion {
            protein,
            peptide: peptide.into(),
            form: form.split_whitespace().collect::<Vec<_>>().join(" "),
            time: f64::NAN,
        });
        self.ions.insert(key.into(), ions.len() - 1);
        ions.len() - 1
    }

    fn set(&mut self, run: usize, ion: usize, amount: f64) {
        let logs = &mut self.amounts.logs[run];
        logs.resize(logs.len().max(ion + 1), f32::NAN);
        self.repeated += usize::from(!logs[ion].is_nan());
        logs[ion] = logs[ion].max(amount.log2() as f32);
        self.largest = self.largest.max(amount);
    }

    fn finish(mut self) -> Result<(Amounts, Vec<String>), Fault> {
        if self.largest < LARGEST_LOGARITHM {
            let cause = if self.largest > 0.0 {
                "its intensities are so low that they must be logarithms"
            } else {
                "it holds no intensity above 0"
            };
            return Err(Fault::new(cause, "Give the intensities as they were measured"));
        }
        let Amounts { runs, ions, logs, .. } = &mut self.amounts;
        for logs in logs {
            logs.resize(ions.len(), f32::NAN);
            for &ion in self.shared.iter() {
                logs[ion] = f32::NAN;
            }
        }
        let has_labels = self.runs.iter().all(|runs| !runs.is_empty());
        for (label, numbers) in ["L", "H"].iter().zip(&self.runs).filter(|_| has_labels) {
            for &number in numbers.values() {
                let run = &mut runs[number];
                run.replicate.get_or_insert_with(|| run.name.clone());
                run.name = format!("{}_{label}", run.name);
                run.condition = Some(
                    run.condition
                        .as_ref()
                        .map_or(label.to_string(), |condition| format!("{condition}_{label}")),
                );
            }
        }
        let notes = [
            (self.shared.len(), "ions are listed under several proteins, and are left out"),
            (self.repeated, "rows repeat an ion of their run; the highest counts"),
            (
                if has_labels { self.runs[1].len() } else { 0 },
                "runs have heavy rows, so _L or _H is added to the names of runs and conditions",
            ),
        ];
        Ok((
            self.amounts,
            notes
                .into_iter()
                .filter(|note| note.0 > 0)
                .map(|(count, text)| format!("{count} {text}"))
                .collect(),
        ))
    }
}
