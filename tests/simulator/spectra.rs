//! What the mass spectrometer records.

use super::acquisition::Scan;
use super::chemistry::{NEUTRON, fragment_ions, mz};
use super::random::Random;
use super::{Design, Elution, Experiment, Resolution, Sample};

const PROFILE_STEP: f64 = 0.125;
const PROFILE_WIDTH: f64 = 0.2;
/// An ion trap's baseline, as a multiple of the design's noise.
const BASELINE: f64 = 1.0;
const FRAGMENTS: usize = 30;

pub type Points = Vec<(f64, f64)>;

/// One isotopic peak over the time that it can be seen.
struct Trace {
    start: f64,
    end: f64,
    mz: f64,
    mobility: f64,
    elution: Elution,
}

pub struct Instrument<'a> {
    design: &'a Design,
    sample: &'a Sample,
    random: Random,
    /// Latest first.
    waiting: Vec<Trace>,
    eluting: Vec<Trace>,
}

impl<'a> Instrument<'a> {
    pub fn new(experiment: &'a Experiment, run: usize) -> Self {
        let Experiment { design, sample, .. } = experiment;
        let mut random = Random::new(design.seed, 1_000_000 + run as u64);
        let mut waiting = Vec::new();
        for (peptide, elution) in sample.peptides.iter().zip(&experiment.runs[run].elutions) {
            let heavy = design
                .heavy_label
                .map(|label| (peptide.heavy_shift(label), sample.heavy_ratio(peptide)));
            for (shift, label_share) in [(0.0, 1.0)].into_iter().chain(heavy) {
                for &(charge, charge_share) in &peptide.charges {
                    let ppm = experiment.runs[run].ppm_bias + random.normal(design.ppm_error / 3.0);
                    for (isotope_share, isotope) in peptide.isotopes.iter().zip(0..) {
                        let mut elution = *elution;
                        elution.height *= label_share * charge_share * isotope_share;
                        let mz = mz(peptide.mh + shift + NEUTRON * f64::from(isotope), charge)
                            * (1.0 + 1e-6 * ppm);
                        waiting.extend(elution.span_above(design.noise / 3.0).map(
                            |(start, end)| Trace {
                                start,
                                end,
                                mz,
                                mobility: peptide.mobility(charge)
                                    + experiment.runs[run].mobility_shift,
                                elution,
                            },
                        ));
                    }
                }
            }
        }
        waiting.sort_by(|a, b| b.start.total_cmp(&a.start));
        Self { design, sample, random, waiting, eluting: Vec::new() }
    }

    /// The m/z, the intensity and the 1/K0 of each isotopic peak. Must be called in time order.
    pub fn signals(&mut self, time: f64) -> Vec<(f64, f64, f64)> {
        self.eluting
            .extend(std::iter::from_fn(|| self.waiting.pop_if(|trace| trace.start <= time)));
        self.eluting.retain(|trace| trace.end >= time);
        let signal = |trace: &Trace| {
            (
                trace.mz,
                trace.elution.at(time) * self.random.factor(self.design.intensity_error),
                trace.mobility,
            )
        };
        self.eluting.iter().map(signal).collect()
    }

    /// The same as a spectrum, or else the scan's fragments.
    pub fn spectrum(&mut self, scan: &Scan) -> Points {
        let Some(precursor) = scan.precursor else { return self.survey(scan.time) };
        let mut points = self.fragments();
        if let Some(peptide) = precursor.peptide.filter(|_| self.sample.has_fragments) {
            let peptide = &self.sample.peptides[peptide];
            for mz in fragment_ions(&peptide.sequence, peptide.site.map(|site| site.position)) {
                if self.random.chance(0.7) {
                    let mz = mz * (1.0 + 1e-6 * self.random.normal(3.0));
                    points.push((mz, 6.0 * self.design.noise * self.random.factor(0.8)));
                }
            }
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        points
    }

    fn survey(&mut self, time: f64) -> Points {
        let signals =
            self.signals(time).into_iter().map(|(mz, intensity, _)| (mz, intensity)).collect();
        match self.design.resolution {
            Resolution::High => self.centroids(signals),
            Resolution::Low => self.profile(signals),
        }
    }

    pub fn fragments(&mut self) -> Points {
        let mut mz = 150.0;
        let fragment = |_| {
            mz += self.random.between(1.0, 70.0);
            (mz, self.design.noise * self.random.factor(1.0))
        };
        (0..if self.design.ms2_scans > 0 { FRAGMENTS } else { 3 }).map(fragment).collect()
    }

    fn centroids(&mut self, mut points: Points) -> Points {
        let design = self.design;
        let random = &mut self.random;
        points.retain_mut(|(mz, intensity)| {
            *intensity += random.normal(design.noise / 4.0);
            // Faint centroids are less accurate.
            *mz *= 1.0
                + 1e-6
                    * random.normal(
                        design.ppm_error
                            * (0.3 + 3.0 * design.noise / intensity.max(design.noise)).sqrt(),
                    );
            *intensity >= design.noise && !(design.dropout > 0.0 && random.chance(design.dropout))
        });
        let noise = |_| {
            (
                random.between(design.mz_range.0, design.mz_range.1),
                design.noise * (1.0 + 0.5 * random.factor(0.8)),
            )
        };
        points.extend((0..design.noise_points).map(noise));
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|next, kept| {
            let unresolved = next.0 - kept.0 < 1e-6 * design.resolved_ppm * kept.0;
            if unresolved {
                *kept = ((kept.0 * kept.1 + next.0 * next.1) / (kept.1 + next.1), kept.1 + next.1);
            }
            unresolved
        });
        points
    }

    /// Scaled so that the points of one ion add up to its intensity.
    fn profile(&mut self, signals: Points) -> Points {
        let (low, high) = self.design.mz_range;
        let random = &mut self.random;
        let baseline = BASELINE * self.design.noise / 4.0;
        let point = |step| {
            (
                low + PROFILE_STEP * step as f64,
                baseline * (random.between(0.0, 1.0) + random.between(0.0, 1.0)),
            )
        };
        let mut points: Points = (0..((high - low) / PROFILE_STEP) as usize).map(point).collect();
        let scale = PROFILE_STEP / (PROFILE_WIDTH * std::f64::consts::TAU.sqrt());
        for (mz, intensity) in signals {
            let centre = mz + random.normal(0.04);
            let first = ((centre - 4.0 * PROFILE_WIDTH - low) / PROFILE_STEP) as usize;
            for (mz, total) in points.iter_mut().skip(first).take(14) {
                *total +=
                    scale * intensity * (-0.5 * ((*mz - centre) / PROFILE_WIDTH).powi(2)).exp();
            }
        }
        for point in points.iter_mut() {
            point.1 = point.1.round();
        }
        points
    }
}
