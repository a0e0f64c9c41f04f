//! `thin-start` and `over-retraction`: what a travel leaves wrong for the line after it.

use crate::finding::{Findings, Sighting};
use crate::{BeadPoint, Contact, Severity};

/// A line has started once it has this share of its width. It and the rest are judgements.
const STARTED_SHARE: f32 = 0.5;
const LONGEST_START_MM: f32 = 4.0;

/// Pulled back further than this, the melt reaches the cold end of the hotend and draws in air.
pub(crate) const DEEPEST_MM: f32 = 7.0;

#[derive(Default)]
pub(crate) struct Restart {
    /// The travel's deepest point.
    deepest: BeadPoint,
    /// Whether any line has started. The first has an empty nozzle to fill, and is not judged.
    has_printed: bool,
    /// The first point of a line that has not started yet, and how far it has gone.
    start: Option<(BeadPoint, f32)>,
    has_travelled: bool,
}

impl Restart {
    #[inline]
    pub(crate) fn check(&mut self, point: &BeadPoint, findings: &mut Findings) {
        if point.commanded_width_mm == 0.0 {
            if point.pressure_mm < self.deepest.pressure_mm {
                self.deepest = *point;
            }
            if !std::mem::replace(&mut self.has_travelled, true) {
                self.judge_start(findings);
            }
            return;
        }
        if std::mem::take(&mut self.has_travelled) {
            self.start = Some((*point, 0.0));
            self.judge_retraction(findings);
        }
        let Some((_, path_mm)) = &mut self.start else { return };
        if point.contact != Contact::Air
            && point.width_mm < STARTED_SHARE * point.commanded_width_mm
        {
            *path_mm += point.path_mm;
            return;
        }
        self.judge_start(findings);
        self.has_printed = true;
    }

    /// The line has started, or has ended without.
    fn judge_start(&mut self, findings: &mut Findings) {
        let Some((first, path_mm)) = self.start.take() else { return };
        if self.has_printed && path_mm > LONGEST_START_MM {
            let sighting = Sighting::new("thin-start", Severity::Warning, first.line, first.time_s);
            findings.add(Sighting { badness: path_mm.into(), ..sighting }, || {
                format!(
                    "the line has under half of its width for its first {path_mm:.1} mm, past the limit \
                     of {LONGEST_START_MM} mm; raise pressure advance, or restore more after the travel"
                )
            });
        }
    }

    fn judge_retraction(&mut self, findings: &mut Findings) {
        let BeadPoint { pressure_mm, line, time_s, .. } = std::mem::take(&mut self.deepest);
        if self.has_printed && -pressure_mm > DEEPEST_MM {
            let sighting = Sighting::new("over-retraction", Severity::Warning, line, time_s);
            findings.add(Sighting { badness: (-pressure_mm).into(), ..sighting }, || {
                format!(
                    "the filament is pulled {:.1} mm further than relieves the pressure, past the limit \
                     of {DEEPEST_MM} mm, which draws in air; retract less",
                    -pressure_mm
                )
            });
        }
    }
}
