//! From TOF indices to m/z, and from scans to 1/K0, by the tables of a timsTOF run.

use serde::{Deserialize, Serialize};

/// A row of `MzCalibration`.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct MzModel {
    timebase: f64,
    /// The flight time at TOF index 0.
    start: f64,
    /// The temperatures that it was made at, and how much they matter, in ppm for each degree.
    temperatures: [(f64, f64); 2],
    /// C1 to C4.
    constants: [f64; 4],
    correction: Option<Correction>,
}

/// What model type 2 takes off the m/z.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Correction {
    /// It fades outside this range.
    fitted: (f64, f64),
    /// From the constant term up.
    polynomial: Vec<f64>,
}

/// An [`MzModel`] at one frame's temperatures: flight time is a cubic in the root of the m/z.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Cubic([f64; 3]);

impl Correction {
    fn at(&self, mz: f64) -> f64 {
        let held = mz.max(self.fitted.0).min(self.fitted.1);
        (-(mz - held).powi(2)).exp()
            * self.polynomial.iter().rev().fold(0.0, |sum, term| sum * held + term)
    }
}

impl MzModel {
    /// `value` gives a column of the row. The error says what is wrong with it.
    pub fn new(value: impl Fn(&str) -> Option<f64>) -> Result<Self, String> {
        let needed = |name: &str| value(name).ok_or_else(|| format!("it has no number for {name}"));
        let (last_two, correction) = match needed("ModelType")? {
            1.0 => ([value("C3"), value("C4")].map(Option::unwrap_or_default), None),
            // Here C3 and C4 only repeat C0 and C2.
            2.0 => {
                let terms = (8..8 + (needed("C7")? as usize).min(64))
                    .map(|term| needed(&format!("C{term}")));
                let polynomial = terms.collect::<Result<_, _>>()?;
                ([0.0; 2], Some(Correction { fitted: (needed("C5")?, needed("C6")?), polynomial }))
            }
            other => return Err(format!("its ModelType is {other}, and only 1 and 2 are known")),
        };
        Ok(Self {
            timebase: needed("DigitizerTimebase")?,
            start: needed("DigitizerDelay")? - needed("C0")?,
            temperatures: [(needed("T1")?, needed("dC1")?), (needed("T2")?, needed("dC2")?)],
            constants: [needed("C1")?, needed("C2")?, last_two[0], last_two[1]],
            correction,
        })
    }

    pub fn at_temperatures(&self, frame: [f64; 2]) -> Cubic {
        let drift: f64 = self
            .temperatures
            .iter()
            .zip(frame)
            .map(|((reference, ppm), now)| ppm * (reference - now))
            .sum();
        let factor = 1.0 + drift / 1e6;
        let [c1, c2, c3, _] = self.constants;
        Cubic([1e6 / (c1 * factor).sqrt(), c2 / factor, c3 / factor])
    }

    pub fn mz(&self, Cubic([a, b, c]): Cubic, tof: f64) -> f64 {
        let time = tof * self.timebase + self.start;
        // The linear term is nearly all of it, so Newton's method is done in a few steps.
        let step =
            |x: f64, _| x - (((c * x + b) * x + a) * x - time) / ((3.0 * c * x + 2.0 * b) * x + a);
        let mz = (0..4).fold(time / a, step).powi(2) - self.constants[3];
        mz - self.correction.as_ref().map_or(0.0, |correction| correction.at(mz))
    }

    /// The TOF index, with its fraction.
    pub fn tof(&self, Cubic([a, b, c]): Cubic, mz: f64) -> f64 {
        let plain = self
            .correction
            .as_ref()
            .map_or(mz, |correction| (0..3).fold(mz, |guess, _| mz + correction.at(guess)));
        let x = (plain + self.constants[3]).max(0.0).sqrt();
        (((c * x + b) * x + a) * x - self.start) / self.timebase
    }
}

/// A row of `TimsCalibration`: C0 to C9.
pub struct MobilityModel([f64; 10]);

impl MobilityModel {
    /// As [`MzModel::new`].
    pub fn new(value: impl Fn(&str) -> Option<f64>) -> Result<Self, String> {
        let needed = |name: &str| value(name).ok_or_else(|| format!("it has no number for {name}"));
        match needed("ModelType")? {
            2.0 => {}
            other => return Err(format!("its ModelType is {other}, and only 2 is known")),
        }
        let mut constants = [0.0; 10];
        for (number, constant) in constants.iter_mut().enumerate() {
            *constant = needed(&format!("C{number}"))?;
        }
        Ok(Self(constants))
    }

    /// Scans count from 0.
    pub fn one_over_k0(&self, scan: f64) -> f64 {
        let [c0, c1, c2, c3, c4, _, c6, c7, c8, c9] = self.0;
        let voltage = c2 + (c3 - c2) * (scan - c4 - c0) / c1;
        // Outside its limits, the curve goes on along its tangent.
        let held = voltage.max(c8).min(c9);
        held / (c6 * held + c7) + (voltage - held) * c7 / (c6 * held + c7).powi(2)
    }
}

/// What turns the points of a run's MS1 frames into m/z, 1/K0 and intensity.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Scales {
    pub mz_models: Vec<MzModel>,
    /// For each mobility model, the 1/K0 of each scan, descending.
    pub ramps: Vec<Vec<f32>>,
    pub frames: Vec<FrameScale>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FrameScale {
    pub mz_model: usize,
    pub cubic: Cubic,
    pub ramp: usize,
    /// Brings stored intensities to an accumulation time of 100 ms.
    pub intensity_factor: f64,
}

impl Scales {
    pub fn mz(&self, frame: &FrameScale, tof: f64) -> f64 {
        self.mz_models[frame.mz_model].mz(frame.cubic, tof)
    }

    pub fn tof(&self, frame: &FrameScale, mz: f64) -> f64 {
        self.mz_models[frame.mz_model].tof(frame.cubic, mz)
    }
}
