//! A run's points, from wherever they can be had: scratch, the work folder, or the run once more.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize, Serializer};

use super::Store;
use super::channels::Channels;
use super::fingerprint::Fingerprint;
use super::key::Key;
use super::spill::{MzRange, Reader, SpillFile, Writer};
use super::work_folder::WorkFolder;
use crate::spectra::{self, CONVERTERS, Contents, Scan, size_of_runs};
use crate::support::error::{Error, Result};
use crate::support::observer::Observer;

const CONTENTS_ENTRY: &str = "contents";
const SPILL_ENTRY: &str = "spill";

pub struct Spill {
    run: PathBuf,
    /// Stands for the run's content, if there is a work folder.
    key: Key,
    /// The run as it was when the job began, if it may be read again.
    fingerprint: Option<Fingerprint>,
    key_of_scans: Option<Key>,
    extent: Option<MzRange>,
    number: usize,
    store: Arc<Store>,
}

/// A spill as a checkpoint has it.
#[derive(Serialize, Deserialize)]
pub struct SpillTicket {
    key: Key,
    fingerprint: Option<Fingerprint>,
    key_of_scans: Option<Key>,
    extent: Option<MzRange>,
}

/// A run's entry in the work folder.
#[derive(Serialize, Deserialize)]
struct Summary {
    contents: Contents,
    extent: Option<MzRange>,
}

struct FreshlyRead {
    summary: Summary,
    channels: Channels,
    file: Arc<SpillFile>,
}

impl Spill {
    /// Reads the run, unless the work folder has it.
    pub(super) fn new(
        run: &Path,
        store: &Arc<Store>,
        observer: &dyn Observer,
    ) -> Result<(Self, Contents, Channels)> {
        let mut spill = Self {
            run: run.into(),
            key: Key::default(),
            fingerprint: None,
            key_of_scans: None,
            extent: None,
            number: store.new_number(),
            store: Arc::clone(store),
        };
        if store.work.is_some() || store.is_limited() {
            spill.fingerprint = Some(Fingerprint::of(run)?);
        }
        if let Some((work, fingerprint)) = store.work.as_ref().zip(spill.fingerprint) {
            spill.key = fingerprint.key(run, work)?;
        }
        let (summary, channels) = spill.load_or_read(observer)?;
        spill.extent = summary.extent;
        spill.key_of_scans = spill.fingerprint.map(|_| Key::of(&summary.contents.scans));
        Ok((spill, summary.contents, channels))
    }

    pub(super) fn ticket(&self) -> SpillTicket {
        let Self { key, fingerprint, key_of_scans, extent, .. } = *self;
        SpillTicket { key, fingerprint, key_of_scans, extent }
    }

    pub(super) fn redeem(ticket: SpillTicket, run: &Path, store: &Arc<Store>) -> Self {
        let SpillTicket { key, fingerprint, key_of_scans, extent } = ticket;
        Self {
            run: run.into(),
            key,
            fingerprint,
            key_of_scans,
            extent,
            number: store.new_number(),
            store: Arc::clone(store),
        }
    }

    fn load_or_read(&self, observer: &dyn Observer) -> Result<(Summary, Channels)> {
        let work = self.store.work.as_ref();
        let key = self.key.and(CONTENTS_ENTRY);
        if let Some(summary) = work.and_then(|work| work.load::<Summary>(key)) {
            observer.advance(size_of_runs(std::slice::from_ref(&self.run)));
            let (channels, _) = Channels::new(&summary.contents.scans);
            return Ok((summary, channels));
        }
        let read = self.read_run(observer)?;
        if let Some(work) = work {
            work.save(key, &read.summary)?;
        }
        Ok((read.summary, read.channels))
    }

    pub fn open(&self) -> Result<Reader> {
        if let Some(file) = self.store.budget.spill(self.number).or_else(|| self.kept_file()) {
            return file.open();
        }
        self.store.budget.count_reread();
        self.read_run(&())?.file.open()
    }

