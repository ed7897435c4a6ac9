//! The ways in which a run's bytes can fail to arrive.

use std::io::{self, ErrorKind};

use crate::support::error::Fault;

pub fn cut_off(place: &str) -> Fault {
    Fault::new(
        format!("the file is cut off: it stops {place}, as an interrupted copy does"),
        "Copy or convert the run again",
    )
}

pub fn unreadable(error: &io::Error) -> Fault {
    match error.kind() {
        ErrorKind::UnexpectedEof => cut_off("in the middle of its gzip stream"),
        _ => Fault::io("read this run", error),
    }
}
