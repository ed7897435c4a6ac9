//! The abundances of modified sites, by their position in the protein, and of their islands.

mod islands;

use std::collections::{BTreeMap, HashMap};

use rayon::prelude::*;

use super::combiner::{Abundances, Combiner};
use crate::model::{Entry, Identifications, PeptideId, Position, ProteinId};
use crate::support::observer::Log;
use islands::{Stretch, SubGroup};

/// In Da. Sulphation is twice this far from phosphorylation.
const SAME_MASS: f64 = 0.0045;
/// Residues shown on each side of a site.
const WINDOW: usize = 7;

pub struct Sites {
    pub columns: Vec<String>,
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
    pub abundances: Abundances,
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

struct Finder<'a> {
    known: &'a Identifications,
    combiner: &'a Combiner<'a>,
    /// Each modified peptide, with where it is modified.
    positions: BTreeMap<PeptideId, Vec<Position>>,
    /// How many sub-groups each is in.
    homes: HashMap<PeptideId, usize>,
}

impl Sites {
    /// Of the modification that weighs `mass`.
    pub fn new(known: &Identifications, mass: f64, combiner: &Combiner, log: &Log) -> Self {
        let positions = known.peptides.with_ids().map(|(id, peptide)| {
            let own =
                peptide.peptidoform().modifications.into_iter().filter(|one| {
                    one.change.mass().is_some_and(|own| (own - mass).abs() < SAME_MASS)
                });
            (id, Vec::from_iter(own.map(|one| one.position)))
        });
        let positions = BTreeMap::from_iter(positions.filter(|(_, own)| !own.is_empty()));
        let sub_groups = islands::infer(known, positions.keys().copied());
        let mut homes = HashMap::new();
        for &peptide in sub_groups.iter().flat_map(|one| one.stretches[0].starts.keys()) {
            *homes.entry(peptide).or_default() += 1;
        }
        let finder = Finder { known, combiner, positions, homes };
        let (islands, sites): (Vec<_>, Vec<_>) =
            sub_groups.par_iter().map(|sub_group| finder.island(sub_group)).unzip();
        let sites: Vec<_> = sites.into_iter().flatten().collect();

        let all = finder.positions.len();
        let placed = finder.homes.len();
        let vague = finder
            .homes
            .keys()
            .filter(|peptide| finder.positions[peptide].contains(&Position::Unknown))
            .count();
        log.say(format!(
            "{} sites of {mass:+.3} Da in {} islands, from {placed} peptides",
            sites.len(),
            islands.len()
        ));
        for (count, why) in [
            (all - placed, "are left out, since no sequence of their proteins holds them"),
            (vague, "do not say where the modification is, so it counts for no site"),
        ] {
            if count > 0 {
                log.warn(
                    "peptides without a site",
                    format!("{count} of {all} modified peptides {why}"),
                );
            }
        }
        Self { columns: combiner.columns.clone(), sites, islands }
    }
}

impl Finder<'_> {
    /// The index in the entry of a `position` in a peptide, and what stands there.
    fn locate(
        &self,
        stretch: &Stretch,
        peptide: PeptideId,
        position: Position,
    ) -> Option<(usize, String)> {
        let start = stretch.starts[&peptide];
        let length = self.known.peptides[peptide].sequence.len();
        Some(match position {
            Position::Residue(index) => {
                (start + index, stretch.entry.sequence.get(start + index..=start + index)?.into())
            }
            Position::NTerminus => (start, "Nter".into()),
            Position::CTerminus => (start + length - 1, "Cter".into()),
            Position::Unknown => return None,
        })
    }

    fn place(
        &self,
        name: String,
        sub_group: &SubGroup,
        peptides: Vec<PeptideId>,
        elsewhere: impl Fn(&Stretch) -> Option<String>,
    ) -> Place {
        let lead = &sub_group.stretches[0];
        let abundances = self.combiner.of(&peptides);
        let notes = [
            peptides
                .iter()
                .any(|peptide| self.homes[peptide] > 1)
                .then(|| "has peptides of another island too".into()),
            Some(abundances.note_on_links(&self.combiner.columns)).filter(|note| !note.is_empty()),
        ];
        Place {
            name,
            protein: lead.protein,
            accession: lead.entry.accession.clone(),
            gene: lead.entry.gene.clone(),
            also_at: sub_group.stretches[1..]
                .iter()
                .filter_map(elsewhere)
                .collect::<Vec<_>>()
                .join(";"),
            note: notes.into_iter().flatten().collect::<Vec<_>>().join("; "),
            peptides,
            abundances,
        }
    }

    fn island(&self, sub_group: &SubGroup) -> (Island, Vec<Site>) {
        let lead = &sub_group.stretches[0];
        let (group, number) = sub_group.number;
        let name = format!("I{group}.{number}");
        let mut bearers = BTreeMap::<_, BTreeMap<_, _>>::new();
        for (&peptide, &position) in lead.starts.keys().flat_map(|peptide| {
            self.positions[peptide].iter().map(move |position| (peptide, position))
        }) {
            for site in self.locate(lead, peptide, position) {
                bearers.entry(site).or_default().insert(peptide, position);
            }
        }
        let site =
            |((index, residue), bearers): ((usize, String), BTreeMap<PeptideId, Position>)| {
                let name_in = |stretch: &Stretch| {
                    let (&peptide, &position) = bearers.first_key_value()?;
                    self.locate(stretch, peptide, position).map(|(index, residue)| {
                        format!("{}_{residue}{}", stretch.entry.accession, index + 1)
                    })
                };
                let probability = |(&peptide, &position): (&PeptideId, &Position)| {
                    self.known.peptides[peptide]
                        .localisation
                        .iter()
                        .find(|site| Position::Residue(site.0) == position)
                        .map(|site| site.1)
                };
                let mut place = self.place(
                    name_in(lead).unwrap_or_default(),
                    sub_group,
                    bearers.keys().copied().collect(),
                    name_in,
                );
                if bearers.keys().any(|peptide| self.positions[peptide].len() > 1) {
                    place.note = format!("has peptides with several sites; {}", place.note)
                        .trim_end_matches("; ")
                        .into();
                }
                let probability = bearers.iter().filter_map(probability).reduce(f64::max);
                Site {
                    place,
                    position: index + 1,
                    residue,
                    probability,
                    window: window(lead.entry, index),
                    island: name.clone(),
                }
            };
        let sites: Vec<_> = bearers.into_iter().map(site).collect();
        let span = |stretch: &Stretch| [stretch.residues.start + 1, stretch.residues.end];
        let elsewhere = |stretch: &Stretch| {
            Some(format!("{}_{}-{}", stretch.entry.accession, span(stretch)[0], span(stretch)[1]))
        };
        let island = Island {
            sites: sites
                .iter()
                .map(|site| format!("{}{}", site.residue, site.position))
                .collect::<Vec<_>>()
                .join(";"),
            place: self.place(name, sub_group, lead.starts.keys().copied().collect(), elsewhere),
            group,
            sub_group: number,
            span: span(lead),
        };
        (island, sites)
    }
}

/// Filled up with underscores past the ends of the protein.
fn window(entry: &Entry, index: usize) -> String {
    let letter = |at: usize| {
        at.checked_sub(WINDOW)
            .and_then(|at| entry.sequence.as_bytes().get(at))
            .map_or('_', |&letter| letter.into())
    };
    (index..=index + 2 * WINDOW).map(letter).collect()
}
