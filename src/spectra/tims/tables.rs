//! The tables of `analysis.tdf`, an SQLite database. Columns differ between versions, so they are taken by name.

use std::collections::HashMap;
use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::block::Compression;
use crate::model::{MobilityRange, RawTime};
use crate::spectra::calibration::{FrameScale, MobilityModel, MzModel, Scales};
use crate::spectra::{Address, CONVERTERS, IdKey, Precursor, Role, Scan};
use crate::support::error::Fault;
use crate::support::limits;
use crate::support::text::number::finite;
use crate::support::text::percent_encoded;

const DDA_PASEF: f64 = 8.0;

pub struct Database(Connection);

pub struct Metadata {
    pub compression: Compression,
    pub mz_range: Option<(f64, f64)>,
}

/// A row of `Frames`.
pub struct FrameRow {
    pub id: i64,
    pub time: RawTime,
    pub is_positive: Option<bool>,
    pub is_survey: bool,
    /// Its precursors are in a table of their own.
    pub is_pasef: bool,
    /// In the binary file. An empty frame may have none.
    pub offset: Option<u64>,
    pub scans: usize,
    pub points: usize,
    pub summed_intensities: Option<f64>,
    pub scale: FrameScale,
}

/// The scans of an MS2 frame that hold one precursor's fragments.
pub struct Selection<'f> {
    pub frame: &'f FrameRow,
    /// The first, and the one after the last.
    pub scans: [usize; 2],
}

pub struct Row<'a> {
    values: &'a rusqlite::Row<'a>,
    columns: &'a [String],
}

pub fn damaged(cause: impl Into<String>) -> Fault {
    Fault::new(cause, "The run is damaged: copy its whole folder again")
}

fn unreadable(error: rusqlite::Error) -> Fault {
    let remedy =
        format!("Copy the run's whole folder again. If it is no timsTOF run: {CONVERTERS}");
    Fault::new(format!("cannot read the run's tables ({error})"), remedy)
}

impl Row<'_> {
    fn value(&self, name: &str) -> Option<ValueRef<'_>> {
        self.values.get_ref(self.columns.iter().position(|column| column == name)?).ok()
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.value(name)?.as_str().ok()
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        match self.value(name)? {
            ValueRef::Integer(whole) => Some(whole as f64),
            ValueRef::Real(number) => Some(number).filter(|number| number.is_finite()),
            text => finite(text.as_str().ok()?),
        }
    }

    fn needed(&self, name: &str) -> Result<f64, String> {
        self.number(name).ok_or_else(|| format!("it has no number for {name}"))
    }

    fn id(&self) -> Result<i64, String> {
        Ok(self.needed("Id")? as i64)
    }
}

impl Database {
    pub fn open(file: &Path) -> Result<Self, Fault> {
        // As immutable, SQLite takes no lock and leaves no journal beside it.
        let whole =
            std::path::absolute(file).map_err(|error| Fault::io("read this run", &error))?;
        let path = percent_encoded(whole.as_os_str().as_encoded_bytes());
        let uri =
            format!("file:{}{path}?immutable=1", if path.starts_with('/') { "//" } else { "" });
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
        Connection::open_with_flags(uri, flags).map(Self).map_err(unreadable)
    }

    /// `read` may say what is wrong with a row. They come in the order of the table's first column.
    pub fn rows<T>(
        &self,
        table: &str,
        mut read: impl FnMut(&Row) -> Result<T, String>,
    ) -> Result<Vec<T>, Fault> {
        // A view could compute without end.
        if !self.has(table)? {
            return Err(Fault::new(
                format!("it has no table {table}"),
                format!("Copy the run's whole folder again. If it is no timsTOF run: {CONVERTERS}"),
            ));
        }
        let mut statement =
            self.0.prepare(&format!("SELECT * FROM {table} ORDER BY 1")).map_err(unreadable)?;
        // The crate's own list of columns panics on a damaged name.
        let mut names =
            self.0.prepare("SELECT name FROM pragma_table_xinfo(?)").map_err(unreadable)?;
        let columns: Vec<String> = names
            .query_map([table], |row| {
                Ok(String::from_utf8_lossy(row.get_ref(0)?.as_bytes().unwrap_or_default()).into())
            })
            .and_then(Iterator::collect)
            .map_err(unreadable)?;
        let mut rows = statement.query([]).map_err(unreadable)?;
        let mut all = Vec::new();
        while let Some(values) = rows.next().map_err(unreadable)? {
            let place = all.len() + 1;
            let fault = |cause: String| {
                Fault::new(
                    cause,
                    format!(
                        "Copy the run's whole folder again. If that does not help: {CONVERTERS}"
                    ),
                )
            };
            all.push(
                read(&Row { values, columns: &columns })
                    .map_err(|cause| fault(cause).at(format_args!("row {place} of {table}")))?,
            );
        }
        Ok(all)
    }

