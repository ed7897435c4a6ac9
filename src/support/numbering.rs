//! Numbers keys in the order of their first appearance.

use std::collections::HashMap;
use std::hash::Hash;

pub struct Numbering<K>(HashMap<K, usize>);

impl<K> Default for Numbering<K> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Eq + Hash> Numbering<K> {
    pub fn number(&mut self, key: K) -> usize {
        let next = self.0.len();
        *self.0.entry(key).or_insert(next)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// In the order of their numbers.
    pub fn into_keys(self) -> Vec<K> {
        let mut numbered = Vec::from_iter(self.0);
        numbered.sort_by_key(|&(_, number)| number);
        numbered.into_iter().map(|(key, _)| key).collect()
    }
}

/// The `items` that share a key, in the order of the keys' first appearance.
pub fn grouped<T, K: Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut numbering = Numbering::default();
    let mut groups = Vec::<Vec<T>>::new();
    for item in items {
        let number = numbering.number(key(&item));
        groups.resize_with(numbering.len(), Vec::new);
        groups[number].push(item);
    }
    groups
}
