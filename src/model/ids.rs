//! Typed ids, and lists that only the right kind of id can index.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

use serde::{Deserialize, Serialize};

/// A run's place in the job.
pub type RunId = Id<OfRun>;
/// A run's place in one group.
pub type MemberId = Id<OfMember>;
pub type PeptideId = Id<OfPeptide>;
pub type ProteinId = Id<OfProtein>;

pub type PerRun<T> = Per<OfRun, T>;
pub type PerMember<T> = Per<OfMember, T>;
pub type PerPeptide<T> = Per<OfPeptide, T>;
pub type PerProtein<T> = Per<OfProtein, T>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OfRun {}
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OfMember {}
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OfPeptide {}
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OfProtein {}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Id<Of>(u32, PhantomData<Of>);

impl<Of> Id<Of> {
    pub const fn new(index: usize) -> Self {
        Self(index as u32, PhantomData)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One value for each id. It reads as a slice, but a plain number cannot index it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(bound(serialize = "T: Serialize", deserialize = "T: Deserialize<'de>"))]
pub struct Per<Of, T>(Vec<T>, PhantomData<Of>);

impl<Of, T> Per<Of, T> {
    pub fn push(&mut self, value: T) -> Id<Of> {
        self.0.push(value);
        Id::new(self.0.len() - 1)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id<Of>> + Clone + use<Of, T> {
        (0..self.0.len()).map(Id::new)
    }

    pub fn with_ids(&self) -> impl DoubleEndedIterator<Item = (Id<Of>, &T)> + Clone {
        self.0.iter().enumerate().map(|(index, value)| (Id::new(index), value))
    }

    pub fn map<'s, U>(&'s self, convert: impl FnMut(&'s T) -> U) -> Per<Of, U> {
        self.0.iter().map(convert).collect()
    }
}

impl<Of, T> Default for Per<Of, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<Of, T> From<Vec<T>> for Per<Of, T> {
    fn from(values: Vec<T>) -> Self {
        Self(values, PhantomData)
    }
}

impl<Of, T> FromIterator<T> for Per<Of, T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Vec::from_iter(values).into()
    }
}

impl<Of, T> IntoIterator for Per<Of, T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, Of, T> IntoIterator for &'a Per<Of, T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<Of, T> Deref for Per<Of, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<Of, T> DerefMut for Per<Of, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<Of, T> Index<Id<Of>> for Per<Of, T> {
    type Output = T;

    fn index(&self, id: Id<Of>) -> &T {
        &self.0[id.index()]
    }
}

impl<Of, T> IndexMut<Id<Of>> for Per<Of, T> {
    fn index_mut(&mut self, id: Id<Of>) -> &mut T {
        &mut self.0[id.index()]
    }
}
