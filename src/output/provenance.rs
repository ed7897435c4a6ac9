//! What made a job's results. It has no date, so that the same job gives the same bytes.

use std::io::{self, Write};

use serde::Serialize;

use super::methods;
use super::sources::{Input, Sources};
use crate::model::SearchRecord;

#[derive(Serialize)]
struct Provenance<'a> {
    program: &'static str,
    version: &'static str,
    inputs: &'a [Input],
    /// Left out if the job does not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    identification: Option<&'a SearchRecord>,
    methods: String,
    /// The lines of the job, but for its proteins and peptides.
    settings: Vec<&'a str>,
}

pub fn write(out: &mut dyn Write, sources: &Sources) -> io::Result<()> {
    let provenance = Provenance {
        program: env!("CARGO_PKG_NAME"),
        version: env!("CARGO_PKG_VERSION"),
        inputs: sources.inputs,
        identification: Some(&sources.results.known.record)
            .filter(|record| !record.searches.is_empty()),
        methods: methods::paragraph(sources),
        settings: sources.job_text.lines().collect(),
    };
    serde_json::to_writer_pretty(&mut *out, &provenance)?;
    writeln!(out)
}
