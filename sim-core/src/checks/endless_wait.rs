//! `endless-wait`: the firmware waits for a temperature that never comes.

use dryprint_firmware_core::Activity;

use crate::finding::{Findings, Sighting};
use crate::{Sample, Severity};

/// Even a large bed cools to the room in less.
const LONGEST_WAIT_S: f64 = 2.0 * 3600.0;

#[derive(Default)]
pub(crate) struct EndlessWait {
    line: u32,
    since_s: f64,
}

impl EndlessWait {
    /// Returns whether to give up on the job.
    pub(crate) fn check(
        &mut self,
        activity: Activity,
        now: &Sample,
        findings: &mut Findings,
    ) -> bool {
        if activity != Activity::Heating || now.line != self.line {
            (self.line, self.since_s) = (now.line, now.time_s);
        }
        let endless = now.time_s - self.since_s > LONGEST_WAIT_S;
        if endless {
            findings.add(Sighting::new("endless-wait", Severity::Error, now.line, now.time_s), || {
                "the temperature has not settled at its target in two hours; lower the target, or \
                 check the heater's power and its PID gains"
                    .into()
            });
        }
        endless
    }
}
