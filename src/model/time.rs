//! Retention times. Those of two scales cannot be compared or subtracted: a warp must carry them over.

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::ops::{Add, Sub};

use serde::{Deserialize, Serialize};

/// On one run's own clock.
pub type RawTime = Time<Raw>;
/// On the scale that aligned runs share.
pub type AlignedTime = Time<Aligned>;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Raw {}
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Aligned {}

/// The difference of two is a plain number of seconds.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(bound = "")]
pub struct Time<Scale>(f64, PhantomData<Scale>);

impl<Scale> Time<Scale> {
    pub const fn from_seconds(seconds: f64) -> Self {
        Self(seconds, PhantomData)
    }

    /// For writing it out, and for fitting curves.
    pub fn seconds(self) -> f64 {
        self.0
    }

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl<Scale> Sub for Time<Scale> {
    type Output = f64;

    fn sub(self, earlier: Self) -> f64 {
        self.0 - earlier.0
    }
}

impl<Scale> Add<f64> for Time<Scale> {
    type Output = Self;

    fn add(self, seconds: f64) -> Self {
        Self::from_seconds(self.0 + seconds)
    }
}

impl<Scale> Sub<f64> for Time<Scale> {
    type Output = Self;

    fn sub(self, seconds: f64) -> Self {
        Self::from_seconds(self.0 - seconds)
    }
}
