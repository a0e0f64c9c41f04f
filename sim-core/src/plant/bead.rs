//! The pool of plastic under the nozzle, from which the bead is drawn.
//!
//! It is a disc of width Db in the gap h. The nozzle fills it, and motion at speed v draws it out:
//! (π/4)·h·d(Db²)/dt = Af·dn/dt − v·h·Db. The equation is stiff, so Db is taken at the end of the
//! slice, which gives a quadratic.

use std::f64::consts::FRAC_PI_4;

use super::nozzle::Supply;

/// A pool smaller than this is gone.
const LAST_DROP_MM3: f64 = 1e-9;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Drawn {
    pub(super) width_mm: f64,
    /// The filament that left the nozzle.
    pub(super) out_mm: f64,
    pub(super) laid_mm3: f64,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct Pool {
    pub(super) volume_mm3: f64,
}

impl Pool {
    #[inline(always)]
    pub(super) fn draw(
        &mut self,
        supply: Supply,
        area_mm2: f64,
        gap_mm: f64,
        path_mm: f64,
    ) -> Drawn {
        let (disc, swept_mm2) = (FRAC_PI_4 * gap_mm, path_mm * gap_mm);
        // The positive root of disc·Db² + linear·Db = volume, in the form that does not cancel.
        let width_mm = |linear: f64, volume: f64| {
            if volume < LAST_DROP_MM3 {
                return 0.0;
            }
            2.0 * volume / (linear + (linear * linear + 4.0 * disc * volume).sqrt())
        };
        let mut drawn = Drawn::default();
        if supply.free_mm > 0.0 {
            let linear = swept_mm2 + area_mm2 * supply.per_width;
            drawn.width_mm = width_mm(linear, self.volume_mm3 + area_mm2 * supply.free_mm);
            // Without back pressure the flow need not wait for the square root.
            drawn.out_mm = match supply.per_width {
                0.0 => supply.free_mm,
                per_width => supply.free_mm - per_width * drawn.width_mm,
            };
        }
        if drawn.out_mm <= 0.0 {
            (drawn.out_mm, drawn.width_mm) = (0.0, width_mm(swept_mm2, self.volume_mm3));
        }
        drawn.laid_mm3 = swept_mm2 * drawn.width_mm;
        self.volume_mm3 = disc * drawn.width_mm * drawn.width_mm;
        drawn
    }
}
