//! The step solver: turns a motor's position at the start, middle and end of a slice into runs.
//!
//! A step is due when the position crosses the middle between two microsteps. With y the share of
//! the slice's distance and u that of its time, the parabola through the three points is
//! y = u − c·u·(1 − u). Its inverse is close to u = y + c·y·(1 − y), in which the interval changes
//! by a constant amount each step. So a slice costs one division, however many steps it has.

use super::burst::MOST_SLICES;
use crate::hal::Tick;
use crate::stepper::{Direction, FRACTION_BITS, Run};
use crate::units::{greater, lesser};

/// The most runs that one slice can give.
pub(super) const RUNS_PER_SLICE: usize = 2;

/// One motor's runs for a burst.
pub(super) type Runs = heapless::Vec<Run, { RUNS_PER_SLICE * MOST_SLICES }>;

/// A motor reverses only for a position this far past the middle, so that rounding cannot make it
/// chatter when it stands there.
const HYSTERESIS_MM: f32 = 1e-4;

/// The inverse is out by about 2·sag²/distance steps. Halving the slice at 0.05 keeps that to 0.1.
const SPLIT_AT: f32 = 0.05;

#[derive(Clone, Copy)]
pub(super) struct Solver {
    /// Where the last slice ended, in steps from the present microstep.
    position: f32,
    direction: Direction,
    hysteresis_steps: f32,
}

impl Solver {
    pub(super) fn new(steps_per_mm: f32) -> Solver {
        let hysteresis_steps = (HYSTERESIS_MM * steps_per_mm).min(0.25);
        Solver { position: 0.0, direction: Direction::Backward, hysteresis_steps }
    }

    pub(super) fn position(&self) -> f32 {
        self.position
    }

    pub(super) fn direction(&self) -> Direction {
        self.direction
    }

    pub(super) fn place(&mut self, position: f32) {
        self.position = position;
    }

    /// Solves a slice. Positions are in steps from the present microstep. Returns the net steps.
    #[inline(always)]
    pub(super) fn solve(
        &mut self,
        start: Tick,
        ticks: u32,
        [middle, end]: [f32; 2],
        runs: &mut Runs,
    ) -> i32 {
        if greater(middle.abs(), end.abs()) <= 0.5 {
            self.position = end;
            return 0;
        }
        let (sag, is_too_bent) = sag_of(self.position, middle, end);
        if is_too_bent {
            // Through a copy, so that the caller's can stay in registers.
            let mut copy = *self;
            let steps = copy.solve_halves(start, ticks / 2, middle, end, sag / 4.0, runs);
            (self.position, self.direction) = (copy.position, copy.direction);
            return steps;
        }
        self.stretch(ticks, end, sag).map_or(0, |run| add(runs, Run { base: start, ..run }))
    }

    #[cold]
    #[inline(never)]
    fn solve_halves(
        &mut self,
        base: Tick,
        ticks: u32,
        middle: f32,
        end: f32,
        sag: f32,
        runs: &mut Runs,
    ) -> i32 {
        let mut steps = 0i32;
        for (to, delay) in [(middle, 0), (end, ticks << FRACTION_BITS)] {
            if let Some(run) = self.stretch(ticks, to - steps as f32, sag) {
                let run = Run { base, offset: run.offset.wrapping_add(delay), ..run };
                steps = steps.wrapping_add(add(runs, run));
            }
        }
        steps
    }

    /// Solves a stretch in one direction, whose middle is `sag` below the straight line to `end`.
    #[inline(always)]
    fn stretch(&mut self, ticks: u32, end: f32, sag: f32) -> Option<Run> {
        let direction = if end > 0.0 { Direction::Forward } else { Direction::Backward };
        let threshold = if direction == self.direction { 0.5 } else { 0.5 + self.hysteresis_steps };
        if end.abs() <= threshold {
            self.position = end;
            return None;
        }
        let (sign, count) = (1f32.copysign(end), (end.abs() + 0.5) as i32);
        let timing = Timing::new(ticks, self.position * sign, end.abs(), sag * sign);
        (self.position, self.direction) = (end - sign * count as f32, direction);
        Some(timing.run(Tick(0), count as u32, direction))
    }
}

