//! A simulated table of ions in the layout of MSstats, with known changes.

use std::fmt::Write;

use super::random::Random;

#[derive(Clone)]
pub struct IonTable {
    pub seed: u64,
    pub proteins: usize,
    /// Named A, B and so on.
    pub conditions: usize,
    pub replicates: usize,
    /// Protein `n` changes if `n % 30` is below this.
    pub changing_of_30: usize,
    /// In log2, in every condition after A.
    pub change: f64,
    /// The scatter between the subjects that all conditions share, and between two batches.
    pub subjects: f64,
    pub batches: f64,
    /// How far a run's signal drifts along the gradient, in log2.
    pub drift: f64,
    /// Faint ions go missing around this level, in log2.
    pub limit: f64,
}

impl IonTable {
    pub fn new(seed: u64) -> Self {
        Self {
            seed,
            proteins: 3000,
            conditions: 2,
            replicates: 4,
            changing_of_30: 0,
            change: 1.0,
            subjects: 0.0,
            batches: 0.0,
            drift: 0.0,
            limit: 18.0,
        }
    }

    pub fn true_change(&self, protein: &str) -> f64 {
        if protein[1..].parse::<usize>().unwrap() % 30 < self.changing_of_30 {
            self.change
        } else {
            0.0
        }
    }

    /// Each run's name, condition and replicate.
    pub fn runs(&self) -> Vec<(String, char, usize)> {
        ('A'..)
            .take(self.conditions)
            .flat_map(|condition| {
                (0..self.replicates)
                    .map(move |replicate| (format!("{condition}{replicate}"), condition, replicate))
            })
            .collect()
    }

    pub fn text(&self) -> String {
        let mut random = Random::new(self.seed, 0);
        let runs = self.runs();
        let loads: Vec<_> =
            runs.iter().map(|_| (random.normal(0.4), random.between(0.0, 6.3))).collect();
        let mut text = String::from(
            "ProteinName,PeptideSequence,PrecursorCharge,Condition,BioReplicate,Run,Intensity,RetentionTime\n",
        );
        for protein in (0..self.proteins).map(|number| format!("P{number}")) {
            let level = 21.0 + random.normal(1.5);
            let scatter = 0.12 * random.factor(0.4);
            let batch = random.normal(1.0) * self.batches;
            let subjects: Vec<_> =
                (0..self.replicates).map(|_| random.normal(1.0) * self.subjects).collect();
            let own = |&(_, condition, replicate): &(String, char, usize)| {
                random.normal(scatter)
                    + subjects[replicate]
                    + batch * (replicate % 2) as f64
                    + if condition == 'A' { 0.0 } else { self.true_change(&protein) }
            };
            let levels: Vec<_> = runs.iter().map(own).collect();
            for peptide in 0..1 + (-6.0 * random.between(1e-3, 1.0).ln()) as usize {
                let level = level + random.normal(1.5);
                let time = random.between(0.0, 6.3);
                for (((run, condition, _), own), (load, phase)) in
                    runs.iter().zip(&levels).zip(&loads)
                {
                    let log = level
                        + own
                        + load
                        + self.drift * (time + phase).sin()
                        + random.normal(0.1 + 0.2 * (0.3 * (19.0 - level)).exp2().min(2.0));
                    let intensity = if log + random.normal(0.7) > self.limit {
                        format!("{:.0}", log.exp2())
                    } else {
                        "NA".into()
                    };
                    writeln!(text, "{protein},{protein}_{peptide},2,{condition},{run},{run},{intensity},{time:.3}").unwrap();
                }
            }
        }
        text
    }
}
