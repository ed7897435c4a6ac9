//! What a job did, as a paragraph for a paper.

mod conclusions;
mod identification;

use super::sources::Sources;
use crate::job::{AlignmentAlgorithm, MatchMode, PeakChoice, PeptideRequest, Transfers};
use crate::quantify::{DEFAULT_MAX_QVALUE, Quantified};
use crate::signal::{Combine, Detector, Filter, Tolerance};

/// Groups that are treated alike share their sentences.
pub fn paragraph(sources: &Sources) -> String {
    let settings = sources.settings;
    let mut sentences = identification::sentences(&sources.results.known.record);
    let runs = sources.results.design.runs.len();
    sentences.push(format!(
        "MS1 signal was quantified in {runs} LC-MS run{} with masschroq {}, an independent reimplementation of MassChroQ (Valot et al., Proteomics 2011, 11:3572).",
        if runs == 1 { "" } else { "s" },
        env!("CARGO_PKG_VERSION")
    ));
    sentences.extend(settings.alignments.steps.iter().map(|align| match settings.alignments.methods[align.method].algorithm {
        AlignmentAlgorithm::Ms2(_) => "Retention times were aligned to a reference run by the MS2 scans of shared peptides.".into(),
        AlignmentAlgorithm::ObiWarp(bins) => format!("Retention times were aligned to a reference run by OBI-Warp (Prince and Marcotte, Anal. Chem. 2006, 78:6140), in bins of {} Th.", bins.width),
    }));
    if sources.inputs.iter().any(|input| input.role == "aligned times") {
        sentences.push("Aligned retention times were taken from an earlier alignment.".into());
    }
    for quantified in &sources.results.quantified {
        sentences.push(extraction(quantified));
        sentences.extend(
            quantified.request.peptides.iter().flat_map(|request| matching(request, sources)),
        );
    }
    if settings.quantifications.iter().any(|request| request.peptides.is_some()) {
        sentences.extend(conclusions::sentences(settings));
    }

    let mut seen = std::collections::HashSet::new();
    sentences
        .iter()
        .map(String::as_str)
        .filter(|sentence| seen.insert(*sentence))
        .collect::<Vec<_>>()
        .join(" ")
}

fn extraction(Quantified { method, mobility_shifts, .. }: &Quantified) -> String {
    let Tolerance { below, above, relative } = method.tolerance;
    let reach =
        if below == above { format!("±{above}") } else { format!("−{below} to +{above}") };
    let mobility = if mobility_shifts.iter().any(Option::is_some) {
        " and within each ion's range of ion mobility"
    } else {
        ""
    };
    let filters: Vec<_> = method
        .processor
        .filters
        .iter()
        .map(|filter| match filter {
            Filter::AntiSpike { .. } => "spike removal",
            Filter::Smoothing { .. } => "smoothing",
            Filter::Background { .. } => "background removal",
        })
        .collect();
    let detector = match method.processor.detector {
        Detector::Zivy(zivy) => format!(
            "Zivy's method (thresholds {} and {})",
            zivy.threshold_on_closed, zivy.threshold_on_opened
        ),
        Detector::Moulon(moulon) => {
            format!("Moulon's method (thresholds {} and {})", moulon.start, moulon.stop)
        }
    };
    format!(
        "Ion chromatograms were extracted within {reach} {}{mobility}, from the {} of each scan, and peaks were detected by {detector}{}.",
        if relative { "ppm" } else { "Th" },
        if method.combine == Combine::Sum { "summed intensity" } else { "highest point" },
        if filters.is_empty() {
            String::new()
        } else {
            format!(" after {}", filters.join(" and "))
        },
    )
}

fn matching(request: &PeptideRequest, sources: &Sources) -> impl Iterator<Item = String> {
    let labels: Vec<_> =
        request.labels.iter().map(|&label| &sources.results.design.labels[label]).collect();
    let transfer = match request.mode {
        MatchMode::Mean => "In every run, a peptide's peak was sought at its mean aligned identification time.".into(),
        MatchMode::RealOrMean => "In runs that had not identified a peptide, its peak was sought at its mean aligned time in the others.".into(),
        MatchMode::PostMatching => "In runs that had not identified a peptide, its peak was sought at its mean apex time in the others.".into(),
        MatchMode::Scored => format!(
            "Peaks were transferred to runs that had not identified the peptide, scored against decoys of shifted mass, and kept up to a q-value of {}.",
            request.max_qvalue.unwrap_or(DEFAULT_MAX_QVALUE)
        ),
    };
    let sentences = [
        (request.peaks == PeakChoice::Consensus).then(|| "Each peptide's peak was chosen and bounded by consensus among the runs that had identified it.".into()),
        Some(if request.transfers == Transfers::None { "No peak was transferred between runs.".into() } else { transfer }),
(request.transfers == Transfers::Condition).then(|| "Transfers were kept only in conditions that had identified the peptide.".into()),
(request.peaks == PeakChoice::Consensus || request.mode == MatchMode::Scored).then(|| "Peaks that were cut off or in conflict with other identifications gave no abundance.".into()),
        request.has_amounts.then(|| "Each peak's amount was estimated from its highest scans and its peptide's shape in all runs.".into()), request.min_abundance.map(|share| format!("Natural isotopes were quantified until they made up {}% of the theoretical envelope.", (1e4 * share).round() / 1e2)),
        (!labels.is_empty()).then(|| format!("Each peptide was quantified with these labels: {}.", Vec::from_iter(labels.iter().map(|label| label.id.as_str())).join(", "))),
        request.subtracts_overlap.then(|| "The isotopes of a lighter label were subtracted from the area of a heavier one.".into()),
        labels.iter().any(|label| label.proline_conversion.is_some()).then(|| "Areas were corrected for the conversion of heavy arginine to proline.".into()),
    ];
    sentences.into_iter().flatten()
}
