//! `G28`: for each axis, run into the endstop, back off, and touch it again slowly.
//!
//! The step interrupt itself stops at the switch, so the position is right to one step.

use crate::Problem;
use crate::config::Config;
use crate::hal::{Board, Motor};
use crate::kinematics::{HomingPlan, Kinematics};
use crate::motion::Now;
use crate::toolhead::{Move, Toolhead};
use crate::units::{AXIS_LETTERS, nm};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Leg {
    Search,
    BackOff,
    Touch,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Homing {
    line: u32,
    waiting: [bool; 3],
    /// The move under way, with its length.
    current: Option<(HomingPlan, Leg, f32)>,
}

impl Homing {
    pub(crate) fn new(line: u32, axes: [bool; 3]) -> Homing {
        Homing { line, waiting: axes, current: None }
    }

    /// Goes on with a toolhead that was at rest when homing began. Returns whether all is done.
    pub(crate) fn poll(
        &mut self,
        config: &Config,
        toolhead: &mut Toolhead,
        now: Now,
        board: &mut impl Board,
    ) -> Result<bool, Problem> {
        let Some((plan, leg, travel_mm)) = self.current else {
            let Some(axis) = self.waiting.iter().position(|waiting| *waiting) else {
                return Ok(true);
            };
            let plan = toolhead.geometry.homing(axis);
            toolhead.relocate(plan.home_mm, board);
            self.begin(plan, Leg::Search, config, toolhead, board);
            return Ok(false);
        };
        let letter = |endstop: Motor| AXIS_LETTERS[endstop.index()];
        let endstops = Motor::ALL.into_iter().zip(plan.endstops);
        let mut endstops = endstops.filter_map(|(motor, endstop)| Some((motor, endstop?)));
        let settled = toolhead.motion.settle(now, board);

        if leg == Leg::BackOff {
            if settled {
                if let Some((_, endstop)) = endstops.find(|(_, e)| board.endstop_pressed(*e)) {
                    return Err(Problem::EndstopStuck { axis: letter(endstop), travel_mm });
                }
                self.begin(plan, Leg::Touch, config, toolhead, board);
            }
            return Ok(false);
        }
        match endstops.find(|(motor, _)| !board.with_stepper(*motor, |s| s.has_tripped())) {
            Some((_, endstop)) if settled => {
                return Err(Problem::EndstopNotReached { axis: letter(endstop), travel_mm });
            }
            Some(_) => {}
            None => self.arrive(plan, leg, config, toolhead, board),
        }
        Ok(false)
    }

    fn arrive(
        &mut self,
        plan: HomingPlan,
        leg: Leg,
        config: &Config,
        toolhead: &mut Toolhead,
        board: &mut impl Board,
    ) {
        toolhead.motion.abort(board);
        watch([None; 3], board);
        toolhead.relocate(plan.home_mm, board);
        if leg == Leg::Search && config.axes()[plan.settings_axis].homing_retract_mm > 0.0 {
            return self.begin(plan, Leg::BackOff, config, toolhead, board);
        }
        for axis in (0..3).filter(|axis| plan.home_mm[*axis].is_some()) {
            (toolhead.homed[axis], self.waiting[axis]) = (true, false);
        }
        self.current = None;
    }

    fn begin(
        &mut self,
        plan: HomingPlan,
        leg: Leg,
        config: &Config,
        toolhead: &mut Toolhead,
        board: &mut impl Board,
    ) {
        let settings = config.axes()[plan.settings_axis];
        let retract_mm = settings.homing_retract_mm.copysign(plan.search_mm);
        let fast_mm_s = settings.homing_speed_mm_s;
        let slow_mm_s = settings.second_homing_speed_mm_s.unwrap_or(fast_mm_s / 2.0);
        let (travel_mm, speed_mm_s) = match leg {
            Leg::Search => (plan.search_mm, fast_mm_s),
            Leg::BackOff => (-retract_mm, fast_mm_s),
            Leg::Touch => (2.0 * retract_mm, slow_mm_s),
        };
        if leg != Leg::BackOff {
            watch(plan.endstops, board);
        }
        let mut to_nm = toolhead.position_nm();
        to_nm[plan.axis] += nm(travel_mm);
        toolhead.queue(self.line, Move { to_nm, filament_nm: 0, speed_mm_s }, board);
        self.current = Some((plan, leg, travel_mm.abs()));
    }
}

fn watch(endstops: [Option<Motor>; 3], board: &mut impl Board) {
    for (motor, endstop) in Motor::ALL.into_iter().zip(endstops) {
        board.with_stepper(motor, |stepper| stepper.watch(endstop));
    }
}
