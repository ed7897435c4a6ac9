//! Picks the most plausible peak near an ion's expected time.

use super::agreement::DonorProfile;
use super::band::Decoy;
use super::calibration::{Expectation, TIME_DEVIATIONS};
use super::claims::Claims;
use super::evidence::{best_prior_score, prior_score};
use super::measures::{Candidate, Core, Measures};
use super::query::{Isotope, Query};
use crate::calibrate::Profile;
use crate::calibrate::Signal;
use crate::model::RawTime;
use crate::signal::{Bounds, Shape, Workspace};
use crate::signal::{Combine, Method};

/// A peak below this share of the ion's usual width may be a piece of one that noise has split.
const NARROW: f64 = 0.8;

#[derive(Default)]
pub struct Buffers {
    workspace: Workspace,
    shapes: Vec<Shape>,
    signal: Signal,
    core: Core,
}

pub struct Picker<'a> {
    pub query: Query<'a>,
    pub method: &'a Method,
    pub claims: &'a Claims,
    /// In a run that identified the ion, only the peak at that time is a candidate.
    pub identified_at: Option<RawTime>,
    pub buffers: &'a mut Buffers,
}

/// Fills the zeroed `out` with the lead's XIC over `points`.
fn extract(
    query: &Query,
    decoy: Option<Decoy>,
    combine: Combine,
    points: std::ops::Range<usize>,
    out: &mut [f64],
) {
    let window = query.window(Isotope::Lead);
    if decoy.is_none() {
        return query.channel.extract(query.slab, window, combine, points, out);
    }
    let adds = combine == Combine::Sum || query.channel.has_mobility_frames();
    query.band(Isotope::Lead).visit(decoy, window, points, |at, _, intensity| {
        out[at] = if adds { out[at] + intensity } else { out[at].max(intensity) };
    });
}

impl Picker<'_> {
    /// `read_isotopes` is called before the other traces than the lead are first needed.
    pub fn best(
        &mut self,
        decoy: Option<Decoy>,
        known: &DonorProfile,
        read_isotopes: impl FnOnce(&mut Query),
    ) -> Option<(Shape, Measures)> {
        let usual_width = self.query.expected.width * f64::from(known.log_width.exp());
        self.detect(decoy, self.query.expected.time + f64::from(known.delay), usual_width);
        let (detected, mut best) = (self.buffers.shapes.len(), None);
        if detected > 0 {
            read_isotopes(&mut self.query);
        }
        for index in 0.. {
            let Some(&shape) = self.buffers.shapes.get(index) else { break };
            let points = shape.bounds.points();
            self.read_signal(decoy, points.clone());
            let Some(profile) = self.buffers.signal.profile(&self.query.channel.times[points])
            else {
                continue;
            };
            if index < detected && profile.width < NARROW * usual_width {
                let whole = self.mended(decoy, &shape, profile.centre, usual_width);
                self.buffers.shapes.extend(whole);
            }
            let Expectation { time, time_error, .. } = *self.query.expected;
            let most = best_prior_score((profile.centre - time) as f32, time_error as f32, known);
            if best.is_some_and(|(highest, _)| highest >= most) {
                continue;
            }
            let is_claimed = self.is_claimed(decoy, &shape, profile);
            let candidate = Candidate { profile, area: shape.area, usual_width, is_claimed };
            if let Some(measures) =
                Measures::new(&self.query, decoy, &candidate, &mut self.buffers.core)
            {
                let score = prior_score(&measures, known);
                if best.is_none_or(|(highest, _)| score > highest) {
                    best = Some((score, (shape, measures)));
                }
            }
        }
        best.map(|(_, best)| best)
    }

    fn detect(&mut self, decoy: Option<Decoy>, time: RawTime, width: f64) {
        let Self { query, method, identified_at, buffers, .. } = self;
        let (times, reach) = (&query.channel.times, TIME_DEVIATIONS * query.expected.time_error);
        let shapes = method.processor.peaks_in(
            identified_at.map_or(time - reach..=time + reach, |time| time..=time),
            times,
            query.slab.may_be_negative(),
            |points, out| extract(query, decoy, method.combine, points, out),
            &mut buffers.workspace,
        );
        let is_near = |shape: &Shape| {
            identified_at.is_some() || (times[shape.apex] - time).abs() <= reach + width / 4.0
        };
        buffers.shapes.clear();
        buffers.shapes.extend(shapes.iter().filter(|shape| shape.area > 0.0 && is_near(shape)));
    }

    fn read_signal(&mut self, decoy: Option<Decoy>, points: std::ops::Range<usize>) {
        let (band, window) = (self.query.band(Isotope::Lead), self.query.window(Isotope::Lead));
        self.buffers.signal.read(self.query.ion.mz, 0..points.len(), |visit| {
            band.visit(decoy, window, points, visit)
        });
    }

    /// `piece` with its bounds moved out to the ion's usual `width`, if that takes in more signal.
    fn mended(
        &mut self,
        decoy: Option<Decoy>,
        piece: &Shape,
        centre: RawTime,
        width: f64,
    ) -> Option<Shape> {
        let around = self.query.channel.points_within(centre, 2.0 * width);
        self.read_signal(decoy, around.clone());
        let Self { query, method, buffers, .. } = self;
        let scans = buffers.signal.intensity.iter().zip(&query.channel.times[around]);
        let towards_the_top = |centre: RawTime, _| {
            let (mut sum, mut moment) = (0.0, 0.0);
            for (intensity, time) in scans.clone().filter(|scan| *scan.0 > 0.0) {
                let weight = intensity * (-2.0 * ((*time - centre) / width).powi(2)).exp();
                (sum, moment) = (sum + weight, moment + weight * time.seconds());
            }
            if sum > 0.0 { RawTime::from_seconds(moment / sum) } else { centre }
        };
        let usual = query.channel.points_within((0..4).fold(centre, towards_the_top), 1.1 * width);
        let bounds = Bounds {
            left: usual.start.min(piece.bounds.left),
            right: usual.end.saturating_sub(1).max(piece.bounds.right),
        };
        let whole = method.processor.measure(
            bounds,
            &query.channel.times,
            |points, out| extract(query, decoy, method.combine, points, out),
            &mut buffers.workspace,
        );
        (whole.area > 1.05 * piece.area).then_some(whole)
    }

    /// A decoy brings along the claims of the time that it comes from.
    fn is_claimed(&self, decoy: Option<Decoy>, shape: &Shape, profile: Profile) -> bool {
        let (times, error) =
            (&self.query.channel.times, self.query.run.curves.ppm_error(profile.height));
        let origin = decoy.and_then(|decoy| times.get(shape.apex.checked_add_signed(decoy.shift)?));
        [Some(&times[shape.apex]), origin].into_iter().flatten().any(|time| {
            let centre = profile.centre + time.seconds() - times[shape.apex].seconds();
            self.claims.hold(self.query.ion, &Profile { centre, ..profile }, error)
        })
    }
}
