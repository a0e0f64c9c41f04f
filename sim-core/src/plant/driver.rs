//! A stepper driver and its motor: edges in, microsteps out.
//!
//! The driver ignores a pulse that is too short, and steps the old way when the direction changed
//! too late. A motor that is not enabled stays where it is.

use super::Drivers;
use super::rotor::{Mark, Rotor};
use crate::clock::TICKS_PER_S;

/// An edge that came too soon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Violation {
    Pulse { ticks: u64 },
    DirectionSetup { ticks: u64 },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Driver {
    /// Microsteps from where the motor stood at power-on.
    pub(crate) position: i64,
    /// Active edges on the pin, whether or not they moved the motor.
    pub(crate) pulses: u64,
    /// The last edge that came too soon, and how many have since this was taken.
    pub(crate) violations: Option<(Violation, u64)>,
    pub(crate) step_high: bool,
    forward: bool,
    /// What a pulse would do to `position`; 0 unless the motor is enabled.
    stride: i64,
    pub(crate) both_edges: bool,
    pulse_ticks: u64,
    direction_setup_ticks: u64,
    /// The first moments at which the driver would accept another edge, and the new direction.
    edge_ready_at: u64,
    direction_ready_at: u64,
    /// What the last pulse did to `position`, when, and when the one before it came.
    last_stride: i64,
    last_step_at: u64,
    step_before_at: u64,
}

/// Edges of the step pin that have all come in good time, and that the driver has yet to take.
#[derive(Clone, Copy)]
pub(crate) struct Edges {
    /// How many, and 1 more if the pin was high before them.
    count: u64,
    ready_at: u64,
    last_step_at: u64,
    step_before_at: u64,
}

impl Edges {
    #[inline(always)]
    pub(crate) fn is_high(&self) -> bool {
        self.count % 2 == 1
    }

    #[inline(always)]
    pub(crate) fn is_in_time(&self, now: u64) -> bool {
        now >= self.ready_at
    }

    /// How many of them are active.
    #[inline(always)]
    fn steps<const BOTH_EDGES: bool>(&self, driver: &Driver) -> u64 {
        (if BOTH_EDGES { self.count } else { self.count.div_ceil(2) }) - u64::from(driver.step_high)
    }

    #[inline(always)]
    pub(crate) fn add<const BOTH_EDGES: bool>(&mut self, now: u64, driver: &Driver) {
        (self.count, self.ready_at) = (self.count + 1, now + driver.pulse_ticks);
        if BOTH_EDGES || self.is_high() {
            (self.step_before_at, self.last_step_at) = (self.last_step_at, now);
        }
    }
}

impl Driver {
    pub(crate) fn new(config: &Drivers) -> Driver {
        let ticks = |time_us: f64| (time_us * TICKS_PER_S as f64 / 1e6) as u64;
        Driver {
            both_edges: config.both_edges,
            pulse_ticks: ticks(config.pulse_us),
            direction_setup_ticks: ticks(config.direction_setup_us),
            ..Driver::default()
        }
    }

    pub(crate) fn set_enabled(&mut self, enabled: bool) {
        self.stride = i64::from(enabled) * if self.forward { 1 } else { -1 };
    }

    #[inline(always)]
    pub(crate) fn set_direction(&mut self, now: u64, forward: bool) {
        if forward != self.forward {
            (self.forward, self.direction_ready_at) = (forward, now + self.direction_setup_ticks);
            self.stride = -self.stride;
        }
    }

    #[inline(always)]
    pub(crate) fn begin_edges(&self) -> Edges {
        Edges {
            count: self.step_high.into(),
            ready_at: self.edge_ready_at.max(self.direction_ready_at),
            last_step_at: self.last_step_at,
            step_before_at: self.step_before_at,
        }
    }

    /// The same as [`Driver::set_step`] for each of them.
    #[inline(always)]
    pub(crate) fn take_edges<const BOTH_EDGES: bool>(&mut self, edges: Edges) {
        if edges.count == u64::from(self.step_high) {
            return;
        }
        let steps = edges.steps::<BOTH_EDGES>(self);
        (self.step_high, self.edge_ready_at) = (edges.is_high(), edges.ready_at);
        if BOTH_EDGES || steps > 0 {
            (self.last_step_at, self.step_before_at) = (edges.last_step_at, edges.step_before_at);
            self.last_stride = self.stride;
            self.pulses += steps;
            self.position += self.last_stride * steps as i64;
        }
    }