    /// Frees its scratch. To open it afterwards is to read the run again.
    pub fn delete(&self) {
        self.store.budget.release(self.number);
    }

    /// How many spills may be open at once, this one included.
    pub fn open_at_once(&self) -> usize {
        self.store.runs_at_once()
    }

    /// About the range of m/z that it has points in.
    pub fn extent(&self) -> Option<MzRange> {
        self.extent
    }

    pub fn is_empty(&self) -> bool {
        self.extent.is_none()
    }

    pub fn run_path(&self) -> &Path {
        &self.run
    }

    fn kept_file(&self) -> Option<Arc<SpillFile>> {
        let work = self.store.folder_for_spills()?;
        let mut file: SpillFile = work.load(self.key.and(SPILL_ENTRY))?;
        file.keep_at(work.path(file.checksum()));
        file.is_intact().then(|| self.store.budget.hold(self.number, file))
    }

    fn read_run(&self, observer: &dyn Observer) -> Result<FreshlyRead> {
        let kept_in = self.store.folder_for_spills();
        let (path, file) = self.create_file()?;
        let reserve = |bytes| self.store.budget.reserve(bytes, &self.run);
        let writer = Writer::new(path, file, &reserve, kept_in.is_some());
        let mut contents = spectra::open(&self.run)?.read(observer, &|| Box::new(writer.sink()))?;
        self.check_unchanged(&contents.scans)?;
        self.check_usable(&contents)?;
        let (channels, slots) = Channels::new(&contents.scans);
        let mut file = writer.finish(&mut contents, slots);
        if let Some(work) = kept_in {
            self.keep(&mut file, work)?;
        }
        let summary = Summary { contents, extent: file.extent() };
        Ok(FreshlyRead { summary, channels, file: self.store.budget.hold(self.number, file) })
    }

    fn create_file(&self) -> Result<(PathBuf, File)> {
        let scratch = &self.store.scratch;
        let created = match self.store.folder_for_spills() {
            Some(work) => work.create_file(),
            None => scratch.create_file(&format!("{}.spill", self.number)),
        };
        created.map_err(|error| Error::io(scratch.path(), "create a spill file", &error))
    }

    /// A kept file is named after its checksum, so two jobs never write different bytes under one name.
    fn keep(&self, file: &mut SpillFile, work: &WorkFolder) -> Result<()> {
        let checksum = file.checksum();
        fs::rename(file.path(), work.path(checksum))
            .map_err(|error| work.unwritable(checksum, &error))?;
        file.keep_at(work.path(checksum));
        work.save(self.key.and(SPILL_ENTRY), file)
    }

    fn check_unchanged(&self, scans: &[Scan]) -> Result<()> {
        let Some(at_first) = self.fingerprint else { return Ok(()) };
        let was_written = Fingerprint::of(&self.run)?.modified != at_first.modified;
        let has_other_scans = self.key_of_scans.is_some_and(|key| key != Key::of(scans));
        if was_written || has_other_scans {
            let cause = "this run has changed since the job began";
            return Err(Error::new(
                &self.run,
                cause,
                "Run the job again once the file is complete",
            ));
        }
        Ok(())
    }

    fn check_usable(&self, contents: &Contents) -> Result<()> {
        if !contents.scans.iter().any(|scan| scan.survey().is_some()) {
            let spectra = contents.scans.len();
            let cause =
                format!("the run has no MS1 scans among its {spectra} spectra, so it has no XICs");
            let remedy = format!("Go back to the vendor's file. {CONVERTERS}, keeping MS level 1");
            return Err(Error::new(&self.run, cause, remedy));
        }
        match &contents.time_fault {
            Some(fault) => Err(fault.clone().in_file(&self.run)),
            None => Ok(()),
        }
    }
}

/// In the input of a stage, the key of the run's content stands for its points.
impl Serialize for Spill {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.key.serialize(out)
    }
}

impl Drop for Spill {
    fn drop(&mut self) {
        self.delete();
    }
}
