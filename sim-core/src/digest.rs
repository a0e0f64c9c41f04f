//! A running hash of events in order. It detects change, and is no defence against forgery.
//!
//! It is written here because it runs at every edge of a step pin, where it may cost only one
//! multiplication, and because its values are stored in traces and so can never change.

/// 2⁶⁴ over the golden ratio. It is odd, so each step of the hash loses nothing.
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Digest(u64);

impl Digest {
    #[inline(always)]
    pub(crate) fn add(&mut self, word: u64) {
        self.0 = (self.0.rotate_left(27) ^ word).wrapping_mul(MULTIPLIER);
    }

    pub(crate) fn value(mut self) -> u64 {
        self.add(self.0 >> 32);
        self.0 ^ self.0 >> 29
    }
}
