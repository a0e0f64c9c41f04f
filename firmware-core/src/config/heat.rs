//! Settings for heaters.

use serde::{Deserialize, Serialize};

use super::motion::whole;

/// The machine's heaters, under the names that reports use.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Heaters {
    /// The hotend.
    pub extruder: Heater,
    /// The bed, if it is heated.
    pub heater_bed: Option<Heater>,
}

/// A heater, its sensor and its protection.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Heater {
    /// A reading under this halts the printer.
    #[serde(default)]
    pub min_c: f32,
    /// A reading over this halts the printer, and a target over it is refused.
    pub max_c: f32,
    /// The highest duty.
    #[serde(default = "whole::<1>")]
    pub max_duty: f32,
    /// How long `M109` or `M190` goes on waiting once the target is reached.
    #[serde(default)]
    pub settle_s: f32,
    /// The time over which the temperature's slope is averaged.
    #[serde(default = "whole::<1>")]
    pub smooth_time_s: f32,
    /// How the duty is chosen.
    pub control: Control,
    /// The sensor.
    #[serde(default)]
    pub thermistor: Thermistor,
    /// When a heater counts as failing.
    #[serde(default)]
    pub runaway: Runaway,
}

/// How a heater's duty is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Control {
    /// PID, with gains as Klipper and Marlin give them: an output of 255 is full power.
    Pid {
        /// Per °C of error.
        kp: f32,
        /// Per °C·s of summed error.
        ki: f32,
        /// Per °C/s of slope.
        kd: f32,
    },
    /// Fully on below the target and off above it.
    BangBang {
        /// How far past the target the switch comes.
        band_c: f32,
    },
}

/// An NTC thermistor from the ADC pin to ground, with a resistor to the reference voltage.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Thermistor {
    /// Its resistance at 25 °C.
    pub nominal_ohm: f32,
    /// The β in R = R₂₅·exp(β/T − β/T₂₅).
    pub beta_k: f32,
    /// The resistor.
    pub pullup_ohm: f32,
}

impl Default for Thermistor {
    /// The EPCOS B57560G104F, with β taken between 25 °C and its 226.15 Ω at 250 °C.
    fn default() -> Self {
        Thermistor { nominal_ohm: 100_000.0, beta_k: 4223.0, pullup_ohm: 4700.0 }
    }
}

/// Protection against a heater that does not heat, or a sensor that does not feel it.
///
/// The defaults are those of Klipper's `verify_heater` for a hotend.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Runaway {
    /// Within this of its target, a heater is holding it.
    pub band_c: f32,
    /// On the way to a new target, a heater must gain this much ...
    pub gain_c: f32,
    /// ... in this time.
    pub gain_time_s: f32,
    /// Otherwise the shortfall below the band is summed over time, and this much halts the printer.
    pub max_shortfall_c_s: f32,
}

impl Default for Runaway {
    fn default() -> Self {
        Runaway { band_c: 5.0, gain_c: 2.0, gain_time_s: 20.0, max_shortfall_c_s: 120.0 }
    }
}
