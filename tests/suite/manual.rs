//! Jobs as broad as those of MassChroQ's manual and paper.

use crate::simulator::{Design, Experiment, FileFormat, Settings};
use crate::support::{Folder, assert_has};

const LABELS: &str = r#"<isotope_label_list><isotope_label id="light"><mod at="Nter" value="0"/></isotope_label>
    <isotope_label id="heavy"><mod at="K" value="8"/><mod at="R" value="10"/></isotope_label></isotope_label_list>"#;

/// `free1` and `free2` in mzXML, `pair1` and `pair2` in mzML with labels; and the m/z and time of
/// the first identified ion of `pair1`.
fn runs() -> (Folder, Experiment, (f64, f64)) {
    let (folder, free) = Folder::simulated(Design {
        name: "free",
        runs: 2,
        peptides: 60,
        format: FileFormat::Mzxml,
        ..Design::small(1)
    });
    let design = Design {
        name: "pair",
        runs: 2,
        peptides: 30,
        heavy_label: Some([8.0, 10.0]),
        ..Design::small(2)
    };
    let pairs = Experiment::simulate(design, &folder.path(""));
    let strongest =
        pairs.runs[0].scans.iter().filter_map(|scan| Some((scan.precursor?, scan.time)));
    let (precursor, time) =
        strongest.max_by(|a, b| a.0.intensity.total_cmp(&b.0.intensity)).unwrap();
    (folder, free, (precursor.mz, time))
}

fn methods() -> String {
    let ms2 = Settings::ms2([4, 3, 2]);
    let obiwarp = Settings::obiwarp(1.0, 400.0, 1300.0);
    let zivy = Settings::zivy([1, 3, 2], 9e3, 4e3);
    let moulon = Settings::moulon(2, 9e3, 4e3);
    format!(
        r#"<alignments><alignment_methods><alignment_method id="by_ids">{ms2}</alignment_method>
          <alignment_method id="by_signal">{obiwarp}</alignment_method></alignment_methods>
          <align group_id="F" method_id="by_ids" reference_data_id="free1"/>
          <align group_id="P" method_id="by_signal" reference_data_id="pair1"/></alignments>
        <quantification_methods>
          <quantification_method id="zivy"><xic_extraction xic_type="sum"><mz_range min="0.05" max="0.1"/></xic_extraction>
            <xic_filters><anti_spike half="4"/><background half_mediane="4" half_min_max="20"/><smoothing half="1"/></xic_filters>
            <peak_detection>{zivy}</peak_detection></quantification_method>
          <quantification_method id="moulon"><xic_extraction xic_type="max"><ppm_range min="12" max="12"/></xic_extraction>
            <peak_detection>{moulon}</peak_detection></quantification_method></quantification_methods>"#
    )
}

/// An inline peptide that is also in the peptide file of `free1`.
fn inline_peptide(free: &Experiment) -> String {
    let (scan, peptide, charge) = free.runs[0].identifications().next().unwrap();
    let sequence = &free.sample.peptides[peptide].sequence;
    let mh = free.sample.peptides[peptide].mh;
    format!(
        r#"<protein_list><protein id="P1.1" desc="inline"/></protein_list><peptide_list>
        <peptide id="pep0" mh="{mh}" mods="none" prot_ids="P1.1" seq="{sequence}"><observed_in data="free1" scan="{scan}" z="{charge}"/></peptide></peptide_list>"#
    )
}

const RAWDATA: &str = r#"<rawdata><data_file id="free1" format="mzxml" path="free1.mzXML" type="centroid"/>
    <data_file id="free2" format="mzxml" path="free2.mzXML"/><data_file id="pair1" format="mzml" path="pair1.mzML" type="profile"/>
    <data_file id="pair2" format="mzml" path="pair2.mzML"/></rawdata>"#;

