//! Collects the scans of one chunk, and joins the chunks of a file.

use std::path::Path;

use super::array::{Decoder, damaged};
use super::faults::cut_off;
use crate::model::RawTime;
use crate::spectra::{
    Address, Contents, IdKey, Mobility, Points, Role, Scan, Sink, Survey, number_in_id, time,
};
use crate::support::error::{Error, Fault, Result};
use crate::support::limits;
use crate::support::text::excerpt;

/// What one chunk holds.
#[derive(Default)]
pub struct Batch {
    scans: Vec<Scan>,
    surveys: usize,
    first_id: String,
    time_fault: Option<Fault>,
    non_finite_points: usize,
    short_scans: usize,
    scans_without_mobility: usize,
    /// Elements opened less elements closed.
    balance: isize,
    pub without_level: usize,
    /// The file ends inside a scan's data.
    pub ends_inside_scan: bool,
    /// The end of the list of scans was seen.
    pub list_closed: bool,
}

/// The arrays of the scan being read.
#[derive(Default)]
pub struct Buffers {
    pub decoder: Decoder,
    pub mz: Vec<f64>,
    pub intensity: Vec<f64>,
    pub mobility: Vec<f64>,
}

pub struct Collector<'a> {
    chunk: usize,
    sink: &'a mut dyn Sink,
    sink_error: Option<Error>,
    pub buffers: &'a mut Buffers,
    pub batch: Batch,
    /// The id of the scan being read.
    pub id: String,
    pub time: Option<Result<f64, Fault>>,
    /// How many points it says that it has.
    pub declared_points: Option<usize>,
    /// The MS level whose arrays are decoded.
    pub decoded_level: u32,
    /// Whether the last scan was a profile.
    pub is_profile: bool,
    /// Where in the run the tag being read starts, and where its scan does.
    pub offset: u64,
    scan_offset: u64,
}

impl<'a> Collector<'a> {
    pub fn new(chunk: usize, sink: &'a mut dyn Sink, buffers: &'a mut Buffers) -> Self {
        Self {
            chunk,
            sink,
            sink_error: None,
            buffers,
            batch: Batch::default(),
            id: String::new(),
            time: None,
            declared_points: None,
            decoded_level: 1,
            is_profile: false,
            offset: 0,
            scan_offset: 0,
        }
    }

    pub fn begin_scan(&mut self, id: &str, declared_points: Option<&str>) {
        id.clone_into(&mut self.id);
        self.time = None;
        self.scan_offset = self.offset;
        self.declared_points = declared_points.and_then(|count| count.trim_ascii().parse().ok());
        self.buffers.mobility.clear();
        self.buffers.mz.clear();
        self.buffers.intensity.clear();
    }

    pub fn end_scan(&mut self, mut role: Role) -> Result<(), Fault> {
        let time = match (self.time.take(), &role) {
            (Some(time), Role::Survey(_) | Role::Fragment(_)) => time.map(Some),
            (None, Role::Survey(_)) => Err(time::missing()),
            _ => Ok(None),
        };
        let time = time.unwrap_or_else(|fault| {
            let fault = self.at_scan(fault);
            self.batch.time_fault.get_or_insert(fault);
            None
        });
        match &mut role {
            Role::Survey(survey) => self.take_points(survey)?,
            Role::Fragment(precursor) => {
                let bytes = (self.offset - self.scan_offset) as u32;
                precursor.address = Address { start: self.scan_offset, bytes };
            }
            Role::Deeper | Role::Ignored => {}
        }
        if self.batch.scans.is_empty() {
            self.batch.first_id.clone_from(&self.id);
        }
        self.batch.scans.push(Scan {
            key: IdKey::new(&self.id),
            number: number_in_id(&self.id),
            time: time.map(RawTime::from_seconds),
            role,
        });
        Ok(())
    }

    fn take_points(&mut self, survey: &mut Survey) -> Result<(), Fault> {
        let Buffers { mz, intensity, mobility, .. } = self.buffers;
        if mz.len() != intensity.len() {
            return Err(damaged(format!(
                "the scan has {} m/z values but {} intensities",
                mz.len(),
                intensity.len()
            )));
        }
        self.batch.short_scans +=
            usize::from(self.declared_points.is_some_and(|declared| mz.len() < declared));
        if survey.mobility == Mobility::OfEachPoint && mobility.len() != mz.len() {
            self.batch.scans_without_mobility += 1;
            mobility.clear();
        }
        survey.total_intensity = sum(intensity);
        let ascending =
            mz.iter().zip(mz.iter().skip(1)).fold(true, |so_far, (a, b)| so_far & (a <= b));
        survey.extent = mz.first().copied().zip(mz.last().copied());
        let finite = survey.total_intensity.is_finite()
            && survey.extent.is_none_or(|(low, high)| (high - low).is_finite());
        if !ascending || !finite {
            self.batch.non_finite_points += tidy(mz, intensity, mobility);
            survey.total_intensity = sum(intensity);
            survey.extent = mz.first().copied().zip(mz.last().copied());
        }
        if survey.total_intensity.is_nan() || survey.total_intensity.abs() > limits::INTENSITY {
            return Err(damaged(format!(
                "its intensities add up to more than the limit of {:e}",
                limits::INTENSITY
            )));
        }
        survey.points = mz.len();
        self.batch.surveys += 1;
        self.sink
            .add(self.chunk, self.batch.surveys - 1, Points { mz, intensity, mobility })
            .map_err(|error| {
                self.sink_error = Some(error);
                damaged("the scan could not be stored")
            })
    }

