//! Any job that is written reads back the same.

use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::job::*;
use crate::model::*;
use crate::signal::{Combine, Detector, Filter, Method, Moulon, Processor, Tolerance, Zivy};

/// Of each kind of element that has an id.
const COUNT: usize = 3;

fn text() -> impl Strategy<Value = String> {
    "[a-z<&\"'é=]([a-z<>&\"'é \t\n;#-]{0,9}[a-z])?"
}

fn mass() -> impl Strategy<Value = f64> {
    1.0..5000.0
}

fn half() -> impl Strategy<Value = usize> {
    0..30_usize
}

fn some_of(fewest: usize) -> impl Strategy<Value = Vec<usize>> {
    subsequence(Vec::from_iter(0..COUNT), fewest..=COUNT).prop_shuffle()
}

fn mzrts() -> impl Strategy<Value = Vec<MzRt>> {
    vec(
        (mass(), -10.0..9e3)
            .prop_map(|(mz, time)| MzRt { mz, time: AlignedTime::from_seconds(time) }),
        0..3,
    )
}

/// Gives each element its own id, with characters that need escaping.
fn with_ids<T: std::fmt::Debug>(
    element: impl Strategy<Value = T>,
    id: fn(&mut T) -> &mut String,
) -> impl Strategy<Value = Vec<T>> {
    vec(element, COUNT).prop_map(move |mut elements| {
        for (index, element) in elements.iter_mut().enumerate() {
            *id(element) = format!("<&é{index}");
        }
        elements
    })
}

prop_compose! {
    fn data_file()(
        path in text(), format in option::of(Just("mzml")), acquisition in option::of(Just("profile")),
        [sample, condition, replicate] in [(); 3].map(|()| option::of(text())),
    ) -> DataFile {
        let covariates = sample.iter().map(|value| ("a; b=%41".to_owned(), value.trim().to_owned())).collect();
        DataFile { id: String::new(), path, format, acquisition, covariates, is_paired: sample.is_some(), sample, condition, batch: replicate.clone(), replicate }
    }
}

fn observations() -> impl Strategy<Value = Vec<Observation>> {
    vec(
        (0..COUNT, any::<Option<u32>>(), 1..9_u8).prop_map(|(run, scan, charge)| Observation {
            rating: crate::model::Rating::new(
                run as u32,
                scan.map(|scan| 1e-60 * f64::from(scan)),
                Some(0.1 / f64::from(charge)),
            ),
            ..Observation::new(Id::new(run), scan, charge)
        }),
        0..3,
    )
}

prop_compose! {
    fn peptide()(
        sequence in "[A-Z]{1,9}", mh in mass(), mods in option::of(text()), proteins in some_of(0),
        psimods in vec(text().prop_map(|value| vec![("acc".to_owned(), value)]), 0..2),
    ) -> Peptide {
        Peptide { id: String::new(), proforma: format!("[Acetyl]-{sequence}"), blocked_sites: vec![Site::NTerminus; psimods.len()], localisation: vec![(0, 0.75); psimods.len()], sequence, mh, mods: mods.unwrap_or_default(), psimods, proteins: proteins.into_iter().map(Id::new).collect() }
    }
}

prop_compose! {
    fn alignment_method()(halves in [half(), half(), half()], start in option::of(mass()), time_folder in option::of(text())) -> AlignmentMethod {
        let [tendency, ms2_smoothing, ms1_smoothing] = halves;
        let algorithm = start.map_or(AlignmentAlgorithm::Ms2(Ms2Windows { tendency, ms2_smoothing, ms1_smoothing }), |start| {
            AlignmentAlgorithm::ObiWarp(ObiWarpBins { width: 0.3, start, stop: start + 9.0 })
        });
        AlignmentMethod { falls_back: start.is_none(), id: String::new(), algorithm, time_folder }
    }
}

prop_compose! {
    fn method()(
        combine in select(&Combine::NAMES[..]), (below, above, relative, zivy) in (0.0..50.0, 0.0..50.0, any::<bool>(), any::<bool>()),
        [half_mean, half_close, half_open] in [half(), half(), half()], (start, stop) in (0.0..1e12, 0.0..1e-3),
        filters in vec(prop_oneof![
            half().prop_map(|half| Filter::AntiSpike { half }),
            half().prop_map(|half| Filter::Smoothing { half }),
            (half(), half()).prop_map(|(half_median, half_open)| Filter::Background { half_median, half_open }),
        ], 0..4),
    ) -> Method {
        let detector = if zivy {
            Detector::Zivy(Zivy { half_mean, half_close, half_open, threshold_on_closed: start, threshold_on_opened: stop })
        } else {
            Detector::Moulon(Moulon { half_mean, start, stop })
        };
        Method { id: String::new(), mobility: [None, Some(false), Some(true)][filters.len() % 3], combine: combine.1, tolerance: Tolerance { below, above, relative }, processor: Processor { filters, detector } }
    }
}

