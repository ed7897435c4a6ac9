//! Modifications that a table lists in a column of their own.

use super::engine::Engine;
use crate::model::chemistry::squeezed;
use crate::model::{Change, Position};
use crate::support::text::number;

/// Comet and Crux write `5_V_15.99`, with `_n` or `_c` for a terminus. FragPipe writes `5M(15.99)`,
/// Proteome Discoverer `M5(Oxidation)` and PeptideShaker `Oxidation of M (5, 7)`.
pub fn modifications(
    engine: Engine,
    text: &str,
    sequence: &str,
) -> Option<Vec<(Position, Change)>> {
    let at = |site: &str| match (
        squeezed(site).as_str(),
        site.trim_matches(|letter: char| !letter.is_ascii_digit()).parse(),
    ) {
        ("n" | "nterm" | "ntermprot", _) => Position::NTerminus,
        ("c" | "cterm" | "ctermprot", _)
            if site.len() > 1 || engine != Engine::ProteomeDiscoverer =>
        {
            Position::CTerminus
        }
        (_, Ok(number)) => Position::numbered(number, sequence),
        _ => Position::Unknown,
    };
    let mut found = Vec::new();
    let separator = match engine {
        Engine::ProteomeDiscoverer => ";",
        Engine::PeptideShaker | Engine::FragPipe => "),",
        _ => ",",
    };
    for entry in
        text.split(separator).map(str::trim).filter(|entry| !matches!(*entry, "" | "-" | "NA"))
    {
        match (engine, &Vec::from_iter(entry.split('_'))[..]) {
            (Engine::Comet | Engine::Crux, &[site, _, mass] | &[_, _, mass, site]) => {
                found.push((at(site), Change::of_mass(number::finite(mass)?)))
            }
            (Engine::Comet | Engine::Crux, _) => return None,
            (Engine::PeptideShaker, _) => {
                let (name, sites) = entry.trim_end_matches(')').rsplit_once('(')?;
                let terminus = [("N-term", "n"), ("C-term", "c")]
                    .into_iter()
                    .find(|(words, _)| name.contains(words));
                found.extend(sites.split([',', ';']).map(|site| {
                    (at(terminus.map_or(site, |terminus| terminus.1)), Change::parse(name))
                }));
            }
            _ => {
                let entry = entry.replace("(Prot)", "");
                let (site, name) = entry.split_once('(')?;
                // A name may end in a bracket of its own, as `Label:13C(6)` does.
                let name = name
                    .strip_suffix(')')
                    .filter(|inner| inner.matches('(').count() == inner.matches(')').count())
                    .unwrap_or(name);
                found.push((at(site), Change::parse(name)));
            }
        }
    }
    Some(found)
}
