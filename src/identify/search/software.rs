//! The program that a file of search results came from.

use std::path::Path;

use super::Engine;
use crate::support::text::xml::{Attributes, unescape_leniently};
use crate::support::text::{decode, excerpt};

const HEAD_BYTES: u64 = 1 << 18;

/// With its version, if an open format states that. Empty if it names no program.
pub fn name(path: &Path, engine: Engine) -> String {
    if let Some(program) = engine.program() {
        return program.into();
    }
    let text = decode::open(path).ok();
    let head = text.and_then(|text| decode::peek(Box::new(text), HEAD_BYTES).ok());
    let named = head.and_then(|(head, _)| named_in(&String::from_utf8_lossy(&head), engine));
    excerpt(named.unwrap_or_default().trim())
}

fn named_in(head: &str, engine: Engine) -> Option<String> {
    let (element, name_key, version_key) = match engine {
        Engine::PepXml => ("<search_summary", "search_engine", "search_engine_version"),
        Engine::IdXml => ("<IdentificationRun", "search_engine", "search_engine_version"),
        Engine::MzIdentMl => ("<AnalysisSoftware ", "name", "version"),
        Engine::MzTab => return in_mztab(head),
        _ => return None,
    };
    let (_, rest) = head.split_once(element)?;
    let attributes = Attributes::new(rest.split('>').next()?);
    let in_term = || Attributes::new(rest.split_once("<cvParam")?.1).get("name");
    let name = attributes.get(name_key).or_else(in_term)?;
    let version = attributes.get(version_key).unwrap_or("");
    let text = if version.contains(name) { version.into() } else { format!("{name} {version}") };
    Some(unescape_leniently(&text).into_owned())
}

fn in_mztab(head: &str) -> Option<String> {
    let (_, rest) = head.split_once("\tsoftware[1]\t")?;
    let fields = rest.split(']').next()?.split(',').skip(2);
    Some(Vec::from_iter(fields.map(str::trim)).join(" "))
}
