//! A machine: what its firmware is told, and what is physically so.

use crate::firmware::{Config, Invalid, Kinematics};
use crate::plant::Plant;

/// A printer. The troubles worth finding are mismatches between its two halves.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Machine {
    /// What to call it in reports.
    pub name: String,
    /// What the printer is told.
    pub firmware: Config,
    /// What is physically so.
    pub plant: Plant,
    /// The dotted keys whose values are guesses, for the report.
    pub assumed: Vec<String>,
}

impl Machine {
    /// A machine of which nothing is assumed.
    pub fn new(name: impl Into<String>, firmware: Config, plant: Plant) -> Machine {
        Machine { name: name.into(), firmware, plant, assumed: Vec::new() }
    }

    /// Finds the first value that is out of range, and gives its dotted key.
    pub fn validate(&self) -> Result<(), (String, Invalid)> {
        let keyed = |half| {
            move |e: Invalid| (format!("{half}.{}.{}", e.table, e.key).replace("..", "."), e)
        };
        self.firmware.validate().map_err(keyed("firmware"))?;
        self.plant.validate().map_err(keyed("plant"))
    }

    /// Klipper's name for each motor, in the order of [`Sample::motor_steps`](crate::Sample::motor_steps).
    pub fn motor_names(&self) -> &[&str] {
        match self.firmware.kinematics {
            Kinematics::Delta(_) => &["stepper_a", "stepper_b", "stepper_c", "extruder"],
            _ => &["stepper_x", "stepper_y", "stepper_z", "extruder"],
        }
    }

    /// Klipper's name for each heater, in the order of [`Sample::heaters`](crate::Sample::heaters).
    pub fn heater_names(&self) -> &[&str] {
        match self.plant.heaters.heater_bed {
            Some(_) => &["extruder", "heater_bed"],
            None => &["extruder"],
        }
    }
}
