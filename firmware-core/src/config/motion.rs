//! Settings for motors and motion.

use serde::{Deserialize, Serialize};

/// Limits and cornering for the nozzle as a whole. The defaults are Klipper's and Marlin's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Motion {
    /// The nozzle's top speed along its path.
    pub max_speed_mm_s: f32,
    /// The acceleration of printing moves (`M204 P`).
    pub accel_mm_s2: f32,
    /// The acceleration of moves that do not extrude (`M204 T`). Without it, `accel_mm_s2`.
    pub travel_accel_mm_s2: Option<f32>,
    /// The acceleration of the extruder alone (`M204 R`). Without it, only the extruder's limit.
    pub retract_accel_mm_s2: Option<f32>,
    /// The rule for the speed at a junction.
    pub cornering: Cornering,
    /// The speed through a right angle, with `square-corner` cornering.
    #[serde(default = "whole::<5>")]
    pub square_corner_speed_mm_s: f32,
    /// How far the imagined arc may cut a corner, with `junction-deviation` cornering (`M205 J`).
    #[serde(default = "thousandths::<13>")]
    pub junction_deviation_mm: f32,
    /// The least share of a zigzag's length that is spent cruising.
    #[serde(default)]
    pub minimum_cruise_ratio: f32,
    /// The length of the straight pieces of an arc.
    #[serde(default = "whole::<1>")]
    pub arc_segment_mm: f32,
    /// How far a piece may stray from its arc. Tight arcs get shorter pieces.
    #[serde(default = "thousandths::<10>")]
    pub arc_tolerance_mm: f32,
    /// A move is slowed so that all motors together step no faster than this. 0 is no limit.
    pub max_steps_per_s: Option<f32>,
}

/// A rule for the speed at the junction of two moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cornering {
    /// Klipper's: a junction deviation that keeps right angles at one speed.
    SquareCorner,
    /// Marlin's: the speed on an imagined arc that cuts the corner by a set distance.
    JunctionDeviation,
    /// Marlin's and Prusa's: no axis changes speed at once by more than its jerk.
    ClassicJerk,
}

/// The timing that the firmware gives the stepper drivers. The default suits any common driver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Drivers {
    /// The least time that the step pin stays high or low.
    pub pulse_us: f32,
    /// The least time from a change of direction to the next step.
    pub direction_setup_us: f32,
    /// Whether each edge of the step pin is a step, as Trinamic drivers allow.
    pub both_edges: bool,
}

impl Default for Drivers {
    fn default() -> Self {
        Drivers { pulse_us: 2.0, direction_setup_us: 2.0, both_edges: false }
    }
}

/// An axis, with the motor and the endstop that go by its name.
///
/// For a motor that turns a joint, steps, limits, the endstop and homing are in degrees where they
/// say millimetres. `max_speed_mm_s`, `max_accel_mm_s2`, the jerk and the shaper are always the nozzle's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Axis {
    /// Microsteps for a millimetre of belt or screw.
    pub steps_per_mm: f64,
    /// The lower soft limit. A delta uses only Z's.
    #[serde(default)]
    pub min_mm: f32,
    /// The upper soft limit. A delta needs none.
    pub max_mm: Option<f32>,
    /// Where the endstop closes. On a delta, the nozzle's height then, at the centre.
    pub endstop_mm: f32,
    /// Which way homing goes. Without it, to the end nearer the endstop. A delta homes upwards.
    pub homes_to: Option<End>,
    /// The speed of the first approach. A delta uses X's homing settings for all towers.
    #[serde(default = "whole::<5>")]
    pub homing_speed_mm_s: f32,
    /// The speed of the second approach. Without it, half of the first.
    pub second_homing_speed_mm_s: Option<f32>,
    /// How far to back off before the second approach; 0 for none.
    #[serde(default = "whole::<5>")]
    pub homing_retract_mm: f32,
    /// Axes home in this order, and those with the same number at once. Without it, 0 for X up to 2 for Z.
    pub homing_order: Option<u8>,
    /// How many motors drive the rail together.
    #[serde(default = "one")]
    pub motors: u8,
    /// Whether each of them homes on an endstop of its own, which squares the rail.
    #[serde(default)]
    pub endstop_per_motor: bool,
    /// The motor's own top speed, wherever the nozzle is.
    pub motor_max_speed_mm_s: Option<f32>,
    /// The motor's own top acceleration.
    pub motor_max_accel_mm_s2: Option<f32>,
    /// The top speed along this axis (`M203`).
    pub max_speed_mm_s: Option<f32>,
    /// The top acceleration along this axis (`M201`).
    pub max_accel_mm_s2: Option<f32>,
    /// The largest sudden change of speed, with `classic-jerk` cornering (`M205`).
    #[serde(default)]
    pub jerk_mm_s: f32,
    /// Input shaping of this axis.
    pub shaper: Option<Shaper>,
    /// Whether a real board drives the direction pin low to go forward. The core does not read it.
    #[serde(default)]
    pub invert_direction: bool,
    /// Whether a real board takes a low endstop pin as pressed. The core does not read it.
    #[serde(default)]
    pub invert_endstop: bool,
}

impl Axis {
    /// The lower and the upper soft limit.
    pub(crate) fn limits_mm(&self) -> [f32; 2] {
        [self.min_mm, self.max_mm.unwrap_or(self.endstop_mm)]
    }

