//! The highest speed at which two moves may meet. Both functions return its square.

use super::Limits;
use super::limits::{E, Segment};
use crate::config::Cornering;
use crate::units::{add, norm, sub};

pub(super) fn between(limits: &Limits, before: &Segment, after: &Segment) -> f32 {
    let top_mm_s = before.top_mm_s.min(after.top_mm_s);
    if limits.cornering == Cornering::ClassicJerk {
        return within_jerk(limits, top_mm_s, before.direction, after.direction);
    }
    if before.extruder_only || after.extruder_only {
        return 0.0;
    }
    let ratio_change = (after.direction[E] - before.direction[E]).abs();
    let speed_mm_s = if ratio_change > 0.0 {
        top_mm_s.min(limits.jerk_mm_s[E] / ratio_change)
    } else {
        top_mm_s
    };
    (speed_mm_s * speed_mm_s).min(around_arc(before, after))
}

/// The highest speed at which a move may leave or reach rest.
pub(super) fn at_rest(limits: &Limits, segment: &Segment) -> f32 {
    match limits.cornering {
        Cornering::ClassicJerk => {
            within_jerk(limits, segment.top_mm_s, [0.0; 4], segment.direction)
        }
        _ => 0.0,
    }
}

/// Scales a speed down until no axis jumps by more than its jerk. As in Prusa's firmware, an axis
/// that reverses is taken to stop and start again, so its jump is the larger of its two speeds.
fn within_jerk(limits: &Limits, mut speed_mm_s: f32, before: [f32; 4], after: [f32; 4]) -> f32 {
    for ((before, after), jerk_mm_s) in before.into_iter().zip(after).zip(limits.jerk_mm_s) {
        let reverses = before * after < 0.0;
        let jump = if reverses { before.abs().max(after.abs()) } else { (after - before).abs() };
        if jump * speed_mm_s > jerk_mm_s {
            speed_mm_s = jerk_mm_s / jump;
        }
    }
    speed_mm_s * speed_mm_s
}

/// v² = A·r on an imagined arc that is tangent to both moves. The arc misses the corner by no more
/// than the junction deviation, and stays within half of each move.
fn around_arc(before: &Segment, after: &Segment) -> f32 {
    let [u, v] = [before, after].map(|Segment { direction: [x, y, z, _], .. }| [*x, *y, *z]);
    // The cosine and sine of half the turn. A dot product would lose slight turns in f32.
    let (cos, sin) = (norm(add(u, v)) / 2.0, norm(sub(u, v)) / 2.0);
    if sin < 1e-9 {
        return f32::INFINITY;
    }
    let radius_per_deviation = cos * (1.0 + cos) / (sin * sin);
    let radius_per_length = cos / (2.0 * sin);
    let [first, second] = [before, after].map(|segment| {
        let by_deviation_mm = segment.deviation_mm * radius_per_deviation;
        segment.accel_mm_s2 * by_deviation_mm.min(segment.length_mm * radius_per_length)
    });
    first.min(second)
}
