//! A motor's pins while it runs by itself, through some slices.
//!
//! Nearly every edge comes in good time and does the same as the one before. Such a train is kept
//! in registers, and the driver takes it as a whole. Any other edge goes to the driver at once.

use dryprint_firmware_core::Stepper;
use dryprint_firmware_core::hal::{StepPins, Switch, Tick};

use super::channel::{direction_word, due, step_word};
use crate::digest::Digest;
use crate::plant::{Driver, Edges, Mark};

pub(super) struct Train<'a, const BOTH_EDGES: bool> {
    pub(super) now: u64,
    first_tick: u32,
    pub(super) digest: Digest,
    edges: Edges,
    driver: &'a mut Driver,
}

impl<'a, const BOTH_EDGES: bool> Train<'a, BOTH_EDGES> {
    #[inline(always)]
    pub(super) fn new(now: u64, first_tick: u32, digest: Digest, driver: &'a mut Driver) -> Self {
        Train { now, first_tick, digest, edges: driver.begin_edges(), driver }
    }

    /// Takes the interrupts that come before a time.
    #[inline(always)]
    pub(super) fn run_until(&mut self, end: u64, stepper: &mut Stepper) {
        while self.now < end {
            let next = stepper.on_timer(self);
            self.now = due(self.now, self.now(), next);
            // A loop of their own keeps the short interrupts in registers.
            while self.now < end
                && self.is_in_time()
                && let next @ Some(_) = stepper.on_plain_timer(self)
            {
                self.now = due(self.now, self.now(), next);
            }
        }
    }

    /// Whether an edge would be in good time now.
    #[inline(always)]
    fn is_in_time(&self) -> bool {
        self.edges.is_in_time(self.now)
    }

    #[inline(always)]
    pub(super) fn mark(&self, slice: u64) -> Mark {
        self.driver.mark_after::<BOTH_EDGES>(slice, &self.edges)
    }

    /// Lets the driver take the edges, after which there must be no more.
    #[inline(always)]
    pub(super) fn flush(&mut self) {
        self.driver.take_edges::<BOTH_EDGES>(self.edges);
    }

    #[inline(always)]
    fn break_for(&mut self, change: impl FnOnce(&mut Driver)) {
        self.flush();
        change(self.driver);
        self.edges = self.driver.begin_edges();
    }
}

impl<const BOTH_EDGES: bool> StepPins for Train<'_, BOTH_EDGES> {
    #[inline(always)]
    fn now(&self) -> Tick {
        Tick(self.first_tick.wrapping_add(self.now as u32))
    }

    #[inline(always)]
    fn toggle_step(&mut self) {
        let (now, high) = (self.now, !self.edges.is_high());
        self.digest.add(step_word(now, high));
        if self.is_in_time() {
            self.edges.add::<BOTH_EDGES>(now, self.driver);
        } else {
            self.break_for(|driver| driver.set_step(now, high));
        }
    }

    #[inline(always)]
    fn set_direction(&mut self, forward: bool) {
        let now = self.now;
        self.digest.add(direction_word(now, forward));
        self.break_for(|driver| driver.set_direction(now, forward));
    }

    /// A motor that watches a switch does not run by itself.
    #[inline(always)]
    fn is_pressed(&mut self, _: Switch) -> bool {
        false
    }
}
