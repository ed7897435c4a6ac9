//! Numbers that are joined into sets.

pub struct Sets(Vec<usize>);

impl Sets {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The lowest number of its set.
    pub fn leader(&mut self, mut of: usize) -> usize {
        while self.0[of] != of {
            self.0[of] = self.0[self.0[of]];
            of = self.0[of];
        }
        of
    }

    /// Whether they were apart.
    pub fn join(&mut self, a: usize, b: usize) -> bool {
        let a = self.leader(a);
        let b = self.leader(b);
        self.0[a.max(b)] = a.min(b);
        a != b
    }

    /// Each set in order, and the sets by their leaders.
    pub fn into_lists(mut self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.0.len()];
        for number in 0..lists.len() {
            lists[self.leader(number)].push(number);
        }
        lists.retain(|list| !list.is_empty());
        lists
    }
}
