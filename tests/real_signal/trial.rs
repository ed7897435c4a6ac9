//! A real set with some identifications hidden and some traps laid.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;

use super::sets::{Identification, MASS_STEP, RealSet, SETS, made_up_sequence};
use crate::simulator::Random;

const HIDDEN_SHARE: f64 = 1.0 / 3.0;
const TRAP_SHARE: f64 = 0.15;
const ISOTOPE_STEP: f64 = 1.003_35;
/// What a trap copies around an identification.
const TRAP_SECONDS: f64 = 45.0;
const TRAP_PPM: f64 = 10.0;

pub struct Trial {
    pub set: RealSet,
    /// Sequences, each with the run in which it is hidden.
    pub hidden: BTreeSet<(String, usize)>,
    /// Sequences, each with the only run that has it.
    pub traps: BTreeMap<String, usize>,
}

impl Trial {
    pub fn new(name: &str, seed: u64) -> Self {
        let random = &mut Random::new(seed, 0);
        let mut set = SETS.iter().find(|set| set.0 == name).unwrap().1(random);
        let mut runs_with = BTreeMap::<_, BTreeSet<_>>::new();
        for known in &set.identifications {
            runs_with.entry(known.sequence.clone()).or_default().insert(known.run);
        }
        let mut hidden = BTreeSet::new();
        for (sequence, runs) in runs_with.into_iter().filter(|(_, runs)| runs.len() > 1) {
            if random.chance(HIDDEN_SHARE) {
                hidden
                    .insert((sequence, Vec::from_iter(&runs)[random.below(runs.len())].to_owned()));
            }
        }
        let traps = lay_traps(&mut set, random);
        Self { set, hidden, traps }
    }

    /// Writes `runN.mzXML`, and peptide files for each in `whole` and in `hidden`.
    pub fn write(&self, folder: &Path) {
        for (index, run) in self.set.runs.iter().enumerate() {
            let own: Vec<_> =
                self.set.identifications.iter().filter(|known| known.run == index).collect();
            for name in ["whole", "hidden"] {
                let mut table = String::from("scan\tsequence\tmh\tz\tproteins\n");
                for (Identification { sequence, mh, charge, .. }, scan) in
                    own.iter().zip(run.surveys.len() + 1..)
                {
                    if name == "whole" || !self.hidden.contains(&(sequence.clone(), index)) {
                        writeln!(table, "{scan}\t{sequence}\t{mh}\t{charge}\t{sequence}").unwrap();
                    }
                }
                std::fs::create_dir_all(folder.join(name)).unwrap();
                std::fs::write(folder.join(format!("{name}/run{index}.tsv")), table).unwrap();
            }
            let precursors: Vec<_> = own.iter().map(|known| (known.time, known.mz())).collect();
            std::fs::write(folder.join(format!("run{index}.mzXML")), run.mzxml(&precursors))
                .unwrap();
        }
    }
}

/// Copies some ions' isotope traces to new masses, and lists them as identified there.
fn lay_traps(set: &mut RealSet, random: &mut Random) -> BTreeMap<String, usize> {
    let mut traps = Vec::new();
    let mut added = Vec::new();
    for known in &set.identifications {
        if !random.chance(TRAP_SHARE) {
            continue;
        }
        let steps = 7 + random.below(34);
        let charge = f64::from(known.charge);
        let shift =
            [-1.0, 1.0][random.below(2)] * steps as f64 * MASS_STEP + random.between(-0.03, 0.03);
        for isotope in 0..4 {
            let mz = known.mz() + f64::from(isotope) * ISOTOPE_STEP / charge;
            let reach = 1e-6 * TRAP_PPM * mz;
            let trace =
                set.runs[known.run].points_near(mz - reach, mz + reach, known.time, TRAP_SECONDS);
            added.extend(
                trace
                    .into_iter()
                    .map(|(scan, mz, height)| (known.run, scan, (mz + shift / charge, height))),
            );
        }
        let mh = known.mh + shift;
        traps.push(Identification { sequence: made_up_sequence(mh, random), mh, ..*known });
    }
    for (run, scan, point) in added {
        set.runs[run].surveys[scan].points.push(point);
    }
    for run in set.runs.iter_mut() {
        run.tidy();
    }
    set.identifications.extend(traps.iter().cloned());
    traps.into_iter().map(|trap| (trap.sequence, trap.run)).collect()
}
