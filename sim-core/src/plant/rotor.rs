//! A rotor between two microsteps.
//!
//! Inertia carries it to each new one over the time that the last step took. A staircase would make
//! a slow diagonal up to 41% longer than it is.

use crate::clock::{SLICE_TICKS, SLICES_PER_SAMPLE};
use crate::vectors::widely;

/// The rotor never takes longer than this to reach a new microstep.
const LONGEST_GLIDE_TICKS: u64 = 20 * SLICE_TICKS;

/// When each slice of a sample ends.
const ENDS_TICKS: [f32; SLICES_PER_SAMPLE] = {
    let (mut ends, mut i) = ([0.0; SLICES_PER_SAMPLE], 0);
    while i < SLICES_PER_SAMPLE {
        (ends[i], i) = (((i as u64 + 1) * SLICE_TICKS) as f32, i + 1);
    }
    ends
};

/// Where a rotor is at the end of each slice of a sample, in microsteps.
pub(crate) type Rotors = [f64; SLICES_PER_SAMPLE];

/// A driver's last step, as of the end of a slice. Millions cross between the threads, so the
/// position and the slice's number keep only their low bits.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    position: i32,
    slice: u16,
    /// What the step added to the position, how long ago, and how long after the one before.
    stride: i16,
    age_ticks: u32,
    glide_ticks: u32,
}

impl Mark {
    #[inline(always)]
    pub(super) fn new(slice: u64, position: i64, stride: i64, [before_at, at]: [u64; 2]) -> Mark {
        Mark {
            position: position as i32,
            slice: slice as u16,
            stride: stride as i16,
            age_ticks: ((slice + 1) * SLICE_TICKS - at).min(LONGEST_GLIDE_TICKS) as u32,
            glide_ticks: (at - before_at).min(LONGEST_GLIDE_TICKS) as u32,
        }
    }
}

/// Its times are whole ticks, which an `f32` holds exactly.
#[derive(Clone, Copy)]
pub(crate) struct Rotor {
    position: i64,
    /// How long the glide takes, negative if it is backwards, and what is left of that.
    glide_ticks: f32,
    left_ticks: f32,
}

impl Rotor {
    pub(crate) fn at(position: i64) -> Rotor {
        Rotor { position, glide_ticks: 1.0, left_ticks: 0.0 }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, mark: &Mark) {
        self.position += i64::from(mark.position.wrapping_sub(self.position as i32));
        let ticks = mark.glide_ticks as i32;
        (self.glide_ticks, self.left_ticks) = match ticks * i32::from(mark.stride) {
            0 => (1.0, 0.0),
            signed_ticks => (signed_ticks as f32, (ticks - mark.age_ticks as i32) as f32),
        };
    }

    /// Where it is, in microsteps.
    #[inline(always)]
    pub(super) fn steps(&self) -> f64 {
        gliding(self.position as f64, self.left_ticks, self.glide_ticks)
    }

    /// Goes through the sample that begins with a slice, and takes its marks off the list.
    #[inline(never)]
    pub(crate) fn follow(&mut self, first_slice: u64, marks: &mut &[Mark], rotors: &mut Rotors) {
        let index_of = |mark: &Mark| usize::from(mark.slice.wrapping_sub(first_slice as u16));
        let is_due = |mark: &&Mark| index_of(mark) < SLICES_PER_SAMPLE;
        if self.left_ticks <= 0.0 && marks.first().filter(is_due).is_none() {
            return rotors.fill(self.position as f64);
        }
        // Each mark is written over all slices from its own on. That costs less than the branches
        // that would say where it ends. What is left of a glide is as of the sample's start.
        widely(
            #[inline(always)]
            || {
                let mut rotor = *self;
                let mut moved_steps = [0.0; 2 * SLICES_PER_SAMPLE];
                let mut left_ticks = [rotor.left_ticks; 2 * SLICES_PER_SAMPLE];
                let mut glide_ticks = [rotor.glide_ticks; 2 * SLICES_PER_SAMPLE];
                let from = self.position;
                while let Some(mark) = marks.first().filter(is_due) {
                    let index = index_of(mark);
                    rotor.take(mark);
                    rotor.left_ticks += ENDS_TICKS[index];
                    moved_steps[index..][..SLICES_PER_SAMPLE].fill((rotor.position - from) as f32);
                    left_ticks[index..][..SLICES_PER_SAMPLE].fill(rotor.left_ticks);
                    glide_ticks[index..][..SLICES_PER_SAMPLE].fill(rotor.glide_ticks);
                    *marks = &marks[1..];
                }
                for (i, steps) in rotors.iter_mut().enumerate() {
                    let position = from as f64 + f64::from(moved_steps[i]);
                    *steps = gliding(position, left_ticks[i] - ENDS_TICKS[i], glide_ticks[i]);
                }
                rotor.left_ticks -= ENDS_TICKS[SLICES_PER_SAMPLE - 1];
                *self = rotor;
            },
        );
    }
}

#[inline(always)]
fn gliding(to_steps: f64, left_ticks: f32, glide_ticks: f32) -> f64 {
    to_steps - f64::from(if left_ticks > 0.0 { left_ticks } else { 0.0 } / glide_ticks)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_moves_evenly_to_the_last_step_over_the_time_that_this_took() {
        // The numbers of the slices wrap within the sample, and so do those of the steps.
        let (first_slice, from) = (65_535, i64::from(i32::MAX));
        let at = (first_slice + 2) * SLICE_TICKS - 1;
        let marks = [Mark::new(first_slice + 1, from + 1, 1, [at - 4 * SLICE_TICKS, at])];
        let (mut rotor, mut rotors) = (Rotor::at(from), Rotors::default());
        rotor.follow(first_slice, &mut &marks[..], &mut rotors);
        for (found, wanted) in rotors.iter().zip([0.0, 0.0, 0.25, 0.5, 0.75, 1.0, 1.0]) {
            assert!((found - from as f64 - wanted).abs() < 1e-4, "{rotors:?}");
        }
    }
}
