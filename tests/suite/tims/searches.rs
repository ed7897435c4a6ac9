//! Each engine's way to name a PASEF precursor.

use super::alter;
use crate::simulator::{Design, Experiment, PROTON};
use crate::support::{Folder, assert_has};

struct Found<'a> {
    id: usize,
    sequence: &'a str,
    charge: u8,
    mass: f64,
    seconds: f64,
}

fn matches(experiment: &Experiment) -> Vec<Found<'_>> {
    let times: Vec<_> = experiment.runs[0]
        .scans
        .iter()
        .filter(|scan| scan.precursor.is_some())
        .map(|scan| scan.time)
        .collect();
    let found = |(id, peptide, charge): (usize, usize, u8)| {
        let peptide = &experiment.sample.peptides[peptide];
        Found {
            id,
            sequence: &peptide.sequence,
            charge,
            mass: peptide.mh - PROTON,
            seconds: times[id - 1],
        }
    };
    experiment.runs[0].identifications().map(found).collect()
}

#[test]
fn every_engines_matches_land_on_their_own_precursors() {
    let (folder, experiment) = Folder::simulated(Design {
        runs: 1,
        peptides: 60,
        mobility_isomers: 0.25,
        ..Design::tims(2)
    });
    // With a gap before the first id, ranks and ids differ by more than one.
    alter(
        &folder,
        "run1.d",
        "UPDATE Precursors SET Id = Id + 1000; UPDATE PasefFrameMsMsInfo SET Precursor = Precursor + 1000",
    );
    let all = matches(&experiment);
    let table = |header: &str, row: &dyn Fn(&Found) -> String| {
        format!("{header}\n{}", String::from_iter(all.iter().map(|one| row(one) + "\n")))
    };
    let maxquant =
        table("Raw file\tScan number\tSequence\tCharge\tMass\tProteins\tRetention time", &|one| {
            format!(
                "run1\t{}\t{}\t{}\t{}\tP1\t{}",
                70_000 - one.id,
                one.sequence,
                one.charge,
                one.mass,
                one.seconds / 60.0
            )
        });
    folder.write(
        "txt/accumulatedMsmsScans.txt",
        table("Raw file\tScan number\tIdentified\tPASEF precursor IDs", &|one| {
            format!("run1\t{}\t+\t{};5", 70_000 - one.id, one.id + 1000)
        }),
    );
    let tandem = |title: &dyn Fn(usize) -> String| {
        let groups = table(r#"<bioml label="models from 'data/run1.d/analysis.tdf'">"#, &|one| {
            let mh = one.mass + PROTON;
            let z = one.charge;
            let sequence = one.sequence;
            format!(
                r#"<group type="model" id="{}" z="{z}" mh="{mh}"><protein label="P1"><domain seq="{sequence}" mh="{mh}" expect="1e-5" start="1"/></protein>
                <group><note label="Description">{}</note></group></group>"#,
                2 * (one.id + 1000) - 1,
                title(one.id + 1000)
            )
        });
        groups + "</bioml>"
    };
    let searches = [
        (
            "results.sage.tsv",
            "precursor rank, from 0",
            table(
                "peptide\tcharge\tcalcmass\tfilename\tscannr\tproteins\trt\tspectrum_q",
                &|one| {
                    format!(
                        "{}\t{}\t{}\trun1.d\t{}\tP1\t{}\t0.001",
                        one.sequence,
                        one.charge,
                        one.mass,
                        one.id - 1,
                        one.seconds / 60.0
                    )
                },
            ),
        ),
        (
            "psm.tsv",
            "precursor id",
            table(
                "Spectrum\tPeptide\tCharge\tCalculated Peptide Mass\tProtein\tRetention",
                &|one| {
                    format!(
                        "run1.{0}.{0}.{2}\t{1}\t{2}\t{3}\tP1\t{4}",
                        one.id + 1000,
                        one.sequence,
                        one.charge,
                        one.mass,
                        one.seconds
                    )
                },
            ),
        ),
        ("txt/msms.txt", "precursor id", maxquant.clone()),
        ("msms.txt", "time and precursor m/z", maxquant),
        (
            "titled.xml",
            "precursor id",
            tandem(&|id| format!("precursor={id} idxms2={}", 2 * id - 1)),
        ),
        ("untitled.xml", "spectrum index", tandem(&|_| String::new())),
    ];
    for (name, way, text) in searches {
        folder.write(name, text);
        assert_has(
            &folder.run(&["init", "-f", "run1.d", name, "txt/accumulatedMsmsScans.txt"]).ok(),
            &[&format!("{} matches of {name} placed by", all.len()), way],
        );
        let job = folder.read("job.masschroqML");
        for one in &all {
            let peptide = job
                .split("<peptide ")
                .find(|text| text.contains(&format!("seq=\"{}\"", one.sequence)))
                .unwrap();
            assert_has(
                peptide,
                &[&format!("z=\"{}\" data=\"run1\" scan=\"{}\"", one.charge, one.id + 1000)],
            );
        }
    }

    // A job of MassChroQ 2.4 counts two spectra for each precursor.
    folder.run(&["job.masschroqML"]).ok();
    let by_id = folder.table("result_pep.tsv");
    let pattern = regex_lite::Regex::new(r#"scan="(\d+)""#).unwrap();
    let as_index = |found: &regex_lite::Captures| {
        format!("index=\"{}\"", 2 * found[1].parse::<u32>().unwrap() - 1)
    };
    assert!(
        by_id.len() > 30
            && folder.peaks_of(&*pattern.replace_all(&folder.read("job.masschroqML"), as_index))
                == by_id
    );
}
