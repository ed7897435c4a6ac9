//! The points of a timsTOF frame, as they are stored.

/// The points of one mobility ramp, scan by scan and in ascending TOF. All are within the limits.
#[derive(Default)]
pub struct Frame {
    /// Where each scan's points end.
    pub ends: Vec<usize>,
    pub tof: Vec<u32>,
    pub intensity: Vec<u32>,
    /// The sum of those.
    pub stored_intensity: u64,
}

impl Frame {
    pub fn scans(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        [0].iter().chain(&self.ends).zip(&self.ends).map(|(&start, &end)| start..end)
    }

    /// The lowest and the highest TOF index.
    pub fn tof_extent(&self) -> Option<(u32, u32)> {
        let of_scans = self
            .scans()
            .filter(|scan| !scan.is_empty())
            .map(|scan| (self.tof[scan.start], self.tof[scan.end - 1]));
        of_scans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    pub fn clear(&mut self) {
        self.ends.clear();
        self.tof.clear();
        self.intensity.clear();
        self.stored_intensity = 0;
    }
}
