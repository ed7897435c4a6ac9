//! How peptides were found: the record, the spectra, overruling them, and the exports that carry them.

mod exports;
mod overruling;
mod real;
mod spectra;

use serde_json::Value;

use crate::support::{Folder, tiny};

/// A match in Sage's table: its run, its peptide, its proteins and its q-value.
type Match<'a> = (&'a str, &'a str, &'a str, f64);

/// The runs `a` and `b`, and a search in which each of the `matches` has a scan of its own.
fn searched(matches: &[Match]) -> Folder {
    let folder = Folder::new();
    let mut table = String::from(
        "peptide\tproteins\tfilename\tscannr\trank\tlabel\texpmass\tcalcmass\tcharge\trt\thyperscore\tspectrum_q\n",
    );
    let mut scans = vec![tiny::survey(1.0, &[(500.0, 10.0)]), tiny::survey(2.0, &[(500.0, 30.0)])];
    for &(run, sequence, proteins, qvalue) in matches {
        let mh = crate::simulator::chemistry::mh(sequence);
        let mass = mh - crate::simulator::PROTON;
        // Each precursor is 2 ppm too high.
        scans.push(tiny::fragment(3.0, (1.0 + 2e-6) * crate::simulator::chemistry::mz(mh, 2)));
        let scan = scans.len();
        table += &format!(
            "{sequence}\t{proteins}\t{run}.mzML\tscan={scan}\t1\t1\t{mass}\t{mass}\t2\t0.05\t{scan}.5\t{qvalue}\n"
        );
    }
    let run = tiny::mzml(&tiny::numbered(scans));
    folder.write("a.mzML", &run);
    folder.write("b.mzML", &run);
    folder.write("results.sage.tsv", table);
    folder
}

/// Runs `init` with more `flags`, and then its job. Gives what `init` said.
fn init_and_run(folder: &Folder, flags: &[&str]) -> String {
    let said =
        folder.run(&[&["init", "-f", "a.mzML", "b.mzML", "results.sage.tsv"], flags].concat()).ok();
    folder.run(&["job.masschroqML"]).ok();
    said
}

pub fn report_data(folder: &Folder) -> Value {
    let page = folder.read("result.html");
    let (_, rest) = page.split_once(r#"id="data">"#).unwrap();
    serde_json::from_str(rest.split("</script>").next().unwrap()).unwrap()
}
