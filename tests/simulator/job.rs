//! Peptide files and jobs for a simulated experiment.

use std::fmt::Write;
use std::path::PathBuf;

use super::{Design, Experiment, FileFormat, Resolution};

/// The parts of a job that tests vary, as XML.
#[derive(Clone)]
pub struct Settings {
    /// An `ms2` or `obiwarp` element; empty for no alignment.
    pub alignment: String,
    pub extraction: String,
    pub filters: String,
    pub detection: String,
    /// The content of `quantify`.
    pub items: String,
    /// What precedes `quantify` in `quantification`.
    pub outputs: String,
    /// The peptides are in the job rather than in peptide files.
    pub inline: bool,
}

impl Settings {
    /// What MassChroQ's manual and paper advise for this kind of data.
    pub fn advised(design: &Design) -> Self {
        let (extraction, filters) = match design.resolution {
            _ if design.format == FileFormat::Tims => (
                r#"<xic_extraction xic_type="sum"><ppm_range min="20" max="20"/>"#,
                r#"<anti_spike half="5"/>"#,
            ),
            Resolution::High => (
                r#"<xic_extraction xic_type="max"><ppm_range min="10" max="10"/>"#,
                r#"<anti_spike half="5"/>"#,
            ),
            Resolution::Low => (
                r#"<xic_extraction xic_type="sum"><mz_range min="0.3" max="0.3"/>"#,
                r#"<background half_mediane="5" half_min_max="20"/>"#,
            ),
        };
        Self {
            alignment: Self::ms2([10, 10, 0]),
            extraction: format!("{extraction}</xic_extraction>"),
            filters: filters.into(),
            detection: Self::zivy([1, 3, 2], 2.5 * design.noise, 1.2 * design.noise),
            items: Self::peptides(r#"mode="real_or_mean""#),
            outputs: Self::results(&["tsv"]),
            inline: true,
        }
    }

    pub fn ms2([tendency, ms2, ms1]: [usize; 3]) -> String {
        format!(
            "<ms2><ms2_tendency_halfwindow>{tendency}</ms2_tendency_halfwindow><ms2_smoothing_halfwindow>{ms2}\
             </ms2_smoothing_halfwindow><ms1_smoothing_halfwindow>{ms1}</ms1_smoothing_halfwindow></ms2>"
        )
    }

    pub fn obiwarp(precision: f64, start: f64, stop: f64) -> String {
        format!(
            "<obiwarp><lmat_precision>{precision}</lmat_precision><mz_start>{start}</mz_start><mz_stop>{stop}</mz_stop></obiwarp>"
        )
    }

    pub fn zivy([mean, close, open]: [usize; 3], on_max: f64, on_min: f64) -> String {
        format!(
            "<detection_zivy><mean_filter_half_edge>{mean}</mean_filter_half_edge><minmax_half_edge>{close}</minmax_half_edge>\
             <maxmin_half_edge>{open}</maxmin_half_edge><detection_threshold_on_max>{on_max}</detection_threshold_on_max>\
             <detection_threshold_on_min>{on_min}</detection_threshold_on_min></detection_zivy>"
        )
    }

    pub fn moulon(smoothing: usize, start: f64, stop: f64) -> String {
        format!(
            "<detection_moulon><smoothing_point>{smoothing}</smoothing_point><TIC_start>{start}</TIC_start>\
             <TIC_stop>{stop}</TIC_stop></detection_moulon>"
        )
    }

    pub fn peptides(attributes: &str) -> String {
        format!("<peptides_in_peptide_list {attributes}/>")
    }

    pub fn results(formats: &[&str]) -> String {
        let result =
            |format| format!(r#"<quantification_result output_file="result" format="{format}"/>"#);
        format!(
            "<quantification_results>{}</quantification_results>",
            formats.iter().map(result).collect::<String>()
        )
    }

    /// The same, with other attributes on `peptides_in_peptide_list`.
    pub fn matching(&self, attributes: &str) -> Self {
        Self { items: Self::peptides(attributes), ..self.clone() }
    }

    /// A whole job on `runs` (ids and paths), which form the group `G1`.
    pub fn job(&self, runs: &[(String, String)], identifications: &str) -> String {
        let Self { alignment, extraction, filters, detection, items, outputs, .. } = self;
        let files: String = runs
            .iter()
            .map(|(id, path)| format!("<data_file id=\"{id}\" path=\"{path}\"/>\n"))
            .collect();
        let ids: Vec<_> = runs.iter().map(|(id, _)| id.as_str()).collect();
        let alignments = format!(
            r#"<alignments><alignment_methods><alignment_method id="a1">{alignment}</alignment_method></alignment_methods>
<align group_id="G1" method_id="a1" reference_data_id="{}"/></alignments>"#,
            ids[0]
        );
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<masschroq>
<rawdata>
{files}</rawdata>
<groups><group id="G1" data_ids="{}"/></groups>
{identifications}
{}
<quantification_methods><quantification_method id="m1">{extraction}<xic_filters>{filters}</xic_filters>
<peak_detection>{detection}</peak_detection></quantification_method></quantification_methods>
<quantification>{outputs}
<quantify id="q1" withingroup="G1" quantification_method_id="m1">{items}</quantify>
</quantification>
</masschroq>
"#,
            ids.join(" "),
            if alignment.is_empty() { "" } else { &alignments },
        )
    }
}

fn description(protein: usize) -> String {
    format!("sim|P{:05}| Simulated protein {}", protein + 1, protein + 1)
}

impl Experiment {
    pub fn peptide_table(&self, run: usize) -> String {
        let mut table = String::from("scan\tsequence\tmh\tz\tproteins\n");
        for (scan, peptide, charge) in self.runs[run].identifications() {
            let peptide = &self.sample.peptides[peptide];
            writeln!(
                table,
                "{scan}\t{}\t{:.6}\t{charge}\t{}",
                peptide.sequence,
                peptide.mh,
                description(peptide.protein.unwrap())
            )
            .unwrap();
        }
        table
    }

