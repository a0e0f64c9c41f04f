//! Distance against time for one move: accelerate, cruise, brake.

use libm::sqrtf;

use crate::units::{greater, lesser};

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trapezoid {
    pub(crate) length_mm: f32,
    pub(crate) accel_mm_s2: f32,
    pub(crate) start_mm_s: f32,
    pub(crate) cruise_mm_s: f32,
    pub(crate) end_mm_s: f32,
    pub(crate) duration_s: f32,
    cruise_from_s: f32,
    brake_from_s: f32,
}

impl Trapezoid {
    /// Takes the squares of the start, cruise and end speeds.
    pub(super) fn new(length_mm: f32, accel_mm_s2: f32, speeds_mm2_s2: [f32; 3]) -> Trapezoid {
        let [start_mm_s, cruise_mm_s, end_mm_s] = speeds_mm2_s2.map(sqrtf);
        let [speed_up_s, brake_s] = [start_mm_s, end_mm_s].map(|v| (cruise_mm_s - v) / accel_mm_s2);
        // Each ramp falls short of cruising by a triangle's area.
        let shortfall_mm = accel_mm_s2 * (speed_up_s * speed_up_s + brake_s * brake_s) / 2.0;
        let duration_s = (length_mm + shortfall_mm) / cruise_mm_s;
        Trapezoid {
            length_mm,
            accel_mm_s2,
            start_mm_s,
            cruise_mm_s,
            end_mm_s,
            duration_s,
            cruise_from_s: speed_up_s,
            brake_from_s: duration_s - brake_s,
        }
    }

    /// The distance covered after `time_s`, which is within the move.
    #[inline]
    pub(crate) fn distance_mm(&self, time_s: f32) -> f32 {
        let speeding_s = lesser(time_s, self.cruise_from_s);
        let braking_s = greater(time_s - self.brake_from_s, 0.0);
        let ramps_s2 = speeding_s * (time_s - speeding_s / 2.0) - braking_s * braking_s / 2.0;
        self.start_mm_s * time_s + self.accel_mm_s2 * ramps_s2
    }
}
