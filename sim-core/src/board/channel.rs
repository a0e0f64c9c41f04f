//! One motor, from its interrupt to its driver.

use dryprint_firmware_core::Stepper;
use dryprint_firmware_core::hal::{StepPins, Switch, Tick};

use super::train::Train;
use crate::Pin;
use crate::clock::SLICE_TICKS;
use crate::digest::Digest;
use crate::plant::{Driver, Drivers, Mark};

/// The due time of a timer that is not running.
pub(super) const NEVER: u64 = u64::MAX;

/// A bit for each switch that is pressed.
#[derive(Clone, Copy, Default)]
pub(super) struct Pressed(pub(super) u16);

impl Pressed {
    #[inline(always)]
    pub(super) fn has(self, switch: Switch) -> bool {
        self.0 >> switch.index() & 1 == 1
    }
}

#[repr(align(128))] // It shares no cache line with the second stage.
pub(crate) struct Channel {
    pub(crate) stepper: Stepper,
    pub(super) due: u64,
    /// The interrupt cannot run before this.
    pub(super) masked_until: u64,
    /// What the timer read at power-on.
    first_tick: u32,
    pub(crate) driver: Driver,
    /// One for each slice in which the driver may have changed, since these were taken.
    pub(crate) marks: Vec<Mark>,
    pub(super) digest: Digest,
}

impl Channel {
    pub(super) fn new(drivers: &Drivers, first_tick: u32) -> Channel {
        let (stepper, driver) = (Stepper::default(), Driver::new(drivers));
        Channel {
            stepper,
            due: NEVER,
            masked_until: 0,
            first_tick,
            driver,
            marks: Vec::new(),
            digest: Digest::default(),
        }
    }

    /// Takes the interrupts up to the end of some slice. Nothing couples the motors, so one may do
    /// that before the next starts.
    #[inline]
    pub(super) fn run_until(&mut self, end: u64) {
        match self.driver.both_edges {
            _ if self.due >= end => {}
            true => self.run_train::<true>(end),
            false => self.run_train::<false>(end),
        }
    }

    #[inline(never)]
    fn run_train<const BOTH_EDGES: bool>(&mut self, end: u64) {
        let mut train =
            Train::<BOTH_EDGES>::new(self.due, self.first_tick, self.digest, &mut self.driver);
        while train.now < end {
            let slice = train.now / SLICE_TICKS;
            train.run_until((slice + 1) * SLICE_TICKS, &mut self.stepper);
            self.marks.push(train.mark(slice));
        }
        train.flush();
        (self.due, self.digest) = (train.now, train.digest);
    }

    #[inline(always)]
    pub(super) fn interrupt(
        &mut self,
        pressed: Pressed,
        record: impl FnMut(fn(usize) -> Pin, bool),
    ) {
        let (now, tick) = (self.due, Tick(self.first_tick.wrapping_add(self.due as u32)));
        let mut pins =
            Pins { now, tick, driver: &mut self.driver, digest: &mut self.digest, pressed, record };
        self.due = due(now, tick, self.stepper.on_timer(&mut pins));
    }
}

/// When an interrupt comes that was asked for `now`, as the timer read `tick`.
#[inline(always)]
pub(super) fn due(now: u64, tick: Tick, next: Option<Tick>) -> u64 {
    next.map_or(NEVER, |next| now + next.since(tick).max(0) as u64)
}

/// What stands for an edge in the digest.
#[inline(always)]
pub(super) fn step_word(now: u64, high: bool) -> u64 {
    now << 2 | u64::from(high)
}

#[inline(always)]
pub(super) fn direction_word(now: u64, forward: bool) -> u64 {
    now << 2 | 2 | u64::from(forward)
}

/// One motor's pins, during one interrupt.
struct Pins<'a, R> {
    now: u64,
    tick: Tick,
    driver: &'a mut Driver,
    digest: &'a mut Digest,
    pressed: Pressed,
    record: R,
}

impl<R: FnMut(fn(usize) -> Pin, bool)> StepPins for Pins<'_, R> {
    #[inline(always)]
    fn now(&self) -> Tick {
        self.tick
    }

    #[inline(always)]
    fn toggle_step(&mut self) {
        let high = !self.driver.step_high;
        self.digest.add(step_word(self.now, high));
        self.driver.set_step(self.now, high);
        (self.record)(Pin::Step, high);
    }

    #[inline(always)]
    fn set_direction(&mut self, forward: bool) {
        self.digest.add(direction_word(self.now, forward));
        self.driver.set_direction(self.now, forward);
        (self.record)(Pin::Direction, forward);
    }

    #[inline(always)]
    fn is_pressed(&mut self, switch: Switch) -> bool {
        self.pressed.has(switch)
    }
}
