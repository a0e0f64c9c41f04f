//! A run: what the main loop hands to the step interrupt.

use crate::hal::Tick;

/// Times within a run carry this many bits below the tick, so that rounding does not add up.
pub(crate) const FRACTION_BITS: u32 = 14;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)] // That leaves a run no padding to copy.
pub(crate) enum Direction {
    Backward,
    Forward,
}

impl Direction {
    #[inline(always)]
    pub(crate) fn sign(self) -> i32 {
        2 * self as i32 - 1
    }
}

/// Steps in one direction whose interval changes by the same amount each time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)] // Side by side, the three terms would be added as overlapping vectors, which stalls an x86.
pub(crate) struct Run {
    /// From `base` to the next step. Like `interval` and `change`, it is in fractions of a tick.
    pub(crate) offset: u32,
    pub(crate) base: Tick,
    pub(crate) interval: u32,
    /// The number of steps, which is at least 1.
    pub(crate) count: u32,
    pub(crate) change: i32,
    pub(crate) direction: Direction,
}

impl Run {
    /// It is all zeros, so that a board's steppers take no room in its flash.
    pub(super) const NONE: Run = Run {
        base: Tick(0),
        offset: 0,
        interval: 0,
        change: 0,
        count: 0,
        direction: Direction::Backward,
    };

    #[inline]
    pub(crate) fn due(&self) -> Tick {
        self.base.plus(self.offset >> FRACTION_BITS)
    }

    #[inline]
    pub(crate) fn advance(&mut self) {
        self.offset = self.offset.wrapping_add(self.interval);
        self.interval = self.interval.wrapping_add_signed(self.change);
    }

    #[inline]
    pub(crate) fn signed_count(&self) -> i32 {
        self.count as i32 * self.direction.sign()
    }
}
