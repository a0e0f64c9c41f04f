//! Soft limits and homing for machines whose nozzle moves in a box.

use super::{HomingPlan, Overreach};
use crate::config::{Config, End};
use crate::hal::Motor;
use crate::units::Vec3;

/// Homing searches this many times the axis's length, as it may start anywhere.
pub(super) const SEARCH_MARGIN: f32 = 1.5;

/// Less than any step, and more than the rounding of a limit to `f32`.
pub(super) const SLACK_MM: f32 = 2e-4;

#[derive(Clone, Debug)]
pub(crate) struct Travel {
    min_mm: Vec3,
    max_mm: Vec3,
    endstop_mm: Vec3,
    homing_end: [End; 3],
}

impl Travel {
    pub(super) fn new(config: &Config) -> Travel {
        let axes = config.axes();
        Travel {
            min_mm: axes.map(|axis| axis.min_mm),
            max_mm: axes.map(|axis| axis.max_mm.unwrap_or(axis.endstop_mm)),
            endstop_mm: axes.map(|axis| axis.endstop_mm),
            homing_end: axes.map(|axis| axis.homing_end()),
        }
    }

    pub(super) fn reach(&self, point_mm: Vec3, homed: [bool; 3]) -> Result<(), (Overreach, Vec3)> {
        let (mut clipped_mm, mut first) = (point_mm, None);
        for (axis, what) in ["X", "Y", "Z"].into_iter().enumerate() {
            let (min_mm, max_mm) = (self.min_mm[axis], self.max_mm[axis]);
            // An axis that is not homed could be anywhere along its length.
            let doubt_mm = if homed[axis] { 0.0 } else { max_mm - min_mm };
            let value_mm = point_mm[axis];
            let limit_mm = value_mm.clamp(min_mm - doubt_mm, max_mm + doubt_mm);
            if (value_mm - limit_mm).abs() > SLACK_MM {
                clipped_mm[axis] = limit_mm;
                first = first.or(Some(Overreach { what, value_mm, limit_mm }));
            }
        }
        first.map_or(Ok(()), |overreach| Err((overreach, clipped_mm)))
    }

    /// Homes an axis on its own endstop, which stops all of `motors`.
    pub(super) fn homing(&self, axis: usize, motors: &[usize]) -> HomingPlan {
        let length_mm = SEARCH_MARGIN * (self.max_mm[axis] - self.min_mm[axis]);
        HomingPlan {
            axis,
            search_mm: if self.homing_end[axis] == End::Max { length_mm } else { -length_mm },
            endstops: [0, 1, 2].map(|motor| motors.contains(&motor).then_some(Motor::ALL[axis])),
            home_mm: [0, 1, 2].map(|other| (other == axis).then_some(self.endstop_mm[axis])),
            settings_axis: axis,
        }
    }
}
