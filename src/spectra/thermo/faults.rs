//! The reasons to refuse a Thermo file. Each says how to convert it.

use std::fmt::Display;
use std::io;

use crate::support::error::Fault;

const CONVERT: &str = "convert it to mzML with `ThermoRawFileParser -i FILE.raw`, or with \
    ProteoWizard's `msconvert FILE.raw --filter \"peakPicking vendor\"`";

pub fn unsupported(cause: impl Into<String>) -> Fault {
    Fault::new(cause, format!("To use it, {CONVERT}"))
}

pub fn inconsistent(finding: impl Display) -> Fault {
    Fault::new(
        format!("this Thermo file is damaged, or laid out in an unknown way: {finding}"),
        format!("Copy it again, or {CONVERT}"),
    )
}

/// Fails unless the check `holds`.
pub fn ensure(holds: bool, finding: &str) -> Result<(), Fault> {
    if holds { Ok(()) } else { Err(inconsistent(finding)) }
}

pub fn cut_off(length: u64) -> Fault {
    Fault::new(
        format!("this Thermo file is cut off or damaged: it points past its end, at byte {length}"),
        format!("Copy it again once its acquisition has ended. If it is whole, {CONVERT}"),
    )
}

pub fn unfinished() -> Fault {
    Fault::new(
        "this Thermo file is unfinished: it lists no mass spectra",
        format!("Copy it again once its acquisition has ended. If it is whole, {CONVERT}"),
    )
}

pub fn triple_quadrupole() -> Fault {
    unsupported("this Thermo file is from a triple quadrupole, whose scans are not read")
}

pub fn unreadable(error: io::Error) -> Fault {
    Fault::io("read this run", &error)
}
