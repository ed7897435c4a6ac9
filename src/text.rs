//! Text as people save it: encodings, numbers, tables and XML.

pub mod decode;
pub mod number;
pub mod table;
pub mod xml;

/// The candidate nearest in spelling to `name`.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = excerpt(name).to_lowercase();
    let distance = |candidate: &&str| strsim::damerau_levenshtein(&name, &candidate.to_lowercase());
    candidates.into_iter().min_by_key(distance)
}

/// The start of `text`, short enough to quote in a message.
pub fn excerpt(text: &str) -> String {
    const MOST_CHARACTERS: usize = 80;
    let visible = |character: char| if character.is_control() { ' ' } else { character };
    let mut short: String = text.chars().take(MOST_CHARACTERS).map(visible).collect();
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        short.push('…');
    }
    short
}
