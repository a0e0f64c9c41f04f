//! Faults: things that go wrong with the hardware at a time or a line.
//!
//! A fault only changes the [`Conditions`] that the plant and the board work under. The firmware
//! learns of it through its sensors, or not at all.

mod conditions;
mod schedule;

use serde::{Deserialize, Serialize};

use crate::Machine;
use crate::firmware::Range;

pub(crate) use conditions::{
    CardConditions, Conditions, Endstop, HeaterConditions, Sensor, Serial,
};
pub(crate) use schedule::Schedule;

/// Something that goes wrong, and when. Build one by deserializing the keys of a scenario's `[[fault]]`,
/// as in `toml::from_str("kind = 'clog'\nat_s = 60")`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fault {
    /// What goes wrong.
    #[serde(flatten)]
    pub(crate) kind: FaultKind,
    /// It begins at this time. With neither this nor a line, it is there from power-on.
    pub at_s: Option<f64>,
    /// It begins when the firmware gets to this line.
    pub at_line: Option<u32>,
    /// It ends after this long; without it, never.
    pub for_s: Option<f64>,
}

/// What goes wrong. Heaters and motors go by their names in the report.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum FaultKind {
    /// The thermistor's wire is broken.
    SensorOpen { heater: String },
    /// Its wires touch.
    SensorShorted { heater: String },
    /// Its readings have this much more noise.
    SensorNoisy { heater: String, rms_counts: f64 },
    /// It feels the room and not the block.
    SensorFallsOut { heater: String },
    /// The heater gives no heat.
    HeaterDead { heater: String },
    /// It is fully on, whatever its pin says.
    HeaterStuckOn { heater: String },
    /// The block loses this much more to the air.
    Draught { heater: String, loss_w_k: f64 },
    /// The endstop on the motor's rail, or else the `probe`, always reads pressed.
    EndstopStuck { motor: String },
    /// It never does.
    EndstopDead { motor: String },
    /// It chatters for this long after each change.
    EndstopBounces { motor: String, bounce_s: f64 },
    /// The nozzle lets only this share of the usual flow through at a given pressure.
    Clog {
        #[serde(default)]
        flow_ratio: f64,
    },
    /// The drive loses this share of the motor's travel.
    DriveSlips { slip_ratio: f64 },
    /// The motor's next timer interrupt comes this much late.
    InterruptLate { motor: String, delay_s: f64 },
    /// It does not come at all.
    InterruptMissed { motor: String },
    /// The main loop does not run. Interrupts and PWM go on.
    MainLoopStalls {},
    /// The job arrives no faster than this.
    SlowInput { bytes_per_s: f64 },
    /// The 32-bit timer wraps at this moment, and as always every 51 s before and after.
    TimerWraps {},
    /// In this share of the lines that clients send, one bit is flipped.
    SerialCorrupts { line_ratio: f64 },
    /// Or one byte is lost.
    SerialDrops { line_ratio: f64 },
    /// Or one comes twice.
    SerialRepeats { line_ratio: f64 },
    /// Bytes take this long to get through a cable, each way.
    SerialLatency { delay_s: f64 },
    /// A cable carries a tenth as many bytes a second, each way.
    SerialBaud { baud: f64 },
    /// The card takes this long to read or write a block.
    CardSlow { block_s: f64 },
    /// It is out of its slot.
    CardPulled {},
}

impl FaultKind {
    pub(crate) fn is_serial(&self) -> bool {
        use FaultKind::*;
        matches!(
            self,
            SerialCorrupts { .. }
                | SerialDrops { .. }
                | SerialRepeats { .. }
                | SerialLatency { .. }
                | SerialBaud { .. }
        )
    }
}

impl Fault {
    /// Says what is wrong if the fault makes no sense, or not on this machine.
    #[doc(hidden)]
    pub fn validate(&self, machine: &Machine) -> Result<(), String> {
        use FaultKind::*;
        let within = |key: &str, value: f64, range: Range| match range.holds(value as f32) {
            true => Ok(()),
            false => {
                Err(format!("{key} is {value}, but it must be from {} to {}", range.0, range.1))
            }
        };
        within("at_s", self.at_s.unwrap_or(0.0), Range(0.0, 1e6))?;
        within("for_s", self.for_s.unwrap_or(1.0), Range(0.001, 1e6))?;
        match self.kind {
            _ if self.at_s.is_some() && self.at_line.is_some() => {
                Err("give at_s or at_line, and not both".into())
            }
            TimerWraps {} if self.at_line.is_some() => {
                Err("the timer is set at power-on, so give at_s".into())
            }
            SensorNoisy { rms_counts, .. } => within("rms_counts", rms_counts, Range(0.0, 4095.0)),
            Draught { loss_w_k, .. } => within("loss_w_k", loss_w_k, Range(0.0, 1000.0)),
            EndstopBounces { bounce_s, .. } => within("bounce_s", bounce_s, Range(0.0, 10.0)),
            Clog { flow_ratio } => within("flow_ratio", flow_ratio, Range(0.0, 1.0)),
            DriveSlips { slip_ratio } => within("slip_ratio", slip_ratio, Range(0.0, 1.0)),
            InterruptLate { delay_s, .. } | SerialLatency { delay_s } => {
                within("delay_s", delay_s, Range(0.0, 10.0))
            }
            SerialCorrupts { line_ratio }
            | SerialDrops { line_ratio }
            | SerialRepeats { line_ratio } => within("line_ratio", line_ratio, Range(0.0, 1.0)),
            SerialBaud { baud } => within("baud", baud, Range(50.0, 1e8)),
            CardSlow { block_s } => within("block_s", block_s, Range(0.0, 10.0)),
            SlowInput { bytes_per_s } => within("bytes_per_s", bytes_per_s, Range(1.0, 1e9)),
            _ => Ok(()),
        }?;
        self.device(machine).map(drop)
    }

    /// The index of the heater, the motor or the switch that it strikes; 0 if it names none.
    pub(crate) fn device(&self, machine: &Machine) -> Result<usize, String> {
        use FaultKind::*;
        let numbered = |names: Vec<String>| names.into_iter().enumerate().collect();
        let (name, devices): (_, Vec<_>) = match &self.kind {
            SensorOpen { heater }
            | SensorShorted { heater }
            | SensorNoisy { heater, .. }
            | SensorFallsOut { heater }
            | HeaterDead { heater }
            | HeaterStuckOn { heater }
            | Draught { heater, .. } => (heater, numbered(machine.heater_names())),
            EndstopStuck { motor } | EndstopDead { motor } | EndstopBounces { motor, .. } => {
                (motor, machine.switch_names())
            }
            InterruptLate { motor, .. } | InterruptMissed { motor } => {
                (motor, numbered(machine.motor_names()))
            }
            _ => return Ok(0),
        };
        let (indices, names): (Vec<usize>, Vec<String>) = devices.into_iter().unzip();
        let index = names.iter().position(|known| known == name).map(|place| indices[place]);
        index.ok_or_else(|| format!("`{name}` is not one of {}", names.join(", ")))
    }
}
