//! Ion mobility in mzML and mzXML.

use crate::support::tiny::*;
use crate::support::{Folder, assert_has, job_on, plain_settings};

/// The usual scans with their signal split between two mobilities, or with a `foreign` ion at a third. They
/// come as one spectrum with an array, and as a scan for each mobility that `mark` describes.
fn both_layouts(foreign: f64, mark: &dyn Fn(f64) -> String) -> [Vec<Scan>; 2] {
    let parts = |scan: &Scan| {
        let halved: Vec<_> =
            scan.points.iter().map(|&(mz, intensity)| (mz, intensity / 2.0)).collect();
        [(0.99, halved.clone()), (1.01, halved), (1.1, vec![(MZ, foreign); 3])]
    };
    let fragment = |scan: &Scan| {
        let limit = |end, value| {
            format!(
                r#"<userParam name="ion mobility {end} limit" value="{value}" unitAccession="MS:1002814"/>"#
            )
        };
        vec![Scan { extra: limit("lower", 0.98) + &limit("upper", 1.02), ..scan.clone() }]
    };
    let combined = |scan: &Scan| {
        vec![Scan {
            points: parts(scan).into_iter().flat_map(|part| part.1).collect(),
            ..scan.clone()
        }]
    };
    let apart = |scan: &Scan| {
        let empty = (0..7).map(|step| (1.2 + 0.01 * f64::from(step), Vec::new()));
        parts(scan)
            .into_iter()
            .chain(empty)
            .map(|(mobility, points)| Scan { points, extra: mark(mobility), ..scan.clone() })
            .collect()
    };
    [&combined as &dyn Fn(&Scan) -> Vec<Scan>, &apart].map(|layout| {
        numbered(
            scans()
                .iter()
                .flat_map(|scan| if scan.level == 1 { layout(scan) } else { fragment(scan) })
                .collect(),
        )
    })
}

fn with_array(scans: &[Scan]) -> String {
    let mobilities = plain_array(1_003_006, &[[0.99; 3], [1.01; 3], [1.1; 3]].concat());
    mzml_with(scans, |role, values| {
        plain_array(role, values) + if role == 1_000_515 { &mobilities } else { "" }
    })
}

#[test]
fn every_layout_gives_one_point_for_each_frame_with_the_maxima_of_its_scans_added() {
    let marks: [&dyn Fn(f64) -> String; 3] = [
        &|value| term(1_002_476, value),
        &|value| format!(r#"<userParam name="drift time" value="{value}"/>"#),
        &|_| String::new(),
    ];
    for mark in marks {
        let [combined, apart] = both_layouts(0.0, mark);
        assert_has(&assert_reads(with_array(&combined), &[12]), &["summed over ion mobility"]);
        assert_has(&assert_reads(mzml(&apart), &[111]), &["summed over ion mobility"]);
    }
    let [_, mut apart] = both_layouts(0.0, marks[2]);
    apart[110].extra.clear();
    assert_reads(mzxml(&apart), &[111]);
}

#[test]
fn a_foreign_ion_at_another_mobility_is_left_out_only_if_the_job_asks() {
    let [combined, apart] = both_layouts(700.0, &|value| term(1_002_815, value));
    for (run, scan) in [(with_array(&combined), 12), (mzml(&apart), 111)] {
        let folder = Folder::new();
        let job = job_on(&["tiny.mzML"], &plain_settings(), &peptide(&[scan]));
        folder.write("tiny.mzML", run);
        assert_eq!(folder.peaks_of(&job)[0].number("maxintensity"), 5700.0);
        for combine in ["sum", "max"] {
            let rows =
                folder.peaks_of(job.replace(
                    r#"xic_type="max""#,
                    &format!(r#"xic_type="{combine}" mobility="true""#),
                ));
            assert_is_the_peak(&rows);
            assert_eq!(rows[0].number("one_over_k0"), 1.0);
        }
    }
}

#[test]
fn a_mobility_array_of_the_wrong_length_is_counted() {
    assert_has(
        &assert_reads(with_array(&scans()), &[12]),
        &["21 MS1 scans have a mobility array that cannot be used"],
    );
}
