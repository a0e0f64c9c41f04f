//! `driver-timing`: an edge came sooner than the stepper driver can take it.

use crate::clock::seconds;
use crate::finding::{Findings, Sighting};
use crate::plant::{Driver, Violation};
use crate::{Machine, Sample, Severity};

pub(crate) fn check(
    driver: &mut Driver,
    motor: usize,
    machine: &Machine,
    now: &Sample,
    findings: &mut Findings,
) {
    let Some((violation, count)) = driver.violations.take() else { return };
    let needs = &machine.plant.drivers;
    let (what, key, ticks, needed_us) = match violation {
        Violation::Pulse { ticks } => {
            ("ignored a step pulse of", "pulse_us", ticks, needs.pulse_us)
        }
        Violation::DirectionSetup { ticks } => (
            "stepped the wrong way, as it had the new direction for",
            "direction_setup_us",
            ticks,
            needs.direction_setup_us,
        ),
    };
    let sighting = Sighting::new("driver-timing", Severity::Error, now.line, now.time_s);
    findings.add(Sighting { subject: key.into(), count, ..sighting }, || {
        format!(
            "the driver of {} {what} {:.2} µs, and needs {needed_us} µs; raise firmware.drivers.{key}",
            machine.motor_names()[motor],
            seconds(ticks) * 1e6,
        )
    });
}
