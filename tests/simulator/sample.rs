//! What is in the tubes: proteins, their peptides, and ions that nobody identifies.

use std::collections::HashMap;

use super::chemistry::{mz, random_peptide};
use super::design::{Design, FileFormat};
use super::random::Random;

/// The height of a typical peptide's peak, over all its charges and isotopes.
const TYPICAL_HEIGHT: f64 = 6e5;
/// The same in a timsTOF's counts.
const TYPICAL_COUNTS: f64 = 3e4;
/// The first protein has this many peptides when it is spiked in.
const SPIKED_PEPTIDES: usize = 25;

pub struct Protein {
    /// In conditions A and B.
    pub amounts: [f64; 2],
    pub heavy_ratio: f64,
}

#[derive(Clone)]
pub struct Peptide {
    pub sequence: String,
    pub mh: f64,
    /// `None` for an ion that is never identified.
    pub protein: Option<usize>,
    /// Each with its share of the signal.
    pub charges: Vec<(u8, f64)>,
    pub isotopes: Vec<f64>,
    /// The height of its peak for a unit amount.
    pub response: f64,
    pub time: f64,
    pub width: f64,
    pub tail: f64,
    pub has_long_tail: bool,
    /// What its shape adds to the 1/K0 that is usual at its m/z and charge.
    pub shape: f64,
    pub site: Option<Site>,
}

/// A phosphorylated residue.
#[derive(Clone, Copy)]
pub struct Site {
    /// In the peptide, from 0.
    pub position: usize,
    /// How much more of the protein bears it in condition B.
    pub change: f64,
}

pub struct Sample {
    pub proteins: Vec<Protein>,
    /// The identifiable ones come first.
    pub peptides: Vec<Peptide>,
    pub by_sequence: HashMap<String, usize>,
    /// Whether an identified scan holds its peptide's b and y ions, besides noise.
    pub has_fragments: bool,
}

impl Sample {
    pub fn new(design: &Design) -> Self {
        let random = &mut Random::new(design.seed, 0);
        let proteins = (0..design.peptides.div_ceil(design.peptides_per_protein))
            .map(|_| Protein::new(design, random))
            .collect();
        let mut sample = Self {
            proteins,
            peptides: Vec::new(),
            by_sequence: HashMap::new(),
            has_fragments: false,
        };
        let spiked = if design.spike.is_empty() { 0 } else { SPIKED_PEPTIDES };
        while (sample.peptides.len() as f64) < design.peptides as f64 * (1.0 + design.unidentified)
        {
            let index = sample.peptides.len();
            let protein = (index < design.peptides).then_some(if index < spiked {
                0
            } else {
                index / design.peptides_per_protein
            });
            let peptide = Peptide::new(
                design,
                protein,
                if index.is_multiple_of(2) { design.added_to_every_other } else { 0.0 },
                random,
            );
            if !peptide.charges.is_empty() && !sample.by_sequence.contains_key(&peptide.sequence) {
                sample.by_sequence.insert(peptide.sequence.clone(), index);
                sample.peptides.push(peptide);
            }
        }
        sample.add_flaws(design, &mut Random::new(design.seed, 2_000_000));
        sample.add_shapes(design, &mut Random::new(design.seed, 4_000_000));
        sample
    }

    /// An isomer takes the place of a peptide in the second half, and so belongs to another protein.
    fn add_shapes(&mut self, design: &Design, random: &mut Random) {
        for peptide in self.peptides.iter_mut() {
            peptide.shape = random.normal(0.04);
        }
        for index in
            (0..design.peptides / 2).filter(|_| random.chance(2.0 * design.mobility_isomers))
        {
            let own = &self.peptides[index];
            let place = index + design.peptides / 2;
            let protein = self.peptides[place].protein;
            let response = self.peptides[place].response;
            let shape = own.shape + [-0.07, 0.08][index % 2];
            self.replace(
                place,
                Peptide { sequence: own.reversed(), protein, response, shape, ..own.clone() },
            );
        }
    }

    fn replace(&mut self, place: usize, isomer: Peptide) {
        if !self.by_sequence.contains_key(&isomer.sequence) {
            self.by_sequence.insert(isomer.sequence.clone(), place);
            self.by_sequence.remove(&std::mem::replace(&mut self.peptides[place], isomer).sequence);
        }
    }

