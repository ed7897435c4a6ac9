//! Reads the table of any engine that has a layout.

use std::io::BufRead;

use super::engine::Engine;
use super::layouts::{LAYOUTS, Layout, ROLES, Role, WRONG_TABLES};
use super::matches::{Accession, Psm, Search};
use super::scores::ScoreNames;
use super::{localisation, title};
use crate::identify::dropped::Reason;
use crate::model::chemistry::{self, ISOTOPE_SPACING, PROTON, squeezed};
use crate::model::{Peptidoform, folded};
use crate::support::error::Fault;
use crate::support::numbering::grouped;
use crate::support::text::number;
use crate::support::text::table::{Row, Table, possible_headers, python_list};

/// The layout of the table that starts with `head`, and its own spelling of the layout's marks.
pub fn recognise(head: &str) -> Result<Option<(&'static Layout, Vec<String>)>, Fault> {
    for names in head.lines().take(50).flat_map(possible_headers) {
        let plain: Vec<_> = names.iter().map(|name| squeezed(name)).collect();
        let spelt = |marks: &str| {
            marks
                .split(' ')
                .map(|mark| Some(names[plain.iter().position(|name| name == mark)?].clone()))
                .collect::<Option<Vec<_>>>()
        };
        let layout = LAYOUTS.iter().find_map(|layout| Some((layout, spelt(layout.marks)?)));
        // The first of the wrong tables has all the columns of a right one.
        let wrong = WRONG_TABLES
            .iter()
            .take(if layout.is_some() { 1 } else { usize::MAX })
            .find(|table| spelt(table.0).is_some());
        if let Some((_, what, instead)) = wrong {
            return Err(Fault::new(
                format!("this is {what}, not a list of identified spectra"),
                format!("Give {instead}"),
            ));
        } else if layout.is_some() {
            return Ok(layout);
        }
    }
    Ok(None)
}

pub fn read(mut text: impl BufRead) -> Result<Search, Fault> {
    let head = String::from_utf8_lossy(
        text.fill_buf().map_err(|error| Fault::io("read this file", &error))?,
    );
    let (layout, marks) = recognise(&head)?
        .ok_or_else(|| Fault::new("no engine's header was found", "Export the results again"))?;
    let marks: Vec<_> = marks.iter().map(String::as_str).collect();
    read_rows(Table::open(text, &marks)?, layout)
}

pub fn read_rows(mut table: Table, layout: &'static Layout) -> Result<Search, Fault> {
    // These list a match's further proteins in further cells.
    table.allows_long_rows = layout.engine.is_rescorer();
    let mut search = Search::default();
    let reader = Reader::new(&table, layout, &mut search.scores);

    let mut hits = Vec::<(u32, Psm)>::new();
    while let Some(row) = table.next_row()? {
        let form = match reader.peptide(&row) {
            Ok(Some(form)) => form,
            Ok(None) => {
                search.dropped.add(Reason::Ambiguous, 1);
                continue;
            }
            Err(fault) => {
                search.drop_unreadable(fault);
                continue;
            }
        };
        let psm = reader.psm(&row, form, &search.scores)?;
        let rank = reader.number(&row, Role::Rank)?.unwrap_or(1.0) as u32;
        if layout.engine == Engine::MaxQuantEvidence && psm.spectrum.scan.is_none() {
            search.dropped.add(Reason::NoScan, 1);
        } else if layout.engine.lists_chimeras() && rank <= 1 {
            search.psms.push(psm);
        } else {
            hits.push((rank, psm));
        }
    }

    if layout.engine.lists_chimeras() {
        add_second_peptides(&mut search, hits);
        return Ok(search);
    }
    // A spectrum's rows need not be together.
    let numbered = hits.into_iter().enumerate();
    for of_query in grouped(numbered, |(row, (_, psm))| Query::of(psm, *row, layout.engine)) {
        search.add_ranked(of_query.into_iter().map(|(_, hit)| hit));
    }
    Ok(search)
}

/// The rows that have the same one are rivals.
#[derive(PartialEq, Eq, Hash)]
struct Query {
    source: String,
    scan: Option<u32>,
    native_id: Option<Box<str>>,
    charge: u8,
    /// Crux searches its decoys apart.
    is_of_decoys: bool,
    /// A row that names no spectrum stands alone.
    row: Option<usize>,
}

