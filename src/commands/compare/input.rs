//! Finds and reads the table of ions.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use super::Request;
use crate::analyse::amounts::Names;
use crate::analyse::amounts::table::{self, IonFile, key_columns};
use crate::job::TestMethod;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::text::table::Table;
use crate::support::text::{decode, parquet};

/// The ends of the names of a job's tables, each with the start of the end of its table of ions.
const TABLES: [(&str, &str); 7] = [
    ("_sites_changes", "_sites_msstats"),
    ("_sites", "_sites_msstats"),
    ("_pep", "_msstats"),
    ("_proteins", "_msstats"),
    ("_prot", "_msstats"),
    ("_compar", "_msstats"),
    ("_changes", "_msstats"),
];

/// A job's other tables lack the design, which the table of ions beside them has.
pub fn table_of_ions(given: &Path, log: &Log) -> Result<PathBuf> {
    let Some(candidates) = tables_beside(given).filter(|_| given.is_file() && !is_of_ions(given))
    else {
        return Ok(given.into());
    };
    let found = candidates.iter().find(|path| path.is_file()).ok_or_else(|| {
        Error::new(
            given,
            format!("this is no table of ions, and {} is not beside it", candidates[0].display()),
            "Give that file. A job writes it when it has a result with format=\"msstats\"",
        )
    })?;
    log.say(format!("Reading the ions of {} from {}", given.display(), found.display()));
    Ok(found.clone())
}

/// That of the same format first.
fn tables_beside(given: &Path) -> Option<[PathBuf; 2]> {
    let (name, extension) = given.to_str()?.rsplit_once('.')?;
    let ions =
        TABLES.iter().find_map(|(end, ions)| Some(format!("{}{ions}", name.strip_suffix(end)?)))?;
    let extensions = if extension == "parquet" { ["parquet", "csv"] } else { ["csv", "parquet"] };
    Some(extensions.map(|extension| format!("{ions}.{extension}").into()))
}

/// A table of ions may have any name.
fn is_of_ions(path: &Path) -> bool {
    decode::open(path).is_ok_and(|mut text| open(path, &mut text).is_ok())
}

/// If `table` is named like a job's ions of sites, where that job's ions of proteins would be.
pub fn proteins_beside_sites(table: &Path) -> Option<PathBuf> {
    let (start, extension) = table.to_str()?.rsplit_once("_sites_msstats.")?;
    Some(format!("{start}_msstats.{extension}").into())
}

fn open<'a>(path: &Path, text: &'a mut decode::TextReader) -> Result<Table<'a>> {
    let head = String::from_utf8_lossy(text.fill_buf().unwrap_or_default()).into_owned();
    let table = if head.starts_with(parquet::MAGIC) {
        parquet::Columns::open(path, |_| true)
            .and_then(|columns| Table::of_parquet(columns, key_columns("")))
    } else {
        Table::open(text, key_columns(&head))
    };
    table.map_err(|fault| fault.in_file(path))
}

pub fn read(path: &Path, log: &Log) -> Result<IonFile> {
    let mut text = decode::open(path)?;
    let table = open(path, &mut text)?;
    let is_text = table.is_text();
    let file = table::read(table).map_err(|fault| fault.in_file(path))?;
    if is_text {
        text.warn_of_guess(path, log);
    }
    for warning in &file.warnings {
        log.warn_always(format!("{}: {warning}", path.display()));
    }
    Ok(file)
}

/// As MaxQuant marks them. A group that also has a protein of the sample is kept.
fn is_contaminant_or_decoy(protein: &Names) -> bool {
    let is_marked =
        |name: &str| ["CON__", "REV__"].iter().any(|mark| name.trim().starts_with(mark));
    protein.id.split(';').all(is_marked)
}

pub fn handle_contaminants(file: &mut IonFile, request: &Request, log: &Log) {
    let is_marked = Vec::from_iter(file.amounts.proteins.iter().map(is_contaminant_or_decoy));
    let count = is_marked.iter().filter(|&&is_marked| is_marked).count();
    if count == 0 || request.keeps_contaminants || file.proteins_of_sites.is_some() {
        return;
    }
    if request.test.method == TestMethod::Limma {
        log.warn_always(format!(
            "{count} proteins are marked REV__ or CON__, and --test limma tests them too"
        ));
        return;
    }
    file.amounts.remove_proteins(&is_marked);
    log.say(format!(
        "Proteins marked REV__ or CON__, left out unless --keep-contaminants is given: {count}"
    ));
}
