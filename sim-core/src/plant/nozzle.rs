//! The filament between the motor and the nozzle's tip. Lengths are millimetres of filament.
//!
//! - Backlash: the filament x follows the motor e by x ← clamp(x, e, e + Be).
//! - Pressure: P = x − n − s, where n has left the nozzle. P < 0 is air in the nozzle.
//! - Flow: dn/dt = max(0, (P − Kb·Db)/τ), where Db is the width of the bead.
//! - Thermal ooze: ds/dt = ρ·dn/dt − s/τ_t.

use dryprint_firmware_core::{greater, lesser};

use super::Extruder;
use crate::clock::SLICE_S;

/// What would leave the nozzle in this slice: `free_mm − per_width · Db`, if that is positive.
#[derive(Clone, Copy, Debug)]
pub(super) struct Supply {
    pub(super) free_mm: f64,
    pub(super) per_width: f64,
}

#[derive(Clone, PartialEq)]
pub(super) struct Nozzle {
    filament_mm: f64,
    pub(super) pressure_mm: f64,
    soaked_mm: f64,
    backlash_mm: f64,
    back_pressure: f64,
    ooze_ratio: f64,
    /// The shares that come out within a slice: of the pressure at its start, of what is fed evenly
    /// during it, and of what has soaked in. They make the linear part exact for any τ.
    of_pressure: f64,
    of_feed: f64,
    of_soaked: f64,
}

impl Nozzle {
    pub(super) fn new(config: &Extruder) -> Nozzle {
        let mut nozzle = Nozzle {
            filament_mm: 0.0,
            pressure_mm: 0.0,
            soaked_mm: 0.0,
            backlash_mm: config.backlash_mm,
            back_pressure: config.back_pressure,
            ooze_ratio: config.thermal_ooze_ratio,
            of_pressure: 0.0,
            of_feed: 0.0,
            of_soaked: -libm::expm1(-SLICE_S / config.thermal_ooze_tau_s),
        };
        nozzle.set_tau(config.elastic_tau_s);
        nozzle
    }

    pub(super) fn set_tau(&mut self, tau_s: f64) {
        self.of_pressure = -libm::expm1(-SLICE_S / tau_s);
        self.of_feed = 1.0 - self.of_pressure * tau_s / SLICE_S;
    }

    /// Follows the motor for a slice. [`Nozzle::release`] then says what did leave.
    #[inline]
    pub(super) fn feed(&mut self, motor_mm: f64) -> Supply {
        let filament_mm = lesser(greater(self.filament_mm, motor_mm), motor_mm + self.backlash_mm);
        let returned_mm = self.soaked_mm * self.of_soaked;
        let fed_mm = filament_mm - self.filament_mm + returned_mm;
        let free_mm = self.of_pressure * self.pressure_mm + self.of_feed * fed_mm;
        self.filament_mm = filament_mm;
        self.soaked_mm = flush(self.soaked_mm - returned_mm);
        self.pressure_mm = flush(self.pressure_mm + fed_mm);
        Supply { free_mm, per_width: self.of_pressure * self.back_pressure }
    }

    #[inline]
    pub(super) fn release(&mut self, out_mm: f64) {
        self.soaked_mm += self.ooze_ratio * out_mm;
        self.pressure_mm -= (1.0 + self.ooze_ratio) * out_mm;
    }

    /// What the motor has fed that has not left: compressed, soaked in, less the slack.
    pub(super) fn stored_mm(&self, motor_mm: f64) -> f64 {
        self.pressure_mm + self.soaked_mm - (self.filament_mm - motor_mm)
    }
}

/// Ends an exponential decay before it reaches subnormal numbers, which are slow.
#[inline]
fn flush(length_mm: f64) -> f64 {
    if length_mm.abs() < 1e-30 { 0.0 } else { length_mm }
}
