//! MaxQuant numbers timsTOF spectra in its own way, and lists their precursors in a file beside its results.

use std::collections::HashMap;
use std::path::Path;

use super::matches::Search;
use crate::support::error::{Fault, Result};
use crate::support::text::table::Table;
use crate::support::text::{decode, number};

pub const FILE: &str = "accumulatedMsmsScans.txt";
const COLUMNS: [&str; 3] = ["raw file", "scan number", "pasef precursor ids"];

/// Names each match of `results` after the first of its precursors, if that file is there.
pub fn name_precursors(search: &mut Search, results: &Path) -> Result<()> {
    let path = results.with_file_name(FILE);
    if !path.is_file() {
        return Ok(());
    }
    let text = decode::open(&path)?;
    read(search, text).map_err(|fault| fault.in_file(&path))
}

fn read(search: &mut Search, text: impl std::io::BufRead) -> Result<(), Fault> {
    let mut wanted = HashMap::<_, Vec<_>>::new();
    for psm in &mut search.psms {
        wanted
            .entry((psm.source.as_str(), psm.spectrum.scan))
            .or_default()
            .push(&mut psm.spectrum.native_id);
    }
    let mut table = Table::open(text, &COLUMNS)?;
    let [run, scan, precursors] = COLUMNS.map(|name| table.required(name));
    let runs = std::collections::BTreeSet::from_iter(wanted.keys().map(|key| key.0));
    while let Some(row) = table.next_row()? {
        let scan =
            row.parse(scan, "a whole number", |text| u32::try_from(number::whole(text)?).ok())?;
        let ids = runs.get(row.text(run)).and_then(|&run| wanted.remove(&(run, Some(scan))));
        if let Some(ids) = ids.filter(|_| !row.text(precursors).is_empty()) {
            let first = row.parse(precursors, "whole numbers parted by semicolons", |text| {
                number::whole(text.split(';').next()?)
            })?;
            for id in ids {
                *id = Some(format!("precursor={first}").into());
            }
        }
    }
    Ok(())
}