impl Query {
    fn of(psm: &Psm, row: usize, engine: Engine) -> Self {
        Self {
            source: psm.source.clone(),
            scan: psm.spectrum.scan,
            native_id: psm.spectrum.native_id.clone(),
            charge: psm.charge,
            is_of_decoys: engine == Engine::Crux && psm.peptide.is_decoy,
            row: (!psm.spectrum.is_named()).then_some(row),
        }
    }
}

/// A lower rank is a second peptide in the spectrum, unless it explains the same ion as the first.
fn add_second_peptides(search: &mut Search, lower: Vec<(u32, Psm)>) {
    if lower.is_empty() {
        return;
    }
    let key = |psm: &Psm| {
        (psm.source.clone(), psm.spectrum.native_id.clone(), psm.spectrum.scan, psm.charge)
    };
    let mass = |psm: &Psm| psm.peptide.stated_mh.or_else(|| psm.peptide.form.mh());
    let firsts: std::collections::HashMap<_, _> =
        search.psms.iter().enumerate().map(|(at, psm)| (key(psm), at)).collect();
    for (_, psm) in lower {
        let first = firsts.get(&key(&psm)).map(|&at| &mut search.psms[at]);
        let steps =
            first.as_ref().and_then(|first| Some((mass(first)? - mass(&psm)?) / ISOTOPE_SPACING));
        if let Some(first) = first.filter(|_| {
            steps.is_none_or(|steps| steps.abs() < 3.5 && (steps - steps.round()).abs() < 0.04)
        }) {
            if first.peptide.folded_sequence() == psm.peptide.folded_sequence() {
                first.peptide.absorb(psm.peptide);
            }
            search.dropped.add(Reason::LowerRank, 1);
        } else {
            search.psms.push(psm);
        }
    }
}

struct Reader {
    layout: &'static Layout,
    columns: [Option<usize>; ROLES],
    /// Each score's column and number.
    scores: Vec<(usize, usize)>,
    /// The columns of sites' probabilities.
    localisations: Vec<usize>,
    source: String,
}

/// Starts the name of a run that a file knows only by its number, from 0.
pub const FILE_INDEX: &str = "file number ";

const A_NUMBER: &str = "a number without thousands marks";

impl Reader {
    fn new(table: &Table, layout: &'static Layout, score_names: &mut ScoreNames) -> Self {
        let names: Vec<_> = table.columns().iter().map(|name| squeezed(name)).collect();
        let mut columns = [None; ROLES];
        for &(role, spellings) in layout.roles {
            columns[role as usize] = spellings
                .split(' ')
                .find_map(|wanted| names.iter().position(|name| name == wanted));
        }
        let others = table
            .columns()
            .iter()
            .enumerate()
            .filter(|(column, _)| !columns.contains(&Some(*column)));
        let scores =
            others.filter_map(|(column, name)| Some((column, score_names.column(name)?))).collect();
        let localisations = (0..names.len())
            .filter(|&column| localisation::is_column(&table.columns()[column]))
            .collect();
        // Comet names its input in the line above the header.
        let source = table.title.split('\t').nth(1).filter(|_| layout.engine == Engine::Comet);
        Self {
            layout,
            columns,
            scores,
            localisations,
            source: source.unwrap_or("").trim().to_owned(),
        }
    }

