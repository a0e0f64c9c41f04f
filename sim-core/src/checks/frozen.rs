//! `cold-extrusion`: the motor feeds a hotend that is too cold to melt anything.
//!
//! The firmware judges a move as it begins, and by its own sensor and its own limit.

use crate::finding::{Findings, Sighting};
use crate::{Sample, Severity};

pub(crate) struct Frozen {
    melt_c: f64,
    /// Where the extruder motor was at the last sample.
    steps: i64,
}

impl Frozen {
    pub(crate) fn new(melt_c: f64) -> Frozen {
        Frozen { melt_c, steps: 0 }
    }

    pub(crate) fn check(&mut self, now: &Sample, findings: &mut Findings) {
        let (hotend_c, melt_c) = (f64::from(now.heaters[0].temperature_c), self.melt_c);
        let before = std::mem::replace(&mut self.steps, now.motor_steps[3]);
        if self.steps > before && hotend_c < melt_c {
            let sighting = Sighting::new("cold-extrusion", Severity::Error, now.line, now.time_s);
            findings.add(Sighting { subject: "frozen".into(), ..sighting }, || {
                format!(
                    "the motor feeds a hotend at {hotend_c:.0} °C, and nothing flows below \
                     {melt_c:.0} °C; keep the hotend on until the printing is done"
                )
            });
        }
    }
}
