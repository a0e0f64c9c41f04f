//! One axis of filament, from what each move feeds to the runs of whichever motor it drives.

use super::advance::{Advance, Totals, Window};
use super::history::Values;
use super::solver::{Runs, Solver};
use crate::config::Config;
use crate::hal::{MOST_EXTRUDERS, Motor, Tick};
use crate::planner::Feeding;

/// The filament fed since the last sample, in fractions of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Feed {
    /// By moves with pressure advance switched off.
    pub(super) plain: i64,
    /// By moves with it on.
    pub(super) smoothed: i64,
    /// The part of `smoothed` that was printed, times the advance in seconds.
    pub(super) advance: f32,
    /// The lead against the back pressure, at the sample.
    pub(super) held: f32,
}

/// Follows one move's filament.
#[derive(Clone, Copy, Default)]
pub(super) struct Feeder {
    feeding: Feeding,
    fed_substeps: i64,
}

impl Feeder {
    pub(super) fn new(feeding: Feeding) -> Feeder {
        Feeder { feeding, fed_substeps: 0 }
    }

    /// Takes a sample a share of the way through the move.
    #[inline]
    pub(super) fn follow(&mut self, done: f32, feed: &mut Feed) {
        feed.held = self.feeding.held_substeps;
        self.feed_up_to((done * self.feeding.substeps as f32) as i64, feed);
    }

    #[inline]
    pub(super) fn finish(&mut self, feed: &mut Feed) {
        self.feed_up_to(self.feeding.substeps, feed);
    }

    #[inline]
    fn feed_up_to(&mut self, substeps: i64, feed: &mut Feed) {
        let Feeding { pressure_advance_s, held_substeps, printing, .. } = self.feeding;
        let more = substeps - core::mem::replace(&mut self.fed_substeps, substeps);
        if pressure_advance_s > 0.0 || held_substeps > 0.0 {
            feed.smoothed += more;
            feed.advance += if printing { pressure_advance_s * more as f32 } else { 0.0 };
        } else {
            feed.plain += more;
        }
    }
}

pub(super) struct Lane<'a> {
    pub(super) advance: Advance<'a>,
    solver: Solver,
    extruder: usize,
    /// The fraction of a step that each motor was still to make when the lane left it.
    owed_steps: [f32; MOST_EXTRUDERS],
}

impl<'a> Lane<'a> {
    pub(super) fn new(
        config: &Config,
        extruder: usize,
        latency: usize,
        history: &'a mut Values<Totals>,
    ) -> Self {
        Lane {
            advance: Advance::new(Window::new(config.extruder.smooth_time_s), latency, history),
            solver: Solver::new(config.extruder_at(extruder).1.steps_per_mm as f32),
            extruder,
            owed_steps: [0.0; MOST_EXTRUDERS],
        }
    }

    /// Takes two samples for each of some slices of so many ticks, and gives their runs and motor.
    #[inline(never)]
    pub(super) fn solve(
        &mut self,
        feeds: &[Feed],
        mut start: Tick,
        ticks: u32,
        runs: &mut Runs,
    ) -> Motor {
        let mut solver = self.solver;
        self.advance.follow(feeds, |at| {
            let made = solver.solve(start, ticks, at, runs);
            start = start.plus(ticks);
            made
        });
        self.solver = solver;
        Motor::extruder(self.extruder)
    }

    /// Drives another motor from now on. The lane is at rest.
    pub(super) fn hand_over(&mut self, config: &Config, extruder: usize) {
        self.owed_steps[self.extruder] = self.solver.position();
        self.advance.forget(self.solver.position() - self.owed_steps[extruder]);
        self.solver = Solver::new(config.extruder_at(extruder).1.steps_per_mm as f32);
        self.solver.place(self.owed_steps[extruder]);
        self.extruder = extruder;
    }
}
