//! Writes the simulated runs and peptide files of the examples again.
//!
//!     cargo run --release --example simulate

#[path = "../tests/simulator/mod.rs"]
mod simulator;

use std::path::Path;

use simulator::{Design, Experiment, FileFormat, Resolution};

fn main() {
    let compact = |seed| Design {
        gzip: true,
        format: FileFormat::Mzxml,
        gradient: 400.0,
        ms1_scans: 250,
        peptides: 60,
        noise_points: 10,
        ..Design::small(seed)
    };
    let designs = [
        (
            "demo",
            Design {
                runs: 4,
                peptides: 300,
                unidentified: 0.5,
                absent: 0.06,
                noise_points: 15,
                gzip: true,
                ..Design::small(1)
            },
        ),
        (
            "silac",
            Design {
                name: "mix",
                runs: 2,
                heavy_label: Some([8.014_199, 10.008_269]),
                ..compact(2)
            },
        ),
        ("fractions", Design { name: "early", runs: 2, ..compact(3) }),
        ("fractions", Design { name: "late", runs: 2, ..compact(4) }),
        (
            "low-resolution",
            Design {
                name: "trap",
                runs: 2,
                resolution: Resolution::Low,
                mz_range: (600.0, 650.0),
                peptides: 36,
                ms1_scans: 200,
                ..compact(5)
            },
        ),
    ];
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    for (folder, design) in designs {
        Experiment::simulate(design, &examples.join(folder));
    }
    simulator::tutorial::write(&examples.join("tutorial"));
}
