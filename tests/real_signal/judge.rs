//! Runs `init` and its job on a trial, and counts what came back.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use regex_lite::Regex;

use super::mixture::{self, Amounts};
use super::trial::Trial;

/// An identified ion has real signal if this many points lie at its m/z around its MS2 scan.
const FEWEST_POINTS: usize = 4;
const SIGNAL_SECONDS: f64 = 10.0;
/// How far from a run's ends that scan must be.
const END_SECONDS: f64 = 15.0;

/// By run, sequence and charge.
pub type Peaks = BTreeMap<(String, String, u8), Peak>;

pub struct Peak {
    pub area: f64,
    /// Its area, if the job estimates none.
    pub amount: f64,
    pub is_transferred: bool,
    pub qvalue: Option<f64>,
}

/// The program, at work in a folder.
pub struct Program<'a> {
    pub path: &'a Path,
    pub folder: &'a Path,
}

/// The `max_qvalue` of a job.
pub fn limit_of(job: &str) -> f64 {
    let stated = Regex::new(r#"max_qvalue="([^"]+)""#).unwrap().captures(job);
    stated.map_or(0.01, |found| found[1].parse().unwrap())
}

impl Program<'_> {
    fn call(&self, arguments: &[&str]) {
        let output =
            Command::new(self.path).current_dir(self.folder).args(arguments).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }

    /// The job that `init` writes for `files`, without its slower result files.
    pub fn init(&self, files: &[String]) -> String {
        let files = files.iter().map(String::as_str);
        self.call(&Vec::from_iter(["init", "-f"].into_iter().chain(files)));
        let job = std::fs::read_to_string(self.folder.join("job.masschroqML")).unwrap();
        let slower = Regex::new(r#"<quantification_result [^>]*"(html|proteins)"[^>]*>"#).unwrap();
        slower.replace_all(&job, "").into()
    }

    /// Runs `job` with these `attributes` on its `peptides_in_peptide_list`.
    pub fn peaks_with(&self, job: &str, attributes: &str) -> Peaks {
        let element = Regex::new("<peptides_in_peptide_list [^>]*>").unwrap();
        self.peaks(&element.replace(job, format!("<peptides_in_peptide_list {attributes}/>")))
    }

    /// Runs `job` with its limit on q-values lifted.
    pub fn all_peaks(&self, job: &str) -> Peaks {
        let job = Regex::new(r#" max_qvalue="[^"]+""#).unwrap().replace(job, "");
        self.peaks(&job.replace(r#"mode="scored""#, r#"mode="scored" max_qvalue="1""#))
    }

    /// Of a job on the mixture.
    pub fn amounts(&self, job: &str) -> Amounts {
        let peaks = self.peaks(job);
        mixture::amounts(
            peaks.iter().map(|((run, sequence, _), peak)| (&**run, &**sequence, peak.amount)),
        )
    }

    fn peaks(&self, job: &str) -> Peaks {
        std::fs::write(self.folder.join("edited.masschroqML"), job).unwrap();
        self.call(&["edited.masschroqML"]);
        let table = std::fs::read_to_string(self.folder.join("result_pep.tsv")).unwrap();
        let peak = |line: &str| {
            let cells: Vec<_> = line.split('\t').collect();
            let area = cells[7].parse().unwrap();
            let qvalue = cells[19].parse().ok();
            let ion = (cells[2].to_owned(), cells[12].to_owned(), cells[13].parse().unwrap());
            let amount = cells.get(23).map_or(area, |cell| cell.parse().unwrap());
            (ion, Peak { area, amount, is_transferred: cells[18] == "transferred", qvalue })
        };
        table.lines().skip(1).map(peak).collect()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    /// Hidden ions, and those that came back with the same area or with another.
    pub hidden: usize,
    pub same: usize,
    pub other: usize,
    /// A trap counts once for each run that lacks it.
    pub traps: usize,
    pub sprung: usize,
    /// All that were kept.
    pub transfers: usize,
    /// Identified ions with real signal, and those that got an area.
    pub with_signal: usize,
    pub with_area: usize,
}

impl std::ops::Add for Tally {
    type Output = Self;

    fn add(self, more: Self) -> Self {
        Self {
            hidden: self.hidden + more.hidden,
            same: self.same + more.same,
            other: self.other + more.other,
            traps: self.traps + more.traps,
            sprung: self.sprung + more.sprung,
            transfers: self.transfers + more.transfers,
            with_signal: self.with_signal + more.with_signal,
            with_area: self.with_area + more.with_area,
        }
    }
}

pub struct Outcome {
    trial: Trial,
    /// By `real_or_mean`, with nothing hidden.
    reference: Peaks,
    pub by_init: Peaks,
    /// The `max_qvalue` that `init` wrote.
    pub limit: f64,
    pub by_post_matching: Peaks,
}

impl Outcome {
    pub fn of(trial: Trial, program: &Program) -> Self {
        trial.write(program.folder);
        let [whole, hidden] = ["whole", "hidden"].map(|name| {
            let files = |run| [format!("run{run}.mzXML"), format!("{name}/run{run}.tsv")];
            program.init(&Vec::from_iter((0..trial.set.runs.len()).flat_map(files)))
        });
        Self {
            trial,
            reference: program.peaks_with(&whole, r#"mode="real_or_mean""#),
            by_post_matching: program.peaks_with(&hidden, r#"mode="post_matching""#),
            limit: limit_of(&hidden),
            by_init: program.all_peaks(&hidden),
        }
    }

    /// Of those `peaks` that have no q-value above `limit`.
    pub fn tally(&self, peaks: &Peaks, limit: f64) -> Tally {
        let Trial { set, hidden, traps } = &self.trial;
        let is_kept = |peak: &&Peak| peak.qvalue.is_none_or(|qvalue| qvalue <= limit);
        let is_hidden = |sequence: &String, run: usize| hidden.contains(&(sequence.clone(), run));
        let shown =
            set.identifications.iter().filter(|known| !is_hidden(&known.sequence, known.run));
        let sought: BTreeSet<_> =
            shown.clone().map(|known| (&known.sequence, known.charge)).collect();
        let number = |run: &str| run[3..].parse::<usize>().unwrap();
        let mut tally = Tally { traps: traps.len() * (set.runs.len() - 1), ..Tally::default() };
        for (ion @ (run, sequence, charge), known) in &self.reference {
            if is_hidden(sequence, number(run)) && sought.contains(&(sequence, *charge)) {
                tally.hidden += 1;
                match peaks.get(ion).filter(is_kept).map(|peak| peak.area / known.area) {
                    Some(0.5..=2.0) => tally.same += 1,
                    Some(_) => tally.other += 1,
                    None => {}
                }
            }
        }
        for ((_, sequence, _), _) in
            peaks.iter().filter(|(_, peak)| peak.is_transferred && is_kept(peak))
        {
            tally.transfers += 1;
            tally.sprung += usize::from(traps.contains_key(sequence));
        }
        for known in shown {
            let run = &set.runs[known.run];
            let mz = known.mz();
            let inner = run.surveys[0].time + END_SECONDS
                ..run.surveys[run.surveys.len() - 1].time - END_SECONDS;
            let points =
                run.points_near(mz * (1.0 - 5e-6), mz * (1.0 + 5e-6), known.time, SIGNAL_SECONDS);
            if inner.contains(&known.time) && points.len() >= FEWEST_POINTS {
                let ion = (format!("run{}", known.run), known.sequence.clone(), known.charge);
                tally.with_signal += 1;
                tally.with_area += usize::from(peaks.contains_key(&ion));
            }
        }
        tally
    }
}
