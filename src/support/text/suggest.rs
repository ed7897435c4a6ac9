//! "Did you mean", in bounded time however many names are wrong and however many are valid.

use std::cell::Cell;
use std::cmp::Reverse;

/// Edit distances are worked out for this many candidates: those whose ends match best.
const SHORTLIST: usize = 200;
/// Once this many candidates have been looked at in all, no more is suggested.
const MOST_LOOKED_AT: usize = 40_000_000;
const MOST_SUGGESTIONS: usize = 500;
/// Longer names are compared by their start.
const MOST_CHARACTERS: usize = 80;

#[derive(Default)]
pub struct Suggester {
    looked_at: Cell<usize>,
    suggestions: Cell<usize>,
}

impl Suggester {
    /// What to do about the wrong `name`.
    pub fn remedy<'a>(&self, name: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
        match self.nearest(name, valid) {
            Some(nearest) => format!("Did you mean \"{nearest}\"?"),
            None => "Remove it".into(),
        }
    }

    fn nearest<'a>(&self, name: &str, valid: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
        if self.looked_at.get() >= MOST_LOOKED_AT || self.suggestions.get() >= MOST_SUGGESTIONS {
            return None;
        }
        let ranked = |(order, other): (usize, &'a str)| {
            (Reverse(matching_ends(name, other)), name.len().abs_diff(other.len()), order, other)
        };
        let mut candidates: Vec<_> = valid.into_iter().enumerate().map(ranked).collect();
        self.looked_at.set(self.looked_at.get() + candidates.len());
        self.suggestions.set(self.suggestions.get() + 1);
        if candidates.len() > SHORTLIST {
            candidates.select_nth_unstable(SHORTLIST);
            candidates.truncate(SHORTLIST);
        }
        let plain =
            |text: &str| String::from_iter(text.chars().take(MOST_CHARACTERS)).to_lowercase();
        let name = plain(name);
        let distance = |other: &str| strsim::damerau_levenshtein(&name, &plain(other));
        let best =
            candidates.into_iter().min_by_key(|&(.., order, other)| (distance(other), order));
        best.map(|(.., other)| other)
    }
}

/// The bytes that two names share at their start and at their end.
fn matching_ends(a: &str, b: &str) -> usize {
    let same = |(a, b): &(u8, u8)| a.eq_ignore_ascii_case(b);
    a.bytes().zip(b.bytes()).take_while(same).count()
        + a.bytes().rev().zip(b.bytes().rev()).take_while(same).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_is_found_among_many_ids_until_the_budget_is_spent() {
        let ids: Vec<_> = (0..170_000).map(|number| format!("pep{number}")).collect();
        let suggester = Suggester::default();
        let nearest = |name| suggester.nearest(name, ids.iter().map(String::as_str));
        for slip in ["pep_123456", "pp123456", "Pep123456", "epp123456"] {
            assert_eq!(nearest(slip), Some("pep123456"), "{slip}");
        }
        suggester.looked_at.set(MOST_LOOKED_AT);
        assert_eq!(nearest("pp1"), None);
    }
}
