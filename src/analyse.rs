//! From peaks to what is concluded from them: amounts, protein abundances and quality measures.

mod agreement;
mod alignments;
mod ions;
mod maxlfq;
mod outliers;
mod proteins;
mod quality;
mod run_summary;

use crate::job::Alignments;
use crate::model::Identifications;
use crate::quantify::{Experiment, Quantified};
use crate::support::error::Result;
use crate::support::observer::Log;
pub use agreement::{BIN_PERCENT, Variation};
pub use alignments::AlignmentQuality;
pub use ions::IonTable;
pub use proteins::{Measure, ProteinRow, ProteinTable};
pub use quality::{GroupQuality, Quality};

/// What the job's result files need.
#[derive(Clone, Copy, Default)]
pub struct Wanted {
    pub ions: bool,
    pub raw_proteins: bool,
    pub normalised_proteins: bool,
    pub quality: bool,
}

/// Whatever was not wanted is empty.
#[derive(Default)]
pub struct Analysis {
    /// One for each quantification.
    pub ions: Vec<IonTable>,
    pub measures: Vec<Measure>,
    raw_proteins: ProteinTable,
    normalised_proteins: ProteinTable,
    pub quality: Quality,
}

impl Analysis {
    pub fn proteins(&self, normalised: bool) -> &ProteinTable {
        if normalised { &self.normalised_proteins } else { &self.raw_proteins }
    }
}

pub fn analyse(
    experiment: Experiment,
    known: &Identifications,
    alignments: &Alignments,
    quantified: &[Quantified],
    wanted: Wanted,
    log: &Log,
) -> Result<Analysis> {
    if !wanted.ions {
        return Ok(Analysis::default());
    }
    let ions: Vec<_> =
        quantified.iter().map(|peaks| IonTable::new(peaks, &known.peptides, alignments)).collect();
    let counted_once: usize = ions.iter().map(|table| table.counted_once).sum();
    if counted_once > 0 {
        log.say(format!(
            "Note: peaks that isomers share, and that count once in abundances: {counted_once}"
        ));
    }
    let measures = proteins::first_measures(quantified);
    let sources = proteins::Sources {
        design: experiment.design,
        quantified,
        ions: &ions,
        measures: &measures,
    };
    let proteins = |is_wanted: bool, normalise: bool| match is_wanted {
        true => ProteinTable::new(&sources, known, normalise, log),
        false => ProteinTable::default(),
    };
    Ok(Analysis {
        raw_proteins: proteins(wanted.raw_proteins, false),
        normalised_proteins: proteins(wanted.normalised_proteins, true),
        quality: match wanted.quality {
            true => Quality::assess(experiment, alignments, quantified, &ions)?,
            false => Quality::default(),
        },
        ions,
        measures,
    })
}
