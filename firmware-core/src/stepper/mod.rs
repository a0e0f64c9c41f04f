//! The step interrupt: plays runs of steps on one motor's pins, with integer arithmetic only.
//!
//! It keeps the driver's timing whatever it is given. A step that comes too soon after the last
//! edge, or that a late interrupt has already missed, is sent as soon as it may be. None is dropped.

mod queue;
mod run;

use crate::config::Drivers;
use crate::hal::{StepPins, Switch, Tick};
use queue::Queue;
pub(crate) use run::{Direction, FRACTION_BITS, Run};

/// Steps are queued at least this far ahead: the longest that the main loop may be away.
pub(crate) const HORIZON_MS: u32 = 24;

/// What the next interrupt does.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Next {
    Nothing,
    LoadRun,
    SetDirection,
    Step,
    StepUnlessPressed,
    EndPulse,
}

/// One motor's queue of steps, shared between the main loop and the motor's timer interrupt.
#[derive(Debug)]
#[repr(C)] // What every step needs comes first, where a Cortex-M reaches it with short instructions.
pub struct Stepper {
    run: Run,
    /// Steps taken out of `run` that need nothing but their edges. A run's first and last never are.
    plain_steps: u32,
    /// The same for timed pulses, in edges. It is odd while the pin is high.
    plain_edges: u32,
    pulse_ticks: u32,
    /// When the interrupt was last asked for.
    due: Tick,
    direction: Direction,
    next: Next,
    both_edges: bool,
    direction_setup_ticks: u32,
    horizon_ticks: u32,
    /// Where the motor will be when `run` is over.
    run_end_steps: i64,
    endstop: Option<Switch>,
    tripped: bool,
    queue: Queue,
}

impl Default for Stepper {
    fn default() -> Stepper {
        Stepper::new()
    }
}

impl Stepper {
    /// A motor with nothing to do, as at power-on.
    pub const fn new() -> Stepper {
        Stepper {
            run: Run::NONE,
            plain_steps: 0,
            plain_edges: 0,
            pulse_ticks: 0,
            due: Tick(0),
            direction: Direction::Backward,
            next: Next::Nothing,
            both_edges: false,
            direction_setup_ticks: 0,
            horizon_ticks: 0,
            run_end_steps: 0,
            endstop: None,
            tripped: false,
            queue: Queue::new(),
        }
    }

    /// The motor's timer interrupt. Returns when to call it again, or `None` to wait for
    /// [`Board::wake_stepper`](crate::hal::Board::wake_stepper).
    ///
    /// The call may come late but never early. If the time has passed already, call again at once.
    #[inline(always)]
    pub fn on_timer(&mut self, pins: &mut impl StepPins) -> Option<Tick> {
        if self.on_plain_timer(pins).is_none() {
            self.due = self.act(pins)?;
        }
        Some(self.due)
    }

    /// [`Stepper::on_timer`] if that is a short one, as nearly all are at a high rate; otherwise it does
    /// nothing. A handler that keeps the others in a function apart has fewer registers to save.
    #[inline(always)]
    pub fn on_plain_timer(&mut self, pins: &mut impl StepPins) -> Option<Tick> {
        self.due = if let Some(left) = self.plain_steps.checked_sub(1) {
            pins.toggle_step();
            self.plain_steps = left;
            self.following_step(pins.now())
        } else {
            let left = self.plain_edges.checked_sub(1)?;
            pins.toggle_step();
            self.plain_edges = left;
            let now = pins.now();
            if left % 2 == 1 { now.plus(self.pulse_ticks) } else { self.following_step(now) }
        };
        Some(self.due)
    }

    #[inline(always)]
    fn act(&mut self, pins: &mut impl StepPins) -> Option<Tick> {
        match self.next {
            Next::EndPulse => {
                pins.toggle_step();
                self.next = self.stepping();
                self.after_step(pins.now())
            }
            Next::SetDirection => {
                self.direction = self.run.direction;
                pins.set_direction(self.direction == Direction::Forward);
                self.next = self.stepping();
                Some(self.run.due().or_later(pins.now().plus(self.direction_setup_ticks)))
            }
            Next::StepUnlessPressed if self.endstop.is_some_and(|e| pins.is_pressed(e)) => {
                self.tripped = true;
                self.discard();
                self.load_run(pins.now())
            }
            Next::Step | Next::StepUnlessPressed => self.step(pins),
            Next::LoadRun | Next::Nothing => self.load_run(pins.now()),
        }
    }

    /// Whether the interrupt reads an endstop, so that its steps depend on those of other motors.
    #[inline]
    #[doc(hidden)]
    pub fn is_homing(&self) -> bool {
        self.endstop.is_some()
    }

