use std::path::{Path, PathBuf};

use super::*;
use crate::identify::masses::hypotheses;
use crate::identify::tags::DECOY_PATTERN;

fn parse(text: &str) -> Result<Search, String> {
    let engine = recognise(text).map_err(|fault| fault.to_string())?.unwrap();
    read(engine, text.as_bytes()).map_err(|faults| faults[0].to_string())
}

fn shared(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(name)
}

fn public_file(name: &str) -> Result<Search, String> {
    parse(&std::io::read_to_string(decode::open(&shared(name)).unwrap()).unwrap())
}

/// Whether it weighs `mh` by a reading, or by its precursor, which then has an offset.
fn weighs(psm: &Psm, mh: f64) -> bool {
    let mut hit = psm.peptide.clone();
    hit.form.normalise();
    hypotheses(&hit).iter().any(|hypothesis| (hypothesis.mh - mh).abs() < 2e-3)
        || psm
            .spectrum
            .precursor_mz
            .is_some_and(|mz| (mz - crate::model::chemistry::mz(mh, psm.charge)).abs() < 0.01)
}

#[test]
#[ignore = "needs ../shared"]
fn public_files_give_their_sequences_masses_and_charges() {
    // The counts are those of first-ranked hits in the files; then one match of each, as they print it.
    let cases = [
        ("idents/comet.pep.xml", 174, "AEPESDLPR", 2, 1013.4898),
        ("idents/msgf.mzid", 107, "YICDNQDTISSK", 2, 1445.6102),
        ("idents/mascot.mzid", 4, "DAGTISGLNVLR", 2, 1342.7325),
        ("idents/mascot.dat", 175, "GFADAIMMR", 2, 1076.5078),
        ("idents/mascot_mixed_newlines.dat", 24, "MEVPPR", 2, 744.3709),
        ("idents/xtandem.t.xml", 1, "RGFNPDFDVKVDIPER", 3, 1903.9661),
        ("idents/xtandem_2.xml", 2, "YEDEINKR", 2, 1066.5164),
        ("bsa/searches/BSA1.comet.txt", 941, "PASPCSTPRCCR", 3, 1448.6191),
        ("bsa/searches/results.sage.tsv", 618, "DDSPDLPK", 2, 886.4152),
        ("runs/yeast-multi-engine/MsFragger_Fragger_v4p3_psm.tsv", 67, "RGNVCGDAK", 2, 976.4629),
    ];
    for (name, count, sequence, charge, mh) in cases {
        let psms = public_file(name).unwrap().psms;
        assert_eq!(psms.len(), count, "{name}");
        let is_example = |psm: &Psm| {
            psm.peptide.form.sequence == sequence
                && psm.charge == charge
                && psm.peptide.form.mh().is_some_and(|summed| (summed - mh).abs() < 2e-4)
        };
        assert!(psms.iter().any(is_example), "{name}");
        assert!(
            4 * psms
                .iter()
                .filter(|psm| psm.peptide.is_decoy || !psm.peptide.proteins.is_empty())
                .count()
                >= 3 * count,
            "{name}"
        );
        for hit in psms.iter().map(|psm| &psm.peptide) {
            // Sequence, modifications and mass are read separately, and must add up.
            assert!(
                hit.form
                    .mh()
                    .zip(hit.stated_mh)
                    .is_none_or(|(summed, stated)| (summed - stated).abs() < 0.003),
                "{name}: {hit:?}"
            );
        }
    }
    assert!(public_file("idents/tpp.pep.xml").err().unwrap().contains("average masses"));
}

