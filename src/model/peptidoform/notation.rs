//! Reads a modified sequence, in ProForma and in the engines' own notations.

use super::{Change, Peptidoform, Position};
use crate::model::chemistry::{self, HYDROGEN, KnownModification};
use crate::support::limits;
use crate::support::text::number::finite_with_comma;

impl Change {
    /// From a mass, or a name such as `Oxidation (M)`, `Common Fixed:Carbamidomethyl on C` or `UNIMOD:4`.
    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let number = |text: &str| finite_with_comma(text).filter(|mass| mass.abs() <= limits::MASS);
        let mut whole_and_parts = [text].into_iter().chain(text.split('|')).flat_map(|text| {
            let bare = [" (", " on ", " of ", "#"]
                .iter()
                .fold(text, |text, end| text.split(end).next().unwrap_or(text));
            [text, bare].into_iter().chain(
                bare.split_once(':')
                    .map(|(_, name)| name)
                    .filter(|name| name.parse::<u32>().is_err()),
            )
        });
        let understood = |text: &str| {
            number(text)
                .map(Self::of_mass)
                .or_else(|| KnownModification::named(text).map(Self::Known))
        };
        whole_and_parts.find_map(understood).unwrap_or_else(|| Self::Named(text.into()))
    }
}

/// `text` without the residues around it, as in `K.PEPTIDE.A` and `[K].PEPTIDE.[A]`.
fn without_flanks(text: &str) -> &str {
    let is_flank = |flank: &str| {
        let bracketed = flank.strip_prefix('[').and_then(|flank| flank.strip_suffix(']'));
        (flank.len() <= 1 || bracketed.is_some())
            && bracketed
                .unwrap_or(flank)
                .bytes()
                .all(|byte| byte.is_ascii_uppercase() || b"-_*".contains(&byte))
    };
    let inner = text
        .split_once('.')
        .filter(|(flank, _)| is_flank(flank))
        .and_then(|(_, rest)| rest.rsplit_once('.'));
    inner.filter(|(_, flank)| is_flank(flank)).map_or(text, |(inner, _)| inner)
}

/// What lies within the bracket that `text` starts with, and what follows it.
fn bracketed(text: &str, [opening, closing]: [char; 2]) -> Option<(&str, &str)> {
    let mut depth = 0;
    let end = text.find(|letter| {
        depth += i32::from(letter == opening) - i32::from(letter == closing);
        depth == 0
    })?;
    Some((&text[1..end], &text[end + 1..]))
}

impl Peptidoform {
    /// `None` if it holds no residue, or something that no notation has. A charge after `/` is left out.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text
            .trim()
            .rsplit_once('/')
            .filter(|(_, charge)| charge.parse::<i8>().is_ok())
            .map_or(text.trim(), |parts| parts.0);
        let mut form = Self::default();
        let mut rest = without_flanks(text);
        let mut at_end = false;
        while let Some(next) = rest.chars().next() {
            let position = match form.sequence.len() {
                0 => Position::NTerminus,
                _ if at_end => Position::CTerminus,
                length => Position::Residue(length - 1),
            };
            let after = &rest[next.len_utf8()..];
            rest = match next {
                '[' | '(' | '<' | '{' => {
                    let brackets = [['[', ']'], ['(', ')'], ['<', '>'], ['{', '}']]
                        .into_iter()
                        .find(|pair| pair[0] == next)?;
                    let (inside, after) = bracketed(rest, brackets)?;
                    let change = form.change_at(position, inside);
                    form.add(if next == '{' { Position::Unknown } else { position }, change);
                    after
                }
                '+' | '-' if after.starts_with(|next: char| next.is_ascii_digit()) => {
                    let end = 1 + after
                        .find(|next: char| !next.is_ascii_digit() && next != '.')
                        .unwrap_or(after.len());
                    form.add(position, Change::parse(&rest[..end]));
                    &rest[end..]
                }
                '?' if form.sequence.is_empty() => {
                    for modification in form.modifications.iter_mut() {
                        modification.position = Position::Unknown;
                    }
                    after
                }
                // These mark a terminus: `n[42.01]PEPTIDEc[-0.98]`.
                'n' if form.sequence.is_empty() && after.starts_with('[') => after,
                'c' if after.starts_with('[')
                    && after.matches('[').count() == 1
                    && after.ends_with(']') =>
                {
                    at_end = true;
                    after
                }
                '-' | '.' | '_' => {
                    at_end = !form.sequence.is_empty();
                    after
                }
                ' ' => after,
                _ if next.is_ascii_alphabetic() && !at_end => {
                    form.sequence.push(next.to_ascii_uppercase());
                    after
                }
                _ => return None,
            };
        }
        (!form.sequence.is_empty()).then_some(form)
    }

    /// A number without a sign may include the mass of what it sits on, as `M[147.035]` does.
    fn change_at(&self, position: Position, text: &str) -> Change {
        let change = Change::parse(text);
        let (Change::Mass(mass), false) = (&change, text.starts_with(['+', '-'])) else {
            return change;
        };
        let unmodified =
            self.residue(position).and_then(chemistry::residue_mass).unwrap_or(HYDROGEN);
        let tolerance = if text.contains('.') { 0.006 } else { 0.5 };
        KnownModification::weighing(mass - unmodified, tolerance).map_or(change, Change::Known)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normal(text: &str) -> String {
        let mut form = Peptidoform::parse(text).unwrap_or_else(|| panic!("{text}"));
        form.normalise();
        form.to_string()
    }

    #[test]
    fn every_notation_gives_the_same_proforma() {
        let notations = [
            "[Acetyl]-AM[Oxidation]S[Phospho]K/2",
            "[UNIMOD:1]-AM[U:Oxidation]S[MOD:00046]K",
            "[+42.0106]-AM[+15.9949]S[+79.9663]K",
            "_(Acetyl (Protein N-term))AM(Oxidation (M))S(Phospho (STY))K_",
            "_(ac)AM(ox)S(ph)K_",
            "R.+42.011AM+15.995S+79.966K.N",
            "-.n[42.0106]AM[15.99]S[79.97]K.A",
            "n[43]AM[147]S[167]K",
            ".(Acetyl)AM(Oxidation)S(Phospho)K.",
            "A[+42.0106]M[Common Variable:Oxidation on M]S[Common Biological:Phosphorylation on S]K",
        ];
        for text in notations {
            assert_eq!(normal(text), "[Acetyl]-AM[Oxidation]S[Phospho]K", "{text}");
        }
    }

    #[test]
    fn termini_sums_and_unknowns_keep_their_meaning() {
        assert_eq!(
            normal("[-17.0265]-QK[+22.02985]-[-0.984]"),
            "Q[Gln->pyro-Glu]K[Label:13C(6)15N(2)][Methyl]-[Amidated]"
        );
        assert_eq!(normal("K[+56.0626]A"), "[Dimethyl]-K[Dimethyl]A");
        assert_eq!(normal("[+123.456789]?PEPT[Odd one]IDE"), "[+123.456789]?PEPT[INFO:Odd one]IDE");
        assert_eq!(normal("[K].pepTIDE.[A]"), "PEPTIDE");
        for text in ["", "PEP[TIDE", "PEP|TIDE", "[+1]"] {
            assert_eq!(Peptidoform::parse(text), None, "{text}");
        }
    }
}
