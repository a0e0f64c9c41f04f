//! `under-extrusion` and `over-extrusion`: a stretch of bead is far from what the job asked for.

use crate::finding::{Findings, Sighting};
use crate::{BeadPoint, Contact, Machine, Severity};

/// Every line starts thin while the pool under the nozzle fills, so shorter faults are not judged.
const STRETCH_MM: f32 = 5.0;

/// The error from which a wall shows a gap or a bulge. It is a judgement, not a measurement.
const LIMIT: f32 = 0.35;

/// Ironing and the like ask for so little that a share of it means nothing.
const LEAST_SECTION_MM2: f32 = 0.015;

/// A print is ruined once it has gone this far with under a fifth of its plastic.
const DRY_MM: f32 = 500.0;
const DRY_ERROR: f32 = -0.8;

#[derive(Default)]
pub(crate) struct Extrusion {
    /// How far it has gone so.
    dry_mm: f32,
    /// At the present temperature.
    pub(super) tau_s: f64,
    /// Whether a job can set the pressure advance.
    heeds_m900: bool,
    path_mm: f32,
    laid_mm3: f32,
    commanded_mm3: f32,
    /// The point in the middle of the stretch, which a finding points at.
    middle: BeadPoint,
}

impl Extrusion {
    pub(crate) fn new(machine: &Machine) -> Extrusion {
        Extrusion { heeds_m900: !machine.firmware.extruder.ignores_m900, ..Extrusion::default() }
    }

    /// Drops what it has gathered of a stretch.
    pub(crate) fn forget(&mut self) {
        *self =
            Extrusion { tau_s: self.tau_s, heeds_m900: self.heeds_m900, ..Extrusion::default() };
    }

    #[inline]
    pub(crate) fn check(&mut self, point: &BeadPoint, findings: &mut Findings) {
        let printing = point.commanded_width_mm > 0.0;
        if printing {
            if self.path_mm < STRETCH_MM / 2.0 {
                self.middle = *point;
            }
            self.path_mm += point.path_mm;
            self.laid_mm3 += point.volume_mm3;
            self.commanded_mm3 += point.commanded_volume_mm3;
        }
        if self.path_mm >= STRETCH_MM {
            self.judge(findings);
        } else if printing {
            return;
        }
        (self.path_mm, self.laid_mm3, self.commanded_mm3) = (0.0, 0.0, 0.0);
    }

    fn judge(&mut self, findings: &mut Findings) {
        let error = self.laid_mm3 / self.commanded_mm3 - 1.0;
        // Plastic that hangs from the nozzle did come out.
        self.dry_mm = if error < DRY_ERROR && self.middle.contact != Contact::Air {
            self.dry_mm + self.path_mm
        } else {
            0.0
        };
        if self.dry_mm > DRY_MM {
            let sighting = Sighting::new(
                "under-extrusion",
                Severity::Error,
                self.middle.line,
                self.middle.time_s,
            );
            return findings.add(sighting, || {
                format!(
                    "next to no plastic has come out for {DRY_MM} mm; look for a clog, a slipping \
                     drive, or a retraction that was never restored"
                )
            });
        }
        if error.abs() <= LIMIT || self.commanded_mm3 < LEAST_SECTION_MM2 * self.path_mm {
            return;
        }
        let (code, more) =
            if error < 0.0 { ("under-extrusion", "less") } else { ("over-extrusion", "more") };
        let sighting = Sighting::new(code, Severity::Warning, self.middle.line, self.middle.time_s);
        findings.add(Sighting { badness: error.abs().into(), ..sighting }, || {
            format!(
                "{STRETCH_MM} mm of bead has {:.0}% {more} plastic than asked for, past the limit of \
                 {:.0}%; {}",
                error.abs() * 100.0,
                LIMIT * 100.0,
                self.advice(),
            )
        });
    }

    fn advice(&self) -> String {
        let (tau_s, advance_s) = ((self.tau_s * 1e3).round() / 1e3, self.middle.advance_s);
        if self.middle.contact == Contact::Air {
            "the nozzle prints in the air here, so check its height".into()
        } else if !self.heeds_m900 && advance_s == 0.0 {
            "this firmware has no pressure advance, so let `dryprint post` write it into the job"
                .into()
        } else if (f64::from(advance_s) - tau_s).abs() > 0.2 * tau_s {
            format!(
                "set pressure advance to the nozzle's lag of {tau_s} s; it is {advance_s} s here"
            )
        } else {
            "pressure advance suits the nozzle, so look at the retraction, the change of speed or \
             the temperature just before this line"
                .into()
        }
    }
}
