//! Tests of the program as its users meet it. One binary, so that the suite builds quickly.

#![allow(clippy::too_many_lines, reason = "a test is one scenario, with its data written out")]

#[path = "../real_signal/mod.rs"]
mod real_signal;
#[path = "../simulator/mod.rs"]
mod simulator;
mod support;

mod alignment;
mod changes;
mod cohort;
mod command_line;
mod compat;
mod conclusions;
mod consensus;
mod evidence;
mod examples;
mod faults;
mod first_hour;
mod handover;
mod identifications;
mod init;
mod inputs;
mod isotopes;
mod layout;
mod manual;
mod obiwarp;
mod outputs;
mod passes;
mod peer;
mod proteins;
mod quantification;
mod real_runs;
mod released;
mod report;
mod reruns;
mod scored;
mod thermo;
mod tims;
mod version_2_4;
mod whole_peaks;
#[cfg(unix)]
mod windows;
mod workflow;