prop_compose! {
    fn quantify()(
        group in 0..COUNT, method in 0..COUNT, mz_list in vec(mass(), 0..3), mzrt_list in mzrts(),
        request in option::of((select(&MatchMode::NAMES[..]), some_of(0), option::of(0.0..1.0))),
    ) -> Quantify {
        let peptides = request.map(|((_, mode), labels, min_abundance)| PeptideRequest { transfers: Transfers::Condition, has_amounts: false, subtracts_overlap: labels.len() > 1, peaks: PeakChoice::NAMES[usize::from(mode != MatchMode::Mean && labels.is_empty())].1, mode, labels, min_abundance, max_qvalue: min_abundance.filter(|_| mode == MatchMode::Scored) });
        Quantify { id: String::new(), group, method, peptides, mz_list, mzrt_list }
    }
}

prop_compose! {
    fn result_file()(stem in text(), format in option::of(select(&ResultFormat::NAMES[..])), with_xics in any::<bool>()) -> ResultFile {
        let mut result = ResultFile::new(&stem, format.map_or(ResultFormat::Comparison(TableFormat::Ods), |(_, format)| format));
        result.with_xics = with_xics && format.is_some();
        result.with_spectra = with_xics && result.format == ResultFormat::Html;
        result.with_proteins = with_xics && result.format == ResultFormat::Ods;
        result.normalisation = result.with_xics.then_some(Normalisation::Stable);
        if result.format == ResultFormat::Sites {
            result.sites = SiteRequest { modification: Some("Acetyl".into()), test: Some(SiteTest::Relative), by_multiplicity: true };
        }
        if result.has_tests() {
            result.test = TestRequest { contrasts: vec!["a+b/c".into()], method: TestMethod::Limma, min_fold: Some(1.5), trend: Some("dose".into()) };
        }
        result
    }
}

fn traces() -> impl Strategy<Value = Traces> {
    let peptides = Just(Traced::Peptides(vec!["<&é1".into()]));
    let traced = prop_oneof![
        Just(Traced::All),
        peptides,
        vec(mass(), 0..3).prop_map(Traced::Mz),
        mzrts().prop_map(Traced::MzRt)
    ];
    (text(), traced).prop_map(|(folder, traced)| Traces { folder, traced })
}

prop_compose! {
    fn job()(
        (version, time_folder) in (option::of(text()), option::of(text())),
        runs in with_ids(data_file(), |run| &mut run.id),
        groups in with_ids(some_of(1).prop_map(|runs| Group { id: String::new(), runs: runs.into_iter().map(Id::new).collect() }), |group| &mut group.id),
        peptide_files in vec((0..COUNT, text()).prop_map(|(run, path)| PeptideFile { run: Id::new(run), path }), 0..2),
        proteins in with_ids(text().prop_map(|description| Protein { id: String::new(), entries: vec![Entry { accession: "A1".into(), gene: description.clone(), sequence: "MK".into(), ..Entry::default() }; description.len() % 3], description }), |protein| &mut protein.id),
        (peptides, observations) in (with_ids(peptide(), |peptide| &mut peptide.id), vec(observations(), COUNT)),
        labels in with_ids(
            vec((select(&[Site::NTerminus, Site::CTerminus, Site::Residue('K')][..]), -50.0..50.0), 0..3).prop_map(|sites| Label { id: String::new(), proline_conversion: sites.first().map(|_| 0.2), sites }),
            |label| &mut label.id,
        ),
        alignment_methods in with_ids(alignment_method(), |method| &mut method.id),
        alignments in vec((0..COUNT, 0..COUNT, 0..COUNT).prop_map(|(group, method, reference)| Align { group, method, reference: Id::new(reference) }), 0..3),
        methods in with_ids(method(), |method| &mut method.id),
        (results, traces) in (vec(result_file(), 0..3), vec(traces(), 0..3)),
        quantifications in with_ids(quantify(), |quantify| &mut quantify.id),
    ) -> Job {
        let alignments = Alignments { ignores_time_files: time_folder.is_none(), time_folder, methods: alignment_methods, steps: alignments };
        Job {
 warnings: Vec::new(),
            version,
            parsed_job_folder: None,
            design: Design { runs: runs.into(), groups, labels },
            identifications: Identifications { proteins: proteins.into(), peptides: peptides.into(), ..Identifications::default() },
            observations: observations.into(),
            peptide_files,
            settings: Settings { amounts: Default::default(), alignments, methods, results, traces, quantifications },
        }
    }
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn a_written_job_reads_back_the_same(job in job(), note in text(), lists_last in any::<bool>()) {
        let mut bytes = Vec::new();
        job.write(&mut bytes, &Style { input_path: &str::to_owned, notes: &[("groups", note + "-->")], lists: if lists_last { Lists::Last } else { Lists::BeforeSettings } })?;
        prop_assert_eq!(Job::parse(&String::from_utf8(bytes)?).unwrap(), job);
    }
}
