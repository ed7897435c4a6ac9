//! A run's points, from wherever they can be had: scratch, the work folder, or the run once more.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::channels::Channels;
use super::depot::Depot;
use super::spill::{MzRange, Reader, SpillFile, Writer};
use crate::spectra::size_of_runs;
use crate::spectra::{self, CONVERTERS, Contents};
use crate::support::error::{Error, Result};
use crate::support::observer::Observer;
use crate::support::work::{Key, Stages};

pub struct Spill {
    run: PathBuf,
    /// Changes whenever the run's file does.
    pub key: Key,
    extent: Option<MzRange>,
    number: usize,
    depot: Arc<Depot>,
}

impl Drop for Spill {
    fn drop(&mut self) {
        self.delete();
    }
}

pub fn key_of_run(path: &Path) -> Result<Key> {
    let of_file = |key: Key, file: &PathBuf| {
        Ok(key.and(&Key::of_file(file).map_err(|error| Error::io(file, "read this run", &error))?))
    };
    spectra::files(path).iter().try_fold(Key::default(), of_file)
}

impl Spill {
    pub(super) fn new(
        run: &Path,
        depot: &Arc<Depot>,
        observer: &dyn Observer,
    ) -> Result<(Self, Contents, Channels)> {
        let key = if depot.work.is_some() || depot.is_limited() {
            key_of_run(run)?
        } else {
            Key::default()
        };
        let mut spill = Self {
            run: run.into(),
            key,
            extent: None,
            number: depot.new_number(),
            depot: Arc::clone(depot),
        };
        let mut channels = None;
        let (contents, extent) =
            Stages::new(depot.work.as_ref()).given(|| ("contents", key)).once(|| {
                let (contents, sorted, file) = spill.read_run(observer)?;
                channels = Some(sorted);
                Ok((contents, file.extent()))
            })?;
        observer.advance(if channels.is_some() { 0 } else { size_of_runs(&[run.into()]) });
        spill.extent = extent;
        let channels = channels.unwrap_or_else(|| Channels::new(&contents.scans).0);
        Ok((spill, contents, channels))
    }

    pub fn open(&self) -> Result<Reader> {
        if let Some(file) = self.depot.get(self.number).or_else(|| self.kept_file()) {
            return file.open();
        }
        self.depot.count_reread();
        self.read_run(&())?.2.open()
    }

    /// Frees its scratch. To open it afterwards is to read the run again.
    pub fn delete(&self) {
        self.depot.release(self.number);
    }

    /// About the range of m/z that it has points in.
    pub fn extent(&self) -> Option<MzRange> {
        self.extent
    }

    pub fn is_empty(&self) -> bool {
        self.extent.is_none()
    }

    /// A kept file is named after its checksum, so two jobs never write different bytes under one name.
    fn kept_file(&self) -> Option<Arc<SpillFile>> {
        let work = self.depot.keeper()?;
        let mut file: SpillFile = work.load(self.key.and("spill"))?;
        file.keep_at(work.path(file.checksum?));
        (Key::of_content(file.path()).ok() == file.checksum)
            .then(|| self.depot.put(self.number, file))
    }

    fn read_run(&self, observer: &dyn Observer) -> Result<(Contents, Channels, Arc<SpillFile>)> {
        let depot = &self.depot;
        let keeper = self.depot.keeper();
        let created = keeper.map_or_else(
            || depot.scratch.create_file(&format!("{}.spill", self.number)),
            |work| work.create_file(),
        );
        let (path, file) = created
            .map_err(|error| Error::io(depot.scratch.path(), "create a spill file", &error))?;
        let reserve = |bytes| depot.reserve(bytes, &self.run);
        let writer = Writer::new(path, file, &reserve);
        let mut contents = spectra::open(&self.run)?.read(observer, &|| Box::new(writer.sink()))?;
        self.check(&mut contents)?;
        let (channels, slots) = Channels::new(&contents.scans);
        let mut file = writer.finish(&mut contents, slots);
        if let Some(work) = keeper {
            let checksum = Key::of_content(file.path())
                .map_err(|error| Error::io(file.path(), "read back this spill file", &error))?;
            file.checksum = Some(checksum);
            let kept = work.path(checksum);
            std::fs::rename(file.path(), &kept)
                .map_err(|error| Error::io(&kept, "write this file of the work folder", &error))?;
            file.keep_at(kept);
            work.save(self.key.and("spill"), &file)?;
        }
        Ok((contents, channels, depot.put(self.number, file)))
    }

    fn check(&self, contents: &mut Contents) -> Result<()> {
        if self.key != Key::default() && key_of_run(&self.run)? != self.key {
            return Err(Error::new(
                &self.run,
                "this run has changed since the job began",
                "Run the job again once the file is complete",
            ));
        }
        if !contents.scans.iter().any(|scan| scan.survey().is_some()) {
            let cause = format!(
                "the run has no MS1 scans among its {} spectra, so it has no XICs",
                contents.scans.len()
            );
            return Err(Error::new(
                &self.run,
                cause,
                format!("Go back to the vendor's file. {CONVERTERS}, keeping MS level 1"),
            ));
        }
        contents.time_fault.take().map_or(Ok(()), |fault| Err(fault.in_file(&self.run)))
    }
}
