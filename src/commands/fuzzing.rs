//! Entry points for the fuzzer in `.ci/fuzz`, one for each parser. None may panic, hang or
//! allocate without bound, whatever its bytes.

use std::io::{self, Cursor};
use std::path::Path;

use crate::align::time_file;
use crate::analyse::amounts::table;
use crate::identify::{fasta, merge::Merger, peptide_table, sample_sheet, search};
use crate::job::{Job, Lists, Style};
use crate::model::Observation;
use crate::model::{Design, Identifications, RawTime, RunId};
use crate::spectra::tims::block::{Compression, Decoder};
use crate::spectra::xml::{self, numpress::Numpress};
use crate::store::{Channels, Numbering};
use crate::support::text::decode::TextReader;
use crate::support::text::table::Table;

/// Feeds `bytes` to the parser called `name`.
pub fn parse(name: &str, bytes: &[u8]) {
    match (name, TextReader::new(Box::new(bytes))) {
        ("mzml" | "mzxml", _) => run(bytes),
        ("thermo", _) => _ = crate::spectra::thermo::decode_all(bytes),
        ("numpress", _) => {
            for scheme in [Numpress::Linear, Numpress::Pic, Numpress::Slof] {
                scheme.decode(bytes, 1000, &mut Vec::new());
            }
        }
        ("frames", _) => {
            for compression in [Compression::Lzf, Compression::Zstd] {
                let mut decoder = Decoder::default();
                if decoder.decode(bytes, compression, usize::MAX, 0).is_ok() {
                    decoder.frame.tof_extent();
                }
            }
        }
        (_, Err(_)) => {}
        ("job", Ok(text)) => job(text),
        ("peptides", Ok(text)) => peptide_file(text),
        ("search", Ok(text)) => {
            if let Ok(Some(engine)) = search::recognise(&String::from_utf8_lossy(bytes)) {
                for mut psm in
                    search::read(engine, text).map(|search| search.psms).unwrap_or_default()
                {
                    psm.peptide.form.normalise();
                    for hypothesis in crate::identify::masses::hypotheses(&psm.peptide).iter() {
                        hypothesis.form.to_string();
                    }
                }
            }
        }
        ("ions", Ok(text)) => {
            let required = table::key_columns(&String::from_utf8_lossy(bytes));
            _ = Table::open(text, required).and_then(table::read);
        }
        ("fasta", Ok(text)) => _ = fasta::read(text, |header, _| _ = fasta::gene_in(header)),
        ("samples", Ok(_)) => _ = sample_sheet::read(&String::from_utf8_lossy(bytes), &[]),
        ("time", Ok(text)) => {
            if let Ok((warp, _)) =
                time_file::read(text, &[10.0, 20.0, 30.0].map(RawTime::from_seconds))
            {
                warp.backward(warp.forward(RawTime::from_seconds(25.0)));
            }
        }
        (other, _) => panic!("no parser is called {other}"),
    }
}

fn run(bytes: &[u8]) {
    if let Ok(contents) =
        xml::read_from(Box::new(Cursor::new(bytes)), Path::new("run"), &|| Box::new(()))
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
    let mut known = Identifications::default();
    let design = Design::default();
    let mut observations = Default::default();
    let mut merger = Merger::new(&mut known, &mut observations, &design);
    let _ = peptide_table::read(text, false, |row| {
        merger.add(
            &row.sequence,
            row.mh,
            row.mods,
            row.protein,
            Observation::new(RunId::new(0), row.scan, row.charge),
        );
    });
    merger.finish();
}