/// A run's terms, in units of two, as the whole slice can be more than an `i32` holds.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub(super) offset: f32,
    pub(super) interval: f32,
    pub(super) change: f32,
}

impl Timing {
    /// For a stretch that goes forward.
    #[inline(always)]
    pub(super) fn new(ticks: u32, from: f32, end: f32, sag: f32) -> Timing {
        let from = lesser(from, 0.5);
        let per_step = 1.0 / (end - from);
        let c = greater(lesser(4.0 * sag * per_step, 1.0), -1.0);
        let (first, whole) = ((0.5 - from) * per_step, (ticks << (FRACTION_BITS - 1)) as f32);
        Timing {
            offset: (first + c * first * (1.0 - first)) * whole,
            interval: per_step * (1.0 + c * (1.0 - 2.0 * first - per_step)) * whole,
            change: -2.0 * c * per_step * per_step * whole,
        }
    }

    #[inline(always)]
    pub(super) fn run(self, base: Tick, count: u32, direction: Direction) -> Run {
        let [offset, interval, change] =
            [self.offset, self.interval, self.change].map(|term| (term as i32).wrapping_mul(2));
        Run { base, offset: offset as u32, interval: interval as u32, change, count, direction }
    }
}

/// How far a slice's middle is below the straight line, and whether that is too far for one run.
#[inline(always)]
pub(super) fn sag_of(from: f32, middle: f32, end: f32) -> (f32, bool) {
    let sag = (from + end) / 2.0 - middle;
    (sag, sag * sag > SPLIT_AT * greater((end - from).abs(), 1.0))
}

/// Returns the run's net steps.
#[inline(always)]
pub(super) fn add(runs: &mut Runs, run: Run) -> i32 {
    let pushed = runs.push(run);
    debug_assert!(pushed.is_ok());
    run.signed_count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing;

    const TICKS: u32 = 84_000;

    /// The time in slices and the new position of every step that follows `path`.
    fn steps(path: impl Fn(f64) -> f64, slices: u32) -> Vec<(f64, i32)> {
        let (mut solver, mut position, mut steps) = (Solver::new(80.0), 0, Vec::new());
        for slice in 0..slices {
            let at = [0.5, 1.0].map(|u| (path(f64::from(slice) + u) - f64::from(position)) as f32);
            let mut runs = Runs::new();
            solver.solve(Tick(slice * TICKS), TICKS, at, &mut runs);
            for mut run in runs {
                for _ in 0..run.count {
                    position += run.direction.sign();
                    steps.push((f64::from(run.due().0) / f64::from(TICKS), position));
                    run.advance();
                }
            }
        }
        steps
    }

    #[test]
    fn a_position_that_trembles_between_two_microsteps_makes_one_step() {
        let steps = steps(|time| 0.5 + 0.002 * (time * 2.0).sin() + 0.1 * (-time).exp(), 100);
        assert_eq!(steps.len(), 1);
    }

    proptest! {
        #![proptest_config(testing::seeded(300))]

        /// 20 steps/ms² is 30,000 mm/s² at 128 microsteps.
        #[test]
        fn each_step_is_where_the_path_crosses_a_half_step(
            speed in -100f64..100.0,
            accel in prop_oneof![-2f64..2.0, -20f64..20.0],
        ) {
            let path = |time: f64| speed * time + accel * time * time / 2.0;
            let (steps, mut before) = (steps(path, 40), (0.0, 0));
            for &(time, position) in &steps {
                let error = path(time) - f64::from(position + before.1) / 2.0;
                prop_assert!(error.abs() < 0.15 + accel.abs() / 32.0, "{error} at {time}");
                prop_assert!(time >= before.0);
                before = (time, position);
            }
            prop_assert!((f64::from(before.1) - path(40.0)).abs() < 0.51);
        }
    }
}