#[test]
#[ignore = "needs ../shared"]
fn further_public_files_agree_with_other_readers() {
    let decoys = regex_lite::Regex::new(DECOY_PATTERN).unwrap();
    let mut faults = Vec::new();
    for line in std::fs::read_to_string(shared("idents/more/expected.tsv")).unwrap().lines().skip(1)
    {
        let cells: Vec<_> = line.split('\t').collect();
        let text = std::io::read_to_string(
            decode::open(&shared(&format!("idents/more/{}", cells[0]))).unwrap(),
        )
        .unwrap();
        // The table counts Mascot's targets before its decoys have competed with them.
        let psms = match parse(&text.replace("name=\"decoy_peptides\"", "name=\"unread\"")) {
            Ok(search) => search.psms,
            Err(fault) => {
                faults.push(format!("{}: {fault}", cells[0]));
                continue;
            }
        };
        let is_target = |hit: &ReportedPeptide| {
            !hit.is_decoy
                && (hit.proteins.is_empty()
                    || hit.proteins.iter().any(|protein| !decoys.is_match(&protein.name)))
        };
        let counts = [psms.len(), psms.iter().filter(|psm| is_target(&psm.peptide)).count()]
            .map(|count| count.to_string());
        // It also counts one match for each of MetaMorpheus's chimeric spectra.
        let spectra =
            psms.chunk_by(|a, b| a.spectrum.to_string() == b.spectrum.to_string()).count();
        let counts = if cells[0] == "metamorpheus.mzid" {
            [spectra, spectra].map(|count| count.to_string())
        } else {
            counts
        };
        // And it takes the first of a spectrum's charges, where one decoy has the better XCorr.
        let expected = if cells[0] == "crux_tide.mzid" { &["144", "82"] } else { &cells[1..3] };
        if counts != expected {
            faults.push(format!("{line}: {counts:?}"));
        }
        for example in cells[3..6].iter().filter(|example| !example.is_empty()) {
            let [mh, charge, sequence, _] = example.rsplitn(4, ' ').collect::<Vec<_>>()[..] else {
                panic!("{example}")
            };
            if !psms.iter().any(|psm| {
                psm.peptide.form.sequence == sequence
                    && psm.charge.to_string() == charge
                    && weighs(psm, mh.parse().unwrap())
            }) {
                faults.push(format!("{}: {example}", cells[0]));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

/// One match in each format: oxidised AMK at 2+ on scan 7, of protein P1.
const ONE_MATCH: &[&str] = &[
    "Annotated Sequence\tModifications\tProtein Accessions\tCharge\tmz in Da\tTheo MHplus in Da\tFirst Scan\tPercolator q-Value\n[K].AmK.[R]\tM2(Oxidation)\tP1\t2\t183.096\t365.1853\t7\t0\n",
    "Confidence\tAnnotated Sequence\tModifications\tProtein Accessions\tCharge\tm/z [Da]\tFirst Scan\tSpectrum File\tXCorr\nHigh\t[K].AmK.[R]\tM2(Oxidation)\tP1; P2\t2\t183.096\t7\ta.raw\t3.1\n",
    "PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\na_7_2_1\t1.5\t0.001\t1e-5\tK.AM[15.9949]K.R\tP1\tP2\n",
    "SpecId\tLabel\tScanNr\tPeptide\tmokapot score\tmokapot q-value\tProteins\na_7_2_1\tTrue\t7\tK.AM[+16]K.R\t2.0\t0.001\tP1\n",
    "peptidoform\tspectrum_id\trun\tis_decoy\tscore\tqvalue\tprotein_list\trank\nAM[UNIMOD:35]K/2\tscan=7\ta\tFalse\t2\t0.001\t['P1', 'P2']\t1\n",
    "Sequence\tModified sequence\tProteins\tRaw file\tCharge\tMass\tMS/MS scan number\tPEP\nAMK\t_AM(Oxidation (M))K_\tP1\ta\t2\t364.178\t7\t0.001\nAAK\t_AAK_\tP1\ta\t2\t288.18\t\tNaN\n",
    "File Name\tScan Number\tPrecursor Charge\tFull Sequence\tProtein Accession\tDecoy/Contaminant/Target\tQValue\na-calib\t7\t2.00000\tAM[Common Variable:Oxidation on M]K\tP1|P2\tT\t0\n",
    "\tProtein(s)\tSequence\tVariable Modifications\tFixed Modifications\tSpectrum File\tSpectrum Title\tSpectrum Scan Number\tIdentification Charge\tConfidence [%]\tValidation\n1\tP1, P2\tAMK\tOxidation of M (2)\t\ta.mgf\tx\t7\t2+\t99.5\tConfident\n",
    "#SpecFile\tSpecID\tScanNum\tPrecursor\tCharge\tPeptide\tProtein\tSpecEValue\na.mzML\tscan=7\t7\t183.096\t2\tK.AM+15.995K.R\tP1(pre=K,post=R)\t1e-12\n",
    "scan\tcharge\tspectrum precursor m/z\tpeptide mass\txcorr score\txcorr rank\tsequence\tprotein id\n7\t2\t183.096\t364.178\t2.5\t1\tAM[15.99]K\tP1(12)\n",
    "MTD\tmzTab-version\t1.0.0\nMTD\tms_run[1]-location\tfile:///a.mzML\nMTD\tpsm_search_engine_score[1]\t[MS, MS:1002257, Comet:expectation value, ]\nPSH\tsequence\tPSM_ID\taccession\tsearch_engine_score[1]\tmodifications\tretention_time\tcharge\texp_mass_to_charge\tcalc_mass_to_charge\tspectra_ref\nPSM\tAMK\t1\tP1\t1e-5\t2-UNIMOD:35\t30\t2\t183.096\t183.096\tms_run[1]:scan=7\nPSM\tAMK\t1\tP2\t1e-5\t2-UNIMOD:35\t30\t2\t183.096\t183.096\tms_run[1]:scan=7\n",
    "<IdXML><IdentificationRun><ProteinIdentification><ProteinHit id='PH_0' accession='P1'/></ProteinIdentification><PeptideIdentification score_type='q-value' higher_score_better='false' MZ='183.096' RT='30' spectrum_reference='scan=7'><PeptideHit score='0.001' sequence='AM(Oxidation)K' charge='2' protein_refs='PH_0'/></PeptideIdentification></IdentificationRun></IdXML>",
];

#[test]
fn every_format_gives_the_same_peptidoform() {
    for text in ONE_MATCH {
        let mut search = parse(text).unwrap_or_else(|fault| panic!("{fault}: {text}"));
        let [psm] = &mut search.psms[..] else { panic!("{text}") };
        psm.peptide.form.normalise();
        let scan = psm
            .spectrum
            .scan
            .or_else(|| crate::spectra::number_in_id(psm.spectrum.native_id.as_ref()?));
        assert_eq!(
            (
                psm.peptide.form.to_string().as_str(),
                psm.charge,
                scan,
                psm.peptide.proteins[0].name.as_str()
            ),
            ("AM[Oxidation]K", 2, Some(7), "P1"),
            "{text}"
        );
        assert!(!psm.scores.is_empty(), "{text}");
    }
}

#[test]
fn sage_gives_every_rank_with_its_terminal_modifications() {
    let table = "peptide\tproteins\tfilename\tscannr\trank\tlabel\tcalcmass\tcharge\tSpectrum Q\n\
        [+42.0106]-AC[+57.0215]K-[-0.984]\tP1;P2\ta.mzML\tscan=7\t1\t1\t418.2\t2\t0,004\n\
        AAK\tP3\ta.mzML\tscan=7\t2\t1\t288.2\t2\t0.5\n";
    let [psm, _] = &parse(table).unwrap().psms[..] else { panic!() };
    assert_eq!(
        (psm.peptide.form.to_string().as_str(), psm.peptide.proteins.len()),
        ("[Acetyl]-AC[Carbamidomethyl]K-[Amidated]", 2)
    );
    assert_eq!((psm.spectrum.scan, psm.scores[0].1), (Some(7), 0.004));
    assert!(parse(&table.replace("0.5", "0.5x")).err().unwrap().contains("line 3"));
}

const MASCOT: &str = "Content-Type: application/x-Mascot; name=\"masses\"\ndelta1=15.994915,Oxidation (M)\n\
    Content-Type: application/x-Mascot; name=\"summary\"\nqexp1=183.1,2+\nqmatch1=200\nqexp2=145.1,2+\n\
    Content-Type: application/x-Mascot; name=\"peptides\"\n\
    q1_p1=0,364.178,0,3,AMK,9,00100,30,0,0,0;\"P1\":0:1:3:1\nq2_p1=0,288.18,0,3,AAK,9,00000,5,0,0,0;\"P1\":0:1:3:1\n\
    Content-Type: application/x-Mascot; name=\"decoy_peptides\"\nq2_p1=0,288.18,0,3,KAA,9,00000,8,0,0,0;\"P1\":0:1:3:1\n\
    Content-Type: application/x-Mascot; name=\"query1\"\ntitle=a%2e12%2e12%2e2\n--boundary--\n";

#[test]
fn mascot_lets_decoy_hits_compete() {
    let [target, decoy] = &parse(MASCOT).unwrap().psms[..] else { panic!() };
    assert_eq!(
        (
            &*target.source,
            target.spectrum.scan,
            target.peptide.form.to_string().as_str(),
            target.peptide.is_decoy
        ),
        ("a", Some(12), "AM[Oxidation]K", false)
    );
    assert!(target.scores.iter().any(|score| (score.1 - 0.01).abs() < 1e-12));
    assert_eq!((&*decoy.peptide.form.sequence, decoy.peptide.is_decoy), ("KAA", true));
}

#[test]
fn a_cut_off_file_is_refused() {
    for text in [
        &MASCOT[..MASCOT.len() - 14],
        "<bioml>\n<group type=\"model\" z=\"2\">",
        "<MzIdentML><Peptide id=",
    ] {
        assert!(parse(text).err().unwrap().contains("cut off"), "{text}");
    }
}

#[test]
fn sage_parquet_is_read_as_its_table_is() {
    use ::parquet::data_type::{ByteArrayType, FloatType, Int32Type};

    let schema = "message schema { required binary filename (utf8); required binary scannr (utf8); required binary peptide (utf8); \
        required binary proteins (utf8); required int32 charge; required float calcmass; required float spectrum_q; }";
    let (file, path) = tempfile::NamedTempFile::new().unwrap().into_parts();
    let schema = ::parquet::schema::parser::parse_message_type(schema).unwrap();
    let mut writer =
        ::parquet::file::writer::SerializedFileWriter::new(file, schema.into(), Default::default())
            .unwrap();
    let mut group = writer.next_row_group().unwrap();
    for cell in ["a.mzML", "scan=7", "AM[+15.9949]K", "P1;P2", "2", "364.178", "0.001"] {
        let mut column = group.next_column().unwrap().unwrap();
        let written = match (cell.parse::<i32>(), cell.parse::<f32>()) {
            (Ok(whole), _) => column.typed::<Int32Type>().write_batch(&[whole], None, None),
            (_, Ok(number)) => column.typed::<FloatType>().write_batch(&[number], None, None),
            _ => column.typed::<ByteArrayType>().write_batch(&[cell.into()], None, None),
        };
        written.and_then(|_| column.close()).unwrap();
    }
    group.close().unwrap();
    writer.close().unwrap();
    let [psm] = &read_file(&path, Engine::SageParquet, &Log::new(&())).unwrap().psms[..] else {
        panic!()
    };
    assert_eq!(
        (psm.peptide.form.to_string().as_str(), psm.spectrum.scan, psm.peptide.proteins.len()),
        ("AM[Oxidation]K", Some(7), 2)
    );
    std::fs::write(&path, "PAR1 and no more").unwrap();
    assert!(read_file(&path, Engine::SageParquet, &Log::new(&())).is_err());
}

#[test]
fn the_first_of_tied_hits_counts_in_every_format() {
    let table = "scan\tnum\tcharge\tcalc_neutral_mass\te-value\tplain_peptide\tprotein\n7\t1\t2\t288.18\t0.1\tAAK\tP1\n7\t1\t2\t288.18\t0.1\tKAA\tP2\n";
    let hit = |sequence| {
        format!(
            "<search_hit hit_rank='1' peptide='{sequence}' protein='P' calc_neutral_pep_mass='288.18'/>"
        )
    };
    let pepxml = format!(
        "<msms_pipeline_analysis><spectrum_query start_scan='7' assumed_charge='2'>{}{}</spectrum_query></msms_pipeline_analysis>",
        hit("AAK"),
        hit("KAA")
    );
    for search in [table, &pepxml].map(|text| parse(text).unwrap()) {
        assert_eq!(
            (
                search.psms.len(),
                search.psms[0].peptide.form.sequence.as_str(),
                search.dropped.total()
            ),
            (1, "AAK", 1)
        );
    }
}