    fn text<'r>(&self, row: &'r Row, role: Role) -> &'r str {
        row.text(self.columns[role as usize])
    }

    /// MetaMorpheus parts the values of tied peptides by bars.
    fn number(&self, row: &Row, role: Role) -> Result<Option<f64>, Fault> {
        let parse = |text: &str| number::optional(text.split('|').next()?);
        self.columns[role as usize].map_or(Ok(None), |column| row.parse(column, A_NUMBER, parse))
    }

    /// `None` if the engine could not decide between several.
    fn peptide(&self, row: &Row) -> Result<Option<Peptidoform>, Fault> {
        let separator = if self.layout.engine == Engine::MetaMorpheus { '|' } else { '\n' };
        let mut forms = self.text(row, Role::Peptide).split(separator);
        let first = forms.next().unwrap_or("");
        if forms.any(|other| folded(other) != folded(first)) {
            return Ok(None);
        }
        let column = self.columns[Role::Peptide as usize].unwrap_or(usize::MAX);
        let is_rescored = self.layout.engine.is_rescorer();
        let spelt = if is_rescored { with_oxidations_named(first) } else { first.into() };
        row.parse(column, "a peptide", |_| Peptidoform::parse(&spelt)).map(Some)
    }

    fn psm(&self, row: &Row, form: Peptidoform, names: &ScoreNames) -> Result<Psm, Fault> {
        let engine = self.layout.engine;
        let text = |role| self.text(row, role);
        let mut psm = Psm::default();
        psm.peptide.form = form;
        self.read_modifications(row, &mut psm.peptide.form)?;
        psm.charge = match self.columns[Role::Charge as usize] {
            Some(column) => row.charge(column)?,
            None => text(Role::Peptide)
                .rsplit_once('/')
                .and_then(|(_, charge)| number::charge(charge))
                .unwrap_or(0),
        };
        let protonated = self.number(row, Role::NeutralMass)?.map(|mass| mass + PROTON);
        psm.peptide.stated_mh = protonated.or(self.number(row, Role::ProtonatedMass)?);
        self.read_spectrum(row, &mut psm)?;

        self.read_proteins(row, &mut psm);
        psm.localisation = self
            .localisations
            .iter()
            .flat_map(|&column| localisation::probabilities(row.text(column)))
            .collect();
        for &(column, scale) in &self.scores {
            let value = if names.scales[scale].is_listed() {
                row.parse(column, A_NUMBER, number::optional)?
            } else {
                number::optional(row.text(column)).flatten()
            };
            psm.scores.extend(value.map(|value| (scale, value)));
        }
        let is_one_of =
            |role, words: &[&str]| words.iter().any(|word| text(role).eq_ignore_ascii_case(word));
        psm.peptide.is_decoy = match engine {
            // These label the targets.
            Engine::Mokapot | Engine::Percolator => is_one_of(Role::Decoy, &["-1", "0", "false"]),
            Engine::Sage => is_one_of(Role::Decoy, &["-1", "true"]),
            _ => is_one_of(Role::Decoy, &["+", "1", "true", "decoy", "d", "y"]),
        };
        psm.peptide.is_contaminant = is_one_of(Role::Contaminant, &["+", "true", "y"]);
        let is_doubted = is_one_of(Role::Verdict, &["low", "medium", "not validated"]);
        psm.passes =
            Some(!is_doubted && !is_one_of(Role::Ambiguity, &["rejected", "unconsidered"]));
        Ok(psm)
    }

    fn read_spectrum(&self, row: &Row, psm: &mut Psm) -> Result<(), Fault> {
        let id = self.text(row, Role::SpectrumId);
        let listed = self.text(row, Role::Source);
        let mut in_id = title::source(id);
        title::read_id(&mut psm.spectrum, id);
        if let Some((source, scan, charge)) =
            rescored_id(id).or_else(|| dashed_id(id)).filter(|_| self.layout.engine.is_rescorer())
        {
            in_id = Some(source);
            psm.spectrum.scan = Some(scan);
            psm.spectrum.native_id = None;
            psm.charge = if psm.charge == 0 { charge } else { psm.charge };
        }
        // FragPipe's file is that of the search results.
        let in_column = Some(listed).filter(|listed| !listed.is_empty());
        let source = if self.layout.engine == Engine::FragPipe {
            in_id.or(in_column)
        } else {
            in_column.or(in_id)
        };
        psm.source = source.unwrap_or(&self.source).into();
        let in_crux_id =
            ["target_", "decoy_"].iter().find_map(|start| psm.source.strip_prefix(start));
        let index = in_crux_id.unwrap_or_else(|| self.text(row, Role::FileIndex)).parse::<usize>();
        if let Some(index) = index.ok().filter(|_| in_column.is_none()) {
            psm.source = format!("{FILE_INDEX}{index}");
        }
        psm.spectrum.scan = self
            .number(row, Role::Scan)?
            .filter(|&scan| scan >= 0.0)
            .map(|scan| scan as u32)
            .or(psm.spectrum.scan);
        let minutes = self.number(row, Role::Minutes)?.map(|minutes| 60.0 * minutes);
        psm.spectrum.time = minutes.or(self.number(row, Role::Seconds)?).or(psm.spectrum.time);
        let by_difference = self
            .number(row, Role::MassDifference)?
            .zip(psm.peptide.stated_mh)
            .map(|(difference, mh)| mh + difference);
        let mh = by_difference.or(self.number(row, Role::PrecursorMass)?.map(|mass| mass + PROTON));
        psm.spectrum.precursor_mz =
            mh.map(|mh| chemistry::mz(mh, psm.charge)).or(self.number(row, Role::PrecursorMz)?);
        Ok(())
    }

    fn read_proteins(&self, row: &Row, psm: &mut Psm) {
        let proteins = &mut psm.peptide.proteins;
        let Some(column) = self.columns[Role::Proteins as usize] else { return };
        let mut cells = vec![row.text(column), self.text(row, Role::MoreProteins)];
        if self.layout.engine.is_rescorer() {
            cells.extend(row.unnamed_after(column));
        }
        for cell in cells {
            let names = python_list(cell)
                .unwrap_or_else(|| cell.split([self.layout.protein_separator, '\t']).collect());
            for name in names.into_iter().map(str::trim).filter(|name| !name.is_empty()) {
                proteins.push(Accession::from_header(title::protein_without_place(name)));
            }
        }
        if let Some((first, description)) = proteins
            .first_mut()
            .zip(Some(self.text(row, Role::Description)).filter(|text| !text.is_empty()))
        {
            *first = Accession::described(&first.name, description);
        }
    }

    fn read_modifications(&self, row: &Row, form: &mut Peptidoform) -> Result<(), Fault> {
        for column in [Role::Modifications, Role::FixedModifications]
            .into_iter()
            .filter_map(|role| self.columns[role as usize])
        {
            let listed = row.parse(column, "the modifications as the engine does", |text| {
                super::listed::modifications(self.layout.engine, text, &form.sequence)
            })?;
            if self.layout.engine == Engine::Crux && !listed.is_empty() {
                form.modifications.clear();
            }
            for (position, change) in listed {
                form.add(position, change);
            }
        }
        Ok(())
    }
}

