//! Writes the block `quantification_results`.

use super::lines::Lines;
use super::{filled, name_of, spaced, unless_default};
use crate::job::{
    Abundance, Normalisation, ResultFile, ResultFormat, Settings, SiteTest, TableFormat, TestMethod,
};

fn normalize(way: Option<Normalisation>) -> Option<&'static str> {
    way.map(|way| name_of(way, &Normalisation::NAMES))
}

pub fn write_results(lines: &mut Lines, settings: &Settings) {
    if settings.results.is_empty() {
        return;
    }
    let amounts = &settings.amounts;
    let tag = lines
        .start("quantification_results")
        .maybe("normalize", normalize(amounts.normalisation))
        .maybe("normalize_on", filled(&spaced(&amounts.steady_proteins)))
        .maybe("abundance", unless_default(amounts.abundance, &Abundance::NAMES))
        .maybe("sites_apart", amounts.keeps_sites_apart.then_some(true));
    tag.holding(|lines| {
        for result in &settings.results {
            write_result(lines, result);
        }
    });
}

fn write_result(lines: &mut Lines, result: &ResultFile) {
    let (element, format) = match result.format {
        ResultFormat::Comparison(format) => ("compar_result", name_of(format, &TableFormat::NAMES)),
        format => ("quantification_result", name_of(format, &ResultFormat::NAMES)),
    };
    let ResultFile { test, sites, .. } = result;
    lines
        .start(element)
        .with("output_file", &result.stem)
        .with("format", format)
        .maybe("xic_traces", result.with_xics.then_some(true))
        .maybe("spectra", result.with_spectra.then_some(true))
        .maybe("proteins", result.with_proteins.then_some(true))
        .maybe("normalize", normalize(result.normalisation))
        .maybe("contrast", filled(&test.contrasts.join("; ")))
        .maybe("test", unless_default(test.method, &TestMethod::NAMES))
        .maybe("min_fold", test.min_fold)
        .maybe("trend", test.trend.as_ref())
        .maybe("modification", sites.modification.as_ref())
        .maybe("changes", sites.test.map(|test| name_of(test, &SiteTest::NAMES)))
        .maybe("multiplicity", sites.by_multiplicity.then_some(true))
        .empty();
}