    /// The net steps that the firmware believes it has sent since power-on.
    pub(crate) fn position_steps(&self) -> i64 {
        let unsent =
            Run { count: self.run.count + self.plain_steps + self.plain_edges / 2, ..self.run };
        self.run_end_steps - i64::from(unsent.signed_count())
    }

    #[inline(always)]
    fn step(&mut self, pins: &mut impl StepPins) -> Option<Tick> {
        pins.toggle_step();
        self.run.count -= 1;
        if !self.both_edges {
            self.next = Next::EndPulse;
            return Some(pins.now().plus(self.pulse_ticks));
        }
        self.after_step(pins.now())
    }

    #[inline(always)]
    fn after_step(&mut self, now: Tick) -> Option<Tick> {
        let Some(before_last) = self.run.count.checked_sub(1) else { return self.load_run(now) };
        if self.next == Next::Step {
            self.run.count = 1;
            match self.both_edges {
                true => self.plain_steps = before_last,
                false => self.plain_edges = 2 * before_last,
            }
        }
        Some(self.following_step(now))
    }

    #[inline(always)]
    fn following_step(&mut self, now: Tick) -> Tick {
        self.run.advance();
        self.run.due().or_later(now.plus(self.pulse_ticks))
    }

    #[inline(always)]
    fn load_run(&mut self, now: Tick) -> Option<Tick> {
        let Some(run) = self.queue.pop() else {
            self.next = Next::Nothing;
            return None;
        };
        self.run = run;
        self.run_end_steps += i64::from(run.signed_count());
        let earliest = now.plus(self.pulse_ticks);
        if run.direction == self.direction {
            self.next = self.stepping();
            Some(run.due().or_later(earliest))
        } else {
            // Drivers also need the old direction held for a moment after the last edge. The pin
            // waits for the horizon, so that it does not show how early the run was queued.
            self.next = Next::SetDirection;
            Some(
                earliest.or_later(run.base.plus(self.pulse_ticks.wrapping_sub(self.horizon_ticks))),
            )
        }
    }

    #[inline(always)]
    fn stepping(&self) -> Next {
        if self.endstop.is_some() { Next::StepUnlessPressed } else { Next::Step }
    }

    pub(crate) fn configure(&mut self, drivers: &Drivers, ticks_per_ms: u32) {
        let ticks = |time_us: f32| (libm::ceilf(time_us * ticks_per_ms as f32 / 1e3) as u32).max(1);
        self.both_edges = drivers.both_edges;
        self.horizon_ticks = HORIZON_MS * ticks_per_ms;
        self.pulse_ticks = ticks(drivers.pulse_us);
        self.direction_setup_ticks = ticks(drivers.direction_setup_us);
    }

    /// Queues a run, for which there must be room. Returns whether the interrupt needs waking.
    #[inline(always)]
    pub(crate) fn push(&mut self, run: Run) -> bool {
        if self.tripped {
            return false;
        }
        self.queue.push(run);
        let asleep = self.next == Next::Nothing;
        if asleep {
            (self.next, self.due) = (Next::LoadRun, run.base);
        }
        asleep
    }

    #[inline]
    pub(crate) fn room(&self) -> usize {
        self.queue.room()
    }

    /// Whether an interrupt that was asked for before `deadline` has still not come. A lost one would
    /// otherwise stop the motor until the timer wraps.
    #[inline]
    pub(crate) fn is_overdue(&self, deadline: Tick) -> bool {
        self.next != Next::Nothing && deadline.since(self.due) > 0
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.next == Next::Nothing
    }

    /// Makes an idle motor stop for good at an endstop, or frees it again with `None`.
    pub(crate) fn watch(&mut self, endstop: Option<Switch>) {
        self.endstop = endstop;
        self.tripped = false;
    }

    pub(crate) fn has_tripped(&self) -> bool {
        self.tripped
    }

