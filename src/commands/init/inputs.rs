//! Sorts the files that `init` is given.

use std::collections::HashSet;
use std::path::PathBuf;

use super::kind::{Kind, recognise};
use super::{Request, folders};
use crate::identify::search::Engine;
use crate::model::PerRun;
use crate::support::error::{Error, Result};
use crate::support::observer::Log;
use crate::support::paths::{identity, run_itself};

#[derive(Default)]
pub struct Inputs {
    pub runs: PerRun<PathBuf>,
    pub searches: Vec<(PathBuf, Engine)>,
    pub samples: Option<PathBuf>,
    pub databases: Vec<PathBuf>,
}

pub fn sort_out(request: &Request, log: &Log) -> Result<Inputs> {
    let mut inputs = Inputs { samples: request.samples.clone(), ..Inputs::default() };
    let mut errors = Vec::new();
    // A wildcard may take in a file twice, or one that a flag names. Contaminants may be a database too.
    let named = request.named_files().filter(|path| !request.contaminants.contains(path));
    let mut seen: HashSet<_> = named.map(|path| identity(path)).collect();
    for path in folders::expand(request, log)?.iter().map(|path| run_itself(path)) {
        if seen.insert(identity(&path)) {
            errors.extend(inputs.add(path).err());
        }
    }
    Error::check_all(errors)?;
    if inputs.runs.is_empty() {
        return Err(Error::new(
            &request.output,
            "none of the files given is a run",
            "Add the mzML, mzXML, Thermo or timsTOF runs that were searched",
        ));
    }
    Ok(inputs)
}

impl Inputs {
    fn add(&mut self, path: PathBuf) -> Result<()> {
        match recognise(&path)? {
            Kind::Run => _ = self.runs.push(path),
            Kind::ReadWithItsSearch => {}
            Kind::Fasta => self.databases.push(path),
            Kind::Sdrf if self.samples.is_some() => {
                return Err(Error::new(&path, "this is a second sample table", "Give only one"));
            }
            Kind::Sdrf => self.samples = Some(path),
            Kind::Search(engine) => self.searches.push((path, engine)),
        }
        Ok(())
    }

    pub fn all(&self) -> impl Iterator<Item = &PathBuf> {
        let searches = self.searches.iter().map(|(path, _)| path);
        self.runs.iter().chain(searches).chain(&self.samples).chain(&self.databases)
    }

    pub fn check_quantifiable(&self, request: &Request) -> Result<()> {
        if self.searches.is_empty() && request.mz.is_empty() {
            return Err(Error::new(
                &request.output,
                "there is nothing to quantify",
                "Add search results, or m/z values with --mz",
            ));
        }
        Ok(())
    }
}
