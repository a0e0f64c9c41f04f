//! Walks along the planned moves and notes where the nozzle and the filament are at each sample.

use super::SAMPLE_S;
use super::burst::{Burst, MOST_SAMPLES};
use super::lane::{Feed, Feeder};
use crate::planner::{Stroke, Trapezoid};
use crate::units::{Vec3, add, lesser, scale, sub};

/// A move that is about to begin.
pub(super) struct Next {
    pub(super) trapezoid: Trapezoid,
    pub(super) stroke: Stroke,
}

#[derive(Default)]
pub(super) struct Sampler {
    trapezoid: Trapezoid,
    stroke: Stroke,
    from_mm: Vec3,
    travel_mm: Vec3,
    per_mm: f32,
    feeder: Feeder,
    /// The time into the move is `first_s` and `samples` more, so no rounding adds up.
    first_s: f32,
    samples: u32,
}

impl Sampler {
    pub(super) fn at(position_mm: Vec3) -> Sampler {
        Sampler { stroke: Stroke { to_mm: position_mm, ..Stroke::default() }, ..Sampler::default() }
    }

    /// Whether the last sample was past the end of all moves.
    #[inline]
    pub(super) fn is_resting(&self) -> bool {
        self.trapezoid.duration_s == 0.0
    }

    /// The line of the move that was begun last.
    pub(super) fn line(&self) -> u32 {
        self.stroke.line
    }

    #[inline]
    fn time_of_s(&self, sample: u32) -> f32 {
        self.first_s + sample as f32 * SAMPLE_S
    }

    /// How long the move had run at the last sample, and the share of it that was done.
    pub(super) fn progress(&self) -> Option<(f32, f32)> {
        let time_s = self.time_of_s(self.samples);
        (!self.is_resting()).then(|| (time_s, self.trapezoid.distance_mm(time_s) * self.per_mm))
    }

    /// Whether the next slice is within the present move.
    #[inline]
    pub(super) fn has_slice_left(&self) -> bool {
        self.samples < u32::MAX - MOST_SAMPLES as u32
            && self.time_of_s(self.samples + 2) < self.trapezoid.duration_s
    }

    /// Takes the samples of further slices, while those are within the present move.
    #[inline]
    pub(super) fn fill(&mut self, burst: &mut Burst, most_samples: usize) {
        let (first, taken) = (burst.samples, self.samples.min(u32::MAX - MOST_SAMPLES as u32));
        let mut times_s = [0.0; MOST_SAMPLES];
        let mut count = 0;
        for pair_s in times_s[..most_samples - first].as_chunks_mut().0 {
            *pair_s = [self.time_of_s(taken + count + 1), self.time_of_s(taken + count + 2)];
            if pair_s[1] >= self.trapezoid.duration_s {
                break;
            }
            count += 2;
        }
        let shares = &mut times_s[..count as usize];
        shares.iter_mut().for_each(|it| *it = self.trapezoid.distance_mm(*it) * self.per_mm);
        for (axis, axis_mm) in burst.positions_mm.iter_mut().enumerate() {
            let (from_mm, travel_mm) = (self.from_mm[axis], self.travel_mm[axis]);
            axis_mm[first..]
                .iter_mut()
                .zip(&*shares)
                .for_each(|(mm, done)| *mm = from_mm + travel_mm * done);
        }
        for (feed, done) in burst.feeds[first..].iter_mut().zip(&*shares) {
            *feed = Feed::default();
            self.feeder.follow(*done, feed);
        }
        (self.samples, burst.samples) = (taken + count, first + count as usize);
    }

    /// Takes the next sample. `next` is given where a move starts, and how long before the sample.
    #[inline]
    pub(super) fn sample(
        &mut self,
        mut next: impl FnMut(Vec3, f32) -> Option<Next>,
    ) -> (Vec3, Feed) {
        let mut feed = Feed::default();
        self.samples = self.samples.saturating_add(1);
        let mut time_s = self.time_of_s(self.samples);
        while time_s >= self.trapezoid.duration_s {
            self.feeder.finish(&mut feed);
            time_s = lesser(time_s - self.trapezoid.duration_s, SAMPLE_S);
            let Some(next) = next(self.stroke.to_mm, time_s) else {
                (self.trapezoid.duration_s, self.first_s, self.samples) = (0.0, 0.0, 0);
                return (self.stroke.to_mm, feed);
            };
            self.begin(next, time_s);
        }

        let done = self.trapezoid.distance_mm(time_s) * self.per_mm;
        self.feeder.follow(done, &mut feed);
        (add(self.from_mm, scale(self.travel_mm, done)), feed)
    }

    fn begin(&mut self, Next { trapezoid, stroke }: Next, time_s: f32) {
        let from_mm = self.stroke.to_mm;
        *self = Sampler {
            trapezoid,
            stroke,
            from_mm,
            travel_mm: sub(stroke.to_mm, from_mm),
            per_mm: 1.0 / trapezoid.length_mm,
            feeder: Feeder::new(stroke.feeding),
            first_s: time_s,
            samples: 0,
        };
    }
}
