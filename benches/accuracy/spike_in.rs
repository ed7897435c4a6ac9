//! The evaluation in MassChroQ's paper: one protein spiked at six amounts into a constant background.

use std::collections::BTreeMap;

use crate::Simulated;
use crate::simulator::{Design, Resolution, Settings};

const FEMTOMOLES: [f64; 6] = [4.5, 15.0, 45.0, 105.0, 450.0, 1500.0];
/// The amount that is as intense as a typical background protein.
const TYPICAL_FEMTOMOLES: f64 = 45.0;

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn covariance(a: &[f64], b: &[f64]) -> f64 {
    let mean_a = mean(a);
    let mean_b = mean(b);
    a.iter().zip(b).map(|(a, b)| (a - mean_a) * (b - mean_b)).sum::<f64>() / (a.len() - 1) as f64
}

pub fn run() {
    // About as many peptides as the paper quantified with each instrument.
    for (resolution, peptides) in [(Resolution::High, 2500), (Resolution::Low, 6000)] {
        let spike = FEMTOMOLES.map(|amount| amount / TYPICAL_FEMTOMOLES).into();
        let design = Design {
            resolution,
            peptides,
            spike,
            changed: 0.0,
            absent: 0.0,
            gradient: 3600.0,
            ms1_scans: 2400,
            ms2_scans: 0,
            ..Design::standard(7)
        };
        let simulated = Simulated::new(design);
        let experiment = &simulated.experiment;
        let results = simulated.run(&Settings::advised(&simulated.experiment.design));

        let mut log_areas = BTreeMap::new();
        for injection in &experiment.runs {
            log_areas.extend(
                injection
                    .identifications()
                    .map(|(_, peptide, charge)| ((peptide, charge), [None; 6])),
            );
        }
        for peak in results.peaks() {
            let ion = (experiment.sample.by_sequence[peak.sequence.unwrap()], peak.charge.unwrap());
            log_areas.get_mut(&ion).unwrap()[experiment.run_index(peak.run)] =
                Some(peak.area.log10());
        }
        normalise(&mut log_areas);

        let mut background = 0.0;
        let mut variations = Vec::new();
        let mut correlations = Vec::new();
        for ((peptide, _), areas) in log_areas {
            let (areas, amounts): (Vec<_>, Vec<_>) = areas
                .iter()
                .zip(FEMTOMOLES)
                .filter_map(|(area, amount)| Some(((*area)?, amount.log10())))
                .unzip();
            if experiment.sample.peptides[peptide].protein != Some(0) {
                background += 1.0;
                variations.extend(
                    (areas.len() >= 5).then(|| covariance(&areas, &areas).sqrt() / mean(&areas)),
                );
            } else if areas.len() >= 3 {
                correlations.push(
                    covariance(&areas, &amounts)
                        / (covariance(&areas, &areas) * covariance(&amounts, &amounts)).sqrt(),
                );
            }
        }
        println!(
            "  {resolution:?}: {:.1}% of {background} ions in five or six runs, mean CV {:.2}%, mean correlation {:.3} over {} spiked ions",
            100.0 * variations.len() as f64 / background,
            100.0 * mean(&variations),
            mean(&correlations),
            correlations.len()
        );
    }
}

/// By each run's median ratio to the first.
fn normalise(log_areas: &mut BTreeMap<(usize, u8), [Option<f64>; 6]>) {
    for run in 1..6 {
        let mut ratios: Vec<f64> =
            log_areas.values().filter_map(|areas| Some(areas[run]? - areas[0]?)).collect();
        ratios.sort_by(f64::total_cmp);
        for area in log_areas.values_mut().filter_map(|areas| areas[run].as_mut()) {
            *area -= ratios[ratios.len() / 2];
        }
    }
}
