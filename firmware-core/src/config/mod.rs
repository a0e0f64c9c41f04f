//! What the printer is told about itself: the `firmware` half of a machine file.
//!
//! Build a [`Config`] by deserializing it. A field with a default may be left out.

mod heat;
mod motion;
mod validate;

use serde::{Deserialize, Serialize};

pub use heat::{Control, Heater, Heaters, Runaway, Thermistor};
pub use motion::{
    Axis, Cornering, Delta, Drivers, End, Extruder, Kinematics, Motion, Retraction, Shaper,
    ShaperKind,
};
pub use validate::{Invalid, Range};

/// All of the firmware's settings.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Config {
    /// Whose rules apply where firmwares disagree.
    pub dialect: Dialect,
    /// How the motors move the nozzle.
    pub kinematics: Kinematics,
    /// Limits and cornering for the nozzle as a whole.
    pub motion: Motion,
    /// The timing of the step and direction pins.
    #[serde(default)]
    pub drivers: Drivers,
    /// The X axis and the first motor; on a delta, tower A.
    pub x: Axis,
    /// The Y axis and the second motor; on a delta, tower B.
    pub y: Axis,
    /// The Z axis and the third motor; on a delta, tower C.
    pub z: Axis,
    /// The extruder motor.
    pub extruder: Extruder,
    /// What `G10` and `G11` do.
    #[serde(default)]
    pub retraction: Retraction,
    /// The hotend and the bed.
    pub heaters: Heaters,
}

impl Config {
    /// X, Y and Z, in that order.
    pub fn axes(&self) -> [&Axis; 3] {
        [&self.x, &self.y, &self.z]
    }
}

/// The firmware whose reading of G-code a machine follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Dialect {
    /// A refused move ends the job. `M201`, `M203` and `M205` do nothing.
    Klipper,
    /// A refused move is clipped, and the job goes on.
    Marlin,
}