    /// Forgets every step not yet sent. A pulse that has begun still ends properly.
    pub(crate) fn discard(&mut self) {
        self.queue.clear();
        self.run_end_steps = self.position_steps();
        if self.plain_edges % 2 == 1 {
            self.next = Next::EndPulse;
        }
        (self.run.count, self.plain_steps, self.plain_edges) = (0, 0, 0);
        if !matches!(self.next, Next::EndPulse | Next::Nothing) {
            self.next = Next::LoadRun;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Records (time, pin, level), where the pin is 's' or 'd'.
    #[derive(Default)]
    struct Probe {
        now: u32,
        edges: Vec<(u32, char, bool)>,
        pressed_from_edge: Option<usize>,
    }

    impl StepPins for Probe {
        fn now(&self) -> Tick {
            Tick(self.now)
        }
        fn toggle_step(&mut self) {
            let high = self.edges.iter().filter(|edge| edge.1 == 's').count() % 2 == 0;
            self.edges.push((self.now, 's', high));
        }
        fn set_direction(&mut self, forward: bool) {
            self.edges.push((self.now, 'd', forward));
        }
        fn is_pressed(&mut self, _: Switch) -> bool {
            self.pressed_from_edge.is_some_and(|count| self.edges.len() >= count)
        }
    }

    impl Probe {
        fn play(&mut self, stepper: &mut Stepper) -> Vec<u32> {
            while let Some(next) = stepper.on_timer(self) {
                self.now = next.0;
            }
            self.edges.iter().filter(|edge| edge.1 == 's').map(|edge| edge.0).collect()
        }
    }

    /// A stepper on a 1 MHz timer, with 2 µs pulses and 15 µs of direction set-up.
    fn stepper(both_edges: bool) -> Stepper {
        let mut stepper = Stepper::default();
        stepper.configure(&Drivers { pulse_us: 2.0, direction_setup_us: 15.0, both_edges }, 1000);
        stepper
    }

    fn run(base: u32, interval: u32, change: i32, count: u32, forward: bool) -> Run {
        let (interval, change) = (interval << FRACTION_BITS, change << FRACTION_BITS);
        let direction = if forward { Direction::Forward } else { Direction::Backward };
        Run { base: Tick(base), offset: 0, interval, change, count, direction }
    }

    #[test]
    fn the_interval_changes_by_the_same_amount_each_step() {
        let mut stepper = stepper(true);
        stepper.push(run(100, 50, -10, 4, false));
        assert_eq!(Probe::default().play(&mut stepper), [100, 150, 190, 220]);
        assert_eq!(stepper.position_steps(), -4);
    }

    #[test]
    fn a_reversal_waits_for_the_pulse_and_the_direction_setup() {
        let mut stepper = stepper(false);
        stepper.push(run(100, 0, 0, 1, false));
        stepper.push(run(101, 0, 0, 1, true));
        let mut probe = Probe::default();
        probe.play(&mut stepper);
        let pulse = |at| [(at, 's', true), (at + 2, 's', false)];
        assert_eq!(probe.edges, [&pulse(100)[..], &[(104, 'd', true)], &pulse(119)].concat());
    }

    #[test]
    fn missed_steps_are_caught_up_at_the_drivers_top_rate() {
        let mut stepper = stepper(true);
        stepper.push(run(100, 10, 0, 5, false));
        let mut probe = Probe { now: 120, ..Probe::default() };
        assert_eq!(probe.play(&mut stepper), [122, 124, 126, 130, 140]);
    }

    #[test]
    fn a_run_crosses_the_timers_wrap() {
        let mut stepper = stepper(true);
        stepper.push(run(u32::MAX - 9, 10, 0, 3, false));
        let mut probe = Probe { now: u32::MAX - 50, ..Probe::default() };
        assert_eq!(probe.play(&mut stepper), [u32::MAX - 9, 0, 10]);
    }

    #[test]
    fn the_position_is_right_in_the_middle_of_a_run_and_when_that_is_discarded() {
        let (mut stepper, mut probe) = (stepper(true), Probe::default());
        stepper.push(run(100, 10, 0, 9, false));
        (0..1 + 4).for_each(|_| probe.now = stepper.on_timer(&mut probe).unwrap().0);
        assert_eq!(stepper.position_steps(), -4);
        stepper.discard();
        assert_eq!((probe.play(&mut stepper).len(), stepper.position_steps()), (4, -4));
    }

    #[test]
    fn a_pulse_in_the_middle_of_a_run_counts_and_ends_when_the_rest_is_discarded() {
        let (mut stepper, mut probe) = (stepper(false), Probe::default());
        stepper.push(run(100, 10, 0, 9, false));
        (0..1 + 5).for_each(|_| probe.now = stepper.on_timer(&mut probe).unwrap().0);
        stepper.discard();
        assert_eq!(probe.play(&mut stepper), [100, 102, 110, 112, 120, 122]);
        assert_eq!(stepper.position_steps(), -3);
    }

    #[test]
    fn no_step_follows_a_pressed_endstop() {
        let mut stepper = stepper(true);
        stepper.watch(Some(Switch::PROBE));
        stepper.push(run(100, 10, 0, 9, false));
        let mut probe = Probe { pressed_from_edge: Some(3), ..Probe::default() };
        assert_eq!(probe.play(&mut stepper), [100, 110, 120]);
        assert!(stepper.has_tripped());
        assert_eq!(stepper.position_steps(), -3);
    }
}
