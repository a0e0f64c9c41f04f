//! `speed-limit` and `accel-limit`: an axis moves harder than the limits in force allow.
//!
//! Both are measured from the motors' positions at the last three samples, so they are means over
//! 20 ms. A junction changes the speed at once; that is allowed, up to what the cornering rule can give.

use dryprint_firmware_core::LimitsInForce;

use super::intent::Intent;
use super::{Moment, step_mm};
use crate::Severity;
use crate::clock::SAMPLE_S;
use crate::finding::{Findings, Sighting};
use crate::plant::Plant;

/// How far a motor may be from its ideal position, in steps.
const ROUNDING_STEPS: f64 = 0.8;

/// For `f32`, and for a machine that is slightly out of calibration.
const MARGIN: f64 = 1.03;

pub(crate) struct Limits {
    rounding_mm: [f64; 3],
    /// The nozzle's position at the last two samples, the older first.
    before_mm: [Option<[f64; 3]>; 2],
}

impl Limits {
    pub(crate) fn new(plant: &Plant) -> Limits {
        Limits { rounding_mm: step_mm(plant).map(|mm| ROUNDING_STEPS * mm), before_mm: [None; 2] }
    }

    /// Homing stops dead at the switch, and so does a halt.
    pub(crate) fn forget(&mut self) {
        self.before_mm = [None; 2];
    }

    pub(crate) fn check(&mut self, now: &Moment, intent: &Intent, findings: &mut Findings) {
        let before_mm = self.before_mm;
        self.before_mm = [before_mm[1], Some(now.position_mm)];
        let [Some(oldest_mm), Some(older_mm)] = before_mm else { return };
        if [oldest_mm, older_mm] == [now.position_mm; 2] {
            return;
        }
        let (mut speeds_mm_s, mut accels_mm_s2, mut jumps_mm_s) = ([0f64; 3], [0f64; 3], [0f64; 3]);
        // After a stall the motors run later than the firmware said, when no move is planned.
        let planned = intent.around(now.sample.time_s).next().is_some();
        for leg in intent.around(now.sample.time_s).chain(intent.first().filter(|_| !planned)) {
            let LimitsInForce { speed_mm_s, accel_mm_s2, jump_mm_s, .. } = leg.limits;
            for axis in 0..3 {
                speeds_mm_s[axis] = speeds_mm_s[axis].max(speed_mm_s[axis].into());
                accels_mm_s2[axis] = accels_mm_s2[axis].max(accel_mm_s2[axis].into());
                let stop_mm_s = if leg.followed {
                    0.0
                } else {
                    leg.direction[axis] * f64::from(leg.planned.end_mm_s)
                };
                let most_mm_s = f64::from(jump_mm_s[axis]);
                jumps_mm_s[axis] +=
                    leg.jump_mm_s[axis].min(most_mm_s) + stop_mm_s.abs().min(most_mm_s);
            }
        }
        for axis in 0..3 {
            let [earlier_mm, later_mm] =
                [older_mm[axis] - oldest_mm[axis], now.position_mm[axis] - older_mm[axis]];
            let rounding_mm_s = 2.0 * self.rounding_mm[axis] / SAMPLE_S;
            let speed = (later_mm.abs() / SAMPLE_S, speeds_mm_s[axis], rounding_mm_s);
            judge(("speed-limit", "moves at", "mm/s"), axis, speed, now, findings);
            let accel_mm_s2 = (later_mm - earlier_mm).abs() / (SAMPLE_S * SAMPLE_S);
            let accel = (
                accel_mm_s2,
                accels_mm_s2[axis],
                (2.0 * rounding_mm_s + jumps_mm_s[axis]) / SAMPLE_S,
            );
            judge(("accel-limit", "accelerates at", "mm/s²"), axis, accel, now, findings);
        }
    }
}

fn judge(
    (code, verb, unit): (&'static str, &str, &str),
    axis: usize,
    (measured, limit, allowance): (f64, f64, f64),
    now: &Moment,
    findings: &mut Findings,
) {
    let allowed = limit * MARGIN + allowance;
    if measured > allowed {
        let sighting = Sighting::new(code, Severity::Error, now.sample.line, now.sample.time_s);
        findings.add(Sighting { badness: measured / allowed, ..sighting }, || {
            format!(
                "{} {verb} {measured:.0} {unit} over 20 ms, past its limit of {limit:.0} {unit}; \
                 look for late steps, or for wrong steps per mm",
                ["X", "Y", "Z"][axis]
            )
        });
    }
}
