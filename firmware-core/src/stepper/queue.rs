//! The runs that wait for one motor.
//!
//! It is written here because the interrupt takes from it, and counters that simply wrap need fewer
//! instructions than `heapless::Deque`.

use super::Run;

/// It divides the counters' range.
const RUNS: usize = 64;

#[derive(Debug)]
#[repr(C)]
pub(super) struct Queue {
    pushed: u8,
    popped: u8,
    runs: [Run; RUNS],
}

impl Queue {
    pub(super) const fn new() -> Queue {
        Queue { pushed: 0, popped: 0, runs: [Run::NONE; RUNS] }
    }

    #[inline(always)]
    pub(super) fn room(&self) -> usize {
        RUNS - usize::from(self.pushed.wrapping_sub(self.popped))
    }

    /// There must be room.
    #[inline(always)]
    pub(super) fn push(&mut self, run: Run) {
        debug_assert!(self.room() > 0);
        self.runs[usize::from(self.pushed) % RUNS] = run;
        self.pushed = self.pushed.wrapping_add(1);
    }

    #[inline(always)]
    pub(super) fn pop(&mut self) -> Option<Run> {
        if self.popped == self.pushed {
            return None;
        }
        let run = self.runs[usize::from(self.popped) % RUNS];
        self.popped = self.popped.wrapping_add(1);
        Some(run)
    }

    pub(super) fn clear(&mut self) {
        self.popped = self.pushed;
    }
}
