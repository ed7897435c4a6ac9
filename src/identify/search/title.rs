//! What can be read from a spectrum's free-text title, in the styles of the usual converters.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::Psm;
use crate::spectra::number_in_id;
use crate::support::text::number::finite;

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the patterns are constant, and tested")
}

static NATIVE_ID: LazyLock<Regex> = LazyLock::new(|| {
    pattern(
        r#"NativeID:"([^"]+)"|((?:\b(?:controllerType|controllerNumber|function|process|sample|period|cycle|experiment|merged|frame|scan|scanId|scanStart|scanEnd|spectrum)=\d+ ?)+)"#,
    )
});
/// `run.first.last.charge`, as the Trans-Proteomic Pipeline names spectra.
static DOTTED: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^(.*?)\.(\d+)\.\d+\.\d*(?:\.dta)?(?:$|\s)"));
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
    captured(&FILE, title).or_else(|| captured(&DOTTED, title)).filter(|name| !name.is_empty())
}

/// Fills in the clues to its spectrum that `psm` still lacks.
pub fn complete(psm: &mut Psm, title: &str) {
    let spectrum = &mut psm.spectrum;
    spectrum.native_id =
        spectrum.native_id.take().or_else(|| captured(&NATIVE_ID, title).map(String::from));
    let dotted = || DOTTED.captures(title)?[2].parse().ok();
    let in_id = spectrum.native_id.as_deref().and_then(number_in_id);
    spectrum.scan =
        spectrum.scan.or(in_id).or_else(dotted).or_else(|| captured(&SCAN, title)?.parse().ok());
    let minutes = || Some(60.0 * finite(captured(&MINUTES, title)?)?);
    spectrum.time = spectrum.time.or_else(|| finite(captured(&SECONDS, title)?)).or_else(minutes);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_titles_give_their_clues() {
        let clues = |title| {
            let mut psm = Psm::default();
            complete(&mut psm, title);
            (source(title), psm.spectrum.native_id, psm.spectrum.scan, psm.spectrum.time)
        };
        let msconvert = r#"a.b.7.7.2 File:"a.b.RAW", NativeID:"sample=1 cycle=9""#;
        assert_eq!(
            clues(msconvert),
            (Some("a.b.RAW"), Some("sample=1 cycle=9".into()), Some(7), None)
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
