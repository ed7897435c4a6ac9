//! Protein ratios between the two conditions of the standard experiment, beside the true ones.

use crate::Simulated;
use crate::simulator::{Design, Settings};

pub fn run() {
    let simulated = Simulated::new(Design { ms2_scans: 0, ..Design::standard(1001) });
    let experiment = &simulated.experiment;
    for attributes in
        [r#"mode="real_or_mean""#, r#"mode="scored" max_qvalue="0.05" peaks="consensus""#]
    {
        let settings = Settings::advised(&experiment.design).matching(attributes);
        simulated.run(&Settings { outputs: Settings::results(&["proteins"]), ..settings });
        let table = std::fs::read_to_string(experiment.folder.join("result_proteins.tsv")).unwrap();
        let mut errors = experiment.protein_ratio_errors(&table);
        errors.sort_by(f64::total_cmp);
        let count = errors.len();
        let median = errors[errors.len() / 2];
        let ninetieth = errors[errors.len() * 9 / 10];
        println!(
            "  {attributes}: {count} proteins, error of the log2 ratio {median:.3} at the median, {ninetieth:.3} at the 90th percentile"
        );
    }
}
