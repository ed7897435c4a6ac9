//! Which samples a protein's test rests on, and what weakens it.

use std::collections::HashMap;

use super::outcome::Outcome;
use crate::analyse::abundances::join_notes;
use crate::analyse::design::Layout;
use crate::analyse::profiles::Profile;

pub struct Support<'a> {
    pub profile: &'a Profile,
    pub layout: &'a Layout,
    /// For each sample, its pair in the model.
    pub blocks: &'a [usize],
    pub has_estimate: bool,
    pub has_variance: bool,
    pub has_replicates: bool,
}

pub fn samples_of(layout: &Layout, conditions: &[usize]) -> Vec<usize> {
    let all = 0..layout.samples.len();
    all.filter(|&sample| conditions.contains(&layout.samples[sample].condition)).collect()
}

impl Support<'_> {
    /// With its counts and its note. Without `sides`, every condition takes part.
    pub fn outcome(&self, sides: Option<[Vec<usize>; 2]>) -> Outcome {
        let sides =
            sides.unwrap_or_else(|| [(0..self.layout.conditions.len()).collect(), Vec::new()]);
        let is_used = self.used_samples();
        let count = |conditions: &Vec<usize>| {
            samples_of(self.layout, conditions)
                .into_iter()
                .filter(|&sample| is_used[sample])
                .count()
        };
        Outcome {
            samples: sides.each_ref().map(count),
            note: join_notes([&self.weakness(&sides.concat()), &self.profile.note]),
            ..Outcome::default()
        }
    }

    /// Without an estimate, those that have the protein.
    fn used_samples(&self) -> Vec<bool> {
        if !self.has_estimate {
            return self.profile.levels.iter().map(|level| !level.is_nan()).collect();
        }
        let levels = self.profile.linked_levels();
        let mut in_block = HashMap::<usize, usize>::new();
        for (level, &block) in levels.iter().zip(self.blocks) {
            *in_block.entry(block).or_default() += usize::from(!level.is_nan());
        }
        let with_blocks = levels.iter().zip(self.blocks);
        with_blocks.map(|(level, block)| !level.is_nan() && in_block[block] > 1).collect()
    }

    fn weakness(&self, conditions: &[usize]) -> String {
        let mut seen = Vec::new();
        for &condition in conditions {
            let samples = samples_of(self.layout, &[condition]);
            if samples.iter().any(|&sample| !self.profile.levels[sample].is_nan()) {
                seen.push(&self.layout.conditions[condition]);
            }
        }
        let unlinked = self.profile.unlinked.len();
        match seen[..] {
            [] => "not seen in these conditions".into(),
            [only] if conditions.len() > 1 => format!("only in {only}"),
            _ if unlinked > 0 => {
                format!("samples left out since no shared ion links them: {unlinked}")
            }
            _ if !self.has_estimate && seen.len() == conditions.len() => {
                "no pair or batch has it in both conditions".into()
            }
            _ if self.has_estimate && !self.has_variance => "no variance can be estimated".into(),
            _ if self.has_estimate && !self.has_replicates => {
                "no replicates: the variance is that of similar proteins".into()
            }
            _ if seen.len() < conditions.len() => {
                format!("seen in {} of the {} conditions", seen.len(), conditions.len())
            }
            _ => String::new(),
        }
    }
}
