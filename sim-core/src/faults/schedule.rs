//! Begins and ends each fault at its time or its line.

use super::{Conditions, Fault, FaultKind};
use crate::Machine;
use crate::board::SimBoard;
use crate::clock::ticks;

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Waiting,
    Active { until_ticks: u64 },
    Over,
}

pub(crate) struct Schedule<'a>(Vec<(&'a Fault, usize, Phase)>);

impl<'a> Schedule<'a> {
    pub(crate) fn new(faults: &'a [Fault], machine: &Machine) -> Result<Schedule<'a>, String> {
        let entry = |fault: &'a Fault| {
            fault.validate(machine)?;
            Ok((fault, fault.device(machine)?, Phase::Waiting))
        };
        faults.iter().map(entry).collect::<Result<_, _>>().map(Schedule)
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// What the timer must read at power-on.
    pub(crate) fn first_tick(&self) -> u32 {
        let wrap = self.0.iter().find(|(fault, ..)| fault.kind == FaultKind::TimerWraps {});
        wrap.map_or(0, |(fault, ..)| (ticks(fault.at_s.unwrap_or(0.0)) as u32).wrapping_neg())
    }

    /// The faults that have not begun, by their place in the list.
    pub(crate) fn unreached(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len()).filter(|index| self.0[*index].2 == Phase::Waiting)
    }

    /// Call at the start of each slice.
    pub(crate) fn apply(&mut self, line: u32, board: &mut SimBoard) {
        let mut changed = false;
        for (fault, device, phase) in &mut self.0 {
            let next = match *phase {
                Phase::Waiting if line < fault.at_line.unwrap_or(0) => continue,
                Phase::Waiting if board.now < ticks(fault.at_s.unwrap_or(0.0)) => continue,
                Phase::Waiting => match fault.kind {
                    // These wait for an interrupt to strike.
                    FaultKind::InterruptLate { delay_s, .. }
                        if !board.delay_interrupt(*device, Some(ticks(delay_s))) =>
                    {
                        continue;
                    }
                    FaultKind::InterruptMissed { .. } if !board.delay_interrupt(*device, None) => {
                        continue;
                    }
                    _ => Phase::Active {
                        until_ticks: fault.for_s.map_or(u64::MAX, |s| board.now + ticks(s)),
                    },
                },
                Phase::Active { until_ticks } if board.now >= until_ticks => Phase::Over,
                Phase::Active { .. } | Phase::Over => continue,
            };
            (*phase, changed) = (next, true);
        }
        if changed {
            board.conditions = Conditions::default();
            for (fault, device, phase) in &self.0 {
                if let Phase::Active { .. } = phase {
                    board.conditions.suffer(&fault.kind, *device);
                }
            }
        }
    }
}