    fn has(&self, table: &str) -> Result<bool, Fault> {
        let query = "SELECT count(*) > 0 FROM sqlite_master WHERE type = 'table' AND name = ?";
        self.0.query_row(query, [table], |row| row.get(0)).map_err(unreadable)
    }

    pub fn metadata(&self) -> Result<Metadata, Fault> {
        let pairs = self.rows("GlobalMetadata", |row| {
            Ok((row.text("Key").unwrap_or("").to_owned(), row.number("Value")))
        })?;
        let value = |key: &str| pairs.iter().find(|pair| pair.0 == key).and_then(|pair| pair.1);
        if value("ClosedProperly") == Some(0.0) {
            return Err(Fault::new(
                "the acquisition is unfinished: the instrument has not closed this run",
                "Wait for it to end, and copy the folder again. If it crashed, recover the run with Bruker's software",
            ));
        }
        let compression = match value("TimsCompressionType") {
            Some(1.0) => Compression::Lzf,
            Some(2.0) => Compression::Zstd,
            other => {
                let name = other.map_or("not stated".into(), |number| number.to_string());
                return Err(Fault::new(
                    format!("its TimsCompressionType is {name}, and only 1 and 2 are known"),
                    CONVERTERS,
                ));
            }
        };
        Ok(Metadata {
            compression,
            mz_range: value("MzAcqRangeLower").zip(value("MzAcqRangeUpper")),
        })
    }

    /// All frames, and the scales of the MS1 ones.
    pub fn frames(&self) -> Result<(Vec<FrameRow>, Scales), Fault> {
        // A row that no frame uses may be of any type.
        let mz_rows = self
            .rows("MzCalibration", |row| Ok((row.id()?, MzModel::new(|name| row.number(name)))))?;
        let mobility_rows = self.rows("TimsCalibration", |row| {
            Ok((row.id()?, MobilityModel::new(|name| row.number(name))))
        })?;
        let mut scales = Scales::default();
        let mut mz_models = HashMap::new();
        let mut ramps = HashMap::new();
        let frames = self.rows("Frames", |row| {
            let (id, model) = named(row, "MzCalibration", &mz_rows)?;
            let mz_model = *mz_models.entry(id).or_insert_with(|| {
                scales.mz_models.push(model.clone());
                scales.mz_models.len() - 1
            });
            let cubic = model.at_temperatures([row.needed("T1")?, row.needed("T2")?]);
            let (id, mobility) = named(row, "TimsCalibration", &mobility_rows)?;
            let ramp = *ramps.entry(id).or_insert(scales.ramps.len());
            scales.ramps.resize(ramps.len(), Vec::new());
            let scans = row.needed("NumScans")? as usize;
            let known = &mut scales.ramps[ramp];
            if scans > limits::FRAME_SCANS {
                return Err(format!("it has more scans than the limit of {}", limits::FRAME_SCANS));
            }
            let is_longer = known.len() <= scans;
            known
                .extend((known.len()..=scans).map(|scan| mobility.one_over_k0(scan as f64) as f32));
            let ends = [0, limits::TOF_INDICES].map(|tof| model.mz(cubic, (tof / 16).into()));
            if is_longer && !known.is_sorted_by(|a, b| a > b)
                || !(ends[0] < ends[1] && ends[1] < limits::MASS)
            {
                return Err("its calibration gives impossible values".into());
            }
            let accumulation =
                row.number("AccumulationTime").filter(|&milliseconds| milliseconds > 1e-3);
            let time = row.needed("Time")?;
            let kind = row.needed("MsMsType")?;
            if time.abs() > limits::TIME {
                return Err(format!("its Time of {time} s is impossible"));
            }
            Ok(FrameRow {
                id: row.id()?,
                time: RawTime::from_seconds(time),
                is_positive: row.text("Polarity").map(|sign| sign != "-"),
                is_survey: kind == 0.0,
                is_pasef: kind == DDA_PASEF,
                offset: row.number("TimsId").map(|offset| offset as u64),
                scans,
                points: row.needed("NumPeaks")? as usize,
                summed_intensities: row.number("SummedIntensities"),
                scale: FrameScale {
                    mz_model,
                    cubic,
                    ramp,
                    intensity_factor: accumulation.map_or(1.0, |milliseconds| 100.0 / milliseconds),
                },
            })
        })?;
        scales.frames =
            frames.iter().filter(|frame| frame.is_survey).map(|frame| frame.scale).collect();
        Ok((frames, scales))
    }

