//! From peaks to what is concluded from them: amounts, protein abundances and quality measures.

mod agreement;
mod alignments;
pub mod changes;
mod combiner;
pub mod details;
mod ions;
mod maxlfq;
mod measures;
mod normalisation;
mod outliers;
mod proteins;
mod quality;
mod run_summary;
pub mod sites;

use std::collections::BTreeMap;

use crate::job::{Alignments, Normalisation};
use crate::model::Identifications;
use crate::quantify::{Experiment, Quantified};
use crate::support::error::Result;
use crate::support::observer::Log;
pub use agreement::{BIN_PERCENT, Variation};
pub use alignments::AlignmentQuality;
use changes::{Changes, Layout};
pub use combiner::Abundances;
use combiner::Combiner;
pub use ions::IonTable;
pub use measures::{Measure, first_measures};
pub use proteins::ProteinTable;
pub use quality::{GroupQuality, Quality};
use sites::Sites;

/// What the job's result files need.
#[derive(Default)]
pub struct Wanted {
    pub ions: bool,
    pub proteins: Vec<Normalisation>,
    /// One for each comparison that the job asks for.
    pub changes: Vec<(Layout, Normalisation)>,
    /// Each with the mass of its modification. Its normalisation is among those of the proteins.
    pub sites: Vec<(f64, Normalisation)>,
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
    /// By their place among those wanted.
    pub sites: BTreeMap<usize, Sites>,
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
    wanted: &Wanted,
    log: &Log,
) -> Result<Analysis> {
    if !wanted.ions {
        return Ok(Analysis::default());
    }
    let ions: Vec<_> = quantified
        .iter()
        .map(|peaks| IonTable::new(peaks, &known.peptides, alignments))
        .collect::<Result<_>>()?;
    let counted_once: usize = ions.iter().map(|table| table.counted_once).sum();
    if counted_once > 0 {
        log.say(format!(
            "Note: peaks that isomers share, and that count once in abundances: {counted_once}"
        ));
    }
    let measures = first_measures(experiment.design, quantified.iter().map(|peaks| &peaks.request));
    let sources = measures::Sources {
        design: experiment.design,
        quantified,
        ions: &ions,
        measures: &measures,
    };
    let compare = |(layout, normalisation)| {
        changes::compare(changes::amounts_of_job(&sources, known), layout, normalisation, log)
    };
    let mut proteins = Vec::new();
    let mut sites = BTreeMap::new();
    for &way in &wanted.proteins {
        let combiner = Combiner::new(&sources, &known.peptides, way, log);
        proteins.push((way, ProteinTable::new(&combiner, known, log)));
        let own = wanted.sites.iter().enumerate().filter(|(_, request)| request.1 == way);
        sites.extend(
            own.map(|(number, &(mass, _))| (number, Sites::new(known, mass, &combiner, log))),
        );
    }
    Ok(Analysis {
        proteins,
        sites,
        changes: wanted.changes.iter().cloned().map(compare).collect(),
        quality: if wanted.quality {
            Quality::assess(experiment, alignments, quantified, &ions)?
        } else {
            Quality::default()
        },
        ions,
        measures,
    })
}
