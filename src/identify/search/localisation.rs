//! The probabilities that a table gives for the sites of modifications.

use crate::support::text::number::finite_with_comma;

/// Whether a column, named in lower case, has them. FragPipe names it like `sty:79.96633`.
pub fn is_column(name: &str) -> bool {
    let is_of_fragpipe = |(residues, mass): (&str, &str)| {
        residues.bytes().all(|letter| letter.is_ascii_lowercase())
            && mass.contains('.')
            && mass.parse::<f64>().is_ok()
    };
    name.ends_with("probabilities") || name.split_once(':').is_some_and(is_of_fragpipe)
}

/// Each residue's index from 0, with its probability. MaxQuant and FragPipe write `AS(0.98)PT(0.02)K`, and
/// Proteome Discoverer `S2(Phospho): 98; T4(Phospho): 2` or `S(2): 98`. Any other text, such as "Too many isoforms", gives none.
pub fn probabilities(text: &str) -> Vec<(usize, f64)> {
    let listed = |site: &str| {
        let (place, percent) = site.rsplit_once(':')?;
        let mut numbers = place.split(|letter: char| !letter.is_ascii_digit());
        let number: usize = numbers.find_map(|digits| digits.parse().ok())?;
        Some((number.checked_sub(1)?, (1e4 * finite_with_comma(percent)?).round() / 1e6))
    };
    let mut residues = 0;
    let inline = |piece: &str| {
        let (letters, probability) = piece.split_once('(')?;
        residues += letters.bytes().filter(u8::is_ascii_uppercase).count();
        residues.checked_sub(1).zip(finite_with_comma(probability))
    };
    if text.contains(':') {
        text.split(';').filter_map(listed).collect()
    } else {
        text.split(')').filter_map(inline).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_notations_give_residues_from_zero() {
        for text in [
            "AS(0.98)PT(0.02)K",
            "nAS(0,98)PT(0,02)K",
            "S(2): 98; T(4): 2",
            "S2(Phospho): 98; T4(Phospho): 2",
        ] {
            assert_eq!(probabilities(text), [(1, 0.98), (3, 0.02)]);
        }
        assert_eq!(probabilities("Too many isoforms"), []);
        assert_eq!(
            [
                "phospho (sty) probabilities",
                "sty:79.96633",
                "sty:79.96633 best localization",
                "meta:x"
            ]
            .map(is_column),
            [true, true, false, false]
        );
    }
}
