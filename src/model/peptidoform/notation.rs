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
                .all(|byte| byte.is_ascii_uppercase() || b"-_*?".contains(&byte))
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

fn without_charge(text: &str) -> &str {
    let parts = text.rsplit_once('/').filter(|(_, charge)| charge.parse::<i8>().is_ok());
    parts.map_or(text, |(peptide, _)| peptide)
}

/// MSFragger writes the charge after the last residue in Percolator's input.
fn without_fragger_charge(text: &str) -> &str {
    let bare = text.strip_suffix(|last: char| last.is_ascii_digit());
    bare.filter(|bare| bare.ends_with(|last: char| last.is_ascii_uppercase() || last == ']'))
        .unwrap_or(text)
}

/// ProForma's `<[X]@C,M>` at the start of `text`, each with its targets; and what follows them.
/// `None` for a rule that is not understood, such as `<13C>`.
fn fixed_modifications(mut text: &str) -> Option<(Vec<(Change, &str)>, &str)> {
    let mut rules = Vec::new();
    while let Some(rule) = text.strip_prefix('<') {
        if ["13C>", "15N>", "D>"].iter().any(|isotope| rule.starts_with(isotope)) {
            return None;
        }
        if !rule.starts_with('[') {
            break;
        }
        let (name, after) = bracketed(rule, ['[', ']'])?;
        let (targets, rest) = after.strip_prefix('@')?.split_once('>')?;
        if targets.contains(':') || targets.split(',').any(|target| target.trim().is_empty()) {
            return None;
        }
        rules.push((Change::parse(name), targets));
        text = rest;
    }
    Some((rules, text))
}

fn starts_with_range(text: &str) -> bool {
    bracketed(text, ['(', ')']).is_some_and(|(inside, after)| {
        after.starts_with('[') && inside.bytes().all(|letter| letter.is_ascii_uppercase())
    })
}

impl Peptidoform {
    /// `None` if it holds no residue, or something that no notation has. A charge after `/` is left out.
    pub fn parse(text: &str) -> Option<Self> {
        let mut form = Self::default();
        let (fixed, text) = fixed_modifications(without_charge(text.trim()))?;
        let mut rest = without_flanks(text);
        if rest.len() < text.len() {
            rest = without_fragger_charge(rest);
        }
        let mut at_end = false;
        while let Some(next) = rest.chars().next() {
            let position = match form.sequence.len() {
                0 => Position::NTerminus,
                _ if at_end => Position::CTerminus,
                length => Position::Residue(length - 1),
            };
            let after = &rest[next.len_utf8()..];
            rest = match next {
                '(' if starts_with_range(rest) => form.add_range(rest)?,
                '[' | '(' | '<' | '{' => form.add_bracketed(position, rest)?,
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
        for (change, targets) in fixed {
            form.add_fixed(&change, targets);
        }
        (!form.sequence.is_empty()).then_some(form)
    }

    /// Takes in the modification in brackets at the start of `text`, and gives what follows it.
    fn add_bracketed<'a>(&mut self, position: Position, text: &'a str) -> Option<&'a str> {
        let pairs = [['[', ']'], ['(', ')'], ['<', '>'], ['{', '}']];
        let brackets = pairs.into_iter().find(|pair| text.starts_with(pair[0]))?;
        let (inside, after) = bracketed(text, brackets)?;
        // `[#g1]` is only another possible place of a modification.
        if !inside.starts_with('#') {
            let change = self.change_at(position, inside);
            self.add(if text.starts_with('{') { Position::Unknown } else { position }, change);
        }
        Some(after)
    }

    /// Takes in `(DC)[X]` at the start of `text`, and gives what follows it.
    fn add_range<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (residues, mut rest) = bracketed(text, ['(', ')'])?;
        self.sequence.push_str(residues);
        while rest.starts_with('[') {
            let (name, after) = bracketed(rest, ['[', ']'])?;
            self.add(Position::Unknown, Change::parse(name));
            rest = after;
        }
        Some(rest)
    }

    /// `targets` are residues or termini, parted by commas.
    fn add_fixed(&mut self, change: &Change, targets: &str) {
        for target in targets.split(',').map(str::trim) {
            let positions = match target.to_ascii_uppercase().as_str() {
                "N-TERM" => vec![Position::NTerminus],
                "C-TERM" => vec![Position::CTerminus],
                residue => self
                    .sequence
                    .match_indices(residue)
                    .map(|(at, _)| Position::Residue(at))
                    .collect(),
            };
            for position in positions {
                self.add(position, change.clone());
            }
        }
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
    fn fixed_rules_groups_ranges_and_odd_flanks_are_read() {
        assert_eq!(
            normal("<[Carbamidomethyl]@C>ACDCK/2"),
            "AC[Carbamidomethyl]DC[Carbamidomethyl]K"
        );
        assert_eq!(normal("AS[Phospho#g1(0.9)]T[#g1(0.1)]K"), "AS[Phospho]TK");
        assert_eq!(normal("A(DC)[+19.0523]K"), "[+19.0523]?ADCK");
        assert_eq!(normal("?.PEPTIDE.?"), "PEPTIDE");
        assert_eq!(normal("K.PEPTIDEK2.R"), "PEPTIDEK");
        assert_eq!(Peptidoform::parse("<13C>PEPTIDE"), None);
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
