//! The sweep's random choices, which are the same for a seed on every platform.

use std::ops::Range;

use rand_pcg::Pcg32;
use rand_pcg::rand_core::{Rng, SeedableRng};

pub(super) struct Dice(Pcg32);

impl Dice {
    pub(super) fn new(seed: u64) -> Dice {
        Dice(Pcg32::seed_from_u64(seed))
    }

    pub(super) fn whole(&mut self, range: Range<i64>) -> i64 {
        range.start + (self.0.next_u64() % range.end.abs_diff(range.start)) as i64
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.whole(0..choices.len() as i64) as usize]
    }

    pub(super) fn one_in(&mut self, count: i64) -> bool {
        self.whole(0..count) == 0
    }

    /// A number of three decimals.
    pub(super) fn between(&mut self, low: f64, high: f64) -> f64 {
        self.whole((low * 1e3) as i64..(high * 1e3) as i64 + 1) as f64 / 1e3
    }
}
