//! Modified sites, by their position in the protein, and their islands.

mod islands;

use std::collections::{BTreeMap, HashMap};

use rayon::prelude::*;

use super::WantedSites;
use super::abundances::join_notes;
use crate::model::{Entry, Identifications, Modification, Peptide, PeptideId, Position, ProteinId};
use crate::support::observer::Log;
use islands::{Stretch, SubGroup};

/// In Da. Sulphation is twice this far from phosphorylation.
const SAME_MASS: f64 = 0.0045;
/// Residues shown on each side of a site.
const WINDOW: usize = 7;
/// Peptides with more sites than this count with those that have this many.
const HIGHEST_MULTIPLICITY: usize = 3;

pub struct Sites {
    pub sites: Vec<Site>,
    pub islands: Vec<Island>,
}

/// What a site and an island both have.
pub struct Place {
    pub name: String,
    pub protein: ProteinId,
    pub accession: String,
    pub gene: String,
    /// The same in the other entries that the peptides cannot tell from this one.
    pub also_at: String,
    pub peptides: Vec<PeptideId>,
    pub note: String,
}

pub struct Site {
    pub place: Place,
    /// From 1.
    pub position: usize,
    pub residue: String,
    /// The highest that any match gave it.
    pub probability: Option<f64>,
    pub window: String,
    pub island: String,
}

pub struct Island {
    pub place: Place,
    pub group: usize,
    pub sub_group: usize,
    /// Its first and last residues, from 1.
    pub span: [usize; 2],
    pub sites: String,
}

/// Where a modification is in an entry.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Spot {
    /// From 0.
    index: usize,
    residue: String,
    /// The number of sites on its peptides, if those are told apart.
    multiplicity: Option<usize>,
}

/// The peptides that bear a site, each with where.
type Bearers = BTreeMap<PeptideId, Position>;

struct Finder<'a> {
    known: &'a Identifications,
    by_multiplicity: bool,
    /// Each modified peptide, with where it is modified.
    positions: BTreeMap<PeptideId, Vec<Position>>,
    /// How many sub-groups each is in.
    homes: HashMap<PeptideId, usize>,
}

fn weighs(modification: &Modification, mass: f64) -> bool {
    modification.change.mass().is_some_and(|weight| (weight - mass).abs() < SAME_MASS)
}

/// Whether it bears a modification that cells regulate, or one whose sites are `wanted`.
pub fn is_regulated(peptide: &Peptide, wanted: &[WantedSites]) -> bool {
    let form = peptide.peptidoform();
    form.modifications.iter().any(|modification| {
        let is_on_residue = matches!(modification.position, Position::Residue(_));
        let is_on_lysine = is_on_residue && form.residue(modification.position) == Some(b'K');
        match modification.change.name() {
            "Phospho" => true,
            "GG" | "Acetyl" if is_on_lysine => true,
            _ => wanted.iter().any(|sites| weighs(modification, sites.mass)),
        }
    })
}

impl Sites {
    /// Of the modification that weighs `mass`.
    pub fn new(known: &Identifications, mass: f64, by_multiplicity: bool, log: &Log) -> Self {
        let mut positions = BTreeMap::<_, Vec<_>>::new();
        for (id, peptide) in known.peptides.with_ids() {
            for modification in peptide.peptidoform().modifications {
                if weighs(&modification, mass) {
                    positions.entry(id).or_default().push(modification.position);
                }
            }
        }
        let sub_groups = islands::infer(known, positions.keys().copied());
        let mut homes = HashMap::new();
        for &peptide in sub_groups.iter().flat_map(|one| one.stretches[0].starts.keys()) {
            *homes.entry(peptide).or_default() += 1;
        }

        let finder = Finder { known, by_multiplicity, positions, homes };
        let found: Vec<_> =
            sub_groups.par_iter().map(|sub_group| finder.island(sub_group)).collect();
        let mut all = Self { sites: Vec::new(), islands: Vec::new() };
        for (island, sites) in found {
            all.islands.push(island);
            all.sites.extend(sites);
        }
        log.say(format!(
            "{} sites of {mass:+.3} Da in {} islands, from {} peptides",
            all.sites.len(),
            all.islands.len(),
            finder.homes.len()
        ));
        finder.warn_of_unplaced(log);
        all
    }
}

