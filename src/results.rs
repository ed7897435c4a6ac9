//! What a job returns.

use std::path::{Path, PathBuf};

use crate::job::{Job, Peptide};
use crate::paths::run_name;
use crate::quantify::{Found, Match, Quantified};

/// The peaks that a job found and the files that it wrote.
pub struct Results {
    pub(crate) job: Job,
    /// One for each `quantify`.
    pub(crate) quantified: Vec<Quantified>,
    /// For each run, its file's name without folder or extension.
    pub(crate) run_names: Vec<String>,
    /// For each peptide, its `mods` or else its `psimod` elements as text.
    pub(crate) mods: Vec<String>,
    pub(crate) files: Vec<PathBuf>,
}

/// One matched peak: a row of the `_pep` table. Times are in seconds, on the aligned scale.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Peak<'a> {
    /// The id of the `quantify` element.
    pub quantification: &'a str,
    /// The id of the group.
    pub group: &'a str,
    /// The id of the run.
    pub run: &'a str,
    /// The m/z that the XIC was extracted at.
    pub mz: f64,
    /// The time of the apex.
    pub rt: f64,
    /// The time of the left boundary.
    pub rt_begin: f64,
    /// The time of the right boundary.
    pub rt_end: f64,
    /// The intensity at the apex.
    pub max_intensity: f64,
    /// Intensity times seconds, between the boundaries.
    pub area: f64,
    /// The id of the peptide; `None` for a listed m/z, like the fields that follow.
    pub peptide: Option<&'a str>,
    /// The peptide's sequence.
    pub sequence: Option<&'a str>,
    /// The ion's charge.
    pub charge: Option<u8>,
    /// The id of the isotope label, if labels were asked for.
    pub label: Option<&'a str>,
    /// 0 for the monoisotopic peak and so on, if natural isotopes were asked for.
    pub natural_isotope: Option<u8>,
    /// Why the peak was looked for there.
    pub matched: Match,
    /// For a scored transfer, the estimated share of wrong ones among those that score as well.
    pub qvalue: Option<f64>,
}

impl Results {
    pub(crate) fn new(job: Job, quantified: Vec<Quantified>) -> Self {
        let run_names =
            job.runs.iter().map(|run| run_name(Path::new(&run.path.replace('\\', "/")))).collect();
        let mods = job.peptides.iter().map(mods_text).collect();
        Self { job, quantified, run_names, mods, files: Vec::new() }
    }

    /// Every matched peak, in the order of the `_pep` table.
    pub fn peaks(&self) -> impl Iterator<Item = Peak<'_>> {
        self.by_run().flat_map(move |(quantification, run, peaks)| {
            peaks.iter().map(move |found| self.peak(quantification, run, found))
        })
    }

    /// The files written, sorted.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// The indices of each quantification and each of its runs, with their peaks.
    pub(crate) fn by_run(&self) -> impl Iterator<Item = (usize, usize, &[Found])> {
        self.quantified.iter().enumerate().flat_map(|(index, quantified)| {
            let runs = &self.job.groups[self.job.quantifications[index].group].runs;
            runs.iter().zip(&quantified.peaks).map(move |(&run, peaks)| (index, run, &peaks[..]))
        })
    }

    fn peak(&self, quantification: usize, run: usize, found: &Found) -> Peak<'_> {
        let (job, request) = (&self.job, &self.job.quantifications[quantification]);
        let item = &self.quantified[quantification].items[found.item as usize];
        let peptide = item.ion().map(|ion| &job.peptides[ion.peptide]);
        Peak {
            quantification: &request.id,
            group: &job.groups[request.group].id,
            run: &job.runs[run].id,
            mz: item.mz,
            rt: found.apex.0,
            rt_begin: found.begin.0,
            rt_end: found.end.0,
            max_intensity: found.height,
            area: found.area,
            peptide: peptide.map(|peptide| peptide.id.as_str()),
            sequence: peptide.map(|peptide| peptide.sequence.as_str()),
            charge: item.ion().map(|ion| ion.charge),
            label: item.ion().and_then(|ion| Some(job.labels[ion.label? as usize].id.as_str())),
            natural_isotope: item.isotope().map(|isotope| isotope.number),
            matched: found.matched,
            qvalue: found.qvalue,
        }
    }
}

fn mods_text(peptide: &Peptide) -> String {
    if !peptide.mods.is_empty() {
        return peptide.mods.clone();
    }
    let values = |psimod: &Vec<(String, String)>| {
        psimod.iter().map(|(_, value)| value.as_str()).collect::<Vec<_>>().join(":")
    };
    peptide.psimods.iter().map(values).collect::<Vec<_>>().join(" ")
}
