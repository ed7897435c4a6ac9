use crate::support::tiny::{self, *};
use crate::support::{Folder, assert_has, job_on, plain_settings};

const SEEN: &[i64] = &[FRAGMENT as i64];

#[test]
fn both_formats_are_read_plain_or_gzipped_whatever_their_name() {
    for text in [mzml(&scans()), mzxml(&scans())] {
        assert!(!assert_reads(&text, SEEN).contains("Warning"));
        assert_reads(gzip(text.as_bytes()), SEEN);
        let (first, second) = text.as_bytes().split_at(900);
        assert_reads([gzip(first), gzip(second)].concat(), SEEN);
    }
    let folder = tiny::folder();
    assert_is_the_peak(&folder.peaks_of(job().replace("path=", "format=\"mzxml\" path=")));
}

#[test]
fn old_nested_and_wrongly_indexed_files_are_read() {
    let nested = mzxml(&scans())
        .replace("</scan>\n<scan num=\"12\"", "<scan num=\"12\"")
        .replace("<scan num=\"13\"", "</scan><scan num=\"13\"");
    assert!(!assert_reads(&nested, SEEN).contains("Warning"));
    assert_reads(nested.replace("<mzXML>", "").replace("</mzXML>", ""), SEEN);
    let index = "</mzML><indexList><index name=\"spectrum\"><offset idRef=\"scan=1\">3</offset></index></indexList></indexedmzML>";
    assert_reads(
        mzml(&scans()).replace("<mzML>", "<indexedmzML><mzML>").replace("</mzML>", index),
        SEEN,
    );
    let version_1_0 = mzml(&scans())
        .replace("<scanList>", "<spectrumDescription>")
        .replace("</scanList>", "</spectrumDescription>");
    assert_reads(version_1_0.replace("MS:1000744", "MS:1000040"), SEEN);
}

#[test]
fn every_number_type_and_compression_is_read() {
    type Encode = fn(f64) -> Vec<u8>;
    let types: [(u32, Encode); 4] = [
        (1_000_521, |value| (value as f32).to_le_bytes().into()),
        (1_000_523, |value| value.to_le_bytes().into()),
        (1_000_519, |value| (value as i32).to_le_bytes().into()),
        (1_000_522, |value| (value as i64).to_le_bytes().into()),
    ];
    for (number, encode) in types {
        let bytes =
            |values: &[f64]| values.iter().flat_map(|&value| encode(value)).collect::<Vec<_>>();
        assert_reads(
            mzml_with(&scans(), |role, values| array(&[number, role], &bytes(values))),
            SEEN,
        );
        assert_reads(
            mzml_with(&scans(), |role, values| {
                array(&[1_000_574, role, number], &zlib(&bytes(values)))
            }),
            SEEN,
        );
    }
    let with_charges =
        |role, values: &[f64]| plain_array(role, values) + &array(&[1_000_516, 1_001_479], b"junk");
    assert_reads(mzml_with(&scans(), with_charges), SEEN);
}

#[test]
fn numpress_is_read_with_zlib_as_one_term_or_two() {
    // The half-byte 3 announces five more, lowest first; 8 is a zero.
    let pic = |values: &[f64]| -> Vec<u8> {
        let pack = |&value: &f64| {
            let digit = |place: u32| (value as u32 >> (4 * place) & 15) as u8;
            [0x30 | digit(0), digit(1) << 4 | digit(2), digit(3) << 4 | digit(4)]
        };
        values.iter().flat_map(pack).collect()
    };
    let linear =
        [&1.0_f64.to_be_bytes()[..], &400_u32.to_le_bytes(), &500_u32.to_le_bytes(), &[0x80]]
            .concat();
    let forms: [(&[u32], &[u32], bool); 3] = [
        (&[1_002_312], &[1_002_313], false),
        (&[1_002_746], &[1_002_747], true),
        (&[1_000_574, 1_002_312], &[1_002_313, 1_000_574], true),
    ];
    for (mz_terms, intensity_terms, zipped) in forms {
        let encode = |role, values: &[f64]| {
            let (terms, bytes) = if role == 1_000_514 {
                (mz_terms, linear.clone())
            } else {
                (intensity_terms, pic(values))
            };
            array(&[terms, &[role]].concat(), &if zipped { zlib(&bytes) } else { bytes })
        };
        assert_reads(mzml_with(&scans(), encode), SEEN);
    }
}