impl Finder<'_> {
    fn warn_of_unplaced(&self, log: &Log) {
        let all = self.positions.len();
        let vague = self
            .homes
            .keys()
            .filter(|peptide| self.positions[peptide].contains(&Position::Unknown));
        let counts = [
            (
                all - self.homes.len(),
                "are left out, since no sequence of their proteins holds them",
            ),
            (vague.count(), "do not say where the modification is, so it counts for no site"),
        ];
        for (count, why) in counts.into_iter().filter(|&(count, _)| count > 0) {
            log.warn(
                "peptides without a site",
                format!("{count} of {all} modified peptides {why}"),
            );
        }
    }

    /// Where a `position` in a peptide is in the stretch's entry.
    fn locate(&self, stretch: &Stretch, peptide: PeptideId, position: Position) -> Option<Spot> {
        let start = stretch.starts[&peptide];
        let index = match position {
            Position::Residue(index) => start + index,
            Position::NTerminus => start,
            Position::CTerminus => start + self.known.peptides[peptide].sequence.len() - 1,
            Position::Unknown => return None,
        };
        let residue = match position {
            Position::NTerminus => "Nter",
            Position::CTerminus => "Cter",
            _ => stretch.entry.sequence.get(index..=index)?,
        };
        let multiplicity = self.positions[&peptide].len().min(HIGHEST_MULTIPLICITY);
        Some(Spot {
            index,
            residue: residue.into(),
            multiplicity: self.by_multiplicity.then_some(multiplicity),
        })
    }

    /// `names` are those in each stretch of the sub-group but the leading one.
    fn place(
        &self,
        name: String,
        sub_group: &SubGroup,
        peptides: Vec<PeptideId>,
        names: &[String],
    ) -> Place {
        let lead = &sub_group.stretches[0];
        let is_shared = peptides.iter().any(|peptide| self.homes[peptide] > 1);
        Place {
            name,
            protein: lead.protein,
            accession: lead.entry.accession.clone(),
            gene: lead.entry.gene.clone(),
            also_at: names.join(";"),
            note: if is_shared {
                "has peptides of another island too".into()
            } else {
                String::new()
            },
            peptides,
        }
    }

    fn island(&self, sub_group: &SubGroup) -> (Island, Vec<Site>) {
        let lead = &sub_group.stretches[0];
        let mut bearers_by_spot = BTreeMap::<Spot, Bearers>::new();
        for &peptide in lead.starts.keys() {
            for &position in &self.positions[&peptide] {
                if let Some(spot) = self.locate(lead, peptide, position) {
                    bearers_by_spot.entry(spot).or_default().insert(peptide, position);
                }
            }
        }
        let sites =
            bearers_by_spot.iter().map(|(spot, bearers)| self.site(sub_group, spot, bearers));
        let sites = Vec::from_iter(sites);
        let mut residues =
            Vec::from_iter(sites.iter().map(|site| format!("{}{}", site.residue, site.position)));
        residues.dedup();

        let mut elsewhere = Vec::new();
        for stretch in &sub_group.stretches[1..] {
            let [start, end] = stretch.span();
            elsewhere.push(format!("{}_{start}-{end}", stretch.entry.accession));
        }
        let peptides = lead.starts.keys().copied().collect();
        let island = Island {
            sites: residues.join(";"),
            place: self.place(sub_group.name(), sub_group, peptides, &elsewhere),
            group: sub_group.group,
            sub_group: sub_group.number,
            span: lead.span(),
        };
        (island, sites)
    }

    fn site(&self, sub_group: &SubGroup, spot: &Spot, bearers: &Bearers) -> Site {
        let lead = &sub_group.stretches[0];
        let mut elsewhere = Vec::new();
        for stretch in &sub_group.stretches[1..] {
            let first = bearers.first_key_value();
            let there =
                first.and_then(|(&peptide, &position)| self.locate(stretch, peptide, position));
            elsewhere.extend(there.map(|spot| spot.name_in(stretch.entry)));
        }
        let peptides = bearers.keys().copied().collect();
        let mut place = self.place(spot.name_in(lead.entry), sub_group, peptides, &elsewhere);
        if bearers.keys().any(|peptide| self.positions[peptide].len() > 1) {
            place.note = join_notes(["has peptides with several sites", &place.note]);
        }

        let probabilities = bearers.iter().filter_map(|(&peptide, &position)| {
            let mut sites = self.known.peptides[peptide].localisation.iter();
            let site = sites.find(|&&(index, _)| Position::Residue(index) == position);
            site.map(|&(_, probability)| probability)
        });
        Site {
            place,
            position: spot.index + 1,
            residue: spot.residue.clone(),
            probability: probabilities.reduce(f64::max),
            window: window(lead.entry, spot.index),
            island: sub_group.name(),
        }
    }
}

impl Spot {
    /// The multiplicity is written as Perseus does.
    fn name_in(&self, entry: &Entry) -> String {
        let suffix = self.multiplicity.map(|count| format!("___{count}")).unwrap_or_default();
        format!("{}_{}{}{suffix}", entry.accession, self.residue, self.index + 1)
    }
}

/// Filled up with underscores past the ends of the protein.
fn window(entry: &Entry, index: usize) -> String {
    let letter = |shifted: usize| {
        let found = shifted.checked_sub(WINDOW).and_then(|at| entry.sequence.as_bytes().get(at));
        found.map_or('_', |&letter| letter.into())
    };
    (index..=index + 2 * WINDOW).map(letter).collect()
}
