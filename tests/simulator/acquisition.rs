//! One injection: when each peptide elutes, and which scans the instrument takes.

use std::f64::consts::TAU;

use super::chemistry::mz;
use super::design::{Design, FileFormat};
use super::random::Random;
use super::sample::Sample;

/// An ion this many times above the noise is identified in half of the runs.
const HALF_IDENTIFIED_AT: f64 = 15.0;
const MOST_IDENTIFIED: f64 = 0.9;
/// A long tail starts at this share of the peak's height, and decays over this many of its widths.
const LONG_TAIL_HEIGHT: f64 = 0.08;
const LONG_TAIL_WIDTHS: f64 = 12.0;
/// The instrument does not select an ion again for this many seconds.
const EXCLUSION: f64 = 30.0;

/// A tailing peak: the exponential-Gaussian hybrid of Lan and Jorgenson (2001).
#[derive(Clone, Copy)]
pub struct Elution {
    pub apex: f64,
    pub height: f64,
    width: f64,
    tail: f64,
    has_long_tail: bool,
}

impl Elution {
    pub fn at(&self, time: f64) -> f64 {
        let offset = time - self.apex;
        let spread = 2.0 * self.width * self.width + self.tail * offset;
        let peak = if spread > 0.0 { self.height * (-offset * offset / spread).exp() } else { 0.0 };
        if self.has_long_tail && offset > 0.0 {
            peak.max(
                self.height * LONG_TAIL_HEIGHT * (-offset / self.width / LONG_TAIL_WIDTHS).exp(),
            )
        } else {
            peak
        }
    }

    /// The times between which it stands above `level`.
    pub fn span_above(&self, level: f64) -> Option<(f64, f64)> {
        let depth = Some((self.height / level).ln()).filter(|&depth| depth > 0.0)?;
        let lean = depth * self.tail / 2.0;
        let reach = (lean * lean + 2.0 * depth * self.width * self.width).sqrt();
        let on_tail = (depth + LONG_TAIL_HEIGHT.ln()) * LONG_TAIL_WIDTHS * self.width;
        let end = self.apex + lean + reach;
        Some((
            self.apex + lean - reach,
            if self.has_long_tail { end.max(self.apex + on_tail) } else { end },
        ))
    }

    pub fn area(&self) -> f64 {
        let step = self.width / 2.0;
        (-12..if self.has_long_tail { 160 } else { 40 })
            .map(|point| self.at(self.apex + f64::from(point) * step) * step)
            .sum()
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
    /// Added to every 1/K0.
    pub mobility_shift: f64,
    /// Whether only MS2 scans are counted, as a timsTOF counts its precursors.
    numbers_precursors: bool,
    /// One for each peptide of the sample.
    pub elutions: Vec<Elution>,
    /// In time order; scan numbers count from 1.
    pub scans: Vec<Scan>,
}

impl Injection {
    pub fn new(design: &Design, sample: &Sample, run: usize) -> Self {
        let random = &mut Random::new(design.seed, 1 + run as u64);
        let drift = Drift::new(design, random);
        let loading = random.factor(0.15);
        let elutions = sample.peptides.iter().map(|peptide| Elution {
            apex: drift.apply(peptide.time) + random.normal(design.jitter),
            height: peptide.response
                * sample.amount(peptide, design, run)
                * loading
                * random.factor(0.08),
            width: peptide.width * random.factor(0.04),
            tail: peptide.tail,
            has_long_tail: peptide.has_long_tail,
        });
        let elutions = elutions.collect();
        let mut injection = Self {
            drift,
            loading,
            ppm_bias: design.ppm_error * random.between(-1.5, 1.5),
            elutions,
            scans: Vec::new(),
            mobility_shift: Random::new(design.seed, 5_000_000 + run as u64).between(-0.02, 0.02),
            numbers_precursors: design.format == FileFormat::Tims,
        };
        injection.identify(design, sample, random);
        injection.identify_untidily(
            design,
            sample,
            &mut Random::new(design.seed, 3_000_000 + run as u64),
        );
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

    /// Adds MS2 scans on long tails, and scans that are given to a peptide at a time not its own.
    fn identify_untidily(&mut self, design: &Design, sample: &Sample, random: &mut Random) {
        let false_ones = (design.false_identifications * self.scans.len() as f64) as usize;
        let mut add = |index: usize, time: f64, intensity: f64| {
            let peptide = Some(index);
            let charge = sample.peptides[index].charges[0].0;
            let precursor =
                Precursor { mz: mz(sample.peptides[index].mh, charge), intensity, charge, peptide };
            self.scans.push(Scan { time, precursor: Some(precursor) });
        };
        for (index, elution) in
            self.elutions.iter().enumerate().filter(|(_, peak)| peak.has_long_tail)
        {
            let peptide = &sample.peptides[index];
            for time in (1..6).map(|repeat| elution.apex + EXCLUSION * f64::from(repeat)) {
                let intensity = elution.at(time) * peptide.charges[0].1 * peptide.isotopes[0];
                if index < design.peptides
                    && time < design.gradient
                    && intensity > 2.0 * design.noise
                    && random.chance(0.6)
                {
                    add(index, time, intensity);
                }
            }
        }
        for _ in 0..false_ones {
            // Where some other ion has the peptide's m/z, that is what the engine mistook for it.
            let index = random.below(design.peptides);
            let is_alike = |&(other, peptide): &(usize, &super::sample::Peptide)| {
                other != index && (peptide.mh / sample.peptides[index].mh - 1.0).abs() < 5e-6
            };
            let alike = sample.peptides.iter().enumerate().find(is_alike);
            let time = alike.map_or(random.between(2.0, design.gradient - 2.0), |(other, _)| {
                self.elutions[other].apex
            });
            add(index, time, HALF_IDENTIFIED_AT * design.noise * random.factor(1.0));
        }
    }

    /// The scan number, the peptide and the charge of each identification.
    pub fn identifications(&self) -> impl Iterator<Item = (usize, usize, u8)> {
        self.scans
            .iter()
            .filter(|scan| !self.numbers_precursors || scan.precursor.is_some())
            .zip(1..)
            .filter_map(|(scan, number)| {
                Some((number, scan.precursor?.peptide?, scan.precursor?.charge))
            })
    }
}
