//! The best MS2 spectrum of as many peptides as the report has room for.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::value::RawValue;

use super::annotation::Annotated;
use super::json::{Heights, Rounded, rounded, row};
use crate::model::{PeptideId, PerPeptide, RunId, fragment_ions};
use crate::output::Sources;
use crate::spectra::{self, Address};
use crate::store::MatchedScan;
use crate::support::error::Result;
use crate::support::parallel::in_order;

/// About the most that a spectrum takes. No more are decoded than would fit at this size.
const SPECTRUM_BYTES: usize = 1300;
/// An m/z is written in these steps.
const STEPS_PER_TH: f64 = 1e4;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Spectrum<'a> {
    peptide: usize,
    run: &'a str,
    scan: u32,
    time: Rounded,
    charge: u8,
    label: Option<&'a str>,
    ppm: Option<Rounded>,
    score_name: &'a str,
    score: Option<Rounded>,
    qvalue: Option<Rounded>,
    is_exact: bool,
    /// From each peak's m/z to the next one's.
    steps: Vec<i64>,
    heights: Heights,
    marks: Vec<Mark>,
}

/// The place of its peak, its series, its length, its charge and its calculated m/z.
type Mark = (usize, char, usize, u8, f64);

/// For each peptide, the match with the lowest q-value, the best score and the most intense precursor.
fn best_matches(sources: &Sources) -> Result<PerPeptide<Option<(RunId, MatchedScan)>>> {
    let known = &sources.results.known;
    let standing = |matched: &MatchedScan| {
        (-matched.rating.doubt(), known.record.merit(matched.rating), matched.is_most_intense)
    };
    let mut best = known.peptides.map(|_| None::<(RunId, MatchedScan)>);
    for (run, record) in sources.records.with_ids() {
        for matched in
            record.matches.load()?.iter().filter(|matched| matched.address != Address::default())
        {
            let so_far = &mut best[matched.peptide];
            if so_far.is_none_or(|(_, other)| standing(matched) > standing(&other)) {
                *so_far = Some((run, *matched));
            }
        }
    }
    Ok(best)
}

/// About the least that the spectra of so many `peptides` take of `room`.
pub fn least_bytes(peptides: usize, room: usize) -> usize {
    room.min(peptides * SPECTRUM_BYTES) / 3
}

/// `peptides` come in their order of priority.
pub fn choose(
    sources: &Sources,
    peptides: &[PeptideId],
    room: usize,
) -> Result<Vec<Box<RawValue>>> {
    let best = best_matches(sources)?;
    let mut by_run = BTreeMap::<_, Vec<_>>::new();
    for (run, matched) in
        peptides.iter().filter_map(|&peptide| best[peptide]).take(room / SPECTRUM_BYTES)
    {
        by_run.entry(run).or_default().push(matched);
    }
    let mut all = Vec::new();
    in_order(
        &Vec::from_iter(by_run),
        |(run, matches)| Ok(of_run(sources, *run, matches)),
        |_, outcome| {
            // The numbers do not rest on them, so the job goes on.
            match outcome {
                Ok(spectra) => all.extend(spectra),
                Err(error) => sources.log.warn(
                    "unreadable spectra",
                    format!("the report lacks this run's spectra: {error}"),
                ),
            }
            Ok(())
        },
    )?;
    Ok(all)
}

fn of_run(sources: &Sources, run: RunId, matches: &[MatchedScan]) -> Result<Vec<Box<RawValue>>> {
    // A chimeric spectrum may be the best of several peptides.
    let mut by_address = BTreeMap::<_, Vec<_>>::new();
    for matched in matches {
        by_address.entry(matched.address).or_default().push(matched);
    }
    let addresses = Vec::from_iter(by_address.keys().copied());
    let mut shown = Vec::new();
    spectra::open(&sources.run_paths[run])?.fragments(&addresses, &mut |place, peaks| {
        for matched in by_address[&addresses[place]].iter().filter(|_| !peaks.is_empty()) {
            let label =
                matched.reading.label.map(|label| &sources.results.design.labels[label as usize]);
            let ions = fragment_ions(
                &sources.results.known.peptides[matched.peptide],
                label,
                matched.charge,
            );
            shown.push((*matched, Annotated::new(peaks, &ions)));
        }
        Ok(())
    })?;
    let are_most_exact =
        2 * shown.iter().filter(|(_, one)| one.proves_exact()).count() > shown.len();
    let spectra = shown.iter().map(|(matched, one)| {
        row(&Spectrum::new(sources, run, matched, one, one.is_exact(are_most_exact)))
    });
    Ok(spectra.collect())
}

impl<'a> Spectrum<'a> {
    fn new(
        sources: &Sources<'a>,
        run: RunId,
        matched: &MatchedScan,
        annotated: &Annotated,
        is_exact: bool,
    ) -> Self {
        let design = &sources.results.design;
        let known = &sources.results.known;
        let label = matched.reading.label.map(|label| &design.labels[label as usize]);
        let peaks = &annotated.peaks;
        let in_steps = |mz: f64| (mz * STEPS_PER_TH).round();
        let places = Vec::from_iter(peaks.iter().map(|peak| in_steps(peak.mz) as i64));
        let marks = annotated.marks(is_exact).iter().map(|&(peak, ion)| {
            (peak, ion.series, ion.length, ion.charge, in_steps(ion.mz) / STEPS_PER_TH)
        });
        Self {
            peptide: matched.peptide.index(),
            run: &design.runs[run].id,
            scan: matched.number,
            time: rounded(matched.time.seconds(), 5),
            charge: matched.charge,
            label: label.map(|label| label.id.as_str()),
            ppm: matched.error_ppm().map(|ppm| rounded(ppm, 3)),
            score_name: known.record.search_of(matched.rating).map_or("", |search| &search.score),
            score: matched.rating.score().map(|score| rounded(score, 4)),
            qvalue: matched.rating.qvalue().map(|qvalue| rounded(qvalue, 2)),
            is_exact,
            steps: places
                .iter()
                .zip([0].iter().chain(&places))
                .map(|(place, before)| place.saturating_sub(*before))
                .collect(),
            heights: Heights::new(&Vec::from_iter(peaks.iter().map(|peak| peak.intensity))),
            marks: marks.collect(),
        }
    }
}
