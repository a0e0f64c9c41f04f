//! `endless-wait`: the firmware waits for something that never comes.

use dryprint_firmware_core::Activity;
use dryprint_firmware_core::hal::MOST_MOTORS;

use crate::finding::{Findings, Sighting};
use crate::{Sample, Severity};

/// Even a large bed cools to the room in less.
const LONGEST_HEATING_S: f64 = 2.0 * 3600.0;

/// Otherwise it must read, or step, or be within a move or a dwell.
const LONGEST_IDLE_S: f64 = 600.0;

#[derive(Default)]
pub(crate) struct EndlessWait {
    progress: (u64, [i64; MOST_MOTORS]),
    since_s: f64,
}

impl EndlessWait {
    /// Returns whether to give up on the job. `read` grows with each byte or line, and
    /// `busy_until_s` is the end of the last move or dwell.
    pub(crate) fn check(
        &mut self,
        activity: Activity,
        read: u64,
        busy_until_s: f64,
        now: &Sample,
        findings: &mut Findings,
    ) -> bool {
        let progress = (read, now.motor_steps);
        if std::mem::replace(&mut self.progress, progress) != progress || now.time_s < busy_until_s
        {
            self.since_s = now.time_s;
        }
        let (limit_s, message) = match activity {
            Activity::Heating => (
                LONGEST_HEATING_S,
                "the temperature has not settled at its target in two hours; lower the target, or \
                 check the heater's power and its PID gains",
            ),
            _ => (
                LONGEST_IDLE_S,
                "the firmware has neither read a line nor stepped for ten minutes; look for a stalled \
                 main loop, a cable that damages every line, or a queue that never empties",
            ),
        };
        let endless = now.time_s - self.since_s > limit_s;
        if endless {
            findings
                .add(Sighting::new("endless-wait", Severity::Error, now.line, now.time_s), || {
                    message.into()
                });
        }
        endless
    }
}
