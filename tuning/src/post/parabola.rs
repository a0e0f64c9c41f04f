//! KISSlicer's ramps at the two ends of a path, with the speed matched to the flow.
//!
//! At the end, G = F1 − VP·(t/T)², with T such that the flow reaches 0 then. At the start,
//! G = VP − (VP − F1)·(t/T)², with T such that it reaches F1.

use super::Stroke;
use super::speeds::Node;

/// KISSlicer's VP, as in the notes on Preload; at least twice the feed of the line.
const PRELOAD_MM_S: f64 = 10.0;

/// The ramps go down to rest, and a move needs some speed.
const SLOWEST_MM_S: f64 = 2.0;

const STEPS: usize = 400;

/// The flow after a time from rest, when the extruder runs at t².
fn response(time_s: f64, tau_s: f64) -> f64 {
    time_s * time_s - 2.0 * tau_s * time_s - 2.0 * tau_s * tau_s * libm::expm1(-time_s / tau_s)
}

/// The time at which something that rises through 0 does so.
fn root(tau_s: f64, of: impl Fn(f64) -> f64) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        if of(low.midpoint(high)) < 0.0 {
            (low.midpoint(high), high)
        } else {
            (low, low.midpoint(high))
        }
    };
    (0..50).fold((1e-3 * tau_s, 50.0 * tau_s), halve).1
}

/// The speeds of a ramp at even steps of time, starting from the path's end or start, and the step.
fn ramp(stroke: &Stroke, is_end: bool) -> (Vec<f64>, f64) {
    let (tau_s, feed_mm_s) = (stroke.tau_s, stroke.ratio * stroke.cruise_mm_s);
    let preload_mm_s = PRELOAD_MM_S.max(2.0 * feed_mm_s);
    let flow_mm_s = |time_s: f64, whole_s: f64| match is_end {
        true => feed_mm_s - preload_mm_s * response(time_s, tau_s) / whole_s.powi(2),
        false => {
            -preload_mm_s * libm::expm1(-time_s / tau_s)
                - (preload_mm_s - feed_mm_s) * response(time_s, tau_s) / whole_s.powi(2)
        }
    };
    let whole_s =
        root(tau_s, |s| if is_end { -flow_mm_s(s, s) } else { flow_mm_s(s, s) - feed_mm_s });
    let step_s = whole_s / STEPS as f64;
    let speed = |step: usize| {
        flow_mm_s((if is_end { STEPS - step } else { step }) as f64 * step_s, whole_s)
            / stroke.ratio
    };
    ((0..=STEPS).map(speed).collect(), step_s)
}

pub(super) fn hold_ends(nodes: &mut [Node], strokes: &[Stroke]) {
    let all = 0..nodes.len();
    let mut hold = |order: &mut dyn Iterator<Item = usize>, stroke: &Stroke, is_end: bool| {
        if stroke.tau_s == 0.0 {
            return;
        }
        let (speeds_mm_s, step_s) = ramp(stroke, is_end);
        // How far the ramp is ahead of the node.
        let (mut step, mut ahead_mm) = (0, 0.0);
        for i in order {
            ahead_mm -= if is_end {
                nodes.get(i + 1).map_or(0.0, |next| next.length_mm)
            } else {
                nodes[i].length_mm
            };
            while ahead_mm < 0.0 && step < STEPS {
                step += 1;
                ahead_mm += speeds_mm_s[step - 1].midpoint(speeds_mm_s[step]) * step_s;
            }
            if step == STEPS {
                return;
            }
            nodes[i].speed_mm_s = nodes[i].speed_mm_s.min(speeds_mm_s[step].max(SLOWEST_MM_S));
        }
    };
    hold(&mut all.clone(), &strokes[0], false);
    hold(&mut all.rev(), &strokes[strokes.len() - 1], true);
}
