use std::path::Path;

use super::*;
use crate::support::text::decode;

fn parse(text: &str) -> Result<Vec<Psm>, String> {
    Engine::recognise(text).unwrap().read(text.as_bytes()).map_err(|faults| faults[0].to_string())
}

fn public_file(name: &str) -> Result<Vec<Psm>, String> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(name);
    parse(&std::io::read_to_string(decode::open(&path).unwrap()).unwrap())
}

fn sites(psm: &Psm) -> Vec<&str> {
    psm.mods.iter().map(|modification| modification.site.as_str()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn public_files_give_their_sequences_masses_and_charges() {
    // The counts are those of first-ranked hits in the files; then one match of each, read by eye.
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
        let psms = public_file(name).unwrap();
        assert_eq!(psms.len(), count, "{name}");
        assert!(
            psms.iter().any(|psm| psm.sequence == sequence
                && psm.charge == charge
                && (psm.mh - mh).abs() < 2e-4),
            "{name}"
        );
        assert!(
            4 * psms.iter().filter(|psm| psm.is_decoy || !psm.proteins.is_empty()).count()
                >= 3 * count,
            "{name}"
        );
        for psm in &psms {
            // Sequence, modifications and mass are read separately, and must add up.
            let added: f64 = psm.mods.iter().filter_map(|modification| modification.mass).sum();
            assert!(
                chemistry::sequence_mh(&psm.sequence)
                    .is_none_or(|mh| (mh + added - psm.mh).abs() < 0.003),
                "{name}: {psm:?}"
            );
        }
        // That one file really pairs a spectrum of M+H 1146.47 with a peptide of 1066.52.
        let is_far =
            |psm: &&Psm| psm.spectrum.precursor_mz.is_none_or(|mz| (mz - psm.mz()).abs() > 3.1);
        assert_eq!(
            psms.iter().filter(is_far).count(),
            usize::from(name == "idents/xtandem_2.xml"),
            "{name}"
        );
    }
    assert!(public_file("idents/tpp.pep.xml").unwrap_err().contains("average masses"));
}

#[test]
fn sage_gives_first_ranks_with_their_terminal_modifications() {
    let table = "peptide\tproteins\tfilename\tscannr\trank\tlabel\tcalcmass\tcharge\tSpectrum Q\n\
        [+42.0106]-AC[+57.0215]K-[-0.984]\tP1;P2\ta.mzML\tscan=7\t1\t1\t418.2\t2\t0.004\n\
        AAK\tP3\ta.mzML\tscan=7\t2\t1\t288.2\t2\t0.5\n";
    let [psm] = &parse(table).unwrap()[..] else { panic!() };
    assert_eq!(
        (&*psm.sequence, sites(psm), psm.proteins.len()),
        ("ACK", vec!["Nter", "C2", "Cter"], 2)
    );
    assert_eq!((psm.spectrum.scan, psm.qvalue), (Some(7), Some(0.004)));
}

const MASCOT: &str = "Content-Type: application/x-Mascot; name=\"masses\"\ndelta1=15.994915,Oxidation (M)\n\
    Content-Type: application/x-Mascot; name=\"summary\"\nqexp1=183.1,2+\nqmatch1=200\nqexp2=145.1,2+\n\
    Content-Type: application/x-Mascot; name=\"peptides\"\n\
    q1_p1=0,364.178,0,3,AMK,9,00100,30,0,0,0;\"P1\":0:1:3:1\nq2_p1=0,288.18,0,3,AAK,9,00000,5,0,0,0;\"P1\":0:1:3:1\n\
    Content-Type: application/x-Mascot; name=\"decoy_peptides\"\nq2_p1=0,288.18,0,3,KAA,9,00000,8,0,0,0;\"P1\":0:1:3:1\n\
    Content-Type: application/x-Mascot; name=\"query1\"\ntitle=a%2e12%2e12%2e2\n--boundary--\n";

#[test]
fn mascot_lets_decoy_hits_compete() {
    let [target, decoy] = &parse(MASCOT).unwrap()[..] else { panic!() };
    assert_eq!(
        (&*target.source, target.spectrum.scan, sites(target), target.is_decoy),
        ("a", Some(12), vec!["M2"], false)
    );
    assert!((target.evalue.unwrap() - 0.01).abs() < 1e-12);
    assert_eq!((&*decoy.sequence, decoy.is_decoy), ("KAA", true));
}

#[test]
fn a_cut_off_file_is_refused() {
    for text in [
        &MASCOT[..MASCOT.len() - 14],
        "<bioml>\n<group type=\"model\" z=\"2\">",
        "<MzIdentML><Peptide id=",
    ] {
        assert!(parse(text).unwrap_err().contains("cut off"), "{text}");
    }
}
