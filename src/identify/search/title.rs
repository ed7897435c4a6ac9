//! What can be read from a spectrum's free-text title, in the styles of the usual converters.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::matches::Spectrum;
use crate::spectra::{id_field, number_in_id};
use crate::support::text::number::finite;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the patterns are constant, and tested")
}

static NATIVE_ID: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r#"NativeID:"([^"]+)"|((?:\b(?:controllerType|controllerNumber|function|process|sample|period|cycle|experiment|merged|precursor|idxms2|frame|scan|scanId|scanStart|scanEnd|spectrum)=\d+ ?)+)"#,
    )
});
/// `run.first.last.charge`, as the Trans-Proteomic Pipeline names spectra.
static DOTTED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.*?)\.(\d+)\.\d+\.\d*(?:\.dta)?(?:$|\s)"));
/// Sciex: the file, sample, period, cycle and experiment.
static LOCUS: LazyLock<Regex> = LazyLock::new(|| pattern(r"\bLocus:(\d+(?:\.\d+){4})"));
static FILE: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?i)\b(?:raw)?file: ?(?:"([^"]+)"|([^\s,;]+))"#));
static SCAN: LazyLock<Regex> =
    LazyLock::new(|| pattern(r#"(?i)\b(?:scans?|scan ?number)[:= ]+"?(\d+)"#));
static SECONDS: LazyLock<Regex> = LazyLock::new(|| pattern(r"RTINSECONDS=([\d.]+)"));
static MINUTES: LazyLock<Regex> = LazyLock::new(|| pattern(r"([\d.]+) ?min\b"));

/// The text of the first group that took part in the match.
fn captured<'t>(pattern: &Regex, title: &'t str) -> Option<&'t str> {
    Some(pattern.captures(title)?.iter().skip(1).flatten().next()?.as_str().trim())
}

/// The run that a title names.
pub fn source(title: &str) -> Option<&str> {
    captured(&FILE, title)
        .or_else(|| captured(&DOTTED, title))
        .filter(|name| !name.is_empty() && !name.starts_with("Locus:"))
}

/// Fills in the clues that are still lacking.
pub fn complete(spectrum: &mut Spectrum, title: &str) {
    if spectrum.native_id.is_none() {
        spectrum.native_id = captured(&NATIVE_ID, title).map(Box::from).or_else(|| sciex_id(title));
    }
    if spectrum.scan.is_none() {
        spectrum.scan =
            spectrum.native_id.as_deref().and_then(number_in_id).or_else(|| scan(title));
    }
    if spectrum.time.is_none() {
        spectrum.time = seconds(title);
    }
}

fn sciex_id(title: &str) -> Option<Box<str>> {
    let fields: Vec<_> = captured(&LOCUS, title)?.split('.').collect();
    let [_, sample, period, cycle, experiment] = fields[..] else { return None };
    Some(format!("sample={sample} period={period} cycle={cycle} experiment={experiment}").into())
}

fn scan(title: &str) -> Option<u32> {
    let dotted = DOTTED.captures(title).filter(|_| !title.contains("Locus:"));
    dotted.and_then(|found| found[2].parse().ok()).or_else(|| captured(&SCAN, title)?.parse().ok())
}

fn seconds(title: &str) -> Option<f64> {
    captured(&SECONDS, title)
        .and_then(finite)
        .or_else(|| Some(60.0 * finite(captured(&MINUTES, title)?)?))
}

fn first_of_range(id: &str) -> Option<u32> {
    let (first, last) = id.split_once('-')?;
    last.parse::<u32>().and(first.parse()).ok()
}

/// Reads what an engine gives as a spectrum's id: a native id, a number, `first-last`, a position as
/// `index=`, or a title.
pub fn read_id(spectrum: &mut Spectrum, id: &str) {
    let position = id_field(id, "index=").map(|index| index.saturating_add(1));
    spectrum.scan = number_in_id(id).or_else(|| first_of_range(id)).or(position);
    let is_native = position.is_none()
        && !id.starts_with("query=")
        && source(id).is_none()
        && !id.contains("Locus:");
    spectrum.native_id = (is_native && !id.is_empty()).then(|| id.into());
    if spectrum.scan.is_none() {
        complete(spectrum, id);
    }
}

/// Crux and MS-GF+ add to a protein where the peptide lies in it: `P1(189)`, `P1(pre=K,post=A)`.
pub fn protein_without_place(name: &str) -> &str {
    let is_place = |place: &str| place.starts_with("pre=") || place.parse::<u32>().is_ok();
    let parts = name.trim().strip_suffix(')').and_then(|name| name.rsplit_once('('));
    parts.filter(|(_, place)| is_place(place)).map_or(name, |(name, _)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_titles_give_their_clues() {
        let clues = |title| {
            let mut spectrum = Spectrum::default();
            complete(&mut spectrum, title);
            (source(title), spectrum.native_id, spectrum.scan, spectrum.time)
        };
        let msconvert = r#"a.b.7.7.2 File:"a.b.RAW", NativeID:"sample=1 cycle=9""#;
        assert_eq!(
            clues(msconvert),
            (Some("a.b.RAW"), Some("sample=1 cycle=9".into()), Some(7), None)
        );
        let sciex = "sample=1 period=1 cycle=3538 experiment=2";
        assert_eq!(
            clues(r#"Locus:1.1.1.3538.2 File:"a.wiff""#),
            (Some("a.wiff"), Some(sciex.into()), None, None)
        );
        assert_eq!(clues("my run.0012.0012.3"), (Some("my run"), None, Some(12), None));
        assert_eq!(clues("x.mzXML scan 39 (charge 2)"), (None, None, Some(39), None));
        assert_eq!(
            clues("spectrum=5 RTINSECONDS=8.5"),
            (None, Some("spectrum=5".into()), Some(5), Some(8.5))
        );
        assert_eq!(clues("Cmpd 2, +MSn(404.33), 1.5 min"), (None, None, None, Some(90.0)));
    }
}
