//! What must hold for any design: with fractions, reinjections, labels, pairs, batches and gaps.

use super::scene::{
    IONS, IONS_EACH, Run, Scene, amounts, assert_same_changes, assert_true_changes,
};
use crate::simulator::random::Random;
use crate::support::{Folder, Row, assert_near};

const SEEDS: std::ops::Range<u64> = 0..16;

fn random_scene(random: &mut Random) -> Scene {
    let replicates = 4 + random.below(2);
    let mut scene = Scene::new([replicates, replicates - random.below(2)], 0.15);
    let [is_paired, has_batches, has_labels, has_fractions] =
        [0.4, 0.4, 0.3, 0.5].map(|chance| random.chance(chance));
    scene.settings = format!(
        r#"abundance="robust" normalize="{}""#,
        ["stable", "stable", "false", "retention"][random.below(4)]
    );

    let mut runs = Vec::new();
    for (index, mut run) in scene.runs.drain(..).enumerate() {
        run = run.clone().with("sample", &run.id);
        if is_paired {
            run = run.clone().with("replicate", &run.id[1..]).with("paired", true);
        }
        if has_batches {
            run = run.with("batch", index % 2);
        }
        if has_labels {
            run.amounts.extend(amounts(true, 0.15, random));
        }
        if has_fractions {
            runs.extend(run.split(|ion| [1.0, 0.0, random.between(0.2, 0.8)][ion % IONS_EACH]));
        } else {
            runs.push(run);
        }
    }
    if has_fractions && random.chance(0.5) {
        runs.remove(random.below(runs.len()));
    }
    scene.runs = with_reinjections(runs, random);
    for run in &mut scene.runs {
        let load = random.factor(0.3);
        run.scale(|_| if random.chance(0.05) { 0.0 } else { load * random.factor(0.05) });
    }
    scene
}

/// Some of them in the other batch.
fn with_reinjections(runs: Vec<Run>, random: &mut Random) -> Vec<Run> {
    let mut all = Vec::new();
    for run in runs {
        if random.chance(0.25) {
            let again = Run { id: format!("{}_again", run.id), ..run.clone() };
            all.push(if run.get("batch") == "0" && random.chance(0.5) {
                again.with("batch", 1)
            } else {
                again
            });
        }
        all.push(run);
    }
    all
}

fn shuffle<T>(items: &mut [T], random: &mut Random) {
    for last in (1..items.len()).rev() {
        items.swap(last, random.below(last + 1));
    }
}

/// The comparisons of a table, as flags, so that the order of the runs does not turn them round.
fn contrasts(changes: &[Row]) -> Vec<&str> {
    let mut names = Vec::from_iter(changes.iter().map(|row| row["comparison"].as_str()));
    names.dedup();
    names
        .into_iter()
        .filter(|&name| name != "overall")
        .flat_map(|name| ["--contrast", name])
        .collect()
}

fn changes_of_export(folder: &Folder, flags: &[&str]) -> Vec<Row> {
    folder.run(&[&["compare", "result_msstats.csv", "-o", "again"], flags].concat()).ok();
    folder.table("again_changes.tsv")
}

#[test]
fn compare_on_the_export_gives_the_jobs_changes_in_any_order_of_rows_and_runs() {
    for seed in SEEDS {
        println!("seed {seed}");
        let mut random = Random::new(seed, 1);
        let mut scene = random_scene(&mut random);
        let (folder, _) = scene.run_job();
        let mut changes = folder.table("result_changes.tsv");
        assert_same_changes(&changes, &changes_of_export(&folder, &[]), 1e-6);

        changes.retain(|row| row["comparison"] != "overall");
        let flags = contrasts(&changes);
        let export = folder.read("result_msstats.csv");
        let mut lines = Vec::from_iter(export.lines());
        shuffle(&mut lines[1..], &mut random);
        folder.write("result_msstats.csv", lines.join("\n"));
        assert_same_changes(&changes, &changes_of_export(&folder, &flags), 2e-3);

        shuffle(&mut scene.runs, &mut random);
        let (folder, job) = scene.write();
        let named = Vec::from_iter(flags.iter().skip(1).step_by(2).copied()).join(";");
        folder
            .run_job(
                job.replace(
                    r#"format="changes""#,
                    &format!(r#"format="changes" contrast="{named}""#),
                ),
            )
            .ok();
        assert_same_changes(&changes, &folder.table("result_changes.tsv"), 2e-3);
    }
}

#[test]
fn the_abundances_are_those_that_were_tested() {
    let mut checked = 0;
    for seed in SEEDS {
        let mut scene = random_scene(&mut Random::new(seed, 2));
        // Without pairs and batches, a ratio is the difference of two means.
        for run in &mut scene.runs {
            run.attributes.retain(|name, _| ["condition", "sample"].contains(name));
            run.amounts.truncate(IONS);
        }
        let (folder, console) = scene.run_job();
        if console.contains("lower weight") {
            continue;
        }
        for (protein, change) in
            folder.table("result_proteins.tsv").iter().zip(folder.table("result_changes.tsv"))
        {
            let level = |condition: &str| {
                let mut samples = Vec::from_iter(
                    scene
                        .runs
                        .iter()
                        .filter(|run| run.get("condition") == condition)
                        .map(|run| run.get("sample")),
                );
                samples.dedup();
                samples.retain(|sample| !protein[sample].is_empty());
                samples.iter().map(|sample| protein.number(sample).log2()).sum::<f64>()
                    / samples.len() as f64
            };
            assert_near(change.number("log2_ratio"), level("b") - level("a"), 1e-9);
            checked += 1;
        }
    }
    assert!(checked > 300);
}

#[test]
fn splitting_noise_free_runs_or_injecting_them_twice_moves_no_ratio() {
    for seed in SEEDS {
        println!("seed {seed}");
        let mut random = Random::new(seed, 3);
        let mut scene = Scene::new([2 + random.below(3), 2 + random.below(3)], 0.0);
        let spill = [0.0, 0.3, 1.0][random.below(3)];
        let spills = Vec::from_iter((0..IONS).map(|_| random.chance(spill)));
        let mut runs = Vec::new();
        for mut run in scene.runs.drain(..) {
            let load = random.factor(0.3);
            run.scale(|_| load);
            runs.extend(run.split(|ion| {
                if spills[ion] { random.between(0.1, 0.9) } else { (ion % 2) as f64 }
            }));
        }
        scene.runs = with_reinjections(runs, &mut random);
        assert_true_changes(&scene.compare(&[]).0, 1e-3);
        assert_true_changes(&scene.run_job().0, 1e-3);
    }
}
