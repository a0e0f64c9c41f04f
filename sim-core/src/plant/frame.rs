//! The frame: where the motors put the nozzle, and when they press the endstops.
//!
//! It has its own dimensions and its own arithmetic, so a mistake in the firmware's shows.

use super::Plant;
use crate::firmware::{Delta, End, Kinematics};

/// An endstop closes this far early, so that rounding does not decide the step on which it does.
const TOUCH_MM: f64 = 1e-6;

#[derive(Clone, Debug)]
enum Linkage {
    Cartesian,
    Corexy,
    Delta(Towers),
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    linkage: Linkage,
    mm_per_step: [f64; 3],
    /// Each motor's position at power-on.
    origin_mm: [f64; 3],
    /// Where each carriage presses its endstop.
    endstop_mm: [f64; 3],
    endstop_at: [End; 3],
}

impl Frame {
    pub(crate) fn new(plant: &Plant) -> Frame {
        let axes = plant.axes();
        let mut endstop_mm = axes.map(|axis| axis.endstop_mm);
        let corexy = |[x, y, z]: [f64; 3]| [x + y, x - y, z];
        let (linkage, start_mm, home_mm) = match &plant.kinematics {
            Kinematics::Corexy => (Linkage::Corexy, corexy(plant.start_mm), corexy(endstop_mm)),
            Kinematics::Delta(delta) => {
                let towers = Towers::new(delta);
                endstop_mm = [0, 1, 2].map(|i| towers.carriages([0.0, 0.0, endstop_mm[i]])[i]);
                let start_mm = towers.carriages(plant.start_mm);
                (Linkage::Delta(towers), start_mm, endstop_mm)
            }
            _ => (Linkage::Cartesian, plant.start_mm, endstop_mm),
        };
        let mm_per_step = axes.map(|axis| 1.0 / axis.steps_per_mm);
        // The motors start a whole number of steps from home, so that homing leaves no offset.
        let origin_mm = [0, 1, 2].map(|i| {
            home_mm[i] + ((start_mm[i] - home_mm[i]) / mm_per_step[i]).round() * mm_per_step[i]
        });
        Frame {
            linkage,
            mm_per_step,
            origin_mm,
            endstop_mm,
            endstop_at: axes.map(|a| a.endstop_at),
        }
    }

    #[inline]
    fn carriages_mm(&self, steps: [f64; 3]) -> [f64; 3] {
        let motor_mm = |i: usize| self.origin_mm[i] + steps[i] * self.mm_per_step[i];
        let (a, b, c) = (motor_mm(0), motor_mm(1), motor_mm(2));
        match self.linkage {
            Linkage::Corexy => [(a + b) / 2.0, (a - b) / 2.0, c],
            Linkage::Cartesian | Linkage::Delta(_) => [a, b, c],
        }
    }

    /// Where the nozzle is when the motors have turned so far since power-on.
    #[inline]
    pub(crate) fn nozzle_mm(&self, steps: [f64; 3]) -> [f64; 3] {
        match &self.linkage {
            Linkage::Delta(towers) => towers.nozzle(self.carriages_mm(steps)),
            Linkage::Cartesian | Linkage::Corexy => self.carriages_mm(steps),
        }
    }

    pub(crate) fn endstops_pressed(&self, steps: [f64; 3]) -> [bool; 3] {
        let carriages_mm = self.carriages_mm(steps);
        [0, 1, 2].map(|i| match self.endstop_at[i] {
            End::Min => carriages_mm[i] <= self.endstop_mm[i] + TOUCH_MM,
            End::Max => carriages_mm[i] >= self.endstop_mm[i] - TOUCH_MM,
        })
    }
}

#[derive(Clone, Debug)]
struct Towers {
    x_mm: [f64; 3],
    y_mm: [f64; 3],
    arms_mm2: [f64; 3],
}

impl Towers {
    fn new(delta: &Delta) -> Towers {
        let radius_mm = f64::from(delta.radius_mm);
        let angles_rad = delta.angles_deg.map(|angle| f64::from(angle).to_radians());
        Towers {
            x_mm: angles_rad.map(|angle| radius_mm * libm::cos(angle)),
            y_mm: angles_rad.map(|angle| radius_mm * libm::sin(angle)),
            arms_mm2: delta.arms_mm.map(|arm| f64::from(arm) * f64::from(arm)),
        }
    }

    fn carriages(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|i| {
            let (dx, dy) = (x - self.x_mm[i], y - self.y_mm[i]);
            z + (self.arms_mm2[i] - dx * dx - dy * dy).max(0.0).sqrt()
        })
    }

    /// Subtracting A's sphere from B's and C's leaves two planes, which give x and y as lines in z.
    /// A's sphere is then a quadratic in z. All is relative to A's carriage.
    fn nozzle(&self, carriages_mm: [f64; 3]) -> [f64; 3] {
        let plane = |i: usize| {
            let (x, y) = (self.x_mm[i] - self.x_mm[0], self.y_mm[i] - self.y_mm[0]);
            let z = carriages_mm[i] - carriages_mm[0];
            (x, y, z, (x * x + y * y + z * z + self.arms_mm2[0] - self.arms_mm2[i]) / 2.0)
        };
        let ((bx, by, bz, b), (cx, cy, cz, c)) = (plane(1), plane(2));
        let per_determinant = 1.0 / (bx * cy - by * cx);
        let (x0, x1) = ((b * cy - c * by) * per_determinant, (cz * by - bz * cy) * per_determinant);
        let (y0, y1) = ((c * bx - b * cx) * per_determinant, (bz * cx - cz * bx) * per_determinant);
        let (square, half_linear) = (x1 * x1 + y1 * y1 + 1.0, x0 * x1 + y0 * y1);
        let constant = x0 * x0 + y0 * y0 - self.arms_mm2[0];
        let root = (half_linear * half_linear - square * constant).max(0.0).sqrt();
        let z = (-half_linear - root) / square;
        [self.x_mm[0] + x0 + x1 * z, self.y_mm[0] + y0 + y1 * z, carriages_mm[0] + z]
    }
}
