//! Decides when `M109` and `M190` have waited long enough.

use super::{PERIOD_S, Reading};
use crate::config::{Control, Heater};

/// A PID heater has arrived within this of its target, as in Klipper and Marlin.
const WINDOW_C: f32 = 1.0;

/// It must also have slowed to this, or it is only passing through.
const SETTLED_C_S: f32 = 0.2;

/// A wait for cooling gives up when the temperature falls by less than this in that time, as
/// Marlin's does. The target may be below that of the room.
const LEAST_COOLING: (f32, f32) = (1.5, 60.0);

#[derive(Clone, Copy, Debug)]
pub(super) struct Wait {
    for_cooling: bool,
    /// The time since the target was first reached.
    arrived_s: Option<f32>,
    /// The temperature at the last check of the cooling, and the time since.
    cooling: Option<(f32, f32)>,
}

impl Wait {
    pub(super) fn new(for_cooling: bool) -> Wait {
        Wait { for_cooling, arrived_s: None, cooling: None }
    }

    /// Takes one period's reading. Returns whether the wait is over.
    pub(super) fn is_over(&mut self, heater: &Heater, target_c: f32, reading: Reading) -> bool {
        let above_c = reading.temperature_c - target_c;
        let (window_c, steady) = match heater.control {
            Control::Pid { .. } => (WINDOW_C, reading.slope_c_s.abs() <= SETTLED_C_S),
            Control::BangBang { band_c } => (band_c.max(WINDOW_C), true),
        };
        if target_c <= 0.0 {
            return true;
        }
        if self.arrived_s.is_some() || (above_c.abs() <= window_c && steady) {
            let arrived_s = self.arrived_s.get_or_insert(0.0);
            *arrived_s += PERIOD_S;
            return *arrived_s > heater.settle_s;
        }
        above_c > window_c && (!self.for_cooling || self.has_stopped_cooling(reading.temperature_c))
    }

    fn has_stopped_cooling(&mut self, temperature_c: f32) -> bool {
        let (before_c, since_s) = self.cooling.get_or_insert((temperature_c, 0.0));
        *since_s += PERIOD_S;
        if temperature_c <= *before_c - LEAST_COOLING.0 {
            (*before_c, *since_s) = (temperature_c, 0.0);
        }
        *since_s > LEAST_COOLING.1
    }
}