#[test]
fn liberties_of_xml_change_nothing() {
    let clean = mzml(&scans());
    let group = format!(
        "<referenceableParamGroup id=\"g\">{}</referenceableParamGroup>",
        term(1_000_511, 1)
    );
    let grouped = clean.replace(&term(1_000_511, 1), "<referenceableParamGroupRef ref=\"g\"/>");
    assert_reads(grouped.replace("<run ", &format!("{group}<run ")), SEEN);
    assert_refused(&grouped, &["\"g\" is not defined"]);
    assert_reads(
        clean.replace("defaultArrayLength=\"3\"", "defaultArrayLength=\"99999999999\""),
        SEEN,
    );
    assert_reads(clean.replace("<binary>AAAA", "<binary>\r\n  AA\nAA"), SEEN);
    assert_reads(
        clean.replace("<binary>", "<binary><![CDATA[").replace("</binary>", "]]></binary>"),
        SEEN,
    );
    assert_reads(
        clean.replace(
            "<spectrum id=\"scan=9\"",
            "<!-- <spectrum id=\"x\"> --><spectrum\n\tid=\"scan=9\"",
        ),
        SEEN,
    );
    assert_reads(clean.replace('"', "'"), SEEN);
    assert_reads(clean.replace('<', "<m:").replace("<m:/", "</m:").replace("<m:?", "<?"), SEEN);
    let accented = clean.replace("<scanList>", "<userParam name=\"µé\"/><scanList>");
    assert_reads(accented.chars().map(|character| character as u8).collect::<Vec<_>>(), SEEN);
    assert_reads(format!("\u{feff}{accented}"), SEEN);
    assert_reads(
        format!("\u{feff}{accented}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
        SEEN,
    );
}

#[test]
fn a_comment_is_never_taken_for_the_start_of_a_chunk() {
    let comment = format!("<!-- {} -->", "<spectrum id=\"x\"> ".repeat(300_000));
    assert_reads(
        mzml(&scans())
            .replace("<spectrum id=\"scan=9\"", &format!("{comment}<spectrum id=\"scan=9\"")),
        SEEN,
    );
}

#[test]
fn times_are_converted_or_refused() {
    let scaled = |factor: f64| {
        scans()
            .into_iter()
            .map(|scan| Scan { time: scan.time * factor, ..scan })
            .collect::<Vec<_>>()
    };
    assert_reads(mzml(&scaled(1.0 / 60.0)).replace("UO:0000010", "UO:0000031"), SEEN);
    assert_reads(mzml(&scaled(1e3)).replace("UO:0000010", "UO:0000028"), SEEN);
    assert_reads(mzxml(&scaled(1.0 / 60.0)).replace("PT", "PT0H").replace("S\" ", "M0S\" "), SEEN);
    assert_refused(mzml(&scans()).replace("UO:0000010", "UO:0000008"), &["scan=1", "unknown unit"]);
    assert_refused(mzml(&scans()).replace("unitAccession", "other"), &["no unit"]);
    assert_refused(
        mzxml(&scans()).replace("retentionTime=\"PT14S\"", ""),
        &["scan \"3\"", "no retention time"],
    );
}

#[test]
fn order_and_empty_scans_change_nothing() {
    let mut shuffled = scans();
    for scan in shuffled[..3].iter_mut() {
        scan.points.clear();
    }
    for scan in shuffled.iter_mut() {
        scan.points.reverse();
    }
    shuffled.reverse();
    shuffled.swap(3, 12);
    assert_reads(mzml(&shuffled), SEEN);
    assert_reads(mzxml(&shuffled), SEEN);
}

#[test]
fn points_that_are_no_numbers_are_dropped_with_a_warning() {
    let mut scans = scans();
    scans[9].points.extend([(f64::NAN, 1.0), (MZ, f64::INFINITY)]);
    assert_has(&assert_reads(mzml(&scans), SEEN), &["2 points are not finite"]);
}

#[test]
fn a_file_cut_anywhere_in_its_scans_is_refused() {
    for text in [mzml(&scans()), mzxml(&scans())] {
        let end_of_data = text.rfind("</binary>").or(text.rfind("</peaks>")).unwrap();
        for cut in (10..end_of_data)
            .step_by(end_of_data / 23)
            .chain([end_of_data, text.find("\n<s").unwrap()])
        {
            assert_refused(&text[..cut], &["cut off"]);
        }
        let zipped = gzip(text.as_bytes());
        assert_refused(&zipped[..zipped.len() / 2], &["cut off"]);
    }
}

#[test]
fn a_file_that_lacks_only_closing_tags_is_read_with_a_warning() {
    assert_has(
        &assert_reads(mzml(&scans()).replace("</run></mzML>", ""), SEEN),
        &["closing tag is missing"],
    );
    assert_has(
        &assert_reads(mzxml(&scans()).replace("</scan>\n</msRun>", "</msRun>"), SEEN),
        &["closing tag is missing"],
    );
}

#[test]
fn damaged_arrays_are_refused_by_scan() {
    let clean = mzml(&scans());
    assert_refused(clean.replacen("<binary>AAAA", "<binary>AA*A", 1), &["scan=1", "base64"]);
    assert_refused(clean.replace("MS:1000576", "MS:1000574"), &["scan=1", "zlib"]);
    assert_refused(clean.replace("MS:1000576", "MS:1003089"), &["MS:1003089", "not supported"]);
    assert_refused(
        clean.replacen("MS:1000523", "MS:1000521", 1),
        &["6 m/z values but 3 intensities"],
    );
    assert_refused(clean.replacen("MS:1000523", "MS:1", 1), &["number type"]);
}

#[test]
fn files_that_are_no_runs_name_a_converter() {
    assert_refused(mzml(&numbered(vec![fragment(1.0, MZ)])), &["no MS1 scans", "msconvert"]);
    assert_refused(b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0", &["vendor", "msconvert"]);
    assert_refused("BEGIN IONS\n", &["not mzML or mzXML", "msconvert"]);
    assert_refused("", &["empty"]);
    let folder = Folder::new();
    folder.write("a.d/analysis.tdf", "");
    folder.write("b.wiff", b"\xd0\xcf\x11\xe0");
    folder.run_job(job_on(&["a.d", "b.wiff"], &plain_settings(), "")).fails_with(&[
        "a.d",
        "b.wiff",
        "msconvert",
    ]);
}

fn planes(numbers: &[Vec<u8>]) -> Vec<u8> {
    (0..numbers.first().map_or(0, Vec::len))
        .flat_map(|place| numbers.iter().map(move |bytes| bytes[place]))
        .collect()
}

#[test]
fn zstd_arrays_are_read_in_every_arrangement() {
    let bytes =
        |values: &[f64]| Vec::from_iter(values.iter().map(|value| value.to_le_bytes().to_vec()));
    let dictionary = |values: &[f64], index_width: usize| {
        let mut distinct = values.to_vec();
        distinct.sort_by(f64::total_cmp);
        distinct.dedup();
        let index = |value: &f64| {
            distinct.iter().position(|other| other == value).unwrap().to_le_bytes()[..index_width]
                .to_vec()
        };
        let head =
            [16 + 8 * distinct.len() as u64, distinct.len() as u64].map(u64::to_le_bytes).concat();
        [head, planes(&bytes(&distinct)), planes(&Vec::from_iter(values.iter().map(index)))]
            .concat()
    };
    // In MS-Numpress pic, a half-byte of 0 announces all eight of a number, from the lowest.
    let pic = |values: &[f64]| {
        let halves: Vec<_> = values
            .iter()
            .flat_map(|&value| {
                [0].into_iter()
                    .chain((0..8).map(move |place| (value as u32 >> (4 * place)) as u8 & 15))
            })
            .collect();
        Vec::from_iter(halves.chunks(2).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0)))
    };
    for (accession, index_width) in
        [(1_003_780, 0), (1_003_781, 0), (1_003_782, 1), (1_003_782, 2), (1_003_784, 0)]
    {
        let encode = |role, values: &[f64]| {
            let plain = match accession {
                1_003_780 => bytes(values).concat(),
                1_003_781 => planes(&bytes(values)),
                1_003_782 => dictionary(values, index_width),
                _ => pic(values),
            };
            array(&[role, 1_000_523, accession], &zstd::encode_all(&plain[..], 1).unwrap())
        };
        assert_reads(mzml_with(&scans(), encode), &[12]);
    }
    assert_refused(
        mzml_with(&scans(), |role, _| array(&[role, 1_000_523, 1_003_780], b"no zstd")),
        &["not valid zstd"],
    );
}