    /// Peptide `N` of the sample is `pepN`, and protein `N` is `PN`.
    pub fn inline_peptides(&self) -> String {
        let mut observations = vec![String::new(); self.design.peptides];
        for (run, injection) in self.runs.iter().enumerate() {
            for (scan, peptide, charge) in injection.identifications() {
                writeln!(
                    observations[peptide],
                    r#"<observed_in data="{}" scan="{scan}" z="{charge}"/>"#,
                    self.run_id(run)
                )
                .unwrap();
            }
        }
        let mut xml = String::from("<protein_list>\n");
        for index in 0..self.sample.proteins.len() {
            writeln!(xml, r#"<protein id="P{index}" desc="{}"/>"#, description(index)).unwrap();
        }
        xml.push_str("</protein_list>\n<peptide_list>\n");
        for (index, (peptide, seen)) in self
            .sample
            .peptides
            .iter()
            .zip(observations)
            .enumerate()
            .filter(|(_, (_, seen))| !seen.is_empty())
        {
            let sequence = &peptide.sequence;
            let mh = peptide.mh;
            let protein = peptide.protein.unwrap();
            writeln!(xml, "<peptide id=\"pep{index}\" seq=\"{sequence}\" mh=\"{mh:.6}\" prot_ids=\"P{protein}\">\n{seen}</peptide>").unwrap();
        }
        xml + "</peptide_list>"
    }

    pub fn job(&self, settings: &Settings) -> String {
        let runs: Vec<_> =
            (0..self.runs.len()).map(|run| (self.run_id(run), self.run_file(run))).collect();
        let file = |run| {
            format!(
                "<peptide_file data=\"{}\" path=\"{}\"/>\n",
                self.run_id(run),
                self.peptide_file(run)
            )
        };
        let mut identifications = if settings.inline {
            self.inline_peptides()
        } else {
            format!(
                "<peptide_files_list>\n{}</peptide_files_list>",
                (0..runs.len()).map(file).collect::<String>()
            )
        };
        if let Some([on_k, on_r]) = self.design.heavy_label {
            identifications += &format!(
                r#"<isotope_label_list><isotope_label id="light"/>
<isotope_label id="heavy"><mod at="K" value="{on_k}"/><mod at="R" value="{on_r}"/></isotope_label></isotope_label_list>"#
            );
        }
        settings.job(&runs, &identifications)
    }

    /// Writes the job as `job.masschroqML` beside the runs.
    pub fn write_job(&self, settings: &Settings) -> PathBuf {
        let path = self.folder.join("job.masschroqML");
        std::fs::write(&path, self.job(settings)).unwrap();
        path
    }
}
