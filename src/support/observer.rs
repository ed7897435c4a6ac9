//! How the library, which prints nothing, tells its caller what is going on.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Receives the progress of a job. Every method does nothing by default, and `()` is an observer
/// that ignores it all.
pub trait Observer: Sync {
    /// A line of progress. The wording may change between releases.
    fn progress(&self, _line: &str) {}
    /// Something the user should know, which does not stop the job.
    fn warning(&self, _text: &str) {}
    /// A stage of `total` units of work begins, and ends the stage before it.
    fn stage(&self, _name: &str, _total: u64) {}
    /// Some units of the current stage are done. Called from any thread.
    fn advance(&self, _units: u64) {}
}

impl Observer for () {}

/// Warnings on one topic that are shown before the rest are only counted.
const SHOWN_PER_TOPIC: usize = 5;

/// Passes events to an observer, and keeps warnings from flooding it.
pub(crate) struct Log<'a> {
    pub observer: &'a dyn Observer,
    warnings: Mutex<Warnings>,
}

#[derive(Default)]
struct Warnings {
    all: Vec<String>,
    by_topic: BTreeMap<&'static str, usize>,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Log<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Self { observer, warnings: Mutex::default() }
    }

    pub fn say(&self, line: impl AsRef<str>) {
        self.observer.progress(line.as_ref());
    }

    pub fn warn(&self, topic: &'static str, text: impl Into<String>) {
        let text = text.into();
        let mut warnings = lock(&self.warnings);
        let count = warnings.by_topic.entry(topic).or_default();
        *count += 1;
        if *count <= SHOWN_PER_TOPIC {
            self.observer.warning(&text);
        }
        warnings.all.push(text);
    }

    /// For what the user must see by name, however many there are.
    pub fn warn_always(&self, text: String) {
        self.observer.warning(&text);
        lock(&self.warnings).all.push(text);
    }

    /// Every warning so far, shown or not.
    pub fn warnings(&self) -> Vec<String> {
        lock(&self.warnings).all.clone()
    }

    pub fn sum_up_warnings(&self) {
        let warnings = lock(&self.warnings);
        for (topic, count) in &warnings.by_topic {
            if *count > SHOWN_PER_TOPIC {
                self.observer.warning(&format!("{} more about {topic}", count - SHOWN_PER_TOPIC));
            }
        }
        if !warnings.all.is_empty() {
            self.say(format!("Warnings in all: {}", warnings.all.len()));
        }
    }
}
