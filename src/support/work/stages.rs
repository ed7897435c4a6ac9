//! Does each unit of a stage once, whether in this job, an earlier one, or another part of this one.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Key, WorkDir};
use crate::support::error::{Error, Result};
use crate::support::parallel::in_order;

/// Without a work folder, it simply does the work.
#[derive(Clone, Copy, Default)]
pub struct Stages<'a> {
    work: Option<&'a WorkDir>,
    key: Key,
}

impl<'a> Stages<'a> {
    pub fn new(work: Option<&'a WorkDir>) -> Self {
        Self { work, key: Key::default() }
    }

    /// The same for results that depend on `more` too. It is called only if there is a work folder.
    pub fn given<T: Serialize>(self, more: impl FnOnce() -> T) -> Self {
        if self.work.is_some() { Self { key: self.key.and(&more()), ..self } } else { self }
    }

    /// `make` must depend on nothing that has not been given.
    pub fn once<T: Serialize + DeserializeOwned>(
        self,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        match self.kept() {
            Some(value) => Ok(value),
            None => make().and_then(|value| self.keep(&value).map(|()| value)),
        }
    }

    pub fn kept<T: DeserializeOwned>(self) -> Option<T> {
        self.work?.load(self.key)
    }

    pub fn keep(self, value: &impl Serialize) -> Result<()> {
        self.work.map_or(Ok(()), |work| work.save(self.key, value))
    }

    /// Stands for all that has been given.
    pub fn key(self) -> Key {
        self.key
    }

    fn is_done(self) -> bool {
        self.work.is_some_and(|work| work.path(self.key).exists())
    }

    /// In one part of a job, has `make` do that part's share of `count` units, and stops the job if
    /// any other is still to do. Otherwise it does nothing.
    pub fn share_out(
        self,
        count: usize,
        unit: impl Fn(usize) -> Self,
        mut make: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        let Some(part) = self.work.and_then(|work| work.part) else { return Ok(()) };
        // Each stage starts with another part, so that many small groups keep them all busy.
        let first = usize::from(u16::from_le_bytes([self.key.bytes()[0], self.key.bytes()[1]]));
        let open: Vec<_> = (0..count).filter(|&index| !unit(index).is_done()).collect();
        let (own, others): (Vec<usize>, Vec<usize>) =
            open.into_iter().partition(|index| (first + index) % part.count == part.index);
        own.into_iter().try_for_each(&mut make)?;
        if others.into_iter().all(|index| unit(index).is_done()) {
            Ok(())
        } else {
            Err(Error::waiting())
        }
    }

    /// As [`in_order`], for the stage called `name`.
    pub fn each<I: Sync, T: Send + Serialize + DeserializeOwned>(
        self,
        name: &str,
        units: &[I],
        work: impl Fn(&I) -> Result<T> + Sync,
        mut then: impl FnMut(&I, T) -> Result<()>,
    ) -> Result<()> {
        let unit = |index: usize| self.given(|| (name, index));
        let make = |&index: &usize| unit(index).once(|| work(&units[index]));
        self.share_out(units.len(), unit, |index| make(&index).map(drop))?;
        in_order(&Vec::from_iter(0..units.len()), make, |&index, outcome| {
            then(&units[index], outcome)
        })
    }
}
