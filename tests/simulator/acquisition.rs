//! One injection: when each peptide elutes, and which scans the instrument takes.

use std::f64::consts::TAU;

use super::chemistry::mz;
use super::design::Design;
use super::random::Random;
use super::sample::Sample;

/// An ion this many times above the noise is identified in half of the runs.
const HALF_IDENTIFIED_AT: f64 = 15.0;
const MOST_IDENTIFIED: f64 = 0.9;

/// A tailing peak: the exponential-Gaussian hybrid of Lan and Jorgenson (2001).
#[derive(Clone, Copy)]
pub struct Elution {
    pub apex: f64,
    pub height: f64,
    width: f64,
    tail: f64,
}

impl Elution {
    pub fn at(&self, time: f64) -> f64 {
        let offset = time - self.apex;
        let spread = 2.0 * self.width * self.width + self.tail * offset;
        if spread > 0.0 { self.height * (-offset * offset / spread).exp() } else { 0.0 }
    }

    /// The times between which it stands above `level`.
    pub fn span_above(&self, level: f64) -> Option<(f64, f64)> {
        let depth = Some((self.height / level).ln()).filter(|&depth| depth > 0.0)?;
        let lean = depth * self.tail / 2.0;
        let reach = (lean * lean + 2.0 * depth * self.width * self.width).sqrt();
        Some((self.apex + lean - reach, self.apex + lean + reach))
    }

    pub fn area(&self) -> f64 {
        let step = self.width / 2.0;
        (-12..40).map(|point| self.at(self.apex + f64::from(point) * step) * step).sum()
    }
}

/// A smooth, non-linear shift that does not vanish at the ends of the run.
#[derive(Clone, Copy)]
pub struct Drift {
    offset: f64,
    /// Amplitude, period and phase.
    waves: [(f64, f64, f64); 2],
}

impl Drift {
    fn new(design: &Design, random: &mut Random) -> Self {
        let mut wave = |size: f64, period: f64| {
            (
                design.drift * size * random.between(0.5, 1.0),
                period * random.between(0.8, 1.3),
                random.between(0.0, TAU),
            )
        };
        let length = design.gradient.max(40.0 * design.drift);
        Self {
            waves: [wave(0.6, length), wave(0.2, length / 3.0)],
            offset: design.drift * random.between(-0.5, 0.5),
        }
    }

    /// The time in this run of what elutes at `time` without drift.
    pub fn apply(&self, time: f64) -> f64 {
        let wave = |(amplitude, period, phase): (f64, f64, f64)| {
            amplitude * (TAU * time / period + phase).sin()
        };
        time + self.offset + wave(self.waves[0]) + wave(self.waves[1])
    }

    pub fn undo(&self, time: f64) -> f64 {
        (0..30).fold(time, |guess, _| guess + time - self.apply(guess))
    }
}

pub struct Scan {
    pub time: f64,
    /// `None` for MS1.
    pub precursor: Option<Precursor>,
}

#[derive(Clone, Copy)]
pub struct Precursor {
    pub mz: f64,
    pub intensity: f64,
    pub charge: u8,
    /// The peptide, if the scan is identified.
    pub peptide: Option<usize>,
}

pub struct Injection {
    pub drift: Drift,
    /// The factor by which everything in this run is more intense.
    pub loading: f64,
    pub ppm_bias: f64,
    /// One for each peptide of the sample.
    pub elutions: Vec<Elution>,
    /// In time order; scan numbers count from 1.
    pub scans: Vec<Scan>,
}

impl Injection {
    pub fn new(design: &Design, sample: &Sample, run: usize) -> Self {
        let random = &mut Random::new(design.seed, 1 + run as u64);
        let (drift, loading) = (Drift::new(design, random), random.factor(0.15));
        let elutions = sample.peptides.iter().map(|peptide| Elution {
            apex: drift.apply(peptide.time) + random.normal(design.jitter),
            height: peptide.response
                * sample.amount(peptide, design, run)
                * loading
                * random.factor(0.08),
            width: peptide.width * random.factor(0.04),
            tail: peptide.tail,
        });
        let elutions = elutions.collect();
        let mut injection = Self {
            drift,
            loading,
            ppm_bias: design.ppm_error * random.between(-1.5, 1.5),
            elutions,
            scans: Vec::new(),
        };
        injection.identify(design, sample, random);
        for _ in injection.scans.len()..design.ms2_scans {
            let mz = random.between(design.mz_range.0, design.mz_range.1);
            let precursor = Precursor {
                mz,
                intensity: 10.0 * design.noise * random.factor(1.0),
                charge: 2,
                peptide: None,
            };
            injection.scans.push(Scan {
                time: random.between(2.0, design.gradient - 2.0),
                precursor: Some(precursor),
            });
        }
        let cycle = design.gradient / design.ms1_scans as f64;
        let surveys = (0..design.ms1_scans).map(|scan| Scan {
            time: cycle * (scan as f64 + random.between(0.1, 0.5)),
            precursor: None,
        });
        injection.scans.extend(surveys);
        injection.scans.sort_by(|a, b| a.time.total_cmp(&b.time));
        // Times are written to 0.1 ms, and an instrument never takes two scans at once.
        let mut tick = -1.0_f64;
        for scan in &mut injection.scans {
            tick = (scan.time * 1e4).round().max(tick + 1.0);
            scan.time = tick / 1e4;
        }
        injection
    }

    /// Adds MS2 scans of the more intense ions, taken somewhere on their peaks.
    fn identify(&mut self, design: &Design, sample: &Sample, random: &mut Random) {
        for (index, (peptide, elution)) in
            sample.peptides.iter().zip(&self.elutions).enumerate().take(design.peptides)
        {
            for &(charge, share) in &peptide.charges {
                let share = share * peptide.isotopes[0];
                let faintness = HALF_IDENTIFIED_AT * design.noise / (elution.height * share);
                let mut chance = MOST_IDENTIFIED / (1.0 + faintness.powf(1.2));
                while random.chance(chance) {
                    let time = elution.apex
                        + random
                            .normal(elution.width)
                            .clamp(-1.8 * elution.width, 2.5 * elution.width);
                    let heavy = design.heavy_label.filter(|_| random.chance(0.5));
                    let mh = peptide.mh + heavy.map_or(0.0, |label| peptide.heavy_shift(label));
                    let mz = mz(mh, charge)
                        * (1.0 + 1e-6 * (self.ppm_bias + random.normal(design.ppm_error)));
                    let precursor = Precursor {
                        mz,
                        intensity: elution.at(time) * share,
                        charge,
                        peptide: Some(index),
                    };
                    self.scans.push(Scan { time: time.max(0.0), precursor: Some(precursor) });
                    chance *= 0.15;
                }
            }
        }
    }

    /// The scan number, the peptide and the charge of each identification.
    pub fn identifications(&self) -> impl Iterator<Item = (usize, usize, u8)> {
        self.scans.iter().zip(1..).filter_map(|(scan, number)| {
            Some((number, scan.precursor?.peptide?, scan.precursor?.charge))
        })
    }
}