    /// An isomer takes the place of the next peptide of its protein, or of an unidentified ion.
    fn add_flaws(&mut self, design: &Design, random: &mut Random) {
        for index in 0..design.peptides {
            self.peptides[index].has_long_tail = random.chance(design.long_tails);
            let place = index + if random.chance(0.5) { 1 } else { design.peptides };
            if !random.chance(design.isomers) || place >= self.peptides.len() {
                continue;
            }
            let own = &self.peptides[index];

            let time =
                own.time + [-1.0, 1.0][random.below(2)] * random.between(4.0, 15.0) * own.width;
            let protein = self.peptides[place].protein;
            let response = own.response * random.factor(1.0);
            self.replace(
                place,
                Peptide { sequence: own.reversed(), time, protein, response, ..own.clone() },
            );
        }
    }

    pub fn amount(&self, peptide: &Peptide, design: &Design, run: usize) -> f64 {
        match peptide.protein {
            Some(0) if !design.spike.is_empty() => design.spike[run],
            Some(protein) => {
                let is_b = design.is_condition_b(run);
                let change = peptide.site.filter(|_| is_b).map_or(1.0, |site| site.change);
                self.proteins[protein].amounts[usize::from(is_b)] * change
            }
            None => 1.0,
        }
    }

    pub fn heavy_ratio(&self, peptide: &Peptide) -> f64 {
        peptide.protein.map_or(1.0, |protein| self.proteins[protein].heavy_ratio)
    }
}

impl Protein {
    fn new(design: &Design, random: &mut Random) -> Self {
        let mut amounts = [random.factor(1.0); 2];
        if random.chance(design.absent) {
            amounts[random.below(2)] = 0.0;
        } else if random.chance(design.changed) {
            amounts[1] *= [0.25, 0.5, 2.0, 4.0][random.below(4)];
        }
        Self { amounts, heavy_ratio: [0.25, 0.5, 1.0, 2.0, 4.0][random.below(5)] }
    }
}

impl Peptide {
    fn new(design: &Design, protein: Option<usize>, added: f64, random: &mut Random) -> Self {
        let (sequence, mh, isotopes) = random_peptide(random);
        let mh = mh + added;
        let triply = (1.0 / (1.0 + ((1900.0 - mh) / 250.0).exp()) * random.factor(0.5)).min(1.0);
        let in_range =
            |charge| (design.mz_range.0 + 2.0..design.mz_range.1 - 9.0).contains(&mz(mh, charge));
        let charges = [(2, 1.0 - triply), (3, triply)]
            .into_iter()
            .filter(|&(charge, share)| share > 0.1 && in_range(charge));
        // Unidentified ions are fainter, and have no protein's amount to spread them.
        let response =
            if protein.is_some() { random.factor(0.9) } else { 0.4 * random.factor(1.35) };
        let width = design.peak_width * random.factor(0.2);
        Self {
            sequence,
            mh,
            protein,
            charges: charges.collect(),
            isotopes,
            response: response
                * if design.format == FileFormat::Tims { TYPICAL_COUNTS } else { TYPICAL_HEIGHT },
            time: random.between(45.0 + design.drift, design.gradient - 60.0 - design.drift),
            width,
            tail: width * random.between(0.1, 0.9),
            has_long_tail: false,
            shape: 0.0,
            site: None,
        }
    }

    /// The sequence of an isomer.
    pub fn reversed(&self) -> String {
        let (body, last) = self.sequence.split_at(self.sequence.len() - 1);
        String::from_iter(body.chars().rev()) + last
    }

    /// In 1/K0, before any run's shift.
    pub fn mobility(&self, charge: u8) -> f64 {
        (0.55 + 0.00062 * mz(self.mh, charge) - 0.08 * f64::from(charge - 2) + self.shape)
            .clamp(0.68, 1.52)
    }

    /// The mass that its heavy partner gains.
    pub fn heavy_shift(&self, [on_k, on_r]: [f64; 2]) -> f64 {
        if self.sequence.ends_with('K') { on_k } else { on_r }
    }
}