    fn at_scan(&self, fault: Fault) -> Fault {
        if self.id.is_empty() {
            fault
        } else {
            fault.at(format_args!("scan \"{}\"", excerpt(&self.id)))
        }
    }

    /// `parsed` is the outcome of walking the chunk's tags.
    pub fn finish(mut self, parsed: Result<isize, Fault>, path: &Path) -> Result<Batch> {
        if let Some(error) = self.sink_error {
            return Err(error);
        }
        self.batch.balance = parsed.map_err(|fault| self.at_scan(fault).in_file(path))?;
        self.sink.end_batch()?;
        Ok(self.batch)
    }
}

/// Sums in several lanes, which vectorises.
fn sum(values: &[f64]) -> f64 {
    let (groups, rest) = values.as_chunks::<8>();
    let lanes =
        groups.iter().fold([0.0; 8], |lanes, group| std::array::from_fn(|i| lanes[i] + group[i]));
    lanes.iter().chain(rest).sum()
}

/// Sorts by m/z. Returns how many non-finite points it dropped.
fn tidy(mz: &mut Vec<f64>, intensity: &mut Vec<f64>, mobility: &mut Vec<f64>) -> usize {
    let count = mz.len();
    let mut order: Vec<_> = mz
        .iter()
        .copied()
        .zip(0..)
        .filter(|&(mz, at)| mz.is_finite() && f64::is_finite(intensity[at]))
        .collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    for values in [mz, intensity, mobility].into_iter().filter(|values| !values.is_empty()) {
        *values = order.iter().map(|&(_, at)| values[at]).collect();
    }
    count - order.len()
}

pub fn join(batches: Vec<Batch>, declared: Option<usize>) -> Result<Contents, Fault> {
    let mut whole = Batch::default();
    whole.scans.reserve(batches.iter().map(|batch| batch.scans.len()).sum());
    let mut surveys_before_batch = Vec::with_capacity(batches.len());
    for batch in batches {
        surveys_before_batch.push(whole.surveys);
        if whole.scans.is_empty() {
            whole.first_id = batch.first_id;
        }
        whole.scans.extend(batch.scans);
        whole.surveys += batch.surveys;
        whole.time_fault = whole.time_fault.or(batch.time_fault);
        whole.non_finite_points += batch.non_finite_points;
        whole.short_scans += batch.short_scans;
        whole.scans_without_mobility += batch.scans_without_mobility;
        whole.balance += batch.balance;
        whole.without_level += batch.without_level;
        whole.ends_inside_scan |= batch.ends_inside_scan;
        whole.list_closed |= batch.list_closed;
    }
    let warnings = check_whole(&whole, declared)?;
    mark_lock_mass(&mut whole.scans);
    let Batch { scans, time_fault, first_id, .. } = whole;
    Ok(Contents { scans, surveys_before_batch, time_fault, first_id, warnings, scales: None })
}

/// Refuses a file that lost scans, and returns warnings about lesser flaws.
fn check_whole(whole: &Batch, declared: Option<usize>) -> Result<Vec<String>, Fault> {
    let found = whole.scans.len();
    let lacks_scans = declared.is_some_and(|declared| found < declared);
    let seems_whole = declared == Some(found) || (whole.list_closed && !lacks_scans);
    if whole.ends_inside_scan || (whole.balance > 0 && !seems_whole) {
        let of_declared = declared.map(|declared| format!(" of {declared}")).unwrap_or_default();
        return Err(cut_off(&format!("after {found}{of_declared} scans")));
    }
    let flaws = [
        (whole.balance > 0).then(|| {
            format!("a closing tag is missing, but all {found} scans are there and were read")
        }),
        lacks_scans
            .then(|| format!("it declares {} scans but holds {found}", declared.unwrap_or(0))),
        (whole.without_level > 0)
            .then(|| format!("{} scans state no MS level and were left out", whole.without_level)),
        (whole.short_scans > 0).then(|| format!("{} MS1 scans have fewer points than they declare, or none: their arrays are missing, empty, short or of no known kind", whole.short_scans)),
(whole.scans_without_mobility > 0).then(|| format!("{} MS1 scans have a mobility array that cannot be used, so all their points count at any mobility", whole.scans_without_mobility)),
(whole.non_finite_points > 0).then(|| {
            format!("{} points are not finite numbers and were left out", whole.non_finite_points)
        }),
    ];
    Ok(flaws.into_iter().flatten().collect())
}

/// Waters' converters label lock-mass and high-energy scans as MS1. They follow the survey
/// function, which is the first of each polarity, and scan m/z that it scans too.
fn mark_lock_mass(scans: &mut [Scan]) {
    for polarity in [None, Some(false), Some(true)] {
        let surveys = scans.iter_mut().filter_map(|scan| match &mut scan.role {
            Role::Survey(survey)
                if survey.kind.polarity == polarity && survey.function.is_some() =>
            {
                Some(survey)
            }
            _ => None,
        });
        let surveys: Vec<_> = surveys.collect();
        let first = surveys.iter().min_by_key(|survey| survey.function);
        let Some((function, span)) = first.map(|first| (first.function, first.kind.span())) else {
            continue;
        };
        for survey in surveys {
            let overlaps =
                span.zip(survey.kind.span()).is_none_or(|(a, b)| a.0.max(b.0) < a.1.min(b.1));
            survey.is_lock_mass = survey.function > function && overlaps;
        }
    }
}