/// Prosit's tools write an oxidised M as `m`, the only small letter of a peptide.
fn with_oxidations_named(peptide: &str) -> String {
    let is_plain = |letter: char| letter.is_ascii_uppercase() || "m._-".contains(letter);
    if peptide.chars().all(is_plain) {
        peptide.replace('m', "M[Oxidation]")
    } else {
        peptide.into()
    }
}

/// The run, scan and charge in an id that ends as `run_scan_charge_rank` or `run.scan.scan.charge_rank`.
fn rescored_id(id: &str) -> Option<(&str, u32, u8)> {
    let (rest, _) = id.rsplit_once('_').filter(|(_, rank)| rank.parse::<i32>().is_ok())?;
    let (rest, charge) = rest.rsplit_once(['_', '.'])?;
    let (source, scan) = rest.rsplit_once(['_', '.'])?;
    let source =
        source.strip_suffix(scan).and_then(|source| source.strip_suffix('.')).unwrap_or(source);
    Some((source.split("_SII_").next()?, scan.parse().ok()?, number::charge(charge)?))
}

/// The same in `run-scan-peptide-charge-number`, as Oktoberfest writes it. A run or a modification may hold dashes too.
fn dashed_id(id: &str) -> Option<(&str, u32, u8)> {
    let (rest, _) = id.rsplit_once('-').filter(|(_, event)| event.parse::<u32>().is_ok())?;
    let (rest, charge) = rest.rsplit_once('-')?;
    let mut ends = rest.rmatch_indices('-').map(|(at, _)| &rest[..at]);
    ends.find_map(|start| {
        let (source, scan) = start.rsplit_once('-')?;
        Some((source, scan.parse().ok()?, number::charge(charge)?))
    })
}