fn run_job_with_every_element() -> Folder {
    let (folder, free, (mz, time)) = runs();
    let files = ["free1", "free2", "pair1", "pair2"]
        .map(|id| format!(r#"<peptide_file data="{id}" path="{id}_peptides.tsv"/>"#))
        .concat();
    let inline = inline_peptide(&free);
    let methods = methods();
    let job = format!(
        r#"<masschroq>{RAWDATA}<groups><group id="F" data_ids="free1 free2"/><group id="P" data_ids="pair1 pair2"/></groups>
        <peptide_files_list>{files}</peptide_files_list>{inline}{LABELS}{methods}
        <quantification><quantification_results>
            <quantification_result output_file="a" format="tsv"/><quantification_result output_file="b" format="gnumeric"/>
            <quantification_result output_file="c" format="xhtmltable"/><quantification_result output_file="d" format="xml" xic_traces="true"/>
          </quantification_results><quantification_traces>
            <peptide_traces peptide_ids="pep0 pep1" output_dir="by_peptide" format="tsv"/><all_xics_traces output_dir="all" format="tsv"/>
            <mz_traces mz_values="{mz} 611.5" output_dir="by_mz" format="tsv"/>
            <mzrt_traces output_dir="by_mzrt" format="tsv"><mzrt_values><mzrt_value mz="{mz}" rt="{time}"/></mzrt_values></mzrt_traces>
          </quantification_traces>
          <quantify id="q1" withingroup="F" quantification_method_id="zivy"><peptides_in_peptide_list mode="real_or_mean"/></quantify>
          <quantify id="q2" withingroup="P" quantification_method_id="moulon">
            <peptides_in_peptide_list mode="mean" isotope_label_refs="light heavy"/>
            <mz_list>{mz} 700.1</mz_list><mzrt_list><mzrt mz="{mz}" rt="{time}"/></mzrt_list></quantify>
        </quantification></masschroq>"#
    );
    assert!(!folder.run_job(job).ok().contains("Warning"));
    folder
}

#[test]
fn a_job_with_every_element_writes_every_file() {
    let folder = run_job_with_every_element();
    let written = [
        "a_pep.tsv",
        "a_prot.tsv",
        "a_compar.tsv",
        "b.gnumeric",
        "c_pep.xhtml",
        "c_prot.xhtml",
        "d.xml",
        "free2.time",
        "free2.trace",
        "pair2.time",
        "parsed-peptides_job.masschroqML",
    ];
    for name in written.iter() {
        assert!(folder.path(name).metadata().expect(name).len() > 0);
    }
    let peaks = folder.table("a_pep.tsv");
    let items = folder.table("a_compar.tsv").len();
    assert_eq!(peaks.iter().filter(|row| row["match"] == "listed").count(), 4);
    assert_eq!(folder.list("all").len(), 2 * items);
    assert_eq!(folder.read("d.xml").matches("<xic ").count(), 2 * items);
    // The listed m/z is traced in its own group, and the other in both.
    assert_eq!((folder.list("by_mz").len(), folder.list("by_mzrt").len()), (2 + 4, 2));
    assert_has(
        &folder.list("by_peptide").concat(),
        &["q1_F_free1_pep0_mz_", "q1_F_free2_pep1_mz_"],
    );
    assert_has(&folder.list("all").concat(), &["_z_2_heavy.tsv"]);
    let proteins = folder.table("a_prot.tsv");
    assert_eq!(proteins.iter().filter(|row| row["peptide"] == "pep0").count(), 2);
}

#[test]
#[ignore = "needs xmllint"]
fn the_job_its_parsed_job_and_its_results_are_valid() {
    let folder = run_job_with_every_element();
    for name in ["job.masschroqML", "parsed-peptides_job.masschroqML", "d.xml"].iter() {
        folder.assert_valid(name);
    }
}

#[test]
fn a_job_shaped_like_the_papers_writes_every_file() {
    let (folder, free, (mz, _)) = runs();
    let stray = inline_peptide(&free)
        .replace("</peptide>", r#"<observed_in data="pair2" scan="9999" z="2"/></peptide>"#);
    let job = format!(
        r#"<!-- A comment before the declaration -->
        <?xml version="1.0" encoding="UTF-8" standalone="no"?>
        <masschroq>{RAWDATA}
        <groups><group id="L" data_ids="pair1"/><group id="F" data_ids="free1 free2"/><group id="P" data_ids="pair1 pair2"/></groups>
        <peptide_files_list><peptide_file data="pair1" path="pair1_peptides.tsv"/></peptide_files_list>{stray}{LABELS}{}
        <quantification><quantification_results><quantification_result output_file="results" format="tsv"/></quantification_results>
          <quantification_traces><all_xics_traces output_dir="all"/><peptide_traces peptide_ids="pep0" output_dir="some"/></quantification_traces>
          <quantify withingroup="L" quantification_method_id="zivy"><peptides_in_peptide_list mode="real_or_mean" isotope_label_refs="light heavy"/></quantify>
          <quantify withingroup="F" quantification_method_id="zivy" id="q1"><peptides_in_peptide_list mode="real_or_mean"/></quantify>
          <quantify withingroup="P" quantification_method_id="zivy" id="q2"><mz_list>{mz}</mz_list></quantify>
        </quantification></masschroq>"#,
        methods()
    );
    assert_has(
        &folder.run_job(job).ok(),
        &["1 of 1 observations were skipped", "'free2' is left unaligned"],
    );
    let mut quantified: Vec<_> = folder
        .table("results_pep.tsv")
        .iter()
        .map(|row| row.key(&["quantification", "msrun"]))
        .collect();
    quantified.dedup();
    assert_eq!(quantified, ["q3 pair1", "q1 free1", "q1 free2", "q2 pair1", "q2 pair2"]);
    assert_eq!(folder.list("some").len(), 2);
    assert!(
        folder.list("all").len() > 30
            && folder.path("pair2.time").exists()
            && folder.path("results_prot.tsv").exists()
    );
}
