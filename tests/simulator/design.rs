//! What can be varied about an experiment.

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Resolution {
    /// Centroids accurate to a few ppm, with nothing below a floor, as from an Orbitrap.
    High,
    /// Profiles half a Th wide on a noisy baseline, as from an ion trap.
    Low,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FileFormat {
    Mzml,
    Mzxml,
    Thermo,
    /// A timsTOF folder, whose intensities are counts spread over TOF indices and mobility scans.
    Tims,
}

/// The first half of the runs is condition A, and the rest condition B. Times are in seconds.
#[derive(Debug, Clone)]
pub struct Design {
    pub seed: u64,
    /// The start of each run's id and file name.
    pub name: &'static str,
    pub runs: usize,
    pub peptides: usize,
    pub peptides_per_protein: usize,
    /// Peptide-like ions that are never identified, for each peptide.
    pub unidentified: f64,
    /// The share of proteins that differ between the conditions, by a factor of 2 or 4.
    pub changed: f64,
    /// The share of proteins that are absent from one condition.
    pub absent: f64,
    /// For each run, the amount of the first protein, relative to a typical one.
    pub spike: Vec<f64>,
    /// The mass that a heavy partner gains on each K and on each R.
    pub heavy_label: Option<[f64; 2]>,

    /// The mass of a modification on the first peptide, the third, and so on.
    pub added_to_every_other: f64,
    pub gradient: f64,
    pub ms1_scans: usize,
    /// Unidentified MS2 scans are added to reach this number.
    pub ms2_scans: usize,
    /// A typical peak's standard deviation.
    pub peak_width: f64,
    /// The size of each run's smooth time shift.
    pub drift: f64,
    /// The standard deviation of each peptide's own shift in each run.
    pub jitter: f64,
    /// The share of peptides with a long, low tail, on which they are identified again and again.
    pub long_tails: f64,
    /// The share of peptides with an isomer that elutes nearby. Half of those can be identified.
    pub isomers: f64,
    /// The share of identifications that name a peptide which is not there at that time.
    pub false_identifications: f64,

    /// The share of peptides with an isomer that elutes at the same time, and differs only in mobility.
    pub mobility_isomers: f64,
    pub resolution: Resolution,
    pub mz_range: (f64, f64),
    /// The intensity of the noise, and the floor of what is recorded. A typical peak is 3e5 high.
    pub noise: f64,
    /// Random points in each high-resolution scan, or in each frame.
    pub noise_points: usize,
    /// The relative scatter of each point's intensity.
    pub intensity_error: f64,
    /// Centroids closer than this merge.
    pub resolved_ppm: f64,
    /// The chance that a centroid is lost, at any intensity.
    pub dropout: f64,
    /// The scatter of a strong centroid's m/z, and the size of each run's bias.
    pub ppm_error: f64,

    pub format: FileFormat,
    pub gzip: bool,
    pub states_precursor_intensity: bool,
}

impl Design {
    /// Three ten-minute runs, quick enough for any test.
    pub fn small(seed: u64) -> Self {
        Self {
            seed,
            name: "run",
            runs: 3,
            peptides: 150,
            peptides_per_protein: 6,
            unidentified: 1.0,
            changed: 0.3,
            absent: 0.0,
            spike: Vec::new(),
            heavy_label: None,
            added_to_every_other: 0.0,
            gradient: 600.0,
            ms1_scans: 400,
            ms2_scans: 0,
            peak_width: 4.5,
            drift: 8.0,
            jitter: 1.5,
            long_tails: 0.0,
            isomers: 0.0,
            mobility_isomers: 0.0,
            false_identifications: 0.0,
            resolution: Resolution::High,
            mz_range: (380.0, 1400.0),
            noise: 5e3,
            noise_points: 30,
            intensity_error: 0.08,
            resolved_ppm: 12.0,
            dropout: 0.0,
            ppm_error: 1.5,
            format: FileFormat::Mzml,
            gzip: false,
            states_precursor_intensity: true,
        }
    }

    /// The standard experiment of the benchmarks: six runs of about 170 MB.
    pub fn standard(seed: u64) -> Self {
        Self {
            runs: 6,
            peptides: 17_000,
            peptides_per_protein: 8,
            unidentified: 2.0,
            absent: 0.1,
            gradient: 5400.0,
            ms1_scans: 3600,
            ms2_scans: 25_000,
            drift: 25.0,
            jitter: 3.0,
            noise_points: 900,
            ..Self::small(seed)
        }
    }

    /// Short timsTOF runs.
    pub fn tims(seed: u64) -> Self {
        Self {
            format: FileFormat::Tims,
            gradient: 300.0,
            ms1_scans: 270,
            peak_width: 3.0,
            noise: 300.0,
            noise_points: 500,
            ..Self::small(seed)
        }
    }

    /// A slice of the standard experiment: as crowded, but `1 / parts` as long.
    pub fn slice_of_standard(seed: u64, parts: usize) -> Self {
        let standard = Self::standard(seed);
        Self {
            peptides: standard.peptides / parts,
            gradient: standard.gradient / parts as f64,
            ms1_scans: standard.ms1_scans / parts,
            ms2_scans: 0,
            ..standard
        }
    }

    /// This design with the flaws that real runs and searches have.
    pub fn untidy(self) -> Self {
        Self { long_tails: 0.2, isomers: 0.05, false_identifications: 0.01, ..self }
    }

    /// This design with one thing at a time made different, mostly harder.
    pub fn variations(&self) -> Vec<(&'static str, Self)> {
        let same = || self.clone();
        vec![
            ("as it is", same()),
            ("noise floor x 4", Self { noise: 4.0 * self.noise, ..same() }),
            ("noise floor / 5", Self { noise: self.noise / 5.0, ..same() }),
            ("noise points x 6", Self { noise_points: 6 * self.noise_points, ..same() }),
            (
                "intensity error x 3, 10% dropouts",
                Self { intensity_error: 3.0 * self.intensity_error, dropout: 0.1, ..same() },
            ),
            ("no centroids merge", Self { resolved_ppm: 0.0, ..same() }),
            ("m/z error x 2", Self { ppm_error: 2.0 * self.ppm_error, ..same() }),
            (
                "drift x 2, jitter x 3",
                Self { drift: 2.0 * self.drift, jitter: 3.0 * self.jitter, ..same() },
            ),
            ("density x 3", Self { peptides: 3 * self.peptides, ..same() }),
            ("density / 4", Self { peptides: self.peptides / 4, ..same() }),
            ("peak width x 2", Self { peak_width: 2.0 * self.peak_width, ..same() }),
        ]
    }

    pub fn is_condition_b(&self, run: usize) -> bool {
        run >= self.runs.div_ceil(2)
    }
}
