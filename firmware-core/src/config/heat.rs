//! Settings for heaters and fans.

use serde::{Deserialize, Deserializer, Serialize};

use super::Named;
use super::motion::whole;
use crate::hal::MOST_FANS;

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
    /// What a job calls it. Without it, `heater_bed` is B and `chamber` is C.
    pub label: Option<Label>,
    /// An M-code that sets its target. Without it, 140 for `heater_bed` and 141 for `chamber`.
    pub set_code: Option<u16>,
    /// One that also waits. Without it, 190 and 191 for those two.
    pub wait_code: Option<u16>,
}

/// APrinter's name for a heater or a fan: a capital letter, and a number unless that is 0.
pub type Label = super::Text<4>;

/// The letter and the number of a label. S, P and R are words of the commands that take one.
pub(crate) fn parse_label(label: &str) -> Option<(char, u8)> {
    let letter =
        label.chars().next().filter(|c| c.is_ascii_uppercase() && !"GMPRS".contains(*c))?;
    Some((letter, if label.len() == 1 { 0 } else { label[1..].parse().ok()? }))
}

/// A fan, or any other output with a duty, such as a spindle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Fan {
    /// The duty at full speed.
    pub max_duty: f32,
    /// What a job calls it.
    pub label: Option<Label>,
    /// An M-code that sets its speed.
    pub on_code: Option<u16>,
    /// One that stops it.
    pub off_code: Option<u16>,
    /// Whether it changes as soon as its line is read, ahead of the moves before that.
    pub runs_ahead: bool,
}

impl Default for Fan {
    fn default() -> Self {
        Fan { max_duty: 1.0, label: None, on_code: None, off_code: None, runs_ahead: false }
    }
}

pub(super) fn part_fan() -> Named<Fan, MOST_FANS> {
    let mut fans = Named::default();
    add_part_fan(&mut fans);
    fans
}

fn add_part_fan(fans: &mut Named<Fan, MOST_FANS>) -> bool {
    fans.get("fan").is_some()
        || fans.insert(super::Name::new("fan").unwrap_or_default(), Fan::default())
}

pub(super) fn with_part_fan<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Named<Fan, MOST_FANS>, D::Error> {
    let mut fans = Named::deserialize(deserializer)?;
    match add_part_fan(&mut fans) {
        true => Ok(fans),
        false => Err(serde::de::Error::custom("there is no room left for the part fan, `fan`")),
    }
}

/// How a heater's duty is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Control {
    /// PID, with gains as Klipper and Marlin give them: an output of 255 is full power.
    #[non_exhaustive]
    Pid {
        /// Per °C of error.
        kp: f32,
        /// Per °C·s of summed error.
        ki: f32,
        /// Per °C/s of slope.
        kd: f32,
    },
    /// Fully on below the target and off above it.
    #[non_exhaustive]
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