    #[cold]
    pub(crate) fn set_step(&mut self, now: u64, high: bool) {
        if high == self.step_high {
            return;
        }
        self.step_high = high;
        let active = high || self.both_edges;
        let mut stride = self.stride;
        if now < self.edge_ready_at {
            self.violate(Violation::Pulse { ticks: now + self.pulse_ticks - self.edge_ready_at });
            stride = 0;
            if !active {
                self.position -= std::mem::take(&mut self.last_stride);
            }
        } else if now < self.direction_ready_at && active {
            let ticks = now + self.direction_setup_ticks - self.direction_ready_at;
            self.violate(Violation::DirectionSetup { ticks });
            stride = -stride;
        }
        self.edge_ready_at = now + self.pulse_ticks;
        if active {
            self.pulses += 1;
            self.position += stride;
            (self.last_stride, self.step_before_at, self.last_step_at) =
                (stride, self.last_step_at, now);
        }
    }

    #[inline(always)]
    fn violate(&mut self, violation: Violation) {
        self.violations = Some((violation, self.violations.map_or(0, |(_, count)| count) + 1));
    }

    /// What the rotor needs to know, once a slice is over.
    #[inline(always)]
    pub(crate) fn mark(&self, slice: u64) -> Mark {
        Mark::new(slice, self.position, self.last_stride, [self.step_before_at, self.last_step_at])
    }

    /// What that will be once it has taken the edges.
    #[inline(always)]
    pub(crate) fn mark_after<const BOTH_EDGES: bool>(&self, slice: u64, edges: &Edges) -> Mark {
        match edges.steps::<BOTH_EDGES>(self) {
            0 => self.mark(slice),
            steps => {
                let position = self.position + self.stride * steps as i64;
                Mark::new(slice, position, self.stride, [edges.step_before_at, edges.last_step_at])
            }
        }
    }

    /// Where the rotor is once a slice is over, in microsteps.
    #[inline]
    pub(crate) fn rotor(&self, slice: u64) -> f64 {
        let mut rotor = Rotor::at(self.position);
        rotor.take(&self.mark(slice));
        rotor.steps()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const US: u64 = 84;

    /// A DRV8825, whose data sheet asks for 1.9 µs and 650 ns.
    fn drv8825() -> Driver {
        let mut driver =
            Driver::new(&Drivers { pulse_us: 1.9, direction_setup_us: 0.65, both_edges: false });
        driver.set_enabled(true);
        driver.set_direction(0, true);
        driver
    }

    fn pulse(driver: &mut Driver, at: u64, ticks: u64) {
        driver.set_step(at, true);
        driver.set_step(at + ticks, false);
    }

    #[test]
    fn a_pulse_that_is_too_short_is_ignored() {
        let mut driver = drv8825();
        pulse(&mut driver, 10 * US, 2 * US);
        assert_eq!((driver.position, driver.violations), (1, None));
        pulse(&mut driver, 20 * US, US);
        assert_eq!((driver.position, driver.pulses), (1, 2));
        assert_eq!(driver.violations, Some((Violation::Pulse { ticks: US }, 1)));
    }

    #[test]
    fn a_late_change_of_direction_steps_the_old_way() {
        let mut driver = drv8825();
        driver.set_direction(10 * US, false);
        pulse(&mut driver, 10 * US + 20, 2 * US);
        assert_eq!(driver.position, 1);
        assert_eq!(driver.violations, Some((Violation::DirectionSetup { ticks: 20 }, 1)));
    }

    #[test]
    fn the_rotor_moves_evenly_between_even_steps_and_ends_on_the_last() {
        let mut driver = drv8825();
        (1..=3).for_each(|step| pulse(&mut driver, step * 4000 * US, 2 * US));
        assert_eq!([11, 12, 15, 99].map(|slice| driver.rotor(slice)), [2.0, 2.25, 3.0, 3.0]);
    }

    #[test]
    fn a_motor_that_is_off_does_not_move() {
        let mut driver = drv8825();
        driver.set_enabled(false);
        pulse(&mut driver, 10 * US, 2 * US);
        assert_eq!((driver.position, driver.pulses), (0, 1));
    }
}
