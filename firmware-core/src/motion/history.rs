//! The most recent samples of a signal.

/// Enough for the longest shaper and the widest smoothing that a valid configuration has.
pub(super) const KEPT_SAMPLES: usize = 512;

pub(super) struct History<T> {
    values: [T; KEPT_SAMPLES],
    newest: usize,
}

impl<T: Copy> History<T> {
    /// A signal that has always had one value.
    pub(super) fn constant(value: T) -> Self {
        History { values: [value; KEPT_SAMPLES], newest: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, value: T) {
        self.newest = (self.newest + 1) % KEPT_SAMPLES;
        self.values[self.newest] = value;
    }

    /// The value from `samples` before the newest.
    #[inline]
    pub(super) fn ago(&self, samples: usize) -> T {
        self.values[self.newest.wrapping_sub(samples) % KEPT_SAMPLES]
    }
}
