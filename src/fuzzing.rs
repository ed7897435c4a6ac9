//! Entry points for the fuzzer in `tests/fuzz`, one for each parser. None may panic, hang or
//! allocate without bound, whatever its bytes.

use std::io::{self, Cursor};
use std::path::Path;

use crate::align::time_file;
use crate::job::{Job, Lists, Observation, Style};
use crate::peptides::{self, Merger, search::Engine};
use crate::run::{Channels, Numbering};
use crate::spectra::{self, numpress::Numpress};
use crate::text::decode::TextReader;

/// Feeds `bytes` to the parser called `name`.
pub fn parse(name: &str, bytes: &[u8]) {
    match (name, TextReader::new(Box::new(bytes))) {
        ("mzml" | "mzxml", _) => run(bytes),
        ("numpress", _) => {
            for scheme in [Numpress::Linear, Numpress::Pic, Numpress::Slof] {
                scheme.decode(bytes, 1000, &mut Vec::new());
            }
        }
        (_, Err(_)) => {}
        ("job", Ok(text)) => job(text),
        ("peptides", Ok(text)) => peptide_file(text),
        ("search", Ok(text)) => {
            _ = Engine::recognise(&String::from_utf8_lossy(bytes)).map(|engine| engine.read(text))
        }
        ("time", Ok(text)) => {
            if let Ok(warp) = time_file::read(text, &[10.0, 20.0, 30.0]) {
                warp.backward(warp.forward(25.0));
            }
        }
        (other, _) => panic!("no parser is called {other}"),
    }
}

fn run(bytes: &[u8]) {
    if let Ok(contents) = spectra::read_from(Box::new(Cursor::new(bytes)), Path::new("run"), || ())
    {
        Channels::new(&contents.scans);
        Numbering::of(&contents.scans);
    }
}

/// A job that is accepted must also survive being written and read again.
fn job(text: TextReader) {
    let Some(job) = io::read_to_string(text).ok().and_then(|text| Job::parse(&text).ok()) else {
        return;
    };
    let mut written = Vec::new();
    job.write(
        &mut written,
        &Style { input_path: &str::to_owned, notes: &[], lists: Lists::BeforeSettings },
    )
    .unwrap();
    Job::parse(&String::from_utf8(written).unwrap()).unwrap();
}

fn peptide_file(text: TextReader) {
    let mut job = Job::default();
    let mut merger = Merger::new(&mut job);
    let _ = peptides::file::read(text, |row| {
        merger.add(
            &row.sequence,
            row.mh,
            row.mods,
            row.protein,
            Observation { run: 0, scan: row.scan, charge: row.charge },
        );
    });
    merger.finish();
}