    /// For each precursor, by its id.
    pub fn selections<'f>(
        &self,
        frames: &'f [FrameRow],
    ) -> Result<HashMap<i64, Vec<Selection<'f>>>, Fault> {
        let mut selections = HashMap::<_, Vec<_>>::new();
        self.rows("PasefFrameMsMsInfo", |row| {
            let id = row.needed("Frame")? as i64;
            let frame =
                frames.binary_search_by_key(&id, |frame| frame.id).ok().map(|at| &frames[at]);
            let scans = [row.needed("ScanNumBegin")? as usize, row.needed("ScanNumEnd")? as usize];
            if let Some((precursor, frame)) = row.number("Precursor").zip(frame) {
                selections.entry(precursor as i64).or_default().push(Selection { frame, scans });
            }
            Ok(())
        })?;
        Ok(selections)
    }

    /// A scan for each precursor, with the time and the mobility range of its first MS2 frame.
    pub fn precursors(&self, frames: &[FrameRow], scales: &Scales) -> Result<Vec<Scan>, Fault> {
        if !self.has("Precursors")? {
            return Ok(Vec::new());
        }
        let selections = self.selections(frames)?;
        self.rows("Precursors", |row| {
            let id = row.id()?;
            let mz = row.number("MonoisotopicMz").filter(|&mz| mz > 0.0);
            let first = selections.get(&id).and_then(|all| all.first());
            let mobility = first.map(|&Selection { frame, scans }| {
                let ramp = &scales.ramps[frame.scale.ramp];
                let [high, low] = scans.map(|scan| ramp[scan.min(ramp.len() - 1)]);
                MobilityRange { low, high }
            });
            let precursor = Precursor {
                mz: mz.map_or_else(|| row.needed("LargestPeakMz"), Ok)?,
                intensity: row.number("Intensity").unwrap_or(0.0),
                charge: row.number("Charge").unwrap_or(0.0) as u8,
                address: Address::numbered(id as u64),
                parent: row.number("Parent").map(|frame| IdKey::new(&format!("frame={frame}"))),
                polarity: first.and_then(|first| first.frame.is_positive),
                faims_decivolts: None,
                mobility: mobility.filter(|range| range.low < range.high),
            };
            Ok(Scan {
                key: IdKey::new(&format!("precursor={id}")),
                number: u32::try_from(id).ok(),
                time: first.map(|first| first.frame.time),
                role: Role::Fragment(precursor),
            })
        })
    }
}

/// The calibration that a frame names in `column`, with its id.
fn named<'a, T>(
    frame: &Row,
    column: &str,
    rows: &'a [(i64, Result<T, String>)],
) -> Result<(i64, &'a T), String> {
    let id = frame.needed(column)? as i64;
    match rows.binary_search_by_key(&id, |row| row.0).map(|at| &rows[at].1) {
        Ok(Ok(model)) => Ok((id, model)),
        Ok(Err(flaw)) => Err(format!("its {column} {id} cannot be used: {flaw}")),
        Err(_) => Err(format!("its {column} {id} does not exist")),
    }
}
