//! The rows of the table of proteins, and how many of them each run misses.

use serde::Serialize;

use super::json::{Records, Rounded, levels, rounded};
use crate::analyse::abundances::{AbundanceTable, Abundances};
use crate::analyse::sites::Site;
use crate::model::{PerProtein, ProteinId};
use crate::output::Sources;
use crate::support::stats::mean;

/// The most abundant proteins get their levels and their sequences, up to these many bytes.
const LEVEL_BYTES: usize = 4_000_000;
const SEQUENCE_BYTES: usize = 4_000_000;
/// The view of missing values has up to this many bands of proteins, by their abundance.
const BANDS: usize = 60;

#[derive(Serialize)]
pub struct ProteinRow<'a> {
    id: &'a str,
    description: String,
    accessions: String,
    genes: String,
    peptides: usize,
    /// The geometric mean of its abundances.
    abundance: Option<Rounded>,
    /// In percent, and the mean over the samples, both for the entry that is shown.
    coverage: Option<Rounded>,
    ibaq: Option<Rounded>,
    /// These two are left out where the report has no room.
    levels: String,
    entry: Option<ShownEntry<'a>>,
}

#[derive(Serialize)]
struct ShownEntry<'a> {
    accession: &'a str,
    sequence: &'a str,
    /// The start and the end of each stretch, from 0.
    covered: Vec<[usize; 2]>,
    /// From 1.
    sites: Vec<usize>,
}

fn typical(row: &Abundances) -> Option<f64> {
    mean(row.abundances.iter().flatten().map(|abundance| abundance.log2())).map(f64::exp2)
}

/// The most abundant first.
fn by_abundance(table: &AbundanceTable) -> Vec<usize> {
    let abundances = Vec::from_iter(table.rows.iter().map(|row| typical(row).unwrap_or(0.0)));
    let mut order = Vec::from_iter(0..abundances.len());
    order.sort_by(|&a, &b| abundances[b].total_cmp(&abundances[a]));
    order
}

pub fn rows<'a>(sources: &Sources<'a>, table: &AbundanceTable) -> Records<ProteinRow<'a>> {
    let proteins = &sources.results.known.proteins;
    let mut sites: PerProtein<Vec<&Site>> = proteins.map(|_| Vec::new());
    for site in sources.analysis.sites.iter().flat_map(|results| &results.found.sites) {
        sites[site.place.protein].push(site);
    }
    let mut rows = Vec::from_iter(
        proteins.ids().map(|id| row(sources, id, &table.rows[id.index()], &sites[id])),
    );
    let (mut level_bytes, mut sequence_bytes) = (0, 0);
    for index in by_abundance(table) {
        let row = &mut rows[index];
        level_bytes += row.levels.len();
        if level_bytes > LEVEL_BYTES {
            row.levels.clear();
        }
        sequence_bytes += row.entry.as_ref().map_or(0, |entry| entry.sequence.len());
        row.entry.take_if(|_| sequence_bytes > SEQUENCE_BYTES);
    }
    Records(rows)
}

fn row<'a>(
    sources: &Sources<'a>,
    id: ProteinId,
    amounts: &Abundances,
    sites: &[&Site],
) -> ProteinRow<'a> {
    let protein = &sources.results.known.proteins[id];
    // Sites are numbered in one entry, which is then the one to show.
    let of_sites = sites.first().and_then(|site| {
        protein.entries.iter().position(|entry| entry.accession == site.place.accession)
    });
    let shown = of_sites.or(protein.lead());
    let of_sequence = shown.and_then(|index| sources.details[id].entries[index].as_ref());
    let entry = shown.zip(of_sequence).map(|(index, own)| {
        let entry = &protein.entries[index];
        let in_entry = sites.iter().filter(|site| site.place.accession == entry.accession);
        ShownEntry {
            accession: &entry.accession,
            sequence: &entry.sequence,
            covered: own.covered.iter().map(|stretch| [stretch.start, stretch.end]).collect(),
            sites: in_entry.map(|site| site.position).collect(),
        }
    });
    let ibaq =
        of_sequence.and_then(|own| mean(amounts.sums.iter().filter_map(|&sum| own.ibaq(sum))));
    ProteinRow {
        id: &protein.id,
        description: protein.plain_description(),
        accessions: protein.accessions(),
        genes: protein.genes(),
        peptides: amounts.peptides,
        abundance: typical(amounts).map(|abundance| rounded(abundance, 3)),
        coverage: of_sequence.map(|own| rounded(own.coverage, 3)),
        ibaq: ibaq.map(|ibaq| rounded(ibaq, 3)),
        levels: levels(
            amounts.abundances.iter().map(|abundance| abundance.map_or(f64::NAN, f64::log2)),
        ),
        entry,
    }
}

/// Of the proteins that have an abundance anywhere.
#[derive(Serialize)]
pub struct MissingValues {
    /// How many each band has, the most abundant first.
    bands: Vec<usize>,
    /// For each sample, how many of each band it lacks.
    missing: Vec<Vec<usize>>,
}

impl MissingValues {
    pub fn new(table: &AbundanceTable) -> Self {
        let mut order = by_abundance(table);
        order.retain(|&index| table.rows[index].abundances.iter().any(Option::is_some));
        let bands = order.chunks(order.len().div_ceil(BANDS).max(1));
        let lacking = |band: &[usize], sample: usize| {
            band.iter().filter(|&&index| table.rows[index].abundances[sample].is_none()).count()
        };
        let of_sample = |sample: usize| bands.clone().map(|band| lacking(band, sample)).collect();
        Self {
            missing: (0..table.columns.len()).map(of_sample).collect(),
            bands: bands.map(<[usize]>::len).collect(),
        }
    }
}
