//! Works out what each of a job's lines has to become.

use std::collections::BTreeMap;
use std::ops::Range;

use dryprint_sim_core::{Machine, PlannedMove, seconds};

use super::lead::{self, Piece, Plan};
use super::{Method, Stroke, speeds};
use crate::survey::{Survey, flat_mm, prints};

/// A shorter travel is not retracted for.
const SHORTEST_TRAVEL_MM: f64 = 1.5;

/// What is to change, by line.
#[derive(Default)]
pub(super) struct Edits {
    /// Filament that is fed in place before the line, or after it.
    pub(super) before_mm: BTreeMap<u32, f64>,
    pub(super) after_mm: BTreeMap<u32, f64>,
    /// The line's moves, by their place in the survey, and what each becomes.
    pub(super) pieces: BTreeMap<u32, Vec<(usize, Piece)>>,
}

/// The runs of printing moves that follow one another without a stop.
fn paths(moves: &[PlannedMove]) -> Vec<Range<usize>> {
    let mut paths: Vec<Range<usize>> = Vec::new();
    for (i, planned) in moves.iter().enumerate().filter(|(_, planned)| prints(planned)) {
        let follows = |last: &PlannedMove| {
            seconds(planned.start_ticks)
                < seconds(last.start_ticks) + f64::from(last.duration_s) + 1e-3
        };
        match paths.last_mut() {
            Some(path) if path.end == i && follows(&moves[i - 1]) => path.end += 1,
            _ => paths.push(i..i + 1),
        }
    }
    paths
}

fn stroke(planned: &PlannedMove, survey: &Survey, machine: &Machine) -> Stroke {
    let (nozzle, intent) = (&machine.plant.extruder, survey.intent(planned.line));
    let length_mm = libm::hypot(flat_mm(planned), (planned.to_mm[2] - planned.from_mm[2]).into());
    let firmwares_mm = machine.firmware.extruder.back_pressure_per_mm * intent.section_mm2;
    Stroke {
        length_mm,
        ratio: f64::from(planned.filament_mm) / length_mm,
        start_mm_s: planned.start_mm_s.into(),
        cruise_mm_s: planned.cruise_mm_s.into(),
        end_mm_s: planned.end_mm_s.into(),
        accel_mm_s2: planned.accel_mm_s2.into(),
        duration_s: planned.duration_s.into(),
        tau_s: (nozzle.tau_at_s(intent.hotend_c.into()) - f64::from(planned.pressure_advance_s))
            .max(0.0),
        held_mm: (nozzle.back_pressure * f64::from(intent.width_mm) - f64::from(firmwares_mm))
            .max(0.0),
    }
}

/// How far the job itself keeps the filament back on all the travels of a gap between two paths.
fn pulled_mm(gap: &[PlannedMove]) -> f64 {
    let depths = gap.iter().scan(0.0, |depth_mm, planned| {
        *depth_mm -= f64::from(planned.filament_mm);
        Some((planned.filament_mm == 0.0 && flat_mm(planned) > 0.0).then_some(*depth_mm))
    });
    depths.flatten().reduce(f64::min).unwrap_or(0.0)
}

pub(super) fn plan(survey: &Survey, machine: &Machine, method: Method) -> Edits {
    let (moves, mut edits) = (&survey.moves, Edits::default());
    let slack_mm = (machine.plant.extruder.backlash_mm
        - f64::from(machine.firmware.extruder.backlash_mm))
    .max(0.0);
    let tool = |index: usize| survey.intent(moves[index].line).tool;
    let ended = |(end, lead_mm): (usize, f64)| (moves[end - 1].line, -lead_mm);
    // Where the last path ended, and with what lead.
    let mut last: Option<(usize, f64)> = None;
    for path in paths(moves) {
        let strokes: Vec<_> =
            moves[path.clone()].iter().map(|planned| stroke(planned, survey, machine)).collect();
        let Plan { start_mm, end_mm, pieces } = match method {
            Method::Retract => lead::unsplit(&strokes),
            _ => lead::following(&strokes, &speeds::choose(&strokes, machine, method)),
        };
        let (mut restore_mm, first_line) = (start_mm, moves[path.start].line);
        // A tool that is put down ends its lead, as the next has a filament of its own.
        let put_down = last.take_if(|(end, _)| tool(*end - 1) != tool(path.start));
        edits.after_mm.extend(put_down.map(ended));
        if let Some((end, lead_mm)) = last.replace((path.end, end_mm)) {
            // The job's own retraction counts, and the rest of the pressure is taken off here.
            let gap = &moves[end..path.start];
            let is_far = gap.iter().map(flat_mm).sum::<f64>() > SHORTEST_TRAVEL_MM;
            let lacking_mm = if is_far { lead_mm + slack_mm - pulled_mm(gap) } else { 0.0 };
            let retract_mm = lacking_mm.max(lead_mm - start_mm).max(0.0);
            edits.after_mm.insert(moves[end - 1].line, -retract_mm);
            restore_mm += retract_mm - lead_mm;
        }
        edits.before_mm.insert(first_line, restore_mm);
        for piece in pieces {
            let index = path.start + piece.stroke;
            edits.pieces.entry(moves[index].line).or_default().push((index, piece));
        }
    }
    edits.after_mm.extend(last.map(ended));
    edits
}
