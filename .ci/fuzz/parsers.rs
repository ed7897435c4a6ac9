//! Fuzzes the parser that the variable `PARSER` names. `doc/development.md` says how to run it.
#![no_main]

use std::sync::LazyLock;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("set PARSER"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| masschroq::fuzzing::parse(&PARSER, bytes));
