//! The protein section: a row for each protein of the job, under the accession of its lead.

use std::io::{self, Write};

use super::context::Context;
use super::line::{Line, write_header, write_rows};
use crate::model::{PeptideId, ProteinId};
use crate::output::table::Cell;

pub fn write(out: &mut dyn Write, context: &Context) -> io::Result<()> {
    let known = &context.sources.results.known;
    if known.proteins.is_empty() {
        return Ok(());
    }
    let first = [
        "accession",
        "description",
        "taxid",
        "species",
        "database",
        "database_version",
        "search_engine",
    ];
    let mut columns = Vec::from(first.map(String::from));
    columns.extend(context.score_columns());
    columns.extend(["ambiguity_members", "modifications", "protein_coverage"].map(String::from));
    columns.extend(context.abundance_columns("protein"));
    columns.push("opt_global_protein_id".into());
    write_header(out, "PRH", &columns)?;

    let mut peptides = known.proteins.map(|_| Vec::new());
    for (id, peptide) in known.peptides.with_ids() {
        for &protein in &peptide.proteins {
            peptides[protein].push(id);
        }
    }
    write_rows(out, &Vec::from_iter(known.proteins.ids()), |&id, text| {
        push_row(text, context, id, &peptides[id])
    })
}

fn push_row(text: &mut String, context: &Context, id: ProteinId, peptides: &[PeptideId]) {
    let sources = context.sources;
    let protein = &sources.results.known.proteins[id];
    let lead = protein.lead();
    let description = lead.map_or(&protein.description, |lead| &protein.entries[lead].description);
    let accessions = protein.entries.iter().map(|entry| entry.accession.as_str());
    let others = Vec::from_iter(accessions.filter(|&accession| accession != protein.accession()));
    let of_sequence = lead.and_then(|lead| sources.details[id].entries[lead].as_ref());
    let abundances = &sources.analysis.proteins(context.treatment).rows[id.index()].abundances;

    let mut line = Line::new(text, "PRT");
    line.push(protein.accession()).push(description);
    line.push(in_uniprot_header(description, "OX=")).push(in_uniprot_header(description, "OS="));
    line.push(&context.database).push(Cell::Empty).push(&context.all_engines);
    context.push_scores(&mut line, peptides);
    line.push(&others.join(",")).push(Cell::Empty);
    line.push(of_sequence.map(|own| own.coverage / 100.0));
    context.push_abundances(&mut line, abundances);
    line.push(&protein.id);
}

/// The value of a `key` such as `OS=`, which runs up to the next key.
fn in_uniprot_header<'a>(description: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = description.split_once(&format!(" {key}"))?;
    let before_next = rest.split_once('=').and_then(|(start, _)| start.rsplit_once(' '));
    Some(before_next.map_or(rest, |(value, _)| value))
}
