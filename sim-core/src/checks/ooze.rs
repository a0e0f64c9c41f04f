//! `ooze`: plastic was laid on a travel between two printing moves.

use crate::finding::{Findings, Sighting};
use crate::{BeadPoint, Severity};

/// About 5 mm of an ordinary bead. It is a judgement, not a measurement.
const LIMIT_MM3: f32 = 0.5;

#[derive(Default)]
pub(crate) struct Ooze {
    laid_mm3: f32,
    path_mm: f32,
    /// The line and the time at which the travel began to ooze.
    start: Option<(u32, f64)>,
}

impl Ooze {
    #[inline]
    pub(crate) fn check(&mut self, point: &BeadPoint, findings: &mut Findings) {
        if point.commanded_width_mm > 0.0 {
            self.end_travel(findings);
        } else if point.width_mm > 0.0 && point.path_mm > 0.0 {
            self.start.get_or_insert((point.line, point.time_s));
            self.laid_mm3 += point.volume_mm3;
            self.path_mm += point.path_mm;
        }
    }

    #[inline]
    pub(crate) fn end_travel(&mut self, findings: &mut Findings) {
        let Ooze { laid_mm3, path_mm, start: Some((line, time_s)) } = std::mem::take(self) else {
            return;
        };
        if laid_mm3 > LIMIT_MM3 {
            let sighting = Sighting::new("ooze", Severity::Warning, line, time_s);
            findings.add(Sighting { badness: laid_mm3.into(), ..sighting }, || {
                format!(
                    "{laid_mm3:.1} mm³ oozed along {path_mm:.0} mm of travel, past the limit of \
                     {LIMIT_MM3} mm³; retract before the travel or retract further, or raise \
                     pressure advance"
                )
            });
        }
    }
}