    /// Its shaper, unless that is off.
    #[doc(hidden)]
    pub fn active_shaper(&self) -> Option<Shaper> {
        self.shaper.filter(|shaper| shaper.frequency_hz > 0.0)
    }

    /// The end that homing goes to, on a machine other than a delta.
    #[doc(hidden)]
    pub fn homing_end(&self) -> End {
        let middle_mm = (self.min_mm + self.max_mm.unwrap_or(self.endstop_mm)) / 2.0;
        self.homes_to.unwrap_or(if self.endstop_mm > middle_mm { End::Max } else { End::Min })
    }
}

/// An end of an axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum End {
    /// The end with the lowest coordinate.
    Min,
    /// The end with the highest coordinate.
    Max,
}

/// An input shaper.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Shaper {
    /// The pattern of impulses.
    #[serde(default)]
    pub kind: ShaperKind,
    /// The ringing that it cancels; 0 turns the shaper off.
    pub frequency_hz: f32,
    /// The damping of that ringing.
    #[serde(default = "thousandths::<100>")]
    pub damping_ratio: f32,
}

impl Shaper {
    /// A shaper for a ringing.
    pub fn new(kind: ShaperKind, frequency_hz: f32, damping_ratio: f32) -> Shaper {
        Shaper { kind, frequency_hz, damping_ratio }
    }
}

/// A pattern of impulses. Longer ones forgive a wrong frequency more, and round corners more.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ShaperKind {
    /// Two impulses over half a period.
    Zv,
    /// Three impulses over three quarters of a period.
    #[default]
    Mzv,
    /// Three impulses over a period.
    Zvd,
    /// Three over a period, which leave 5% of the ringing over a wider band.
    Ei,
    /// The same with four, over one and a half periods.
    #[serde(rename = "2hump_ei")]
    TwoHumpEi,
    /// The same with five, over two periods.
    #[serde(rename = "3hump_ei")]
    ThreeHumpEi,
}

impl ShaperKind {
    /// How many impulses it has.
    #[doc(hidden)]
    pub fn impulses(self) -> u32 {
        crate::motion::undamped_weights(self).len() as u32
    }

    /// How many periods of the ringing it spans.
    #[doc(hidden)]
    pub fn periods(self) -> f32 {
        match self {
            ShaperKind::Zv => 0.5,
            ShaperKind::Mzv => 0.75,
            ShaperKind::Zvd | ShaperKind::Ei => 1.0,
            ShaperKind::TwoHumpEi => 1.5,
            ShaperKind::ThreeHumpEi => 2.0,
        }
    }
}

/// An extruder motor. Lengths and speeds are those of the filament.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Extruder {
    /// Microsteps for a millimetre.
    pub steps_per_mm: f64,
    /// The top speed (`M203 E`). Klipper's dialect does not apply it while printing.
    pub max_speed_mm_s: f32,
    /// The top acceleration (`M201 E`). Klipper's dialect does not apply it while printing.
    pub max_accel_mm_s2: f32,
    /// The largest sudden change of speed at a junction (`M205 E`).
    #[serde(default = "whole::<1>")]
    pub jerk_mm_s: f32,
    /// How far ahead the motor runs, for each mm/s of its speed (`M900 K`).
    #[serde(default)]
    pub pressure_advance_s: f32,
    /// Whether no command sets it, as in a firmware that has none. The first extruder's applies to all.
    #[serde(default)]
    pub ignores_m900: bool,
    /// The width of the window that smooths pressure advance. The first extruder's applies to all.
    #[serde(default = "thousandths::<40>")]
    pub smooth_time_s: f32,
    /// How far ahead the motor runs for each mm² of the bead's section: Baarda's back pressure Kb
    /// over the layer's height.
    #[serde(default)]
    pub back_pressure_per_mm: f32,
    /// The diameter of the filament, from which that section follows.
    #[serde(default = "thousandths::<1750>")]
    pub filament_diameter_mm: f32,
    /// The slack that the motor takes up when a move turns the filament round.
    #[serde(default)]
    pub backlash_mm: f32,
    /// The hotend temperature below which the motor is not run.
    #[serde(default = "whole::<170>")]
    pub min_extrude_c: f32,
    /// Whether a real board drives the direction pin low to go forward. The core does not read it.
    #[serde(default)]
    pub invert_direction: bool,
}

/// Firmware retraction. The defaults are Marlin's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Retraction {
    /// How far `G10` pulls back (`M207 S`).
    pub length_mm: f32,
    /// How fast it does (`M207 F`).
    pub speed_mm_s: f32,
    /// How far it lifts the nozzle (`M207 Z`).
    pub hop_mm: f32,
    /// How much more `G11` feeds (`M208 S`).
    pub extra_restore_mm: f32,
    /// How fast it does (`M208 F`).
    pub restore_speed_mm_s: f32,
    /// Whether it retracts after every drawing move (`M209`).
    pub automatic: bool,
}

impl Default for Retraction {
    fn default() -> Self {
        Retraction {
            length_mm: 3.0,
            speed_mm_s: 45.0,
            hop_mm: 0.0,
            extra_restore_mm: 0.0,
            restore_speed_mm_s: 8.0,
            automatic: false,
        }
    }
}

/// A default value for serde, which takes only a function.
pub(super) fn whole<const VALUE: u16>() -> f32 {
    VALUE.into()
}

fn one() -> u8 {
    1
}

fn thousandths<const VALUE: u16>() -> f32 {
    f32::from(VALUE) / 1000.0
}