#[test]
fn scans_that_lack_the_points_they_declare_are_counted() {
    let run = mzml(&scans());
    let first =
        &run[run.find("<binaryDataArray>").unwrap()..run.find("</binaryDataArrayList>").unwrap()];
    let both = |values: &[f64]| plain_array(1_000_514, values) + &plain_array(1_000_515, values);
    for arrays in [String::new(), both(&[]), both(&[400.0]), plain_array(1, &[400.0; 3]).repeat(2)]
    {
        assert_has(
            &assert_reads(run.replacen(first, &arrays, 1), &[12]),
            &["Warning", "1 MS1 scans have fewer points than they declare"],
        );
    }
    let run = mzxml(&scans()).replacen("msLevel", "peaksCount='9' msLevel", 2);
    assert_has(&assert_reads(run, &[12]), &["2 MS1 scans have fewer points"]);
}

#[test]
fn elution_times_rulers_and_a_runs_own_centroided_flag_are_read() {
    assert_reads(mzml(&scans()).replace("MS:1000016", "MS:1000826"), &[12]);
    let mut run = mzxml(&scans()).replace("<peaks ", "<peaks contentType='m/z ruler' ");
    for scan in scans().iter().filter(|scan| scan.level == 1) {
        let text = |numbers: &[f64]| {
            base64(&Vec::from_iter(
                numbers.iter().flat_map(|&number| (number as f32).to_be_bytes()),
            ))
        };
        let height = scan.points[1].1;
        run = run.replace(
            &text(&[400.0, 7.0, MZ, height, 600.0, 7.0]),
            &text(&[-1.0, 400.0, 100.0, 7.0, height, -1.0, 600.0, 1.0, 7.0]),
        );
    }
    let (folder, ran) =
        quantify(run.replacen("<scan ", "<dataProcessing centroided='1'/><scan ", 1), &[12]);
    ran.ok();
    assert_is_the_peak(&folder.table("result_pep.tsv"));
    assert_has(&folder.run(&["inspect", "tiny.mzML"]).ok(), &["\tcentroid\t"]);
}
