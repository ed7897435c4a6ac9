//! Results as XML: an element for each row of the tables, and the XICs if they are asked for.

use std::io::{self, Write};

use super::results::Results;
use super::table::{Cell, Table};
use super::tables::{self, ITEM_COLUMNS};
use crate::model::MemberId;
use crate::quantify::{Experiment, GroupRuns, Item, Quantified, RunSearch};
use crate::support::text::number::push_exact;
use crate::support::text::xml::push_escaped;

/// Raised when the structure changes in a way that readers must know of.
const FORMAT_VERSION: u32 = 1;
/// Whole XICs held as text at one time.
const XICS_PER_SWEEP: usize = 512;

pub fn write(
    out: &mut dyn Write,
    results: &Results,
    xics_from: Option<Experiment>,
) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<masschroq_results version="{FORMAT_VERSION}">"#)?;
    write_table(out, "peaks", "peak", &tables::peaks(results, None))?;
    write_table(
        out,
        "peptide_proteins",
        "peptide_protein",
        &tables::peptide_proteins(results, None),
    )?;
    if let Some(experiment) = xics_from {
        for quantified in &results.quantified {
            let runs = experiment.runs_of(&quantified.group);
            for member in runs.member_ids() {
                write_xics(out, results, &runs, quantified, member)?;
            }
        }
    }
    writeln!(out, "</masschroq_results>")
}

fn write_table(out: &mut dyn Write, list: &str, element: &str, table: &Table) -> io::Result<()> {
    writeln!(out, "  <{list}>")?;
    table.stream(0..table.rows, out, |_, cells, text| {
        text.extend(["    <", element]);
        push_attributes(
            text,
            table.columns.iter().map(|column| column.0).zip(cells.iter().copied()),
        );
        text.push_str("/>\n");
    })?;
    writeln!(out, "  </{list}>")
}

fn push_attributes<'a>(out: &mut String, cells: impl IntoIterator<Item = (&'a str, Cell<'a>)>) {
    for (name, cell) in cells.into_iter().filter(|(_, cell)| *cell != Cell::Empty) {
        out.extend([" ", name, "=\""]);
        cell.push_to(out, push_escaped);
        out.push('"');
    }
}

fn series<'a>(
    element: &str,
    attributes: impl IntoIterator<Item = (&'a str, Cell<'a>)>,
    numbers: impl Iterator<Item = f64>,
) -> String {
    let mut text = format!("    <{element}");
    push_attributes(&mut text, attributes);
    text.push('>');
    for (index, number) in numbers.enumerate() {
        text.push_str(if index == 0 { "" } else { " " });
        if number == 0.0 { text.push('0') } else { push_exact(&mut text, number) }
    }
    text.extend(["</", element, ">\n"]);
    text
}

fn write_xics(
    out: &mut dyn Write,
    results: &Results,
    runs: &GroupRuns,
    quantified: &Quantified,
    member: MemberId,
) -> io::Result<()> {
    let search = RunSearch::new(runs, quantified, member).map_err(io::Error::other)?;
    let channels = search.run.channels.all();
    let mut head = String::from("  <xics");
    push_attributes(
        &mut head,
        ["quantification", "group"].into_iter().zip(tables::quantification_cells(quantified)),
    );
    push_attributes(&mut head, [("msrun", Cell::from(runs.members[member].id))]);
    writeln!(out, "{head}>")?;
    for (number, channel) in channels.iter().enumerate() {
        let times = channel.times.iter().map(|&time| search.warp.forward(time).seconds());
        out.write_all(series("times", [("scans", Cell::Count(number))], times).as_bytes())?;
    }

    let reader = search.run.spill.open().map_err(io::Error::other)?;
    for items in quantified.items.chunks(XICS_PER_SWEEP) {
        let ranges: Vec<_> = items.iter().map(|item| search.range(item.mz)).collect();
        let elements = reader.sweep(&ranges, |index, slab, (): &mut ()| {
            let item: &Item = &items[index];
            let channel = search.channel(item)?;
            let number = channels.iter().position(|other| other.kind == channel.kind)?;
            let attributes = [("scans", Cell::Count(number)), ("mz", item.mz.into())];
            let attributes = attributes.into_iter().chain(
                ITEM_COLUMNS
                    .map(|column| column.0)
                    .into_iter()
                    .zip(tables::item_cells(results, item)),
            );
            Some(series(
                "xic",
                attributes,
                channel.whole_xic(slab, search.window(item), search.method.combine).into_iter(),
            ))
        });
        elements
            .map_err(io::Error::other)?
            .iter()
            .flatten()
            .try_for_each(|text| out.write_all(text.as_bytes()))?;
    }
    writeln!(out, "  </xics>")
}
