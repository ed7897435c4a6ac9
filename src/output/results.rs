//! What a job returns.

use std::path::{Path, PathBuf};

use crate::model::Peptide;
use crate::model::{Design, Identifications, PerPeptide, PerRun, RunId};
use crate::quantify::{Match, MatchedPeak, Quantified};
use crate::store::StoredList;
use crate::support::paths::run_name;

/// The peaks that a job found and the files that it wrote.
pub struct Results {
    pub(crate) design: Design,
    pub(crate) known: Identifications,
    /// One for each `quantify`.
    pub(crate) quantified: Vec<Quantified>,
    /// The names of the runs' files, without folder or extension.
    pub(crate) run_names: PerRun<String>,
    pub(crate) mods: PerPeptide<String>,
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
    /// The mean 1/K0 of its signal, if its XIC took only the ion's own mobility.
    pub one_over_k0: Option<f64>,
}

impl Results {
    pub(crate) fn new(design: Design, known: Identifications, quantified: Vec<Quantified>) -> Self {
        let run_names = design.runs.map(|run| run_name(Path::new(&run.path.replace('\\', "/"))));
        let mods = known.peptides.map(Peptide::mods_text);
        Self { design, known, quantified, run_names, mods, files: Vec::new() }
    }

    /// Every matched peak, in the order of the `_pep` table.
    ///
    /// # Panics
    ///
    /// A large job keeps its peaks in its scratch folder until this is dropped. It panics if they
    /// have been removed or altered.
    pub fn peaks(&self) -> impl Iterator<Item = Peak<'_>> {
        self.by_run().flat_map(move |(quantified, run, peaks)| {
            let peaks = peaks.load().unwrap_or_else(|error| panic!("{error}"));
            (0..peaks.len()).map(move |index| self.peak(quantified, run, &peaks[index]))
        })
    }

    /// The files written, sorted.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Each run of each quantification, with its peaks.
    pub(crate) fn by_run(
        &self,
    ) -> impl Iterator<Item = (&Quantified, RunId, &StoredList<MatchedPeak>)> {
        self.quantified.iter().flat_map(|quantified| {
            let runs = quantified.group.runs.iter().zip(&quantified.peaks);
            runs.map(move |(&run, peaks)| (quantified, run, peaks))
        })
    }

    fn peak<'a>(&'a self, quantified: &'a Quantified, run: RunId, found: &MatchedPeak) -> Peak<'a> {
        let item = &quantified.items[found.item as usize];
        let peptide = item.ion().map(|ion| &self.known.peptides[ion.peptide]);
        Peak {
            quantification: &quantified.request.id,
            group: &quantified.group.id,
            run: &self.design.runs[run].id,
            mz: item.mz,
            rt: found.apex.seconds(),
            rt_begin: found.begin.seconds(),
            rt_end: found.end.seconds(),
            max_intensity: found.height,
            area: found.area,
            peptide: peptide.map(|peptide| peptide.id.as_str()),
            sequence: peptide.map(|peptide| peptide.sequence.as_str()),
            charge: item.ion().map(|ion| ion.charge),
            label: item
                .ion()
                .and_then(|ion| Some(self.design.labels[ion.label? as usize].id.as_str())),
            natural_isotope: item.isotope().map(|isotope| isotope.number),
            matched: found.matched,
            qvalue: found.qvalue,
            one_over_k0: found.one_over_k0(),
        }
    }
}
