//! From peaks to what is concluded from them: amounts, protein abundances and quality measures.

mod agreement;
mod alignments;
pub mod changes;
mod ions;
mod maxlfq;
mod normalisation;
mod outliers;
mod proteins;
mod quality;
mod run_summary;

use crate::job::{Alignments, Normalisation};
use crate::model::Identifications;
use crate::quantify::{Experiment, Quantified};
use crate::support::error::Result;
use crate::support::observer::Log;
pub use agreement::{BIN_PERCENT, Variation};
pub use alignments::AlignmentQuality;
use changes::{Changes, Layout};
pub use ions::IonTable;
pub use proteins::{Measure, ProteinRow, ProteinTable, first_measures};
pub use quality::{GroupQuality, Quality};

/// What the job's result files need.
#[derive(Default)]
pub struct Wanted {
    pub ions: bool,
    pub proteins: Vec<Normalisation>,
    /// One for each comparison that the job asks for.
    pub changes: Vec<(Layout, Normalisation)>,
    pub quality: bool,
}

/// Whatever was not wanted is empty.
#[derive(Default)]
pub struct Analysis {
    /// One for each quantification.
    pub ions: Vec<IonTable>,
    pub measures: Vec<Measure>,
    proteins: Vec<(Normalisation, ProteinTable)>,
    pub changes: Vec<Changes>,
    pub quality: Quality,
}

impl Analysis {
    /// `normalisation` must have been wanted.
    pub fn proteins(&self, normalisation: Normalisation) -> &ProteinTable {
        &self.proteins[self.proteins.iter().position(|table| table.0 == normalisation).unwrap_or(0)]
            .1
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
    let measures = first_measures(experiment.design, quantified.iter().map(|peaks| &peaks.request));
    let sources = proteins::Sources {
        design: experiment.design,
        quantified,
        ions: &ions,
        measures: &measures,
    };
    let compare = |(layout, normalisation)| {
        changes::compare(changes::amounts_of_job(&sources, known), layout, normalisation, log)
    };
    Ok(Analysis {
        proteins: wanted
            .proteins
            .into_iter()
            .map(|way| (way, ProteinTable::new(&sources, known, way, log)))
            .collect(),
        changes: wanted.changes.into_iter().map(compare).collect(),
        quality: match wanted.quality {
            true => Quality::assess(experiment, alignments, quantified, &ions)?,
            false => Quality::default(),
        },
        ions,
        measures,
    })
}
