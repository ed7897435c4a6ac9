//! Decides which MS1 scans are of one kind.
//!
//! Polarity, FAIMS voltage, analyser and any fragmentation always tell kinds apart. Scan windows do so only when they
//! are real settings that alternate: some converters write each scan's observed range there, and
//! some methods change the window from one time segment to the next.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::model::RawTime;
use crate::spectra::{Kind, Survey};

/// Windows that overlap by more than this share are one setting, rounded differently.
const SAME_WINDOW_OVERLAP: f64 = 0.99;

#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub survey: &'a Survey,
    pub time: RawTime,
    /// Its index among the scans in the spill.
    pub spilled: usize,
    /// Its index among all the spectra of the file.
    pub position: u32,
}

type Class<'a> = Vec<Member<'a>>;

/// Each kind with its scans in time order.
pub fn classify(members: Vec<Member>) -> Vec<(Kind, Class)> {
    let mut families: BTreeMap<_, Class> = BTreeMap::new();
    for member in members {
        let kind = &member.survey.kind;
        families
            .entry((kind.polarity, kind.faims_decivolts, &kind.analyser, settings(kind)))
            .or_default()
            .push(member);
    }
    let classes =
        join_unstated(families.into_values().collect()).into_iter().flat_map(split_by_window);
    classes
        .map(|mut class| {
            let kind = common_kind(&class);
            class.sort_by(|a, b| a.time.total_cmp(&b.time).then(a.position.cmp(&b.position)));
            (kind, class)
        })
        .collect()
}

fn settings(kind: &Kind) -> impl Ord + use<> {
    (kind.faims_decivolts, kind.narrow, kind.faims_ramp_end, kind.fragmentation())
}

/// Scans that leave their polarity or analyser unsaid join the commonest family that they fit.
fn join_unstated(mut families: Vec<Class>) -> Vec<Class> {
    let unstated =
        |kind: &Kind| usize::from(kind.polarity.is_none()) + usize::from(kind.analyser.is_none());
    families.sort_by_key(|family| (unstated(&family[0].survey.kind), Reverse(family.len())));
    let mut joined: Vec<Class> = Vec::new();
    for family in families {
        let kind = &family[0].survey.kind;
        let fits = |other: &Kind| {
            settings(kind) == settings(other)
                && (kind.polarity.is_none() || kind.polarity == other.polarity)
                && (kind.analyser.is_none() || kind.analyser == other.analyser)
        };
        match joined.iter_mut().find(|other| fits(&other[0].survey.kind)) {
            Some(other) => other.extend(family),
            None => joined.push(family),
        }
    }
    joined
}

fn split_by_window(family: Class) -> Vec<Class> {
    let scans = family.len();
    let mut by_window: BTreeMap<_, Class> = BTreeMap::new();
    for member in family {
        by_window.entry(&member.survey.kind.windows).or_default().push(member);
    }
    let mut exact: Vec<Class> = by_window.into_values().collect();
    exact.sort_by_key(|class| (windows(class).is_empty(), Reverse(class.len())));

    // Settings recur. Where many windows are used just once, only a common one can be a setting.
    let used_once = exact.iter().filter(|class| class.len() == 1).count();
    let erratic = exact.len() > scans / 2 || (used_once >= 3 && 4 * used_once >= exact.len());
    let is_common =
        |class: &Class| class.len() >= (scans / 5).max(3) && !class.iter().all(hugs_its_points);
    let is_setting = |class: &Class| !windows(class).is_empty() && (!erratic || is_common(class));
    let mut classes: Vec<Class> = Vec::new();
    let mut unsettled: Class = Vec::new();
    for class in exact {
        if is_setting(&class) {
            match classes.iter_mut().find(|other| is_same_window(windows(other), windows(&class))) {
                Some(other) => other.extend(class),
                None => classes.push(class),
            }
        } else if let Some(commonest) = classes.first_mut().filter(|_| windows(&class).is_empty()) {
            commonest.extend(class);
        } else {
            unsettled.extend(class);
        }
    }
    classes.extend(Some(unsettled).filter(|class| !class.is_empty()));
    if follow_one_another(&classes) { vec![classes.concat()] } else { classes }
}

fn windows<'a>(class: &Class<'a>) -> &'a [(u32, u32)] {
    &class[0].survey.kind.windows
}

/// Whether a scan's window is just the range of its own points.
fn hugs_its_points(member: &Member) -> bool {
    let near = |hundredths: u32, mz: f64| (f64::from(hundredths) / 100.0 - mz).abs() < 0.05;
    let ends = member.survey.kind.span().zip(member.survey.extent);
    ends.is_some_and(|(window, points)| near(window.0, points.0) && near(window.1, points.1))
}

fn is_same_window(a: &[(u32, u32)], b: &[(u32, u32)]) -> bool {
    let (&[a], &[b]) = (a, b) else { return false };
    let overlap = a.1.min(b.1).saturating_sub(a.0.max(b.0));
    f64::from(overlap) > SAME_WINDOW_OVERLAP * f64::from(a.1.max(b.1) - a.0.min(b.0))
}

/// Whether the classes are segments of the run rather than steps of a cycle.
fn follow_one_another(classes: &[Class]) -> bool {
    let mut by_time: Vec<_> = classes
        .iter()
        .zip(0..)
        .flat_map(|(class, index)| class.iter().map(move |member| (member.time, index)))
        .collect();
    by_time.sort_by(|a, b| a.0.total_cmp(&b.0));
    let changes = by_time.windows(2).filter(|pair| pair[0].1 != pair[1].1).count();
    changes < classes.len() || changes * 20 < by_time.len() && changes < 2 * classes.len()
}

/// The kind of the first scan, with a window that takes in all of them.
fn common_kind(class: &Class) -> Kind {
    let mut kind = class[0].survey.kind.clone();
    if class.iter().any(|member| member.survey.kind.windows != kind.windows) {
        kind.windows = class.iter().filter_map(|member| member.survey.kind.span()).collect();
        kind.windows = kind.span().into_iter().collect();
    }
    kind
}
