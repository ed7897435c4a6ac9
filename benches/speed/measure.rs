//! Runs a program and measures it.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::simulator::{Design, Experiment, Settings};

/// The median of this many runs is reported, after one more that warms the page cache.
const REPEATS: usize = 5;

pub struct Bench {
    pub peer: Option<PathBuf>,
    /// An earlier build of the program.
    pub released: Option<PathBuf>,
    /// Simulated experiments are kept here between runs of the benchmark.
    pub data: PathBuf,
}

#[derive(Clone, Copy)]
pub struct Cost {
    pub wall: f64,
    pub cpu: f64,
    pub megabytes: f64,
}

/// Every program runs under GNU `time`, with at most 256 open files.
fn timed(folder: &Path, words: &[&OsStr]) -> Command {
    let mut command = Command::new("sh");
    command
        .args(["-c", r#"ulimit -n 256; exec time -o cost.txt -f "%U %S %M" "$@""#, "sh"])
        .args(words);
    command.current_dir(folder).stdout(Stdio::null());
    command
}

fn measure(label: &str, folder: &Path, words: &[&OsStr], repeats: usize) -> Cost {
    let once = |_| {
        let started = Instant::now();
        assert!(timed(folder, words).status().unwrap().success(), "{words:?} failed");
        let wall = started.elapsed().as_secs_f64();
        let numbers: Vec<f64> = fs::read_to_string(folder.join("cost.txt"))
            .unwrap()
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect();
        Cost { wall, cpu: numbers[0] + numbers[1], megabytes: numbers[2] * 1024e-6 }
    };
    let mut costs: Vec<_> = (0..repeats).map(once).collect();
    let cost = median(&mut costs);
    println!(
        "  {label}: {:.2} s wall ({:.2} to {:.2}), {:.2} s CPU, {:.0} MB",
        cost.wall,
        costs[0].wall,
        costs[repeats - 1].wall,
        cost.cpu,
        cost.megabytes
    );
    cost
}

/// By wall time, with the most memory of any. It sorts the `costs`.
pub fn median(costs: &mut [Cost]) -> Cost {
    costs.sort_by(|a, b| a.wall.total_cmp(&b.wall));
    let megabytes = costs.iter().map(|cost| cost.megabytes).fold(0.0, f64::max);
    Cost { megabytes, ..costs[costs.len() / 2] }
}

fn bytes_below(path: &Path) -> u64 {
    let inside =
        fs::read_dir(path).into_iter().flatten().flatten().map(|entry| bytes_below(&entry.path()));
    inside.sum::<u64>() + path.metadata().map_or(0, |metadata| metadata.len())
}

fn run_files(experiment: &Experiment) -> Vec<PathBuf> {
    (0..experiment.runs.len()).map(|run| experiment.folder.join(experiment.run_file(run))).collect()
}

impl Bench {
    pub fn experiment(&self, name: &str, design: Design) -> Experiment {
        let folder = self.data.join(name);
        let description = format!("{design:?}");
        let is_there =
            fs::read_to_string(folder.join("design.txt")).is_ok_and(|text| text == description);
        let experiment = if is_there {
            Experiment::plan(design, &folder)
        } else {
            Experiment::simulate(design, &folder)
        };
        fs::write(folder.join("design.txt"), description).unwrap();
        // Writing the new files back to disk must not overlap with the timing.
        Command::new("sync").status().unwrap();
        let bytes: u64 = run_files(&experiment).iter().map(|path| bytes_below(path)).sum();
        println!("  {name}: {} runs, {:.0} MB in all", experiment.runs.len(), bytes as f64 / 1e6);
        experiment
    }

    pub fn ours(&self, label: &str, experiment: &Experiment, settings: &Settings) -> Cost {
        let job = experiment.write_job(settings);
        let folder = &experiment.folder;
        let words = [
            env!("CARGO_BIN_EXE_masschroq").as_ref(),
            "--tmp-dir=scratch".as_ref(),
            job.as_os_str(),
        ];
        let mut warm_up = timed(folder, &words).spawn().unwrap();
        let mut scratch = 0;
        while warm_up.try_wait().unwrap().is_none() {
            scratch = scratch.max(bytes_below(&folder.join("scratch")));
            std::thread::sleep(Duration::from_millis(10));
        }
        measure(
            &format!("{label} ({:.0} MB of scratch)", scratch as f64 / 1e6),
            folder,
            &words,
            REPEATS,
        )
    }

    /// A shell script, in which `$0` is the program.
    pub fn script(label: &str, folder: &Path, script: &str, repeats: usize) -> Cost {
        measure(
            label,
            folder,
            &["sh", "-ec", script, env!("CARGO_BIN_EXE_masschroq")].map(OsStr::new),
            repeats,
        )
    }

    pub fn plain_pass(&self, experiment: &Experiment) -> Cost {
        let program = std::env::current_exe().unwrap();
        let files = run_files(experiment);
        let words: Vec<_> = [program.as_os_str(), "--plain-pass".as_ref()]
            .into_iter()
            .chain(files.iter().map(|file| file.as_os_str()))
            .collect();
        timed(&experiment.folder, &words).stdout(Stdio::inherit()).status().unwrap();
        measure("plain pass", &experiment.folder, &words, REPEATS)
    }

    /// Without a window in seconds, the peer works on whole XICs. It is run once.
    pub fn peer(
        &self,
        experiment: &Experiment,
        settings: &Settings,
        window: Option<&str>,
    ) -> Option<Cost> {
        let peer = self.peer.as_ref()?;
        let job = experiment.write_job(settings);
        let words: Vec<_> = [peer.as_os_str(), job.as_os_str(), "peer".as_ref()]
            .into_iter()
            .chain(window.map(OsStr::new))
            .collect();
        Some(measure("peer", &experiment.folder, &words, 1))
    }
}
