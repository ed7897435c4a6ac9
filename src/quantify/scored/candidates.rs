//! Picks the most plausible peak near an ion's expected time.

use super::agreement::Portrait;
use super::calibration::{Expectation, TIME_DEVIATIONS};
use super::claims::Claims;
use super::evidence::{most_plausible, plausibility};
use super::look::{Candidate, Core, Look};
use super::scene::{Scene, Trace};
use super::strip::Decoy;
use crate::job::{Combine, Method};
use crate::quantify::Profile;
use crate::quantify::profile::Signal;
use crate::signal::{Bounds, Shape, Workspace};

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
    pub scene: Scene<'a>,
    pub method: &'a Method,
    pub claims: &'a Claims,
    /// In a run that identified the ion, only the peak at that time is a candidate.
    pub identified_at: Option<f64>,
    pub buffers: &'a mut Buffers,
}

/// Fills the zeroed `out` with the lead's XIC over `points`.
fn extract(
    scene: &Scene,
    decoy: Option<Decoy>,
    combine: Combine,
    points: std::ops::Range<usize>,
    out: &mut [f64],
) {
    let window = scene.window(Trace::Lead);
    if decoy.is_none() {
        return scene.channel.extract(scene.slab, window, combine, points, out);
    }
    let adds = combine == Combine::Sum || scene.channel.has_mobility_frames();
    scene.strip(Trace::Lead).visit(decoy, window, points, |at, _, intensity| {
        out[at] = if adds { out[at] + intensity } else { out[at].max(intensity) };
    });
}

impl Picker<'_> {
    /// `read_isotopes` is called before the other traces than the lead are first needed.
    pub fn best(
        &mut self,
        decoy: Option<Decoy>,
        known: &Portrait,
        read_isotopes: impl FnOnce(&mut Scene),
    ) -> Option<(Shape, Look)> {
        let usual_width = self.scene.expected.width * f64::from(known.log_width.exp());
        self.detect(decoy, self.scene.expected.time + f64::from(known.delay), usual_width);
        let (detected, mut best) = (self.buffers.shapes.len(), None);
        if detected > 0 {
            read_isotopes(&mut self.scene);
        }
        for index in 0.. {
            let Some(&shape) = self.buffers.shapes.get(index) else { break };
            let points = shape.bounds.points();
            self.read_signal(decoy, points.clone());
            let Some(profile) = self.buffers.signal.profile(&self.scene.channel.times[points])
            else {
                continue;
            };
            if index < detected && profile.width < NARROW * usual_width {
                let whole = self.mended(decoy, &shape, profile.centre, usual_width);
                self.buffers.shapes.extend(whole);
            }
            let Expectation { time, time_error, .. } = *self.scene.expected;
            let most = most_plausible((profile.centre - time) as f32, time_error as f32, known);
            if best.is_some_and(|(highest, _)| highest >= most) {
                continue;
            }
            let is_claimed = self.is_claimed(decoy, &shape, profile);
            let candidate = Candidate { profile, area: shape.area, usual_width, is_claimed };
            if let Some(look) = Look::new(&self.scene, decoy, &candidate, &mut self.buffers.core) {
                let score = plausibility(&look, known);
                if best.is_none_or(|(highest, _)| score > highest) {
                    best = Some((score, (shape, look)));
                }
            }
        }
        best.map(|(_, best)| best)
    }

    fn detect(&mut self, decoy: Option<Decoy>, time: f64, width: f64) {
        let Self { scene, method, identified_at, buffers, .. } = self;
        let (times, reach) = (&scene.channel.times, TIME_DEVIATIONS * scene.expected.time_error);
        let shapes = method.processor.peaks_in(
            identified_at.map_or(time - reach..=time + reach, |time| time..=time),
            times,
            scene.slab.may_be_negative(),
            |points, out| extract(scene, decoy, method.combine, points, out),
            &mut buffers.workspace,
        );
        let is_near = |shape: &Shape| {
            identified_at.is_some() || (times[shape.apex] - time).abs() <= reach + width / 4.0
        };
        buffers.shapes.clear();
        buffers.shapes.extend(shapes.iter().filter(|shape| shape.area > 0.0 && is_near(shape)));
    }

    fn read_signal(&mut self, decoy: Option<Decoy>, points: std::ops::Range<usize>) {
        let (strip, window) = (self.scene.strip(Trace::Lead), self.scene.window(Trace::Lead));
        self.buffers.signal.read(self.scene.ion.mz, 0..points.len(), |visit| {
            strip.visit(decoy, window, points, visit)
        });
    }

    /// `piece` with its bounds moved out to the ion's usual `width`, if that takes in more signal.
    fn mended(
        &mut self,
        decoy: Option<Decoy>,
        piece: &Shape,
        centre: f64,
        width: f64,
    ) -> Option<Shape> {
        let around = self.scene.channel.points_within(centre, 2.0 * width);
        self.read_signal(decoy, around.clone());
        let Self { scene, method, buffers, .. } = self;
        let scans = buffers.signal.intensity.iter().zip(&scene.channel.times[around]);
        let towards_the_top = |centre: f64, _| {
            let (mut sum, mut moment) = (0.0, 0.0);
            for (intensity, time) in scans.clone().filter(|scan| *scan.0 > 0.0) {
                let weight = intensity * (-2.0 * ((time - centre) / width).powi(2)).exp();
                (sum, moment) = (sum + weight, moment + weight * time);
            }
            if sum > 0.0 { moment / sum } else { centre }
        };
        let usual = scene.channel.points_within((0..4).fold(centre, towards_the_top), 1.1 * width);
        let bounds = Bounds {
            left: usual.start.min(piece.bounds.left),
            right: usual.end.saturating_sub(1).max(piece.bounds.right),
        };
        let whole = method.processor.measure(
            bounds,
            &scene.channel.times,
            |points, out| extract(scene, decoy, method.combine, points, out),
            &mut buffers.workspace,
        );
        (whole.area > 1.05 * piece.area).then_some(whole)
    }

    /// A decoy brings along the claims of the time that it comes from.
    fn is_claimed(&self, decoy: Option<Decoy>, shape: &Shape, profile: Profile) -> bool {
        let (times, error) = (&self.scene.channel.times, self.scene.run.ppm_error(profile.height));
        let origin = decoy.and_then(|decoy| times.get(shape.apex.checked_add_signed(decoy.shift)?));
        [Some(&times[shape.apex]), origin].into_iter().flatten().any(|time| {
            let centre = profile.centre + time - times[shape.apex];
            self.claims.hold(self.scene.ion, &Profile { centre, ..profile }, error)
        })
    }
}
